"""Compile an own rule to machine code that checks every index.

`arguments` gives it `world` and `dice`, and converts its answer. `helpers` compiles the functions
that it calls. `python_features` and `passes` add everyday Python that numba lacks. `arithmetic`,
`math_functions` and `unbound` stop it where it would differ from Python, and the first follows
`limits` and `number_origins`. `diagnosis` says in a sentence why a rule does not compile.
"""

import dataclasses
import functools
import hashlib
import json
import sys
import warnings
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from pggsweep.engines.compiled.jit import addresses, cache
from pggsweep.engines.compiled.jit.compilers import EntryCompiler
from pggsweep.engines.compiled.rule_compiler import arguments, diagnosis, passes, python_features
from pggsweep.engines.compiled.rule_compiler.arguments import DICE, WORLD
from pggsweep.engines.compiled.rule_compiler.helpers import Helpers
from pggsweep.engines.compiled.rule_compiler.number_origins import Origin, Origins, of_constant
from pggsweep.model.own_rules import NUMPY_OFFER
from pggsweep.user_code import OwnCode, OwnRule, purity, wrappers

# Unlike the engine, a rule may allocate arrays, and it raises on a division by zero.
_OPTIONS: dict[str, Any] = {
    "boundscheck": True,
    "pipeline_class": passes.Pipeline,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_SIGNATURE = (WORLD, DICE, numba.int64, numba.int64)
_WRITERS = {"remembering": arguments.write_row, "rewiring": arguments.write_edges}
_NUMBERS = {int: numba.int64, float: numba.float64}
# An upgrade of any of these starts a new cache.
_COVERED_BY_THE_CACHE = {"builtins", "math", "operator", "_operator", "numba", "numpy", "pggsweep"}
_DISPATCHERS: list[Any] = []  # they hold the Python objects to which machine code may point


class CompiledRule(NamedTuple):
    code: Any
    numbers: NDArray[Any]  # the values of its numeric keywords, which need no compiling
    uses: frozenset[str]  # the attributes and methods of `world` that it may call on


def compiled(rule: OwnRule) -> CompiledRule:
    numbers = {name: value for name, value in rule.keywords.items() if type(value) in _NUMBERS}
    kinds: Any = tuple((name, type(value)) for name, value in numbers.items())
    fixed = tuple(item for item in rule.keywords.items() if item[0] not in numbers)
    words = [np.array([value]).view(np.int64)[0] for value in numbers.values()]
    code, uses = _compiled(rule.key, rule.code, _identity(rule.code), kinds, fixed)
    return CompiledRule(code, np.array([*words, 0]), uses)


def _identity(code: OwnCode) -> str:
    """All about a function that decides its machine code.

    The digest alone would not do. It leaves out most options of a helper's numba decorator, such as
    a signature that turns integers into floats. And `python -O` removes a rule's assertions.
    """
    values = [[entry["uses"], entry["defaults"]] for entry in code.functions]
    return json.dumps([code.digest, values, code.objects, sys.flags.optimize], sort_keys=True)


@functools.cache
def _compiled(
    key: str,
    code: OwnCode,
    identity: str,
    kinds: tuple[tuple[str, type], ...],
    fixed: tuple[tuple[str, Any], ...],
) -> tuple[Any, frozenset[str]]:
    """Return numba's result of compiling, from the cache if it is there, and what it uses."""
    case = f"{key} {identity} {kinds} {fixed}"
    compile_now = functools.partial(_compile, OwnRule(key, code, {}), kinds, dict(fixed), case)
    if code.libraries() <= _COVERED_BY_THE_CACHE:
        result = cache.kept(case, compile_now, can_keep=_is_self_contained)
    else:  # the library's values and functions are compiled in, but are no part of the digest
        result = compile_now()
    return result, arguments.used_by(result)


def _is_self_contained(result: Any) -> bool:
    """Code that calls itself, or that uses Python's objects, would not load in another process."""
    module = result.library._final_module
    names = (symbol.name for symbol in (*module.global_variables, *module.functions))
    return not any(name.startswith((".numba.unresolved", "numba_gil_ensure")) for name in names)


def _compile(
    rule: OwnRule, kinds: tuple[tuple[str, type], ...], fixed: dict[str, Any], case: str
) -> Any:
    key, code = rule.key, rule.code
    copy = dataclasses.replace(
        code, functions=python_features.with_lists(code.functions)
    ).new_copy()
    purity.check_code(rule, copy)
    if code.caller:
        raise rule.fault(
            f"does not compile: it is a {code.caller['kind']} around a function, where numba needs "
            f"a plain function or a decorator that names its arguments. {NUMPY_OFFER}"
        )
    logs, helpers = purity.logs(copy), Helpers(copy, _OPTIONS)
    # A rule that calls itself does so as a helper, which is compiled apart from this.
    pipeline = passes.RewiringPipeline if key == "rewiring" else passes.Pipeline
    options: Any = _OPTIONS | {"pipeline_class": pipeline}
    outermost = numba.njit(**options)(
        helpers.twin(copy.function, _origins(copy.function, kinds, fixed))
    )
    failure = None
    try:
        with (
            global_compiler_lock,
            wrappers.indices_checked(),
            warnings.catch_warnings(action="ignore", category=numba.NumbaWarning),
        ):
            call = _caller(key, outermost, kinds, fixed, case)
            call.compile(_SIGNATURE)
    except Exception as error:  # numba's passes let all kinds through
        failure = diagnosis.not_compiling(rule, error, logs)
    failure = diagnosis.of_types(rule, outermost, helpers.dispatchers()) or failure
    if failure:
        raise failure
    _DISPATCHERS.append(call)
    return call.overloads[_SIGNATURE]


def _constants(rule: Any, fixed: dict[str, Any]) -> dict[str, Any]:
    """The values of all of a rule's keywords, but with the defaults of the numeric ones."""
    names = rule.__code__.co_varnames[3 : rule.__code__.co_argcount]
    return dict(zip(names, rule.__defaults__ or (), strict=True)) | fixed


def _origins(rule: Any, kinds: tuple[tuple[str, type], ...], fixed: dict[str, Any]) -> Origins:
    """The origins of the numbers in `i`, `world`, `dice` and the keywords."""
    given = (Origin.PYTHON, Origin.NUMPY, Origin.NUMPY)
    names = rule.__code__.co_varnames[: rule.__code__.co_argcount]
    origins = {name: of_constant(value) for name, value in _constants(rule, fixed).items()}
    origins |= dict.fromkeys(dict(kinds), Origin.PYTHON)
    return origins | dict(zip(names, given, strict=False))


def _caller(
    key: str, rule: Any, kinds: tuple[tuple[str, type], ...], fixed: dict[str, Any], case: str
) -> Any:
    """Write the function that the loop calls. It passes the rule its keywords."""
    constants = _constants(rule.py_func, fixed)
    places = {name: f"numbers[{place}]" for place, (name, _) in enumerate(kinds)}
    given = ", ".join(places.get(name, f"constant_{name}") for name in constants)
    answer = f"rule(i, world, dice, {given})"
    result = f"write(world, {answer})" if key in _WRITERS else f"as_float({answer})"
    scope = {f"constant_{name}": value for name, value in constants.items()} | {
        "__name__": __name__,
        "rule": rule,
        "load_from": addresses.load_from,
        "NUMBERS": numba.types.Tuple([*(_NUMBERS[kind] for _, kind in kinds), numba.int64]),
        "write": _WRITERS.get(key),
        "as_float": arguments.as_float,
    }
    body = f"numbers = load_from(address, NUMBERS); return {result}"
    # Machine code is found by its name, so no two rules may share one, even in two processes.
    name = f"call_{hashlib.sha256(case.encode(errors='replace')).hexdigest()[:32]}"
    exec(f"def {name}(world, dice, i, address): {body}", scope)
    options: Any = _OPTIONS | {"pipeline_class": EntryCompiler}
    return numba.njit(**options)(scope[name])
