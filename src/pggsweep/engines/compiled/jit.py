"""How kernels are compiled."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.extending import overload, register_jitable

from pggsweep.engines.compiled import cache
from pggsweep.engines.compiled.pipeline import EntryCompiler, KernelCompiler
from pggsweep.model import draws, record, rules

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they run without numba's reference counts, which cost more than
# the small functions that pass the arrays around. numpy's error model has no zero checks.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_KERNEL: Any = {"pipeline_class": KernelCompiler, **_OPTIONS}
INLINED: Any = {"forceinline": True, **_KERNEL}


def kernel(function: Function) -> Function:
    """A function that only other compiled code calls."""
    return register_jitable(forceinline=False, **_KERNEL)(function)


def inlined(function: Function) -> Function:
    """A kernel small enough to be merged into its callers."""
    return register_jitable(**INLINED)(function)


# Let kernels call the plain functions that they share with the numpy engine.
for _module in (draws, record, rules):
    for _, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__ and _function is not rules.positive_part:
            inlined(_function)


@overload(rules.positive_part, jit_options=INLINED)
def _positive_part(value):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
    """One instruction, where np.maximum takes several to handle NaN."""
    return lambda value: value if value > 0 else 0.0


@functools.cache
def cached(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    return cache.compiled(function, signature, nogil=True, pipeline_class=EntryCompiler, **_OPTIONS)


def entry_point(function: Callable[..., int]) -> Callable[..., int]:
    """A kernel that Python calls, compiled once for each processor and version of the model."""

    @functools.wraps(function)
    def call(*arguments: Any) -> int:
        return typed(call, *arguments)(*arguments)

    return call


def typed(entry: Any, *arguments: Any) -> Callable[..., int]:
    """For many calls with arguments of these types: finding the types takes a millisecond."""
    return cached(entry.__wrapped__, tuple(map(numba.typeof, arguments))).entry_point
