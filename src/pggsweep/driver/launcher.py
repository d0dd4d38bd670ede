"""Run Snakemake as a subprocess for `pggsweep sweep`, so that the user need not know it."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import psutil

from pggsweep import portable
from pggsweep.driver import stopping
from pggsweep.driver.invasion_checks import final_warnings
from pggsweep.driver.progress import Progress, Searches, Tally
from pggsweep.driver.schedule import new_call, searched_rows
from pggsweep.driver.snakefile import REQUEST, open_output, snakemake_locks, with_file_names
from pggsweep.driver.terminal import ignoring_hangups, optional_streams
from pggsweep.driver.workload import Workload, folder_of, plan_of
from pggsweep.errors import InputError, OwnCodeSweepError, SweepError
from pggsweep.model.own_rules import RULE_KEYS
from pggsweep.project import ROOT, SNAKEFILE
from pggsweep.store import constants, formats, locks, manifest
from pggsweep.study.plan import RESULTS, STORE
from pggsweep.study.study_file import read_study

_RESERVED_FLAGS = (
    "--directory",
    "-d",
    "--snakefile",
    "-s",
    "--configfile",
    "--configfiles",
    "--config",
    "-C",
)
_PRINTING_FLAGS = (
    *("--dag", "--rulegraph", "--filegraph", "--summary", "--detailed-summary"),
    *("--list", "--lint", "--unlock"),
)
_CHOOSES_CORES = re.compile(r"--(cores|jobs|executor|profile)(=|$)|-[cje]")
_PLAIN_LOG = {"PYTHONIOENCODING": "utf-8", "PYTHON_COLORS": "0"}  # on Windows and in Jupyter too
# Finds the first error in Snakemake's log, whose last lines say only that something failed.
_CAUSE = re.compile(
    r"^(?:Error: |\S+(?: -m \S+)?: error: |(?:\w+(?:Error|Exception))\b[^\n]*:\n)(.+)", re.MULTILINE
)


def flags_for(cores: object, profile: object, others: Sequence[str]) -> list[str]:
    """Check the user's options, and return them as flags for Snakemake's command line."""
    flags = portable.split_words(others) if isinstance(others, str) else [*map(str, others)]
    for flag in flags:
        if flag.partition("=")[0] in _RESERVED_FLAGS:
            raise InputError(f"{flag}: pggsweep sets this itself. Leave it out, or run snakemake.")
    if profile is not None:
        flags += ["--profile", _profile_folder(str(profile))]
    if cores is not None and not re.fullmatch(r"all|[1-9]\d*", str(cores)):
        raise InputError(f"cores: {cores} must be a whole number from 1, or all.")
    chosen = "SNAKEMAKE_PROFILE" in os.environ or any(map(_CHOOSES_CORES.match, flags))
    return flags if chosen and cores is None else [*flags, "--cores", str(cores or "all")]


def _profile_folder(profile: str) -> str:
    """Return the package's own profile for a name such as profiles/slurm, if that is not here."""
    path = Path(profile)
    bundled = ROOT / "profiles" / path.name
    is_bundled = path.parent.name == "profiles" and bundled.is_dir() and not path.exists()
    return str(bundled) if is_bundled else profile


@optional_streams()
@ignoring_hangups()
def sweep(files: list[Path], keys: dict[str, Any], flags: list[str], dry_run: bool) -> Path:
    """Plan and run a sweep, and return the study's folder.

    Raises SweepError if Snakemake fails. After Ctrl-C, KeyboardInterrupt is raised once all jobs
    have stopped.
    """
    files = [file.expanduser() for file in files]
    try:
        plan = plan_of(read_study([f / manifest.NAME if f.is_dir() else f for f in files], keys))
    except InputError as error:
        raise with_file_names(error, files) from None
    if not dry_run and "--unlock" not in flags:
        _clear_dead_locks(plan.study.options.name)
    workload = Workload.take(plan)
    workload.check_room()
    print(*workload.report(), sep="\n", file=sys.stderr)
    workload.run_preflight_check(dry_run)
    if not dry_run:
        _run_snakemake(workload, flags)
        for line in final_warnings(plan, folder_of(plan)):
            print(line, file=sys.stderr)
    return folder_of(plan)


def _run_snakemake(workload: Workload, flags: list[str]) -> None:
    """Pass the plan to Snakemake in a temporary file, and show progress until it exits."""
    plan = workload.plan
    call, logs = new_call(), folder_of(plan) / "logs"
    log, began = logs / "snakemake.log", time.time()
    formats.write_atomically(log, b"")
    constants.write(STORE, plan.study.own_code)
    tally = Tally(logs / call, len(plan.runs), len(plan.runs) - len(workload.missing))
    searches = None
    if plan.study.options.boundary:
        table = folder_of(plan) / "boundary.csv"
        searches = Searches(table, searched_rows(plan), workload.up_to_date)
    with tempfile.TemporaryDirectory(prefix="pggsweep-") as scratch, log.open("ab") as log_file:
        request = Path(scratch, "request.json")
        formats.write_json(request, workload.manifest | {"caller": os.getpid(), "call": call})
        snakemake = subprocess.Popen(
            [sys.executable, "-P", "-m", "snakemake", *flags, "--snakefile", str(SNAKEFILE)],
            stdin=subprocess.PIPE,
            stdout=None if _prints_an_answer(flags) else log_file,
            stderr=log_file,
            env=os.environ | _PLAIN_LOG | {REQUEST: str(request)},
            **stopping.OWN_GROUP,
        )
        to_come = {plan.runs[index].file: seconds for index, seconds in workload.seconds.items()}
        progress = Progress(tally, to_come, len(workload.unmeasured), searches)
        try:
            while not stopping.ended(snakemake, 0.2):
                progress.update()
        finally:
            stopping.stop(snakemake)
            progress.close(finished=snakemake.returncode == 0 and not _prints_an_answer(flags))
    if snakemake.returncode:
        cause = _cause(logs, log, began)
        is_own = cause.partition(": ")[0] in ("game", *RULE_KEYS)
        raise (OwnCodeSweepError if is_own else SweepError)(
            f"{cause}\nFinished runs are kept. The log is {log}."
        )


def _prints_an_answer(flags: list[str]) -> bool:
    """Return whether the flags ask Snakemake to print something, rather than to run jobs."""
    return any(flag.startswith(_PRINTING_FLAGS) for flag in flags)


def _clear_dead_locks(study: str) -> None:
    """Remove the locks that a killed sweep of this study left. Refuse if one is still running."""
    locks.refuse_if_busy(RESULTS, study)
    # Snakemake's own locks name no process, and a sweep by an older pggsweep left no other lock.
    files = snakemake_locks(study)
    dead = [lock for lock in locks.held(RESULTS) if lock.study == study]
    if files and (dead or not _snakemake_runs_here()):
        for file in files:
            file.unlink(missing_ok=True)
    for lock in dead:
        lock.release()


def _snakemake_runs_here() -> bool:
    processes = (each.info for each in psutil.process_iter(["cwd", "cmdline"]))
    return any(
        each["cwd"] == str(Path.cwd()) and "snakemake" in " ".join((each["cmdline"] or [])[:4])
        for each in processes
    )


def _cause(logs: Path, log: Path, began: float) -> str:
    """Return why a sweep failed: a job's own error if there is one, or else Snakemake's first."""
    for job_log in sorted(logs.rglob("*.log")):
        if job_log != log and job_log.stat().st_mtime >= began - 2:
            last = job_log.read_text("utf-8", "replace").rpartition("\nError: ")
            if last[1]:
                return last[2].strip()
    text = log.read_text("utf-8", "replace")
    if "WinError 32" in text and (advice := open_output(log.parents[1])):
        return advice
    if "Directory cannot be locked" in text:
        return "Snakemake holds a lock here. If no sweep is running, sweep once with --unlock."
    if killed := re.search(r"died with <Signals\.(\w+)|exit status 1(?:37|39)", text):
        return f"a job was killed ({killed[1] or 'by a signal'}), which can mean too little memory."
    found = _CAUSE.search(text)
    return found[1].strip() if found else "Snakemake stopped."
