"""The six decisions that a user's function can take over."""

import ast
import base64
import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

from pggsweep.errors import InputError
from pggsweep.model.own_code import OwnCode, source
from pggsweep.validation import any_case, did_you_mean

# The first name of each is its default. A key's place here is part of its dice: add at the end.
BUILT_IN = {
    "switching": ("aspiration", "imitation"),
    "dropping": ("random",),
    "adding": ("random",),
    "earning": ("games",),
    "aspiring": ("greediness",),
    "remembering": ("none",),
}
RULE_KEYS = tuple(BUILT_IN)
SWITCHING, DROPPING, ADDING, EARNING, ASPIRING, REMEMBERING = range(len(RULE_KEYS))

# The values of other keys under which an own rule would never be called.
NEVER_CALLED: dict[str, dict[str, tuple[str, ...]]] = {
    "dropping": {"space": ("lattice",), "rewiring": ("none",)},
    "adding": {"space": ("lattice",), "rewiring": ("none", "triadic")},
}
LARGEST_NUMBER = 1e30  # that a rule may return: series are stored in single precision
WIDEST_MEMORY = 64
NUMPY_OFFER = "To run it as it is, in plain Python and far more slowly, set engine: numpy."


class OwnRule(NamedTuple):
    key: str
    code: OwnCode
    keywords: dict[str, Any]  # those that it is called with

    def fault(self, text: str, place: str | None = None) -> InputError:
        return InputError(f"{self.key}: {self.code.name} ({place or self.code.place}) {text}")


def rule_value(key: str, value: Any) -> "str | OwnCode":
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
    return {key: keys[key] for key in RULE_KEYS if isinstance(keys.get(key), OwnCode)}


def idled_by(key: str, keys: Mapping[str, Any]) -> str | None:
    """The key, if any, whose value keeps an own rule for `key` from being called."""
    others = NEVER_CALLED.get(key, {}).items()
    return next((other for other, values in others if any_case(keys.get(other)) in values), None)


def needs_greediness(keys: Mapping[str, Any]) -> bool:
    """Whether anyone's decision can depend on it. Keys that are left out have their defaults."""
    own = own_code_in(keys)
    if "aspiring" in own:
        return False
    return (
        any_case(keys.get("switching", "aspiration")) == "aspiration"
        or any_case(keys.get("rewiring")) != "none"
        or any(map(_asks_for_satisfaction, own.values()))
    )


@functools.cache
def _asks_for_satisfaction(code: OwnCode) -> bool:
    def asks(entry: dict[str, Any]) -> bool:
        if "source" not in entry:
            return b"satisfaction" in base64.b64decode(entry["bytecode"])
        nodes = ast.walk(source.definition(entry))
        names = (getattr(node, "attr", getattr(node, "value", None)) for node in nodes)
        return "satisfaction" in names  # also as text, for getattr

    return any(map(asks, code.functions))
