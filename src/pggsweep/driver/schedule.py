"""Share a sweep's work among jobs, and estimate the time and memory that each job needs."""

import datetime
import heapq
import math
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from pggsweep.analysis import boundary
from pggsweep.driver.progress import Tally
from pggsweep.driver.workload import Workload, folder_of
from pggsweep.store import constants, formats, manifest
from pggsweep.study import costs
from pggsweep.study.plan import STORE, Plan, PlannedRun

JOBS, SCHEDULE = ".jobs", "schedule.json"
# A job takes about a second to start here, and far longer to get through a cluster's queue.
SHORTEST_SECONDS, USUAL_SECONDS, CLUSTER_SECONDS = 1.0, 10.0, 180.0  # of a batch
USUAL_MOST, MOST_ON_CLUSTER = 32, 2000  # numbers of batches
ENSEMBLE_BOOST = 1.15  # the paper's ensembles get this multiple of their share of the batches


def new_call() -> str:
    """Return a unique id for one call of Snakemake.

    The paths of job files include it, so that a file from an earlier call cannot make a job look
    done.
    """
    return f"{datetime.datetime.now():%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:4]}"


def searched_rows(plan: Plan) -> list[Path]:
    """Return the temporary file that the boundary search writes for each row of the grid."""
    return [folder_of(plan) / JOBS / f"boundary_{row}.json" for row in range(len(plan.rows))]


@dataclass
class Schedule:
    """The jobs of one call of Snakemake, worked out before any of them starts.

    The names of the fields after `manifest` are the keys under "jobs" in schedule.json.
    """

    plan: Plan
    manifest: dict[str, Any]
    call: str
    up_to_date: bool = True  # nothing is missing, and the study's manifest matches this plan
    ensembles_up_to_date: bool = True  # the same for the paper's ensembles, if it has them
    cores: int = 1  # available on this machine
    batches: list[list[int]] = field(default_factory=list)  # the runs to simulate, by index
    seconds: list[float] = field(default_factory=list)  # the estimate for each batch
    ensemble_batches: int = 0  # the first this many batches hold the ensembles' runs
    measuring: list[list[int]] = field(default_factory=list)  # batches of runs to measure
    measuring_seconds: list[float] = field(default_factory=list)
    config: dict[str, Any] = field(default_factory=dict)  # Snakemake's, for the user's own rules

    @classmethod
    def of(cls, workload: Workload, call: str, cores: int, on_cluster: bool) -> Self:
        """Share the missing runs and measures of a workload among batches."""
        schedule = cls(workload.plan, workload.manifest, call, workload.up_to_date, cores=cores)
        if workload.plan.ensembles:
            written = manifest.read_if_sound(schedule.ensembles)
            schedule.ensembles_up_to_date = workload.up_to_date and written == workload.manifest
        first, others = _batches_of_runs(workload.plan, workload.seconds, cores, on_cluster)
        schedule.batches, schedule.ensemble_batches = first + others, len(first)
        schedule.seconds = _totals(schedule.batches, workload.seconds)
        seconds = workload.measuring_seconds
        count = batch_count(sum(seconds.values()), cores, on_cluster)
        schedule.measuring = balance(seconds, count)
        schedule.measuring_seconds = _totals(schedule.measuring, seconds)
        return schedule

    @classmethod
    def read(cls, file: str | Path) -> Self:
        document = formats.read_json(Path(file))
        jobs = document.pop("jobs")
        return cls(manifest.plan_in(document), document, **jobs)

    def write(self) -> None:
        """Save schedule.json and the own code's constants. Jobs know nothing else of the study."""
        constants.write(STORE, self.plan.study.own_code)
        jobs = {k: v for k, v in vars(self).items() if k not in ("plan", "manifest")}
        formats.write_json(self.file, self.manifest | {"jobs": jobs})

    @property
    def folder(self) -> Path:
        return folder_of(self.plan)

    @property
    def file(self) -> Path:
        return self.folder / JOBS / self.call / SCHEDULE

    @property
    def ensembles(self) -> Path:
        """The path of a copy of the manifest, written as soon as the ensembles are stored."""
        return self.folder / "paper/ensembles.json"

    def tally(self) -> Tally:
        """Return a counter that prints as "120 of 2,300 runs done", counted when it is printed."""
        total = len(self.plan.runs)
        return Tally(self.folder / "logs" / self.call, total, total - sum(map(len, self.batches)))

    def memory_mb(self) -> int:
        """The memory for a job that simulates."""
        return max(costs.memory_mb(setting.parameters) for setting in self.plan.settings)

    def tables_mb(self) -> int:
        """The memory for a job that reads the study's tables: summaries, figures or the report."""
        return 1000 + self.plan.study.runs // 100

    def tables_minutes(self) -> int:
        return 10 + self.plan.study.runs // 5000

    def batch_minutes(self, batch: int) -> int:
        """Allow several times the estimate, as nodes and cells differ, plus time to compile."""
        return 5 + round(4 * self.seconds[batch] / 60)

    def measuring_minutes(self, batch: int) -> int:
        """Allow time to replay every run, since one may be stored without its final state."""
        runs, engine = self.plan.runs, self.plan.study.options.engine
        replays = sum(costs.seconds(runs[k], engine=engine) for k in self.measuring[batch])
        return 10 + round(4 * (self.measuring_seconds[batch] + replays) / 60)

    def search_minutes(self, row: int) -> int:
        """Allow for the longest possible search, with every run as slow as the row's slowest."""
        runs, engine = self.plan.rows[row].cells.values(), self.plan.study.options.engine
        seconds = max(costs.seconds(run, engine=engine) for run in runs)
        return 5 + round(3 * boundary.MOST_ADDED_RUNS * seconds / 60)


def _batches_of_runs(
    plan: Plan, seconds: dict[int, float], cores: int, on_cluster: bool
) -> tuple[list[list[int]], list[list[int]]]:
    """Return the batches of the paper's ensembles, and the batches of the other runs.

    `seconds` has the estimated time of each missing run, by its index in `plan.runs`. The
    ensembles' batches are shorter, so that their figures can be drawn while the grid is still being
    simulated.
    """
    groups = _ramp_chains(plan.runs, seconds)
    sizes = dict(enumerate(_totals(groups, seconds)))
    wanted = {run.file for runs in plan.ensembles.values() for run in runs}
    early = {k for k in sizes if wanted and any(plan.runs[i].file in wanted for i in groups[k])}
    count = batch_count(sum(sizes.values()), cores, on_cluster)
    share = ENSEMBLE_BOOST * sum(sizes[k] for k in early) / (sum(sizes.values()) or 1)
    first = balance({k: sizes[k] for k in sorted(early)}, math.ceil(min(share, 1) * count))
    rest = {k: size for k, size in sizes.items() if k not in early}
    fewest = math.ceil(count * sum(rest.values()) / (ENSEMBLE_BOOST * sum(sizes.values()) or 1))
    others = balance(rest, max(count - len(first), fewest))

    def indices(batches: list[list[int]]) -> list[list[int]]:
        return [[index for k in batch for index in groups[k]] for batch in batches]

    return indices(first), indices(others)


def _totals(groups: list[list[int]], seconds: dict[int, float]) -> list[float]:
    return [sum(seconds[index] for index in group) for group in groups]


def batch_count(total_seconds: float, cores: int, on_cluster: bool) -> int:
    """Choose the number of batches. On one machine it is a multiple of `cores`, if work allows."""
    fewest = math.ceil(total_seconds / CLUSTER_SECONDS)
    if on_cluster:
        return min(fewest, MOST_ON_CLUSTER)
    wanted = max(min(fewest, MOST_ON_CLUSTER), min(total_seconds / USUAL_SECONDS, USUAL_MOST))
    whole_rounds = cores * math.ceil(wanted / cores)
    return min(whole_rounds, math.ceil(total_seconds / SHORTEST_SECONDS))


def _ramp_chains(runs: Sequence[PlannedRun], indices: Iterable[int]) -> list[list[int]]:
    """Group the legs of each ramp in order, as one job must play them. Other runs stay alone."""
    found: dict[str, list[int]] = {}
    for index in sorted(indices, key=lambda index: runs[index].setting.offset):
        before = runs[index].before
        found[runs[index].file] = chain = found.pop(before.file, []) if before else []
        chain.append(index)
    return list(found.values())


def balance(seconds: dict[int, float], count: int) -> list[list[int]]:
    """Split runs into even batches: the longest run first, each to the least loaded batch.

    >>> balance({0: 1.0, 1: 3.0, 2: 1.0, 3: 1.0}, 2)
    [[1], [0, 2, 3]]
    """
    batches: list[list[int]] = [[] for _ in range(min(count, len(seconds)))]
    loads = [(0.0, batch) for batch in range(len(batches))]
    for run in sorted(seconds, key=lambda run: -seconds[run]):
        load, batch = loads[0]
        batches[batch].append(run)
        heapq.heapreplace(loads, (load + seconds[run], batch))
    return batches
