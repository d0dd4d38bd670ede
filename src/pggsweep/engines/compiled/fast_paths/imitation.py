"""The fast path for imitation on a fixed network, such as the field's usual lattice game.

Only an update in which two strategies meet can change anything. Those are found 64 at a time, as
the bits of a word, and played without a branch that depends on the outcome.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.engines.compiled import payoffs
from pggsweep.engines.compiled.arrays import play_to_the_end, record_enrichment, record_state
from pggsweep.engines.compiled.jit import entry_point, inlined, kernel
from pggsweep.engines.compiled.jit.flags import Flags, Players, aligned, count_and_clear, padded
from pggsweep.engines.compiled.jit.instructions import (
    BLOCK,
    add_in_any_order,
    find_in_block,
    flags_as_bits,
    lowest_bit,
    opaque,
)
from pggsweep.engines.compiled.payoffs import Games
from pggsweep.model import draws, rules
from pggsweep.model.groups import winnings
from pggsweep.model.network import Floats
from pggsweep.model.record import CHANGERS, PAYOFF, Record
from pggsweep.model.rules import Rules
from pggsweep.model.state import Setup, State

CELL_BITS = 10  # the leading bits of a draw that choose its row of `Population.leads`
BATCH = 64


class Population(NamedTuple):
    """The players and their network.

    Functions take `width` as an argument of its own, so that a constant 4 unrolls their loops.
    """

    p: Rules
    width: int  # everyone's degree, or 0 if degrees differ
    degree: Players
    first: Players  # where each player's neighbours begin in `heads`
    heads: Players  # an isolated player has itself, and so never meets another strategy
    cooperates: Flags
    cooperators_nearby: NDArray[np.int32]
    from_neighbours: Floats  # what they put into each pot, if degrees differ
    shares: Floats  # if degrees are equal: a table by 2 × cooperating neighbours + own strategy
    leads: Floats  # by cell of the draw: a lead in payoff too small to be copied, and one enough


class Batch(NamedTuple):
    """The 64 updates that are drawn together."""

    bits: NDArray[np.uint64]
    players: Players
    models: Players  # the neighbours that they look at
    meetings: Flags  # whether the two differ in strategy
    changed: Flags  # by player, in this step


def play(setup: Setup) -> tuple[Record, State]:
    start, n = setup.start, setup.start.network.players
    games, record = Games.of(setup), Record.blank(start.t, setup.stop)
    population = _population(start, games, setup.rules)
    kinds = (np.uint64, np.uint32, np.uint32, np.uint8)
    batch = Batch._make([*(aligned(BATCH, kind) for kind in kinds), aligned(padded(n), np.uint8)])
    arguments = population, games, batch, record, setup.stream, setup.asynchronous
    play_to_the_end(setup, record, functools.partial(_advance, *arguments))
    final = State(start.network, games.cooperates[:n].astype(np.bool_), t=setup.stop)
    earned = winnings(start.network, final.strategy_numbers(), None, setup.rules)
    return record, final._replace(best=earned, worst=earned)


def _population(state: State, games: Games, p: Rules) -> Population:
    network, degree = state.network, state.network.degree
    isolated = np.flatnonzero(degree == 0)
    first = network.first_arc + np.searchsorted(isolated, np.arange(network.players))
    heads = np.insert(network.head, network.first_arc[isolated], isolated)
    width = int(degree[0]) if (degree == degree[0]).all() else 0
    cooperators_nearby, centre = np.divmod(np.arange(2 * width + 2), 2)
    gift = rules.contribution(1, width, p)

    cuts = np.linspace(0, 1, 2**CELL_BITS + 1).clip(2.0**-34, 1 - 2.0**-34)
    leads = p.temperature * np.log(cuts / (1 - cuts))
    slack = 1e-9 * np.abs(leads) + p.synergy * p.largest_sum * 2.0**-48 * (degree.max() + 1)
    return Population(
        p=p,
        width=width,
        degree=degree.astype(np.uint32),
        first=first.astype(np.uint32),
        heads=heads.astype(np.uint32),
        cooperates=games.cooperates,
        cooperators_nearby=games.cooperators_nearby,
        from_neighbours=games.pots,
        shares=rules.share(cooperators_nearby * gift, centre * gift, width, p),
        leads=np.column_stack([(leads - slack)[:-1], (leads + slack)[1:]]),
    )


@entry_point
def _advance(
    population: Population,
    games: Games,
    batch: Batch,
    record: Record,
    stream: np.uint64,
    asynchronous: bool,
    first: int,
    stop: int,
) -> int:
    """Return `stop`, or the step from which nothing changes, after recording it."""
    payoffs.tally(games, population.degree)
    for t in range(first, stop):
        row = t - record.bounds[0]
        record_state(record, row, games)
        record.means[PAYOFF, row] = _mean_payoff(population)
        if games.tally[payoffs.CD_EDGES] == 0:
            record.enrichment[row + 1] = payoffs.enrichment(games, population.degree)
            return t
        if asynchronous and population.width == 4:
            _step(population, 4, batch, stream, t, True)
        else:
            _step(population, population.width, batch, stream, t, asynchronous)
        record.counts[CHANGERS, row] = count_and_clear(batch.changed)
        payoffs.tally(games, population.degree)
        record_enrichment(record, t + 1, games, population.degree)
    return stop


@inlined
def _step(
    population: Population, width: int, batch: Batch, stream: np.uint64, t: int, asynchronous: bool
) -> None:
    n, which = len(population.degree), draws.key(stream, t, draws.WHICH_CHANGE)
    who, key = draws.key(stream, t, draws.WHO_UPDATES), draws.key(stream, t, draws.IMITATE)
    for first in range(0, n, BATCH):
        _draw(batch, first, n, who, key, asynchronous)
        _find_models(population, width, batch)
        real = -1 if n - first >= BATCH else (1 << n - first) - 1
        meetings = flags_as_bits(batch.meetings, 0) & real
        while meetings:
            k = np.uint64(lowest_bit(meetings))
            later, meetings = real & (meetings ^ -meetings), meetings & meetings - 1
            i = batch.players[k]
            switches = _copies(population, width, i, batch.models[k], batch.bits[k])
            if population.p.one_change:
                switches &= draws.pick(which, np.uint64(first) + k, 3) == 0
            batch.changed[i] |= switches
            if asynchronous:
                _switch(population, width, i, switches)
                again = _involving(batch, i) & later
                if again:
                    meetings ^= opaque(again * switches)
    if not asynchronous:
        _switch_together(population, batch.changed)


@kernel
def _switch_together(population: Population, switchers: Flags) -> None:
    for first in range(0, len(switchers), 64):
        bits = flags_as_bits(switchers, first)
        while bits:
            _switch(population, population.width, np.uint32(first + lowest_bit(bits)), True)
            bits &= bits - 1


@inlined
def _draw(
    batch: Batch, first: int, n: int, who: np.uint64, key: np.uint64, asynchronous: bool
) -> None:
    for k in range(len(batch.bits)):
        slot = np.uint64(first + k)
        batch.bits[k] = draws.word(key, slot)
        batch.players[k] = draws.pick(who, slot, n) if asynchronous else min(first + k, n - 1)


@inlined
def _find_models(population: Population, width: int, batch: Batch) -> None:
    for k in range(BATCH):
        at, degree = _span(population, width, batch.players[k])
        batch.models[k] = at + draws.pick_by_low_half(batch.bits[k], degree)
    for k in range(BATCH):
        j = batch.models[k] = population.heads[batch.models[k]]
        batch.meetings[k] = population.cooperates[batch.players[k]] ^ population.cooperates[j]


@inlined
def _involving(batch: Batch, i: int) -> int:
    """A bit for each update of the batch in which i is the player or the model."""
    low = find_in_block(batch.players, 0, i) | find_in_block(batch.models, 0, i)
    high = find_in_block(batch.players, BLOCK, i) | find_in_block(batch.models, BLOCK, i)
    return low | high << BLOCK


@inlined
def _span(population: Population, width: int, i: int) -> tuple[int, int]:
    """Where player i's neighbours begin in `heads`, and how many there are."""
    if width:
        return width * np.int64(i), width
    return np.int64(population.first[i]), np.int64(population.degree[i])


@inlined
def _copies(population: Population, width: int, i: int, j: int, bits: np.uint64) -> bool:
    lead, cell = (
        _payoff(population, width, j) - _payoff(population, width, i),
        bits >> np.uint64(64 - CELL_BITS),
    )
    surely = lead > population.leads[cell, 1]
    if opaque(np.int64(surely) ^ np.int64(lead > population.leads[cell, 0])):
        games = population.degree[i] + population.degree[j] + 2
        return rules.imitates(0.0, lead, draws.fraction_of_high_half(bits), games, population.p)
    return surely


@inlined
def _payoff(population: Population, width: int, i: int) -> float:
    (at, degree), shares = _span(population, width, i), _share(population, width, i)
    for k in range(degree):
        shares += _share(population, width, population.heads[np.uint64(at + k)])
    return rules.payoff(
        shares, population.cooperates[i] * rules.cost(1, degree, population.p), population.p
    )


@inlined
def _share(population: Population, width: int, centre: int) -> float:
    if width:
        return population.shares[
            np.uint64(2 * population.cooperators_nearby[centre] + population.cooperates[centre])
        ]
    given = rules.contribution(
        population.cooperates[centre], population.degree[centre], population.p
    )
    return rules.share(
        population.from_neighbours[centre], given, population.degree[centre], population.p
    )


@inlined
def _switch(population: Population, width: int, i: int, switches: bool) -> None:
    at, degree = _span(population, width, i)
    gain = opaque(np.int64(switches)) * (1 - 2 * np.int64(population.cooperates[i]))
    population.cooperates[i] += gain
    for k in range(degree):
        centre = population.heads[np.uint64(at + k)]
        population.cooperators_nearby[centre] += gain
        if not width:
            population.from_neighbours[centre] += rules.contribution(gain, degree, population.p)


@kernel
def _mean_payoff(population: Population) -> float:
    p, total = population.p, 0.0
    gift = rules.contribution(1, population.width, p)
    for i in range(len(population.degree)):
        cooperates, degree = np.int32(population.cooperates[i]), np.int32(population.degree[i])
        pot = (
            gift * population.cooperators_nearby[i]
            if population.width
            else population.from_neighbours[i]
        )
        paid_out = rules.share(pot, rules.contribution(cooperates, degree, p), degree, p) * (
            degree + 1.0
        )
        total = add_in_any_order(
            total, rules.payoff(paid_out, rules.cost(cooperates, degree, p), p)
        )
    return total / len(population.degree)
