"""Check that a rule keeps no state and draws no random numbers of its own.

A rule's answer may depend only on its arguments, or its runs could not be replayed.
"""

import contextlib
import dis
import itertools
import pickle
import random
from collections.abc import Iterator
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.user_code import OwnRule, source
from pggsweep.user_code.deserialise import LoadedFunction
from pggsweep.user_code.source import ATTRIBUTE_LOADS

_RANDOM_MODULES = ("random", "_random", "numpy.random", "secrets", "uuid", "time", "datetime")
_RANDOM_FUNCTIONS = ("rvs", "urandom", "getrandom", "default_rng")
_USE_DICE = "Use dice.uniform(), dice.pick(n) or dice.normal()."
USE_MEMORY = "Return what a player is to keep from a remembering rule, and read world.memory."
_OF_GAMES = "A game may depend only on its arguments. Put chance or history into an earning rule."


def check_code(rule: OwnRule, copy: LoadedFunction) -> None:
    """Raise InputError if the bytecode of a rule or its helpers keeps state or draws at random.

    This covers every branch, whether or not a run reaches it.
    """
    for function in copy.helpers:
        values = copy.named_values(function)
        for code in source.all_codes(function.__code__):
            held = None
            for before, step in itertools.pairwise(dis.get_instructions(code)):
                held = _resolved(step, held, values)
                text = _keeps_state(before, step, function.__code__) or _draws(step, held)
                if text:
                    line = step.positions.lineno if step.positions else code.co_firstlineno
                    raise _fault(rule, text, f"{code.co_filename}, line {line}")


def logs(loaded: LoadedFunction) -> set[str]:
    """Return the names of the lists and sets that a rule adds to and never reads.

    Users keep such logs to watch a rule at work, and they cannot affect its answers.
    """
    appended: set[str] = set()
    read: set[str] = set()
    for helper in loaded.helpers:
        values = loaded.named_values(helper)
        for code in source.all_codes(helper.__code__):
            steps = list(dis.get_instructions(code))
            for step, following in itertools.pairwise(steps):
                if step.opname.startswith("LOAD_") and _name(step) in values:
                    appends = following.argval in ("append", "extend", "add")
                    plain = type(values[step.argval]) in (list, set)
                    (appended if appends and plain else read).add(step.argval)
    return appended - read


@contextlib.contextmanager
def forbid_side_effects(rule: OwnRule, loaded: LoadedFunction) -> Iterator[None]:
    """Raise InputError if the rule changes a value or uses a global generator within the block.

    This catches what `check_code` cannot see in the bytecode, such as a library's own draws.
    """
    before, generators = loaded.value_digests(), _generators()
    yield
    for name in sorted({*loaded.changed_since(before)} - logs(loaded)):
        raise _fault(rule, f"changes {name}, and so keeps a state of its own. {USE_MEMORY}")
    if _generators() != generators:
        raise _fault(rule, f"draws its own random numbers, through a library. {_USE_DICE}")


def _fault(rule: OwnRule, text: str, place: str | None = None) -> InputError:
    if rule.key == "game":  # which has neither dice nor memory
        text = text.replace(_USE_DICE, _OF_GAMES).replace(USE_MEMORY, _OF_GAMES)
    return rule.fault(text, place)


def _name(step: dis.Instruction) -> str | None:
    named = step.opname not in (*ATTRIBUTE_LOADS, "LOAD_CONST") and isinstance(step.argval, str)
    return step.argval if named else None


def _resolved(step: dis.Instruction, held: Any, values: dict[str, Any]) -> Any:
    """Follow a dotted name such as `np.random` by one instruction, and return its value so far."""
    if step.opname in ATTRIBUTE_LOADS and isinstance(held, ModuleType):
        return getattr(held, step.argval, None)
    return values.get(_name(step) or "") if step.opname.startswith("LOAD_") else None


def _keeps_state(before: dis.Instruction, step: dis.Instruction, code: CodeType) -> str | None:
    """Return an error message if this instruction assigns to something outside the rule."""
    name = step.argval
    if step.opname == "STORE_GLOBAL" or (step.opname == "STORE_DEREF" and name in code.co_freevars):
        return f"assigns to {name}, and so keeps a state of its own. {USE_MEMORY}"
    # A rule may set attributes of an object it has made. `forbid_side_effects` catches the rest.
    outside = before.opname == "LOAD_GLOBAL" or before.argval in code.co_freevars
    if step.opname == "STORE_ATTR" and outside:
        return f"assigns to .{name}, but a rule may change nothing outside itself. {USE_MEMORY}"
    return None


def _draws(step: dis.Instruction, held: Any) -> str | None:
    """Return an error message if this instruction uses a source of randomness, or the clock."""
    name = step.argval
    imported = step.opname.startswith("IMPORT_") and name in _RANDOM_MODULES
    called = step.opname in ATTRIBUTE_LOADS and name in _RANDOM_FUNCTIONS
    if imported or called or any(map(_is_random, _leaves(held))):
        return f"draws its own random numbers, with {name}, so no run can be replayed. {_USE_DICE}"
    return None


def _leaves(value: Any) -> Iterator[Any]:
    """Yield the items of nested dicts, tuples and lists. Any other value is yielded itself."""
    if type(value) in (dict, tuple, list):
        for each in value.values() if type(value) is dict else value:
            yield from _leaves(each)
    else:
        yield value


def _is_random(value: Any) -> bool:
    if isinstance(value, ModuleType):
        modules = [value.__name__]
    else:
        owner = getattr(value, "__self__", None)
        modules = [getattr(value, "__module__", ""), type(value).__module__, type(owner).__module__]
    return any(
        f"{module}.".startswith(f"{name}.") for module in modules for name in _RANDOM_MODULES
    )


def _generators() -> bytes:
    """Return the state of Python's and numpy's global random generators."""
    return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002
