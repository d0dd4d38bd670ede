"""Let a compiled rule use everyday Python that numba lacks, or does differently."""

import ast
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from pggsweep.engines.compiled.rule_compiler import math_functions
from pggsweep.user_code.wrappers import Jitted, Wrapper

_EXHAUSTIVE, _SHORT_CIRCUITING = ("sum", "min", "max", "sorted", "list"), ("any", "all")


def with_lists(functions: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Rewrite `sum(x for ...)` as `sum([x for ...])` in stored functions, keeping line numbers."""
    return [f | {"source": _bracketed(f["source"])} if "source" in f else f for f in functions]


def _bracketed(text: str) -> str:
    before, after = ("if True:\n", "") if text[0].isspace() else ("\n", "")
    if text.lstrip().startswith("lambda"):
        before, after = "(\n", ")"
    marks = []
    for call in ast.walk(ast.parse(before + text + after)):
        match call:
            case ast.Call(ast.Name(name), [ast.GeneratorExp() as inner, *_]):
                # Going on where Python would have stopped must not use up draws.
                if name in _EXHAUSTIVE or (name in _SHORT_CIRCUITING and not _may_draw(inner)):
                    marks.append((inner.lineno, inner.col_offset + 1, b"["))
                    marks.append((inner.end_lineno or 0, (inner.end_col_offset or 0) - 1, b"]"))
    lines = text.encode().splitlines(True)
    for line, column, bracket in sorted(marks, reverse=True):
        lines[line - 2] = lines[line - 2][:column] + bracket + lines[line - 2][column:]
    return b"".join(lines).decode()


def _may_draw(node: ast.AST) -> bool:
    calls = (each.func for each in ast.walk(node) if isinstance(each, ast.Call))
    harmless = (
        "neighbours",
        "linked",
        "groups",
        "members",
        "winnings",
        "payoff",
        "satisfaction",
        "len",
        "range",
        "abs",
    )
    return any(getattr(f, "attr", getattr(f, "id", None)) not in harmless for f in calls)


def compilable(constant: Any) -> Any:
    """Convert a global constant to what numba takes.

    It takes no list from outside a function, and indexes only tuples of one type.
    """
    if type(constant) in (list, tuple) and constant:
        entries = tuple(map(compilable, constant))
        kinds = {type(each.item() if isinstance(each, np.generic) else each) for each in entries}
        mixed = kinds == {int, float} and type(constant) is list
        return tuple(map(float, entries)) if mixed else entries
    return math_functions.with_checks(constant)


def add_builtins(function: Any) -> None:
    for name, replacement in (("any", _any), ("all", _all)):
        function.__globals__.setdefault(name, replacement)


@register_jitable
def _any(values: Any) -> bool:
    found = False
    for value in values:
        found |= bool(value)
    return found


@register_jitable
def _all(values: Any) -> bool:
    found = True
    for value in values:
        found &= bool(value)
    return found


def any_float(value: Any) -> float:
    """Like `float`, which in numba takes no boolean. Extending that would affect all code."""
    return float(value)


@overload(any_float, strict=False)
def _any_float(value: Any) -> Any:
    return (lambda value: np.float64(value)) if isinstance(value, types.Boolean) else any_float


BUILT_INS = (_any, _all, any_float)  # which stand in for Python's


def elementwise(scalar: Any, wrapper: Wrapper) -> Any:
    """Replace a function under numba.vectorize. `scalar` is its body, compiled as a helper."""
    names = ", ".join(f"x{k}" for k in range(wrapper.function.__code__.co_argcount))
    kernel = eval(f"lambda {names}: scalar({names})", {"scalar": scalar})
    ufunc = Jitted(wrapper._replace(function=kernel))

    def call(*arguments: Any) -> Any:
        return ufunc(*arguments)

    @overload(call, strict=False)
    def _for_types(*arguments: Any) -> Any:
        of_arrays = any(isinstance(kind, types.Array) for kind in arguments)
        chosen = ufunc.dispatcher if of_arrays or wrapper.options["signatures"] else scalar
        return lambda *arguments: chosen(*arguments)

    return call
