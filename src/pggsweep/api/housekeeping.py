"""The commands `pggsweep list`, `prune`, `export` and `verify`."""

import os
from pathlib import Path
from typing import Any

from pggsweep.driver import usage
from pggsweep.driver.search_checks import search_warnings
from pggsweep.errors import InputError, warn_caller
from pggsweep.store import exporting, locks, manifest, pruning, run_file, searches, verifying
from pggsweep.store.checkpoints import PARTIAL
from pggsweep.store.tables import missing_runs, read_table, store_of


def list_studies(results: Path) -> None:
    usages, store = usage.of_all(results), results / "runs"
    rows = [("study", "runs", "in the store", "own files", "")]
    for folder, files, finished, *_ in (each for each in usages if not each.doubt):
        stored = [store / file for file in files if (store / file).exists()]
        count = f"{len(stored):,}" + f" of {len(files):,}" * (len(stored) < len(files))
        sizes = (_megabytes(stored), _megabytes(list(folder.rglob("*"))))
        name = folder.relative_to(results).as_posix()
        rows.append((name, count, *sizes, "" if finished else "unfinished"))
    doubts = [each.doubt for each in usages if each.doubt]
    if not doubts:
        spare = _unused(results, usages)
        rows.append(("(no study)", f"{_runs_among(spare):,}", _megabytes(spare), "", ""))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for name, *rest in rows:
        cells = (text.rjust(width) for text, width in zip(rest, widths[1:], strict=True))
        print("  ".join([name.ljust(widths[0]), *cells]).rstrip())
    for doubt in doubts:
        print(f"Warning: {doubt} Until then, prune deletes nothing.")


def prune(results: Path, confirmed: bool) -> None:
    if not confirmed:
        spare = _unused(results, usage.of_all(results))
        print(f"No study uses {_runs_among(spare):,} runs ({_megabytes(spare)}).")
        print("Nothing was deleted." + " To delete them, add --yes." * bool(spare))
        return
    usage.check_is_results(results)
    lock = locks.take(results, locks.EVERY_STUDY)
    try:
        spare = _unused(results, usage.of_all(results))
        freed = _megabytes(spare)
        pruning.delete(spare)
    finally:
        lock.release()
    print(f"Deleted {_runs_among(spare):,} runs that no study uses ({freed}).")


def export(folder: Path, archive: Path) -> None:
    if archive.suffix.lower() != ".zip":
        raise InputError(f"{archive} must end in .zip.")
    if not archive.parent.is_dir():
        raise InputError(f"the folder {archive.parent} does not exist. Create it first.")
    if archive.exists():
        raise InputError(f"{archive} exists. Delete it, or choose another name.")
    folder = Path(os.path.abspath(folder))  # noqa: PTH100 (keeps links)
    document = manifest.read_if_sound(folder / manifest.NAME)
    if document is None or not (folder / "runs.parquet").exists():
        raise InputError(f"{folder} is not a finished study. Give one, such as results/paper.")
    locks.refuse_if_busy(folder.parent, folder.name)
    store = store_of(folder)
    files = usage.of_manifest(folder, document, store)
    is_indexed = set(read_table(folder / "runs.parquet")["file"]) <= files
    if not (is_indexed and _search_is_finished(folder, document)):
        raise InputError(f"the last sweep of {folder} did not finish. Run it again, then export.")
    exporting.export(folder, document, files, usage.measures_of(document), archive)
    print(f"Wrote {archive}: {len(files):,} runs, {_megabytes([archive])}.")
    if damaged := [file for file in sorted(files) if not run_file.is_sound(store / file)]:
        warn_caller(
            f"{len(damaged):,} runs in {archive} are damaged, such as {store / damaged[0]}. "
            "Delete those that pggsweep verify names, sweep, and export again."
        )
    if document["study"]["boundary"] and searches.read(folder, document) is None:
        warn_caller(
            f"{folder} has no record of the runs of its search, so {archive} holds every stored "
            "run that it may have used. Sweep it again to record them, and to compute any lost."
        )
    for message in search_warnings(folder):
        warn_caller(message)


def _search_is_finished(folder: Path, document: dict[str, Any]) -> bool:
    """Whether a study has the result of its search, if it asks for one."""
    if not document["study"]["boundary"]:
        return True
    record = searches.read(folder, document)
    return record.is_current if record else (folder / searches.TABLE).exists()


def verify(folder: Path) -> bool:
    """Print each damaged or missing run, and return whether there were none."""
    store = folder / "runs" if (folder / "runs").is_dir() else folder
    checked = faults = 0
    for _, fault in verifying.verify(store):
        checked, faults = checked + 1, faults + (fault is not None)
        if fault:
            print(fault)
    if not checked:
        raise InputError(f"{folder} holds no runs. Give a results folder.")
    missing = missing_runs(store)
    for file in missing:
        print(f"{file} is missing. Run its sweep to compute it again.")
    print(f"{checked:,} runs read, {faults:,} with faults; {len(missing):,} missing.")
    return not (faults or missing)


def _unused(results: Path, usages: list[usage.Usage]) -> list[Path]:
    for each in usages:
        if each.doubt:
            raise InputError(f"{each.doubt} Nothing was deleted.")
    files = set().union(*(each.files for each in usages))
    measures = set().union(*(each.measures for each in usages))
    store = results / "runs"
    constants = set().union(*(each.constants for each in usages))
    return [
        *pruning.unused(store, files),
        *pruning.unused_values(store, measures),
        *pruning.unused_constants(store, constants),
    ]


def _runs_among(files: list[Path]) -> int:
    """Count the runs, finished or not, that these files hold."""
    names = {str(path).removesuffix(PARTIAL) for path in files}
    return sum(name.endswith(".parquet") for name in names)


def _megabytes(files: list[Path]) -> str:
    return f"{pruning.size(files) / 1e6:,.1f} MB"
