"""Find the value of a parameter at which half the runs reach an outcome, with few runs.

The outcome is an onset of cooperation, or a strategy's survival. Its chance is taken to be logistic
in the parameter, with unknown midpoint and width. Each run updates a posterior over both, and the
next run is placed near the likeliest midpoint, as in the adaptive threshold methods of
psychophysics.

Along some numbers, a seed has the same draws at every value, so its runs are not independent. Each
seed then counts only once.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pggsweep.model.strategies import SHARE
from pggsweep.runs.trajectory import Trajectory

FEWEST_RUNS, MOST_ADDED_RUNS = 20, 150  # that the search adds to the grid's
LAPSE = 0.01  # the share of runs that may defy the curve, however far from the boundary
GRADUAL_WIDTH = 0.5  # relative to the range, or to the boundary in a search for a rise only
GRADUAL_JUMP = 0.25
PARTS, SEEDS_IN_PARTS = 8, 3  # of a row that is tried between its cells, for want of a crossing
CLEAR_LEAD = 4  # runs by which an outcome must lead in a stretch of cells, to be more than chance


class Outcome(NamedTuple):
    """What the search needs to know of one run."""

    reached: bool
    share: float  # of the cooperators or of the strategy, at the end

    @classmethod
    def of(cls, run: Trajectory, window: int, strategy: str | None = None) -> "Outcome":
        """Whether the run has an onset, or whether this strategy survives it."""
        last = {name: values[0] for name, values in run.snapshots([run.steps], window).items()}
        if strategy is None:
            return cls(run.onset is not None, last["cooperation"])
        shares = {"share_C": last["cooperation"], "share_D": 1 - last["cooperation"]} | last
        return cls(strategy in run.survivors([run.steps])[0].split("+"), shares[SHARE + strategy])


_Seen = dict[float, dict[int, Outcome]]  # by value and seed


class Boundary(NamedTuple):
    """The result of the search along one row of the grid, as the columns of a search in synergy."""

    transition: str  # sharp, gradual, never, always or several
    synergy: float = np.nan
    synergy_low: float = np.nan
    synergy_high: float = np.nan
    within_tolerance: bool = False
    width: float = np.nan  # from a chance of 10% to one of 90%
    jump: float = np.nan  # in the share, between nearby runs with and without the outcome
    runs: int = 0

    def columns(self, along: str) -> dict[str, Any]:
        """Return the columns for a search along this parameter."""
        fields = self._asdict().items()
        return {name.replace("synergy", along): in_table(value) for name, value in fields}


def in_table(value: Any) -> Any:
    """Round a float to the 12 digits of a parameter, so that 4.272 is not 4.271999999999999."""
    return float(f"{value:.12g}") if isinstance(value, float) else value


class _Posterior:
    def __init__(self, lowest: float, highest: float, tolerance: float) -> None:
        points = max(round(5 * (highest - lowest) / tolerance), 100) + 1
        self.midpoints = np.linspace(lowest, highest, points)
        self.widths = np.geomspace(min(tolerance, highest - lowest) / 2, 2 * (highest - lowest), 24)
        self._log = np.zeros((len(self.widths), points))

    def observe(self, value: float, above: bool) -> None:
        """Take in a run whose outcome is the one expected above the boundary, or the other."""
        lean = np.tanh(np.log(9) * (value - self.midpoints) / self.widths[:, None])
        self._log += np.log1p((1 - 2 * LAPSE) * (lean if above else -lean))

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
    values: Sequence[float],
    seeds: Sequence[int],
    tolerance: float,
    either_way: bool = False,
    allowed: Callable[[float], float] = float,
    shared_draws: bool = False,
) -> Boundary:
    """Start from a row of the grid, and go on until the interval is within ± `tolerance`.

    `outcome(value, seed)` plays a run, and `allowed(value)` is the nearest value that it takes.
    The outcome's chance is taken to rise, unless `either_way` lets the row decide. With
    `shared_draws`, a seed has the same random numbers at every value. Each choice follows from the
    outcomes so far, so a search that is started again asks for the same runs.
    """
    lowest, highest = values[0], values[-1]
    seen = {value: {seed: outcome(value, seed) for seed in seeds} for value in values}

    def near(aim: float) -> float:
        return allowed(rounded_to_tolerance(aim, tolerance, lowest, highest))

    new_seeds = itertools.count(max(seeds) + 1)

    def play(value: float) -> Outcome:
        """Play one more run at this value, which is independent of all runs so far."""
        runs = seen.setdefault(value, {})
        of_value = itertools.chain(seeds, itertools.count(max(seeds) + 1))
        seed = next(new_seeds if shared_draws else (k for k in of_value if k not in runs))
        runs[seed] = outcome(value, seed)
        return runs[seed]

    direction = _direction(seen, shared_draws) if either_way else _direction_if_rising(seen)
    if either_way and direction in ("never", "always"):
        for value in map(near, np.linspace(lowest, highest, PARTS + 1)):
            if min(abs(value - other) for other in seen) > (highest - lowest) / PARTS / 2:
                for _ in seeds[:SEEDS_IN_PARTS]:
                    play(value)
        direction = _direction(seen, shared_draws)
    before = sum(map(len, seen.values()))
    if direction not in ("rises", "falls"):
        return Boundary(direction, runs=before)

    posterior, rises = _Posterior(lowest, highest, tolerance), direction == "rises"
    for value, run in _one_for_each_seed(seen, posterior) if shared_draws else _every_run(seen):
        posterior.observe(value, run.reached == rises)
    for extra in range(MOST_ADDED_RUNS + 1):
        midpoint, low, high = posterior.midpoint()
        close_enough = high - low <= 2 * tolerance
        if extra == MOST_ADDED_RUNS or (close_enough and extra >= FEWEST_RUNS):
            break
        # Runs at the midpoint alone would say nothing about the width. The longer step measures a
        # wide transition better, but it would change the stored runs of the other searches.
        width = posterior.width()
        step = width / 2 if shared_draws else min(width, 2 * (high - low)) / 4
        value = near(midpoint + (0, -step, step)[extra % 3])
        posterior.observe(value, play(value).reached == rises)

    width = posterior.width()
    close = (runs for value, runs in seen.items() if abs(value - midpoint) <= max(width, tolerance))
    jump = _jump([run for runs in close for run in runs.values()])
    scale = highest - lowest if either_way or lowest <= 0 else midpoint
    kind = "gradual" if width > GRADUAL_WIDTH * scale or jump < GRADUAL_JUMP else "sharp"
    return Boundary(kind, midpoint, low, high, close_enough, width, jump, before + extra)


def _every_run(seen: _Seen) -> Iterator[tuple[float, Outcome]]:
    return ((value, run) for value, runs in seen.items() for run in runs.values())


def _one_for_each_seed(seen: _Seen, posterior: _Posterior) -> Iterator[tuple[float, Outcome]]:
    """Yield each seed's run that is nearest to the midpoint, as the posterior has it by then.

    The choice follows from other seeds alone, so it favours neither outcome.
    """
    values_of = defaultdict(list)
    for value, runs in seen.items():
        for seed in runs:
            values_of[seed].append(value)
    for seed, values in values_of.items():
        value = values[np.abs(np.subtract(values, posterior.midpoint()[0])).argmin()]
        yield value, seen[value][seed]


def rounded_to_tolerance(aim: float, tolerance: float, lowest: float, highest: float) -> float:
    """Return a round value near the aim, so that other searches and grids can share its runs."""
    return float(f"{np.clip(round(2 * aim / tolerance) * tolerance / 2, lowest, highest):.12g}")


def _lead(runs: Iterable[Outcome]) -> int:
    """The runs with the outcome, less those without."""
    return sum(2 * run.reached - 1 for run in runs)


def _direction_if_rising(seen: _Seen) -> str:
    leads = [_lead(seen[value].values()) for value in sorted(seen)]
    return "always" if leads[0] > 0 else "never" if max(leads) < 0 else "rises"


def _direction(seen: _Seen, shared_draws: bool) -> str:
    """Say how the outcome's share of the runs crosses one half along a row."""
    cells = (seen[value] for value in sorted(seen))
    by_side = itertools.groupby(cells, lambda runs: _lead(runs.values()) >= 0)
    (first, _), *later = [(side, _is_clear([*stretch], shared_draws)) for side, stretch in by_side]
    if not later:
        return "always" if first else "never"
    last = later[-1][0]
    clear = [first, *(side for side, is_clear in later if is_clear), last]
    if first == last or len(list(itertools.groupby(clear))) > 2:
        return "several"
    return "rises" if last else "falls"


def _is_clear(stretch: list[dict[int, Outcome]], shared_draws: bool) -> bool:
    """Whether one outcome leads in a stretch of cells by more than chance."""
    seeds = set[int]().union(*stretch)
    leads = [_lead(runs[seed] for runs in stretch if seed in runs) for seed in seeds]
    side = np.sign(sum(leads))
    # One seed's luck can last for many cells, so the seeds must agree too.
    if shared_draws and side * np.sign(leads).sum() < min(CLEAR_LEAD, len(seeds)):
        return False
    return abs(sum(leads)) >= CLEAR_LEAD


def _jump(runs: list[Outcome]) -> float:
    above, below = ([run.share for run in runs if run.reached == side] for side in (1, 0))
    return float(np.median(above) - np.median(below)) if above and below else np.nan
