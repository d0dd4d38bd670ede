"""From the counts that a run records to the measures that the paper reports."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from pggsweep.model.network import Floats
from pggsweep.model.record import (
    CHANGERS,
    COOPERATORS,
    COUNTS,
    EDGE_TYPES,
    FIRST_STRATEGY,
    MEANS,
    Record,
)
from pggsweep.model.strategies import SHARE

if TYPE_CHECKING:
    import pandas as pd

SNAPSHOT_TIMES = (100, 250, 500, 1000, 10000, 20000)
WINDOW = 100
ONSET_WINDOW = 500
PHASE_WINDOW = 2000  # four or so crashes, at the paper's habituation
MEASURES = ("cooperation", "instability", "agglomeration", "enrichment")
PHASES = ("defection", "mixed", "cooperation", "churn")
SURVIVING = 0.01  # the share above which a strategy survives, where any can come back
LOW, HIGH = 0.25, 0.5  # what "low" and "high" are taken to mean, for any fraction of players


def per_player(record: Record, players: int) -> dict[str, Floats]:
    """In each block: the share who cooperate, the share who change, and the mean degree."""
    chances = players * record.lengths
    return {
        "cooperation": record.counts[COOPERATORS] / chances,
        "instability": record.counts[CHANGERS] / chances,
        "agglomeration": 2 * record.counts[EDGE_TYPES].sum(0) / chances,
    }


def shares(record: Record, players: int, strategies: Sequence[str]) -> dict[str, Floats]:
    """In each block, the share of each of the strategies that the record counts."""
    rows = record.counts[FIRST_STRATEGY:] / (players * record.lengths)
    return {SHARE + name: row for name, row in zip(strategies, rows, strict=True)}


def series(record: Record, players: int, strategies: Sequence[str] = ()) -> "pd.DataFrame":
    """The table that users get as `run.series`."""
    import pandas as pd  # slow to import, and simulation jobs never need it

    sums = record.counts[EDGE_TYPES]
    edges = sums if (record.lengths == 1).all() else sums / record.lengths
    return pd.DataFrame(
        {
            "t": record.bounds[:-1],
            **per_player(record, players),
            **dict(zip(MEANS, record.means, strict=True)),
            **dict(zip(COUNTS[EDGE_TYPES], edges, strict=True)),
            **shares(record, players, strategies),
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
    record: Record,
    players: int,
    times: list[int],
    window: int = WINDOW,
    strategies: Sequence[str] = (),
) -> dict[str, list[float]]:
    """MEASURES and the shares at these times, as means over the blocks that cover the window."""
    stops = np.searchsorted(record.bounds, times)
    firsts = np.searchsorted(record.bounds[1:], np.subtract(times, window), "right")
    windows, lengths = list(map(slice, firsts, stops)), record.lengths
    columns = per_player(record, players) | shares(record, players, strategies)
    means = {
        name: [float(np.average(values[rows], weights=lengths[rows])) for rows in windows]
        for name, values in columns.items()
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
        rows, steps = _phase_window(record, t)
        counts = record.counts[[COOPERATORS, CHANGERS], rows].sum(1)
        found.append(phase_of(*counts / (players * steps)))
    return found


def present_strategies(record: Record, players: int, t: int) -> list[bool]:
    """For each strategy, whether anyone plays it in the block that holds step t."""
    block = np.searchsorted(record.bounds, t, "right") - 1
    return (record.by_strategy(players)[:, block] > 0).tolist()


def common_strategies(record: Record, players: int, t: int) -> list[bool]:
    """For each strategy, whether its mean share over the window of the phase is above SURVIVING."""
    rows, steps = _phase_window(record, t)
    return (record.by_strategy(players)[:, rows].sum(1) / (players * steps) > SURVIVING).tolist()


def survivors(strategies: Sequence[str], survives: Iterable[bool]) -> str:
    """Name a phase by who survives.

    >>> survivors(["C", "D", "L"], [True, False, True])
    'C+L'
    """
    return "+".join(name for name, alive in zip(strategies, survives, strict=True) if alive)


def _phase_window(record: Record, t: int) -> tuple[slice, int]:
    """The blocks from which the phase at t is named, and their number of steps."""
    window = min(PHASE_WINDOW, -((record.bounds[0] - t) // 2))
    first = np.searchsorted(record.bounds[1:], t - window, "right")
    stop = np.searchsorted(record.bounds, t)
    return slice(first, stop), max(record.bounds[stop] - record.bounds[first], 1)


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
