"""All the changes of a synchronous step on a network, applied together."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.engines.compiled import bit_rows, neighbour_lists, partners
from pggsweep.engines.compiled import games as accounts
from pggsweep.engines.compiled.bit_rows import Rows
from pggsweep.engines.compiled.decisions import Actors
from pggsweep.engines.compiled.flags import Flags, Players, count_flagged, list_flagged
from pggsweep.engines.compiled.games import Games
from pggsweep.engines.compiled.jit import inlined, kernel
from pggsweep.engines.compiled.neighbour_lists import AHEAD, Lists


class Edits(NamedTuple):
    one_end: Players  # the step's dropped edges, then its added ones
    other_end: Players
    wanted: NDArray[np.int64]  # the partners of one kind of actor
    missed: Players  # working space for choosing them
    request: NDArray[np.int64]  # each player's latest, as a number that also tells the step

    @classmethod
    def blank(cls, players: int) -> "Edits":
        one_end, other_end, missed = np.zeros((3, 2 * players + AHEAD), np.uint32)
        return cls(one_end, other_end, np.zeros(players, np.int64), missed, np.full(players, -1))


@kernel
def choose_layout(lists: Lists, rows: Rows, edges: int, switches: int, edits: int) -> None:
    """Hold the network in the form that suits this step, by rough costs in processor cycles.

    Converting costs about a step, so the other form has to be clearly better.
    """
    n, width = len(lists.degree), len(rows.words)
    degree = 2 * edges / n
    games_changed = min(n, switches * degree + 2 * edits)
    on_lists = edits * (70 + 0.5 * degree) + (switches + games_changed) * (20 + degree)
    on_rows = edits * (25 + 2 * width) + n * (10 + 7 * width)
    if rows.in_use[0]:
        if on_lists < 0.6 * on_rows:
            bit_rows.hand_back(rows, lists)
    elif width and on_lists > 1.3 * on_rows:
        bit_rows.take_over(rows, lists)


@kernel
def choose_edges(
    lists: Lists,
    rows: Rows,
    actors: Actors,
    droppers: int,
    adders: int,
    edits: Edits,
    stream: np.uint64,
    t: int,
    near: partners.Bits | None,
) -> tuple[int, int]:
    """Fill in the edits, and return how many are drops and how many there are in all."""
    keys, n = partners.keys_at(stream, t), len(lists.degree)
    partners.all_to_drop(lists, rows, actors.droppers, droppers, keys, edits.wanted)
    drops = note(edits, 0, actors.droppers, droppers, 2 * t * n)
    partners.all_to_add(lists, rows, actors.adders, adders, keys, edits.wanted, edits.missed, near)
    return drops, note(edits, drops, actors.adders, adders, (2 * t + 1) * n)


@inlined
def note(edits: Edits, count: int, players: Players, requests: int, stamp: int) -> int:
    """Append the wanted edits, but for those whose other end has just asked for the same."""
    for a in range(requests):
        i, j = players[a], edits.wanted[a]
        if j != partners.NOBODY:
            edits.one_end[np.uint64(count)], edits.other_end[np.uint64(count)] = i, j
            edits.request[i] = stamp + j
            count += edits.request[np.uint64(j)] != stamp + i
    return count


@kernel
def apply_edits(
    games: Games, lists: Lists, rows: Rows, edits: Edits, drops: int, count: int, changed: Flags
) -> None:
    for e in range(count):
        changed[edits.one_end[e]] = changed[edits.other_end[e]] = 1
    if rows.in_use[0]:
        for e in range(count):
            i, j, gain = edits.one_end[e], edits.other_end[e], -1 if e < drops else 1
            bit_rows.edit(rows, i, j, gain)
            bit_rows.edit(rows, j, i, gain)
        for i in range(len(lists.degree)):
            lists.degree[i] = bit_rows.degree(rows, i)
        return
    for e in range(drops):
        _fetch_ends(lists, edits, e + AHEAD)
        accounts.unlink(games, lists, edits.one_end[e], edits.other_end[e])
    for e in range(np.uint32(drops), count):
        _fetch_ends(lists, edits, e + AHEAD)
        accounts.link(games, lists, edits.one_end[e], edits.other_end[e])


@inlined
def _fetch_ends(lists: Lists, edits: Edits, e: int) -> None:
    neighbour_lists.fetch_early(lists, edits.one_end[np.uint64(e)])
    neighbour_lists.fetch_early(lists, edits.other_end[np.uint64(e)])


@kernel
def apply_switches(
    games: Games, lists: Lists, on_rows: bool, switchers: Players, count: int, changed: Flags
) -> None:
    for a in range(count):
        changed[switchers[a]] = 1
    if on_rows:
        for a in range(count):
            games.cooperates[switchers[a]] ^= 1
        return
    if 4 * count > len(lists.degree):
        count = _take_a_short_cut(games, lists.degree, switchers, count)
    for a in range(count):
        neighbour_lists.fetch_early(lists, switchers[a + AHEAD])
        accounts.switch(games, lists, switchers[a])


@kernel
def _take_a_short_cut(games: Games, degrees: Players, switchers: Players, count: int) -> int:
    """Go to the nearest state whose allies need no counting, and list who is left to switch.

    That is the present state or one of all defectors, or the opposite of either.
    """
    n, wanted = len(degrees), games.stale
    for i in range(n):
        wanted[i] = games.cooperates[i]
    for a in range(count):
        wanted[switchers[a]] ^= 1
    cooperators = count_flagged(wanted)
    keeps = min(count, n - count) < min(cooperators, n - cooperators)
    inverts = 2 * (count if keeps else cooperators) > n
    for i in range(n):
        games.cooperates[i] = games.cooperates[i] & keeps ^ inverts
        games.allies[i] = abs(inverts * np.int32(degrees[i]) - keeps * games.allies[i])
        wanted[i] ^= games.cooperates[i]
    return list_flagged(wanted, switchers)
