"""Lay out a run for own rules, drive its loop, and explain a rule that stops it."""

import functools
from typing import Any

import numba
import numpy as np

from pggsweep.engines.compiled import jit, steps
from pggsweep.engines.compiled.flags import aligned, padded
from pggsweep.engines.compiled.moving import Board
from pggsweep.engines.compiled.own import addresses, compiler, loops, scene
from pggsweep.engines.compiled.own.desk import DESK, NO_RULE, QUESTIONS
from pggsweep.errors import InputError
from pggsweep.model.lattice import Torus
from pggsweep.model.network import Network
from pggsweep.model.own_rules import NUMPY_OFFER, RULE_KEYS
from pggsweep.model.record import Record
from pggsweep.model.state import Setup, State
from pggsweep.user_code.calling import plain_rules


def play(setup: Setup) -> tuple[Record, State]:
    stage = Stage(setup)
    stage.play()
    return stage.world.record, stage.final()


class Stage:
    """Owns every array whose address the compiled code is given."""

    def __init__(self, setup: Setup) -> None:
        self.setup, start, n = setup, setup.start, setup.start.network.players
        self.rules = {key: compiler.compiled(rule) for key, rule in setup.own.items()}
        memory = np.zeros((n, 0))
        if "remembering" in setup.own:
            memory = np.array(_numpy_engine().with_memory(setup).memory, np.float64, order="C")
        sites = np.zeros(0, np.int64) if start.sites is None else start.sites
        self.world = steps.World.of(setup, wide=True)
        self.extras = loops.Extras(
            desks=np.zeros(1, DESK),
            earned=aligned(n),
            memory=memory,
            fresh=memory.copy(),
            near=np.zeros(padded(n) // 64, np.int64),
            board=Board.of(setup.torus or Torus(3, 1), sites),
        )
        self.desk, self._room = self.extras.desks[0], aligned(addresses.ROOM, np.uint8)
        self._lay_out()

    def play(self) -> None:
        advance = loops.asynchronous if self.setup.asynchronous else loops.synchronous
        t, last = self.setup.start.t, self.setup.stop
        while True:
            stop = min(t + steps.UPDATES_PER_CALL // self.desk["players"].item() + 1, last)
            t = self._guarded(advance, self.world, self.extras, t, stop)
            if t == last:
                return
            if t < stop:
                self.world = self.world._replace(lists=self.world.lists.with_room())
                self._lay_out()

    def answer(self, key: str, player: int) -> Any:
        """What the rule says in the final state: a number, NaN for None, or a row of memory."""
        self.extras.earned[:] = np.nan
        ask, kind = _question("answer", self._kind).entry_point, RULE_KEYS.index(key)
        said = self._guarded(ask, self._room.ctypes.data, player, kind, self._kind)
        return self.desk["row"][: int(said)].copy() if key == "remembering" else said

    def final(self) -> State:
        state = self._state(self.world.lists.network())
        if self.setup.appraises_itself:
            payoff, satisfaction = self.extras.earned.copy(), self.world.minds.satisfaction
            return state._replace(payoff=payoff, satisfaction=satisfaction)
        return state

    def _state(self, network: Network) -> State:
        minds = self.world.minds
        cooperates = self.world.games.cooperates[: network.players].astype(np.bool_)
        sites = self.extras.board.sites if self.setup.torus else None
        memory = self.extras.memory if "remembering" in self.rules else None
        return State(
            network, cooperates, sites, int(self.desk["t"]), minds.best, minds.worst, memory
        )

    def _lay_out(self) -> None:
        world, extras, desk, n = self.world, self.extras, self.desk, len(self.extras.earned)
        self._scene = scene.Scene(
            *(world.p, extras.desks, world.lists, world.rows, world.games, world.minds),
            earned=extras.earned,
            copies=np.empty(len(world.lists.pool) + scene.SPARE, np.int64),
            copied=np.zeros((n, 2), np.int64),
        )
        self._kind = numba.typeof(self._scene)
        scene.lay_out(self._room.ctypes.data, self._scene)
        arrays = {
            "itself": extras.desks,
            "scene": self._room,
            "copies": self._scene.copies,
            "cooperates": world.games.cooperates,
            "degree": world.lists.degree,
            "best": world.minds.best,
            "worst": world.minds.worst,
            "memory": extras.memory,
        }
        for name, array in arrays.items():
            desk[name] = array.ctypes.data
        for name in QUESTIONS:
            desk[name] = addresses.address_of(_question(name, self._kind))
        for key, rule in self.rules.items():
            desk["rules"][RULE_KEYS.index(key)] = addresses.address_of(rule.code)
            desk["keywords"][RULE_KEYS.index(key)] = rule.numbers.ctypes.data
        desk["players"], desk["width"], desk["active"] = n, extras.memory.shape[1], NO_RULE

    def _guarded(self, function: Any, *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except Exception as error:
            kind, self.desk["active"] = int(self.desk["active"]), NO_RULE
            if kind == NO_RULE:
                raise
            failure = error
        raise self._explained(kind, failure)

    def _explained(self, kind: int, error: Exception) -> InputError:
        """Make the call that failed again in Python, which knows the line and the values."""
        rows, key = self.world.rows, RULE_KEYS[kind]
        state = self._state(rows.network() if rows.in_use[0] else self.world.lists.network())
        player, slot = int(self.desk["player"][kind]), int(self.desk["slot"][kind])
        try:
            with plain_rules(self.setup.own) as own:
                now = _numpy_engine().round_in(state, self.setup, own)
                now.earned[:] = self.extras.earned
                now.ask(key, player, slot)
        except InputError as fault:
            return fault
        cause = f" ({type(error).__name__}: {error})" if str(error) else ""
        return self.setup.own[key].fault(
            f"fails at step {state.t}, for player {player}, but only when compiled{cause}. "
            f"Write it more plainly. {NUMPY_OFFER}"
        )


@functools.cache
def _question(name: str, kind: Any) -> Any:
    words = (numba.int64,) * (addresses.ARGUMENTS - 1)
    return jit.cached(getattr(scene, name), (*words, numba.types.TypeRef(kind)))


def _numpy_engine() -> Any:
    from pggsweep.engines import numpy_engine  # it imports scipy, which most jobs never need

    return numpy_engine
