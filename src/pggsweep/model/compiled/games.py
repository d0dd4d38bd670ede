"""The accounts of all games, kept up to date as strategies and edges change."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.model import rules
from pggsweep.model.compiled import bit_rows, neighbour_lists
from pggsweep.model.compiled.bit_rows import Rows
from pggsweep.model.compiled.flags import (
    Flags,
    Players,
    aligned,
    count_flagged,
    list_flagged,
    padded,
)
from pggsweep.model.compiled.instructions import add_in_32_bits, add_in_any_order
from pggsweep.model.compiled.jit import inlined, kernel
from pggsweep.model.compiled.neighbour_lists import Lists
from pggsweep.model.rules import Rules
from pggsweep.model.state import State

Floats = NDArray[np.float64]
COOPERATORS, CC_EDGES, CD_EDGES, EDGES = range(4)  # the entries of the tally


class Games(NamedTuple):
    """Per player, and per game of which that player is the centre."""

    cooperates: Flags
    allies: NDArray[np.int32]  # cooperating neighbours
    cost: Floats
    share: Floats
    shares_nearby: Floats  # the sum of the neighbours' shares
    settled_allies: NDArray[np.int32]
    stale: Flags
    stale_games: Players
    change: Floats  # of their shares
    tally: NDArray[np.int64]

    @classmethod
    def blank(cls, state: State) -> "Games":
        """Accounts with strategies and allies; `settle` fills in the rest."""
        size = padded(state.network.players)
        spare = (0, size - state.network.players)
        allies = state.network.sum_over_neighbours(state.cooperates)
        return cls(
            cooperates=np.pad(state.cooperates, spare).astype(np.uint8),
            allies=np.pad(allies, spare).astype(np.int32),
            cost=aligned(size),
            share=aligned(size),
            shares_nearby=aligned(size),
            settled_allies=np.full(size, -1, np.int32),
            stale=aligned(size, np.uint8),
            stale_games=aligned(size, np.uint32),
            change=aligned(size),
            tally=np.zeros(4, np.int64),
        )


@inlined
def payoff(games: Games, i: int, p: Rules) -> float:
    return rules.payoff(games.share[i] + games.shares_nearby[i], games.cost[i], p)


@kernel
def live_payoff(games: Games, lists: Lists, i: int, p: Rules) -> float:
    """A payoff from strategies and edges alone, for when the shares are out of date."""
    shares = _live_share(games, lists, i, p)
    for k in range(lists.degree[i]):
        shares += _live_share(games, lists, neighbour_lists.kth_neighbour(lists, i, k), p)
    return rules.payoff(shares, rules.cost(games.cooperates[i], lists.degree[i], p), p)


@inlined
def _live_share(games: Games, lists: Lists, i: int, p: Rules) -> float:
    pot = np.float64(games.allies[i])
    if p.cost_per_player:
        pot = np.float64(0)
        for k in range(lists.degree[i]):
            j = neighbour_lists.kth_neighbour(lists, i, k)
            pot += rules.contribution(games.cooperates[j], lists.degree[j], p)
    given = rules.contribution(games.cooperates[i], lists.degree[i], p)
    return rules.share(pot, given, lists.degree[i], p)


@inlined
def switch(games: Games, lists: Lists, i: int) -> None:
    games.cooperates[i] ^= 1
    neighbour_lists.add_to_neighbours(lists, i, games.allies, 2 * games.cooperates[i] - 1)


@inlined
def link(games: Games, lists: Lists, i: int, j: int) -> None:
    neighbour_lists.insert(lists, i, j)
    neighbour_lists.insert(lists, j, i)
    _count_in(games, i, j, 1)


@inlined
def unlink(games: Games, lists: Lists, i: int, j: int) -> None:
    neighbour_lists.remove(lists, i, j)
    neighbour_lists.remove(lists, j, i)
    _count_in(games, i, j, -1)


@inlined
def _count_in(games: Games, i: int, j: int, sign: int) -> None:
    games.allies[i] += sign * games.cooperates[j]
    games.allies[j] += sign * games.cooperates[i]
    games.shares_nearby[i] += sign * games.share[j]
    games.shares_nearby[j] += sign * games.share[i]


@kernel
def settle(games: Games, lists: Lists, rows: Rows, changed: Flags, p: Rules) -> None:
    """Bring the accounts up to date after the flagged players changed strategy or edges."""
    if rows.in_use[0]:
        bit_rows.count_flagged_neighbours(rows, games.cooperates, games.allies)
    tally(games, lists.degree)
    stale = _flag_stale_games(games, changed, len(lists.degree))
    if 2 * stale < len(lists.degree) and not (rows.in_use[0] or p.cost_per_player):
        _update_stale_games(games, lists, p)
        return
    pots = games.shares_nearby  # borrowed until the last line sets it anew
    if p.cost_per_player:
        # Contributions depend on degrees, so the count of allies does not give the pot.
        for i in range(len(lists.degree)):
            games.share[i] = rules.contribution(games.cooperates[i], lists.degree[i], p)
        if rows.in_use[0]:
            bit_rows.sum_over_neighbours(rows, games.share, pots)
        else:
            neighbour_lists.sum_over_neighbours(lists, games.share, pots)
    else:
        for i in range(len(lists.degree)):
            pots[i] = games.allies[i]
    _divide_all_pots(games, lists.degree, pots, p)
    if rows.in_use[0]:
        bit_rows.sum_over_neighbours(rows, games.share, games.shares_nearby)
    else:
        neighbour_lists.sum_over_neighbours(lists, games.share, games.shares_nearby)


@inlined
def _divide_pot(games: Games, i: int, degree: np.int32, from_neighbours: float, p: Rules) -> None:
    cooperates = np.int32(games.cooperates[i])
    given = rules.contribution(cooperates, degree, p)
    games.share[i] = rules.share(from_neighbours, given, degree, p)
    games.cost[i] = rules.cost(cooperates, degree, p)


@kernel
def _divide_all_pots(games: Games, degrees: Players, from_neighbours: Floats, p: Rules) -> None:
    for i in range(len(degrees)):
        _divide_pot(games, i, np.int32(degrees[i]), from_neighbours[i], p)


@kernel
def _flag_stale_games(games: Games, changed: Flags, players: int) -> int:
    for i in range(players):
        games.stale[i] = changed[i] | (games.allies[i] != games.settled_allies[i])
        games.settled_allies[i] = games.allies[i]
    return count_flagged(games.stale)


@kernel
def _update_stale_games(games: Games, lists: Lists, p: Rules) -> None:
    """Divide the stale pots anew, and pass each change of a share on to the game's members."""
    count = 0
    for g in range(list_flagged(games.stale, games.stale_games)):
        i = games.stale_games[g]
        before = games.share[i]
        _divide_pot(games, i, np.int32(lists.degree[i]), np.float64(games.allies[i]), p)
        games.stale_games[np.uint64(count)] = i
        games.change[np.uint64(count)] = games.share[i] - before
        count += games.share[i] != before
    for g in range(count):
        i = games.stale_games[g]
        neighbour_lists.add_to_neighbours(lists, i, games.shares_nearby, games.change[g])


@kernel
def tally(games: Games, degrees: Players) -> None:
    cooperators = cc_ends = c_ends = ends = np.int32(0)
    for i in range(len(degrees)):
        cooperators = add_in_32_bits(cooperators, games.cooperates[i])
        cc_ends = add_in_32_bits(cc_ends, -np.int64(games.cooperates[i]) & games.allies[i])
        c_ends = add_in_32_bits(c_ends, games.allies[i])
        ends = add_in_32_bits(ends, degrees[i])
    games.tally[COOPERATORS], games.tally[CC_EDGES] = cooperators, cc_ends // 2
    games.tally[CD_EDGES], games.tally[EDGES] = c_ends - cc_ends, ends // 2


@kernel
def enrichment(games: Games, degrees: Players) -> float:
    total, linked = 0.0, np.int32(0)
    for i in range(len(degrees)):
        counted = np.int32(games.cooperates[i] & (degrees[i] > 0))
        nearby = games.allies[i] / max(np.int32(degrees[i]), np.int32(1))
        total = add_in_any_order(total, counted * nearby)
        linked = add_in_32_bits(linked, counted)
    return (
        total / linked - (games.tally[COOPERATORS] - 1) / (len(degrees) - 1) if linked else np.nan
    )
