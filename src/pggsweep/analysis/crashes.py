"""Crashes: brief collapses of cooperation."""

import numpy as np
import pandas as pd

from pggsweep.model.measures import LOW
from pggsweep.runs.run import BaseRun

CRASH_LEVEL = 0.5  # of the median
CRASH_GAP = 50  # dips that are fewer steps apart belong to one crash


def second_half(run: BaseRun) -> pd.DataFrame:
    return run.series.iloc[len(run.series) // 2 :]


def crashes(series: pd.DataFrame) -> np.ndarray:
    """The steps at which cooperation falls below half its median, after a time above it."""
    cooperation = series["cooperation"].to_numpy()
    if not len(cooperation):
        return np.array([], np.int64)
    return starts_of_dips(
        series["t"].to_numpy(), cooperation < np.median(cooperation) * CRASH_LEVEL
    )


def starts_of_dips(t: np.ndarray, low: np.ndarray, gap: int = CRASH_GAP) -> np.ndarray:
    dips = t[low]
    return dips[np.diff(dips, prepend=-gap) >= gap]


def crash_rate(run: BaseRun) -> float:
    """Crashes in 1,000 steps of the second half. Low cooperation only flickers, and has none."""
    late = second_half(run)
    if late["cooperation"].median() < LOW:
        return 0.0
    return 1000 * len(crashes(late)) / (len(late) * run.parameters.get("record_every", 1))


def deepest_dip(run: BaseRun) -> float:
    """The lowest cooperation of the second half, relative to its median."""
    cooperation = second_half(run)["cooperation"]
    return cooperation.min() / cooperation.median() if cooperation.median() else np.nan
