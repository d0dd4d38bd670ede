"""Keep a record of the runs that a study's boundary search used, beside its boundary.csv."""

import hashlib
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from pggsweep.errors import InputError
from pggsweep.store import formats

TABLE, RECORD = "boundary.csv", "boundary_runs.json"
_RUN = re.compile(r"\w+/synergy_[\w.+-]+/[\w.+-]+\.parquet")


class SearchRecord(NamedTuple):
    """The files that the search used, as paths in the store."""

    files: set[str]
    is_current: bool  # they are all the files of the search that the manifest asks for


def write(folder: Path, manifest: dict[str, Any], files: Iterable[str]) -> None:
    """Record the files of the search that this manifest asks for."""
    listed = sorted(set(files))
    record = {"format_version": formats.VERSION, "digest": _digest(manifest, listed)}
    formats.write_json(folder / RECORD, record | {"files": listed})


def read(folder: Path, manifest: dict[str, Any]) -> SearchRecord | None:
    """Return the record in a study's folder, or None if it is absent or cannot be read."""
    try:
        record = formats.read_json(folder / RECORD)
        files = record["files"]
        if not all(map(_RUN.fullmatch, files)):  # `export` must never pack a file from elsewhere
            return None
        return SearchRecord(set(files), record["digest"] == _digest(manifest, files))
    except InputError:  # a later format
        raise
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None


def _digest(manifest: dict[str, Any], files: list[str]) -> str:
    """Hash the study together with the list, so that a change to either shows."""
    study = [manifest.get(key) for key in ("study", "folders", "measures_fingerprint")]
    return hashlib.sha256(json.dumps([study, files], sort_keys=True).encode()).hexdigest()


def lost_runs(store: Path, record: SearchRecord) -> list[str]:
    """Return the recorded files that are missing or damaged."""
    from pggsweep.store import run_file  # a study without a search needs no pyarrow to plan

    return [file for file in sorted(record.files) if not run_file.is_sound(store / file)]
