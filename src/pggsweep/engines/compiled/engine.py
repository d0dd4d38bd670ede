"""Play a run on a fast path or on the general loop, and link own rules to that loop."""

import dataclasses
import functools
from importlib import import_module
from typing import Any

import numba
import numpy as np

from pggsweep.engines.compiled import context, fast_paths, general_loop, jit
from pggsweep.engines.compiled.arrays import Arrays, has_room, play_to_the_end
from pggsweep.engines.compiled.context import (
    CONTEXT,
    NO_RULE,
    QUERIES,
    UnlikePythonError,
    WorldArrays,
)
from pggsweep.engines.compiled.game_table import GameTable
from pggsweep.engines.compiled.groups import Groups
from pggsweep.engines.compiled.jit import addresses
from pggsweep.engines.compiled.jit.structs import Struct
from pggsweep.engines.compiled.neighbour_lists import NOBODY
from pggsweep.errors import InputError
from pggsweep.model import rules
from pggsweep.model.own_rules import NUMPY_OFFER, RULE_KEYS
from pggsweep.model.record import Record
from pggsweep.model.state import Setup, State
from pggsweep.user_code.calling import plain_rules

# With any of these rules or parts of `world`, a step must hold payoffs while rules are called.
_OF_PAYOFFS = ("earning", "aspiring", "remembering", "payoff", "satisfaction", "best", "worst")


def play(setup: Setup) -> tuple[Record, State]:
    """Play from `setup.start` until step `setup.stop`, and return the record and final state."""
    name = fast_paths.fast_path_for(setup.parameters)
    played = name and import_module(f"{fast_paths.__name__}.{name}").play(setup)
    return played or Simulation(setup).play()


class Simulation:
    """A run on the general loop. It keeps alive all that compiled code knows only by address."""

    def __init__(self, setup: Setup) -> None:
        if "remembering" in setup.own:
            setup = dataclasses.replace(setup, start=_numpy_engine().with_memory(setup))
        self._game = GameTable(setup.game)
        groups = Groups.of(setup, self._game.table) if setup.parameters.needs_counts else None
        self.setup, self.arrays = setup, Arrays.of(setup, groups)
        self._loop = general_loop.asynchronous if setup.asynchronous else general_loop.synchronous
        self.context: Any = None
        if setup.own:
            self._contexts = np.zeros(1, CONTEXT)
            self.context = self._contexts[0]
            self.context["active"], self.context["remembered"] = NO_RULE, NOBODY
            self._link_rules()
            self._link_world()

    def play(self) -> tuple[Record, State]:
        play_to_the_end(self.setup, self.arrays.record, self._advance)
        a, state = self.arrays, self.arrays.state(self.setup, self.setup.stop)
        if {"earning", "aspiring"} & self.setup.own.keys():
            state = state._replace(payoff=a.earned.copy(), satisfaction=a.aspirations.satisfaction)
        elif self.setup.stores_payoffs:
            earned = a.games.groups.winnings
            satisfaction = rules.satisfaction(earned, state.best, state.worst, a.p)
            state = state._replace(payoff=earned, satisfaction=satisfaction)
        return a.record, state

    def answer(self, key: str, player: int) -> Any:
        """A rule's answer in the final state: a number, NaN for None, or a row of them."""
        self.arrays.earned[:] = np.nan
        call = _query("answer", numba.typeof(self._world)).entry_point
        said = self.call(call, self._world, player, RULE_KEYS.index(key), 0)
        return (
            self.context["row"][: int(said)].copy() if key in ("remembering", "rewiring") else said
        )

    def stream(self) -> np.uint64:
        """The stream of random numbers that is being played."""
        return self.setup.stream

    def _advance(self, first: int, stop: int) -> int:
        """Call the loop, and go on with more room whenever the neighbour lists are full."""
        t = self.call(self._loop, self.arrays, self.context, first, stop)
        if t == stop or has_room(self.arrays.lists, self.arrays.games):
            return t
        self.arrays = self.arrays._replace(lists=self.arrays.lists.with_room())
        if self.setup.own:
            self._link_world()
        return self._advance(t, stop)

    def _link_rules(self) -> None:
        """Compile the own rules, and tell the loop their addresses."""
        from pggsweep.engines.compiled import rule_compiler  # slow to import

        self._rules = {key: rule_compiler.compiled(rule) for key, rule in self.setup.own.items()}
        self._used = set(self._rules).union(*(rule.uses for rule in self._rules.values()))
        self.context["concerns_payoffs"] = not self._used.isdisjoint(_OF_PAYOFFS)
        for key, rule in self._rules.items():
            if not self.arrays.games.groups and (hidden := rule.uses & {"strategy", "winnings_as"}):
                raise self.setup.own[key].fault(
                    f"uses world.{min(hidden)} only inside a library's function, where pggsweep "
                    "does not see it in time. Use it in the rule as well, or copy that function."
                )
            self.context["rules"][RULE_KEYS.index(key)] = addresses.address_of(rule.code)
            self.context["keywords"][RULE_KEYS.index(key)] = rule.numbers.ctypes.data

    def _link_world(self) -> None:
        """Tell the rules the addresses of the arrays and functions behind `world`."""
        a, n = self.arrays, len(self.arrays.earned)
        world = WorldArrays(
            *(a.p, self._contexts, a.lists, a.rows, a.games, a.aspirations, a.earned, a.memory),
            copies=np.empty(len(a.lists.pool) + context.SPARE, np.int64),
            copied=np.zeros((n, 2), np.int64),
        )
        self._world = Struct(world)
        self.context["world"] = self._world.address
        arrays = {
            "itself": self._contexts,
            "copies": world.copies,
            "cooperates": a.games.cooperates,
            "degree": a.lists.degree,
            "best": a.aspirations.best,
            "worst": a.aspirations.worst,
            "memory": a.memory,
        }
        # A rule that names `strategy` or `winnings_as` makes the run keep groups.
        if a.games.groups:
            arrays["strategy"] = a.games.groups.strategy
        if self.setup.hypergraph:
            arrays |= a.games.groups.hypergraph._asdict()
            self.context["groups"] = len(self.setup.hypergraph.size)
        for name, array in arrays.items():
            self.context[name] = array.ctypes.data
        for name in self._queries():
            self.context[name] = addresses.address_of(_query(name, numba.typeof(self._world)))
        self.context["players"], self.context["width"] = a.memory.shape
        self.context["strategies"] = len(self.setup.parameters.strategies)

    def _queries(self) -> set[str]:
        """The queries that the rules make, or that the loop makes for them."""
        asks_for_payoffs = self._used & {"earning", "payoff", "satisfaction"}
        implied = ("linked", "payoff", "winnings") if asks_for_payoffs else ("linked",)
        return self._used.intersection(QUERIES).union(implied)

    def call(self, function: Any, *arguments: Any) -> Any:
        """Call compiled code. If the user's code stops it, raise an InputError that says why."""
        try:
            return function(*arguments)
        except Exception as error:
            if self.context is None:
                raise
            kind, self.context["active"], failure = int(self.context["active"]), NO_RULE, error
            if self._game.has_raised() or kind == NO_RULE:
                raise
        raise self._explained(kind, failure)

    def _explained(self, kind: int, error: Exception) -> InputError:
        """Make the call that failed again in Python, which knows the line and the values."""
        key, state = RULE_KEYS[kind], self.arrays.state(self.setup, int(self.context["t"]))
        player, slot = int(self.context["player"][kind]), int(self.context["slot"][kind])
        try:
            with plain_rules(self.setup.own) as own:
                now = _numpy_engine().Round(state, self.setup.starting(state, self.stream()), own)
                now.earned[:] = self.arrays.earned
                # While `earning` runs, the old row is the one that is in place.
                if (i := self.context["remembered"]) != NOBODY and key != "earning":
                    now.old_memory = self.arrays.memory.copy()
                    now.old_memory[i] = self.context["old_row"][: self.context["width"]]
                now.ask(key, player, slot)
        except InputError as fault:
            return fault
        when = f"at step {state.t}, for player {player}"
        if isinstance(error, UnlikePythonError):
            return self.setup.own[key].fault(
                f"would differ from Python when compiled, {when}: {error}. {NUMPY_OFFER}"
            )
        cause = f" ({type(error).__name__}: {error})" if str(error) else ""
        return self.setup.own[key].fault(
            f"fails {when}, but only when compiled{cause}. Write it more plainly. {NUMPY_OFFER}"
        )


@functools.cache
def _query(name: str, world_type: Any) -> Any:
    """Compile the function of this name in `context`."""
    words = (numba.int64,) * (addresses.ARGUMENTS - 1)
    return jit.cached(getattr(context, name), (world_type, *words), by_address=name != "answer")


def _numpy_engine() -> Any:
    from pggsweep.engines import numpy_engine  # it imports scipy, which most jobs never need

    return numpy_engine
