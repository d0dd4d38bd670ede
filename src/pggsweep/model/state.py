"""What an engine is given, and what it returns."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.model.lattice import Torus
from pggsweep.model.network import Integers, Network
from pggsweep.model.rules import Rules

COUNTS = ("cooperators", "changers", "edges_cc", "edges_cd", "edges_dd")
MEANS = ("payoff", "satisfaction")
COOPERATORS, CHANGERS, EDGES_CC, EDGES_CD, EDGES_DD = range(len(COUNTS))
PAYOFF, SATISFACTION = range(len(MEANS))


class State(NamedTuple):
    network: Network
    cooperates: NDArray[np.bool_]
    sites: Integers | None = None


@dataclass(frozen=True)
class Setup:
    """Everything that decides a trajectory."""

    rules: Rules
    stream: np.uint64
    steps: int
    start: State
    asynchronous: bool
    torus: Torus | None


class Record(NamedTuple):
    """The measures of a run, filled in step by step."""

    counts: Integers  # a row for each of COUNTS
    means: NDArray[np.float64]  # a row for each of MEANS
    enrichment: NDArray[np.float64]  # after 0 … steps steps; NaN where missing or not taken

    @classmethod
    def blank(cls, steps: int) -> "Record":
        counts = np.zeros((len(COUNTS), steps), np.int64)
        return cls(counts, np.zeros((len(MEANS), steps)), np.full(steps + 1, np.nan))


def takes_enrichment(t: int, steps: int) -> bool:
    """Whether runs record enrichment at t: often enough that new snapshots need no new runs."""
    return t <= 100 or t % 10 == 0 or t == steps
