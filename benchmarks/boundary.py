"""The boundary search beside a uniform grid of the same resolution, on other seeds."""

import functools
import sys

import numpy as np
from scipy.optimize import isotonic_regression

import pggsweep
from pggsweep.analysis.boundary import Outcome, search

LOWEST, HIGHEST, TOLERANCE, SEEDS = 2.0, 10.0, 0.1, 5
MOST_APART = 2 * TOLERANCE  # each of the two may be off by the tolerance


def outcome(greediness: float, synergy: float, seed: int) -> Outcome:
    run = pggsweep.simulate(synergy, greediness, seed)
    return Outcome(run.onset is not None, run.series["cooperation"].tail(100).mean())


if __name__ == "__main__":
    print("| α | search (95% interval) | runs | uniform grid | runs |\n" + "|---" * 5 + "|")
    grid = np.arange(LOWEST, HIGHEST + TOLERANCE / 2, TOLERANCE)
    misses = []
    for greediness in (0.5, 0.65, 0.8):
        play = functools.partial(outcome, greediness)
        found = search(play, [LOWEST, HIGHEST], range(SEEDS), TOLERANCE)
        reached = [np.mean([play(r, 1000 + seed).reached for seed in range(SEEDS)]) for r in grid]
        rising = isotonic_regression(reached).x
        above = np.argmax(rising >= 0.5)
        crossing = np.interp(0.5, rising[above - 1 : above + 1], grid[above - 1 : above + 1])
        print(
            f"| {greediness} | {found.synergy:.2f} ({found.synergy_low:.2f} to "
            f"{found.synergy_high:.2f}) | {found.runs} | {crossing:.2f} | {len(grid) * SEEDS} |",
            flush=True,
        )
        misses.append(abs(found.synergy - crossing))
    sys.exit(0 if max(misses) <= MOST_APART else "The search and the grid disagree.")
