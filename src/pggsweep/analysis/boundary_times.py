"""Estimate the boundary of cooperation at each snapshot, from the grid's runs alone."""

from collections.abc import Sequence

import numpy as np
import pandas as pd


def boundary_times(
    cells: pd.DataFrame, others: Sequence[str], carried: Sequence[str] = ()
) -> pd.DataFrame:
    """Return, for each row of the grid and each t, the synergy at which the waiting time is t.

    `others` are the parameters that tell rows apart. The `carried` columns are copied to the
    result.
    """
    found = []
    for _, row in cells.groupby(list(others), sort=False) if others else [(None, cells)]:
        last = row[row["t"] == row["t"].max()].sort_values("synergy")
        synergies, waits = last["synergy"].to_numpy(), last["waiting_time"].to_numpy()
        labels = {name: row[name].iloc[0] for name in (*others, *carried)}
        found += [
            labels | {"t": t, "boundary": crossing(synergies, waits, t, row["t"].max())}
            for t in row["t"].unique()
        ]
    return pd.DataFrame(found)


def crossing(synergies: np.ndarray, waits: np.ndarray, t: int, end: int) -> float:
    """Return the synergy at which the waiting time first falls to t, or NaN if off the grid.

    The logarithm of the waiting time is interpolated. A missing wait is only known to be longer
    than `end`. That leaves a range of synergies, whose middle is returned.

    >>> synergies, waits = np.array([1, 2, 3]), np.array([np.nan, 1000, 10])
    >>> [round(crossing(synergies, waits, t, 5000), 2) for t in (5, 100, 5000)]
    [nan, 2.5, 1.5]
    """
    k = int(np.argmax(waits <= t))
    if k == 0:
        return np.nan
    censored = np.isnan(waits[k - 1])
    slow, fast, wanted = np.log(np.maximum([end if censored else waits[k - 1], waits[k], t], 1))
    share = (slow - wanted) / (slow - fast) if slow > fast else 0
    share = (1 + share) / 2 if censored else share
    return float(synergies[k - 1] + share * (synergies[k] - synergies[k - 1]))
