"""Who plays with whom, and what the games pay each player."""

import contextlib
import functools
import itertools
import math
import statistics
from collections.abc import Iterator, Sequence

import numpy as np

from pggsweep.errors import InputError
from pggsweep.model import rules
from pggsweep.model.hypergraph import Hypergraph
from pggsweep.model.network import Floats, Integers, Network
from pggsweep.user_code.games import PlainGame

Counts = tuple[int, ...]  # how many players of a group play each strategy
MOST_SAMPLED_GROUPS = 1_000_000


class GroupPayoffs:
    """What a game pays, by the counts of the strategies among a player and its neighbours."""

    def __init__(self, game: PlainGame, groups: object, group_size: int | None) -> None:
        self.strategies = len(game.rule.code.arguments)
        self._game, self._groups, self._size = game, groups, group_size if groups == "own" else None
        self._pair = functools.cache(self._game_of_two)

    def around(self, counts: Counts) -> Sequence[float]:
        """For each strategy, the payoff from the games around one player, the centre.

        With `neighbourhoods` that is one game, which pays every member. With `own` and `edges` it
        is what the centre gets, if it plays that strategy. The counts include the centre. A listed
        group has no centre, and is one game as well.
        """
        members = sum(counts)
        if members < 2:
            return [0.0] * self.strategies
        if self._groups == "edges":
            return [self._from_edges(s, counts) if n else 0.0 for s, n in enumerate(counts)]
        if self._size and self._size < members:
            return self._mean_over_samples(counts, self._size)
        return self._game(counts)

    def around_each(self, counts: Integers) -> Floats:
        """A row of `around` for each row of counts."""
        rows = map(functools.cache(self.around), map(tuple, counts.tolist()))
        return np.array([*rows]).reshape(-1, self.strategies)

    def _from_edges(self, own: int, counts: Counts) -> float:
        neighbours = ((other, n - (other == own)) for other, n in enumerate(counts))
        return math.fsum(n * self._pair(own, other)[own] for other, n in neighbours if n)

    def _game_of_two(self, one: int, other: int) -> Sequence[float]:
        return self._game(tuple((s == one) + (s == other) for s in range(self.strategies)))

    def _mean_over_samples(self, counts: Counts, size: int) -> Sequence[float]:
        """The mean payoff over all groups of the centre and `size` - 1 of its neighbours.

        That is the mean over all groups of this size, each weighted by its members of the centre's
        strategy. A group's weight is the number of ways to choose it, a product of binomials.
        """
        groups, totals = self._samples
        chosen, log_ways = np.arange(size), np.zeros((self.strategies, size + 1))
        with np.errstate(divide="ignore"):
            factors = np.maximum(np.subtract.outer(counts, chosen), 0) / (chosen + 1)
            log_ways[:, 1:] = np.log(factors).cumsum(axis=1)
        log_weights = log_ways[np.arange(self.strategies), groups].sum(axis=1)
        possible = np.flatnonzero(log_weights > -np.inf)
        for g in possible[np.isnan(totals[possible, 0])]:
            totals[g] = groups[g] * self._game(groups[g].tolist())
        weights = np.exp(log_weights[possible] - log_weights.max())
        members = weights @ groups[possible]
        return (weights @ totals[possible] / np.where(members, members, 1)).tolist()

    @functools.cached_property
    def _samples(self) -> tuple[Integers, Floats]:
        """All groups of `group_size`, and what each strategy gets in all, or NaN until asked."""
        groups = np.array([*compositions(self._size or 0, [True] * self.strategies)])
        return groups, np.full(groups.shape, np.nan)

    def unit(self, members: int) -> float:
        """The scale on which payoffs near 0 are rounded: 1, unless the game's are mostly smaller.

        It is taken from neighbourhoods of this size that hold one or two strategies.
        """
        sizes: list[float] = []
        for pair in itertools.combinations_with_replacement(range(self.strategies), 2):
            halves = np.bincount(pair, (members // 2, members - members // 2), self.strategies)
            with contextlib.suppress(InputError), np.errstate(all="ignore"):
                sizes += [abs(paid) for paid in self.around(tuple(map(int, halves))) if paid]
        return min(statistics.median_high(sizes or [1.0]), 1.0)


def compositions(members: int, present: Sequence[bool]) -> Iterator[Counts]:
    """Every group of this size that holds only the strategies marked as present.

    >>> list(compositions(2, [True, False, True]))
    [(2, 0, 0), (1, 0, 1), (0, 0, 2)]
    """
    if not any(present[1:]):
        if present[0] or not members:
            yield members, *[0] * (len(present) - 1)
        return
    for first in range(members if present[0] else 0, -1, -1):
        for rest in compositions(members - first, present[1:]):
            yield first, *rest


def count_compositions(members: int, strategies: int) -> int:
    return math.comb(members + strategies - 1, members)


def neighbourhood_counts(network: Network, strategy: Integers, strategies: int) -> Integers:
    """A row for each player: how many among it and its neighbours play each strategy."""
    everyone = np.arange(network.players)
    cells = np.append(everyone, network.tail) * strategies
    cells += np.append(strategy, strategy[network.head])
    return np.bincount(cells, minlength=network.players * strategies).reshape(-1, strategies)


def winnings(
    network: Network | Hypergraph, strategy: Integers, game: GroupPayoffs | None, p: rules.Rules
) -> Floats:
    """What its games pay each player. `game` is None if the payoffs follow from contributions."""
    if isinstance(network, Hypergraph):
        return rules.score(_from_listed_groups(network, strategy, game, p), network.memberships, p)
    if game is None:
        return rules.score(_from_contributions(network, strategy == 0, p), network.degree, p)
    paid = game.around_each(neighbourhood_counts(network, strategy, game.strategies))
    total = paid[np.arange(network.players), strategy]
    if p.in_neighbourhoods:
        from_neighbours = paid[network.head, strategy[network.tail]]
        total = total + np.bincount(network.tail, from_neighbours, network.players)
    return rules.score(total, network.degree, p)


def _from_listed_groups(
    h: Hypergraph, strategy: Integers, game: GroupPayoffs | None, p: rules.Rules
) -> Floats:
    if game:
        paid = game.around_each(h.counts(strategy, game.strategies))
        return np.bincount(h.member, paid[h.group, strategy[h.member]], h.players).astype(float)
    given = rules.divided_contribution(strategy == 0, h.memberships, p)
    share = np.bincount(h.group, given[h.member]) / h.size
    shares = np.bincount(h.member, share[h.group], h.players)
    return rules.payoff(shares, rules.cost(strategy == 0, h.memberships, p), p)


def _from_contributions(network: Network, cooperates: Integers, p: rules.Rules) -> Floats:
    """The public goods game: what each player takes from the pots, less what it pays in."""
    degree = network.degree
    if p.on_edges:
        given = rules.divided_contribution(cooperates, degree, p)
        shares = (degree * given + network.sum_over_neighbours(given)) / 2
    else:
        given = rules.contribution(cooperates, degree, p)
        share = rules.share(network.sum_over_neighbours(given), given, degree, p)
        shares = share + network.sum_over_neighbours(share)
    return rules.payoff(shares, rules.cost(cooperates, degree, p), p)
