"""Find and delete the files in the store that no study uses."""

import contextlib
from collections.abc import Iterable
from pathlib import Path

from pggsweep.store import measured
from pggsweep.store.checkpoints import PARTIAL
from pggsweep.user_code import constants

_RUN = "greediness_*_seed_*"
_OUR_FILES = (f"{_RUN}.parquet", f"{_RUN}.parquet{PARTIAL}", f"{_RUN}.damaged", ".*.unfinished")


def unused(store: Path, used: set[str]) -> list[Path]:
    """Return the unused runs and their temporary files, but no file that pggsweep did not write."""
    files = (path for name in _OUR_FILES for path in store.glob(f"*/synergy_*/{name}"))
    return [p for p in files if p.relative_to(store).as_posix().removesuffix(PARTIAL) not in used]


def unused_values(store: Path, measures: set[str]) -> list[Path]:
    """Return the files of values of all measures but these."""
    files = store.glob(f"{measured.FOLDER}/*/*.json")
    return [path for path in files if path.parent.name not in measures]


def unused_constants(store: Path, used: set[str]) -> list[Path]:
    files = store.glob(f"{constants.FOLDER}/*.json.gz")
    return [path for path in files if path.relative_to(store).as_posix() not in used]


def size(files: Iterable[Path]) -> int:
    """Return the total size of the files in bytes."""
    total = 0
    for path in files:
        with contextlib.suppress(OSError):
            total += path.stat().st_size if path.is_file() else 0
    return total


def delete(files: list[Path]) -> None:
    """Delete the files, and the folders that this leaves empty."""
    for path in files:
        path.unlink(missing_ok=True)
    for folder in [*{path.parent for path in files}, *{path.parents[1] for path in files}]:
        with contextlib.suppress(OSError):  # it still holds something
            folder.rmdir()
