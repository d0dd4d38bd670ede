"""What an engine is given."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.model.lattice import Torus
from pggsweep.model.network import Integers, Network
from pggsweep.model.rules import Rules
from pggsweep.user_code import OwnRule

Floats = NDArray[np.float64]


class State(NamedTuple):
    """All that a run carries from one step to the next. Engines never write to it."""

    network: Network
    cooperates: NDArray[np.bool_]
    sites: Integers | None = None
    t: int = 0  # the steps played so far
    best: Floats | None = None  # the remembered payoffs; before the first step there are none
    worst: Floats | None = None
    memory: Floats | None = None  # a row for each player, under an own remembering rule
    # Under an own earning or aspiring rule, so that showing a state never executes one.
    payoff: Floats | None = None
    satisfaction: Floats | None = None


@dataclass(frozen=True)
class Setup:
    """Everything that decides a stretch of a trajectory, from `start` until step `stop`."""

    rules: Rules
    stream: np.uint64
    start: State
    stop: int
    asynchronous: bool
    torus: Torus | None
    own: dict[str, OwnRule] = field(default_factory=dict)

    @property
    def only_imitates(self) -> bool:
        """Whether nothing reads satisfaction. Then players remember no payoffs, and it is 0."""
        return self.rules.imitates and not (self.rules.rewires or self.own)

    @property
    def appraises_itself(self) -> bool:
        return "earning" in self.own or "aspiring" in self.own
