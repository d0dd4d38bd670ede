"""Find the value of a parameter at which the chance of fixation crosses the neutral 1 / players.

Values that are clearly above or below neutral enclose the crossing. A line through the counts near
it then places it between them, and further counts go where that points. The line uses only values
within about a width of its own interval, so the result depends little on the shape of the curve.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri, rel_entr, stdtrit

from pggsweep.analysis.boundary import (
    FEWEST_RUNS,
    MOST_ADDED_RUNS,
    PARTS,
    in_table,
    rounded_to_tolerance,
)
from pggsweep.analysis.intervals import CONFIDENCE
from pggsweep.model.invasions import Invasions
from pggsweep.model.network import Floats

CLEAR = 3.5  # standard errors from neutral. This is many, as the search looks many times
MISFIT = 0.02  # a line is rejected if chance would leave such residuals less often than this
POINTS = 501  # at which a line is evaluated
# From the crossing to new counts, and to the furthest that a line may use, in widths of its
# interval. With more, the search ends sooner, but misses the crossing of a bent curve too often.
STEP, REACH = 0.7, 1.4


class Crossing(NamedTuple):
    """The result of the search along one row of the grid."""

    transition: str  # crosses, never, always or several
    value: float = np.nan
    low: float = np.nan
    high: float = np.nan
    within_tolerance: bool = False
    runs: int = 0
    invasions: int = 0

    def columns(self, along: str) -> dict[str, Any]:
        """Return the columns for a search along this parameter."""
        names = {"value": along, "low": f"{along}_low", "high": f"{along}_high"}
        return {names.get(name, name): in_table(value) for name, value in self._asdict().items()}


class _Count(NamedTuple):
    value: float
    of_grid: bool
    players: int
    played: int
    fixed: int
    at_most: int  # would have fixed, with the unfinished ones


class _Evidence:
    """The counts so far, pooled by value."""

    def __init__(self, counts: list[_Count], random_networks: bool, shared_draws: bool) -> None:
        value, self._of_grid, players, self._played, *outcomes = np.array(counts, float).T
        self.values, first, self._at = np.unique(value, return_index=True, return_inverse=True)
        self._outcomes, self._neutral = outcomes, 1 / players[first]
        self._random_networks, self._shared_draws = random_networks, shared_draws
        played, (fixed, at_most) = self._sums(self._played), map(self._sums, outcomes)
        self.excess = fixed / played / self._neutral - 1
        self.error = np.sqrt((1 / self._neutral - 1) / played)  # of the excess, if that is 0
        clear = self._critical(ndtr(CLEAR), np.ones(len(first), bool))
        scores = (self._score(each, played) for each in (fixed, at_most))
        self.side, surest = (np.sign(score) * (abs(score) > clear) for score in scores)
        self.surely_below = surest < 0

    def _sums(self, by_count: Floats) -> np.ndarray:
        return np.bincount(self._at, by_count)

    def _worth(self, used: np.ndarray) -> Floats:
        """Return a weight for each count, by which a seed of the grid counts only once in all."""
        of_grid = int(np.count_nonzero(self._sums(self._of_grid)[used]))
        return np.where(self._of_grid, 1 / max(of_grid, 1), 1)

    def _score(self, fixed: Floats, played: Floats) -> Floats:
        """Return the signed root of the deviance, which is near normal even if few have fixed."""
        expected = played * self._neutral
        deviance = 2 * (rel_entr(fixed, expected) + rel_entr(played - fixed, played - expected))
        return np.sign(fixed - expected) * np.sqrt(abs(deviance))

    def _critical(self, level: float, used: np.ndarray) -> float:
        """Return a quantile in binomial standard errors, raised by the spread between networks."""
        dispersion, freedom = self._dispersion(used)
        return max(ndtri(level), np.sqrt(dispersion) * stdtrit(freedom, level) if freedom else 0)

    def _dispersion(self, used: np.ndarray) -> tuple[float, float]:
        """Return the variance between seeds over the binomial one, and its degrees of freedom."""
        if not self._random_networks:
            return 1, 0
        fixed, runs = self._outcomes[0], np.bincount(self._at)
        share = self._sums(fixed) / self._sums(self._played)
        used = used & (share > 0) & (share < 1)
        # With shared draws, every cell of the grid has the same few networks.
        worth = self._worth(used) if self._shared_draws else np.ones(len(fixed))
        squares = self._sums(worth * (fixed - share[self._at] * self._played) ** 2 / self._played)
        freedom = sum((self._sums(worth) * (runs - 1) / runs)[used])
        return sum(squares[used] / (share * (1 - share))[used]) / (freedom or 1), freedom

    @property
    def course(self) -> list[float]:
        """The sides of neutral that the clear values are on, in order and without repeats."""
        return [side for side, _ in itertools.groupby(self.side[self.side != 0])]

    def most_promising(self) -> float | None:
        """Return the unclear value that is likeliest to be on a side where none is yet."""
        lean = -self.course[0] * self.excess if self.course else abs(self.excess)
        hope = np.where(self.side == 0, lean + 2 * self.error, -np.inf)
        return None if self.side.all() else float(self.values[hope.argmax()])

    def crossing(self, centre: float) -> tuple[float, float, float, float]:
        """Return the one crossing, the ends of its interval, and how far beside it to count next.

        `centre` is the value that the last counts were aimed at.
        """
        before, after = self.course
        ends = [np.flatnonzero(self.side == before)[-1], np.flatnonzero(self.side == after)[0]]
        (low, high), (y_low, y_high) = self.values[ends], self.excess[ends]
        between = low + (high - low) * y_low / (y_low - y_high)
        # Unfinished invasions could lift a value above neutral, and so move the crossing past it.
        if before < 0:
            low = max(self.values[self.surely_below & (self.values <= low)], default=self.values[0])
        else:
            beyond = self.values[self.surely_below & (self.values >= high)]
            high = min(beyond, default=self.values[-1])
        distance = abs(self.values - centre)
        for reach in np.unique(distance[distance <= (1 + REACH) * (high - low)])[::-1]:
            if found := self._regression(distance <= reach, low, high):
                return *found, min(STEP * (found[2] - found[1]), (high - low) / 2)
        return between, low, high, (high - low) / 4

    def _regression(self, used: np.ndarray, low: float, high: float) -> tuple[Any, Any, Any] | None:
        """Fit a line to the `used` values, and find where it may be neutral from low to high.

        Return None if it does not fit, or if its values are too few or too far from there.
        """
        values = self.values[used]
        if len(values) < 3:
            return None
        worth = self._worth(used)  # a seed of the grid may have the same luck at every value
        played = self._sums(worth * self._played)
        excess = [self._sums(worth * each) / played / self._neutral - 1 for each in self._outcomes]
        variance = (1 / self._neutral - 1) / played * np.where(self.side > 0, 1 + self.excess, 1)
        scale = 1 / np.sqrt(variance[used, None])
        design = np.vander((values - low) / (high - low), 2) * scale
        observed, solver = np.transpose(excess)[used] * scale, np.linalg.pinv(design)
        misfit = np.sum((observed - design @ solver @ observed)[:, 0] ** 2)
        if chdtrc(len(values) - 2, misfit / max(self._dispersion(used)[0], 1)) < MISFIT:
            return None
        x = np.linspace(low, high, POINTS)
        weights = np.vander((x - low) / (high - low), 2) @ solver
        fixed, at_most = (weights @ observed).T
        margin = self._critical((1 + CONFIDENCE) / 2, used) * np.linalg.norm(weights, axis=1)
        possible = np.flatnonzero((fixed <= margin) & (at_most >= -margin))
        if not len(possible):
            return None
        value = x[possible[abs(fixed[possible]).argmin()]]
        first, last = x[max(possible[0] - 1, 0)], x[min(possible[-1] + 1, POINTS - 1)]
        is_near = abs(values - value).max() <= REACH * (last - first)
        return (
            (value, first, last) if is_near and values[0] <= first and last <= values[-1] else None
        )


def search(
    count: Callable[[float, int], tuple[Invasions, int] | None],
    values: Sequence[float],
    seeds: Sequence[int],
    tolerance: float,
    random_networks: bool = False,
    allowed: Callable[[float], float] = float,
    shared_draws: bool = False,
) -> Crossing:
    """Start from a row of the grid, and go on until the interval is within ± `tolerance`.

    `count(value, seed)` returns a count and its number of players, or None if that seed's network
    is in pieces. `allowed(value)` is the nearest value that it takes. With `shared_draws`, a seed
    has the same network and random numbers at every value. Each choice follows from the counts so
    far, so a search that is started again asks for the same counts.
    """
    lowest, highest, counts = values[0], values[-1], list[_Count]()

    def take(value: float, seed: int) -> None:
        if found := count(value, seed):
            (played, fixed, unfinished, *_), players = found
            counts.append(_Count(value, seed in seeds, players, played, fixed, fixed + unfinished))

    def near(aim: float) -> float:
        return allowed(rounded_to_tolerance(aim, tolerance, lowest, highest))

    for value, seed in itertools.product(values, seeds):
        take(value, seed)
    # Each further count has a new seed, and so its own luck and network. They come in pairs, which
    # show the spread between networks.
    new_seeds = range(max(seeds) + 1, max(seeds) + 1 + MOST_ADDED_RUNS)
    added, aimed, centre = 0, 0, (lowest + highest) / 2
    spread = {near(each) for each in np.linspace(lowest, highest, PARTS + 1)}
    gap = (highest - lowest) / PARTS / 2
    between = sorted(each for each in spread if min(abs(each - v) for v in values) > gap)
    while True:
        evidence = _Evidence(counts, random_networks, shared_draws)
        course, aims = evidence.course, list[float]()
        if random_networks and len(seeds) == 1 and not added:  # the spread is still unknown
            found, aims = Crossing("several"), sorted(spread)
        elif len(course) > 2:
            found = Crossing("several")
        elif len(course) == 2:
            value, low, high, step = map(float, evidence.crossing(centre))
            found = Crossing("crosses", value, low, high, high - low <= 2.000001 * tolerance)
            if not found.within_tolerance or aimed < FEWEST_RUNS:
                centre = float(np.clip(value, low + (high - low) / 4, high - (high - low) / 4))
                aims = [near(centre + k * max(step, tolerance / 2)) for k in (0, -1, 1)]
                aimed += 2 * len(aims)
        else:
            kind = "several" if not course else "always" if course[0] > 0 else "never"
            sure = all(evidence.side > 0) or all(evidence.surely_below)
            found, unclear = Crossing(kind, within_tolerance=sure), evidence.most_promising()
            aims, between = between or ([] if unclear is None else [allowed(unclear)]), []
        if not aims or added == MOST_ADDED_RUNS:
            return found._replace(runs=len(counts), invasions=sum(each.played for each in counts))
        for value, seed in zip(sorted(aims * 2), new_seeds[added:], strict=False):
            take(value, seed)
            added += 1
