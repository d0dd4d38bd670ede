"""Share runs among jobs."""

import heapq
import math
from collections.abc import Iterable, Sequence

from pggsweep.study.plan import Plan, PlannedRun

# A job takes about a second to start here, and far longer to get through a cluster's queue.
SHORTEST_SECONDS, USUAL_SECONDS, CLUSTER_SECONDS = 1.0, 10.0, 180.0
USUAL_MOST = 32
MOST_ON_CLUSTER = 2000
HEAD_START = 1.15  # the ensembles get this much more than their share of the batches


def of_runs(
    plan: Plan, seconds: dict[int, float], cores: int, on_cluster: bool
) -> tuple[list[list[int]], list[list[int]]]:
    """The batches of the paper's ensembles, and the others, from the seconds of the missing runs.

    The former are shorter, so that their figures are drawn while the grid is simulated.
    """
    groups = chains(plan.runs, seconds)
    sizes = dict(enumerate(totals(groups, seconds)))
    wanted = {run.file for runs in plan.ensembles.values() for run in runs}
    early = {k for k in sizes if wanted and any(plan.runs[i].file in wanted for i in groups[k])}
    count = batch_count(sum(sizes.values()), cores, on_cluster)
    share = HEAD_START * sum(sizes[k] for k in early) / (sum(sizes.values()) or 1)
    first = deal({k: sizes[k] for k in sorted(early)}, math.ceil(min(share, 1) * count))
    rest = {k: size for k, size in sizes.items() if k not in early}
    fewest = math.ceil(count * sum(rest.values()) / (HEAD_START * sum(sizes.values()) or 1))
    others = deal(rest, max(count - len(first), fewest))

    def places(batches: list[list[int]]) -> list[list[int]]:
        return [[place for k in batch for place in groups[k]] for batch in batches]

    return places(first), places(others)


def totals(groups: list[list[int]], seconds: dict[int, float]) -> list[float]:
    return [sum(seconds[place] for place in group) for group in groups]


def batch_count(total_seconds: float, cores: int, on_cluster: bool) -> int:
    fewest = math.ceil(total_seconds / CLUSTER_SECONDS)
    if on_cluster:
        return min(fewest, MOST_ON_CLUSTER)
    wanted = max(min(fewest, MOST_ON_CLUSTER), min(total_seconds / USUAL_SECONDS, USUAL_MOST))
    whole_rounds = cores * math.ceil(wanted / cores)
    return min(whole_rounds, math.ceil(total_seconds / SHORTEST_SECONDS))


def chains(runs: Sequence[PlannedRun], places: Iterable[int]) -> list[list[int]]:
    """The places, with those of one ramp together and in the order in which they are played."""
    found: dict[str, list[int]] = {}
    for place in sorted(places, key=lambda place: runs[place].setting.offset):
        before = runs[place].before
        found[runs[place].file] = chain = found.pop(before.file, []) if before else []
        chain.append(place)
    return list(found.values())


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
