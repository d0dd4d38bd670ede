"""Check the boundary search on real runs: against a uniform grid, and against exact values."""

import functools
import sys

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.stats import binom

import pggsweep
from pggsweep.analysis import fixation_boundary
from pggsweep.analysis.boundary import Outcome, search
from pggsweep.model.invasions import Invasions
from pggsweep.runs.invading import count_in_batches
from pggsweep.runs.trajectory import Trajectory
from pggsweep.study.plan import Plan
from pggsweep.study.study import StudyDefinition

LOWEST, HIGHEST, TOLERANCE, SEEDS = 2.0, 10.0, 0.1, 5
MOST_APART = 2 * TOLERANCE  # each of the two may be off by the tolerance

SEARCHES = 60
FEWEST_HELD = binom.ppf(0.001, SEARCHES, 0.95)
SEEDS_APART = 1000  # so that no two searches have a seed in common
# Without payoffs, C takes over with the chance initial_C.
DRIFT = {"game": "pairwise", "reward": 0, "temptation": 0, "switching": "imitation"}
DRIFT |= {"updating": "asynchronous", "rewiring": "none", "network": "complete", "players": 100}
DRIFT |= {"steps": 5000, "boundary": "initial_C", "boundary_of": "C"}


def subsidised(i: int, world: pggsweep.World, dice: pggsweep.Dice, subsidy: float = 0.0) -> float:
    """Every player earns the same if the subsidy is 1, so fixation is then neutral."""
    return (subsidy - 1) * world.cooperates[i]


SUBSIDY = {"game": "donation", "earning": subsidised, "switching": "death_birth", "selection": 0.2}
SUBSIDY |= {"network": "barabasi_albert", "players": 10, "invasions": 1000, "boundary": "subsidy"}
EXACT = {
    "`initial_C`, 2 cells": (DRIFT | {"initial_C": [0.05, 0.95]}, 0.5),
    "`initial_C`, 19 cells": (DRIFT | {"initial_C": (np.arange(1, 20) / 20).tolist()}, 0.5),
    "`subsidy`, 9 cells": (
        SUBSIDY | {"subsidy": np.linspace(0.1, 2.1, 9).tolist(), "boundary_tolerance": 0.2},
        1.0,
    ),
}


def outcome(greediness: float, synergy: float, seed: int) -> Outcome:
    run = pggsweep.simulate(synergy, greediness, seed)
    return Outcome(run.onset is not None, run.series["cooperation"].tail(100).mean())


def agrees_with_a_grid() -> bool:
    """Compare the search with a uniform grid of the same resolution, on other seeds."""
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
    return max(misses) <= MOST_APART


def interval(plan: Plan, first_seed: int, shared_draws: bool) -> tuple[float, float]:
    """Search the plan's one row without storing its runs."""
    (row,), options = plan.rows, plan.study.options
    grid = [*row.cells], range(first_seed, first_seed + SEEDS), options.boundary_tolerance

    def survival(value: float, seed: int) -> Outcome:
        run = Trajectory.played(plan.run_in(row, value, seed).parameters, seed, options.engine)
        return Outcome.of(run, options.window, options.boundary_of)

    def count(value: float, seed: int) -> tuple[Invasions, int]:
        p = plan.run_in(row, value, seed).parameters
        return [*count_in_batches(p, seed)][-1], p.players

    if plan.study.counts_invasions:
        found = fixation_boundary.search(count, *grid, True, shared_draws=shared_draws)
        return found.low, found.high
    found = search(survival, *grid, True, shared_draws=shared_draws)
    return found.synergy_low, found.synergy_high


def holds_exact_values() -> bool:
    """Count the intervals that hold the exact value, along numbers that leave the stream alone."""
    print("\n| Along | Runs taken as | Intervals | Hold the exact value | Median width |")
    print("|---" * 5 + "|")
    held = []
    for name, (keys, exact) in EXACT.items():
        plan = Plan(StudyDefinition.of(keys))
        for taken_as, shared in (("they are", plan.rows[0].shares_draws), ("independent", False)):
            found = [interval(plan, k * SEEDS_APART, shared) for k in range(SEARCHES)]
            low, high = np.transpose(found)
            holding = np.sum((low <= exact) & (exact <= high))
            print(
                f"| {name} | {taken_as} | {np.isfinite(low).sum()} | {holding} | "
                f"{np.nanmedian(high - low):.3f} |",
                flush=True,
            )
            if taken_as == "they are":
                held.append(holding)
    return min(held) >= FEWEST_HELD


if __name__ == "__main__":
    if not agrees_with_a_grid():
        sys.exit("The search and the grid disagree.")
    if not holds_exact_values():
        sys.exit("Too few intervals hold the exact value.")
