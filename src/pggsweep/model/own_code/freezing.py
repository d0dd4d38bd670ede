"""From a live function to JSON: its text, and the present value of every name that it uses.

A library's modules and functions are kept by name. The user's own are kept whole.
"""

import base64
import builtins
import dis
import functools
import importlib.util
import inspect
import io
import marshal
import math
import os
import pickle
import sys
import sysconfig
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.model.own_code import source

Reference = dict[str, Any]
_LIBRARIES = (Path(sysconfig.get_path("stdlib")), Path(__file__).parents[2])
_CONTAINERS: dict[type, str] = {tuple: "tuple", list: "list", set: "set", frozenset: "frozenset"}


def frozen(function: Any) -> list[dict[str, Any]]:
    """The function first, then the helpers that it reaches."""
    defaults = {}
    if isinstance(function, functools.partial) and not function.args:
        function, defaults = function.func, function.keywords
    function = _plain(function)
    if not isinstance(function, FunctionType):
        raise InputError(f"{function!r} is not a plain function. Write one with def.")
    freezer = _Freezer(function)
    freezer.function(function, defaults)
    return freezer.functions


def _plain(function: Any) -> Any:
    """Without numba's wrapper or a cache's."""
    if isinstance(function, FunctionType | ModuleType | type) or not callable(function):
        return function
    return getattr(function, "py_func", getattr(function, "__wrapped__", function))


class _Freezer:
    def __init__(self, first: FunctionType) -> None:
        self.functions: list[dict[str, Any]] = []
        self._places: dict[FunctionType, int] = {}
        # If the function comes from an installed package, that package is the user's own.
        self._package = str(first.__globals__.get("__name__")).partition(".")[0]

    def function(self, function: FunctionType, defaults: dict[str, Any] | None = None) -> int:
        if function in self._places:
            return self._places[function]
        code, entry = function.__code__, _text(function)
        self._places[function] = len(self.functions)
        self.functions.append(entry)
        parameters = inspect.signature(function, follow_wrapped=False).parameters.values()
        stated = {p.name: p.default for p in parameters if p.default is not p.empty}
        stated |= defaults or {}
        names, attributes, imports = _names_in(code)
        values = {name: function.__globals__[name] for name in names & function.__globals__.keys()}
        try:
            cells = [cell.cell_contents for cell in function.__closure__ or ()]
            values |= dict(zip(code.co_freevars, cells, strict=True))
            self._refuse_own_imports(imports)
            for name in sorted(names - values.keys() - vars(builtins).keys() - {"__name__"}):
                raise ValueError(f"uses {name}, which is not defined. Import or define it.")
            entry["arguments"] = [p.name for p in parameters if p.name not in stated]
            entry["defaults"] = {k: self._reference(k, v, attributes) for k, v in stated.items()}
            entry["uses"] = {k: self._reference(k, values[k], attributes) for k in sorted(values)}
        except InputError:
            raise
        except ValueError as error:
            where = f"{entry['file']}, line {entry['line']}"
            raise InputError(f"{where}: {entry['name']} {error}") from None
        return self._places[function]

    def _reference(self, name: str, value: Any, attributes: frozenset[str]) -> Reference:
        value = value.item() if type(value) in (np.float64, np.int64, np.bool_) else value
        if value is None or type(value) in (bool, int, str):
            return {"value": value}
        if type(value) is float:
            return {"value": value} if math.isfinite(value) else {"float": repr(value)}
        if kind := _CONTAINERS.get(type(value)):
            entries = [self._reference(name, entry, attributes) for entry in value]
            return {kind: sorted(entries, key=repr) if "set" in kind else entries}
        if type(value) is dict:
            return {"dict": [self._reference(name, pair, attributes) for pair in value.items()]}
        if type(value) is np.ndarray and not value.dtype.hasobject:
            content = io.BytesIO()
            np.save(content, value)
            return {"array": base64.b64encode(content.getvalue()).decode()}
        if isinstance(value, ModuleType):
            return self._module(value, attributes)
        if isinstance(own := _plain(value), FunctionType) and self._is_own(own.__globals__):
            return {"function": self.function(own)}
        return self._by_name(value) or self._pickled(name, value)

    def _module(self, module: ModuleType, attributes: frozenset[str]) -> Reference:
        if not self._is_own(vars(module)):
            return {"module": module.__name__}
        used = {key: vars(module)[key] for key in sorted(attributes & vars(module).keys())}
        return {"namespace": {k: self._reference(k, v, attributes - {k}) for k, v in used.items()}}

    def _by_name(self, value: Any) -> Reference | None:
        name = getattr(value, "__name__", None)
        for home in (getattr(value, "__module__", None), "numpy.random", "random", "scipy.special"):
            module = sys.modules.get(home or "")
            named = isinstance(name, str) and module and vars(module).get(name) is value
            if named and not self._is_own(vars(module)):
                return {"module": home, "attribute": name}
        return None

    def _pickled(self, name: str, value: Any) -> Reference:
        is_own = self._is_own

        class OfLibraries(pickle.Pickler):
            def reducer_override(self, part: Any) -> Any:
                if isinstance(part, type | FunctionType):
                    module = sys.modules.get(part.__module__)
                    if module is None or is_own(vars(module)):
                        raise TypeError
                return NotImplemented

        try:
            OfLibraries(content := io.BytesIO(), 4).dump(value)
        except Exception:
            kind = "a class" if isinstance(value, type) else f"of type {type(value).__name__}"
            raise ValueError(
                f"uses {name}, which is {kind} and cannot be stored with a run. Use numbers, "
                f"tuples, arrays and functions, or make {name} inside the function."
            ) from None
        return {"pickle": base64.b64encode(content.getvalue()).decode()}

    def _refuse_own_imports(self, imports: set[str]) -> None:
        for name in imports:
            spec = importlib.util.find_spec(name) if name and name not in sys.modules else None
            module = vars(sys.modules[name]) if name in sys.modules else None
            found = module or (spec and {"__name__": name, "__file__": spec.origin})
            if not name or not found or self._is_own(found):
                raise ValueError(
                    f"imports {name or 'a module'} inside the function, where an edit to it would "
                    "go unnoticed. Move the import to the top of the file."
                )

    def _is_own(self, module: dict[str, Any]) -> bool:
        """`module` is a module's globals."""
        name, file = str(module.get("__name__")), module.get("__file__")
        if name.partition(".")[0] == self._package:
            return True
        if file in (None, "built-in", "frozen"):
            folders = list(module.get("__path__", []))
            if not folders:
                return name.partition(".")[0] not in sys.stdlib_module_names and "." not in name
            file = folders[0]
        installed = {"site-packages", "dist-packages"} & {*Path(file).parts}
        return not installed and not any(map(Path(file).is_relative_to, _LIBRARIES))


def _text(function: FunctionType) -> dict[str, Any]:
    code = function.__code__
    file = code.co_filename
    file = os.path.relpath(file) if Path(file).is_relative_to(Path.cwd()) else file
    entry = {"name": code.co_name.strip("<>"), "file": file, "free": list(code.co_freevars)}
    if found := source.find(function):
        text, node = found
        return entry | {"line": node.lineno, "source": text, "meaning": source.meaning(node)}
    return entry | {
        "line": code.co_firstlineno,
        "bytecode": base64.b64encode(marshal.dumps(code, 2)).decode(),
        "python": sys.implementation.cache_tag,
        "meaning": source.instructions(code),
    }


def _names_in(code: CodeType) -> tuple[set[str], frozenset[str], set[str]]:
    """The globals, the attributes and the packages that it names, in inner functions too."""
    found: dict[str, set[str]] = {"GLOBAL": set(), "ATTR": set(), "IMPORT": set()}
    kinds = {"LOAD_GLOBAL": "GLOBAL", "IMPORT_NAME": "IMPORT"}
    kinds |= {"LOAD_ATTR": "ATTR", "LOAD_METHOD": "ATTR"}
    codes = [code]
    for each in codes:
        codes.extend(source.inner_codes(each))
        for instruction in dis.get_instructions(each):
            if instruction.opname in kinds:
                found[kinds[instruction.opname]].add(instruction.argval.partition(".")[0])
    return found["GLOBAL"], frozenset(found["ATTR"]), found["IMPORT"]
