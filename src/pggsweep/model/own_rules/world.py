"""The `world` and the `dice` that a rule is given in the numpy engine.

compiled/own/arguments.py gives them the same attributes in compiled code.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pggsweep.model import draws
from pggsweep.model.network import Integers
from pggsweep.validation import did_you_mean

if TYPE_CHECKING:
    from pggsweep.model.own_rules.round import Round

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


def is_whole(value: Any) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view
