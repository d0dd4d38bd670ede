"""Functions from the user's files, named as `file.py:function`."""

import contextlib
import dataclasses
import hashlib
import json
import linecache
import os
import re
import sys
import traceback
from collections.abc import Iterator
from importlib.machinery import (
    EXTENSION_SUFFIXES,
    ExtensionFileLoader,
    FileFinder,
    SourceFileLoader,
)
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from pggsweep.errors import InputError
from pggsweep.model.labels import unlabelled
from pggsweep.model.own_code import OwnCode
from pggsweep.study.values import listed
from pggsweep.text import decode
from pggsweep.validation import did_you_mean

NAMED = re.compile(r"(?P<file>.+\.py)(?::+\s*(?P<function>.*))?", re.IGNORECASE)
FROZEN = ".function.json"  # how an export carries a function that has no file
_loading: list[Path] = []


def code(key: str, value: Any) -> Any:
    """A function, or one that is named, as own code. Anything else is left as it is."""
    value = unlabelled(value)
    named = NAMED.fullmatch(os.fspath(value)) if isinstance(value, str | os.PathLike) else None
    try:
        if named:
            with _loaded(Path(named["file"]).expanduser()) as module:
                found = OwnCode.of(_function(module, named["function"]), named[0])
                file = Path(str(module.__file__))
                near = (str(each.__file__) for each in _neighbours(file.absolute().parent).values())
                files = [file, *(file.parent / os.path.relpath(k, file.parent) for k in near)]
                found.files = {path.as_posix(): digest(path) for path in files}
                return found
        if isinstance(value, str) and value.endswith(FROZEN) and Path(value).is_file():
            return OwnCode.thawed(json.loads(Path(value).read_bytes()) | {"label": value})
        return OwnCode.of(value) if callable(value) else value
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def several(key: str, given: Any) -> list[Any]:
    """A study's values of a key, where functions of one name need labels that tell them apart."""
    values = list(dict.fromkeys(code(key, value) for value in listed(key, given)))
    for place, value in enumerate(values):
        twins = [each for each in values[:place] if str(each).startswith(str(value))]
        if isinstance(value, OwnCode) and str(value) in map(str, twins):
            values[place] = dataclasses.replace(value, label=f"{value} ({len(twins) + 1})")
    return values


def digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest() if file.is_file() else ""


def _function(module: ModuleType, name: str | None) -> Any:
    if name and callable(getattr(module, name, None)):
        return getattr(module, name)
    names = [k for k, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__]
    hint = did_you_mean(name or "", names) or f" It has: {', '.join(names) or 'none'}."
    fault = f"has no function {name}" if name else "needs a function, as in file.py:function"
    raise InputError(f"{module.__file__} {fault}.{hint}")


@contextlib.contextmanager
def _loaded(file: Path) -> Iterator[ModuleType]:
    """Run the file as an import would, but never from a cache, and leave no trace."""
    if file in _loading:
        raise InputError(
            f'{file} starts a run whenever it is read. Put that under if __name__ == "__main__":'
        )
    try:
        text = decode(file.read_bytes(), str(file))
    except OSError as error:
        raise InputError(
            f"{file}: {error.strerror}. Give a path from the study's folder."
        ) from None
    module, folder = ModuleType("own_code"), file.absolute().parent
    module.__file__ = str(file)
    with _beside(folder, module), _text_for_tracebacks(file, text):
        _loading.append(file)
        try:
            exec(compile(text, str(file), "exec", dont_inherit=True), vars(module))
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            lines = [
                f.lineno
                for f in traceback.extract_tb(error.__traceback__)
                if f.filename == str(file)
            ]
            line = lines[-1] if lines else getattr(error, "lineno", 1)
            cause = getattr(error, "msg", error)
            raise InputError(f"{file}, line {line}: {type(error).__name__}: {cause}") from None
        finally:
            _loading.pop()
        yield module


@contextlib.contextmanager
def _beside(folder: Path, module: ModuleType) -> Iterator[None]:
    """Let it import the files beside it, as they are now."""
    hidden = {name: sys.modules.pop(name) for name in _neighbours(folder)}
    path = sys.path
    sys.path, sys.modules[module.__name__] = [str(folder), *path], module
    sys.path_importer_cache[str(folder)] = FileFinder(
        str(folder), (_FromSource, [".py"]), (ExtensionFileLoader, EXTENSION_SUFFIXES)
    )
    try:
        yield
    finally:
        for name in [*_neighbours(folder), module.__name__]:
            sys.modules.pop(name, None)
        sys.modules.update(hidden)
        sys.path_importer_cache.pop(str(folder), None)
        sys.path = path


class _FromSource(SourceFileLoader):
    """Python trusts its bytecode for a file of the same size that was saved in the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


@contextlib.contextmanager
def _text_for_tracebacks(file: Path, text: str) -> Iterator[None]:
    """Python's own reader of source lines knows neither UTF-16 nor Windows-1252."""
    linecache.cache[str(file)] = (len(text), None, text.splitlines(True), str(file))
    try:
        yield
    finally:
        linecache.cache.pop(str(file), None)


def _neighbours(folder: Path) -> dict[str, ModuleType]:
    """The modules that have been imported from this folder."""
    return {
        name: each
        for name, each in list(sys.modules.items())
        if not name.startswith(("pggsweep", "__main__"))
        and (home := getattr(each, "__dict__", {}).get("__file__"))
        and str(home).startswith(str(folder / name.partition(".")[0]))
    }
