"""The state of a run, and the setup from which an engine plays."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.model.lattice import Torus
from pggsweep.model.network import Integers, Network
from pggsweep.model.parameters import Parameters
from pggsweep.model.rules import Rules
from pggsweep.user_code import OwnRule

Floats = NDArray[np.float64]


class State(NamedTuple):
    """All that a run carries from one step to the next. The field names are stored on disk."""

    network: Network
    cooperates: NDArray[np.bool_]
    sites: Integers | None = None  # on the lattice, where each player is
    t: int = 0  # the steps played so far
    best: Floats | None = None  # the remembered payoffs; before the first step there are none
    worst: Floats | None = None
    memory: Floats | None = None  # a row for each player, under an own remembering rule
    # Kept under an own earning or aspiring rule, so that showing a state never executes a rule.
    payoff: Floats | None = None
    satisfaction: Floats | None = None


@dataclass(frozen=True)
class Setup:
    """What an engine is to play: these parameters, from the state `start` until step `stop`."""

    parameters: Parameters
    stream: np.uint64  # of random numbers
    start: State
    stop: int

    @cached_property
    def rules(self) -> Rules:
        return self.parameters.rules()

    @cached_property
    def own(self) -> dict[str, OwnRule]:
        return self.parameters.own_rules()

    @cached_property
    def torus(self) -> Torus | None:
        return self.parameters.torus() if self.rules.on_lattice else None

    @property
    def asynchronous(self) -> bool:
        return self.parameters.updating == "asynchronous"

    @property
    def stores_payoffs(self) -> bool:
        """Whether the final state keeps payoff and satisfaction, because own rules define them."""
        return "earning" in self.own or "aspiring" in self.own
