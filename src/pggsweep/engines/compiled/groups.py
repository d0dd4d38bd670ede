"""Payoffs in any game, from the number of players of each strategy in every neighbourhood.

The counts follow every change. What a neighbourhood pays is looked up only when it is needed, so
the game is never asked about a group that exists only halfway through a step. The paper's model has
no use for this: `payoffs` keeps its sums faster.
"""

from typing import NamedTuple

import numpy as np

from pggsweep.engines.compiled import game_table
from pggsweep.engines.compiled.game_table import Counts, Table
from pggsweep.engines.compiled.jit import inlined, kernel
from pggsweep.engines.compiled.jit.flags import Flags, Index, Players
from pggsweep.engines.compiled.neighbour_lists import Lists, kth_neighbour
from pggsweep.model import rules
from pggsweep.model.groups import neighbourhood_counts
from pggsweep.model.network import Floats, Integers
from pggsweep.model.rules import Rules
from pggsweep.model.state import Setup

# The bits of `Groups.marks`.
STALE = 1  # `paid` is out of date
LISTED = 2  # it is in `changes`


class Groups(NamedTuple):
    """Arrays with a row for each player, which is also that of the neighbourhood around it."""

    strategy: Integers
    chosen: Integers  # the strategy that the player is about to take
    counts: Counts  # by strategy, among the player and its neighbours
    paid: Floats  # by strategy. If payoffs follow from contributions: the share of the pot
    marks: Flags
    winnings: Floats  # at the last `settle`
    changes: Players  # the neighbourhoods that have changed, since `births` last emptied this list
    listed: Integers  # one number: how many those are
    players: Integers  # by strategy: how many play it
    cooperating: Flags  # by strategy
    table: Table  # without slots if payoffs follow from contributions

    @classmethod
    def of(cls, setup: Setup, table: Table) -> "Groups":
        network, strategy = setup.start.network, setup.start.strategy_numbers()
        n, cooperating = network.players, np.array(setup.parameters.cooperates, np.uint8)
        counts = neighbourhood_counts(network, strategy, len(cooperating))
        return cls(
            strategy=strategy,
            chosen=strategy.copy(),
            counts=counts.astype(np.int32),
            paid=np.zeros(counts.shape),
            marks=np.full(n, STALE | LISTED, np.uint8),
            winnings=np.zeros(n),
            changes=np.arange(n, dtype=np.uint32),
            listed=np.array([n]),
            players=np.bincount(strategy, minlength=len(cooperating)),
            cooperating=cooperating,
            table=table,
        )


@inlined
def neighbour(lists: Lists, i: Index, k: Index) -> Index:
    return np.uint64(kth_neighbour(lists, np.uint64(i), k))


@inlined
def all_play(groups: Groups, lists: Lists, i: Index, strategy: int) -> bool:
    """Whether all of player i's neighbours play this strategy."""
    others = groups.counts[i, np.uint64(strategy)] - (groups.strategy[i] == strategy)
    return others == lists.degree[i]


@kernel
def strategies_meet(groups: Groups, lists: Lists) -> bool:
    """Whether any edge joins two strategies."""
    for i in range(len(groups.strategy)):
        if not all_play(groups, lists, i, groups.strategy[i]):
            return True
    return False


# Changes


@inlined
def _mark(groups: Groups, centre: Index) -> None:
    if not groups.marks[centre] & LISTED:
        groups.changes[groups.listed[0]] = centre
        groups.listed[0] += 1
    groups.marks[centre] = STALE | LISTED


@kernel
def take(groups: Groups, lists: Lists, i: Index, strategy: int) -> None:
    """Let player i play this strategy."""
    old, new = np.uint64(groups.strategy[i]), np.uint64(strategy)
    groups.strategy[i] = strategy
    groups.players[old] -= 1
    groups.players[new] += 1
    for k in range(lists.degree[i] + 1):
        centre = neighbour(lists, i, k) if k < lists.degree[i] else np.uint64(i)
        groups.counts[centre, old] -= 1
        groups.counts[centre, new] += 1
        _mark(groups, centre)


@kernel
def count_edge(groups: Groups, i: Index, j: Index, sign: int) -> None:
    """Count an edge that has been added, or with a sign of -1 one that has been dropped."""
    groups.counts[i, groups.strategy[j]] += sign
    groups.counts[j, groups.strategy[i]] += sign
    _mark(groups, i)
    _mark(groups, j)


@kernel
def spread_cost_anew(groups: Groups, lists: Lists, i: Index) -> None:
    """Under a cost per player, a change of degree alters what i puts into its neighbours' games."""
    for k in range(lists.degree[i]):
        _mark(groups, neighbour(lists, i, k))


# Payoffs


@kernel
def settle(groups: Groups, lists: Lists, p: Rules) -> None:
    for i in range(len(groups.winnings)):
        groups.winnings[i] = _winnings(groups, lists, np.uint64(i), p)


@kernel
def winnings(groups: Groups, lists: Lists, i: np.uint64, p: Rules) -> float:
    """What its games pay player i now. The terms are added in the numpy engine's order."""
    return _winnings(groups, lists, i, p)


@inlined
def _winnings(groups: Groups, lists: Lists, i: np.uint64, p: Rules) -> float:
    strategy, degree, total = np.uint64(groups.strategy[i]), lists.degree[i], 0.0
    if p.in_neighbourhoods:
        for k in range(degree):
            total += _paid(groups, lists, neighbour(lists, i, k), strategy, p)
    total += _paid(groups, lists, i, strategy, p)
    if not len(groups.table.filled):
        total = rules.payoff(total, rules.cost(strategy == 0, degree, p), p)
    return rules.score(total, degree, p)


@kernel
def winnings_as(groups: Groups, lists: Lists, i: np.uint64, strategy: int, p: Rules) -> float:
    real = groups.strategy[i]
    take(groups, lists, np.int64(i), strategy)
    imagined = winnings(groups, lists, i, p)
    take(groups, lists, np.int64(i), real)
    return imagined


@inlined
def _paid(groups: Groups, lists: Lists, centre: np.uint64, strategy: np.uint64, p: Rules) -> float:
    if groups.marks[centre] & STALE:
        _look_up(groups, lists, centre, p)
    return groups.paid[centre, strategy]


@kernel
def _look_up(groups: Groups, lists: Lists, centre: np.uint64, p: Rules) -> None:
    if len(groups.table.filled):
        slot = game_table.slot_of(groups.table, groups.counts, centre)
        for s in range(groups.paid.shape[1]):
            groups.paid[centre, s] = groups.table.payoffs[slot, s]
    else:
        groups.paid[centre, 0] = groups.paid[centre, 1] = _share(groups, lists, centre, p)
    groups.marks[centre] &= LISTED


@inlined
def _share(groups: Groups, lists: Lists, centre: np.uint64, p: Rules) -> float:
    """The public goods game: what a member takes from the pot, or the centre from its edges."""
    degree, given = lists.degree[centre], _contribution(groups, lists, centre, p)
    pot = groups.counts[centre, 0] - given
    if p.cost_per_player:
        pot = 0.0
        for k in range(degree):
            pot += _contribution(groups, lists, neighbour(lists, centre, k), p)
    return (degree * given + pot) / 2 if p.on_edges else rules.share(pot, given, degree, p)


@inlined
def _contribution(groups: Groups, lists: Lists, i: np.uint64, p: Rules) -> float:
    if p.on_edges:
        return rules.contribution_to_edge(groups.strategy[i] == 0, lists.degree[i], p)
    return rules.contribution(groups.strategy[i] == 0, lists.degree[i], p)
