"""The limits within which each compiled operator and built-in gives the result that Python does.

tests/engines/test_rule_arithmetic.py holds every operation to Python.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import register_jitable

from pggsweep.engines.compiled.jit.addresses import intrinsic
from pggsweep.engines.compiled.rule_compiler.number_origins import Origin

_jitable = register_jitable(no_cfunc_wrapper=True, no_cpython_wrapper=True)
WHOLE, _REAL = (types.Integer, types.Boolean), (types.Integer, types.Boolean, types.Float)


class Operation(NamedTuple):
    name: str
    operands: list[Any]
    kinds: list[Any]
    origin: Origin  # of the operands, taken together
    of_truth_values: bool  # in Python. A product of numpy's truth values is an integer for numba


class Limit(NamedTuple):
    holds: Callable[..., bool] | None  # a function of the operands, or None if it never holds
    complaint: str


def limits_of(operation: Operation, all_bits_count: bool) -> Iterator[Limit]:
    """`all_bits_count` is false if only the low bits of the result are ever used."""
    name, kinds, origin = operation.name, operation.kinds, operation.origin
    if name == "sum" and isinstance(kinds[0], types.List | types.UniTuple):
        if isinstance(kinds[0].dtype, types.Integer) and Origin.PYTHON in origin and all_bits_count:
            yield Limit(_sum_fits, _beyond_64_bits(name))
    elif name == "np.power" or not all(isinstance(kind, _REAL) for kind in kinds):
        return
    elif name in ("int", "round"):
        yield from _limits_of_truth_values(operation)
        yield from _limits_of_rounding(operation)
    elif name == "is":
        if origin == Origin.NUMPY or any(isinstance(kind, types.Float) for kind in kinds):
            yield Limit(None, "`is` does not compare the values of numbers. Use == instead")
        elif any(isinstance(kind, types.Integer) for kind in kinds):
            yield Limit(_differ_or_are_small, "`is` does not compare large integers. Use ==")
    elif all(isinstance(kind, WHOLE) for kind in kinds):
        yield from _limits_of_truth_values(operation)
        yield from _limits_of_integers(operation)
        if Origin.PYTHON in origin and all_bits_count:
            yield from _limits_of_size(operation)
    else:
        yield from _limits_of_floats(operation)


def limit_of_elements(operation: Operation) -> Limit | None:
    """The limit of an operator on arrays, or of `np.power`. Its test takes the last operand."""
    name, kinds = operation.name, operation.kinds[:2]  # a third is where the result goes
    elements, last = [getattr(kind, "dtype", kind) for kind in kinds], kinds[-1]
    by_element = name == "np.power" or any(isinstance(kind, types.Array) for kind in kinds)
    if not (by_element and all(isinstance(kind, WHOLE) for kind in elements)):
        return None
    if name == "-" and all(isinstance(kind, types.Boolean) for kind in elements):
        return Limit(None, "- does not count numpy's truth values. Multiply them by 1 first")
    if isinstance(elements[-1], types.Boolean) or 0 <= getattr(last, "literal_value", -1) < 64:
        return None
    if name in ("**", "np.power"):
        complaint = f"{name} raises integers to a negative or huge power. Make floats of them"
        return Limit(_are_small_powers, complaint)
    if name in ("<<", ">>"):
        return Limit(_are_short_shifts, f"{name} shifts by more than 63 bits, or by fewer than 0")
    return None


def _limits_of_rounding(operation: Operation) -> Iterator[Limit]:
    name, (kind, *digits) = operation.name, operation.kinds
    if isinstance(kind, types.Float) and not digits:
        yield Limit(_fits, _beyond_64_bits(name))
    if isinstance(kind, types.Integer) and name == "round":
        yield Limit(_is_exact_as_float, "round makes a float of a large integer. Use // instead")
    if digits:
        holds = _are_few_digits if isinstance(digits[0], WHOLE) else None
        yield Limit(holds, "round is asked for more than 22 digits. Ask for fewer")


def _limits_of_truth_values(operation: Operation) -> Iterator[Limit]:
    name, kinds, origin = operation.name, operation.kinds, operation.origin
    if not operation.of_truth_values:
        return
    if name == "~" and (Origin.PYTHON in origin) == isinstance(kinds[0], types.Boolean):
        yield Limit(None, "~ gives -2 for True in one engine, and False in the other. Use `not`")
    if name in ("+", "-", "round") and origin == Origin.NUMPY:
        holds = _are_not_both_true if (name, len(kinds)) == ("+", 2) else None
        yield Limit(holds, f"{name} does not count numpy's truth values. Put each into int()")


def _limits_of_integers(operation: Operation) -> Iterator[Limit]:
    name, kinds = operation.name, operation.kinds
    second = getattr(kinds[-1], "literal_value", -1)
    if name == "**" and not 0 <= second <= 64:
        complaint = "** raises an integer to a negative or huge power. Write 2.0 ** n for 2 ** n"
        yield Limit(_is_integer_power, complaint)
    if name in ("<<", ">>") and not 0 <= second < 64:
        yield Limit(_is_short_shift, f"{name} shifts by more than 63 bits, or by fewer than 0")
    if name in ("//", "divmod") and second == -1:
        yield Limit(_quotient_fits, _beyond_64_bits(name))


def _limits_of_size(operation: Operation) -> Iterator[Limit]:
    """Python's integers grow without limit, where numpy's and numba's wrap around."""
    name, kinds = operation.name, operation.kinds
    unsigned = [types.unliteral(kind) == types.uint64 for kind in kinds]
    if all(unsigned):  # so they are numpy's
        return
    if any(unsigned):  # as a constant from 2**63 up is
        yield Limit(_fits, _beyond_64_bits(name))
    if len(kinds) == 1 and name in ("-", "abs"):
        yield Limit(_opposite_fits, _beyond_64_bits(name))
    if len(kinds) == 2 and name in _RESULT_FITS:
        yield Limit(_RESULT_FITS[name], _beyond_64_bits(name))


def _limits_of_floats(operation: Operation) -> Iterator[Limit]:
    name, kinds, origin = operation.name, operation.kinds, operation.origin
    if name == "**" and Origin.PYTHON in origin:
        complaint = "** gives infinity or nan, which only numpy's numbers may. Use np.power"
        yield Limit(_is_finite_power, complaint)
    complaint = f"{name} divides infinity, which numpy's numbers may not. Keep the numbers finite"
    if Origin.NUMPY in origin and name in ("//", "%", "divmod"):
        yield Limit(_quotient_is_finite, complaint)
    if Origin.NUMPY in origin and name == "/" and all(isinstance(k, types.Float) for k in kinds):
        yield Limit(_are_not_both_infinite, complaint)


def _beyond_64_bits(name: str) -> str:
    return f"{name} needs an integer beyond 64 bits. Use floats, or a mask, as in a * b & 0xFFFF"


def _without_overflow(instruction: str) -> Any:
    @intrinsic
    def fits(_context: Any, _a: Any, _b: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            return builder.not_(builder.extract_value(getattr(builder, instruction)(*values), 1))

        return types.boolean(types.int64, types.int64), generate

    return fits


@_jitable
def _fits(a: float, b: float = 0) -> bool:
    return abs(1.0 * a) < 2.0**63 and abs(1.0 * b) < 2.0**63


@_jitable
def _opposite_fits(a: int) -> bool:
    return a != -(2**63)


@_jitable
def _quotient_fits(a: int, b: int) -> bool:
    return a != -(2**63) or b != -1


@_jitable
def _power_fits(a: int, b: int) -> bool:
    return abs(1.0 * a) ** b < 0.999999 * 2.0**63


@_jitable
def _shifted_fits(a: int, b: int) -> bool:
    return (np.int64(a) << b) >> b == a


@_jitable
def _sum_fits(values: Any, start: int = 0) -> bool:
    total = 1.0 * start
    for value in values:
        total += value
    return abs(total) < 0.999999 * 2.0**63


_RESULT_FITS = {
    "+": _without_overflow("sadd_with_overflow"),
    "-": _without_overflow("ssub_with_overflow"),
    "*": _without_overflow("smul_with_overflow"),
    "**": _power_fits,
    "<<": _shifted_fits,
}


@_jitable
def _is_integer_power(a: int, b: int) -> bool:
    return b >= 0 and (b <= 2**16 or -1 <= a <= 1)  # beyond that, numba uses floats


@_jitable
def _are_small_powers(b: Any) -> bool:
    return bool(np.all((b >= 0) & (b <= 2**16)))


@_jitable
def _are_short_shifts(b: Any) -> bool:
    return bool(np.all((b >= 0) & (b < 64)))


@_jitable
def _are_not_both_true(a: int, b: int) -> bool:
    return not (a and b)


@_jitable
def _differ_or_are_small(a: int, b: int) -> bool:
    return a != b or -5 <= a <= 256  # Python keeps one object for each of these


@_jitable
def _is_short_shift(_a: int, b: int) -> bool:
    return 0 <= b < 64


@_jitable
def _is_exact_as_float(a: int, _digits: int = 0) -> bool:
    return -(2**53) <= a <= 2**53


@_jitable
def _are_few_digits(_a: float, digits: int) -> bool:
    return -22 <= digits <= 22  # 10 ** 22 is the highest power of 10 that a float holds


@_jitable
def _is_finite_power(a: float, b: float) -> bool:
    return math.isfinite(a**b) or not (math.isfinite(a) and math.isfinite(b))


@_jitable
def _are_not_both_infinite(a: float, b: float) -> bool:
    return not (math.isinf(a) and math.isinf(b))


@_jitable
def _quotient_is_finite(a: float, b: float) -> bool:
    return not (math.isinf(a) or math.isinf(a / b))
