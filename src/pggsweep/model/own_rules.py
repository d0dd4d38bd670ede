"""The decisions that a user's function can take over, and what each may return."""

import ast
import base64
import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.model.network import Network
from pggsweep.user_code import OwnCode, OwnRule, source
from pggsweep.user_code.calling import LARGEST_NUMBER, is_number
from pggsweep.validation import any_case, did_you_mean

COPYING = ("imitation", "best", "death_birth", "birth_death")
# Each key's built-in rules, the default first. Add a key at the end: its place decides its draws.
BUILT_IN = {
    "switching": ("aspiration", *COPYING),
    "dropping": ("random",),
    "adding": ("random",),
    "earning": ("games",),
    "aspiring": ("greediness",),
    "remembering": ("none",),
    "choosing": ("none",),
    "rewiring": ("random", "triadic", "none"),
}
RULE_KEYS = tuple(BUILT_IN)
SWITCHING, DROPPING, ADDING, EARNING, ASPIRING, REMEMBERING, CHOOSING, REWIRING = range(8)
OWN = "file.py:function"  # stands for any own rule, among the values of a key

# The values of other keys under which an own rule would never be called.
NEVER_CALLED: dict[str, dict[str, tuple[str, ...]]] = {
    "dropping": {"space": ("lattice",), "rewiring": ("none", OWN)},
    "adding": {"space": ("lattice",), "rewiring": ("none", "triadic", OWN)},
}
WIDEST_MEMORY = 64
NUMPY_OFFER = "To run it as it is, in plain Python and far more slowly, set engine: numpy."


def rule_value(key: str, value: Any) -> "str | OwnCode":
    """Check a rule: a built-in rule's name, or a function of three arguments."""
    if isinstance(value, OwnCode):
        if not value.takes(3):
            raise OwnRule(key, value, {}).fault(
                f"takes ({', '.join(value.arguments)}). A rule takes (i, world, dice), and any "
                "further argument needs a default."
            )
        return value
    if isinstance(value, str) and any_case(value) in BUILT_IN[key]:
        return any_case(value)
    raise InputError(
        f"{key}: {str(value)!r} is not a rule.{did_you_mean(str(value), BUILT_IN[key])} "
        f"Give {', '.join(BUILT_IN[key])} or your own, as file.py:function."
    )


def own_code_in(keys: Mapping[str, Any]) -> dict[str, OwnCode]:
    """The keys that have a user's function as their value."""
    return {key: keys[key] for key in RULE_KEYS if isinstance(keys.get(key), OwnCode)}


def kind_of(value: Any) -> Any:
    """A key's value as one of its choices."""
    return OWN if isinstance(value, OwnCode) else any_case(value)


def unused_because_of(key: str, keys: Mapping[str, Any]) -> str | None:
    """The key, if any, whose value keeps an own rule for `key` from being called."""
    others = NEVER_CALLED.get(key, {}).items()
    return next((other for other, values in others if kind_of(keys.get(other)) in values), None)


def switches_by_aspiration(keys: Mapping[str, Any]) -> bool:
    by_aspiration = any_case(keys.get("switching", "aspiration")) == "aspiration"
    return by_aspiration and "choosing" not in own_code_in(keys)


def acts_when_dissatisfied(keys: Mapping[str, Any]) -> bool:
    """Whether dissatisfied players switch, rewire or move by a built-in rule."""
    return switches_by_aspiration(keys) or kind_of(keys.get("rewiring")) not in ("none", OWN)


def needs_greediness(keys: Mapping[str, Any]) -> bool:
    """Whether greediness must be given. Keys that are left out have their defaults."""
    own = own_code_in(keys)
    if "aspiring" in own:
        return False
    asked_for = any(mentions(code, "satisfaction") for code in own.values())
    return acts_when_dissatisfied(keys) or asked_for


@functools.cache
def mentions(code: OwnCode, *wanted: str) -> bool:
    """Whether a rule or one of its helpers names any of these attributes of `world`."""

    def asks(entry: dict[str, Any]) -> bool:
        if "source" not in entry:
            return any(name.encode() in base64.b64decode(entry["bytecode"]) for name in wanted)
        nodes = ast.walk(source.definition(entry))
        names = (getattr(node, "attr", getattr(node, "value", None)) for node in nodes)
        return any(name in wanted for name in names)  # also as text, for getattr

    return any(map(asks, code.functions))


OFFERED = {
    "world": (
        *("players", "t", "strategies", "strategy", "cooperates", "degree", "best", "worst"),
        *("memory", "neighbours", "linked", "groups", "members"),
        *("winnings", "winnings_as", "payoff", "satisfaction"),
    ),
    "dice": ("uniform", "pick", "normal"),
}


def lacking(owner: str, name: str) -> str:
    """Say that a rule's `world` or `dice` has no such attribute."""
    hint = did_you_mean(name, OFFERED[owner]) or f" It has {', '.join(OFFERED[owner])}."
    return f"{owner} has no {name}.{hint}"


_NUMBER = f"a finite number, smaller than {LARGEST_NUMBER:g}"
EXPECTED = {
    "switching": "True or False",
    "dropping": "a neighbour's number as an integer, or None",
    "adding": "the number of another player who is not a neighbour, as an integer, or None",
    "earning": _NUMBER,
    "aspiring": _NUMBER,
    "remembering": f"{_NUMBER}, or a tuple of up to {WIDEST_MEMORY} that is always as long",
    "choosing": "the number of one of the game's strategies as an integer, or None",
    "rewiring": (
        "a tuple (drop, add) of integers or None: a neighbour, and another player who is not one. "
        "In (drop, add, end), add must instead be another player than end, and not its neighbour"
    ),
}


def is_valid(
    key: str, answer: Any, player: int, network: Network, width: int | None, strategies: int
) -> bool:
    """Whether a rule may return this. `width` is the memory's number of columns, if known."""
    if key == "switching":
        return isinstance(answer, int | np.integer | np.bool_) and answer in (0, 1)
    if key == "choosing":
        return answer is None or (is_whole(answer) and 0 <= answer < strategies)
    if key in ("dropping", "adding"):
        return _is_partner(answer, player, network, linked=key == "dropping")
    if key == "rewiring":
        if not (isinstance(answer, tuple) and len(answer) in (2, 3)):
            return False
        drop, add, end = as_edges(answer, player)
        return (
            _is_player(end, network)
            and _is_partner(drop, player, network, linked=True)
            and _is_partner(add, int(end), network, linked=False)
        )
    if key == "remembering":
        row = as_row(answer)
        fits = len(row) == width if width else 1 <= len(row) <= WIDEST_MEMORY
        return fits and all(map(is_number, row))
    return is_number(answer)


def _is_player(value: Any, network: Network) -> bool:
    return is_whole(value) and 0 <= value < network.players


def _is_partner(answer: Any, player: int, network: Network, linked: bool) -> bool:
    other = _is_player(answer, network) and answer != player
    return answer is None or (other and network.linked(player, int(answer)) == linked)


def as_edges(answer: tuple[Any, ...], player: int) -> tuple[Any, Any, Any]:
    """A rewiring rule's answer in full. Its `end` is the player, unless it names another."""
    drop, add, end = (*answer, None)[:3]
    return drop, add, player if end is None else end


def is_whole(value: Any) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def as_row(answer: Any) -> list[Any]:
    several = isinstance(answer, tuple | list) or getattr(answer, "ndim", 0) > 0
    return list(answer) if several else [answer]
