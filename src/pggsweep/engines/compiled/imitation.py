"""Imitation on a network that never changes, with no own rule: the lattice game of the field.

Only an update in which two strategies meet can change anything. Those are found 64 at a time, as
the bits of a word, and played without a branch that depends on the outcome.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.engines import numpy_engine
from pggsweep.engines.compiled import games as accounts
from pggsweep.engines.compiled.flags import Flags, Players, aligned, count_and_clear, padded
from pggsweep.engines.compiled.games import Floats, Games
from pggsweep.engines.compiled.instructions import (
    BLOCK,
    add_in_any_order,
    find_in_block,
    flags_as_bits,
    lowest_bit,
    opaque,
)
from pggsweep.engines.compiled.jit import entry_point, inlined, kernel
from pggsweep.engines.compiled.steps import UPDATES_PER_CALL, record_enrichment, record_state
from pggsweep.model import draws, rules
from pggsweep.model.record import CHANGERS, PAYOFF, Record
from pggsweep.model.rules import Rules
from pggsweep.model.state import Setup, State

CELL_BITS = 10  # the leading bits of a draw that choose its row of `Crowd.leads`
BATCH = 64


class Crowd(NamedTuple):
    """Functions take `width` apart from it, so that one of 4 unrolls their loops."""

    p: Rules
    width: int  # everyone's degree, or 0 if degrees differ
    degree: Players
    first: Players  # where each player's neighbours begin in `heads`
    heads: Players  # an isolated player has itself, and so never meets another strategy
    cooperates: Flags
    allies: NDArray[np.int32]
    from_neighbours: Floats  # in each pot, where degrees differ
    shares: Floats  # where they do not: by twice the allies, plus the centre's strategy
    leads: (
        Floats  # by cell: a lead in payoff that is too little to be copied, and one that is enough
    )


class Batch(NamedTuple):
    bits: NDArray[np.uint64]
    players: Players
    models: Players  # the neighbours that they look at
    meetings: Flags  # whether the two differ in strategy
    changed: Flags  # by player, in this step


def play(setup: Setup) -> tuple[Record, State]:
    start, n = setup.start, setup.start.network.players
    games, record = Games.of(setup), Record.blank(start.t, setup.stop)
    crowd = _crowd(start, games, setup.rules)
    kinds = (np.uint64, np.uint32, np.uint32, np.uint8)
    batch = Batch._make([*(aligned(BATCH, kind) for kind in kinds), aligned(padded(n), np.uint8)])
    t = start.t
    while t < setup.stop:
        stop = min(t + UPDATES_PER_CALL // n + 1, setup.stop)
        t = _advance(crowd, games, batch, record, setup.stream, setup.asynchronous, t, stop)
        if t < stop:
            record.hold(t - start.t, record.enrichment[t - start.t + 1])
            break
    final = State(start.network, games.cooperates[:n].astype(np.bool_), t=setup.stop)
    earned = numpy_engine.payoffs(final, setup.rules)
    return record, final._replace(best=earned, worst=earned)


def _crowd(state: State, games: Games, p: Rules) -> Crowd:
    network, degree = state.network, state.network.degree
    isolated = np.flatnonzero(degree == 0)
    first = network.first_arc + np.searchsorted(isolated, np.arange(network.players))
    heads = np.insert(network.head, network.first_arc[isolated], isolated)
    width = int(degree[0]) if (degree == degree[0]).all() else 0
    allies, centre = np.divmod(np.arange(2 * width + 2), 2)
    gift = rules.contribution(1, width, p)

    cuts = np.linspace(0, 1, 2**CELL_BITS + 1).clip(2.0**-34, 1 - 2.0**-34)
    leads = p.temperature * np.log(cuts / (1 - cuts))
    slack = 1e-9 * np.abs(leads) + p.synergy * p.largest_sum * 2.0**-48 * (degree.max() + 1)
    return Crowd(
        p=p,
        width=width,
        degree=degree.astype(np.uint32),
        first=first.astype(np.uint32),
        heads=heads.astype(np.uint32),
        cooperates=games.cooperates,
        allies=games.allies,
        from_neighbours=games.pots,
        shares=rules.share(allies * gift, centre * gift, width, p),
        leads=np.column_stack([(leads - slack)[:-1], (leads + slack)[1:]]),
    )


@entry_point
def _advance(
    crowd: Crowd,
    games: Games,
    batch: Batch,
    record: Record,
    stream: np.uint64,
    asynchronous: bool,
    first: int,
    stop: int,
) -> int:
    """Return `stop`, or the step from which nothing changes, after recording it."""
    accounts.tally(games, crowd.degree)
    for t in range(first, stop):
        row = t - record.bounds[0]
        record_state(record, row, games)
        record.means[PAYOFF, row] = _mean_payoff(crowd)
        if games.tally[accounts.CD_EDGES] == 0:
            record.enrichment[row + 1] = accounts.enrichment(games, crowd.degree)
            return t
        if asynchronous and crowd.width == 4:
            _step(crowd, 4, batch, stream, t, True)
        else:
            _step(crowd, crowd.width, batch, stream, t, asynchronous)
        record.counts[CHANGERS, row] = count_and_clear(batch.changed)
        accounts.tally(games, crowd.degree)
        record_enrichment(record, t + 1, games, crowd.degree)
    return stop


@inlined
def _step(
    crowd: Crowd, width: int, batch: Batch, stream: np.uint64, t: int, asynchronous: bool
) -> None:
    n, which = len(crowd.degree), draws.key(stream, t, draws.WHICH_CHANGE)
    who, key = draws.key(stream, t, draws.WHO_UPDATES), draws.key(stream, t, draws.IMITATE)
    for first in range(0, n, BATCH):
        _draw(batch, first, n, who, key, asynchronous)
        _find_models(crowd, width, batch)
        real = -1 if n - first >= BATCH else (1 << n - first) - 1
        meetings = flags_as_bits(batch.meetings, 0) & real
        while meetings:
            k = np.uint64(lowest_bit(meetings))
            later, meetings = real & (meetings ^ -meetings), meetings & meetings - 1
            i = batch.players[k]
            switches = _copies(crowd, width, i, batch.models[k], batch.bits[k])
            if crowd.p.one_change:
                switches &= draws.pick(which, np.uint64(first) + k, 3) == 0
            batch.changed[i] |= switches
            if asynchronous:
                _switch(crowd, width, i, switches)
                again = _involving(batch, i) & later
                if again:
                    meetings ^= opaque(again * switches)
    if not asynchronous:
        _switch_together(crowd, batch.changed)


@kernel
def _switch_together(crowd: Crowd, switchers: Flags) -> None:
    for first in range(0, len(switchers), 64):
        bits = flags_as_bits(switchers, first)
        while bits:
            _switch(crowd, crowd.width, np.uint32(first + lowest_bit(bits)), True)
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
def _find_models(crowd: Crowd, width: int, batch: Batch) -> None:
    for k in range(BATCH):
        at, degree = _span(crowd, width, batch.players[k])
        batch.models[k] = at + draws.pick_by_low_half(batch.bits[k], degree)
    for k in range(BATCH):
        j = batch.models[k] = crowd.heads[batch.models[k]]
        batch.meetings[k] = crowd.cooperates[batch.players[k]] ^ crowd.cooperates[j]


@inlined
def _involving(batch: Batch, i: int) -> int:
    """A bit for each update of the batch in which i is the player or the model."""
    low = find_in_block(batch.players, 0, i) | find_in_block(batch.models, 0, i)
    high = find_in_block(batch.players, BLOCK, i) | find_in_block(batch.models, BLOCK, i)
    return low | high << BLOCK


@inlined
def _span(crowd: Crowd, width: int, i: int) -> tuple[int, int]:
    """Where its neighbours begin, and how many there are."""
    if width:
        return width * np.int64(i), width
    return np.int64(crowd.first[i]), np.int64(crowd.degree[i])


@inlined
def _copies(crowd: Crowd, width: int, i: int, j: int, bits: np.uint64) -> bool:
    lead, cell = (
        _payoff(crowd, width, j) - _payoff(crowd, width, i),
        bits >> np.uint64(64 - CELL_BITS),
    )
    surely = lead > crowd.leads[cell, 1]
    if opaque(np.int64(surely) ^ np.int64(lead > crowd.leads[cell, 0])):
        games = crowd.degree[i] + crowd.degree[j] + 2
        return rules.copies(lead, draws.fraction_of_high_half(bits), games, crowd.p)
    return surely


@inlined
def _payoff(crowd: Crowd, width: int, i: int) -> float:
    (at, degree), shares = _span(crowd, width, i), _share(crowd, width, i)
    for k in range(degree):
        shares += _share(crowd, width, crowd.heads[np.uint64(at + k)])
    return rules.payoff(shares, crowd.cooperates[i] * rules.cost(1, degree, crowd.p), crowd.p)


@inlined
def _share(crowd: Crowd, width: int, centre: int) -> float:
    if width:
        return crowd.shares[np.uint64(2 * crowd.allies[centre] + crowd.cooperates[centre])]
    given = rules.contribution(crowd.cooperates[centre], crowd.degree[centre], crowd.p)
    return rules.share(crowd.from_neighbours[centre], given, crowd.degree[centre], crowd.p)


@inlined
def _switch(crowd: Crowd, width: int, i: int, switches: bool) -> None:
    at, degree = _span(crowd, width, i)
    gain = opaque(np.int64(switches)) * (1 - 2 * np.int64(crowd.cooperates[i]))
    crowd.cooperates[i] += gain
    for k in range(degree):
        centre = crowd.heads[np.uint64(at + k)]
        crowd.allies[centre] += gain
        if not width:
            crowd.from_neighbours[centre] += rules.contribution(gain, degree, crowd.p)


@kernel
def _mean_payoff(crowd: Crowd) -> float:
    p, total = crowd.p, 0.0
    gift = rules.contribution(1, crowd.width, p)
    for i in range(len(crowd.degree)):
        cooperates, degree = np.int32(crowd.cooperates[i]), np.int32(crowd.degree[i])
        pot = gift * crowd.allies[i] if crowd.width else crowd.from_neighbours[i]
        paid_out = rules.share(pot, rules.contribution(cooperates, degree, p), degree, p) * (
            degree + 1.0
        )
        total = add_in_any_order(
            total, rules.payoff(paid_out, rules.cost(cooperates, degree, p), p)
        )
    return total / len(crowd.degree)
