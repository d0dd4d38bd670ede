"""What one call of Snakemake has to do, worked out before any job starts."""

import datetime
import os
import shutil
import sys
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pggsweep.analysis import boundary
from pggsweep.driver import batches
from pggsweep.driver import manifest as manifests
from pggsweep.errors import InputError
from pggsweep.store import formats
from pggsweep.study import costs
from pggsweep.study.plan import RESULTS, STORE, Plan, PlannedRun
from pggsweep.study.study_file import read_study

DEFAULT_STUDY = Path("config/config.yaml")
MOST_NAMED = 10


@dataclass
class Launch:
    plan: Plan
    batches: list[list[int]] = field(default_factory=list)  # places in plan.runs
    up_to_date: bool = True  # all runs are stored, and the study's folder is of this plan
    # Job files carry this, so that none from an earlier call can pass for done.
    call: str = f"{datetime.datetime.now():%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:4]}"

    @property
    def folder(self) -> Path:
        return RESULTS / self.plan.study.options.name

    def manifest(self) -> dict[str, Any]:
        return manifests.of(self.plan)

    def schedule(self) -> dict[str, Any]:
        return manifests.of(self.plan) | {"batches": self.batches}

    def memory_mb(self) -> int:
        return max(costs.memory_mb(setting.parameters) for setting in self.plan.settings)

    def tables_mb(self) -> int:
        return 1000 + self.plan.study.runs // 100

    def tables_minutes(self) -> int:
        return 10 + self.plan.study.runs // 5000

    def batch_minutes(self, batch: int) -> int:
        """Several times the estimate, as nodes and cells differ, and time to compile."""
        runs = self.batches[batch] if batch < len(self.batches) else []
        return 5 + round(4 * sum(costs.seconds(self.plan.runs[run]) for run in runs) / 60)

    def search_minutes(self, row: int) -> int:
        sheet, greediness = self.plan.rows[row]
        run = PlannedRun(sheet.setting, self.plan.study.grid["synergy"][0], greediness, 0)
        return 5 + round(3 * boundary.MOST_RUNS * costs.seconds(run) / 60)


def prepare(workflow: Any) -> Launch:
    """Read Snakemake's command line, check the study, and tell the user what is ahead."""
    files = [Path(os.path.relpath(file)) for file in workflow.overwrite_configfiles]
    beside_snakefile = Path(workflow.main_snakefile).parent / DEFAULT_STUDY  # for --directory
    files = files or [DEFAULT_STUDY if DEFAULT_STUDY.exists() else beside_snakefile]
    try:
        launch = Launch(manifests.plan_of(read_study(files, workflow.config_settings.config)))
        # Cluster jobs read the Snakefile again, but get their work from the schedule.
        if workflow.is_main_process:
            on_cluster = bool(workflow.non_local_exec)
            cores = 1 if on_cluster else workflow.resource_settings.cores or 1
            _take_stock(launch, cores, on_cluster)
    except (InputError, OSError) as error:
        named = str(error).startswith(tuple(map(str, files)))
        where = "" if named else f"{', '.join(map(str, files))}: "
        _say(f"Error: {where}{error}")
        sys.exit(1)
    os.environ.setdefault("PGGSWEEP_FALLBACK_CACHE", str((RESULTS / ".cache").absolute()))
    return launch


def _take_stock(launch: Launch, cores: int, on_cluster: bool) -> None:
    plan, manifest = launch.plan, launch.folder / "study.json"
    try:
        finished_before = formats.read_json(manifest) == manifests.of(plan)
    except InputError:
        raise
    except (OSError, ValueError, KeyError):
        finished_before = False

    whole = [formats.is_whole(f"{STORE}/{run.file}") for run in plan.runs]
    missing = {place: run for place, run in enumerate(plan.runs) if not whole[place]}
    lost = [place for place in missing if finished_before or whole[place] is False]
    for place in lost[:MOST_NAMED]:
        state = "missing" if whole[place] is None else "cut short"
        _say(f"{STORE / missing[place].file} is {state}, and will be computed again.")
    if len(lost) > MOST_NAMED:
        _say(f"So will {len(lost) - MOST_NAMED:,} more.")

    seconds = {place: costs.seconds(run) for place, run in missing.items()}
    total, disk = sum(seconds.values()), sum(map(costs.disk_bytes, missing.values()))
    launch.batches = batches.deal(seconds, batches.batch_count(total, cores, on_cluster))
    launch.up_to_date = finished_before and not missing
    if missing:
        _check_room(STORE, disk)
    if not launch.up_to_date:
        _check_room(launch.folder, 0)

    name, stored = plan.study.options.name, len(plan.runs) - len(missing)
    for network in plan.study.values("network"):
        if not isinstance(network, str):
            _say(network.describe())
    _say(f"Study {name}: {len(plan.runs):,} runs, {stored:,} already stored.")
    if missing:
        _say(
            f"To simulate: {len(missing):,} runs in {len(launch.batches):,} batches, roughly "
            f"{_duration(total)} of one core and {disk / 1e6:,.1f} MB of disk."
        )


def _check_room(folder: Path, needed: int) -> None:
    existing = next(place for place in (folder, *folder.parents) if place.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(
            f"cannot write to {existing}. Make it a writable folder, or work elsewhere."
        )
    free = shutil.disk_usage(existing).free
    if needed > free:
        raise InputError(
            f"the new runs need about {needed / 1e6:,.1f} MB, and {existing} has {free / 1e6:,.1f} "
            "MB free. Free some space, or use fewer runs or steps."
        )


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 2):.0f} seconds"


def _say(line: str) -> None:
    print(line, file=sys.stderr)
