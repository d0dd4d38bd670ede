"""Synchronous steps on the lattice, where sums over neighbours need no lists.

Values lie on a grid with a margin that repeats the opposite edge, so that every player's eight
neighbours are at the same offsets.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.engines.compiled import decisions, moving, steps
from pggsweep.engines.compiled import games as accounts
from pggsweep.engines.compiled.flags import Flags, Index, Players, count_and_clear
from pggsweep.engines.compiled.games import Floats, Games
from pggsweep.engines.compiled.instructions import opaque, sum_of_square
from pggsweep.engines.compiled.jit import entry_point, inlined, kernel
from pggsweep.engines.compiled.moving import Board
from pggsweep.model.record import CHANGERS, PAYOFF, SATISFACTION
from pggsweep.model.rules import Rules

# What a cell adds to the census, so that one sum gives three counts: a player; if it cooperates;
# and if somebody has just come from afar, or gone far away.
PLAYER, ALLY, TRAVELLER = 1, 16, 256


class Grid(NamedTuple):
    width: int
    cells: Players  # by player
    vacated: Players  # by the movers of a step
    census: NDArray[np.uint16]  # by cell
    values: Floats  # by cell: 0 if it is empty

    @classmethod
    def of(cls, board: Board) -> "Grid":
        width, (cells, vacated) = board.side + 2, np.zeros((2, len(board.sites)), np.uint32)
        return cls(width, cells, vacated, np.zeros(width**2 + 1, np.uint16), np.zeros(width**2 + 1))


@entry_point
def synchronous(world: steps.World, board: Board, grid: Grid, first: int, stop: int) -> int:
    """Play from step `first` until `stop`. Of the world's lists, only the degrees are kept."""
    p, stream, lists, _, games, minds, dice, actors, _, changed, record = world
    if first == record.bounds[0]:
        for i in range(len(grid.cells)):
            _enter(grid, board, games, np.uint32(i), 0)
        _settle(grid, games, lists.degree, changed, p)
        steps.begin_memory(games, minds, first, p)
    for t in range(first, stop):
        row = t - record.bounds[0]
        steps.record_state(record, row, games)
        record.means[PAYOFF, row], record.means[SATISFACTION, row] = decisions.appraise(
            games, minds, p
        )
        switchers, _, movers = decisions.decide(dice, minds, actors, stream, t, p, 2)
        if switchers + movers:
            movers = moving.claim_sites(board, actors.adders, movers, stream, t)
            _move(grid, board, games, actors.adders, movers, changed)
            for a in range(switchers):
                i = actors.switchers[a]
                games.cooperates[i] ^= 1
                grid.census[grid.cells[i]] ^= ALLY
                changed[i] = 1
            _settle(grid, games, lists.degree, changed, p)
            for a in range(movers):
                grid.census[grid.vacated[a]] = 0
                grid.census[grid.cells[actors.adders[a]]] &= PLAYER + ALLY
            record.counts[CHANGERS, row] = count_and_clear(changed)
        steps.record_enrichment(record, t + 1, games, lists.degree)
    return stop


@inlined
def _enter(grid: Grid, board: Board, games: Games, i: Index, mark: int) -> None:
    row, column = moving.place(board, board.sites[i])
    grid.cells[i] = (row + 1) * grid.width + column + 1
    grid.census[grid.cells[i]] = PLAYER + ALLY * games.cooperates[i] + mark


@kernel
def _move(
    grid: Grid, board: Board, games: Games, movers: Players, count: int, changed: Flags
) -> None:
    """After a short move some neighbours stay, so the census cannot tell who has changed."""
    for a in range(count):
        i = movers[a]
        old, new, cell = board.targets[i], board.sites[i], grid.cells[i]
        mark = TRAVELLER * (moving.distance(board, old, new) > 2)
        grid.vacated[a], grid.census[cell], grid.values[cell], changed[i] = cell, mark, 0, 1
        _enter(grid, board, games, i, mark)
        if not mark:
            moving.flag_parted(board, old, new, changed)
            moving.flag_parted(board, new, old, changed)


@kernel
def _settle(grid: Grid, games: Games, degrees: Players, changed: Flags, p: Rules) -> None:
    _fill_margin(grid.census, grid.width)
    for i in range(len(degrees)):
        cell = grid.cells[i]
        games.allies[i] = np.int32(sum_of_square(grid.census, cell, grid.width)) - grid.census[cell]
    for i in range(len(degrees)):
        counts = games.allies[i]
        degrees[i], games.allies[i] = counts % ALLY, counts % TRAVELLER // ALLY
        changed[i] |= counts >= TRAVELLER
    accounts.tally(games, degrees)
    if p.cost_per_player:
        accounts.contribute_all(games, degrees, p)
        _sum_over_neighbours(grid, games.given, games.pots)
    accounts.divide_all_pots(games, degrees, p)
    _sum_over_neighbours(grid, games.share, games.shares_nearby)


@kernel
def _sum_over_neighbours(grid: Grid, values: Floats, sums: Floats) -> None:
    for i in range(len(grid.cells)):
        grid.values[np.uint64(opaque(grid.cells[i]))] = values[i]
    _fill_margin(grid.values, grid.width)
    for i in range(len(grid.cells)):
        sums[i] = sum_of_square(grid.values, grid.cells[i], grid.width) - values[i]


@kernel
def _fill_margin(by_cell: NDArray, width: int) -> None:
    side = width - 2
    for left in range(width, width * (side + 1), width):
        by_cell[np.uint64(left)] = by_cell[np.uint64(left + side)]
        by_cell[np.uint64(left + side + 1)] = by_cell[np.uint64(left + 1)]
    for top in range(width):
        by_cell[top] = by_cell[np.uint64(top + width * side)]
        by_cell[np.uint64(top + width * (side + 1))] = by_cell[np.uint64(top + width)]
