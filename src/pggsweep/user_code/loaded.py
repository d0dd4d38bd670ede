"""A function that is ready to be called, with its helpers and the values that they name."""

import contextlib
import functools
import hashlib
import io
import pickle
from collections.abc import Callable, Sequence
from types import FunctionType, ModuleType
from typing import Any

from pggsweep.user_code import source, wrappers

COPY_MODULE = "own_code"  # the name of every copy of a user's module


class Loaded:
    """A function that is ready to be called, with its helpers: the user's original, or a copy."""

    def __init__(
        self,
        function: Callable[..., Any],
        functions: Sequence[FunctionType],
        entries: Sequence[dict[str, Any]],
        holders: Sequence[Any] = (),
    ) -> None:
        """`entries` are the serialised forms of `functions`, in the same order.

        `holders` are the modules, classes and functions of a copy. A change to any of their
        attributes counts as a change to the copy.
        """
        self.function, self._holders = function, holders
        pairs = zip(functions, entries, strict=True)
        self._uses = {each: entry["uses"] for each, entry in pairs if "library" not in entry}
        self.helpers = list(self._uses)  # includes `function` itself, if that is a plain function
        self.has_caches = False  # set by `value_digests`, which cannot see a cache fill

    def named_values(self, helper: FunctionType) -> dict[str, Any]:
        """Return the globals, closure variables and defaults that a helper uses, by name."""
        scope, cells = helper.__globals__, (cell.cell_contents for cell in helper.__closure__ or ())
        values = {name: scope[name] for name in self._uses[helper].keys() & scope.keys()}
        closure = zip(helper.__code__.co_freevars, cells, strict=True)
        return values | dict(closure) | source.defaults(helper)

    def value_digests(self) -> list[tuple[str, Any]]:
        """Return (name, digest) for each value in use, to detect whether a call changes any."""
        named = [pair for helper in self.helpers for pair in self.named_values(helper).items()]
        for holder in self._holders:
            named += [pair for pair in vars(holder).items() if not pair[0].endswith("_")]
        if not isinstance(self.function, FunctionType):
            named.append(("itself", self.function))
        states = {key: _ValueHasher(value) for key, value in {id(v): v for _, v in named}.items()}
        self.has_caches = any(each.has_caches for each in states.values())
        return [(name, states[id(value)].digest) for name, value in named]

    def changed_since(self, before: list[tuple[str, Any]]) -> list[str]:
        """Return the names whose values have changed since `value_digests` gave `before`."""
        return sorted({name for name, _ in {*before} ^ {*self.value_digests()}})

    def rebind(self, convert: Callable[[Any], Any]) -> None:
        """Replace each global, closure variable and default of a copy with `convert(value)`."""

        def converted(value: Any) -> Any:
            return convert(tuple(map(converted, value)) if type(value) is tuple else value)

        for holder in self._holders:
            if isinstance(holder, ModuleType) and holder.__name__ == COPY_MODULE:
                variables = {k: v for k, v in vars(holder).items() if not k.startswith("__")}
                vars(holder).update({k: converted(v) for k, v in variables.items()})
        cells = {id(cell): cell for helper in self.helpers for cell in helper.__closure__ or ()}
        for cell in cells.values():
            cell.cell_contents = converted(cell.cell_contents)
        for helper in self.helpers:
            helper.__defaults__ = converted(helper.__defaults__)
            keywords = (helper.__kwdefaults__ or {}).items()
            helper.__kwdefaults__ = {k: converted(v) for k, v in keywords} or None


def standing_in(library: ModuleType, **functions: Any) -> Callable[[Any], Any]:
    """Return a conversion for `rebind` that replaces these functions of a library."""
    module = ModuleType(library.__name__)
    vars(module).update(vars(library) | functions)
    by_identity = {id(getattr(library, name)): new for name, new in functions.items()}
    return lambda value: module if value is library else by_identity.get(id(value), value)


class _ValueHasher(pickle.Pickler):
    """Hashes a value, ignoring its caches. The pickle is never loaded."""

    def __init__(self, value: Any) -> None:
        super().__init__(content := io.BytesIO(), 5)
        self.has_caches, self.digest = False, b""
        with contextlib.suppress(Exception):  # pickling can raise anything
            self.dump(value)
            self.digest = hashlib.sha1(content.getbuffer(), usedforsecurity=False).digest()

    def reducer_override(self, part: Any) -> Any:
        if part is str:
            return NotImplemented
        if isinstance(part, type | FunctionType | ModuleType):
            return str, (id(part),)
        kind: Any = type(part)
        cached, is_wrapper = _cached_properties(kind), wrappers.is_wrapper(part)
        if not (cached or is_wrapper):
            return NotImplemented
        self.has_caches = True
        kept = {} if is_wrapper else vars(part)  # reading `graph.degree` changes no graph
        return str, ({name: kept[name] for name in sorted(kept.keys() - cached)},)


@functools.lru_cache(256)
def _cached_properties(cls: type) -> set[str]:
    members = (pair for each in cls.__mro__ for pair in vars(each).items())
    return {name for name, member in members if isinstance(member, functools.cached_property)}
