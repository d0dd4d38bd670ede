"""What an own rule is given in the numpy engine: `world` and `dice`."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pggsweep.model import draws
from pggsweep.model.network import Floats, Integers
from pggsweep.model.own_rules import is_whole
from pggsweep.validation import did_you_mean

if TYPE_CHECKING:
    from pggsweep.engines.round import Round

OFFERED = {
    "world": (
        *(
            "players",
            "t",
            "strategies",
            "strategy",
            "cooperates",
            "degree",
            "best",
            "worst",
            "memory",
        ),
        *("neighbours", "linked", "winnings", "winnings_as", "payoff", "satisfaction"),
    ),
    "dice": ("uniform", "pick", "normal"),
}


def lacking(owner: str, name: str) -> str:
    hint = did_you_mean(name, OFFERED[owner]) or f" It has {', '.join(OFFERED[owner])}."
    return f"{owner} has no {name}.{hint}"


class World:
    """The state of the game, which a rule of your own reads through its argument `world`.

    pggsweep calls a rule as `rule(i, world, dice)`, where `i` is the player who decides. You never
    construct a World: import the class for type hints and for `help`. The compiled engine passes
    an object of another type with the same attributes, so do not test it with `isinstance`.

    Everything is read-only, so take a `.copy()` of an array that you want to change. The methods
    refuse a player that does not exist, such as -1.

    Attributes
    ----------
    players : int
        The number of players. They are numbered from 0, in the order of the nodes if you gave a
        graph.
    t : int
        The current step, from 0.
    strategies : int
        The number of the game's strategies.
    strategy : numpy.ndarray of int
        Each player's strategy, numbered from 0 in the order of the game's arguments. In
        `public_goods`, C is 0 and D is 1.
    cooperates : numpy.ndarray of bool
        Whether each player's strategy is one of those in the key `cooperating`.
    degree : numpy.ndarray of int
        Each player's number of neighbours.
    best : numpy.ndarray of float
        Each player's best remembered payoff, as it was before this update.
    worst : numpy.ndarray of float
        Each player's worst remembered payoff, as it was before this update.
    memory : numpy.ndarray of float
        A row for each player, with what your `remembering` rule last returned for it, and zeros
        before that. It always has two dimensions, so a single number is `world.memory[i, 0]`.

    See Also
    --------
    Dice : A rule's random numbers.

    Notes
    -----
    The key under which you give a rule decides what it must return:

    - `earning`: the player's payoff.
    - `remembering`: its new row of `memory`, as a number or a tuple of up to 64 numbers.
    - `aspiring`: its aspiration.
    - `switching`: True to switch strategy, or False to keep it. The game must have two.
    - `choosing`: the number of the strategy to play, or None to keep the present one.
    - `dropping`: the neighbour to drop, or None.
    - `adding`: the player to link to, who must not be a neighbour yet, or None.

    A further argument with a default becomes a parameter that you can set and sweep.

    Examples
    --------
    Charge a tax on every edge. The numpy engine suits a small run, as it need not compile the rule:

    >>> import pggsweep
    >>> def taxed(i: int, world: pggsweep.World, dice: pggsweep.Dice, tax: float = 0.1) -> float:
    ...     return world.winnings(i) - tax * world.degree[i]
    >>> run = pggsweep.simulate(
    ...     4, 0.7, earning=taxed, tax=0.5, players=20, steps=20, engine="numpy"
    ... )
    >>> run.parameters["tax"]
    0.5
    """

    players: int
    t: int
    strategies: int
    strategy: Integers
    cooperates: NDArray[np.bool_]
    degree: Integers
    best: Floats
    worst: Floats
    memory: Floats

    def __init__(self, now: "Round") -> None:
        self._now, self._network = now, now.state.network
        self.players, self.t = self._network.players, now.t
        self.strategies, self.strategy = now.strategies, _read_only(now.strategy)
        self.cooperates = _read_only(now.state.cooperates)
        self.degree = _read_only(self._network.degree)
        self.best, self.worst = _read_only(now.best), _read_only(now.worst)
        memory = now.state.memory
        self.memory = _read_only(np.zeros((self.players, 0)) if memory is None else memory)

    def __setattr__(self, name: str, value: Any) -> None:
        if "memory" in vars(self):  # __init__ sets it last, so the object is complete
            raise AttributeError(f"world.{name} is read-only")
        vars(self)[name] = value

    def neighbours(self, i: int) -> Integers:
        """Return a player's neighbours.

        Parameters
        ----------
        i : int
            A player, from 0 to `players` - 1.

        Returns
        -------
        numpy.ndarray of int
            The neighbours in rising order. It is read-only, and empty for an isolated player.

        Examples
        --------
        Drop the neighbour who has the most edges:

        >>> import pggsweep
        >>> def hub(i, world, dice):
        ...     near = world.neighbours(i)
        ...     return near[world.degree[near].argmax()]
        >>> run = pggsweep.simulate(4, 0.7, dropping=hub, players=20, steps=20, engine="numpy")
        """
        return _read_only(self._network.neighbours(self._player(i)))

    def linked(self, i: int, j: int) -> np.bool_:
        """Return whether two players are neighbours.

        Parameters
        ----------
        i, j : int
            Two players, from 0 to `players` - 1.

        Returns
        -------
        numpy.bool
            True if they share an edge.

        Examples
        --------
        Meet one player at random, and link to it if it cooperates:

        >>> import pggsweep
        >>> def meet(i, world, dice):
        ...     j = dice.pick(world.players)
        ...     if j != i and world.cooperates[j] and not world.linked(i, j):
        ...         return j
        ...     return None
        >>> run = pggsweep.simulate(4, 0.7, adding=meet, players=20, steps=20, engine="numpy")
        """
        return np.bool_(self._network.linked(self._player(i), self._player(j)))

    def winnings(self, i: int) -> float:
        """Return what a player receives from its games, less what it pays in.

        Parameters
        ----------
        i : int
            A player, from 0 to `players` - 1.

        Returns
        -------
        float
            The payoff from the game, whatever the `earning` rule is.

        Examples
        --------
        Make the payoff the mean over a player's games, instead of the sum:

        >>> import pggsweep
        >>> def mean(i, world, dice):
        ...     return world.winnings(i) / (world.degree[i] + 1)
        >>> run = pggsweep.simulate(4, 0.7, earning=mean, players=20, steps=20, engine="numpy")
        """
        return self._now.winnings[self._player(i)]

    def winnings_as(self, i: int, strategy: int) -> float:
        """Return what a player's games would pay it, if it alone played another strategy.

        Parameters
        ----------
        i : int
            A player, from 0 to `players` - 1.
        strategy : int
            A strategy, from 0 to `strategies` - 1.

        Returns
        -------
        float
            What `winnings(i)` would then be.

        Examples
        --------
        Try a random strategy in thought, and take it if it pays more:

        >>> import pggsweep
        >>> def reply(i, world, dice):
        ...     s = dice.pick(world.strategies)
        ...     return s if world.winnings_as(i, s) > world.winnings(i) else None
        >>> run = pggsweep.simulate(4, 0.7, choosing=reply, players=20, steps=20, engine="numpy")
        """
        if not (is_whole(strategy) and 0 <= strategy < self.strategies):
            raise IndexError(
                f"there is no strategy {strategy}: they are 0 to {self.strategies - 1}"
            )
        return self._now.winnings_as(self._player(i), int(strategy))

    def payoff(self, i: int) -> float:
        """Return a player's payoff.

        An `earning` rule defines the payoff, so it must call `winnings` instead.

        Parameters
        ----------
        i : int
            A player, from 0 to `players` - 1.

        Returns
        -------
        float
            What the `earning` rule returns, which by default is `winnings(i)`.

        Examples
        --------
        Switch strategy after a loss:

        >>> import pggsweep
        >>> def lost(i, world, dice):
        ...     return world.payoff(i) < 0
        >>> run = pggsweep.simulate(4, 0.7, switching=lost, players=20, steps=20, engine="numpy")
        """
        return self._now.payoff(self._player(i))

    def satisfaction(self, i: int) -> float:
        """Return a player's payoff less its aspiration.

        It depends on the `earning` and `aspiring` rules, so those two cannot call it.

        Parameters
        ----------
        i : int
            A player, from 0 to `players` - 1.

        Returns
        -------
        float
            The satisfaction without its noise. A negative one is multiplied by `loss_aversion`.

        Examples
        --------
        Always switch strategy when dissatisfied:

        >>> import pggsweep
        >>> def sad(i, world, dice):
        ...     return world.satisfaction(i) < 0
        >>> run = pggsweep.simulate(4, 0.7, switching=sad, players=20, steps=20, engine="numpy")
        """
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
    """The random numbers that a rule of your own draws through its argument `dice`.

    pggsweep calls a rule as `rule(i, world, dice)`. You never construct Dice: import the class for
    type hints and for `help`.

    Draw as often as you like. The numbers follow from the run's seed, are the same in both engines,
    and do not affect the model's other draws. An `earning` or `aspiring` rule gets the same numbers
    for a player throughout a step. A rule that uses `random` or `numpy.random` instead is refused,
    since its runs could not be repeated.

    See Also
    --------
    World : The state of the game, and what each kind of rule returns.

    Examples
    --------
    Switch strategy at random, on average once in 10 steps:

    >>> import pggsweep
    >>> def whim(i: int, world: pggsweep.World, dice: pggsweep.Dice, rate: float = 0.1) -> bool:
    ...     return dice.uniform() < rate
    >>> run = pggsweep.simulate(4, 0.7, switching=whim, players=20, steps=20, engine="numpy")
    """

    def __init__(self, key: np.uint64, slot: int) -> None:
        self._key, self._slot, self._rolls = key, np.uint64(slot), 0

    def uniform(self) -> float:
        """Draw a number from the uniform distribution.

        Returns
        -------
        float
            A number strictly between 0 and 1.

        Examples
        --------
        Toss a coin to decide whether to switch strategy:

        >>> import pggsweep
        >>> def coin(i, world, dice):
        ...     return dice.uniform() < 0.5
        >>> run = pggsweep.simulate(4, 0.7, switching=coin, players=20, steps=20, engine="numpy")
        """
        self._rolls += 1
        return draws.roll(draws.word(self._key, self._slot), np.uint64(self._rolls - 1))

    def pick(self, n: int) -> int:
        """Draw one of `n` integers, each as likely as the others.

        Parameters
        ----------
        n : int
            Number of choices, 1 or more.

        Returns
        -------
        int
            An integer from 0 to `n` - 1.

        Examples
        --------
        Drop a random neighbour, but only if it defects:

        >>> import pggsweep
        >>> def shun(i, world, dice):
        ...     near = world.neighbours(i)
        ...     j = near[dice.pick(len(near))]
        ...     return None if world.cooperates[j] else j
        >>> run = pggsweep.simulate(4, 0.7, dropping=shun, players=20, steps=20, engine="numpy")
        """
        if not is_whole(n) or n < 1:
            shown = str(n) if np.isscalar(n) else f"a {type(n).__name__}"
            raise ValueError(f"dice.pick(n) takes a number of choices, 1 or more, and not {shown}")
        return int(self.uniform() * n)

    def normal(self) -> float:
        """Draw a number from the standard normal distribution.

        Returns
        -------
        float
            A number with mean 0 and standard deviation 1.

        Examples
        --------
        Add noise to the payoff:

        >>> import pggsweep
        >>> def noisy(i, world, dice):
        ...     return world.winnings(i) + 0.5 * dice.normal()
        >>> run = pggsweep.simulate(4, 0.7, earning=noisy, players=20, steps=20, engine="numpy")
        """
        return np.float64(draws.normal(self.uniform(), self.uniform()))

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(lacking("dice", name))


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view
