"""Import a user's file afresh, bypassing Python's caches, and leave `sys.modules` as it was."""

import contextlib
import importlib
import importlib.util
import linecache
import sys
import traceback
from collections.abc import Iterator
from importlib.machinery import ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from pggsweep import portable
from pggsweep.errors import InputError
from pggsweep.text import decode
from pggsweep.user_code import origins
from pggsweep.user_code.origins import Origin

_loading: list[Path] = []


@contextlib.contextmanager
def loaded(file: Path) -> Iterator[ModuleType]:
    """Run a file as a module. Within this context, the user's other modules are reloaded too."""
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
    module = ModuleType("own_code")
    module.__file__ = _in_one_spelling(file)
    with _importing_anew(file.parent.resolve(), module), _text_for_tracebacks(file, text):
        _loading.append(file)
        try:
            exec(compile(text, str(file), "exec", dont_inherit=True), vars(module))
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == str(file)]
            line = lines[-1] if lines else getattr(error, "lineno", 1)
            cause = getattr(error, "msg", error)
            raise InputError(f"{file}, line {line}: {type(error).__name__}: {cause}") from None
        finally:
            _loading.pop()
        yield module


def _in_one_spelling(file: Path) -> str:
    """Return a canonical path for `__file__`.

    A function's constants may be derived from `__file__`, and they are part of its identity.
    """
    return portable.relative(file.parent.resolve() / file.name)


def own_modules() -> dict[str, ModuleType]:
    """Return the user's imported modules that can be reloaded, which extension modules cannot."""
    found = {
        name: origins.of(vars(each))
        for name, each in list(sys.modules.items())
        if type(each) is ModuleType and (vars(each).get("__file__") or "__path__" in vars(each))
    }
    fixed = {name.partition(".")[0] for name in found if found[name] is Origin.COMPILED}
    fixed |= {"__main__", "__mp_main__"}
    return {
        name: sys.modules[name]
        for name, origin in found.items()
        if origin in (Origin.OWN, Origin.LOCAL) and name.partition(".")[0] not in fixed
    }


@contextlib.contextmanager
def _importing_anew(folder: Path, module: ModuleType) -> Iterator[None]:
    """Hide the user's modules, wherever they are, so that the file imports them as they are now."""
    hidden = {name: sys.modules.pop(name) for name in own_modules()}
    path, finder = sys.path, _Finder(hidden)
    sys.path, sys.modules[module.__name__] = [str(folder), *path], module
    sys.meta_path.insert(0, finder)
    importlib.invalidate_caches()
    try:
        yield
    finally:
        for name in {*own_modules(), module.__name__}:
            sys.modules.pop(name, None)
        sys.modules.update(hidden)
        sys.meta_path.remove(finder)
        sys.path = path


class _Finder:
    """An import hook that finds modules as usual, but compiles the user's own from source."""

    def __init__(self, hidden: dict[str, ModuleType]) -> None:
        self._files = {name: vars(module).get("__file__") for name, module in hidden.items()}

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        others = (each for each in sys.meta_path if not isinstance(each, _Finder))
        spec = next(filter(None, (each.find_spec(name, path, target) for each in others)), None)
        if spec is None and self._files.get(name):  # the caller found it in a way of its own
            spec = importlib.util.spec_from_file_location(name, self._files[name])
        if (
            spec
            and type(spec.loader) is SourceFileLoader
            and origins.of(origins.globals_in(spec)) is not Origin.LIBRARY
        ):
            spec.loader = _FromSource(name, str(spec.origin))
        return spec


class _FromSource(SourceFileLoader):
    """A loader that ignores cached bytecode.

    Python would trust the cache after an edit that kept the file's size and was saved in the same
    second.
    """

    def get_code(self, fullname: str) -> CodeType:
        linecache.cache.pop(self.path, None)
        return self.source_to_code(self.get_data(self.path), self.path)


@contextlib.contextmanager
def _text_for_tracebacks(file: Path, text: str) -> Iterator[None]:
    """Give tracebacks the decoded source, as Python reads neither UTF-16 nor Windows-1252."""
    linecache.cache[str(file)] = (len(text), None, text.splitlines(True), str(file))
    try:
        yield
    finally:
        linecache.cache.pop(str(file), None)
