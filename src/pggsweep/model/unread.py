"""Find the keys that a user gives and no run reads, and word the warning.

A key whose `needs` are not met is refused, and is no part of a run. The keys here are accepted, and
are part of a run's identity, although they change no decision.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from pggsweep.model import combinations, conditions, meant
from pggsweep.model.conditions import Condition
from pggsweep.model.keys import DEFAULTS, READ_IF
from pggsweep.model.own_rules import own_code_in
from pggsweep.model.parameters import Parameters

# Whoever gives all of these has copied a whole list of keys, such as `run.parameters`.
_OF_A_WHOLE_LIST = {"dropping", "adding", "earning", "aspiring", "remembering"}


def unmet_condition(name: str, keys: Mapping[str, Any]) -> Condition | None:
    """The condition, if any, for want of which a run with these parameters does not read a key.

    >>> keys = {"switching": "imitation", "rewiring": "none"}
    >>> unmet_condition("loss_aversion", keys).text, unmet_condition("loss_aversion", {})
    ('a decision depends on satisfaction', None)
    """
    if name in combinations.keywords_of(own_code_in(keys).values()):
        return None
    needed, values = READ_IF.get(name, ()), DEFAULTS | combinations.built_in(keys)
    of_the_game = combinations.keywords_of(combinations.functions_in(keys).values())
    if name in of_the_game and name not in combinations.SHARED:
        needed = (conditions.GAMES_PAY,)
    return next((each for each in needed if not each.holds(values)), None)


def is_warned_of(name: str, keys: Mapping[str, Any]) -> bool:
    """Whether a run with these parameters warns of this one, if the user gives it."""
    if keys.get(name) is None or _is_the_least(name, [keys[name]], combinations.game_in(keys)):
        return False
    return unmet_condition(name, keys) is not None


def warnings(given: Mapping[str, Sequence[Any]], settings: Collection[Parameters]) -> list[str]:
    """A warning for each key that none of the settings reads. `given` has each key's values."""
    is_copied = given.keys() >= _OF_A_WHOLE_LIST
    lines = []
    for name, values in given.items():
        if is_copied and [*values] == [DEFAULTS.get(name)]:
            continue
        unmet: dict[Condition, Parameters] = {}
        for p in settings:
            if name in (keys := p.in_use()):
                condition = unmet_condition(name, keys)
                if condition is None or _is_the_least(name, values, p.game):
                    break
                unmet.setdefault(condition, p)
        else:
            if unmet:
                lines.append(_warning(name, values, *next(iter(unmet.items()))))
    return lines


def _is_the_least(name: str, values: Sequence[Any], game: object) -> bool:
    """Whether the user could not have given less: a required key, or greediness as if left out."""
    if name == "synergy":
        return game == "public_goods" and len(values) == 1
    return name == "greediness" and [*values] == [0]


def side_effects(name: str, p: Parameters) -> list[str]:
    """What another value of a key that is not read can change all the same."""
    effects = []
    if name in ("synergy", "greediness") or type(p.rule_keywords.get(name)) in (int, float):
        effects.append("the random numbers")
    shapes_satisfaction = {*READ_IF.get(name, ())} & conditions.OF_SATISFACTION
    is_recorded = not (p.invasions or p.rules().only_copies)
    if shapes_satisfaction and is_recorded and not conditions.SATISFACTION.holds(vars(p)):
        effects.append("the recorded satisfaction")
    return effects


def _warning(name: str, values: Sequence[Any], condition: Condition, p: Parameters) -> str:
    key = name
    if len(values) == 1:
        key += f": {values[0]:.12g}" if isinstance(values[0], float) else f": {values[0]}"
    causes = [f"{k}: {getattr(p, k)}" for k in condition.deciding if getattr(p, k) != DEFAULTS[k]]
    text = f"{key} has no effect {'with ' + ' and '.join(causes) if causes else 'here'}"
    if effects := side_effects(name, p):
        text += f", except on {' and '.join(effects)}"
    is_required = name == "synergy" and p.game == "public_goods"
    fix = meant.in_place_of(name, p) or (" Give it one value." if is_required else " Remove it.")
    return f"{text}. It is read only if {condition.text.replace('`', '')}.{fix}"
