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
MEASURES = ("cooperation", "instability", "agglomeration", "enrichment")


def per_player(record: Record, players: int) -> dict[str, Floats]:
    chances = players * record.lengths
    return {
        "cooperation": record.counts[COOPERATORS] / chances,
        "instability": record.counts[CHANGERS] / chances,
        "agglomeration": 2 * record.counts[EDGES_CC:].sum(0) / chances,
    }


def series(record: Record, players: int) -> "pd.DataFrame":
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
    """
    >>> snapshot_times(600), snapshot_times(600, every=100)
    ([100, 250, 500, 600], [100, 500, 600])
    """
    return sorted({t for t in wanted if t < steps and t % every == 0} | {steps})


def snapshots(
    record: Record, players: int, times: list[int], window: int = WINDOW
) -> dict[str, list[float]]:
    """Each of MEASURES at these bounds of the record. A window is widened to whole blocks."""
    stops = np.searchsorted(record.bounds, times)
    firsts = np.searchsorted(record.bounds[1:], np.subtract(times, window), "right")
    windows, lengths = list(map(slice, firsts, stops)), record.lengths
    means = {
        name: [float(np.average(values[rows], weights=lengths[rows])) for rows in windows]
        for name, values in per_player(record, players).items()
    }
    return {**means, "enrichment": record.enrichment[stops].tolist()}


def onset(record: Record, players: int) -> int | None:
    """The first step from which the centred mean of cooperation stays above one half.

    The window is cut at both ends of the run. Within a block, cooperation counts as constant.
    """
    surplus = np.append(0, np.cumsum(2 * record.counts[COOPERATORS] - players * record.lengths))
    t, half = record.bounds[:-1], ONSET_WINDOW // 2
    before, after = (np.interp(t + shift, record.bounds, surplus) for shift in (-half, half))
    low = np.flatnonzero(after <= before)
    first = low[-1] + 1 if len(low) else 0
    return int(t[first]) if first < len(t) else None
