"""Where machine code is kept. A cache that is damaged, full or unlockable only costs time."""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import filelock
import numba
import platformdirs
from numba.core.caching import FunctionCache
from numba.core.registry import cpu_target

_config: Any = numba.config
# The settings of numba that shape the machine code.
_SETTINGS = (
    "OPT",
    "BOUNDSCHECK",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
    "DEBUGINFO_DEFAULT",
    "DEBUG_NRT",
    "EXTEND_VARIABLE_LIFETIMES",
)
LONGEST_WAIT = 300


class _ForgivingCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a cut file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(sig, data)


def compiled(function: Callable[..., Any], signature: tuple[Any, ...], **options: Any) -> Any:
    """numba's result of compiling the function for these types of arguments."""
    # numba's index is not safe against two writers, so each case has a folder to itself.
    case = f"{function.__code__.co_filename} {function.__name__} {signature}"
    folder = _root() / hashlib.sha256(case.encode()).hexdigest()[:16]
    dispatcher = numba.njit(**options)(function)
    previous, _config.CACHE_DIR = _config.CACHE_DIR, str(folder)
    with contextlib.suppress(RuntimeError):  # no writable place at all
        dispatcher._cache = _ForgivingCache(function)
    _config.CACHE_DIR = previous
    with _first_alone(folder):
        dispatcher.compile(signature)
    return dispatcher.overloads[signature]


@functools.cache
def _root() -> Path:
    # numba notices an edit only in the entry point's own file, and none of its own settings.
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(source.read_bytes())
    processor = cpu_target.target_context.codegen().magic_tuple()
    settings = [getattr(_config, name, None) for name in _SETTINGS]
    digest.update(f"{processor} {settings} {numba.__version__} {sys.version}".encode())
    roots = (
        os.environ.get("NUMBA_CACHE_DIR"),
        platformdirs.user_cache_dir("pggsweep"),
        os.environ.get("PGGSWEEP_FALLBACK_CACHE"),
    )
    for root in filter(None, roots):
        with contextlib.suppress(OSError):
            folder = Path(root).absolute() / digest.hexdigest()[:16]
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return Path(_scratch().name)


@functools.cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="pggsweep-")


@contextlib.contextmanager
def _first_alone(folder: Path) -> Iterator[None]:
    """Make jobs that start together wait for the first to compile, where locks work."""
    with contextlib.ExitStack() as stack:
        if not any(folder.glob("*/*.nbc")):
            # A soft lock would outlive a job that is killed, and stall the jobs of other nodes.
            lock = filelock.FileLock(folder / "lock", LONGEST_WAIT, fallback_to_soft=False)
            with contextlib.suppress(OSError, NotImplementedError):
                stack.enter_context(lock)
        yield
