"""Imitation on a network that never changes, with no own rule: the lattice game of the field.

A player's `worth` is its payoff over synergy, rounded so that updates never drift. Few updates
change anything, and one comparison of two worths with a table rules out nearly all the others.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.model import draws, rules
from pggsweep.model.compiled import games as accounts
from pggsweep.model.compiled.flags import Flags, Players, aligned, count_and_clear, padded
from pggsweep.model.compiled.games import Floats, Games
from pggsweep.model.compiled.instructions import add_in_any_order, opaque
from pggsweep.model.compiled.jit import entry_point, inlined, kernel
from pggsweep.model.compiled.steps import UPDATES_PER_CALL, record_enrichment, record_state
from pggsweep.model.record import CHANGERS, PAYOFF, Record
from pggsweep.model.rules import Rules
from pggsweep.model.state import Setup, State

CELL_BITS = 9  # the leading bits of a draw that choose its row of the table
BATCH = 512  # updates whose draws are made together, and stay in the processor's first cache
# Keeping worths up to date costs a switch the square of the degree. Beyond this mean of that
# square, it is cheaper to sum two payoffs whenever two strategies meet.
MOST_MEAN_SQUARE = 400


class Graph(NamedTuple):
    degree: Players
    spans: Players  # for each player: where its neighbours begin in `heads`, and how many
    heads: Players  # an isolated player has itself, and so never meets another strategy


class Batch(NamedTuple):
    bits: NDArray[np.uint64]
    players: Players
    models: Players  # the neighbours that they look at
    least_lead: Floats


class Crowd(NamedTuple):
    p: Rules
    graph: Graph
    games: Games
    from_neighbours: Floats  # in each game's pot
    worth: Floats
    keeps_worth: bool
    leads: Floats  # by cell: the leads in worth that are too little, and enough, to be copied


def play(setup: Setup) -> tuple[Record, State]:
    start, n = setup.start, setup.start.network.players
    crowd, record = _crowd(start, setup.rules), Record.blank(start.t, setup.stop)
    batch = Batch(aligned(BATCH, np.uint64), *np.zeros((2, BATCH), np.uint32), aligned(BATCH))
    working = batch, aligned(padded(n), np.uint8), np.zeros(n, np.uint32)
    t = start.t
    while t < setup.stop:
        stop = min(t + UPDATES_PER_CALL // n + 1, setup.stop)
        t = _advance(crowd, *working, record, setup.stream, setup.asynchronous, t, stop)
        if t < stop:
            record.hold(t - start.t, record.enrichment[t - start.t + 1])
            break
    share, cost = crowd.games.share[:n], crowd.games.cost[:n]
    earned = rules.payoff(share + start.network.sum_over_neighbours(share), cost, setup.rules)
    cooperates = crowd.games.cooperates[:n].astype(np.bool_)
    return record, State(start.network, cooperates, None, setup.stop, earned, earned)


def _crowd(state: State, p: Rules) -> Crowd:
    network, degree, n = state.network, state.network.degree, state.network.players
    isolated = np.flatnonzero(degree == 0)
    heads = np.insert(network.head, network.first_arc[isolated], isolated)
    spans = np.column_stack([network.first_arc + np.searchsorted(isolated, np.arange(n)), degree])
    graph = Graph(*(each.astype(np.uint32) for each in (degree, spans, heads)))

    games, given = Games.blank(state), rules.contribution(state.cooperates, degree, p)
    from_neighbours = network.sum_over_neighbours(given)
    games.share[:n] = share = rules.share(from_neighbours, given, degree, p)
    games.cost[:n] = cost = rules.cost(state.cooperates, degree, p)
    worth = share + network.sum_over_neighbours(share) - rules.fixed_point(cost / p.synergy, p)

    keeps_worth = bool(np.mean(degree**2) <= MOST_MEAN_SQUARE)
    cuts = np.linspace(0, 1, 2**CELL_BITS + 1).clip(2.0**-34, 1 - 2.0**-34)
    leads = p.temperature / p.synergy * np.log(cuts / (1 - cuts))
    rounding = 1e-9 * np.abs(leads) + p.largest_sum * 2.0**-48 * (degree.max() + 1)
    slack = rounding if keeps_worth else np.inf
    table = np.column_stack([(leads - slack)[:-1], (leads + slack)[1:]])
    return Crowd(p, graph, games, from_neighbours, worth, keeps_worth, table)


@entry_point
def _advance(
    crowd: Crowd,
    batch: Batch,
    changed: Flags,
    switchers: Players,
    record: Record,
    stream: np.uint64,
    asynchronous: bool,
    first: int,
    stop: int,
) -> int:
    """Return `stop`, or the step from which nothing changes, after recording it."""
    games, degree = crowd.games, crowd.graph.degree
    accounts.tally(games, degree)
    for t in range(first, stop):
        row = t - record.bounds[0]
        record_state(record, row, games)
        record.means[PAYOFF, row] = _mean_payoff(games, degree, crowd.p)
        if games.tally[accounts.CD_EDGES] == 0:
            record.enrichment[row + 1] = accounts.enrichment(games, degree)
            return t
        _step(crowd, batch, changed, switchers, stream, t, asynchronous)
        record.counts[CHANGERS, row] = count_and_clear(changed)
        accounts.tally(games, degree)
        record_enrichment(record, t + 1, games, degree)
    return stop


@inlined
def _step(
    crowd: Crowd,
    batch: Batch,
    changed: Flags,
    switchers: Players,
    stream: np.uint64,
    t: int,
    asynchronous: bool,
) -> None:
    cooperates, worth, n = crowd.games.cooperates, crowd.worth, len(switchers)
    which, waiting = draws.key(stream, t, draws.WHICH_CHANGE), 0
    for first in range(0, n, BATCH):
        size = min(BATCH, n - first)
        _draw(batch, size, first, n, stream, t, asynchronous)
        _find_models(batch, size, crowd.graph, crowd.leads)
        for k in range(size):
            i, j = batch.players[k], batch.models[k]
            # A product makes one branch of two, and that one is seldom taken.
            if (
                not (worth[j] - worth[i] - batch.least_lead[k]) * (cooperates[i] ^ cooperates[j])
                > 0
            ):
                continue
            if crowd.p.one_change and draws.pick(which, np.uint64(first + k), 3) != 0:
                continue
            if _copies(crowd, i, j, batch.bits[k]):
                changed[i] = 1
                if asynchronous:
                    _switch(crowd, i)
                else:
                    switchers[waiting], waiting = i, waiting + 1
    for k in range(waiting):
        _switch(crowd, switchers[k])


@kernel
def _draw(
    batch: Batch, size: int, first: int, n: int, stream: np.uint64, t: int, asynchronous: bool
) -> None:
    who, key = draws.key(stream, t, draws.WHO_UPDATES), draws.key(stream, t, draws.IMITATE)
    for k in range(size):
        batch.bits[k] = draws.word(key, np.uint64(first + k))
        batch.players[k] = draws.pick(who, np.uint64(first + k), n) if asynchronous else first + k


@kernel
def _find_models(batch: Batch, size: int, graph: Graph, leads: Floats) -> None:
    for k in range(size):
        i, bits = batch.players[k], batch.bits[k]
        at = graph.spans[i, 0] + draws.pick_by_low_half(bits, graph.spans[i, 1])
        batch.models[k] = graph.heads[np.uint64(opaque(at))]
        batch.least_lead[k] = leads[_cell(bits), 0]


@inlined
def _cell(bits: np.uint64) -> np.uint64:
    return bits >> np.uint64(64 - CELL_BITS)


@inlined
def _copies(crowd: Crowd, i: int, j: int, bits: np.uint64) -> bool:
    if crowd.worth[j] - crowd.worth[i] > crowd.leads[_cell(bits), 1]:
        return True
    lead, degree = _payoff(crowd, j) - _payoff(crowd, i), crowd.graph.degree
    return rules.copies(lead, draws.fraction_of_high_half(bits), degree[i] + degree[j] + 2, crowd.p)


@inlined
def _span(graph: Graph, i: int) -> tuple[int, int]:
    start = np.int64(graph.spans[i, 0])
    return start, start + graph.spans[i, 1]


@inlined
def _payoff(crowd: Crowd, i: int) -> float:
    (at, end), shares = _span(crowd.graph, i), crowd.games.share[i]
    while at < end:
        shares += crowd.games.share[crowd.graph.heads[np.uint64(at)]]
        at = opaque(at + 1)
    return rules.payoff(shares, crowd.games.cost[i], crowd.p)


@inlined
def _switch(crowd: Crowd, i: int) -> None:
    games, p, degree = crowd.games, crowd.p, crowd.graph.degree[i]
    games.cooperates[i] ^= 1
    sign, full_cost = 2 * np.int64(games.cooperates[i]) - 1, rules.cost(1, degree, p)
    games.cost[i] = games.cooperates[i] * full_cost
    crowd.worth[i] -= sign * rules.fixed_point(full_cost / p.synergy, p)
    (at, end), gift = _span(crowd.graph, i), sign * rules.contribution(1, degree, p)
    _divide_anew(crowd, i)
    while at < end:
        centre = crowd.graph.heads[np.uint64(at)]
        games.allies[centre] += sign
        crowd.from_neighbours[centre] += gift
        _divide_anew(crowd, centre)
        at = opaque(at + 1)


@inlined
def _divide_anew(crowd: Crowd, centre: int) -> None:
    games, p, degree = crowd.games, crowd.p, crowd.graph.spans[centre, 1]
    given = rules.contribution(games.cooperates[centre], degree, p)
    share = rules.share(crowd.from_neighbours[centre], given, degree, p)
    change, games.share[centre] = share - games.share[centre], share
    if crowd.keeps_worth:
        crowd.worth[centre] += change
        at, end = _span(crowd.graph, centre)
        while at < end:
            crowd.worth[crowd.graph.heads[np.uint64(at)]] += change
            at = opaque(at + 1)


@kernel
def _mean_payoff(games: Games, degree: Players, p: Rules) -> float:
    total = 0.0
    for i in range(len(degree)):
        paid_out = games.share[i] * (np.int32(degree[i]) + 1.0)
        total = add_in_any_order(total, rules.payoff(paid_out, games.cost[i], p))
    return total / len(degree)
