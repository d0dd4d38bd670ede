"""From a frozen rule to machine code that checks every index."""

import functools
import warnings
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from pggsweep.model.compiled.own import addresses, diagnosis, dialect, indexing, returns
from pggsweep.model.compiled.own.arguments import DICE, WORLD
from pggsweep.model.own_code import OwnCode, thawing
from pggsweep.model.own_rules import parts, purity
from pggsweep.model.own_rules.keys import OwnRule

# Unlike the engine, a rule may allocate arrays, and it raises on a division by zero.
_OPTIONS: dict[str, Any] = {
    "boundscheck": True,
    "pipeline_class": indexing.Pipeline,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_NUMBERS = {int: numba.int64, float: numba.float64}


class CompiledRule(NamedTuple):
    code: Any
    numbers: NDArray[Any]  # the values of its numeric keywords, which need no compiling


def compiled(rule: OwnRule) -> CompiledRule:
    numbers = {name: value for name, value in rule.keywords.items() if type(value) in _NUMBERS}
    kinds: Any = tuple((name, type(value)) for name, value in numbers.items())
    fixed = tuple(item for item in rule.keywords.items() if item[0] not in numbers)
    words = [np.array([value]).view(np.int64)[0] for value in numbers.values()]
    return CompiledRule(_compiled(rule.key, rule.code, kinds, fixed)[0], np.array([*words, 0]))


@functools.cache
def _compiled(
    key: str, code: OwnCode, kinds: tuple[tuple[str, type], ...], fixed: tuple[tuple[str, Any], ...]
) -> tuple[Any, Any]:
    """The result of compiling, and what must be kept alive with it."""
    rule, copy = OwnRule(key, code, {}), thawing.thawed(dialect.with_lists(code.functions))
    purity.check_code(rule, copy)
    logs = purity.logs(rule, copy)
    functions = parts.with_helpers(copy, code)
    jitted = {id(each): numba.njit(**_OPTIONS)(_positional(each)) for each in functions}
    for function in functions:
        parts.rebind(function, code, lambda v: jitted.get(id(v)) or dialect.compilable(v))
        dialect.add_builtins(function)
        function.__module__ = None  # type: ignore[assignment]  # or numba cannot link recursion
    outermost = numba.njit(**_OPTIONS)(copy)  # apart from the one that it may call itself as
    call = _caller(key, outermost, kinds, dict(fixed))
    signature = (WORLD, DICE, numba.int64, numba.int64)
    failure = None
    try:
        with warnings.catch_warnings(action="ignore", category=numba.NumbaWarning):
            call.compile(signature)
    except Exception as error:  # numba's passes let all kinds through
        failure = diagnosis.not_compiling(rule, error, logs)
    failure = diagnosis.of_types(rule, outermost, [*jitted.values()]) or failure
    if failure:
        raise failure
    return call.overloads[signature], call


def _positional(function: Any) -> Any:
    """numba cannot leave out arguments that are keyword-only, so they become plain ones."""
    code, defaults = function.__code__, function.__kwdefaults__ or {}
    count = code.co_argcount + code.co_kwonlyargcount
    names = code.co_varnames[code.co_argcount : count]
    if names and {*names} <= defaults.keys():
        function.__code__ = code.replace(co_argcount=count, co_kwonlyargcount=0)
        function.__defaults__ = (*(function.__defaults__ or ()), *map(defaults.get, names))
        function.__kwdefaults__ = None
    return function


def _caller(key: str, rule: Any, kinds: tuple[tuple[str, type], ...], fixed: dict[str, Any]) -> Any:
    """The function that the engine calls. Its text depends on the rule's keywords."""
    copy = rule.py_func
    names = copy.__code__.co_varnames[3 : copy.__code__.co_argcount]
    constants = dict(zip(names, copy.__defaults__ or (), strict=True)) | fixed
    places = {name: f"numbers[{place}]" for place, (name, _) in enumerate(kinds)}
    given = ", ".join(places.get(name, f"constant_{name}") for name in names)
    answer = f"rule(i, world, dice, {given})"
    result = f"write_row(world, {answer})" if key == "remembering" else f"as_float({answer})"
    scope = {f"constant_{name}": value for name, value in constants.items()} | {
        "rule": rule,
        "fetch": addresses.fetch,
        "NUMBERS": numba.types.Tuple([*(_NUMBERS[kind] for _, kind in kinds), numba.int64]),
        "write_row": returns.write_row,
        "as_float": returns.as_float,
    }
    text = (
        f"def call(world, dice, i, address):\n numbers = fetch(address, NUMBERS)\n return {result}"
    )
    exec(text, scope)
    return numba.njit(**_OPTIONS)(scope["call"])
