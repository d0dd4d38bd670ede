"""A rule's answer may depend only on its arguments, or its runs could not be replayed."""

import contextlib
import dis
import itertools
import pickle
import random
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from pggsweep.model.own_code import source
from pggsweep.model.own_rules import parts
from pggsweep.model.own_rules.keys import OwnRule

_CHANCE = ("random", "_random", "numpy.random", "secrets", "uuid", "time", "datetime")
_CHANCE_BY_NAME = ("rvs", "urandom", "getrandom", "default_rng")
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")
_USE_DICE = "Use dice.uniform(), dice.pick(n) or dice.normal()."
_USE_MEMORY = "Return what a player is to keep from a remembering rule, and read world.memory."


def check_code(rule: OwnRule, copy: Any) -> None:
    """Read every branch of the rule and its helpers, whether or not a run reaches it."""
    for function in parts.with_helpers(copy, rule.code):
        values = parts.named_values(function, rule.code)
        for code in _codes(function.__code__):
            held = None
            for step in dis.get_instructions(code):
                held = _held_after(step, held, values)
                if text := _objection(step, held, function.__code__.co_freevars):
                    line = step.positions.lineno if step.positions else code.co_firstlineno
                    raise rule.fault(text, f"{code.co_filename}, line {line}")


def logs(rule: OwnRule, function: Any) -> set[str]:
    """The names that it appends to and never reads, as one does to watch a rule at work."""
    appended: set[str] = set()
    read: set[str] = set()
    for helper in parts.with_helpers(function, rule.code):
        values = parts.named_values(helper, rule.code)
        for code in _codes(helper.__code__):
            steps = list(dis.get_instructions(code))
            for step, following in itertools.pairwise(steps):
                if step.opname.startswith("LOAD_") and _name(step) in values:
                    appends = following.argval in ("append", "extend", "add")
                    plain = type(values[step.argval]) in (list, set)
                    (appended if appends and plain else read).add(step.argval)
    return appended - read


@contextlib.contextmanager
def watched(rule: OwnRule, function: Any) -> Iterator[None]:
    """Catch what reading cannot: a constant that changes, and a library's own draws."""
    exempt = logs(rule, function)
    constants = [
        (name, value)
        for helper in parts.with_helpers(function, rule.code)
        for name, value in parts.named_values(helper, rule.code).items()
        if name not in exempt
    ]
    before, generators = [_content(value) for _, value in constants], _generators()
    yield
    for (name, value), content in zip(constants, before, strict=True):
        if _content(value) != content:
            raise rule.fault(f"changes {name}, and so keeps a state of its own. {_USE_MEMORY}")
    if _generators() != generators:
        raise rule.fault(f"draws its own random numbers, through a library. {_USE_DICE}")


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in source.inner_codes(code):
        yield from _codes(inner)


def _name(step: dis.Instruction) -> str | None:
    named = step.opname not in (*_ATTRIBUTES, "LOAD_CONST") and isinstance(step.argval, str)
    return step.argval if named else None


def _held_after(step: dis.Instruction, held: Any, values: dict[str, Any]) -> Any:
    """What a dotted name such as `np.random` has come to so far."""
    if step.opname in _ATTRIBUTES and isinstance(held, ModuleType):
        return getattr(held, step.argval, None)
    return values.get(_name(step) or "") if step.opname.startswith("LOAD_") else None


def _objection(step: dis.Instruction, held: Any, closure: tuple[str, ...]) -> str | None:
    name = step.argval
    if step.opname == "STORE_GLOBAL" or (step.opname == "STORE_DEREF" and name in closure):
        return f"assigns to {name}, and so keeps a state of its own. {_USE_MEMORY}"
    if step.opname == "STORE_ATTR":
        return f"assigns to .{name}, but a rule may change nothing outside itself. {_USE_MEMORY}"
    imported = step.opname.startswith("IMPORT_") and name in _CHANCE
    called = step.opname in _ATTRIBUTES and name in _CHANCE_BY_NAME
    whole_module = isinstance(held, ModuleType) and held.__name__ == parts.COPIED
    if imported or called or (not whole_module and any(map(_is_chance, parts.leaves(held)))):
        return f"draws its own random numbers, with {name}, so no run can be replayed. {_USE_DICE}"
    return None


def _is_chance(value: Any) -> bool:
    if isinstance(value, ModuleType):
        homes = [value.__name__]
    else:
        owner = getattr(value, "__self__", None)
        homes = [getattr(value, "__module__", ""), type(value).__module__, type(owner).__module__]
    return any(f"{home}.".startswith(f"{name}.") for home in homes for name in _CHANCE)


def _content(value: Any) -> list[Any]:
    def of(leaf: Any) -> Any:
        if not isinstance(leaf, FunctionType | ModuleType):
            with contextlib.suppress(Exception):  # pickling can raise anything
                return pickle.dumps(leaf)
        return id(leaf)

    return [*map(of, parts.leaves(value)), len(value) if type(value) in (list, dict) else None]


def _generators() -> bytes:
    return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002
