"""Find the synergy at which half the runs reach cooperation, with few runs.

The chance of an onset is taken to be logistic in synergy, with unknown midpoint and width. Each
run updates a posterior over both, and the next run is placed near the likeliest midpoint, as in
the adaptive threshold methods of psychophysics.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pggsweep.runs.trajectory import Trajectory

FEWEST_RUNS, MOST_RUNS = 20, 150  # that the search adds to the grid's
LAPSE = 0.01  # the share of runs that may defy the curve, however far from the boundary
GRADUAL_WIDTH = 0.5  # relative to the boundary's synergy
GRADUAL_JUMP = 0.25


class Outcome(NamedTuple):
    """What the search needs to know of one run."""

    reached: bool
    cooperation: float  # at the end

    @classmethod
    def of(cls, run: Trajectory, window: int) -> "Outcome":
        return cls(run.onset is not None, run.snapshots([run.steps], window)["cooperation"][0])


class Boundary(NamedTuple):
    """The result of the search along one row of the grid."""

    transition: str  # sharp, gradual, never or always
    synergy: float = np.nan
    synergy_low: float = np.nan
    synergy_high: float = np.nan
    within_tolerance: bool = False
    width: float = np.nan  # of synergy, from a chance of 10% to one of 90%
    jump: float = np.nan  # in cooperation, between nearby runs with and without an onset
    runs: int = 0


class _Posterior:
    def __init__(self, lowest: float, highest: float, tolerance: float) -> None:
        points = max(round(5 * (highest - lowest) / tolerance), 100) + 1
        self.midpoints = np.linspace(lowest, highest, points)
        self.widths = np.geomspace(min(tolerance, highest - lowest) / 2, 2 * (highest - lowest), 24)
        self._log = np.zeros((len(self.widths), points))

    def observe(self, synergy: float, reached: bool) -> None:
        lean = np.tanh(np.log(9) * (synergy - self.midpoints) / self.widths[:, None])
        self._log += np.log1p((1 - 2 * LAPSE) * (lean if reached else -lean))

    def midpoint(self) -> list[float]:
        """Return the midpoint's median, and the two ends of its 95% interval."""
        return [self._quantile(self.midpoints, 0, share) for share in (0.5, 0.025, 0.975)]

    def width(self) -> float:
        return self._quantile(self.widths, 1, 0.5)

    def _quantile(self, values: np.ndarray, summed_axis: int, share: float) -> float:
        weight = np.exp(self._log - self._log.max()).sum(summed_axis)
        return float(np.interp(share * weight.sum(), np.cumsum(weight) - weight / 2, values))


def search(
    outcome: Callable[[float, int], Outcome],
    synergies: Sequence[float],
    seeds: Sequence[int],
    tolerance: float,
) -> Boundary:
    """Start from a row of the grid, and go on until the interval is within ± `tolerance`.

    `outcome(synergy, seed)` plays a run. Each choice follows from the outcomes so far, so a
    search that is started again asks for the same runs.
    """
    lowest, highest = synergies[0], synergies[-1]
    posterior = _Posterior(lowest, highest, tolerance)
    seen: dict[float, dict[int, Outcome]] = defaultdict(dict)

    def observe(synergy: float, seed: int) -> None:
        seen[synergy][seed] = outcome(synergy, seed)
        posterior.observe(synergy, seen[synergy][seed].reached)

    for synergy in synergies:
        for seed in seeds:
            observe(synergy, seed)
    on_grid = len(synergies) * len(seeds)
    reached = [np.mean([run.reached for run in seen[synergy].values()]) for synergy in synergies]
    if max(reached) < 0.5 or reached[0] > 0.5:
        return Boundary("always" if reached[0] > 0.5 else "never", runs=on_grid)

    for extra in range(MOST_RUNS + 1):
        midpoint, low, high = posterior.midpoint()
        close_enough = high - low <= 2 * tolerance
        if extra == MOST_RUNS or (close_enough and extra >= FEWEST_RUNS):
            break
        # Runs at the midpoint alone would say nothing about the width.
        aim = midpoint + (0, -0.25, 0.25)[extra % 3] * min(posterior.width(), 2 * (high - low))
        # Round values let other searches and grids share these runs.
        on_lattice = round(2 * aim / tolerance) * tolerance / 2
        synergy = float(f"{np.clip(on_lattice, lowest, highest):.12g}")
        more_seeds = itertools.chain(seeds, itertools.count(max(seeds) + 1))
        observe(synergy, next(seed for seed in more_seeds if seed not in seen[synergy]))

    width = posterior.width()
    near = [
        run
        for r, runs in seen.items()
        if abs(r - midpoint) <= max(width, tolerance)
        for run in runs.values()
    ]
    jump = _jump(near)
    gradual = width > GRADUAL_WIDTH * midpoint or jump < GRADUAL_JUMP
    kind = "gradual" if gradual else "sharp"
    return Boundary(kind, midpoint, low, high, close_enough, width, jump, on_grid + extra)


def _jump(runs: list[Outcome]) -> float:
    above, below = ([run.cooperation for run in runs if run.reached == side] for side in (1, 0))
    return float(np.median(above) - np.median(below)) if above and below else np.nan
