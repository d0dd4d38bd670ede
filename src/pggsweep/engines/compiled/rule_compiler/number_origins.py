"""Find out which of a rule's numbers would be Python's own, and which numpy's.

numba has one type for both, but they follow different rules. `world.t` is a Python integer, which
never overflows, and `world.degree[i]` is numpy's, which wraps around. `0.0 ** -0.5` is an error
for a Python float, and infinite for numpy's.
"""

import enum
import operator
from collections import defaultdict
from collections.abc import Iterable
from functools import reduce
from types import ModuleType
from typing import Any

import numpy as np
from numba.core import ir
from numba.core.compiler import run_frontend

from pggsweep.engines.compiled.rule_compiler import math_functions, python_features, statements
from pggsweep.user_code.wrappers import Jitted


class Origin(enum.Flag):
    """Whose a number is. That of an array, a tuple or `world` is the origin of what it holds."""

    PYTHON = enum.auto()
    NUMPY = enum.auto()
    EITHER = PYTHON | NUMPY


Origins = dict[str, Origin]  # by variable

# Of `world`, `dice`, arrays and numpy itself, these give Python's numbers, and the rest numpy's.
_PYTHON_ATTRIBUTES = {"players", "t", "strategies", "pick", "shape", "size", "ndim", "item"}
_PYTHON_ATTRIBUTES |= {"itemsize", "nbytes", "strides", "tolist"}
_VARIES_IN_NUMPY = {"count_nonzero", "allclose", "array_equal", "isscalar", "iinfo", "finfo"}
_GIVE_PYTHON = (int, float, bool, len, range, hash, ord, *python_features.BUILT_INS)
_PICK_FROM_ARGUMENTS = (abs, min, max, zip, iter, next, tuple)
_TESTS = (operator.not_, operator.is_, operator.is_not, operator.contains)
_PARTS = ("getitem", "static_getitem", "getiter", "iternext", "pair_first", "exhaust_iter", "cast")


def of_constant(value: Any) -> Origin:
    if isinstance(value, tuple):
        return _any_of(map(of_constant, value))
    if isinstance(value, np.ndarray | np.generic):
        return Origin.NUMPY
    return Origin.PYTHON if isinstance(value, int | float | None) else Origin.EITHER


def of_operation(operands: list[Origin]) -> Origin:
    """An operator gives numpy's number as soon as one of its operands is one."""
    all_python = reduce(operator.and_, operands, Origin.PYTHON)
    return all_python | (_any_of(operands) & Origin.NUMPY)


def of_variables(function: Any, arguments: Origins) -> Origins:
    """The origins of all the variables of a function, given those of some of its arguments."""
    found: Origins = defaultdict(lambda: Origin(0))
    before = None
    while found != before:  # a loop hands values back to earlier lines
        before = dict(found)
        for each in statements.assignments(function):
            if isinstance(each.value, ir.Arg):
                found[each.target.name] |= arguments.get(each.value.name, Origin.EITHER)
            else:
                found[each.target.name] |= _of_value(each, found, function._definitions)
    return {name: origin or Origin.EITHER for name, origin in found.items()}


def of_arguments(call: Any, callee: Any, origins: Origins) -> Origins:
    """The origins of what a call passes to a helper, by the helper's names for its arguments."""
    names = callee.__code__.co_varnames[: callee.__code__.co_argcount]
    defaults = zip(reversed(names), reversed(callee.__defaults__ or ()), strict=False)
    given = dict(zip(names, call.args, strict=False)) | dict(call.kws)
    passed = {name: of_constant(value) for name, value in defaults}
    return passed | {name: origins[variable.name] for name, variable in given.items()}


def _of_result(helper: Any, arguments: Origins) -> Origin:
    """What a helper returns. If numba runs it in Python too, that has no origin of its own."""
    if not all(arguments.values()):  # they are not known yet
        return Origin(0)
    if not hasattr(helper, "helpers") or helper.__code__ in helper.helpers.decorated:
        return Origin.EITHER
    known, case = helper.helpers.results, (helper, *arguments.items())
    if case not in known:
        known[case] = Origin.EITHER  # for a helper that calls itself
        function = run_frontend(helper)
        origins, ends = of_variables(function, arguments), function.blocks.values()
        returned = (end.terminator for end in ends if isinstance(end.terminator, ir.Return))
        known[case] = _any_of(origins[each.value.name] for each in returned)
    return known[case]


def _of_value(statement: Any, found: Origins, defined: statements.Definitions) -> Origin:
    value = statement.value
    if copied := statements.copied(value):
        return _any_of(found[each.name] for each in copied)
    if isinstance(value, ir.Const | ir.Global | ir.FreeVar):
        return of_constant(value.value)
    if statements.is_expression(value, "binop", "inplace_binop", "unary"):
        operands = [found[each.name] for each in value.list_vars()]
        return Origin.PYTHON if value.fn in _TESTS else of_operation(operands)
    if statements.is_expression(value, *_PARTS):
        return found[value.value.name]
    if statements.is_expression(value, "build_tuple"):
        return _any_of(found[each.name] for each in value.items)
    if statements.is_expression(value, "getattr"):
        if isinstance(statements.constant(value.value, defined), ModuleType):
            return of_constant(statements.constant(statement.target, defined))
        return Origin.PYTHON if value.attr in _PYTHON_ATTRIBUTES else _of_member(value, found)
    if statements.is_expression(value, "call") and not value.vararg:
        function = statements.constant(value.func, defined)
        if function is None:  # a method
            return found[value.func.name]
        if isinstance(function, Jitted):
            return _of_result(function.py_func, of_arguments(value, function.py_func, found))
        return _of_call(function, [found[each.name] for each in value.args])
    return Origin.EITHER  # a list, for example, to which anything may be appended


def _of_member(attribute: Any, found: Origins) -> Origin:
    """A tuple's `index` and `count` give Python's numbers, whatever the tuple holds."""
    return Origin.PYTHON if attribute.attr in ("index", "count") else found[attribute.value.name]


def _of_call(function: Any, arguments: list[Origin]) -> Origin:
    module, name = str(getattr(function, "__module__", "")), getattr(function, "__name__", "")
    if function in _GIVE_PYTHON or module in ("math", math_functions.__name__):
        return Origin.PYTHON
    if function is round:
        return arguments[0] if len(arguments) == 2 else Origin.PYTHON
    if function in (pow, divmod):
        return of_operation(arguments)
    if function in _PICK_FROM_ARGUMENTS:
        return _any_of(arguments)
    if function in (sum, enumerate):  # which start from Python's 0
        return _any_of([*arguments, Origin.PYTHON])
    if isinstance(function, np.ufunc) or module.partition(".")[0] == "numpy":
        return Origin.EITHER if name in _PYTHON_ATTRIBUTES | _VARIES_IN_NUMPY else Origin.NUMPY
    return Origin.EITHER


def _any_of(origins: Iterable[Origin]) -> Origin:
    return reduce(operator.or_, origins, Origin(0))
