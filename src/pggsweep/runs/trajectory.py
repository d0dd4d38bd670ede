"""The series and states of a run. A state that was not kept is recomputed by replaying the run."""

import bisect
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pggsweep.model import combinations, measures
from pggsweep.model.initial import set_up
from pggsweep.model.keys import DEFAULTS
from pggsweep.model.network import Floats, Integers
from pggsweep.model.parameters import Parameters
from pggsweep.model.record import Record
from pggsweep.model.state import State
from pggsweep.model.strategies import function_of, strategies_of
from pggsweep.runs.labels import Label, has_digest, unlabelled_keys
from pggsweep.runs.playing import play
from pggsweep.user_code.keywords import keyword_defaults


@dataclass(eq=False)
class _Leg:
    """A part of a run that was played with one seed and one set of parameters."""

    parameters: Parameters  # `steps` counts the earlier legs too
    seed: int
    engine: str
    records: tuple[Record, ...]  # of this leg alone
    final: State
    latest: State | None = None  # where its last replay ended


# The stored trajectory that a run began from, if any, and its legs since. This is a flat sequence
# and not a chain, because pickle and deepcopy would recurse along a chain.
_History = tuple["Trajectory | None", tuple[_Leg, ...]]


class Trajectory:
    """The history of a run: its parameters, seed, record and final state.

    Its subclasses hold a run in memory (`_Played`), the first steps of another (`_Beginning`), and
    a run in a file (`StoredTrajectory`).
    """

    def __init__(self, parameters: Parameters, seed: int, engine: str, offset: int) -> None:
        self.parameters, self.seed, self.engine = parameters, seed, engine
        self.players, self.steps = parameters.players, parameters.steps
        self.offset = offset  # the steps before its own step 0: those of the earlier legs of a ramp

    _latest: State | None = None  # where the last replay ended, so that the next can resume
    origin: "Trajectory | None"  # the run that it continues with other parameters or another seed
    record: Record
    final: State

    @staticmethod
    def played(
        p: Parameters, seed: int, engine: str, start: "Trajectory | None" = None
    ) -> "Trajectory":
        """Play a new run, or continue `start`. `p.steps` includes the steps of `start`."""
        offset = start.offset if start else 0
        record, final = play(p, seed, engine, start.start_for(p) if start else None, offset)
        origin, earlier = start, tuple[Record, ...]()
        if start and (start.parameters.lasting(p.steps), start.seed) == (p, seed):
            origin, earlier = start.origin, start._last_records
        return _Played(_with_leg(origin, _Leg(p, seed, engine, (*earlier, record), final)), offset)

    @property
    def _history(self) -> _History:
        return self, ()

    @property
    def _last_records(self) -> tuple[Record, ...]:
        """The records of the last leg, which are the steps since `origin` ended."""
        return (self.record,)

    def start_for(self, p: Parameters) -> State:
        """Return the state from which a run with the parameters `p` continues this one."""
        # One rule's memory means nothing to another.
        memory = self.final.memory if p.remembering == self.parameters.remembering else None
        return self.final._replace(memory=memory, payoff=None, satisfaction=None)

    @property
    def keywords(self) -> dict[str, Any]:
        """The value of every parameter, with None for those that do not apply to this run."""
        in_use = self.parameters.in_use().items()
        return dict.fromkeys(DEFAULTS) | {k: Label.of(v) if has_digest(v) else v for k, v in in_use}

    @property
    def title(self) -> str:
        """The run in a few words, such as "synergy 4, greediness 0.65, seed 0"."""
        keys = self.keywords
        shown, game = ["synergy", "greediness"], combinations.game_in(unlabelled_keys(keys))
        if game != "public_goods":
            shown = [
                *keyword_defaults(function_of(game)),
                *["greediness"] * bool(keys["greediness"]),
            ]
        values = (
            f"{k} {keys[k]:g}" if isinstance(keys[k], float) else f"{k} {keys[k]}" for k in shown
        )
        return ", ".join([*[str(game)] * (game != "public_goods"), *values, f"seed {self.seed}"])

    @property
    def share_names(self) -> tuple[str, ...]:
        """The strategies that the record counts. In `public_goods` there are none."""
        return self.parameters.share_names

    @property
    def strategies(self) -> tuple[str, ...]:
        return self.share_names or strategies_of("public_goods")

    @property
    def onset(self) -> int | None:
        return measures.onset(self.record, self.players)

    @property
    def degrees(self) -> Integers:
        return np.sort(self.final.network.degree)

    def snapshots(self, times: list[int], window: int) -> dict[str, list[Any]]:
        return measures.snapshots(self.record, self.players, times, window, self.share_names)

    def phases(self, times: list[int]) -> list[str]:
        return measures.phases(self.record, self.players, times)

    def survivors(self, times: list[int]) -> list[str]:
        """Name the phase at each time by the strategies that survive."""
        keys, at_the_end = unlabelled_keys(self.keywords), lambda: self.present(self.steps)
        return survivors_at(times, self.record, keys, self.strategies, at_the_end)

    def present(self, t: int) -> list[bool]:
        """For each strategy, whether anyone plays it after t steps."""
        if t == self.steps:
            return present_in(self.final, len(self.strategies))
        return measures.present_strategies(self.record, self.players, t)

    def appraisal(self) -> tuple[Floats, Floats]:
        """Return each player's final payoff and satisfaction."""
        if self.final.payoff is not None and self.final.satisfaction is not None:
            return self.final.payoff, self.final.satisfaction

        from pggsweep.engines import numpy_engine

        return numpy_engine.appraisal(set_up(self.parameters, self.seed, self.final))

    def until(self, t: int) -> "Trajectory":
        """Return the trajectory of the first t steps."""
        if self.origin and self.origin.offset == self.offset and t <= self.origin.steps:
            return self.origin.until(t)
        return self if t == self.steps else _Beginning(self, t)

    def replay(self, t: int) -> State:
        """Return the state after t steps, playing on from the last replay where possible."""
        state = self._latest
        if state is None or state.t > self.offset + t:
            state = self.origin.start_for(self.parameters) if self.origin else None
        if state is None or state.t < self.offset + t:
            p = self.parameters.lasting(t)
            state = play(p, self.seed, self.engine, state, self.offset, is_replay=True)[1]
        self._latest = state
        return state


class _Played(Trajectory):
    """A trajectory in memory. It shares its earlier legs with the runs that it continues."""

    def __init__(self, history: _History, offset: int) -> None:
        self._stored, self._legs = history
        last = self._legs[-1]
        super().__init__(last.parameters, last.seed, last.engine, offset)
        self.final = last.final

    @property
    def _history(self) -> _History:
        return self._stored, self._legs

    @property
    def _last_records(self) -> tuple[Record, ...]:
        return self._legs[-1].records

    @property
    def origin(self) -> Trajectory | None:  # type: ignore[override]
        earlier = self._legs[:-1]
        return _Played((self._stored, earlier), self.offset) if earlier else self._stored

    @cached_property
    def record(self) -> Record:  # type: ignore[override]
        parts = _record_before(self._legs[0].records, self._stored)
        for every, legs in itertools.groupby(self._legs, lambda leg: leg.parameters.record_every):
            parts = [_joined(parts + [part for leg in legs for part in leg.records], every)]
        return parts[0]

    def until(self, t: int) -> Trajectory:
        count = bisect.bisect_left(self._legs, t, key=lambda leg: leg.parameters.steps) + 1
        if count < len(self._legs):
            return _Played((self._stored, self._legs[:count]), self.offset).until(t)
        return super().until(t)

    def replay(self, t: int) -> State:
        leg = self._legs[-1]  # cache on the leg, as `until` may make this object for one call
        self._latest = leg.latest
        leg.latest = super().replay(t)
        return leg.latest


class _Beginning(Trajectory):
    """The first steps of a longer trajectory, ending within that trajectory's last leg."""

    def __init__(self, whole: Trajectory, steps: int) -> None:
        super().__init__(whole.parameters.lasting(steps), whole.seed, whole.engine, whole.offset)
        self._whole = whole

    @property
    def _history(self) -> _History:
        leg = _Leg(self.parameters, self.seed, self.engine, self._last_records, self.final)
        return _with_leg(self.origin, leg)

    @cached_property
    def _last_records(self) -> tuple[Record, ...]:
        every = self.parameters.record_every
        complete = _joined(self._whole._last_records, every).until(self.steps)
        if complete.bounds[-1] == self.steps:
            return (complete,)
        start = self._whole.until(int(complete.bounds[-1])).start_for(self.parameters)
        rest, _ = play(self.parameters, self.seed, self.engine, start, self.offset, is_replay=True)
        return complete, rest

    @property
    def origin(self) -> Trajectory | None:  # type: ignore[override]
        return self._whole.origin

    @cached_property
    def record(self) -> Record:  # type: ignore[override]
        parts = [*_record_before(self._last_records, self.origin), *self._last_records]
        return _joined(parts, self.parameters.record_every)

    @cached_property
    def final(self) -> State:  # type: ignore[override]
        return self._whole.replay(self.steps)

    def until(self, t: int) -> Trajectory:
        return self._whole.until(t)


def survivors_at(
    times: list[int],
    record: Record,
    keys: Mapping[str, Any],
    strategies: Sequence[str],
    present_at_the_end: Callable[[], list[bool]],
) -> list[str]:
    """Name the survivors at each time of a run with these parameters."""
    values = DEFAULTS | combinations.built_in(keys)
    by_aspiration = values["switching"] == "aspiration" and values["choosing"] == "none"

    def alive(t: int) -> list[bool]:
        if t > 0 and (by_aspiration or values["mutation"] > 0):  # any strategy can come back
            return measures.common_strategies(record, values["players"], t)
        if t == record.bounds[-1]:
            return present_at_the_end()
        return measures.present_strategies(record, values["players"], t)

    return [measures.survivors(strategies, alive(t)) for t in times]


def present_in(state: State, strategies: int) -> list[bool]:
    return (np.bincount(state.strategy_numbers(), minlength=strategies) > 0).tolist()


def _with_leg(origin: Trajectory | None, leg: _Leg) -> _History:
    """Return the history of `origin` with one more leg at its end."""
    stored, legs = origin._history if origin else (None, ())
    return stored, (*legs, leg)


def _record_before(records: Sequence[Record], origin: Trajectory | None) -> list[Record]:
    """Return the record that precedes `records`, as a list of one or none.

    A leg of a stored ramp counts its steps from 0, so the legs before it are left out.
    """
    return [origin.record] if origin and records[0].bounds[0] > 0 else []


def _joined(parts: Sequence[Record], every: int) -> Record:
    return parts[0] if len(parts) == 1 else Record.joined(parts, every)
