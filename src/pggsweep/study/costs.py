"""Rough costs of runs, to even out batches, size cluster requests and warn before a sweep."""

from pggsweep.model.parameters import (
    BYTES_PER_EDGE,
    BYTES_PER_PLAYER,
    BYTES_PER_STEP,
    Parameters,
)
from pggsweep.study.plan import PlannedRun

LIBRARIES_MB = 700  # with numba compiling
SLOWDOWN = {"compiled": 1, "numpy": 100}


def seconds(run: PlannedRun, steps: int | None = None) -> float:
    """For all its steps, or for so many of them."""
    p, greediness = run.setting.parameters, run.greediness
    # Everyone changes at every step at the top of the grid, and in a pocket around r = 3.
    pocket = greediness >= 0.8 and abs(run.synergy - 3) < (1.5 if greediness >= 0.9 else 0.5)
    churning = greediness > 0.97 or pocket
    nanoseconds = 120.0 if churning else 6 + 0.25 * min(run.synergy, 30) + 45 * greediness**8
    if churning and p.players > 2000:
        nanoseconds *= 3
    if p.updating == "asynchronous":
        nanoseconds = 120 + 3 * nanoseconds
    if p.space == "lattice":
        nanoseconds = 20 + 300 * greediness**2
    if p.rewiring == "triadic":
        nanoseconds *= 4
    if p.network == "complete" and p.rewiring != "none":
        nanoseconds += p.players / 10
    if p.switching == "imitation" and p.rewiring == "none":
        nanoseconds = 10 if p.network in ("square_lattice", "random_regular") else 75
    own = p.own_rules().keys()
    if own & {"dropping", "adding"}:
        nanoseconds *= 2
    per_call = 200 if p.updating == "asynchronous" else 40
    nanoseconds += per_call * len(own - {"dropping", "adding"})
    return 0.003 + 1e-9 * nanoseconds * p.players * (p.steps if steps is None else steps)


def disk_bytes(run: PlannedRun) -> int:
    p = run.setting.parameters
    series = 8 * p.steps if p.record_every == 1 else 20 * p.steps // p.record_every
    return 4096 + series + 40 * p.players + 2 * p.initial_edges()


def memory_mb(p: Parameters) -> int:
    sites = p.torus().side ** 2 if p.space == "lattice" else 0
    rows = p.steps // p.record_every
    arrays = BYTES_PER_PLAYER * p.players + BYTES_PER_STEP * rows + 60 * sites
    return LIBRARIES_MB + (arrays + BYTES_PER_EDGE * p.initial_edges()) // 10**6
