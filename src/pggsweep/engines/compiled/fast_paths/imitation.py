"""The fast path for imitation on a fixed network, in any game whose payoffs fit a table.

Only an update in which two strategies meet can change anything. Those are found 64 at a time, as
the bits of a word, and played without a branch that depends on the outcome.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.engines.compiled.arrays import play_to_the_end
from pggsweep.engines.compiled.fast_paths.payoff_table import EDGE_ENDS, PayoffTable, table_for
from pggsweep.engines.compiled.jit import entry_point, inlined, kernel
from pggsweep.engines.compiled.jit.flags import (
    Flags,
    Index,
    Players,
    aligned,
    count_and_clear,
    padded,
)
from pggsweep.engines.compiled.jit.instructions import (
    BLOCK,
    add_in_32_bits,
    add_in_any_order,
    find_in_block,
    flags_as_bits,
    lowest_bit,
    opaque,
)
from pggsweep.model import draws, rules
from pggsweep.model.network import Floats
from pggsweep.model.record import (
    CHANGERS,
    COOPERATORS,
    EDGES_CC,
    EDGES_CD,
    EDGES_DD,
    FIRST_STRATEGY,
    PAYOFF,
    Record,
    takes_enrichment,
)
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
    edges: int
    strategy: Flags
    cooperating: Flags  # by strategy
    table: PayoffTable
    by_contributions: bool  # whether the table holds shares of a pot, from which costs are to go
    leads: Floats  # by cell of the draw: a lead in payoff too small to be copied, and one enough


class Batch(NamedTuple):
    """The 64 updates that are drawn together."""

    bits: NDArray[np.uint64]
    players: Players
    models: Players  # the neighbours that they look at
    meetings: Flags  # whether the two differ in strategy
    changed: Flags  # by player, in this step. If that is synchronous: its next strategy plus 1


def play(setup: Setup) -> tuple[Record, State] | None:
    """Return None if the game's payoffs on this network do not fit a table."""
    if (table := table_for(setup)) is None:
        return None
    start, p, n = setup.start, setup.parameters, setup.start.network.players
    population, record = (
        _population(setup, table),
        Record.blank(start.t, setup.stop, len(p.share_names)),
    )
    kinds = (np.uint64, np.uint32, np.uint32, np.uint8)
    batch = Batch._make([*(aligned(BATCH, kind) for kind in kinds), aligned(padded(n), np.uint8)])
    earned = np.empty(n)
    arguments = population, batch, record, earned, setup.stream, setup.asynchronous
    play_to_the_end(setup, record, functools.partial(_advance, *arguments))
    final = State(start.network, start.cooperates, None, setup.stop, best=earned, worst=earned)
    if setup.stores_payoffs:
        final = final._replace(payoff=earned, satisfaction=np.zeros(n))
    return record, final.playing(population.strategy, p)


def _population(setup: Setup, table: PayoffTable) -> Population:
    network, degree, p = setup.start.network, setup.start.network.degree, setup.rules
    isolated = np.flatnonzero(degree == 0)
    first = network.first_arc + np.searchsorted(isolated, np.arange(network.players))
    heads = np.insert(network.head, network.first_arc[isolated], isolated)

    cuts = np.linspace(0, 1, 2**CELL_BITS + 1).clip(2.0**-34, 1 - 2.0**-34)
    leads, games = p.temperature * np.log(cuts / (1 - cuts)), degree.max() + 1
    highest = games * (np.abs(table.paid).max() * (1 if setup.game else p.synergy) + 1)
    slack = 1e-9 * np.abs(leads) + 2 * rules.tie_margin(highest, 2 * games, p)
    return Population(
        p=p,
        width=int(degree[0]) if (degree == degree[0]).all() else 0,
        degree=degree.astype(np.uint32),
        first=first.astype(np.uint32),
        heads=heads.astype(np.uint32),
        edges=len(network.arcs) // 2,
        strategy=setup.start.strategy_numbers().astype(np.uint8),
        cooperating=np.array(setup.parameters.cooperates, np.uint8),
        table=table,
        by_contributions=setup.game is None,
        leads=np.column_stack([(leads - slack)[:-1], (leads + slack)[1:]]),
    )


@entry_point
def _advance(
    population: Population,
    batch: Batch,
    record: Record,
    earned: Floats,
    stream: np.uint64,
    asynchronous: bool,
    first: int,
    stop: int,
) -> int:
    """Return `stop`, or the step from which nothing changes. At the end, fill in `earned`."""
    t = first
    while t < stop:
        row = t - record.bounds[0]
        _record_state(population, record, row)
        if asynchronous and population.width == 4:
            _step(population, 4, batch, stream, t, True)
        else:
            _step(population, population.width, batch, stream, t, asynchronous)
        changers = record.counts[CHANGERS, row] = count_and_clear(batch.changed)
        frozen = changers == 0 and not _strategies_meet(population)
        if frozen or takes_enrichment(t + 1, record.bounds[-1]):
            record.enrichment[row + 1] = _enrichment(population)
        if frozen:
            break
        t += 1
    if t < stop or t == record.bounds[-1]:
        for i in range(len(earned)):
            earned[i] = _any_payoff(population, i)
    return t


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
            i, j = batch.players[k], batch.models[k]
            switches = _imitates(population, width, i, j, batch.bits[k])
            if population.p.one_change:
                switches &= draws.pick(which, np.uint64(first) + k, 3) == 0
            if asynchronous:
                batch.changed[i] |= switches
                if width == 4 or switches:  # with few neighbours, a branch costs more than the work
                    _switch(population, width, i, population.strategy[j], switches)
                    again = _involving(batch, i) & later
                    if again:
                        meetings |= opaque(again * switches)
            else:
                batch.changed[i] = switches * (population.strategy[j] + 1)
    if not asynchronous:
        _switch_together(population, batch.changed)


@kernel
def _switch_together(population: Population, switchers: Flags) -> None:
    for first in range(0, len(switchers), 64):
        bits = flags_as_bits(switchers, first)
        while bits:
            i = np.uint32(first + lowest_bit(bits))
            _switch(population, population.width, i, np.uint8(switchers[i] - 1), True)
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
        batch.models[k] = population.heads[np.uint64(opaque(batch.models[k]))]
    for k in range(BATCH):
        i, j = batch.players[k], batch.models[k]
        batch.meetings[k] = population.strategy[i] ^ population.strategy[j]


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
def _imitates(population: Population, width: int, i: int, j: int, bits: np.uint64) -> bool:
    """Whether i takes another strategy from j. An earlier update may have made them agree."""
    own, other = _payoff(population, width, i), _payoff(population, width, j)
    lead, cell = other - own, bits >> np.uint64(64 - CELL_BITS)
    copies = lead > population.leads[cell, 1]
    if opaque(np.int64(copies) ^ np.int64(lead > population.leads[cell, 0])):
        games = population.degree[i] + population.degree[j] + 2
        copies = rules.imitates(own, other, draws.fraction_of_high_half(bits), games, population.p)
    return copies & (population.strategy[i] != population.strategy[j])


@inlined
def _payoff(population: Population, width: int, i: Index) -> float:
    """Player i's payoff. The terms are added in the numpy engine's order."""
    (at, degree), table, p = _span(population, width, i), population.table, population.p
    strategy, total = population.strategy[i], -0.0  # unlike 0.0, it adds no instruction
    if p.in_neighbourhoods:
        for k in range(degree):
            total += table.paid[strategy, table.rows[population.heads[np.uint64(at + k)]]]
    total += table.paid[strategy, table.rows[i]]
    if population.by_contributions:
        total = rules.payoff(total, population.cooperating[strategy] * rules.cost(1, degree, p), p)
    return rules.score(total, degree, p)


@kernel
def _any_payoff(population: Population, i: int) -> float:
    return _payoff(population, 0, np.uint32(i))


@inlined
def _switch(population: Population, width: int, i: Index, strategy: Index, switches: bool) -> None:
    (at, degree), table, old = _span(population, width, i), population.table, population.strategy[i]
    step = opaque(np.int64(switches)) * (np.int64(strategy) - np.int64(old))
    gain = table.weights[np.uint64(old + step)] - table.weights[old]
    population.strategy[i] += step
    table.rows[i] += step
    for k in range(degree):
        table.rows[population.heads[np.uint64(at + k)]] += gain


# What a step records


@kernel
def _record_state(population: Population, record: Record, row: int) -> None:
    table, n, p = population.table, len(population.degree), population.p
    ends, earned = 0, 0.0
    for first in range(0, len(table.rows), 8):
        of_eight = -0.0  # apart, so that not every addition waits for the one before
        for k in range(8):
            around = np.uint64(opaque(table.rows[np.uint64(first + k)]))  # gathers would be slower
            ends, of_eight = ends + table.ends[around], of_eight + table.in_all[around]
        earned += of_eight
    if p.takes_mean and p.in_neighbourhoods and not population.width:  # members divide differently
        earned = 0.0
        for i in range(n):
            earned += _any_payoff(population, i)
    record.means[PAYOFF, row] = earned / n
    cc_ends = ends >> EDGE_ENDS
    cc, cd = cc_ends // 2, ends - (cc_ends << EDGE_ENDS) - cc_ends
    record.counts[EDGES_CC, row], record.counts[EDGES_CD, row] = cc, cd
    record.counts[EDGES_DD, row] = population.edges - cc - cd
    for s in range(len(population.cooperating)):
        players = _count(population.strategy, np.uint8(s))
        record.counts[COOPERATORS, row] += population.cooperating[s] * players
        if len(record.counts) > FIRST_STRATEGY:
            record.counts[FIRST_STRATEGY + s, row] = players


@kernel
def _count(strategy: Flags, wanted: np.uint8) -> int:
    count = np.int32(0)
    for i in range(len(strategy)):
        count = add_in_32_bits(count, np.int32(strategy[i] == wanted))
    return int(count)


@kernel
def _enrichment(population: Population) -> float:
    table, n = population.table, len(population.degree)
    total, cooperators, linked = 0.0, 0, 0
    for i in range(n):
        cooperates, degree = population.cooperating[population.strategy[i]], population.degree[i]
        nearby = table.ends[table.rows[i]] >> EDGE_ENDS
        total = add_in_any_order(total, nearby / max(np.int64(degree), 1))
        cooperators, linked = cooperators + cooperates, linked + (cooperates & (degree > 0))
    return total / linked - (cooperators - 1) / (n - 1) if linked else np.nan


@kernel
def _strategies_meet(population: Population) -> bool:
    for i in range(len(population.degree)):
        at, degree = _span(population, 0, i)
        for k in range(degree):
            if population.strategy[population.heads[at + k]] != population.strategy[i]:
                return True
    return False
