"""The `math` module of a compiled rule, whose functions raise where Python's do.

numba's return nan or infinity instead, as for `math.log(0)`. Only `math.exp` stays as it is: it
overflows to infinity in both engines.
"""

import math
from collections.abc import Callable
from typing import Any

from numba.extending import register_jitable

from pggsweep.engines.compiled.context import RuleError, UnlikePythonError
from pggsweep.user_code.deserialise import library_patch

_PARTIAL = (
    *("log", "log2", "log10", "log1p", "sqrt", "exp2", "expm1", "gamma", "lgamma"),
    *("sin", "cos", "tan", "asin", "acos", "sinh", "cosh", "acosh", "atanh"),
)


def _within_domain(function: Callable[[float], float]) -> Any:
    def checked(x: float) -> float:
        y = function(x)
        if not math.isfinite(y) and (math.isfinite(x) or math.isnan(y) != math.isnan(x)):
            raise RuleError
        return y

    return checked


def _to_integer(function: Callable[[float], int]) -> Any:
    name = function.__name__
    complaint = f"math.{name} gives an integer beyond 64 bits. Use np.{name}"

    def checked(x: float) -> int:
        if isinstance(x, int):  # numba would make a float of it first
            return x
        if not abs(x) < 2.0**63:
            raise UnlikePythonError(complaint)
        return function(x)

    return checked


def _pow(x: float, y: float) -> float:
    z = math.pow(x, y)
    if not math.isfinite(z) and math.isfinite(x) and math.isfinite(y):
        raise RuleError
    return z


def _ldexp(x: float, n: int) -> float:
    y = math.ldexp(x, min(max(n, -10_000), 10_000))  # numba keeps 32 bits of n
    if isinstance(n, float) or (math.isfinite(x) and not math.isfinite(y)):
        raise RuleError
    return y


def _gcd(a: int, b: int) -> int:
    if isinstance(a, float) or isinstance(b, float):
        raise RuleError
    divisor = math.gcd(a, b)
    if min(a, b) == -(2**63):
        raise UnlikePythonError("math.gcd needs an integer beyond 64 bits. Use smaller numbers")
    return divisor


def _compiled_as(name: str, function: Any) -> Any:
    function.__name__ = f"math.{name}"  # which numba gives if it refuses a call
    return register_jitable(no_cfunc_wrapper=True)(function)


_CHECKED = {
    **{name: _within_domain(getattr(math, name)) for name in _PARTIAL},
    **{name: _to_integer(getattr(math, name)) for name in ("floor", "ceil", "trunc")},
    **{"pow": _pow, "ldexp": _ldexp, "gcd": _gcd},
}
with_checks = library_patch(math, **{k: _compiled_as(k, each) for k, each in _CHECKED.items()})
