"""What an own rule is given in the numpy engine, `world` and `dice`, and how it is called there."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pggsweep.errors import InputError
from pggsweep.model import draws, own_rules, rules
from pggsweep.model.network import Integers
from pggsweep.model.own_rules import RULE_KEYS, WIDEST_MEMORY, is_whole
from pggsweep.model.state import Floats, Setup, State
from pggsweep.user_code.calling import PlainRule
from pggsweep.validation import did_you_mean

OFFERED = {
    "world": (
        *("players", "t", "cooperates", "degree", "best", "worst", "memory"),
        *("neighbours", "linked", "winnings", "payoff", "satisfaction"),
    ),
    "dice": ("uniform", "pick", "normal"),
}


def lacking(owner: str, name: str) -> str:
    hint = did_you_mean(name, OFFERED[owner]) or f" It has {', '.join(OFFERED[owner])}."
    return f"{owner} has no {name}.{hint}"


class World:
    """The state of the game, to be read only."""

    def __init__(self, now: "Round") -> None:
        self._now, self._network = now, now.state.network
        self.players, self.t = self._network.players, now.t
        self.cooperates = _read_only(now.state.cooperates)
        self.degree = _read_only(self._network.degree)
        self.best, self.worst = _read_only(now.best), _read_only(now.worst)
        memory = now.state.memory
        self.memory = _read_only(np.zeros((self.players, 0)) if memory is None else memory)

    def __setattr__(self, name: str, value: Any) -> None:
        if "memory" in vars(self):  # which __init__ sets last
            raise AttributeError(f"world.{name} is read-only")
        vars(self)[name] = value

    def neighbours(self, i: int) -> Integers:
        """In rising order."""
        return _read_only(self._network.neighbours(self._player(i)))

    def linked(self, i: int, j: int) -> np.bool_:
        return np.bool_(self._network.linked(self._player(i), self._player(j)))

    def winnings(self, i: int) -> float:
        """What its games pay it, less what it puts in."""
        return self._now.winnings[self._player(i)]

    def payoff(self, i: int) -> float:
        return self._now.payoff(self._player(i))

    def satisfaction(self, i: int) -> float:
        """Payoff less aspiration, without the noise."""
        return self._now.satisfaction(self._player(i))

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(lacking("world", name))

    def _player(self, i: Any) -> int:
        if not is_whole(i):
            raise TypeError(f"a player is an integer, and {i} is not")
        if not 0 <= i < self.players:
            raise IndexError(f"there is no player {i}: they are 0 to {self.players - 1}")
        return int(i)


class Dice:
    """The random numbers of one call of a rule."""

    def __init__(self, key: np.uint64, slot: int) -> None:
        self._key, self._slot, self._rolls = key, np.uint64(slot), 0

    def uniform(self) -> float:
        """Strictly between 0 and 1."""
        self._rolls += 1
        return draws.roll(draws.word(self._key, self._slot), np.uint64(self._rolls - 1))

    def pick(self, n: int) -> int:
        """An integer from 0 to n - 1."""
        if not is_whole(n) or n < 1:
            shown = str(n) if np.isscalar(n) else f"a {type(n).__name__}"
            raise ValueError(f"dice.pick(n) takes a number of choices, 1 or more, and not {shown}")
        return int(self.uniform() * n)

    def normal(self) -> float:
        """With mean 0 and standard deviation 1."""
        return np.float64(draws.normal(self.uniform(), self.uniform()))

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(lacking("dice", name))


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view


class Round:
    """One state with its games played: payoffs, satisfactions, and the answers of own rules."""

    def __init__(
        self, setup: Setup, own: Mapping[str, PlainRule], state: State, winnings: Floats
    ) -> None:
        self.setup, self.own, self.state, self.winnings = setup, own, state, winnings
        self.t = state.t
        self.best = winnings if state.best is None else state.best
        self.worst = winnings if state.worst is None else state.worst
        self.earned = np.full(len(winnings), np.nan)  # the payoffs of the players who are updating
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
        outer, self._active = self._active, key
        try:
            answer = self.own[key](player, self.world, lambda: Dice(self._keys[key], slot))
        finally:
            self._active = outer
        width = None if any_width else self.world.memory.shape[1]
        if not own_rules.is_valid(key, answer, player, self.state.network, width):
            raise self.own[key].rule.fault(
                f"returns {own_rules.shown(answer)} at step {self.t}, for player {player}. "
                f"It must return {own_rules.EXPECTED[key]}."
            )
        return answer

    def first_memory(self) -> Floats:
        """The memory at the start: zeros, in as many columns as the remembering rule returns.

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
                return np.zeros((len(self.winnings), len(own_rules.as_row(answer))))
        of_width = ("values to unpack", "out of bounds", "broadcast")
        raise min(faults, key=lambda fault: any(sign in str(fault) for sign in of_width))
