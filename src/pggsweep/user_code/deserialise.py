"""Rebuild a function from the JSON that serialise.py wrote.

`load_copy` does that. It returns a `LoadedFunction`, which can also tell whether a call has changed
any of the function's values.
"""

import base64
import builtins
import contextlib
import functools
import hashlib
import io
import pickle
import sys
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.user_code import objects, origins, source, wrappers
from pggsweep.user_code.constants import Constants, Reference

_MAY_HOLD_OBJECTS = {"object", "namespace", "tuple", "list", "set", "frozenset", "dict", "constant"}
COPY_MODULE = "own_code"  # the name of every copy of a user's module


def load_copy(stored: Mapping[str, Any], constants: Constants) -> "LoadedFunction":
    """Build a new copy of a stored function and of all that it uses.

    Its tracebacks name the user's files and lines.
    """
    for package, content in stored["packages"].items():
        if origins.content(package) != content:
            raise InputError(
                f"{stored['label']} uses the package {package}, which is missing or has changed "
                "since. Install it as it was, or sweep again from the study's file."
            )
    deserialiser = _Deserialiser(stored["functions"], stored["objects"], constants)
    caller = stored["caller"]
    function = deserialiser.value(caller["calls"]) if caller else deserialiser.functions[0]
    deserialiser.finish()
    holders = [*deserialiser.modules.values(), *deserialiser.classes, *deserialiser.functions]
    return LoadedFunction(function, deserialiser.functions, stored["functions"], holders)


class _Deserialiser:
    """Rebuilds the functions, classes and values that `Serialiser` has stored."""

    def __init__(self, entries: list[Any], object_list: Reference, constants: Constants) -> None:
        self._constants = constants
        self._stored = self.value(object_list)
        self.modules: dict[Any, ModuleType] = defaultdict(lambda: ModuleType(COPY_MODULE))
        self.classes: list[type] = []
        self._cells: dict[Any, CellType] = defaultdict(CellType)
        self._objects: dict[int, Any] = {}
        self._shared: dict[int, Any] = {}
        self._last: list[tuple[type, str, Reference]] = []  # methods that `finish` attaches
        # All functions are made before any is filled in, as they may call each other. Making an
        # object may call its methods, so those get their plain values first.
        self.functions = [self._empty_function(entry) for entry in entries]
        pairs = list(zip(entries, self.functions, strict=True))
        for entry, function in pairs:
            self._fill(function, entry["uses"], lambda each: not _MAY_HOLD_OBJECTS & each.keys())
        for entry, function in reversed(pairs):
            self._fill(function, entry["uses"], lambda each: bool(_MAY_HOLD_OBJECTS & each.keys()))
            defaults = {name: self.value(each) for name, each in entry["defaults"].items()}
            positional = function.__code__.co_varnames[: function.__code__.co_argcount]
            by_position = tuple(defaults.pop(k) for k in positional if k in defaults)
            function.__defaults__ = by_position or None
            function.__kwdefaults__ = defaults or None
            if "wraps" in entry:
                vars(function)["__wrapped__"] = self.value(entry["wraps"])

    def _empty_function(self, entry: dict[str, Any]) -> FunctionType:
        """Create a function whose globals, closure and defaults are still to be filled in."""
        code = source.code(entry)
        if "library" in entry:
            scope = vars(import_module(entry["library"]))
        else:  # format 2 has no "home" or "cells", and its functions share no variables
            scope = vars(self.modules[entry.get("home", object())])
            scope["__builtins__"] = vars(builtins)
        numbers = entry.get("cells") or [object() for _ in code.co_freevars]
        name = entry.get("called", code.co_name)
        return FunctionType(code, scope, name, closure=tuple(self._cells[k] for k in numbers))

    def _fill(self, function: Any, uses: dict[str, Reference], now: Callable[[Any], bool]) -> None:
        """Set those globals and closure variables of a function whose reference passes `now`."""
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        for name in (name for name in uses if now(uses[name])):
            value = self.value(uses[name])
            if name in cells:
                cells[name].cell_contents = value
            else:
                function.__globals__[name] = value
            _import_submodules(value, function.__code__)

    def finish(self) -> None:
        """Set the attributes that had to wait until every function and class existed."""
        for entry in self._stored:
            if "holder" in entry:
                for name, reference in entry["attributes"].items():
                    setattr(self.value(entry["holder"]), name, self.value(reference))
        for cls, name, reference in self._last:
            type.__setattr__(cls, name, self.value(reference))

    def value(self, reference: Reference) -> Any:
        """Return the value of a reference. References with the same `id` give the same object."""
        if "id" in reference:
            return self._shared.setdefault(reference["id"], self._made(reference))
        return self._made(reference)

    def _made(self, reference: Reference) -> Any:
        match reference:
            case {"value": value}:
                return value
            case {"float": text}:
                return float(text)
            case {"numpy": kind, "of": plain}:
                return np.dtype(kind).type(self.value(plain))
            case {"module": name, "attribute": attribute}:
                return getattr(import_module(name), attribute)
            case {"module": name}:
                return import_module(name)
            case {"function": index}:
                return self.functions[index]
            case {"object": index}:
                return self._objects[index] if index in self._objects else self._object(index)
            case {"wrapper": kind, "of": inner, "options": options}:
                return wrappers.rebuilt(wrappers.Wrapper(kind, self.value(inner), options))
            case {"array": content}:
                return np.load(io.BytesIO(base64.b64decode(content)))
            case {"pickle": content}:
                return pickle.loads(base64.b64decode(content))
            case {"constant": digest}:
                return self._made(self._constants.read(digest))
            case {"namespace": contents}:
                module = self.modules[reference.get("home", object())]
                vars(module).update({name: self.value(each) for name, each in contents.items()})
                return module
        (kind,) = reference.keys() - {"id"}
        return getattr(builtins, kind)([self.value(each) for each in reference[kind]])

    def _object(self, index: int) -> Any:
        """Rebuild the class or object at this index of the stored `objects`."""
        entry = self._stored[index]
        recipe = [self.value(each) for each in entry.get("reduce", [entry.get("recipe")])[:2]]
        if index in self._objects:  # its arguments refer back to it, so it was built with them
            return self._objects[index]
        if "reduce" in entry:
            made = self._objects[index] = recipe[0](*recipe[1])
            objects.restore(made, *map(self.value, entry["reduce"][2:]))
            return made
        cls = self._objects[index] = objects.empty_class(entry["class"], entry["kind"], recipe[0])
        cls.__module__ = COPY_MODULE
        self.classes.append(cls)
        for name, each in sorted(entry["attributes"].items(), key=lambda p: "function" not in p[1]):
            if objects.runs_when_subclassed(cls, name):
                self._last.append((cls, name, each))
            else:
                type.__setattr__(cls, name, self.value(each))
        for member, state in self.value(entry["members"]):
            vars(member).update(state)
        return cls


def _import_submodules(module: Any, code: CodeType) -> None:
    """Import the submodules that the code uses. After `import a.b`, a function names only `a`."""
    if isinstance(module, ModuleType) and "__path__" in vars(module):
        for name in {name for each in source.all_codes(code) for name in each.co_names}:
            inner = f"{module.__name__}.{name}"
            if name not in vars(module) or inner in sys.modules:
                with contextlib.suppress(ImportError):
                    _import_submodules(import_module(inner), code)


class LoadedFunction:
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
        hashes = {key: _ValueHasher(value) for key, value in {id(v): v for _, v in named}.items()}
        self.has_caches = any(each.has_caches for each in hashes.values())
        return [(name, hashes[id(value)].digest) for name, value in named]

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


def library_patch(library: ModuleType, **functions: Any) -> Callable[[Any], Any]:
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
        cached = _cached_properties(kind)
        is_wrapper = callable(part) and wrappers.described(part) is not None
        if not (cached or is_wrapper):
            return NotImplemented
        self.has_caches = True
        kept = {} if is_wrapper else vars(part)  # caching `graph.degree` is not a change
        return str, ({name: kept[name] for name in sorted(kept.keys() - cached)},)


@functools.lru_cache(256)
def _cached_properties(cls: type) -> set[str]:
    members = (pair for each in cls.__mro__ for pair in vars(each).items())
    return {name for name, member in members if isinstance(member, functools.cached_property)}
