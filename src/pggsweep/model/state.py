"""What an engine is given."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.model.lattice import Torus
from pggsweep.model.network import Integers, Network
from pggsweep.model.rules import Rules

Floats = NDArray[np.float64]


class State(NamedTuple):
    """All that a run carries from one step to the next. Engines never write to it."""

    network: Network
    cooperates: NDArray[np.bool_]
    sites: Integers | None = None
    t: int = 0  # the steps played so far
    best: Floats | None = None  # the remembered payoffs; before the first step there are none
    worst: Floats | None = None


@dataclass(frozen=True)
class Setup:
    """Everything that decides a stretch of a trajectory, from `start` until step `stop`."""

    rules: Rules
    stream: np.uint64
    start: State
    stop: int
    asynchronous: bool
    torus: Torus | None
