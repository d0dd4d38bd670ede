"""The conditions under which a run reads a key. `keys.py` says which key has which.

They follow from the choice of rules alone. A number such as `selection: 0` may make other keys
moot as well, but that is a control which the user intends.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from pggsweep.model import own_rules
from pggsweep.model.own_rules import acts_when_dissatisfied, own_code_in
from pggsweep.model.rule_reading import may_read

Values = Mapping[str, Any]  # of all the model's keys


class Condition(NamedTuple):
    text: str  # completes "It is read only if ..."
    deciding: tuple[str, ...]  # the keys that a warning names as the cause
    holds: Callable[[Values], bool]


def _asked_for(keys: Values, *parts: str, without: str = "") -> bool:
    """Whether an own rule, apart from the one named, may ask `world` for any of these parts."""
    rules = (code for key, code in own_code_in(keys).items() if key != without)
    return any(may_read(code, *parts) for code in rules)


def _reads_satisfaction(keys: Values) -> bool:
    return acts_when_dissatisfied(keys) or _asked_for(keys, "satisfaction")


def _reads_best_and_worst(keys: Values) -> bool:
    if _reads_satisfaction(keys):
        return "aspiring" not in own_code_in(keys) or _asked_for(keys, "best", "worst")
    return _asked_for(keys, "best", "worst", without="aspiring")


def _games_pay(keys: Values) -> bool:
    earning = own_code_in(keys).get("earning")
    return (
        earning is None
        or _asked_for(keys, "winnings", "winnings_as")
        or may_read(earning, "best", "worst")  # which it first sees as the winnings
    )


def _is_called(key: str) -> Condition:
    return Condition(
        "dissatisfied players rewire a network" + (" at random" if key == "adding" else ""),
        ("space", "rewiring"),
        lambda keys: own_rules.unused_because_of(key, keys) is None,
    )


_WHO_ACTS = ("switching", "choosing", "rewiring")

DISSATISFIED_ACT = Condition(
    "dissatisfied players switch, rewire or move by a built-in rule",
    _WHO_ACTS,
    acts_when_dissatisfied,
)
SATISFACTION = Condition("a decision depends on satisfaction", _WHO_ACTS, _reads_satisfaction)
BUILT_IN_ASPIRATION = Condition(
    "a decision depends on the built-in aspiration",
    (*_WHO_ACTS, "aspiring"),
    lambda keys: _reads_satisfaction(keys) and "aspiring" not in own_code_in(keys),
)
BEST_AND_WORST = Condition(
    "a decision depends on the built-in aspiration, or on `world.best` or `world.worst`",
    (*_WHO_ACTS, "aspiring"),
    _reads_best_and_worst,
)
OF_SATISFACTION = {SATISFACTION, BUILT_IN_ASPIRATION, BEST_AND_WORST}
DROPS, ADDS = _is_called("dropping"), _is_called("adding")
GAMES_PAY = Condition("the games' winnings are used", ("earning",), _games_pay)
GROUPS_MATTER = Condition(
    "the groups are random or the games' winnings are used",
    ("earning",),
    lambda keys: keys["groups"] == "random" or _games_pay(keys),
)
SEVERAL_GROUPS = Condition(
    "several groups can pay a player", ("groups",), lambda keys: keys["groups"] != "own"
)
RANDOM_START = Condition(
    "the first strategies are placed at random",
    ("invasions",),
    lambda keys: not (keys["invasions"] or getattr(keys["network"], "is_a_start", False)),
)
COOPERATION = Condition(
    "a run is recorded, or your rule uses `world.cooperates`",
    ("invasions",),
    lambda keys: not keys["invasions"] or _asked_for(keys, "cooperates"),
)
MEMORY = Condition(
    "a run is recorded, or another rule uses `world.memory`",
    ("invasions",),
    lambda keys: not keys["invasions"] or _asked_for(keys, "memory", without="remembering"),
)
