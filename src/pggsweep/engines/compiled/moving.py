"""Moves on the lattice, carried out as changes to the network of Moore neighbours."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.engines.compiled import games as accounts
from pggsweep.engines.compiled import neighbour_lists
from pggsweep.engines.compiled.flags import Flags, Index, Players
from pggsweep.engines.compiled.games import Games
from pggsweep.engines.compiled.jit import inlined, kernel
from pggsweep.engines.compiled.neighbour_lists import Lists
from pggsweep.model import draws
from pggsweep.model.lattice import EMPTY, Torus
from pggsweep.model.network import Integers
from pggsweep.model.rules import Rules

NOWHERE = -1


class Board(NamedTuple):
    side: int
    window: NDArray[np.int32]  # the row and column offsets of the sites in reach
    sites: Integers  # by player
    targets: Integers  # after a synchronous move, the site that it has left
    seekers: Players  # the movers who have no target yet
    place: NDArray[np.int32]  # by site: its row and column
    occupant: Integers
    claimant: Integers

    @classmethod
    def of(cls, torus: Torus, sites: Integers) -> "Board":
        window, place = (
            np.column_stack(np.divmod(each, torus.side)).astype(np.int32)
            for each in (torus.around(np.array([0]), torus.reach)[0], np.arange(torus.side**2))
        )
        occupant, claimant = torus.occupants(sites), np.full(torus.side**2, EMPTY)
        by_player = sites.copy(), sites.copy(), sites.astype(np.uint32)
        return cls(torus.side, window, *by_player, place, occupant, claimant)


@inlined
def place(board: Board, site: Index) -> tuple[int, int]:
    return board.place[np.uint64(site), 0], board.place[np.uint64(site), 1]


@inlined
def _wrapped(board: Board, line: int) -> int:
    return line - board.side if line >= board.side else line


@inlined
def _shifted(board: Board, site: int, down: int, across: int) -> np.uint64:
    """Both offsets are from 0 to side - 1."""
    row, column = place(board, site)
    return np.uint64(_wrapped(board, row + down) * board.side + _wrapped(board, column + across))


@inlined
def _in_reach(board: Board, i: int, k: int) -> np.uint64:
    down, across = board.window[np.uint64(k), 0], board.window[np.uint64(k), 1]
    return _shifted(board, board.sites[i], down, across)


@inlined
def _guess(board: Board, i: int, key: np.uint64, slot: np.uint64) -> np.uint64:
    return _in_reach(board, i, draws.pick(key, slot, len(board.window)))


@kernel
def destination(board: Board, i: int, stream: np.uint64, t: int, slot: np.uint64) -> Index:
    for purpose in draws.MOVE_GUESSES:
        site = _guess(board, i, draws.key(stream, t, purpose), slot)
        if board.occupant[site] == EMPTY:
            return np.int64(site)
    return _any_empty(board, i, draws.key(stream, t, draws.MOVE_WHERE), slot)


@kernel
def _any_empty(board: Board, i: int, key: np.uint64, slot: np.uint64) -> Index:
    empties = 0
    for k in range(len(board.window)):
        empties += board.occupant[_in_reach(board, i, k)] == EMPTY
    to_pass = draws.pick(key, slot, empties)
    for k in range(len(board.window)):
        to_pass -= board.occupant[_in_reach(board, i, k)] == EMPTY
        if to_pass < 0:
            return np.int64(_in_reach(board, i, k))
    return NOWHERE


@kernel
def _choose_targets(board: Board, movers: Players, count: int, stream: np.uint64, t: int) -> None:
    """Everyone's `destination`, a guess at a time, so that no branch depends on a guess."""
    for a in range(count):
        board.seekers[a] = movers[a]
    for purpose in draws.MOVE_GUESSES:
        key, left = draws.key(stream, t, purpose), 0
        for a in range(count):
            i = board.seekers[np.uint64(left)] = board.seekers[a]
            site = board.targets[i] = _guess(board, i, key, np.uint64(i))
            left += board.occupant[site] != EMPTY
        count = left
    key = draws.key(stream, t, draws.MOVE_WHERE)
    for a in range(count):
        i = board.seekers[a]
        board.targets[i] = _any_empty(board, i, key, np.uint64(i))


@inlined
def put(board: Board, i: int, site: int) -> None:
    board.occupant[board.sites[i]], board.occupant[site] = EMPTY, i
    board.sites[i] = site


@inlined
def _apart(board: Board, line: int, other: int) -> int:
    return min(abs(line - other), board.side - abs(line - other))


@inlined
def distance(board: Board, site: int, other: int) -> int:
    """In king's moves."""
    here, there = place(board, site), place(board, other)
    return max(_apart(board, here[0], there[0]), _apart(board, here[1], there[1]))


@inlined
def _lines_around(board: Board, line: int) -> tuple[int, int, int]:
    return _wrapped(board, line + board.side - 1), _wrapped(board, line), _wrapped(board, line + 1)


@inlined
def flag_parted(board: Board, site: int, other: int, changed: Flags) -> None:
    """Flag those beside the one site who are not beside the other."""
    here, there = place(board, site), place(board, other)
    rows, columns = _lines_around(board, here[0]), _lines_around(board, here[1])
    for down in range(3):
        for across in range(3):
            row, column = rows[down], columns[across]
            parted = (_apart(board, row, there[0]) > 1) | (_apart(board, column, there[1]) > 1)
            changed[board.occupant[np.uint64(row * board.side + column)]] |= parted
    changed[EMPTY] = 0


@kernel
def relink(board: Board, games: Games, lists: Lists, i: int, changed: Flags, p: Rules) -> None:
    """Give a player who has moved the edges of its new site."""
    for k in range(np.int64(lists.degree[i]) - 1, -1, -1):
        j = neighbour_lists.kth_neighbour(lists, i, k)
        if distance(board, board.sites[i], board.sites[j]) > 1:
            accounts.unlink(games, lists, i, j)
            accounts.note_change(games, lists, j, changed, p)
    row, column = place(board, board.sites[i])
    for near_row in _lines_around(board, row):
        for near_column in _lines_around(board, column):
            j = board.occupant[np.uint64(near_row * board.side + near_column)]
            if j != EMPTY and j != i and not neighbour_lists.linked(lists, i, j):
                accounts.link(games, lists, i, j)
                accounts.note_change(games, lists, j, changed, p)
    accounts.note_change(games, lists, i, changed, p)


@kernel
def claim_sites(board: Board, movers: Players, count: int, stream: np.uint64, t: int) -> int:
    """Move all together, each site going to its luckiest claimant; keep those who moved."""
    luck = draws.key(stream, t, draws.MOVE_PRIORITY)
    _choose_targets(board, movers, count, stream, t)
    for a in range(count):
        i = movers[a]
        site = board.targets[i]
        if site == NOWHERE:
            continue
        rival = board.claimant[site]
        if rival == EMPTY or draws.uniform(luck, np.uint64(i)) < draws.uniform(
            luck, np.uint64(rival)
        ):
            board.claimant[site] = i
    moved = 0
    for a in range(count):
        i = movers[a]
        site = board.targets[i]
        if site != NOWHERE and board.claimant[site] == i:
            board.claimant[site], board.targets[i] = EMPTY, board.sites[i]
            put(board, i, site)
            movers[moved] = i
            moved += 1
    return moved
