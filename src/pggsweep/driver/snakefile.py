"""What the Snakefile calls: find the study in Snakemake's config, and prepare its jobs.

Start at `prepare`. This is the only module that uses Snakemake's internals.
"""

import atexit
import contextlib
import functools
import json
import os
import re
import shlex
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pggsweep import portable
from pggsweep.driver import stopping
from pggsweep.driver.schedule import JOBS, Schedule, new_call
from pggsweep.driver.workload import Workload, plan_of
from pggsweep.errors import InputError
from pggsweep.model.keys import GAME_KEYS
from pggsweep.model.own_rules import RULE_KEYS
from pggsweep.model.strategies import GAMES
from pggsweep.project import PACKAGE
from pggsweep.store import formats, locks, manifest
from pggsweep.study import code_files
from pggsweep.study.plan import RESULTS, Plan
from pggsweep.study.study import KEYS
from pggsweep.study.study_file import ALIASES, check_aliases, read_overrides, read_study
from pggsweep.validation import any_case

REQUEST = "PGGSWEEP_REQUEST"  # environment variable: the file with the launcher's plan
_SCHEDULES = "pggsweep_schedules"  # config key: tells a cluster job where the schedules are
_OUTPUTS = ("report.html", "*.parquet", "cells.csv", "boundary.csv", "figures/*", "paper/*")
# These keys of a study are common words, which a user's Snakefile may use for rules of its own.
_COMMON_WORDS = {*GAME_KEYS, "start", "group_columns"} - {*RULE_KEYS}
_SURE_KEYS = {*KEYS, *ALIASES} - _COMMON_WORDS
DEFAULT_STUDY = Path("config/config.yaml")
_DIRECTIVE = re.compile(r"""^configfile:\s*(["'])([^"'\n]+)\1\s*(#.*)?$""", re.MULTILINE)


def prepare(workflow: Any) -> Schedule:
    """Find and check the study, tell the user what is ahead, and return the schedule of jobs.

    A cluster job runs the Snakefile again, and then only reads the schedule that was saved.
    """
    os.environ.setdefault("PGGSWEEP_FALLBACK_CACHE", str((RESULTS / ".cache").absolute()))
    _quote_paths_in_commands()
    # A Snakefile may use pggsweep as several modules, and each of them several times.
    schedules = vars(workflow).setdefault("pggsweep_schedules", [])
    with _one_line_errors():
        if workflow.is_main_process:
            schedule = _planned(workflow, schedules)
        else:
            files = bytes.fromhex(workflow.config_settings.config[_SCHEDULES][1:])
            schedule = Schedule.read(json.loads(files)[len(schedules)])
            workflow.config.update(schedule.config)
    schedules.append(schedule)
    return schedule


def _planned(workflow: Any, schedules: list[Schedule]) -> Schedule:
    """Make the schedule in Snakemake's main process.

    Locking, the preflight check and writing are put off until Snakemake builds its graph of jobs,
    when its executor and its targets are known.
    """
    _refuse_what_cannot_work(workflow)
    notes: list[str] = []
    caller, call = None, new_call()
    if request := os.environ.pop(REQUEST, None):
        document = formats.read_json(Path(request))
        plan, caller, call = manifest.plan_in(document), document["caller"], document["call"]
        stopping.stop_with_launcher()
    else:
        plan = _plan_from_config(workflow, notes)
    for other in schedules:
        if other.plan.study.options.name == plan.study.options.name:
            if other.manifest == manifest.of(plan):
                return other
            raise InputError(f"name: two modules write to {other.folder}. Name each its own.")

    workload = Workload.take(plan)
    workload.check_room()
    # The executor is not known yet, but only a cluster is given --jobs without --cores.
    settings, dry_run = workflow.resource_settings, workflow.output_settings.dryrun
    on_cluster = settings.nodes is not None and (settings.cores is None or dry_run)
    schedule = Schedule.of(workload, call, 1 if on_cluster else settings.cores or 1, on_cluster)
    print(*notes, *workload.report(len(schedule.batches)), sep="\n", file=sys.stderr)

    if "--unlock" in sys.argv:
        _unlock(schedule)
    build_dag = workflow._build_dag

    def build_dag_after_checks() -> None:
        with _one_line_errors():
            _force_stale_targets(workflow, schedule, schedules)
            if workflow.executor_plugin is not None and caller is None:
                workload.run_preflight_check(workflow.dryrun)
            if workflow.executor_plugin is not None and not workflow.dryrun:
                _start_sweep(workflow, schedule, schedules, caller)
        build_dag()

    workflow._build_dag = build_dag_after_checks
    return schedule


def _refuse_what_cannot_work(workflow: Any) -> None:
    if {"{", "}"} & {*str(PACKAGE)}:
        raise InputError(
            f"pggsweep is installed in {PACKAGE}, and Snakemake takes the braces in that path for "
            "wildcards. Install it in a folder without braces."
        )
    if workflow.modifier.modify_path("results/study") != "results/study":
        raise InputError(
            "prefix: pggsweep keeps all results under results/, where studies share their runs. "
            "Remove prefix: from the module, and give the study a name."
        )
    if any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method):
        raise InputError(
            "--sdm conda: jobs must run the pggsweep that planned them. Leave the flag out, and "
            "start Snakemake inside the environment."
        )


def _force_stale_targets(workflow: Any, schedule: Schedule, schedules: list[Schedule]) -> None:
    """Make every target notice a changed study, whatever Snakemake remembers of earlier calls."""
    from snakemake.settings.enums import RerunTrigger

    if not schedule.up_to_date:
        workflow.dag.forcefiles.add((schedule.folder / manifest.NAME).as_posix())
    if not schedule.ensembles_up_to_date:
        workflow.dag.forcefiles.add(schedule.ensembles.as_posix())
    workflow.dag_settings.rerun_triggers = {*workflow.rerun_triggers, RerunTrigger.MTIME}
    # Snakemake accepts a target that no rule makes if the file exists, though it may be stale.
    for target in map(Path, map(portable.relative, workflow.dag.targetfiles)):
        ours = any(target.match(f"{RESULTS}/*/{output}") for output in _OUTPUTS)
        if ours and not _has_a_rule(workflow, target):
            names = " or ".join(dict.fromkeys(each.plan.study.options.name for each in schedules))
            raise InputError(
                f"{target} is not an output of the study {names}. Name the study that makes it."
            )


def _has_a_rule(workflow: Any, target: Path) -> bool:
    return any(rule.is_producer(target.as_posix()) for rule in workflow.rules)


def _start_sweep(
    workflow: Any, schedule: Schedule, schedules: list[Schedule], caller: int | None
) -> None:
    """Lock the study, save the schedule, and remove the job files of earlier calls."""
    if schedule.up_to_date and not os.access(schedule.folder, os.W_OK):
        return
    if not schedule.up_to_date and (advice := open_output(schedule.folder)):
        raise InputError(advice)
    atexit.register(locks.take(RESULTS, schedule.plan.study.options.name, caller).release)
    for lock in locks.held(RESULTS):
        if not lock.is_live() and not snakemake_locks(lock.study):
            lock.release()
    schedule.config = json.loads(json.dumps(workflow.config, default=str, skipkeys=True))
    schedule.write()
    for earlier in (schedule.folder / JOBS).glob("*/"):
        if earlier.name != schedule.call:
            shutil.rmtree(earlier, ignore_errors=True)
    atexit.register(_tidy_up, schedule)
    _pull_back_future_dates(schedule.folder)
    # Cluster jobs read the Snakefile again. They get the schedule in place of the live files.
    files = json.dumps([str(each.file) for each in schedules]).encode().hex()
    workflow.config_settings.configfiles = []
    workflow.config_settings.config_args = [f"{_SCHEDULES}=x{files}"]


def open_output(folder: Path) -> str | None:
    """Return what to tell the user if another program keeps an output from being replaced."""
    for file in (path for pattern in _OUTPUTS for path in folder.glob(pattern)):
        if portable.is_held_open(file):
            return f"{file} is open in another program, such as Excel. Close it, and sweep again."
    return None


def _tidy_up(schedule: Schedule) -> None:
    """Remove a finished sweep's schedule. An unfinished one's stays, so pruning spares its runs."""
    if manifest.read_if_sound(schedule.folder / manifest.NAME) == schedule.manifest:
        shutil.rmtree(schedule.file.parent, ignore_errors=True)


def _pull_back_future_dates(folder: Path) -> None:
    """Give files that are dated in the future the present time, keeping their order.

    Snakemake fails a job whose input is dated after its output.
    """
    with tempfile.TemporaryFile(dir=folder) as probe:
        now = os.fstat(probe.fileno()).st_mtime  # by the file server's clock
    outputs = (path for pattern in ("*.*", "figures/*", "paper/*") for path in folder.glob(pattern))
    dated = sorted(((path.lstat().st_mtime, path) for path in outputs), reverse=True)
    for rank, (date, path) in enumerate(dated):
        if date > now:
            os.utime(path, (now - rank / 1e4,) * 2)


def source_files(*patterns: str) -> list[str]:
    """Return source files to list as a rule's inputs, as Snakemake ignores edits to imports."""
    files = sorted(path for pattern in patterns for path in PACKAGE.glob(pattern))
    return [str(path) for path in files if path.stat().st_mtime <= time.time()]


def snakemake_locks(study: str) -> list[Path]:
    """Return Snakemake's own lock files that cover this study."""
    folder, covering = f"{RESULTS}/{study}/", []
    for path in Path(".snakemake/locks").glob("*.lock"):
        with contextlib.suppress(OSError):
            lines = path.read_text(errors="replace").splitlines()  # in the system's encoding
            if any(line.startswith(folder) for line in lines):
                covering.append(path)
    return covering


def _unlock(schedule: Schedule) -> None:
    for lock in locks.held(RESULTS):
        if lock.study in (schedule.plan.study.options.name, locks.EVERY_STUDY):
            lock.release()


@contextlib.contextmanager
def _one_line_errors() -> Iterator[None]:
    try:
        yield
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)


@functools.cache
def _quote_paths_in_commands() -> None:
    """Patch Snakemake to quote the paths of Python and the Snakefile in its shell commands.

    Snakemake inserts them as they are, which fails if they hold spaces. Commands that it does quote
    are unchanged.
    """
    from snakemake.script import PythonScript
    from snakemake_interface_executor_plugins.executors.real import RealExecutor

    execute, format_job = PythonScript._execute_cmd, RealExecutor.format_job_exec

    def execute_quoted(script: Any, command: str, **values: Any) -> Any:
        return execute(script, command.replace("{py_exec}", "{py_exec:q}"), **values)

    def format_quoted(executor: Any, job: Any) -> str:
        """Return the shell command of a cluster job."""
        command = format_job(executor, job)
        # Snakemake quotes these as Python does, which the shell may read in another way.
        for path in (os.path.dirname(sys.executable), executor.get_snakefile()):  # noqa: PTH120
            command = command.replace(f" {path!r}", f" {shlex.quote(str(path))}")
        return command.replace(f"{sys.executable} -m ", f"{shlex.quote(sys.executable)} -m ")

    PythonScript._execute_cmd, RealExecutor.format_job_exec = execute_quoted, format_quoted


def _plan_from_config(workflow: Any, notes: list[str]) -> Plan:
    """Plan the study, from whichever of the many ways Snakemake was given a config.

    The files and --config are parsed again as text, because Snakemake reads 2031_04 as the number
    203104. Remarks for the user are appended to `notes`.
    """
    in_module = not workflow.modifier.is_main_snakefile()
    stated = _stated_files(workflow, in_module)
    files = [file for file in stated if _has_study_keys(file)]
    files += [Path(portable.relative(file)) for file in workflow.overwrite_configfiles]
    overrides = read_overrides(workflow.config_settings.config_args or [])
    for file in files:
        check_aliases(file)  # YAML aliases can make the comparison below endless
    from_files = _as_snakemake_merges(workflow, stated)
    # What the Snakefile itself put into the config, or gave to the module.
    own = {k: v for k, v in workflow.config.items() if k not in from_files or from_files[k] != v}
    if in_module and workflow.config and not from_files.keys() <= workflow.config.keys():
        if overrides or workflow.overwrite_configfiles:
            notes.append("--config and --configfile reach a module only through its config:.")
        files, overrides, own = [], {}, dict(workflow.config)
    # Leave unknown keys to the Snakefile, unless they could be keywords of a game or a rule.
    if not (in_module or _names_a_rule(workflow.config) or _names_a_game(workflow.config)):
        notes += [
            f"config[{key!r}] is left to the Snakefile. If it is the study's, put it in its file."
            for key in own
            if key in _COMMON_WORDS
        ]
        own = {key: value for key, value in own.items() if key in _SURE_KEYS}
    if not isinstance(own.get("name", ""), str):
        notes.append(f"name was read as the number {own['name']}. Quote it to keep its spelling.")
    if not files and not own.keys() & {"synergy", "r"} and not _names_a_game(own):
        beside_snakefile = Path(workflow.main_snakefile).parent / DEFAULT_STUDY  # for --directory
        files = [DEFAULT_STUDY if DEFAULT_STUDY.exists() else beside_snakefile]
    _refuse_later_files(workflow, stated, in_module)
    try:
        return plan_of(read_study(files, overrides | own))
    except InputError as error:
        raise with_file_names(error, files) from None


def with_file_names(error: InputError, files: list[Path]) -> InputError:
    """Return the error with the names of the study's files at the start of its message."""
    if not files or str(error).startswith(tuple(map(str, files))):
        return error
    return InputError(f"{', '.join(map(str, files))}: {error}")


def _stated_files(workflow: Any, in_module: bool) -> list[Path]:
    """Return the files of `configfile:` lines, above or below the line that includes pggsweep."""
    names = list(workflow.configfiles[len(workflow.overwrite_configfiles) :])
    snakefile = Path(workflow.main_snakefile)
    if not in_module and snakefile.is_file():
        names += [found[2] for found in _DIRECTIVE.finditer(snakefile.read_text("utf-8"))]
    return [file for file in dict.fromkeys(map(Path, names)) if file.exists()]


def _as_snakemake_merges(workflow: Any, stated: list[Path]) -> dict[str, Any]:
    from snakemake.common.configfile import load_configfile
    from snakemake.utils import update_config

    merged: dict[str, Any] = {}
    for file in stated:
        update_config(merged, load_configfile(file))
    update_config(merged, workflow.config_settings.overwrite_config)
    return merged


def _has_study_keys(file: Path) -> bool:
    """Return whether a config file is a study, and not a config for the Snakefile's own rules."""
    from snakemake.common.configfile import load_configfile

    config = load_configfile(file)
    return bool(config.keys() & {*_SURE_KEYS, "format_version"} - {"name"}) or _names_a_game(config)


def _names_a_rule(config: dict[str, Any]) -> bool:
    own_rewiring = ".py" in str(config.get("rewiring")).lower()
    return own_rewiring or bool(config.keys() & {*RULE_KEYS} - {"rewiring"})


def _names_a_game(config: dict[str, Any]) -> bool:
    given = config.get("game")
    return any(
        callable(each) or any_case(str(each)) in GAMES or code_files.NAMED.fullmatch(str(each))
        for each in (given if isinstance(given, list | tuple) else [given])
    )


def _refuse_later_files(workflow: Any, seen: list[Path], in_module: bool) -> None:
    """Make a later `configfile:` directive fail if it names a study, which would be ignored."""
    load = workflow.configfile

    def checked(name: str) -> None:
        load(name)
        if not in_module and Path(name) not in seen and _has_study_keys(Path(name)):
            raise SystemExit(
                f"Error: configfile: {name} comes too late to be the study. Move that line above "
                "the one that includes pggsweep."
            )

    workflow.configfile = checked
