"""How unequal the payoffs are."""

import numpy as np

from pggsweep.runs.run import BaseRun, trajectory_of


def payoff_gini(run: BaseRun) -> float:
    """Half the mean absolute difference of payoffs, over their mean absolute value.

    With no negative payoff this is Gini's coefficient. With some, it still lies from 0 to 1.
    """
    payoffs = np.sort(trajectory_of(run).appraisal()[0])
    ranks, total = 2 * np.arange(len(payoffs)) + 1 - len(payoffs), np.abs(payoffs).sum()
    return float(ranks @ payoffs / (len(payoffs) * total)) if total else 0.0
