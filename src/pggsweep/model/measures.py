"""From the counts that a run records to the measures that the paper reports."""

from typing import TYPE_CHECKING

import numpy as np

from pggsweep.model.record import CHANGERS, COOPERATORS, COUNTS, EDGES_CC, MEANS, Record
from pggsweep.model.state import Floats

if TYPE_CHECKING:
    import pandas as pd

SNAPSHOT_TIMES = (100, 250, 500, 1000, 10000, 20000)
WINDOW = 100
ONSET_WINDOW = 500
PHASE_WINDOW = 2000  # four or so crashes, at the paper's habituation
MEASURES = ("cooperation", "instability", "agglomeration", "enrichment")
PHASES = ("defection", "mixed", "cooperation", "churn")
LOW, HIGH = 0.25, 0.5  # what "low" and "high" are taken to mean, for any fraction of players


def per_player(record: Record, players: int) -> dict[str, Floats]:
    """In each block: the share who cooperate, the share who change, and the mean degree."""
    chances = players * record.lengths
    return {
        "cooperation": record.counts[COOPERATORS] / chances,
        "instability": record.counts[CHANGERS] / chances,
        "agglomeration": 2 * record.counts[EDGES_CC:].sum(0) / chances,
    }


def series(record: Record, players: int) -> "pd.DataFrame":
    """The table that users get as `run.series`."""
    import pandas as pd  # slow to import, and simulation jobs never need it

    sums = record.counts[EDGES_CC:]
    edges = sums if (record.lengths == 1).all() else sums / record.lengths
    return pd.DataFrame(
        {
            "t": record.bounds[:-1],
            **per_player(record, players),
            **dict(zip(MEANS, record.means, strict=True)),
            **dict(zip(COUNTS[EDGES_CC:], edges, strict=True)),
        }
    )


def snapshot_times(
    steps: int, wanted: tuple[int, ...] = SNAPSHOT_TIMES, every: int = 1
) -> list[int]:
    """The wanted times that a run reaches and that end a block, and the last step.

    >>> snapshot_times(600), snapshot_times(600, every=100)
    ([100, 250, 500, 600], [100, 500, 600])
    """
    return sorted({t for t in wanted if t < steps and t % every == 0} | {steps})


def snapshots(
    record: Record, players: int, times: list[int], window: int = WINDOW
) -> dict[str, list[float]]:
    """Each of MEASURES at these times, as a mean over the whole blocks that cover the window."""
    stops = np.searchsorted(record.bounds, times)
    firsts = np.searchsorted(record.bounds[1:], np.subtract(times, window), "right")
    windows, lengths = list(map(slice, firsts, stops)), record.lengths
    means = {
        name: [float(np.average(values[rows], weights=lengths[rows])) for rows in windows]
        for name, values in per_player(record, players).items()
    }
    return {**means, "enrichment": record.enrichment[stops].tolist()}


def phase_of(cooperation: float, instability: float) -> str:
    """Name the phase. In churn most players change at every step, and neither strategy prevails.

    >>> phase_of(0.55, 0.9), phase_of(0.55, 0.2), phase_of(0.4, 0.2), phase_of(0.0, 0.9)
    ('churn', 'cooperation', 'mixed', 'defection')
    """
    if instability > HIGH and LOW <= cooperation <= 1 - LOW:
        return "churn"
    return "cooperation" if cooperation > HIGH else "defection" if cooperation < LOW else "mixed"


def phases(record: Record, players: int, times: list[int]) -> list[str]:
    """The phase at each time, over the last PHASE_WINDOW steps, or the later half if shorter."""
    found = []
    for t in times:
        window = min(PHASE_WINDOW, -((record.bounds[0] - t) // 2))
        first = np.searchsorted(record.bounds[1:], t - window, "right")
        stop = np.searchsorted(record.bounds, t)
        chances = players * max(record.bounds[stop] - record.bounds[first], 1)
        found.append(phase_of(*record.counts[[COOPERATORS, CHANGERS], first:stop].sum(1) / chances))
    return found


def onset(record: Record, players: int) -> int | None:
    """The first step from which the centred mean of cooperation stays above one half.

    The window is cut at both ends of the run. Within a block, cooperation counts as constant.
    A run that ends in churn has no onset.
    """
    if phases(record, players, [record.bounds[-1]]) == ["churn"]:
        return None
    surplus = np.append(0, np.cumsum(2 * record.counts[COOPERATORS] - players * record.lengths))
    t, half = record.bounds[:-1], ONSET_WINDOW // 2
    before, after = (np.interp(t + shift, record.bounds, surplus) for shift in (-half, half))
    low = np.flatnonzero(after <= before)
    first = low[-1] + 1 if len(low) else 0
    return int(t[first]) if first < len(t) else None
