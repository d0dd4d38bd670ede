"""The loops over steps. Unlike those of steps.py, each is compiled once for all variants."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.engines.compiled import bit_rows, decisions, moving, partners, rewiring, steps
from pggsweep.engines.compiled import games as accounts
from pggsweep.engines.compiled.flags import count_and_clear
from pggsweep.engines.compiled.games import Floats
from pggsweep.engines.compiled.jit import entry_point, inlined
from pggsweep.engines.compiled.moving import Board
from pggsweep.engines.compiled.own import phases
from pggsweep.engines.compiled.own.desk import forget_copies, inquire, open_step
from pggsweep.engines.compiled.partners import NOBODY, Bits
from pggsweep.engines.compiled.steps import World
from pggsweep.model import draws
from pggsweep.model.own_rules import ASPIRING, EARNING, REMEMBERING
from pggsweep.model.record import CHANGERS, PAYOFF, SATISFACTION


class Extras(NamedTuple):
    desks: NDArray[Any]
    earned: Floats
    memory: Floats
    fresh: Floats  # the rows of memory that a synchronous step has made so far
    near: Bits
    board: Board  # without players, on a network


@entry_point
def synchronous(world: World, extras: Extras, first: int, stop: int) -> int:
    """Play from step `first` until `stop` or a full pool, and return the next step to play."""
    p, stream, lists, rows, games, minds, dice, actors, edits, changed, record = world
    desks, earned, memory, fresh, near, board = extras
    desk, n, kinds, t = desks[0], len(earned), 2 if len(board.sites) else 3, first
    _begin(world, extras, t)
    while t < stop and steps.has_room(lists, games):
        row = t - record.bounds[0]
        steps.record_state(record, row, games)
        phases.earn(desk, games, earned, p)
        if desk.rules[REMEMBERING]:
            phases.remember_rows(desk, memory, fresh)
        record.means[PAYOFF, row], record.means[SATISFACTION, row] = phases.feel(
            desk, minds, earned, p
        )
        switchers = droppers = adders = drops = count = 0
        if p.rewires or phases.switches_by_trial(desk, p):
            switchers, droppers, adders = decisions.decide(dice, minds, actors, stream, t, p, kinds)
        if not phases.switches_by_trial(desk, p):
            switchers, key = 0, draws.key(stream, t, draws.IMITATE)
            for i in range(n):
                actors.switchers[switchers] = i
                wish = phases.switches(desk, lists, rows, games, i, i, key, p)
                switchers += wish & phases.may_switch(stream, t, i, kinds, p)
        if kinds == 3 and switchers + droppers + adders:
            edges, keys = games.tally[accounts.EDGES], partners.keys_at(stream, t)
            rewiring.choose_layout(lists, rows, edges, switchers, droppers + adders)
            for a in range(droppers):
                i = np.int64(actors.droppers[a])
                edits.wanted[a] = phases.to_drop(desk, lists, rows, i, i, keys)
            drops = rewiring.note(edits, 0, actors.droppers, droppers, 2 * t * n)
            for a in range(adders):
                i = np.int64(actors.adders[a])
                edits.wanted[a] = phases.to_add(desk, lists, rows, i, i, keys, near, p)
            count = rewiring.note(edits, drops, actors.adders, adders, (2 * t + 1) * n)
        phases.remember_payoffs(minds, earned, p)
        if switchers + droppers + adders:
            if kinds == 3:
                rewiring.apply_edits(games, lists, rows, edits, drops, count, changed)
            else:
                for a in range(moving.claim_sites(board, actors.adders, adders, stream, t)):
                    moving.relink(board, games, lists, np.int64(actors.adders[a]), changed, p)
            on_rows = rows.in_use[0]
            rewiring.apply_switches(games, lists, on_rows, actors.switchers, switchers, changed)
            accounts.settle(games, lists, rows, changed, p)
            record.counts[CHANGERS, row] = count_and_clear(changed)
        t += 1
        steps.record_enrichment(record, t, games, lists.degree)
        open_step(desk, stream, t)
    if t == record.bounds[-1] and rows.in_use[0]:
        bit_rows.hand_back(rows, lists)
    _end(world, extras, t)
    return t


@entry_point
def asynchronous(world: World, extras: Extras, first: int, stop: int) -> int:
    """Like `synchronous`, with N single updates of random players in each step."""
    p, stream, lists, rows, games, minds, dice, _, _, changed, record = world
    desks, earned, memory, _, near, board = extras
    desk, n, kinds, t = desks[0], len(earned), 2 if len(board.sites) else 3, first
    _begin(world, extras, t)
    while t < stop and steps.has_room(lists, games):
        row = t - record.bounds[0]
        steps.record_state(record, row, games)
        phases.earn(desk, games, earned, p)
        record.means[PAYOFF, row], record.means[SATISFACTION, row] = phases.feel(
            desk, minds, earned, p
        )
        phases.fill(earned, np.nan)
        decisions.roll(dice, stream, t)
        who, key = draws.key(stream, t, draws.WHO_UPDATES), draws.key(stream, t, draws.IMITATE)
        keys = partners.keys_at(stream, t)
        for slot in range(n):
            i = draws.pick(who, np.uint64(slot), n)
            earned[i] = inquire(desk, desk.payoff, i, 0)
            if desk.rules[REMEMBERING]:
                phases.remember_row(desk, memory, i, slot)
            s = inquire(desk, desk.satisfaction, i, 0)
            switches, drops, adds = decisions.trials(dice, slot, s, stream, t, p, kinds)
            if not phases.switches_by_trial(desk, p):
                wish = phases.switches(desk, lists, rows, games, i, slot, key, p)
                switches = wish & phases.may_switch(stream, t, slot, kinds, p)
            old = new = NOBODY
            if drops and p.rewires and kinds == 3:
                old = phases.to_drop(desk, lists, rows, i, slot, keys)
            if adds and p.rewires and kinds == 3:
                new = phases.to_add(desk, lists, rows, i, slot, keys, near, p)
            decisions.remember(minds, i, earned[i], p)
            earned[i], moves = np.nan, adds and kinds == 2
            if moves:
                steps.move_alone(world, i, np.uint64(slot), t, board)
            if switches or old != NOBODY or new != NOBODY:
                steps.change_alone(games, lists, changed, i, switches, old, new, p)
            if switches or moves or old != NOBODY or new != NOBODY:
                desk.settled = False
                forget_copies(desk)
        if not desk.settled:
            accounts.settle(games, lists, rows, changed, p)
            record.counts[CHANGERS, row] = count_and_clear(changed)
        t += 1
        steps.record_enrichment(record, t, games, lists.degree)
        open_step(desk, stream, t)
    _end(world, extras, t)
    return t


@inlined
def _begin(world: World, extras: Extras, t: int) -> None:
    desk, games, minds, earned = extras.desks[0], world.games, world.minds, extras.earned
    if t == world.record.bounds[0]:
        accounts.settle(games, world.lists, world.rows, world.changed, world.p)
    open_step(desk, world.stream, t)
    if t == 0:
        steps.begin_memory(games, minds, t, world.p)  # what the first calls of an earning rule see
        phases.earn(desk, games, earned, world.p)
        phases.copy(earned, minds.best)
        phases.copy(earned, minds.worst)


@inlined
def _end(world: World, extras: Extras, t: int) -> None:
    """Appraise the last state, for those who will look at it without the rules."""
    desk = extras.desks[0]
    if t == world.record.bounds[-1] and desk.rules[EARNING] | desk.rules[ASPIRING]:
        phases.earn(desk, world.games, extras.earned, world.p)
        phases.feel(desk, world.minds, extras.earned, world.p)
