"""Share runs among jobs, and compute a job's runs."""

import heapq
import math
import time
from collections.abc import Sequence
from pathlib import Path

from pggsweep.errors import InputError
from pggsweep.model.fingerprint import fingerprint
from pggsweep.model.run import play
from pggsweep.store import formats
from pggsweep.study.plan import PlannedRun, Setting

# A job takes about a second to start here, and far longer to get through a cluster's queue.
SHORTEST_SECONDS, USUAL_SECONDS, CLUSTER_SECONDS = 1.0, 10.0, 180.0
USUAL_MOST = 32
MOST_ON_CLUSTER = 2000


def batch_count(total_seconds: float, cores: int, on_cluster: bool) -> int:
    fewest = math.ceil(total_seconds / CLUSTER_SECONDS)
    if on_cluster:
        return min(fewest, MOST_ON_CLUSTER)
    wanted = max(min(fewest, MOST_ON_CLUSTER), min(total_seconds / USUAL_SECONDS, USUAL_MOST))
    whole_rounds = cores * math.ceil(wanted / cores)
    return min(whole_rounds, math.ceil(total_seconds / SHORTEST_SECONDS))


def deal(seconds: dict[int, float], count: int) -> list[list[int]]:
    """Even batches of these runs: the longest first, each to the batch with the least so far.

    >>> deal({0: 1.0, 1: 3.0, 2: 1.0, 3: 1.0}, 2)
    [[1], [0, 2, 3]]
    """
    batches: list[list[int]] = [[] for _ in range(min(count, len(seconds)))]
    loads = [(0.0, batch) for batch in range(len(batches))]
    for run in sorted(seconds, key=lambda run: -seconds[run]):
        load, batch = loads[0]
        batches[batch].append(run)
        heapq.heapreplace(loads, (load + seconds[run], batch))
    return batches


def compute(runs: Sequence[PlannedRun], store: Path) -> None:
    """Simulate and store those that are not stored, with a line of log for each."""
    from pggsweep.store.runs import write_run  # planning does without pyarrow

    for run in runs:
        if formats.is_whole(store / run.file):
            print(f"found {run.file}", flush=True)
            continue
        _check_engine(run.setting)
        start = time.process_time()
        record, final = play(run.parameters, run.seed)
        seconds = time.process_time() - start
        write_run(store, run, record, final)
        print(f"simulated {run.file} in {seconds:.4f} s", flush=True)


def _check_engine(setting: Setting) -> None:
    if fingerprint(setting.parameters, "compiled") != setting.fingerprint:
        raise InputError(
            "the compiled engine does not behave like the numpy engine that planned this sweep. "
            "If you edited a rule, make the same edit in both; then run snakemake again."
        )
