"""Serialise a function to JSON: its source, and the current value of everything it can reach.

A library's modules, functions and classes are stored by name, and the user's own by value. Anything
that cannot be stored is refused. The function is identified by a digest of this same JSON, so an
edit cannot change what runs without changing the identity.

That is why cloudpickle is not used. Its bytes differ between processes, so the identity would need
a second traversal, and it can read only what the same version of Python wrote.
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
from pggsweep.user_code import objects, origins, source, wrappers
from pggsweep.user_code.constants import Reference, identity
from pggsweep.user_code.origins import Origin
from pggsweep.user_code.source import Names

_CONTAINERS = (tuple, list, set, frozenset, dict)
_METADATA = ("__doc__", "__annotations__", "__annotate__", "__type_params__", "__module__")
# Through these, a function can look up a value whose name is known only when it runs.
_LOOK_UPS = {"__globals__", "f_globals", "__subclasses__", "run_path", "run_module", "exec_module"}


class _NotKeptError(Exception):
    """A value cannot be stored. The message continues "which ...", as in "is a generator"."""


class Serialiser:
    """Collects all that one function uses, directly or through its helpers.

    Functions and objects are referred to by their index in a list, so they may form cycles.
    """

    def __init__(self, package: str, by_value: set[Origin]) -> None:
        """Store the modules whose origin is in `by_value` by value, and the others by name.

        `package` is the function's own package, which is stored by value even if it is a library.
        """
        self._package, self._by_value = package, by_value
        self.functions: list[dict[str, Any]] = []
        self.objects: list[dict[str, Any]] = []
        self.packages: dict[str, str | None] = {}  # the user's, if stored by name, with digests
        self.originals: list[FunctionType] = []  # in the order of `functions`
        self.saw_local = False  # whether any module was Origin.LOCAL
        self.changed: list[str] = []  # variables that one function changes and another reads
        self._names: list[Names] = []
        self._indices: dict[int, int] = {}  # the index in `functions` or `objects`, by id
        self._seen: dict[int, tuple[int, Any, Reference]] = {}  # (number, value, reference) by id
        # Functions, classes and modules, by id, each with the names of its stored attributes.
        self._holders: dict[int, tuple[Reference, Any, set[str]]] = {}
        self._passed_on: set[int] = set()  # ids of modules of which any attribute may be read

    def function(self, function: FunctionType, defaults: Mapping[str, Any] | None = None) -> int:
        """Add a function and all that it uses, and return its index in `functions`."""
        if id(function) in self._indices:
            return self._indices[id(function)]
        index = self._indices[id(function)] = len(self.functions)
        entry, used = source.entry(function), Names.of(function.__code__)
        self.functions.append(entry)
        self.originals.append(function)
        self._names.append(used)
        self._holders[id(function)] = {"function": index}, function, set()
        entry["home"] = self._number(function.__globals__)
        entry["cells"] = [self._number(cell) for cell in function.__closure__ or ()]
        if not self._is_own(function) and (home := function.__globals__.get("__name__")):
            entry["library"] = home  # a library's decorator made it, so it needs those globals
        stated = source.defaults(function) | dict(defaults or {})
        entry["arguments"] = [name for name in entry["arguments"] if name not in stated]
        values, attributes = self._outer_values(function, entry, used), frozenset(used.attributes)
        for part, given in (("defaults", stated), ("uses", dict(sorted(values.items())))):
            entry[part] = {}
            for name, value in given.items():
                with self.refusing(entry, name, used.lines.get(name)):
                    entry[part][name] = self._variable(name, value, used, attributes)
        return index

    def _outer_values(self, function: Any, entry: dict[str, Any], used: Names) -> dict[str, Any]:
        """Return the globals and closure variables that a function uses, by name.

        Raises InputError if one is undefined, or if the function reaches values in a way that
        cannot be followed.
        """

        def refuse(name: str, text: str) -> InputError:
            line = used.lines.get(name) or entry["line"]
            return InputError(f"{entry['file']}, line {line}: {entry['name']} {text}")

        values, scope = {}, function.__globals__
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        for name, cell in cells:
            try:
                values[name] = cell.cell_contents
            except ValueError:
                raise refuse(name, f"uses {name}, which has no value yet. Define it.") from None
        if "library" in entry:
            return values
        global_names = (used.globals | used.in_classes) & {*scope}
        values = {name: source.imported(scope[name]) for name in global_names} | values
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
        """Turn a failure to store `name` into an InputError that gives the file and line."""
        try:
            yield
        except (_NotKeptError, RecursionError) as error:
            if "library" in entry:  # report it for the user's function that uses this one
                raise
            cause = error if isinstance(error, _NotKeptError) else "holds itself, or is too deep"
            raise InputError(
                f"{entry['file']}, line {line or entry['line']}: {entry['name']} uses {name}, "
                f"which {cause} and cannot be stored with a run. Make it inside the function, or "
                "keep only the numbers and arrays that you need of it."
            ) from None

    def _variable(
        self, name: str, value: Any, used: Names, attributes: frozenset[str]
    ) -> Reference:
        """Return a reference to a variable, taking account of how the code uses it.

        If its value is a module, `attributes` says which of its attributes to store.
        """
        if isinstance(value, ModuleType):
            return self._module(value, used, attributes, name in used.passed_on)
        reference = self.reference(value, used, attributes)
        # numpy's boolean differs from Python's under `~` and `+`, but not as a condition.
        if type(value) is np.bool_ and name not in used.computed_with:
            reference["neutral"] = True
        return reference

    def reference(
        self, value: Any, used: Names | None = None, attributes: frozenset[str] = frozenset()
    ) -> Reference:
        """Serialise any value, and return the reference that stands for it."""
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
            skipped = _METADATA if "__wrapped__" in value else ()
            entries = [pair for pair in value.items() if not _is_among(pair[0], skipped)]
        if "set" in kind:  # so that every process numbers its functions and objects alike
            entries = sorted(value, key=_sort_key)
        found = [self.reference(entry, used, attributes) for entry in entries]
        return {kind: sorted(found, key=lambda r: repr(identity(r))) if "set" in kind else found}

    def _other(self, value: Any) -> Reference:
        """Serialise a function, class, wrapper or object, in the first way that suits it."""
        if isinstance(value, FunctionType) and self._is_own(value):
            return {"function": self.function(value)}
        if isinstance(value, type) and self._is_own(value):
            return self._class(value)
        wrapper = wrappers.described(value)
        if not (wrapper and self._is_own(wrapper.function)):
            if named := self._by_name(objects.find_by_own_name(value)):
                return named
            # numba's pickle of a function has a random part, which would change the digest.
            of_numba = wrapper and wrapper.kind in ("njit", "vectorize")
            if not of_numba and (content := objects.pickled(value, self._is_by_name)) is not None:
                return self._shared(value, {"pickle": base64.b64encode(content).decode()})
            if named := self._by_name(objects.find_by_other_name(value)):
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
        """Refer to a library by name, or store the `attributes` of a module of the user's.

        `finish` may add more attributes.
        """
        contents = vars(module)
        if not self._is_own_module(contents):
            return {"module": module.__name__}
        home: Reference = {"namespace": {}, "home": self._number(contents)}
        kept = sorted(attributes & contents.keys())
        self._holders.setdefault(id(module), (home, module, set()))[2].update(kept)
        if passed_on or "__getattr__" in contents:
            self._passed_on.add(id(module))
        values = {key: self._variable(key, contents[key], used, attributes - {key}) for key in kept}
        return home | {"namespace": values}

    def _class(self, cls: type) -> Reference:
        if (entry := self._new_object(cls)) is not None:
            try:
                kind, arguments = objects.class_recipe(cls, self._is_own)
            except TypeError as error:
                raise _NotKeptError(f"needs the class {cls.__name__} ({error})") from None
            entry |= {"class": cls.__name__, "kind": kind, "recipe": self.reference(arguments)}
            attributes = objects.class_attributes(cls, self._is_own)
            entry["attributes"] = {name: self.reference(v) for name, v in attributes.items()}
            entry["members"] = self.reference(objects.member_states(cls))
            self._holders[id(cls)] = {"object": self._indices[id(cls)]}, cls, {*vars(cls)}
            self._holders[id(cls)][2].difference_update(_METADATA)
        return {"object": self._indices[id(cls)]}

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
        return {"object": self._indices[id(value)]}

    def _new_object(self, value: Any) -> dict[str, Any] | None:
        """Add an empty entry to `objects` and return it. Return None if the value has one."""
        if id(value) in self._indices:
            return None
        self._number(value)  # this keeps it alive, so that its id is not reused
        self._indices[id(value)] = len(self.objects)
        self.objects.append({})
        return self.objects[-1]

    def _by_name(self, places: list[tuple[str, str]]) -> Reference | None:
        """Refer to the first (module, attribute) whose module is stored by name, if any."""
        usable = ({"module": m, "attribute": name} for m, name in places if self._is_by_name(m))
        return next(usable, None)

    def _number(self, value: Any) -> int:
        """Return a number that identifies this object within the serialised code."""
        return self._seen.setdefault(id(value), (len(self._seen), value, {}))[0]

    def _shared(self, value: Any, reference: Reference) -> Reference:
        """Give all references to one mutable value the same `id`, so that copies share it too."""
        if type(value) not in (tuple, frozenset):
            number, _, first = self._seen.setdefault(id(value), (len(self._seen), value, reference))
            if first is not reference:
                first["id"] = reference["id"] = number
        return reference

    def finish(self) -> None:
        """Add the attributes of functions, classes and modules that any of the code may read.

        Then note which function wraps which, and which variables one changes for another.
        """
        while wanted := [each for key in list(self._holders) for each in self._missing(key)]:
            for holder, owner, name in wanted:
                entry = self._user_of(name) or self._user_of(owner.__name__) or self.functions[0]
                with self.refusing(entry, f"{owner.__name__}.{name}", None):
                    value = self.reference(getattr(owner, name))
                self.objects.append({"holder": holder, "attributes": {name: value}})
        for entry, function in zip(self.functions, self.originals, strict=True):
            if id(wrapped := getattr(function, "__wrapped__", None)) in self._holders:
                entry["wraps"] = self._holders[id(wrapped)][0]  # for inspect.signature
            if "source" in entry:
                assigned, altered = source.changed_by(source.definition(entry))
                others = (each["uses"] for each in self.functions if each is not entry)
                shared = {name for name, reference in entry["uses"].items() if "id" in reference}
                self.changed += sorted(assigned & set().union(*others) | altered & shared)

    def _missing(self, key: int) -> list[tuple[Reference, Any, str]]:
        """List the attributes of a holder that the code may read and that are not yet stored."""
        holder, owner, kept = self._holders[key]
        if isinstance(owner, ModuleType) and key not in self._passed_on:
            return []
        present = {*vars(owner), *_METADATA} - {"__builtins__", "__dict__"}
        renamed = isinstance(owner, FunctionType) and owner.__name__ != owner.__code__.co_name
        if renamed and "__wrapped__" not in present:
            present.add("__name__")
        own = [n for n, e in zip(self._names, self.functions, strict=True) if "library" not in e]
        wanted = set().union({"__getattr__"}, *(used.attributes | used.strings for used in own))
        if "__getattr__" in present or any(used.reflects for used in own):
            wanted |= {name for name in present if not name.startswith("__")}
        missing = sorted(name for name in wanted & present - kept if hasattr(owner, name))
        kept.update(missing)
        return [(holder, owner, name) for name in missing]

    def _user_of(self, name: str) -> dict[str, Any] | None:
        """Return the entry of a function that uses this name, with the line of that use."""
        for entry, used in zip(self.functions, self._names, strict=True):
            if name in used.lines:
                return entry | {"line": used.lines[name]}
        return None

    def _is_own(self, value: Any) -> bool:
        """Return whether this is a function or class that is stored by value."""
        if isinstance(value, FunctionType):
            return self._is_own_module(value.__globals__)
        return isinstance(value, type) and not self._is_by_name(value.__module__)

    def _is_by_name(self, module: str) -> bool:
        contents = getattr(sys.modules.get(module), "__dict__", None)
        return contents is not None and not self._is_own_module(contents)

    def _is_own_module(self, module: Mapping[str, Any]) -> bool:
        """Return whether the module with these globals is stored by value.

        If it is not, and yet is no published library, its package may change. So a digest of the
        package's files is added to `packages`.
        """
        origin, package = origins.of(module), str(module.get("__name__")).partition(".")[0]
        self.saw_local |= origin is Origin.LOCAL
        if origin in self._by_value or (package == self._package and origin is not Origin.COMPILED):
            return True
        if origin is not Origin.LIBRARY and package not in self.packages:
            self.packages[package] = origins.content(package)
        return False


def _is_among(key: Any, names: tuple[str, ...]) -> bool:
    return type(key) is str and key in names


def _sort_key(value: Any) -> tuple[str, int]:
    """Return a sort key that does not depend on memory addresses."""
    line = value.__code__.co_firstlineno if isinstance(value, FunctionType) else 0
    return re.sub(r" at 0x\w+", "", repr(value)), line
