"""The wrappers that numba, numpy and functools put around a function: their options, as JSON.

They hold caches and machine code, so they are made anew and not copied.
"""

import contextlib
import functools
import sys
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

_CACHED = type(functools.cache(len))


class Wrapper(NamedTuple):
    kind: str
    function: Any
    options: dict[str, Any]

    @property
    def keeps_answers(self) -> bool:
        """Whether the function gives the same answers without it, as far as it gives any."""
        if self.kind in ("cache", "np.vectorize"):
            return self.kind == "cache"
        kinds = (kind for signature in self.options["signatures"] for kind in signature)
        rounds = self.options.get("locals") or not all("float64" in kind for kind in kinds)
        constants = self.function.__code__.co_consts
        wraps_around = any(type(k) is int and abs(k) >= 2**31 for k in constants)  # as a hash does
        return not (rounds or wraps_around)


def described(value: Any) -> Wrapper | None:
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
    """Options that only buy speed are left out. Some would let processors give different runs."""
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
    if wrapper.kind == "cache":
        return functools.lru_cache(**wrapper.options)(wrapper.function)
    if wrapper.kind == "np.vectorize":
        return np.vectorize(wrapper.function, **wrapper.options)
    return Jitted(wrapper)


class Jitted:
    """A function under numba's decorator. It is compiled on first use, with its indices checked."""

    def __init__(self, wrapper: Wrapper, **settings: Any) -> None:
        self.wrapper, self._settings, self._compiles = wrapper, settings, True
        self.py_func = wrapper.function
        functools.update_wrapper(self, wrapper.function, updated=())

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        """Python runs it where numba cannot, as when it is given the numpy engine's `world`."""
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
        """So that other compiled functions can call it."""
        from numba.core.registry import cpu_target

        return cpu_target.typing_context.resolve_value_type(self.dispatcher)

    @functools.cached_property
    def dispatcher(self) -> Any:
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
        # It is in place before it compiles, in case it calls itself.
        dispatcher = self.dispatcher = numba.njit(**settings)(self.py_func)
        try:
            _compile_only(dispatcher, signatures)
        except Exception:
            del self.dispatcher
            raise
        return dispatcher


def _compile_only(dispatcher: Any, signatures: list[Any]) -> None:
    """For each of these, and again for arrays that are read-only, as those of `world` are."""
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
    import numba

    return eval(text, dict(vars(numba.types)))


@contextlib.contextmanager
def indices_checked() -> Iterator[None]:
    """NUMBA_BOUNDSCHECK=0 would outrank the option of a function that is compiled here."""
    import numba

    config: Any = numba.config
    before, config.BOUNDSCHECK = config.BOUNDSCHECK, config.BOUNDSCHECK or None
    try:
        yield
    finally:
        config.BOUNDSCHECK = before


def is_wrapper(value: Any) -> bool:
    return callable(value) and described(value) is not None


def without(value: Callable[..., Any]) -> Callable[..., Any]:
    """The function inside a cache or numba's decorator."""
    wrapper = described(value)
    return wrapper.function if wrapper and wrapper.kind != "np.vectorize" else value
