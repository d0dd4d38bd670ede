"""What an own rule is given in the numpy engine: `world`."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pggsweep.engines.dice import Dice as Dice
from pggsweep.model.hypergraph import Hypergraph
from pggsweep.model.network import Floats, Integers
from pggsweep.model.own_rules import is_whole, lacking

if TYPE_CHECKING:
    from pggsweep.engines.round import Round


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
    - `rewiring`: `(drop, add)`, each as for the last two. With `(drop, add, end)`, the new edge
      joins `add` to `end`, and not to the player.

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

    def __init__(self, now: "Round", memory: Floats | None) -> None:
        self._now, self._network = now, now.state.network
        self.players, self.t = self._network.players, now.t
        self.strategies, self.strategy = now.strategies, _read_only(now.strategy)
        self.cooperates = _read_only(now.state.cooperates)
        self.degree = _read_only(self._network.degree)
        self.best, self.worst = _read_only(now.best), _read_only(now.worst)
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

    def groups(self, i: int) -> Integers:
        """Return the numbers of a player's groups, if `groups` is random, a file or a list.

        Parameters
        ----------
        i : int
            A player, from 0 to `players` - 1.

        Returns
        -------
        numpy.ndarray of int
            The groups in rising order. Groups of one play no game, and are left out.

        Examples
        --------
        Charge a fee for each membership:

        >>> import pggsweep
        >>> def fees(i, world, dice):
        ...     return world.winnings(i) - 0.1 * len(world.groups(i))
        >>> clubs = [[0, 1, 2], [2, 3]]
        >>> run = pggsweep.simulate(4, 0.7, groups=clubs, earning=fees, steps=20, engine="numpy")
        """
        return _read_only(self._hypergraph().groups(self._player(i)))

    def members(self, group: int) -> Integers:
        """Return the players in one of the groups that `groups` returns.

        Parameters
        ----------
        group : int
            The group's number. Groups are sorted by their members, whatever a file's order.

        Returns
        -------
        numpy.ndarray of int
            The members in rising order.

        Examples
        --------
        Take the strategy of a random member of a random group of the player's:

        >>> import pggsweep
        >>> def conform(i, world, dice):
        ...     mine = world.groups(i)
        ...     members = world.members(mine[dice.pick(len(mine))])
        ...     return world.strategy[members[dice.pick(len(members))]]
        >>> clubs = [[0, 1, 2], [2, 3]]
        >>> run = pggsweep.simulate(4, groups=clubs, choosing=conform, steps=20, engine="numpy")
        """
        count = len(self._hypergraph().size)
        if not (is_whole(group) and 0 <= group < count):
            raise IndexError(f"there is no group {group}: they are 0 to {count - 1}")
        return _read_only(self._hypergraph().members(int(group)))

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

    def _hypergraph(self) -> Hypergraph:
        if not self._now.setup.hypergraph:
            raise ValueError("only random or listed groups have numbers. Use world.neighbours(j)")
        return self._now.setup.hypergraph

    def _player(self, i: Any) -> int:
        if not is_whole(i):
            raise TypeError(f"a player is an integer, and {i} is not")
        if not 0 <= i < self.players:
            raise IndexError(f"there is no player {i}: they are 0 to {self.players - 1}")
        return int(i)


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view
