"""The fast path for synchronous steps on the lattice, where sums over neighbours need no lists.

Values lie on a grid with a margin that repeats the opposite edge, so that every player's eight
neighbours are at the same offsets.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.engines.compiled import decisions, moving, payoffs
from pggsweep.engines.compiled.arrays import (
    Arrays,
    play_to_the_end,
    record_enrichment,
    record_state,
)
from pggsweep.engines.compiled.jit import entry_point, inlined, kernel
from pggsweep.engines.compiled.jit.flags import Flags, Index, Players, count_and_clear
from pggsweep.engines.compiled.jit.instructions import opaque, sum_of_square
from pggsweep.engines.compiled.moving import Lattice
from pggsweep.engines.compiled.payoffs import Games
from pggsweep.model.network import Floats
from pggsweep.model.record import CHANGERS, PAYOFF, SATISFACTION, Record
from pggsweep.model.rules import Rules
from pggsweep.model.state import Setup, State

# A cell holds the sum of these, so that one sum over a square counts three things: its players, its
# cooperators, and the cells that somebody has just entered or left by a move of more than 2 sites.
PLAYER, COOPERATOR, LONG_MOVE = 1, 16, 256


class Grid(NamedTuple):
    width: int
    cells: Players  # by player
    vacated: Players  # by the movers of a step
    counts: NDArray[np.uint16]  # by cell
    values: Floats  # by cell: 0 if it is empty

    @classmethod
    def of(cls, lattice: Lattice) -> "Grid":
        width, (cells, vacated) = lattice.side + 2, np.zeros((2, len(lattice.sites)), np.uint32)
        return cls(width, cells, vacated, np.zeros(width**2 + 1, np.uint16), np.zeros(width**2 + 1))


def play(setup: Setup) -> tuple[Record, State]:
    a = Arrays.of(setup)
    play_to_the_end(setup, a.record, functools.partial(_advance, a, Grid.of(a.lattice)))
    return a.record, a.state(setup, setup.stop)


@entry_point
def _advance(a: Arrays, grid: Grid, first: int, stop: int) -> int:
    """Play from step `first` until `stop`. Of the neighbour lists, only the degrees are kept."""
    p, stream, lists, lattice, games = a.p, a.stream, a.lists, a.lattice, a.games
    aspirations, actors, changed, record = a.aspirations, a.actors, a.changed, a.record
    if first == record.bounds[0]:
        for i in range(len(grid.cells)):
            _enter(grid, lattice, games, np.uint32(i), 0)
        _update_payoffs(grid, games, lists.degree, changed, p)
    if first == 0:
        decisions.forget_payoffs(games, aspirations, p)
    for t in range(first, stop):
        row = t - record.bounds[0]
        record_state(record, row, games)
        record.means[PAYOFF, row], record.means[SATISFACTION, row] = (
            decisions.appraise_and_remember(games, aspirations, p)
        )
        switchers, _, movers = decisions.decide(a.trial_draws, aspirations, actors, stream, t, p)
        if switchers + movers:
            movers = moving.claim_sites(lattice, actors.adders, movers, stream, t)
            _move(grid, lattice, games, actors.adders, movers, changed)
            for k in range(switchers):
                i = actors.switchers[k]
                games.cooperates[i] ^= 1
                grid.counts[grid.cells[i]] ^= COOPERATOR
                changed[i] = 1
            _update_payoffs(grid, games, lists.degree, changed, p)
            for k in range(movers):
                grid.counts[grid.vacated[k]] = 0
                grid.counts[grid.cells[actors.adders[k]]] &= PLAYER + COOPERATOR
            record.counts[CHANGERS, row] = count_and_clear(changed)
        record_enrichment(record, t + 1, games, lists.degree)
    return stop


@inlined
def _enter(grid: Grid, lattice: Lattice, games: Games, i: Index, mark: int) -> None:
    row, column = moving.place(lattice, lattice.sites[i])
    grid.cells[i] = (row + 1) * grid.width + column + 1
    grid.counts[grid.cells[i]] = PLAYER + COOPERATOR * games.cooperates[i] + mark


@kernel
def _move(
    grid: Grid, lattice: Lattice, games: Games, movers: Players, count: int, changed: Flags
) -> None:
    """Move players on the grid. A short move keeps some neighbours, so it flags the others."""
    for k in range(count):
        i = movers[k]
        old, new, cell = lattice.targets[i], lattice.sites[i], grid.cells[i]
        mark = LONG_MOVE * (moving.distance(lattice, old, new) > 2)
        grid.vacated[k], grid.counts[cell], grid.values[cell], changed[i] = cell, mark, 0, 1
        _enter(grid, lattice, games, i, mark)
        if not mark:
            moving.flag_parted(lattice, old, new, changed)
            moving.flag_parted(lattice, new, old, changed)


@kernel
def _update_payoffs(grid: Grid, games: Games, degrees: Players, changed: Flags, p: Rules) -> None:
    _fill_margin(grid.counts, grid.width)
    for i in range(len(degrees)):
        cell = grid.cells[i]
        games.cooperators_nearby[i] = (
            np.int32(sum_of_square(grid.counts, cell, grid.width)) - grid.counts[cell]
        )
    for i in range(len(degrees)):
        total = games.cooperators_nearby[i]
        degrees[i], games.cooperators_nearby[i] = (
            total % COOPERATOR,
            total % LONG_MOVE // COOPERATOR,
        )
        changed[i] |= total >= LONG_MOVE
    payoffs.tally(games, degrees)
    if p.cost_per_player:
        payoffs.contribute_all(games, degrees, p)
        _sum_over_neighbours(grid, games.given, games.pots)
    payoffs.divide_all_pots(games, degrees, p)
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
