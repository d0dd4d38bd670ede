"""All that follows from a run's parameters and seed. What is not at hand is replayed."""

from functools import cached_property
from typing import Any

import numpy as np

from pggsweep.model import continuing, measures
from pggsweep.model.initial import set_up
from pggsweep.model.labels import Label, is_brought
from pggsweep.model.network import Integers
from pggsweep.model.parameters import DEFAULTS, Parameters
from pggsweep.model.playing import play
from pggsweep.model.record import Record
from pggsweep.model.state import Floats, State


class Trajectory:
    """`origin` is the trajectory that this one went on from, under other parameters or seed."""

    def __init__(
        self,
        parameters: Parameters,
        seed: int,
        engine: str = "compiled",
        origin: "Trajectory | None" = None,
    ) -> None:
        self.parameters, self.seed, self.engine, self.origin = parameters, seed, engine, origin
        self.players, self.steps = parameters.players, parameters.steps

    _latest: State | None = None  # of the replays, so that rising times cost one pass
    offset = 0  # the steps before its own step 0: those of the earlier legs of a ramp
    record: Record
    final: State

    @classmethod
    def played(
        cls, p: Parameters, seed: int, engine: str, start: "Trajectory | None" = None
    ) -> "Trajectory":
        """`p.steps` counts the steps of `start` too."""
        offset = start.offset if start else 0
        record, final = play(p, seed, engine, start.handed_to(p) if start else None, offset)
        origin = start
        if start:
            record = Record.joined([start.record, record], p.record_every)
            if (start.parameters.lasting(p.steps), start.seed) == (p, seed):
                origin = start.origin
        trajectory = cls(p, seed, engine, origin)
        trajectory.record, trajectory.final, trajectory.offset = record, final, offset
        return trajectory

    def handed_to(self, p: Parameters) -> State:
        return continuing.state(self.parameters, self.final, p)

    @property
    def keywords(self) -> dict[str, Any]:
        """Every parameter; None for those that mean nothing in this run."""
        in_use = self.parameters.in_use().items()
        return dict.fromkeys(DEFAULTS) | {k: Label.of(v) if is_brought(v) else v for k, v in in_use}

    @property
    def onset(self) -> int | None:
        return measures.onset(self.record, self.players)

    @property
    def degrees(self) -> Integers:
        return np.sort(self.final.network.degree)

    def snapshots(self, times: list[int], window: int) -> dict[str, list[Any]]:
        return measures.snapshots(self.record, self.players, times, window)

    def phases(self, times: list[int]) -> list[str]:
        return measures.phases(self.record, self.players, times)

    def appraisal(self) -> tuple[Floats, Floats]:
        """Each player's final payoff and satisfaction."""
        if self.final.payoff is not None and self.final.satisfaction is not None:
            return self.final.payoff, self.final.satisfaction

        from pggsweep.model import numpy_engine

        return numpy_engine.appraisal(set_up(self.parameters, self.seed, self.final))

    def until(self, t: int) -> "Trajectory":
        if self.origin and self.origin.offset == self.offset and t <= self.origin.steps:
            return self.origin.until(t)
        return self if t == self.steps else _Beginning(self, t)

    def replay(self, t: int) -> State:
        """The state after t steps."""
        state = self._latest
        if state is None or state.t > self.offset + t:
            state = self.origin.handed_to(self.parameters) if self.origin else None
        if state is None or state.t < self.offset + t:
            state = play(self.parameters.lasting(t), self.seed, self.engine, state, self.offset)[1]
        self._latest = state
        return state


class _Beginning(Trajectory):
    """The first steps of a trajectory."""

    def __init__(self, whole: Trajectory, steps: int) -> None:
        super().__init__(whole.parameters.lasting(steps), whole.seed, whole.engine, whole.origin)
        self._whole, self.offset = whole, whole.offset

    @cached_property
    def record(self) -> Record:  # type: ignore[override]
        complete = self._whole.record.until(self.steps)
        if complete.bounds[-1] == self.steps:
            return complete
        start = self._whole.until(int(complete.bounds[-1])).handed_to(self.parameters)
        rest, _ = play(self.parameters, self.seed, self.engine, start, self.offset)
        return Record.joined([complete, rest], self.parameters.record_every)

    @cached_property
    def final(self) -> State:  # type: ignore[override]
        return self._whole.replay(self.steps)

    def until(self, t: int) -> Trajectory:
        return self._whole.until(t)
