"""From the JSON of `freezing` to a function again."""

import base64
import builtins
import contextlib
import io
import marshal
import pickle
import sys
from importlib import import_module
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.model.own_code import source


def thawed(entries: list[dict[str, Any]]) -> FunctionType:
    # All are made before any is filled in, as helpers may call each other.
    functions = []
    for entry in entries:
        code = _code(entry)
        cells = tuple(CellType() for _ in code.co_freevars)
        scope = {"__name__": "own_code", "__builtins__": vars(builtins)}
        functions.append(FunctionType(code, scope, closure=cells))
    for entry, function in zip(entries, functions, strict=True):
        code = function.__code__
        uses, defaults = (
            {name: _value(reference, functions) for name, reference in entry[part].items()}
            for part in ("uses", "defaults")
        )
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            cell.cell_contents = uses.pop(name)
        function.__globals__.update(uses)
        positional = code.co_varnames[: code.co_argcount]
        function.__defaults__ = tuple(defaults.pop(k) for k in positional if k in defaults) or None
        function.__kwdefaults__ = defaults or None
        for module in uses.values():
            _import_submodules(module, code)
    return functions[0]


def _code(entry: dict[str, Any]) -> Any:
    if "source" in entry:
        node = source.parsed(entry["source"], entry["line"])
        return source.compiled(node, entry["file"], tuple(entry["free"]))
    if entry["python"] != sys.implementation.cache_tag:
        raise InputError(
            f"{entry['name']} was stored without its source, and runs only in {entry['python']}. "
            "Use that Python, or put the function in a file and sweep again."
        )
    return marshal.loads(base64.b64decode(entry["bytecode"]))


def _value(reference: dict[str, Any], functions: list[FunctionType]) -> Any:
    if "module" in reference:
        module = import_module(reference["module"])
        return getattr(module, reference["attribute"]) if "attribute" in reference else module
    ((kind, content),) = reference.items()
    match kind:
        case "value":
            return content
        case "float":
            return float(content)
        case "function":
            return functions[content]
        case "array":
            return np.load(io.BytesIO(base64.b64decode(content)))
        case "pickle":
            return pickle.loads(base64.b64decode(content))
        case "namespace":
            module = ModuleType("own_code")
            vars(module).update({name: _value(each, functions) for name, each in content.items()})
            return module
    return getattr(builtins, kind)(_value(each, functions) for each in content)


def _import_submodules(module: Any, code: CodeType) -> None:
    """After `import a.b`, a function names only `a`."""
    if isinstance(module, ModuleType) and hasattr(module, "__path__"):
        for name in {*code.co_names} - vars(module).keys():
            with contextlib.suppress(ImportError):
                _import_submodules(import_module(f"{module.__name__}.{name}"), code)
        for inner in source.inner_codes(code):
            _import_submodules(module, inner)
