"""The loops over steps.

They take `near` (for triadic rewiring) and `board` (for the lattice) or None in their place.
numba compiles each combination on first use, without the code that it does not need.
"""

from typing import NamedTuple

import numpy as np

from pggsweep.engines.compiled import (
    bit_rows,
    decisions,
    moving,
    neighbour_lists,
    partners,
    rewiring,
)
from pggsweep.engines.compiled import games as accounts
from pggsweep.engines.compiled.flags import Flags, Index, Players, aligned, count_and_clear, padded
from pggsweep.engines.compiled.games import Games
from pggsweep.engines.compiled.instructions import add_in_any_order
from pggsweep.engines.compiled.jit import entry_point, inlined, kernel
from pggsweep.engines.compiled.moving import Board
from pggsweep.engines.compiled.neighbour_lists import Lists
from pggsweep.engines.compiled.partners import NOBODY, Bits
from pggsweep.model import draws, rules
from pggsweep.model.record import (
    CHANGERS,
    COOPERATORS,
    EDGES_CC,
    EDGES_CD,
    EDGES_DD,
    PAYOFF,
    SATISFACTION,
    Record,
    takes_enrichment,
)
from pggsweep.model.rules import Rules
from pggsweep.model.state import Setup

# Compiled code does not see Ctrl-C, so it returns after this many updates.
UPDATES_PER_CALL = 5_000_000


class World(NamedTuple):
    p: Rules
    stream: np.uint64
    lists: Lists
    rows: bit_rows.Rows
    games: Games
    minds: decisions.Minds
    dice: decisions.Dice
    actors: decisions.Actors
    edits: rewiring.Edits
    changed: Flags
    record: Record

    @classmethod
    def of(cls, setup: Setup, wide: bool = False) -> "World":
        n = setup.start.network.players
        return cls(
            p=setup.rules,
            stream=setup.stream,
            lists=Lists.of(setup.start.network, wide).with_room(),
            rows=bit_rows.Rows.blank(n),
            games=Games.of(setup),
            minds=decisions.Minds.of(setup.start),
            dice=decisions.Dice.of(n, setup.rules),
            actors=decisions.Actors(*np.zeros((3, padded(n) + neighbour_lists.AHEAD), np.uint32)),
            edits=rewiring.Edits.blank(n),
            changed=aligned(padded(n), np.uint8),
            record=Record.blank(setup.start.t, setup.stop),
        )


@entry_point
def synchronous(world: World, near: Bits | None, first: int, stop: int) -> int:
    """Play from step `first` until `stop` or a full pool, and return the next step to play."""
    p, stream, lists, rows, games, minds, dice, actors, edits, changed, record = world
    t = first
    if t == record.bounds[0]:
        accounts.settle(games, lists, rows, changed, p)
        begin_memory(games, minds, t, p)
    while t < stop and has_room(lists, games):
        row = t - record.bounds[0]
        record_state(record, row, games)
        record.means[PAYOFF, row], record.means[SATISFACTION, row] = decisions.appraise(
            games, minds, p
        )
        switchers, droppers, adders = decisions.decide(dice, minds, actors, stream, t, p, 3)
        if switchers + droppers + adders:
            edges = games.tally[accounts.EDGES]
            rewiring.choose_layout(lists, rows, edges, switchers, droppers + adders)
            drops, count = rewiring.choose_edges(
                lists, rows, actors, droppers, adders, edits, stream, t, near
            )
            rewiring.apply_edits(games, lists, rows, edits, drops, count, changed)
            on_rows = rows.in_use[0]
            rewiring.apply_switches(games, lists, on_rows, actors.switchers, switchers, changed)
            accounts.settle(games, lists, rows, changed, p)
            record.counts[CHANGERS, row] = count_and_clear(changed)
        t += 1
        record_enrichment(record, t, games, lists.degree)
    if t == record.bounds[-1] and rows.in_use[0]:
        bit_rows.hand_back(rows, lists)
    return t


@entry_point
def asynchronous(
    world: World, near: Bits | None, board: Board | None, first: int, stop: int
) -> int:
    """Like `synchronous`, with N single updates of random players in each step."""
    p, stream, lists, rows, games, minds, dice, actors, _, changed, record = world
    n, kinds = len(lists.degree), 3 if board is None else 2
    t = first
    if t == record.bounds[0]:
        accounts.settle(games, lists, rows, changed, p)
        begin_memory(games, minds, t, p)
    while t < stop and has_room(lists, games):
        row = t - record.bounds[0]
        record_state(record, row, games)
        _record_means(record, row, games, minds, p)
        decisions.roll(dice, stream, t)
        _draw_players(actors.switchers, draws.key(stream, t, draws.WHO_UPDATES), n)
        keys, settled = partners.keys_at(stream, t), True
        for slot in range(n):
            i = actors.switchers[slot]
            earned = (
                accounts.payoff(games, i, p)
                if settled
                else accounts.live_payoff(games, lists, i, p)
            )
            s = rules.satisfaction(earned, minds.best[i], minds.worst[i], p)
            decisions.remember(minds, i, earned, p)
            if not decisions.has_a_chance(dice, slot, s, p):
                continue
            switches, drops, adds = decisions.trials(dice, slot, s, stream, t, p, kinds)
            old = new = NOBODY
            if board is None and p.rewires and drops:
                old = partners.to_drop(lists, rows, i, keys, np.uint64(slot))
            if board is None and p.rewires and adds:
                new = partners.to_add(lists, rows, i, keys, np.uint64(slot), near)
            if board is not None and adds:
                move_alone(world, np.int64(i), np.uint64(slot), t, board)
            if switches or old != NOBODY or new != NOBODY:
                change_alone(games, lists, changed, np.int64(i), switches, old, new, p)
            settled &= not (switches or drops or adds)
        if not settled:
            accounts.settle(games, lists, rows, changed, p)
            record.counts[CHANGERS, row] = count_and_clear(changed)
        t += 1
        record_enrichment(record, t, games, lists.degree)
    return t


@kernel
def _draw_players(players: Players, key: np.uint64, n: int) -> None:
    for slot in range(n):
        players[slot] = draws.pick(key, np.uint64(slot), n)


@kernel
def change_alone(
    games: Games,
    lists: Lists,
    changed: Flags,
    i: Index,
    switches: bool,
    old: int,
    new: int,
    p: Rules,
) -> None:
    """Either partner may be NOBODY."""
    if switches:
        accounts.switch(games, lists, i)
    if old != NOBODY:
        accounts.unlink(games, lists, i, old)
        accounts.note_change(games, lists, old, changed, p)
    if new != NOBODY:
        accounts.link(games, lists, i, new)
        accounts.note_change(games, lists, new, changed, p)
    accounts.note_change(games, lists, i, changed, p)


@inlined
def move_alone(world: World, i: Index, slot: np.uint64, t: int, board: Board) -> None:
    site = moving.destination(board, i, world.stream, t, slot)
    if site != moving.NOWHERE:
        moving.put(board, i, site)
        moving.relink(board, world.games, world.lists, i, world.changed, world.p)


@inlined
def begin_memory(games: Games, minds: decisions.Minds, t: int, p: Rules) -> None:
    if t == 0:
        for i in range(len(minds.best)):
            minds.best[i] = minds.worst[i] = accounts.payoff(games, i, p)


@inlined
def has_room(lists: Lists, games: Games) -> bool:
    needed = neighbour_lists.room_for_a_step(len(lists.degree), games.tally[accounts.EDGES])
    return lists.used[0] + needed <= len(lists.pool)


@inlined
def record_state(record: Record, row: int, games: Games) -> None:
    cc, cd = games.tally[accounts.CC_EDGES], games.tally[accounts.CD_EDGES]
    record.counts[COOPERATORS, row] = games.tally[accounts.COOPERATORS]
    record.counts[EDGES_CC, row], record.counts[EDGES_CD, row] = cc, cd
    record.counts[EDGES_DD, row] = games.tally[accounts.EDGES] - cc - cd


@kernel
def _record_means(record: Record, row: int, games: Games, minds: decisions.Minds, p: Rules) -> None:
    n = len(minds.best)
    payoffs = satisfactions = 0.0
    for i in range(n):
        earned = accounts.payoff(games, i, p)
        payoffs = add_in_any_order(payoffs, earned)
        satisfaction = rules.satisfaction(earned, minds.best[i], minds.worst[i], p)
        satisfactions = add_in_any_order(satisfactions, satisfaction)
    record.means[PAYOFF, row], record.means[SATISFACTION, row] = payoffs / n, satisfactions / n


@inlined
def record_enrichment(record: Record, t: int, games: Games, degrees: Players) -> None:
    if takes_enrichment(t, record.bounds[-1]):
        record.enrichment[t - record.bounds[0]] = accounts.enrichment(games, degrees)
