"""The jobs of one call of Snakemake, worked out before any of them starts."""

import datetime
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from pggsweep.analysis import boundary
from pggsweep.driver import batches
from pggsweep.driver.progress import Tally
from pggsweep.driver.workload import Workload, folder_of
from pggsweep.store import constants, formats, manifest
from pggsweep.study import costs
from pggsweep.study.plan import STORE, Plan, PlannedRun

JOBS, SCHEDULE = ".jobs", "schedule.json"


def new_call() -> str:
    """Job files carry this, so that none from an earlier call can pass for done."""
    return f"{datetime.datetime.now():%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:4]}"


@dataclass
class Launch:
    plan: Plan
    manifest: dict[str, Any]
    call: str
    up_to_date: bool = True  # all is stored, and the study's folder is of this plan
    ensembles_up_to_date: bool = True  # the same for the paper's ensembles, if it has them
    cores: int = 1  # that can work on this machine
    batches: list[list[int]] = field(default_factory=list)  # places in plan.runs
    seconds: list[float] = field(default_factory=list)  # of each batch, roughly
    ensemble_batches: int = 0  # so many of the first hold the runs of the ensembles
    measuring: list[list[int]] = field(default_factory=list)  # the same for `measures`
    measuring_seconds: list[float] = field(default_factory=list)
    config: dict[str, Any] = field(default_factory=dict)  # Snakemake's, for the user's own rules

    @classmethod
    def of(cls, stock: Workload, call: str, cores: int, on_cluster: bool) -> Self:
        launch = cls(stock.plan, stock.manifest, call, stock.up_to_date, cores=cores)
        if stock.plan.ensembles:
            written = manifest.read_if_sound(launch.ensembles)
            launch.ensembles_up_to_date = stock.up_to_date and written == stock.manifest
        first, others = batches.of_runs(stock.plan, stock.seconds, cores, on_cluster)
        launch.batches, launch.ensemble_batches = first + others, len(first)
        launch.seconds = batches.totals(launch.batches, stock.seconds)
        seconds = stock.measuring_seconds
        count = batches.batch_count(sum(seconds.values()), cores, on_cluster)
        launch.measuring = batches.deal(seconds, count)
        launch.measuring_seconds = batches.totals(launch.measuring, seconds)
        return launch

    @classmethod
    def read(cls, schedule: str | Path) -> Self:
        document = formats.read_json(Path(schedule))
        jobs = document.pop("jobs")
        return cls(manifest.plan_in(document), document, **jobs)

    def write(self) -> None:
        """Freeze it. This file and its constants are all that a job knows of the study."""
        constants.write(STORE, self.plan.study.own_code)
        jobs = {k: v for k, v in vars(self).items() if k not in ("plan", "manifest")}
        formats.write_json(self.schedule, self.manifest | {"jobs": jobs})

    @property
    def folder(self) -> Path:
        return folder_of(self.plan)

    @property
    def schedule(self) -> Path:
        return self.folder / JOBS / self.call / SCHEDULE

    @property
    def ensembles(self) -> Path:
        """A copy of the manifest, which is written before the grid is finished."""
        return self.folder / "paper/ensembles.json"

    def tally(self) -> Tally:
        """Reads as "120 of 2,300 runs done" at the moment when it is printed."""
        total = len(self.plan.runs)
        return Tally(self.folder / "logs" / self.call, total, total - sum(map(len, self.batches)))

    def memory_mb(self) -> int:
        return max(costs.memory_mb(setting.parameters) for setting in self.plan.settings)

    def tables_mb(self) -> int:
        return 1000 + self.plan.study.runs // 100

    def tables_minutes(self) -> int:
        return 10 + self.plan.study.runs // 5000

    def batch_minutes(self, batch: int) -> int:
        """Several times the estimate, as nodes and cells differ, and time to compile."""
        return 5 + round(4 * self.seconds[batch] / 60)

    def measuring_minutes(self, batch: int) -> int:
        """A run that is stored without its state has to be replayed."""
        replays = sum(costs.seconds(self.plan.runs[place]) for place in self.measuring[batch])
        return 10 + round(4 * (self.measuring_seconds[batch] + replays) / 60)

    def search_minutes(self, row: int) -> int:
        sheet, greediness = self.plan.rows[row]
        run = PlannedRun(sheet.setting, self.plan.study.grid["synergy"][0], greediness, 0)
        return 5 + round(3 * boundary.MOST_RUNS * costs.seconds(run) / 60)
