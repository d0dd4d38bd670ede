"""Find the studies under a results folder, and the stored files that each of them uses.

`pggsweep list`, `prune` and `export` rely on this.
"""

import os
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pggsweep.analysis import extra_measures
from pggsweep.driver import search_files
from pggsweep.driver.schedule import JOBS, SCHEDULE
from pggsweep.errors import InputError
from pggsweep.store import constants, manifest, searches
from pggsweep.store.tables import read_table
from pggsweep.study import inputs
from pggsweep.study.plan import STORE

TABLES = ("runs.parquet", "summary.parquet", "cells.csv", searches.TABLE, searches.RECORD)


class Usage(NamedTuple):
    """The runs, measures and constants in the store that one study uses."""

    folder: Path
    files: set[str]  # its runs as paths in the store, including any that are not stored yet
    finished: bool
    measures: set[str]  # the identities of its measures
    constants: set[str]  # the files of its own code's large constants
    doubt: str = ""  # if the study cannot be read: why, and how to fix it


def check_is_results(results: Path) -> None:
    if not (results / "runs").is_dir():
        raise InputError(f"{results} holds no runs. Give a results folder.")


def of_all(results: Path) -> list[Usage]:
    """Return the usage of every study under `results`."""
    check_is_results(results)
    usages = (_or_doubt(*found, results) for found in sorted(_study_folders(results)))
    return [usage for usage in usages if usage.files or usage.doubt]


def _or_doubt(folder: Path, failure: OSError | None, results: Path) -> Usage:
    """Return a study's usage. If it cannot be read, return an empty one whose `doubt` says why."""
    try:
        if failure:
            raise failure
        return of(folder, results / "runs")
    except InputError as error:
        doubt = str(error)
    except OSError as error:
        doubt = (
            f"{folder} may hold a study, and cannot be read ({error.strerror}). Make it readable, "
            f"or move it out of {results}."
        )
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        doubt = f"the study in {folder} is damaged ({error!r}). Sweep it again, or delete it."
    return Usage(folder, set(), False, set(), set(), doubt)


def of(folder: Path, store: Path) -> Usage:
    """Return what a study uses for its grid, ensembles and boundary, and for a stopped sweep."""
    index, finished = folder / "runs.parquet", folder / manifest.NAME
    files = set(read_table(index)["file"]) if index.exists() else set()
    measures, of_code = set[str](), set[str]()
    plans = []
    for path in [finished] * finished.exists() + list(folder.glob(f"{JOBS}/*/{SCHEDULE}")):
        document = manifest.read_if_sound(path)
        if document is None:
            raise InputError(f"{path} cannot be read. Sweep that study again, or delete {folder}.")
        # In format 1, a finished sweep leaves its schedule behind, which is then no second plan.
        if (plan := (document["study"], document["folders"])) not in plans:
            plans.append(plan)
            files |= of_manifest(folder, document, store)
            measures |= measures_of(document)
            of_code |= constants.used(store, document, files)
    # The tables are not enough, as they name only the runs of the grid.
    if not plans and any((folder / table).exists() for table in TABLES):
        raise InputError(f"{finished} is missing. Sweep that study again, or delete {folder}.")
    return Usage(folder, files, index.exists() and len(plans) <= 1, measures, of_code)


def measures_of(document: dict[str, Any]) -> set[str]:
    """Return the identities of the `measures` in a manifest."""
    keys = inputs.restored(document["study"], inputs.from_json(document.get("inputs", {}), STORE))
    return set(map(extra_measures.identity, keys.get("measures", ())))


def of_manifest(folder: Path, document: dict[str, Any], store: Path) -> set[str]:
    """Return the files of a manifest's runs, including those of its boundary search."""
    return manifest.planned_files(document) | search_files.used(folder, document, store)


def _study_folders(results: Path) -> Iterator[tuple[Path, OSError | None]]:
    """Yield each study's folder once, with None; and each unreadable folder, with its error.

    Studies are found at any depth. Symbolic links are followed last, so that a study with several
    paths is listed under its real one.
    """
    pending, seen = deque([results]), set()
    while pending:
        folder = pending.popleft()
        try:
            if (real := os.path.realpath(folder, strict=True)) in seen or not folder.is_dir():
                continue
            seen.add(real)
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
            inner = [Path(each) for each in entries if each.is_dir(follow_symlinks=False)]
            links = [Path(each) for each in entries if each.is_symlink()]
        except OSError as error:
            # A running sweep removes folders, so ignore those that vanish. But report a broken
            # link, which may lead to a disk that is not mounted.
            if not isinstance(error, FileNotFoundError) or folder.is_symlink():
                yield folder, error
            continue
        if any(entry.name in (manifest.NAME, JOBS, *TABLES) for entry in entries):
            yield folder, None
        pending.extendleft(inner)
        pending.extend(links)
