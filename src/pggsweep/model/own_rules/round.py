"""Payoffs, aspirations and choices in one state, from own rules where there are any."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.model import draws, rules
from pggsweep.model.network import Integers
from pggsweep.model.own_rules import answers
from pggsweep.model.own_rules.calling import PlainRule
from pggsweep.model.own_rules.keys import RULE_KEYS, WIDEST_MEMORY
from pggsweep.model.own_rules.world import Dice, World
from pggsweep.model.state import Floats, Setup, State


class Round:
    def __init__(
        self, setup: Setup, own: Mapping[str, PlainRule], state: State, winnings: Floats
    ) -> None:
        self.setup, self.own, self.state, self.winnings = setup, own, state, winnings
        self.t = state.t
        self.best = winnings if state.best is None else state.best
        self.worst = winnings if state.worst is None else state.worst
        self.earned = np.full(len(winnings), np.nan)  # of those who are updating
        self._active: str | None = None
        self._keys = {
            key: draws.key(setup.stream, self.t, draws.OWN_RULES + RULE_KEYS.index(key))
            for key in own
        }

    @cached_property
    def world(self) -> World:
        return World(self)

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
            return rules.felt(earned - float(self.ask("aspiring", player, player)), p)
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
        self.earned[players] = self.payoffs(players)
        return self.earned[players], self.satisfactions(players)

    def remember(self, players: Integers, slots: Iterable[int]) -> None:
        """Give these players their new rows of memory, all at once."""
        if self.state.memory is not None:
            memory = self.state.memory.copy()
            memory[players] = [*map(answers.as_row, self.ask_each("remembering", players, slots))]
            self.state = self.state._replace(memory=memory)
            del self.world

    def ask_each(self, key: str, players: Integers, slots: Iterable[int]) -> list[Any]:
        return [self.ask(key, i, slot) for i, slot in zip(players.tolist(), slots, strict=True)]

    def ask(self, key: str, player: int, slot: int, any_width: bool = False) -> Any:
        outer, self._active = self._active, key
        try:
            answer = self.own[key](player, self.world, lambda: Dice(self._keys[key], slot))
        finally:
            self._active = outer
        width = None if any_width else self.world.memory.shape[1]
        if not answers.is_valid(key, answer, player, self.state.network, width):
            raise self.own[key].rule.fault(
                f"returns {answers.shown(answer)} at step {self.t}, for player {player}. "
                f"It must return {answers.EXPECTED[key]}."
            )
        return answer

    def first_memory(self) -> Floats:
        """Zeros, in as many columns as the remembering rule returns.

        The rule may read its row before it has returned one, so each width is tried in turn.
        """
        faults = []
        for width in range(1, WIDEST_MEMORY + 1):
            blank = self.state._replace(memory=np.zeros((len(self.winnings), width)))
            try:
                answer = Round(self.setup, self.own, blank, self.winnings).ask(
                    "remembering", 0, 0, any_width=True
                )
            except InputError as fault:
                faults.append(fault)
            else:
                return np.zeros((len(self.winnings), len(answers.as_row(answer))))
        of_width = ("values to unpack", "out of bounds", "broadcast")
        raise min(faults, key=lambda fault: any(sign in str(fault) for sign in of_width))
