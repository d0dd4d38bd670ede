"""From the JSON of `freezing` to a function again."""

import base64
import builtins
import contextlib
import io
import pickle
import sys
from collections import defaultdict
from collections.abc import Callable, Mapping
from importlib import import_module
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.user_code import objects, origins, source, wrappers
from pggsweep.user_code.constants import Constants, Reference
from pggsweep.user_code.loaded import COPY_MODULE, Loaded

_MAY_HOLD_OBJECTS = {"object", "namespace", "tuple", "list", "set", "frozenset", "dict", "constant"}


def thawed(stored: Mapping[str, Any], constants: Constants) -> Loaded:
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
    return Loaded(function, deserialiser.functions, stored["functions"], holders)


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
        self._last: list[tuple[type, str, Reference]] = []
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
            function.__defaults__ = (
                tuple(defaults.pop(k) for k in positional if k in defaults) or None
            )
            function.__kwdefaults__ = defaults or None
            if "wraps" in entry:
                vars(function)["__wrapped__"] = self.value(entry["wraps"])

    def _empty_function(self, entry: dict[str, Any]) -> FunctionType:
        """Create a function whose globals, closure and defaults are still to be filled in."""
        code = source.code(entry)
        if "library" in entry:
            scope = vars(import_module(entry["library"]))
        else:  # in format 2, nothing is shared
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
