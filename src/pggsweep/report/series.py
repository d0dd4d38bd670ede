"""Downsample the runs' time series for the report, in jobs that run beside the figures' jobs."""

import base64
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pggsweep.model.record import CHANGERS, COOPERATORS, EDGES_CC
from pggsweep.study.plan import Plan

# These keep the page small, and quick to make, however large the study.
MOST_SERIES, MOST_SEEDS, MOST_POINTS, POINTS_IN_ALL = 4000, 20, 200, 450_000
SERIES_IN_A_JOB = 750


def seeds(plan: Plan) -> list[int]:
    """Return the seeds whose series are shown."""
    cells = len(plan.rows) * len(plan.study.grid["synergy"])
    count = min(MOST_SERIES // cells, MOST_SEEDS) or int(cells <= 3 * MOST_SERIES)
    return list(plan.study.options.seeds[:count])


def files(plan: Plan) -> list[str]:
    """Return the files of the runs whose series are shown."""
    shown = set(seeds(plan))
    runs = (run for sheet in plan.sheets for run in plan.grid_runs(sheet) if run.seed in shown)
    return list(dict.fromkeys(run.file for run in runs))


def jobs(plan: Plan) -> int:
    """Return the number of jobs that share the downsampling."""
    shown = len(seeds(plan)) * len(plan.rows) * len(plan.study.grid["synergy"])
    return math.ceil(shown / SERIES_IN_A_JOB)


def points(series: int) -> int:
    """Return the number of points that each series keeps, if there are so many series."""
    return min(POINTS_IN_ALL // series, MOST_POINTS)


def thinned(bounds: NDArray, counts: NDArray, players: int, points: int) -> list[Any]:
    """Downsample cooperation, instability and mean degree to at most `points` means each.

    Returns the means as 16-bit fractions in base64, the mean degree that a fraction of 1 stands
    for, and the number of steps.
    """
    rows = counts[COOPERATORS], counts[CHANGERS], 2 * counts[EDGES_CC:].sum(0)
    first, last = bounds[[0, -1]].tolist()
    cuts = np.linspace(first, last, min(points, len(bounds) - 1) + 1).astype(int)
    sums = [np.interp(cuts, bounds, np.append(0, row.cumsum())) for row in rows]
    means = np.diff(sums) / np.diff(cuts) / players
    top = float(np.ceil(means[2].max())) or 1
    means[2] /= top
    packed = np.rint(65535 * means).astype("<u2").tobytes()
    return [base64.b64encode(packed).decode(), top, last - first]
