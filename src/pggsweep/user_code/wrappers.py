"""Look inside what wraps a user's function: a partial, a callable object, a cache or numba.

The first part finds the name, arguments and keywords of any callable that is given as a rule or
measure. The rest handles the decorators of functools, numpy and numba. These hold caches and
machine code, so only their options are stored, and a copy is wrapped afresh.
"""

import contextlib
import functools
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from types import FunctionType
from typing import Any, NamedTuple

import numpy as np

from pggsweep.user_code import source

_SCALARS = (bool, int, float, str, type(None))
_CACHED = type(functools.cache(len))


def as_function(given: Any) -> tuple[FunctionType, Mapping[str, Any]] | None:
    """Express a callable as a plain function and new defaults for it, or return None.

    This is possible for a function, and for a partial that only changes the defaults of one.
    """
    function, defaults = given, {}
    if type(given) is functools.partial and not given.args:
        function, defaults = given.func, given.keywords
    function = unwrapped(function)  # a cache or numba cannot take `world` or a run
    if not isinstance(function, FunctionType):
        return None
    code, stated = function.__code__, source.defaults(function) | defaults
    names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    optional = [name in stated for name in names[: code.co_argcount]]
    calls_itself = code.co_name in (*code.co_names, *code.co_freevars)
    if defaults and (calls_itself or defaults.keys() - {*names} or optional != sorted(optional)):
        return None
    if code.co_flags & inspect.CO_VARKEYWORDS and _keywords(given).keys() - {*names}:
        return None  # it passes its keywords on to another function
    return function, defaults


def caller_entry(given: Any, name: str | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the `caller` entry of a callable that is no plain function, and its keywords."""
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
    """Return the function inside any decorators, partials, method or callable object."""
    given = inspect.unwrap(given)
    if isinstance(given, functools.partial):
        return innermost(given.func)
    method = given if inspect.isroutine(given) else type(given).__call__
    return getattr(method, "__func__", method)


def _name(given: Any) -> str:
    inner = given.func if isinstance(given, functools.partial) else type(given)
    return getattr(inner, "__name__", type(inner).__name__)


def _keywords(given: Callable[..., Any]) -> dict[str, Any]:
    """Return the defaults that can be parameters of a study: numbers, booleans, text and None."""
    by_name = (p for p in _parameters(given) if p.kind is not p.POSITIONAL_ONLY)
    return {p.name: p.default for p in by_name if isinstance(p.default, _SCALARS)}


def _parameters(given: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        return source.parameters(given)
    except (ValueError, TypeError):
        return [inspect.Parameter("arguments", inspect.Parameter.VAR_POSITIONAL)]


class Wrapper(NamedTuple):
    """A cache or a decorator of numpy or numba, as the function inside it and its options."""

    kind: str
    function: Any
    options: dict[str, Any]

    @property
    def keeps_answers(self) -> bool:
        """Whether the function gives the same answers without the wrapper, where it gives any."""
        if self.kind in ("cache", "np.vectorize"):
            return self.kind == "cache"
        kinds = (kind for signature in self.options["signatures"] for kind in signature)
        rounds = self.options.get("locals") or not all("float64" in kind for kind in kinds)
        constants = self.function.__code__.co_consts
        wraps_around = any(type(k) is int and abs(k) >= 2**31 for k in constants)  # as in a hash
        return not (rounds or wraps_around)


def described(value: Any) -> Wrapper | None:
    """Return the value as a Wrapper, or None if it is no cache or decorator that is known here."""
    if type(value) is _CACHED:
        return Wrapper("cache", value.__wrapped__, dict(value.cache_parameters()))
    if type(value) is np.vectorize:
        otypes = value.otypes and [np.dtype(each).str for each in value.otypes]
        options = {"otypes": otypes, "excluded": sorted(value.excluded, key=str)}
        return Wrapper("np.vectorize", value.pyfunc, options | {"signature": value.signature})
    if isinstance(value, Jitted):
        return value.wrapper
    return _of_numba(value) if "numba" in sys.modules else None


def _of_numba(value: Any) -> Wrapper | None:
    """Return a function under numba's decorator as a Wrapper, or None for any other value.

    Options that only add speed are left out. Some would make runs differ between processors.
    """
    from numba.core.registry import CPUDispatcher
    from numba.np.ufunc.dufunc import DUFunc

    options: dict[str, Any]
    if issubclass(type(value), DUFunc):
        kind, dispatcher, fixed = "vectorize", value._dispatcher, value._frozen
        options = {"identity": value.identity}
    elif issubclass(type(value), CPUDispatcher):
        kind, dispatcher, fixed = "njit", value, not value._can_compile
        options = {
            "error_model": value.targetoptions.get("error_model", "python"),
            "locals": {name: repr(each) for name, each in value.locals.items()},
        }
    else:
        return None
    signatures = [result.signature for result in dispatcher.overloads.values()] if fixed else []
    options["signatures"] = [[*map(repr, (each.return_type, *each.args))] for each in signatures]
    return Wrapper(kind, dispatcher.py_func, options)


def rebuilt(wrapper: Wrapper) -> Any:
    """Wrap the function again, with an empty cache and nothing compiled yet."""
    if wrapper.kind == "cache":
        return functools.lru_cache(**wrapper.options)(wrapper.function)
    if wrapper.kind == "np.vectorize":
        return np.vectorize(wrapper.function, **wrapper.options)
    return Jitted(wrapper)


class Jitted:
    """A function under numba's decorator. It is compiled on first use, with bounds checks."""

    def __init__(self, wrapper: Wrapper, **settings: Any) -> None:
        self.wrapper, self._settings, self._compiles = wrapper, settings, True
        self.py_func = wrapper.function
        functools.update_wrapper(self, wrapper.function, updated=())

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        """Call the compiled function, or the Python one where numba cannot take the arguments.

        The numpy engine's `world` is such an argument.
        """
        from numba import NumbaError

        given = (*arguments, *named.values())
        if self._compiles and not any(type(v).__module__.startswith("pggsweep") for v in given):
            try:
                with indices_checked():
                    return self.dispatcher(*arguments, **named)
            except NumbaError:
                self._compiles = False
        return self.py_func(*arguments, **named)

    def __get__(self, instance: Any, _owner: Any = None) -> Any:
        return self if instance is None else functools.partial(self, instance)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or name == "dispatcher":
            raise AttributeError(name)
        return getattr(self.dispatcher, name)

    @property
    def _numba_type_(self) -> Any:
        """The type that numba sees, which lets other compiled functions call this one."""
        from numba.core.registry import cpu_target

        return cpu_target.typing_context.resolve_value_type(self.dispatcher)

    @functools.cached_property
    def dispatcher(self) -> Any:
        """The function as numba wraps it, with the stored options and signatures."""
        import numba

        options = dict(self.wrapper.options)
        signatures = [
            numba_type(result)(*map(numba_type, arguments))
            for result, *arguments in options.pop("signatures", [])
        ]
        if self.wrapper.kind == "vectorize":
            return numba.vectorize(signatures, boundscheck=True, **options)(self.py_func)
        options["locals"] = {k: numba_type(v) for k, v in options.get("locals", {}).items()}
        settings: Any = options | {"boundscheck": True} | self._settings
        self.py_func.__module__ = None  # or numba cannot link recursion
        # Set the attribute before compiling, in case the function calls itself.
        dispatcher = self.dispatcher = numba.njit(**settings)(self.py_func)
        try:
            _compile_only(dispatcher, signatures)
        except Exception:
            del self.dispatcher
            raise
        return dispatcher


def _compile_only(dispatcher: Any, signatures: list[Any]) -> None:
    """Compile these signatures, if there are any, and allow no others.

    Each is also compiled for read-only arrays, because the arrays of `world` are read-only.
    """
    import numba

    for signature in signatures:
        dispatcher.compile(signature)
        read_only = (
            kind.copy(readonly=True) if isinstance(kind, numba.types.Array) else kind
            for kind in signature.args
        )
        with contextlib.suppress(numba.NumbaError):
            dispatcher.compile(signature.return_type(*read_only))
    if signatures:
        dispatcher.disable_compile()


def numba_type(text: str) -> Any:
    """Return the numba type whose repr is `text`."""
    import numba

    return eval(text, dict(vars(numba.types)))


@contextlib.contextmanager
def indices_checked() -> Iterator[None]:
    """Keep NUMBA_BOUNDSCHECK=0 from overriding `boundscheck=True` within the block."""
    import numba

    config: Any = numba.config
    before, config.BOUNDSCHECK = config.BOUNDSCHECK, config.BOUNDSCHECK or None
    try:
        yield
    finally:
        config.BOUNDSCHECK = before


def unwrapped(value: Callable[..., Any]) -> Callable[..., Any]:
    """Return the function inside a cache or numba's decorator, or else the value itself."""
    wrapper = described(value)
    return wrapper.function if wrapper and wrapper.kind != "np.vectorize" else value
