"""The parameters of a run that goes on from another."""

from typing import Any

from pggsweep.errors import InputError
from pggsweep.model.own_rules import own_code_in
from pggsweep.model.parameters import NEEDS, Parameters
from pggsweep.model.state import State
from pggsweep.user_code.keywords import keyword_defaults
from pggsweep.validation import any_case, validated

# These parameters only shape the initial state, so a continued run cannot change them.
INITIAL = (
    "players",
    "cooperators",
    "network",
    "space",
    "density",
    *(name for name, (other, *_) in NEEDS.items() if other == "network"),
)


def parameters(before: Parameters, changes: dict[str, Any]) -> Parameters:
    """Return the parameters of a run that continues an earlier one with these changes.

    In `changes`, `steps` is the number of further steps. In the result, it is the total.
    """
    kept = before.in_use() | {"steps": before.steps or 1}
    for name, (other, *needed) in NEEDS.items():
        if other in changes and any_case(changes[other]) not in needed:
            kept.pop(name, None)
    for name in _lapsed_keywords(before, changes):
        del kept[name]
    if not (before.needs_greediness or before.greediness):
        del kept["greediness"]  # 0 may mean that it was left out, and it may be needed now
    p = validated(Parameters, kept | changes)
    for name in INITIAL:
        if getattr(p, name) != getattr(before, name):
            raise InputError(
                f"{name}: {getattr(p, name)} differs from the {getattr(before, name)} of the run "
                f"that is to go on, and shapes only the first state. Remove {name}."
            )
    return validated(Parameters, p.in_use() | {"steps": before.steps + p.steps})


def state(before: Parameters, final: State, p: Parameters) -> State:
    """Where a run with `p` takes over. One rule's memory means nothing to another."""
    memory = final.memory if p.remembering == before.remembering else None
    return final._replace(memory=memory, payoff=None, satisfaction=None)


def _lapsed_keywords(before: Parameters, changes: dict[str, Any]) -> set[str]:
    """Return the rules' keywords whose values do not carry over to the continued run.

    A keyword goes when its rule is replaced. If the new rule has the same keyword, it inherits the
    value, unless that was just the old rule's default.
    """
    old, new = (own_code_in(keys).values() for keys in (vars(before), vars(before) | changes))
    values = before.rule_keywords
    defaults = {name: value for code in old for name, value in keyword_defaults(code).items()}
    return values.keys() - {
        name
        for code in new
        for name in keyword_defaults(code).keys() & values.keys()
        if code in old or values[name] != defaults[name]
    }
