"""What all stored files share: a format version, the libraries' versions, and atomic writes."""

import contextlib
import functools
import importlib.metadata
import json
import os
import platform
import uuid
from pathlib import Path
from typing import Any

from pggsweep.errors import InputError
from pggsweep.version import __version__

VERSION = 5
METADATA_KEY = b"pggsweep"


def check_version(document: dict[str, Any], path: Path) -> dict[str, Any]:
    """Return the document, or raise an InputError if a later pggsweep wrote it."""
    if document["format_version"] > VERSION:
        raise InputError(
            f"{path} has format version {document['format_version']}, and this pggsweep "
            f"({__version__}) reads up to version {VERSION}. Upgrade pggsweep."
        )
    return document


@functools.cache
def versions(*more: str) -> dict[str, str]:
    """Return the versions of pggsweep, Python, the libraries that make a run, and any `more`."""
    libraries = ("numpy", "numba", "llvmlite", "networkx", "pyarrow", *more)
    found = {name: importlib.metadata.version(name) for name in libraries}
    return {"pggsweep": __version__, "python": platform.python_version(), **found}


def read_json(path: Path) -> dict[str, Any]:
    return check_version(json.loads(path.read_bytes()), path)


def write_json(path: Path, document: dict[str, Any]) -> None:
    write_atomically(path, json.dumps(document).encode())


def write_atomically(path: Path, content: bytes | memoryview) -> None:
    """Write a file so that readers see all of it or none, even with several writers or a crash."""
    unfinished = path.with_name(f".{uuid.uuid4().hex}.unfinished")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with unfinished.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror}. Free some space, make the folder writable or "
            "close the file in other programs, then run again; finished runs are kept."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            unfinished.unlink()


def set_aside(damaged: Path) -> None:
    """Rename a damaged run's file, so that the run is computed again."""
    with contextlib.suppress(OSError):
        damaged.replace(damaged.with_suffix(".damaged"))


def is_whole(path: str | Path) -> bool | None:
    """Return whether a Parquet file is complete, or None if it does not exist.

    Only its last bytes are read, which takes microseconds.
    """
    try:
        with open(path, "rb", buffering=0) as file:  # noqa: PTH123 (a Path takes longer)
            size = file.seek(0, os.SEEK_END)
            return size > 12 and file.seek(size - 4) > 0 and file.read(4) == b"PAR1"
    except (FileNotFoundError, NotADirectoryError):
        return None
