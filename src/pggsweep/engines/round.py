"""One state of the numpy engine with its games played, and how own rules are called in it."""

import copy
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from pggsweep.engines.dice import Dice
from pggsweep.engines.world import World
from pggsweep.errors import InputError
from pggsweep.model import draws, groups, own_rules, rules
from pggsweep.model.network import Floats, Integers
from pggsweep.model.own_rules import RULE_KEYS, WIDEST_MEMORY
from pggsweep.model.state import Setup, State
from pggsweep.user_code.calling import PlainRule, shown


class Round:
    """One state with its games played: payoffs, satisfactions, and the answers of own rules."""

    def __init__(self, state: State, setup: Setup, own: Mapping[str, PlainRule]) -> None:
        self.setup, self.own, self.state = setup, own, state
        self.strategy, self.strategies = state.strategy_numbers(), len(setup.parameters.strategies)
        self.winnings = winnings = self._winnings(self.strategy)
        self.t = state.t
        self.best = winnings if state.best is None else state.best
        self.worst = winnings if state.worst is None else state.worst
        self.earned = np.full(len(winnings), np.nan)  # the payoffs of the players who are updating
        self.old_memory = state.memory  # which `earning` sees, even after players have remembered
        self._active: str | None = None
        self._keys = {
            key: draws.key(setup.stream, self.t, draws.OWN_RULES + RULE_KEYS.index(key))
            for key in own
        }

    @cached_property
    def world(self) -> World:
        return World(self, self.state.memory)

    @cached_property
    def _world_for_earning(self) -> World:
        return World(self, self.old_memory)

    def winnings_as(self, player: int, strategy: int) -> Any:
        imagined = self.strategy.copy()
        imagined[player] = strategy
        return self._winnings(imagined)[player]

    def _winnings(self, strategy: Integers) -> Floats:
        setup = self.setup
        return groups.winnings(
            setup.hypergraph or self.state.network, strategy, setup.game, setup.rules
        )

    def payoff(self, player: int) -> Any:
        if self._active == "earning":
            raise ValueError("payoffs are what this rule defines. Use world.winnings(j)")
        if "earning" not in self.own:
            return self.winnings[player]
        known = self.earned[player]
        return np.float64(self.ask("earning", player, player)) if np.isnan(known) else known

    def satisfaction(self, player: int) -> Any:
        if self._active in ("earning", "aspiring"):
            raise ValueError("satisfaction follows from this rule, which so cannot ask for it")
        earned, p = self.payoff(player), self.setup.rules
        if "aspiring" in self.own:
            return rules.with_loss_aversion(earned - float(self.ask("aspiring", player, player)), p)
        return rules.satisfaction(earned, self.best[player], self.worst[player], p)

    def payoffs(self, players: Integers) -> Floats:
        if "earning" in self.own:
            return np.array([self.payoff(i) for i in players.tolist()], np.float64)
        return self.winnings[players]

    def satisfactions(self, players: Integers) -> Floats:
        if "aspiring" in self.own:
            return np.array([self.satisfaction(i) for i in players.tolist()], np.float64)
        best, worst = self.best[players], self.worst[players]
        return rules.satisfaction(self.payoffs(players), best, worst, self.setup.rules)

    def appraise(self, players: Integers) -> tuple[Floats, Floats]:
        """These players' payoffs, and their satisfactions without the noise."""
        self.earned[players] = self.payoffs(players)
        return self.earned[players], self.satisfactions(players)

    def remember(self, players: Integers, slots: Iterable[int]) -> None:
        """Give these players their new rows of memory, all at once."""
        if self.state.memory is not None:
            memory = self.state.memory.copy()
            memory[players] = [*map(own_rules.as_row, self.ask_each("remembering", players, slots))]
            self.state = self.state._replace(memory=memory)
            del self.world

    def ask_each(self, key: str, players: Integers, slots: Iterable[int]) -> list[Any]:
        return [self.ask(key, i, slot) for i, slot in zip(players.tolist(), slots, strict=True)]

    def ask(self, key: str, player: int, slot: int, any_width: bool = False) -> Any:
        """Call the own rule of this key for one player, and check its answer."""
        world = self._world_for_earning if key == "earning" else self.world
        outer, self._active = self._active, key
        try:
            answer = self.own[key](player, world, lambda: Dice(self._keys[key], slot))
        finally:
            self._active = outer
        width = None if any_width else world.memory.shape[1]
        if not own_rules.is_valid(key, answer, player, self.state.network, width, self.strategies):
            raise self.own[key].rule.fault(
                f"returns {shown(answer)} at step {self.t}, for player {player}. "
                f"It must return {own_rules.EXPECTED[key]}."
            )
        return answer

    def first_memory(self) -> Floats:
        """The memory at the start: zeros, in as many columns as the remembering rule returns."""
        faults = []
        for length in self.first_row_lengths():
            if isinstance(length, int):
                return np.zeros((len(self.winnings), length))
            faults.append(length)
        of_width = ("values to unpack", "out of bounds", "broadcast")
        raise min(faults, key=lambda fault: any(sign in str(fault) for sign in of_width))

    def first_row_lengths(self) -> Iterator[int | InputError]:
        """Yield the length of the remembering rule's first answer, or its fault, for each width.

        The rule may read its row before it has returned one, so it needs a memory of some width.
        """
        for width in range(1, WIDEST_MEMORY + 1):
            blank, memory = copy.copy(self), np.zeros((len(self.winnings), width))
            blank.state, blank.old_memory = self.state._replace(memory=memory), memory
            try:
                yield len(own_rules.as_row(blank.ask("remembering", 0, 0, any_width=True)))
            except InputError as fault:
                yield fault
