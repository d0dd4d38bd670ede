"""Which runs a study's folder stands on."""

import contextlib
import itertools
import os
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pggsweep.analysis import boundary, extra_measures
from pggsweep.driver.schedule import JOBS, SCHEDULE
from pggsweep.errors import InputError
from pggsweep.store import constants, manifest
from pggsweep.store.runs import StoredTrajectory
from pggsweep.store.tables import read_table
from pggsweep.study import inputs
from pggsweep.study.plan import STORE, file_in_setting

TABLES = ("runs.parquet", "summary.parquet", "cells.csv")


class Usage(NamedTuple):
    folder: Path
    files: set[str]  # in the store, whether or not they are there yet
    finished: bool
    measures: set[str]  # their identities
    constants: set[str]  # the files of its own code's large constants
    doubt: str = ""  # why the runs that it uses are not known, and the fix


def check_is_results(results: Path) -> None:
    if not (results / "runs").is_dir():
        raise InputError(f"{results} holds no runs. Give a results folder.")


def of_all(results: Path) -> list[Usage]:
    check_is_results(results)
    usages = (_or_doubt(*found, results) for found in sorted(_study_folders(results)))
    return [usage for usage in usages if usage.files or usage.doubt]


def _or_doubt(folder: Path, failure: OSError | None, results: Path) -> Usage:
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
    """Its grid, its ensembles and its boundary search; and those of a sweep that was stopped."""
    index, finished = folder / "runs.parquet", folder / manifest.NAME
    files = set(read_table(index)["file"]) if index.exists() else set()
    measures, of_code = set[str](), set[str]()
    plans = []
    for path in [finished] * finished.exists() + list(folder.glob(f"{JOBS}/*/{SCHEDULE}")):
        document = manifest.read_if_sound(path)
        if document is None:
            raise InputError(f"{path} cannot be read. Sweep that study again, or delete {folder}.")
        # Format 1 leaves the schedule of a finished sweep behind.
        if (plan := (document["study"], document["folders"])) not in plans:
            plans.append(plan)
            files |= of_manifest(document, store)
            measures |= measures_of(document)
            of_code |= constants.used(store, document, files)
    # The tables name only the runs of the grid.
    if not plans and any((folder / table).exists() for table in TABLES):
        raise InputError(f"{finished} is missing. Sweep that study again, or delete {folder}.")
    return Usage(folder, files, index.exists() and len(plans) <= 1, measures, of_code)


def measures_of(document: dict[str, Any]) -> set[str]:
    keys = inputs.restored(document["study"], inputs.from_json(document.get("inputs", {}), STORE))
    return set(map(extra_measures.identity, keys.get("measures", ())))


def of_manifest(document: dict[str, Any], store: Path) -> set[str]:
    files, study = manifest.planned_files(document), document["study"]
    if study["boundary"]:
        for folder, greediness in itertools.product(
            manifest.sheet_folders(document), study.get("greediness", [0])
        ):
            files |= _searched(store, folder, greediness, study)
    return files


def _searched(store: Path, folder: str, greediness: float, study: dict[str, Any]) -> set[str]:
    """Follow the search through the store. If it is unfinished, any run of the row may serve."""
    files = set()

    def outcome(synergy: float, seed: int) -> boundary.Outcome:
        files.add(file := f"{folder}/{file_in_setting(synergy, greediness, seed)}")
        return boundary.Outcome.of(StoredTrajectory(store / file), study["window"])

    with contextlib.suppress(InputError):
        boundary.search(outcome, study["synergy"], study["seeds"], study["boundary_tolerance"])
        return files
    name = Path(file_in_setting(1, greediness, 0)).name.replace("_seed_0", "_seed_*")
    return files | {path.relative_to(store).as_posix() for path in store.glob(f"{folder}/*/{name}")}


def _study_folders(results: Path) -> Iterator[tuple[Path, OSError | None]]:
    """Each folder with a study's files, once; and each that cannot be searched, with its error.

    Links are followed last, so that a study goes by its own name if it has several.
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
            # A running sweep removes folders. But a dead link may lead to a disk that is away.
            if not isinstance(error, FileNotFoundError) or folder.is_symlink():
                yield folder, error
            continue
        if any(entry.name in (manifest.NAME, JOBS, *TABLES) for entry in entries):
            yield folder, None
        pending.extendleft(inner)
        pending.extend(links)
