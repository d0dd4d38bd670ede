"""From a live function to JSON: its text, and the present value of all that it can reach.

A library's modules, functions and classes are kept by name, and the user's own by value. What
cannot be kept is refused. The identity is a digest of this very JSON, so an edit cannot change what
runs and leave the identity as it was. That is why cloudpickle is not used: its bytes differ between
processes, so identity would need a second walk, and it reads only what its own Python wrote.
"""

import base64
import builtins
import contextlib
import io
import math
import re
import sys
from collections.abc import Iterator, Mapping
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.user_code import classes, names, objects, origins, source, wrappers
from pggsweep.user_code.names import Names
from pggsweep.user_code.origins import Origin
from pggsweep.user_code.references import Reference, identity

_CONTAINERS = (tuple, list, set, frozenset, dict)
_ABOUT_ITSELF = ("__doc__", "__annotations__", "__module__")
# These find a value by a name that is known only as the function runs.
_LOOK_UPS = {"__globals__", "f_globals", "__subclasses__", "run_path", "run_module", "exec_module"}


class _NotKeptError(Exception):
    """Its text says why, as in "is a generator"."""


class Freezer:
    """Walks from one function. Functions and objects are numbered, so that they may form cycles."""

    def __init__(self, package: str, by_value: set[Origin]) -> None:
        """`package` is the function's own, and is kept by value even if it is a library."""
        self._package, self._by_value = package, by_value
        self.functions: list[dict[str, Any]] = []
        self.objects: list[dict[str, Any]] = []
        self.packages: dict[str, str | None] = {}  # kept by name though they may change: digests
        self.originals: list[FunctionType] = []  # in the order of `functions`
        self.met_local = False  # whether any package was of that origin
        self.changed: list[str] = []  # names that one function changes, for another to see
        self._names: list[Names] = []
        self._places: dict[int, int] = {}  # in `functions` or `objects`, by id
        self._met: dict[int, tuple[int, Any, Reference]] = {}  # a number for each, by id
        self._holders: dict[int, tuple[Reference, Any, set[str]]] = {}  # with the names kept
        self._passed_on: set[int] = set()

    def function(self, function: FunctionType, defaults: Mapping[str, Any] | None = None) -> int:
        if id(function) in self._places:
            return self._places[id(function)]
        place = self._places[id(function)] = len(self.functions)
        entry, used = source.entry(function), Names.of(function.__code__)
        self.functions.append(entry)
        self.originals.append(function)
        self._names.append(used)
        self._holders[id(function)] = {"function": place}, function, set()
        entry["home"] = self._number(function.__globals__)
        entry["cells"] = [self._number(cell) for cell in function.__closure__ or ()]
        if not self._is_own(function) and (home := function.__globals__.get("__name__")):
            entry["library"] = home  # made by a library's decorator, and runs among its globals
        stated = source.defaults(function) | dict(defaults or {})
        entry["arguments"] = [name for name in entry["arguments"] if name not in stated]
        values = self._outer_values(function, entry, used)
        for part, given in (("defaults", stated), ("uses", dict(sorted(values.items())))):
            entry[part] = {}
            for name, value in given.items():
                with self.refusing(entry, name, used.lines.get(name)):
                    entry[part][name] = self._named(name, value, used, frozenset(used.attributes))
        return place

    def _outer_values(self, function: Any, entry: dict[str, Any], used: Names) -> dict[str, Any]:
        def refuse(name: str, text: str) -> InputError:
            line = used.lines.get(name) or entry["line"]
            return InputError(f"{entry['file']}, line {line}: {entry['name']} {text}")

        values, scope = {}, function.__globals__
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            try:
                values[name] = cell.cell_contents
            except ValueError:
                raise refuse(name, f"uses {name}, which has no value yet. Define it.") from None
        if "library" in entry:
            return values
        values = {
            name: scope[name] for name in (used.globals | used.in_classes) & {*scope}
        } | values
        for name in sorted(used.globals - values.keys() - vars(builtins).keys() - {"__name__"}):
            raise refuse(name, f"uses {name}, which is not defined. Import or define it.")
        look_ups = (used.globals & {"globals"} - values.keys()) | (used.attributes & _LOOK_UPS)
        if any(value is sys for value in values.values()) or "sys" in used.imports:
            look_ups |= used.attributes & {"modules"}
        look_ups |= {name for name, value in values.items() if value is sys.modules}
        for name in sorted(look_ups):
            raise refuse(
                name,
                f"looks things up through {name}, so what it uses cannot be stored with a run. "
                "Name them in the function, or put them in a dict.",
            )
        for name in sorted(used.imports):
            module = origins.globals_of(name)
            if module is None or self._is_own_module(module):
                raise refuse(
                    name,
                    f"imports {name or 'a module'} inside the function, where an edit to it would "
                    "go unnoticed. Move the import to the top of the file.",
                )
        return values

    @contextlib.contextmanager
    def refusing(self, entry: Mapping[str, Any], name: str, line: int | None) -> Iterator[None]:
        try:
            yield
        except (_NotKeptError, RecursionError) as error:
            if "library" in entry:  # the user's function that names it takes the blame
                raise
            cause = error if isinstance(error, _NotKeptError) else "holds itself, or is too deep"
            raise InputError(
                f"{entry['file']}, line {line or entry['line']}: {entry['name']} uses {name}, "
                f"which {cause} and cannot be stored with a run. Make it inside the function, or "
                "keep only the numbers and arrays that you need of it."
            ) from None

    def _named(self, name: str, value: Any, used: Names, attributes: frozenset[str]) -> Reference:
        """For a value whose uses are in sight. `attributes` are those to keep of a module."""
        if isinstance(value, ModuleType):
            return self._module(value, used, attributes, name in used.passed_on)
        reference = self.reference(value, used, attributes)
        # `~` and `+` tell numpy's boolean from Python's, and a test does not.
        if type(value) is np.bool_ and name not in used.computed_with:
            reference["neutral"] = True
        return reference

    def reference(
        self, value: Any, used: Names | None = None, attributes: frozenset[str] = frozenset()
    ) -> Reference:
        if value is None or type(value) in (bool, int, str):
            return {"value": value}
        if type(value) is float:
            return {"value": value} if math.isfinite(value) else {"float": repr(value)}
        if type(value) in (np.float64, np.int64, np.bool_):
            plain, neutral = self.reference(value.item()), type(value) is not np.bool_
            return {"numpy": value.dtype.name, "of": plain, "neutral": neutral}
        if isinstance(value, ModuleType):
            return self._module(value, used or Names(), attributes, passed_on=True)
        if type(value) in _CONTAINERS:
            return self._shared(value, self._container(value, used, attributes))
        if type(value) is np.ndarray and not value.dtype.hasobject:
            np.save(content := io.BytesIO(), value)
            return self._shared(value, {"array": base64.b64encode(content.getvalue()).decode()})
        return self._other(value)

    def _container(self, value: Any, used: Names | None, attributes: frozenset[str]) -> Reference:
        kind, entries = type(value).__name__, value
        if kind == "dict":
            # functools.wraps copies these onto a decorator's object.
            skipped = _ABOUT_ITSELF if "__wrapped__" in value else ()
            entries = [pair for pair in value.items() if not _is_among(pair[0], skipped)]
        if "set" in kind:  # so that the functions and objects in it are numbered in one order
            entries = sorted(value, key=_description)
        found = [self.reference(entry, used, attributes) for entry in entries]
        return {kind: sorted(found, key=lambda r: repr(identity(r))) if "set" in kind else found}

    def _other(self, value: Any) -> Reference:
        if isinstance(value, FunctionType) and self._is_own(value):
            return {"function": self.function(value)}
        if isinstance(value, type) and self._is_own(value):
            return self._class(value)
        wrapper = wrappers.described(value)
        if not (wrapper and self._is_own(wrapper.function)):
            if named := self._by_name(objects.named_as_itself(value)):
                return named
            if (content := objects.pickled(value, self._is_by_name)) is not None:
                return self._shared(value, {"pickle": base64.b64encode(content).decode()})
            if named := self._by_name(objects.named_otherwise(value)):
                return named
        if wrapper:
            return self._shared(value, self._wrapper(wrapper))
        if isinstance(value, FunctionType):
            return {"function": self.function(value)}
        return self._class(value) if isinstance(value, type) else self._object(value)

    def _wrapper(self, wrapper: wrappers.Wrapper) -> Reference:
        inner = self.reference(wrapper.function)
        return {
            "wrapper": wrapper.kind,
            "options": wrapper.options,
            "of": inner,
            "neutral": wrapper.keeps_answers,
        }

    def _module(
        self, module: ModuleType, used: Names, attributes: frozenset[str], passed_on: bool
    ) -> Reference:
        """Of the user's own, the attributes that the function names. `finish` may add more."""
        contents = vars(module)
        if not self._is_own_module(contents):
            return {"module": module.__name__}
        home: Reference = {"namespace": {}, "home": self._number(contents)}
        kept = sorted(attributes & contents.keys())
        self._holders.setdefault(id(module), (home, module, set()))[2].update(kept)
        if passed_on or "__getattr__" in contents:
            self._passed_on.add(id(module))
        values = {key: self._named(key, contents[key], used, attributes - {key}) for key in kept}
        return home | {"namespace": values}

    def _class(self, cls: type) -> Reference:
        if (entry := self._new_object(cls)) is not None:
            try:
                kind, arguments = classes.recipe(cls, self._is_own)
            except TypeError as error:
                raise _NotKeptError(f"needs the class {cls.__name__} ({error})") from None
            entry |= {"class": cls.__name__, "kind": kind, "recipe": self.reference(arguments)}
            attributes = classes.attributes(cls, self._is_own)
            entry["attributes"] = {name: self.reference(v) for name, v in attributes.items()}
            entry["members"] = self.reference(classes.member_states(cls))
            self._holders[id(cls)] = {"object": self._places[id(cls)]}, cls, {*vars(cls)}
            self._holders[id(cls)][2].difference_update(_ABOUT_ITSELF)
        return {"object": self._places[id(cls)]}

    def _object(self, value: Any) -> Reference:
        if (entry := self._new_object(value)) is not None:
            try:
                if type(value).__module__.startswith("numba."):  # its code would hide in a pickle
                    raise TypeError
                parts = objects.reduced(value)
            except Exception:  # a __reduce__ can raise anything
                kind = type(value).__name__
                raise _NotKeptError(f"is or holds an object of type {kind}") from None
            entry["reduce"] = [self.reference(part) for part in parts]
        return {"object": self._places[id(value)]}

    def _new_object(self, value: Any) -> dict[str, Any] | None:
        if id(value) in self._places:
            return None
        self._number(value)  # which keeps it alive, and so its id its own
        self._places[id(value)] = len(self.objects)
        self.objects.append({})
        return self.objects[-1]

    def _by_name(self, places: list[tuple[str, str]]) -> Reference | None:
        usable = ({"module": m, "attribute": name} for m, name in places if self._is_by_name(m))
        return next(usable, None)

    def _number(self, value: Any) -> int:
        return self._met.setdefault(id(value), (len(self._met), value, {}))[0]

    def _shared(self, value: Any, reference: Reference) -> Reference:
        """Two references to one thing that can change get the same `id`."""
        if type(value) not in (tuple, frozenset):
            number, _, first = self._met.setdefault(id(value), (len(self._met), value, reference))
            if first is not reference:
                first["id"] = reference["id"] = number
        return reference

    def finish(self) -> None:
        """Add the attributes of functions, classes and modules that any of the code may ask for."""
        while wanted := [each for key in list(self._holders) for each in self._lacking(key)]:
            for holder, owner, name in wanted:
                entry = self._naming(name) or self._naming(owner.__name__) or self.functions[0]
                with self.refusing(entry, f"{owner.__name__}.{name}", None):
                    value = self.reference(getattr(owner, name))
                self.objects.append({"holder": holder, "attributes": {name: value}})
        for entry, function in zip(self.functions, self.originals, strict=True):
            if id(wrapped := getattr(function, "__wrapped__", None)) in self._holders:
                entry["wraps"] = self._holders[id(wrapped)][0]  # for inspect.signature
            if "source" in entry:
                assigned, altered = names.changed_by(source.definition(entry))
                others = (each["uses"] for each in self.functions if each is not entry)
                shared = {name for name, reference in entry["uses"].items() if "id" in reference}
                self.changed += sorted(assigned & set().union(*others) | altered & shared)

    def _lacking(self, key: int) -> list[tuple[Reference, Any, str]]:
        holder, owner, kept = self._holders[key]
        if isinstance(owner, ModuleType) and key not in self._passed_on:
            return []
        present = {*vars(owner), *_ABOUT_ITSELF} - {"__builtins__", "__dict__"}
        renamed = isinstance(owner, FunctionType) and owner.__name__ != owner.__code__.co_name
        if renamed and "__wrapped__" not in present:
            present.add("__name__")
        own = [n for n, e in zip(self._names, self.functions, strict=True) if "library" not in e]
        wanted = set().union({"__getattr__"}, *(used.attributes | used.strings for used in own))
        if "__getattr__" in present or any(used.reflects for used in own):
            wanted |= {name for name in present if not name.startswith("__")}
        lacking = sorted(name for name in wanted & present - kept if hasattr(owner, name))
        kept.update(lacking)
        return [(holder, owner, name) for name in lacking]

    def _naming(self, name: str) -> dict[str, Any] | None:
        """A function that names this, with the line at which it does."""
        for entry, used in zip(self.functions, self._names, strict=True):
            if name in used.lines:
                return entry | {"line": used.lines[name]}
        return None

    def _is_own(self, value: Any) -> bool:
        if isinstance(value, FunctionType):
            return self._is_own_module(value.__globals__)
        return isinstance(value, type) and not self._is_by_name(value.__module__)

    def _is_by_name(self, module: str) -> bool:
        contents = getattr(sys.modules.get(module), "__dict__", None)
        return contents is not None and not self._is_own_module(contents)

    def _is_own_module(self, module: Mapping[str, Any]) -> bool:
        """A package that may change, but cannot be kept by value, is noted with its content."""
        origin, package = origins.of(module), str(module.get("__name__")).partition(".")[0]
        self.met_local |= origin is Origin.LOCAL
        if origin in self._by_value or (package == self._package and origin is not Origin.COMPILED):
            return True
        if origin is not Origin.LIBRARY and package not in self.packages:
            self.packages[package] = origins.content(package)
        return False


def _is_among(key: Any, names: tuple[str, ...]) -> bool:
    return type(key) is str and key in names


def _description(value: Any) -> tuple[str, int]:
    line = value.__code__.co_firstlineno if isinstance(value, FunctionType) else 0
    return re.sub(r" at 0x\w+", "", repr(value)), line
