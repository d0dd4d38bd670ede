"""The general loop, which plays every setting. A new feature of the model goes here.

It follows `numpy_engine` step by step. Each decision is made by an own rule if the context has one
for it, and by the built-in rule otherwise. numba compiles the loop on first use for each kind of
run, and leaves out the code for whatever is None in it: the context, groups, bit rows or lattice.
"""

from typing import Any

import numpy as np

from pggsweep.engines.compiled import (
    births,
    decisions,
    moving,
    own_rewiring,
    payoffs,
    rewiring,
    switching,
)
from pggsweep.engines.compiled.arrays import (
    Arrays,
    has_room,
    record_enrichment,
    record_state,
    record_strategies,
)
from pggsweep.engines.compiled.context import (
    Context,
    call_for_partner,
    call_rule,
    forget_copies,
    has_rule,
    open_step,
    payoff_of,
    satisfaction_of,
)
from pggsweep.engines.compiled.decisions import Aspirations
from pggsweep.engines.compiled.jit import entry_point, inlined, kernel
from pggsweep.engines.compiled.jit.flags import Index, Players, count_and_clear
from pggsweep.engines.compiled.jit.instructions import add_in_any_order
from pggsweep.engines.compiled.neighbour_lists import NOBODY
from pggsweep.engines.compiled.payoffs import Games
from pggsweep.model import draws, rules
from pggsweep.model.network import Floats
from pggsweep.model.own_rules import ADDING, ASPIRING, DROPPING, EARNING, REMEMBERING
from pggsweep.model.record import CHANGERS, PAYOFF, SATISFACTION
from pggsweep.model.rules import Rules


@entry_point
def synchronous(a: Arrays, context: Context, first: int, stop: int) -> int:
    return _loop(a, context, first, stop, _synchronous_step)


@entry_point
def asynchronous(a: Arrays, context: Context, first: int, stop: int) -> int:
    return _loop(a, context, first, stop, _asynchronous_step)


@inlined
def _loop(a: Arrays, context: Context, first: int, stop: int, step: Any) -> int:
    """Play from step `first`, and return the next step to play.

    That is `stop`, unless the neighbour lists need more room or nothing can change any more.
    """
    p, record, t = a.p, a.record, first
    if t == record.bounds[0]:
        payoffs.update(a.games, a.lists, a.rows, a.changed, p)
    open_step(context, a.stream, t)
    if t == 0 or p.only_copies:
        start_aspirations(context, a.games, a.aspirations, a.earned, p)
    while t < stop and has_room(a.lists, a.games):
        row = t - record.bounds[0]
        record_state(record, row, a.games)
        record_strategies(record, row, a.games.groups)
        frozen = p.can_freeze and not payoffs.strategies_meet(a.games, a.lists)
        if step(a, context, t, row):
            payoffs.update(a.games, a.lists, a.rows, a.changed, p)
            record.counts[CHANGERS, row] = count_and_clear(a.changed)
        if p.only_copies:
            decisions.forget_payoffs(a.games, a.aspirations, p)
        if frozen:
            record.enrichment[row + 1] = payoffs.enrichment(a.games, a.lists.degree)
            break
        t += 1
        record_enrichment(record, t, a.games, a.lists.degree)
        open_step(context, a.stream, t)
    if t == record.bounds[-1] and (has_rule(context, EARNING) or has_rule(context, ASPIRING)):
        # The final state keeps these, so that showing it never executes a rule.
        _set_payoffs(context, a.games, a.earned, p)
        _set_satisfactions(context, a.aspirations, a.earned, p)
    return t


@inlined
def _synchronous_step(a: Arrays, context: Context, t: int, row: int) -> bool:
    """Everyone decides on the same state, then all act. Return whether anyone has acted."""
    p, lists, rows, games, actors = a.p, a.lists, a.rows, a.games, a.actors
    if context is not None and context.concerns_payoffs:
        _set_payoffs(context, games, a.earned, p)
        if has_rule(context, REMEMBERING):
            _remember_rows(context, a.memory, a.new_memory)
        means = _set_satisfactions(context, a.aspirations, a.earned, p)
    else:  # the same, in one pass
        means = decisions.appraise_and_remember(games, a.aspirations, p)
    a.record.means[PAYOFF, row], a.record.means[SATISFACTION, row] = means

    switchers = droppers = adders = drops = edits = 0
    if p.rewires or switching.by_trial(context, p):
        switchers, droppers, adders = decisions.decide(
            a.trial_draws, a.aspirations, actors, a.stream, t, p
        )
    if not switching.by_trial_alone(games.groups, context, p):
        switchers = _list_switchers(a, context, switchers, t)
    asked = own_rewiring.ask_everyone(a, context, t)
    acts = switchers + droppers + adders + asked[0] + asked[1] > 0
    if acts and not p.on_lattice:
        if a.rows is not None:
            rewiring.choose_layout(lists, rows, games, switchers, droppers + adders)
        drops, edits = _choose_edges(a, context, droppers, adders, t)
    if context is not None and context.concerns_payoffs:
        # Only now, as rules see the best and worst payoffs of earlier steps.
        _remember_payoffs(a.aspirations, a.earned, p)
    if not acts:
        return False

    if p.on_lattice:
        moving.move_all(a.lattice, games, lists, actors.adders, adders, a.changed, a.stream, t, p)
    else:
        rewiring.apply_edits(games, lists, rows, a.edits, drops, edits, a.changed)
    own_rewiring.apply(a, context, asked)
    rewiring.apply_switches(games, lists, rows, actors.switchers, switchers, a.changed)
    return True


@inlined
def _list_switchers(a: Arrays, context: Context, dissatisfied: int, t: int) -> int:
    """Replace the list of those whose trial has succeeded by that of those who switch."""
    switchers, succeeded, count = a.actors.switchers, a.trial_draws.undecided, 0
    for i in range(len(a.earned)):
        succeeded[i] = 0
    for k in range(dissatisfied):
        succeeded[switchers[k]] = 1
    for i in range(len(a.earned)):
        switchers[np.uint64(count)] = i
        count += switching.switches(a, context, i, i, t, succeeded[i] == 1)
    return count


@inlined
def _choose_edges(
    a: Arrays, context: Context, droppers: int, adders: int, t: int
) -> tuple[int, int]:
    """Fill in the step's edits. Return the number of drops, and that of all edits."""
    lists, rows, actors, edits = a.lists, a.rows, a.actors, a.edits
    keys, n = rewiring.keys_at(a.stream, t), len(lists.degree)
    if has_rule(context, DROPPING):
        _ask_for_partners(context, DROPPING, lists.degree, actors.droppers, droppers, edits.wanted)
    else:
        rewiring.all_to_drop(lists, rows, actors.droppers, droppers, keys, edits.wanted)
    drops = rewiring.add_edits(edits, 0, actors.droppers, droppers, 2 * t * n)
    if has_rule(context, ADDING):
        _ask_for_partners(context, ADDING, lists.degree, actors.adders, adders, edits.wanted)
    else:
        rewiring.all_to_add(lists, rows, actors.adders, adders, keys, edits, a.p)
    return drops, rewiring.add_edits(edits, drops, actors.adders, adders, (2 * t + 1) * n)


@inlined
def _asynchronous_step(a: Arrays, context: Context, t: int, row: int) -> bool:
    """N random players update, one after another. Return whether any has changed something."""
    p, games, aspirations, earned = a.p, a.games, a.aspirations, a.earned
    _set_payoffs(context, games, earned, p)
    means = _set_satisfactions(context, aspirations, earned, p)
    a.record.means[PAYOFF, row], a.record.means[SATISFACTION, row] = means

    begin_updates(a, t)
    for slot in range(len(earned)):
        take_turn(a, context, slot, t)
    return not games.up_to_date[0]


@inlined
def begin_updates(a: Arrays, t: int) -> None:
    _draw_players(a.actors.switchers, a.earned, draws.key(a.stream, t, draws.WHO_UPDATES))
    decisions.draw_leads(a.trial_draws, a.stream, t)


@inlined
def take_turn(a: Arrays, context: Context, slot: int, t: int) -> None:
    """Play one of the N updates of an asynchronous step."""
    p, games, aspirations, earned = a.p, a.games, a.aspirations, a.earned
    i = _who_updates(a, context, slot, t)
    if _only_switches(a, context, i, slot, t):
        return
    payoff = payoff_of(context, games, a.lists, i, p)
    if context is not None:  # so that rules see this payoff, and `earning` is called once
        earned[i] = payoff
    if has_rule(context, REMEMBERING):
        _keep_old_row(context, a.memory, i)
        _remember_row(context, a.memory, i, slot)
    s = satisfaction_of(context, aspirations, i, payoff, p)
    if decisions.has_a_chance(a.trial_draws, slot, s, p) or not switching.by_trial_alone(
        games.groups, context, p
    ):
        _update_one(a, context, i, slot, s, t)
    decisions.remember(aspirations, i, payoff, p)
    if context is not None:
        earned[i], context.remembered = np.nan, NOBODY


@inlined
def _who_updates(a: Arrays, context: Context, slot: int, t: int) -> Index:
    """The player whose update this is. It is NOBODY for the birth of an isolated parent."""
    if a.games.groups is None:
        return a.actors.switchers[slot]
    if a.p.birth_death:
        return births.child(a.fitness, context, a.games, a.lists, a.stream, t, slot, a.p)
    return np.int64(a.actors.switchers[slot])


@inlined
def _only_switches(a: Arrays, context: Context, i: Index, slot: int, t: int) -> bool:
    """Play an update in which satisfaction has no part, if this is one. Return whether it is."""
    if a.games.groups is None:
        return False
    if i != NOBODY and a.p.only_copies and switching.switches(a, context, i, slot, t, False):
        payoffs.change_one(a.games, a.lists, a.changed, i, True, NOBODY, NOBODY, a.p)
    return i == NOBODY or a.p.only_copies


@inlined
def _update_one(a: Arrays, context: Context, i: Index, slot: int, s: float, t: int) -> None:
    """Player i, whose satisfaction is s, decides, and its changes are made at once."""
    p, stream, lists, rows, games = a.p, a.stream, a.lists, a.rows, a.games
    switches, drops, adds = decisions.trials(a.trial_draws, slot, s, stream, t, p)
    if not switching.by_trial_alone(games.groups, context, p):
        switches = switching.switches(a, context, i, slot, t, switches)
    old = new = NOBODY
    keys, rewires = rewiring.keys_at(stream, t), p.rewires and not p.on_lattice
    if rewires and drops:
        if has_rule(context, DROPPING):
            old = call_for_partner(context, DROPPING, np.int64(i), lists.degree[i], slot)
        else:
            old = rewiring.to_drop(lists, rows, i, keys, np.uint64(slot))
    if rewires and adds:
        if has_rule(context, ADDING):
            new = call_for_partner(context, ADDING, np.int64(i), lists.degree[i], slot)
        else:
            new = rewiring.to_add(lists, rows, i, keys, np.uint64(slot), a.edits.near, p)
    if adds and p.on_lattice:
        moving.move_one(a.lattice, games, lists, i, slot, a.changed, stream, t, p)
        forget_copies(context)
    asked = own_rewiring.ask(a, context, i, slot, t, (0, 0))
    own_rewiring.apply(a, context, asked)
    if switches or old != NOBODY or new != NOBODY:
        payoffs.change_one(games, lists, a.changed, np.int64(i), switches, old, new, p)
        forget_copies(context)


@kernel
def _draw_players(players: Players, earned: Floats, key: np.uint64) -> None:
    """Draw the step's players, and mark every payoff as not yet known."""
    for slot in range(len(earned)):
        players[slot], earned[slot] = draws.pick(key, np.uint64(slot), len(earned)), np.nan


# Payoffs, satisfaction and memory


@kernel
def _set_payoffs(context: Context, games: Games, earned: Floats, p: Rules) -> None:
    """Set everyone's payoff."""
    if has_rule(context, EARNING):
        for i in range(len(earned)):
            earned[i] = call_rule(context, EARNING, i, i)
    else:
        for i in range(len(earned)):
            earned[i] = payoffs.payoff(games, i, p)


@kernel
def _set_satisfactions(
    context: Context, aspirations: Aspirations, earned: Floats, p: Rules
) -> tuple[float, float]:
    """Set everyone's satisfaction, and return the means of payoff and satisfaction."""
    best, worst, satisfaction = aspirations.best, aspirations.worst, aspirations.satisfaction
    n = len(earned)
    if has_rule(context, ASPIRING):
        for i in range(n):
            satisfaction[i] = satisfaction_of(context, aspirations, i, earned[i], p)
    else:  # a loop of its own, so that it is vectorised
        for i in range(n):
            satisfaction[i] = rules.satisfaction(earned[i], best[i], worst[i], p)
    earnings = satisfactions = 0.0
    for i in range(n):
        aspirations.rounded[i] = satisfaction[i]
        earnings = add_in_any_order(earnings, earned[i])
        satisfactions = add_in_any_order(satisfactions, satisfaction[i])
    return earnings / n, satisfactions / n


@kernel
def start_aspirations(
    context: Context, games: Games, aspirations: Aspirations, earned: Floats, p: Rules
) -> None:
    """Make the present payoff everyone's best and worst. An earning rule sees winnings as both."""
    decisions.forget_payoffs(games, aspirations, p)
    _set_payoffs(context, games, earned, p)
    for i in range(len(earned)):
        aspirations.best[i] = aspirations.worst[i] = earned[i]


@kernel
def _remember_payoffs(aspirations: Aspirations, earned: Floats, p: Rules) -> None:
    for i in range(len(earned)):
        decisions.remember(aspirations, i, earned[i], p)


@inlined
def _keep_old_row(context: Context, memory: Floats, i: Index) -> None:
    if context is not None:
        context.remembered = i
        for column in range(context.width):
            context.old_row[column] = memory[i, column]


@inlined
def _remember_row(context: Context, memory: Floats, i: Index, slot: int) -> None:
    if context is not None:
        call_rule(context, REMEMBERING, i, slot)
        for column in range(context.width):
            memory[i, column] = context.row[column]


@kernel
def _remember_rows(context: Context, memory: Floats, new_memory: Floats) -> None:
    """Call the remembering rule for everyone. Every call sees the old rows."""
    for i in range(len(memory)):
        _remember_row(context, new_memory, i, i)
    for column in range(context.width):
        for i in range(len(memory)):
            memory[i, column] = new_memory[i, column]


@kernel
def _ask_for_partners(
    context: Context, kind: int, degrees: Players, players: Players, count: int, wanted: Any
) -> None:
    for k in range(count):
        i = np.int64(players[k])
        wanted[k] = call_for_partner(context, kind, i, degrees[i], i)
