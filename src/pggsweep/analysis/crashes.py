"""Crashes: brief collapses of cooperation."""

import numpy as np
import pandas as pd

from pggsweep.model.run import Run

CRASH_GAP = 50  # dips that are fewer steps apart belong to one crash


def second_half(run: Run) -> pd.DataFrame:
    return run.series.iloc[len(run.series) // 2 :]


def crashes(series: pd.DataFrame) -> np.ndarray:
    """The steps at which cooperation falls below half its median, after a time above it."""
    dips = series["t"][series["cooperation"] < series["cooperation"].median() / 2].to_numpy()
    return dips[np.diff(dips, prepend=-CRASH_GAP) >= CRASH_GAP]


def crash_rate(run: Run) -> float:
    """Crashes in 1,000 steps of the second half."""
    return 1000 * len(crashes(second_half(run))) / len(second_half(run))


def deepest_dip(run: Run) -> float:
    """The lowest cooperation of the second half, relative to its median."""
    cooperation = second_half(run)["cooperation"]
    return cooperation.min() / cooperation.median() if cooperation.median() else np.nan
