"""What users hand over as a rule or a measure: a function, a partial, or any other callable."""

import functools
import inspect
from collections.abc import Callable, Mapping
from types import FunctionType
from typing import Any

from pggsweep.user_code import source, wrappers

_SCALARS = (bool, int, float, str, type(None))


def as_function(given: Any) -> tuple[FunctionType, Mapping[str, Any]] | None:
    """A plain function with new defaults that is called just as `given` is, if there is one."""
    function, defaults = given, {}
    if type(given) is functools.partial and not given.args:
        function, defaults = given.func, given.keywords
    function = wrappers.without(function)  # it is given `world` or a run, which none can use
    if not isinstance(function, FunctionType):
        return None
    code, stated = function.__code__, source.defaults(function) | defaults
    names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    optional = [name in stated for name in names[: code.co_argcount]]
    calls_itself = code.co_name in (*code.co_names, *code.co_freevars)
    if defaults and (calls_itself or defaults.keys() - {*names} or optional != sorted(optional)):
        return None
    passes_keywords_on = code.co_flags & inspect.CO_VARKEYWORDS and _keywords(given).keys() - {
        *names
    }
    return None if passes_keywords_on else (function, defaults)


def described(given: Any, name: str | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """Its name, place and arguments, and apart from them its keywords."""
    parameters, function = _parameters(given), innermost(given)
    code = getattr(function, "__code__", None)
    required = [p for p in parameters if p.default is p.empty and p.kind is not p.VAR_KEYWORD]
    entry = {
        "name": getattr(given, "__name__", None) or name or _name(given),
        "file": source.short_path(code.co_filename) if code else type(given).__module__,
        "line": code.co_firstlineno if code else 1,
        "arguments": [p.name for p in required if p.kind is not p.VAR_POSITIONAL],
        "variadic": any(p.kind is p.VAR_POSITIONAL for p in required),
        "kind": type(given).__name__,
    }
    return entry, _keywords(given)


def innermost(given: Any) -> Any:
    """The function that was decorated, or that does the work."""
    given = inspect.unwrap(given)
    if isinstance(given, functools.partial):
        return innermost(given.func)
    method = given if inspect.isroutine(given) else type(given).__call__
    return getattr(method, "__func__", method)


def _name(given: Any) -> str:
    inner = given.func if isinstance(given, functools.partial) else type(given)
    return getattr(inner, "__name__", type(inner).__name__)


def _keywords(given: Callable[..., Any]) -> dict[str, Any]:
    by_name = (p for p in _parameters(given) if p.kind is not p.POSITIONAL_ONLY)
    return {p.name: p.default for p in by_name if isinstance(p.default, _SCALARS)}


def _parameters(given: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(given).parameters.values())
    except (ValueError, TypeError):
        return [inspect.Parameter("arguments", inspect.Parameter.VAR_POSITIONAL)]
