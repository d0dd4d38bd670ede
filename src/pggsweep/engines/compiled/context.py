"""How the general loop and compiled own rules call each other.

They are compiled apart and call each other by address, so the loop is compiled once for all rules,
and a rule brings none of the engine's code with it. The addresses, and the state of the call in
progress, are in one record: the context. The loop calls a rule with `call_rule`. A rule's `world`
calls back with `query`, and the functions at the end of this file answer.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pggsweep.engines.compiled import bit_rows, groups, payoffs, rewiring
from pggsweep.engines.compiled.decisions import Aspirations
from pggsweep.engines.compiled.jit import inlined, kernel
from pggsweep.engines.compiled.jit.addresses import call_at
from pggsweep.engines.compiled.jit.flags import Index
from pggsweep.engines.compiled.jit.instructions import (
    LISTED_BITS,
    VBMI2,
    list_bits,
    lowest_bit,
    opaque,
    popcount,
)
from pggsweep.engines.compiled.neighbour_lists import NOBODY, Lists
from pggsweep.engines.compiled.payoffs import Games
from pggsweep.model import draws, rules
from pggsweep.model.network import Floats, Integers
from pggsweep.model.own_rules import (
    ADDING,
    ASPIRING,
    CHOOSING,
    DROPPING,
    EARNING,
    REMEMBERING,
    REWIRING,
    RULE_KEYS,
    SWITCHING,
    WIDEST_MEMORY,
)
from pggsweep.model.rules import Rules
from pggsweep.user_code.calling import LARGEST_NUMBER

KINDS, NO_RULE = len(RULE_KEYS), -1
ARRAYS = (
    "strategy",
    "cooperates",
    "degree",
    "best",
    "worst",
    "memory",
    *groups.Memberships._fields,
)
QUERIES = ("neighbours", "linked", "winnings", "winnings_as", "payoff", "satisfaction")

Context: TypeAlias = Any
CONTEXT = np.dtype(
    [
        *((name, np.int64) for name in ("players", "t", "width", "strategies", "groups")),
        # Addresses: of this record, of the WorldArrays, and of what `world` offers.
        *((name, np.int64) for name in ("itself", "world", "copies", *ARRAYS, *QUERIES)),
        ("rules", np.int64, KINDS),  # the address of each kind of own rule, or 0
        ("keywords", np.int64, KINDS),  # the address of its numeric keywords
        # One call of each kind can be in progress: a rule that asks for a payoff calls another.
        ("keys", np.uint64, KINDS),
        ("dice", np.uint64, KINDS),
        ("rolls", np.uint64, KINDS),
        ("player", np.int64, KINDS),
        ("slot", np.int64, KINDS),
        ("concerns_payoffs", np.bool_),  # whether a rule sets or reads payoffs, best or worst
        ("active", np.int64),  # the kind of rule that is running, or that has just failed
        ("row", np.float64, WIDEST_MEMORY),  # what a remembering or rewiring rule has returned
        # In an asynchronous update: who has a new row of memory, or NOBODY, and the row before it.
        ("remembered", np.int64),
        ("old_row", np.float64, WIDEST_MEMORY),
        ("generation", np.int64),  # rises whenever copies of neighbour lists go out of date
        ("copied", np.int64),  # the entries that this generation's copies take
    ],
    align=True,
)


class RuleError(Exception):
    """Stops compiled code. Python then makes the same call again, to say what is wrong."""


class UnlikePythonError(RuleError):
    """An operation has left the range in which it agrees with Python. The text says which."""


# A run without own rules has None as its context. numba then leaves out the code that needs one.


@inlined
def has_rule(context: Context, kind: int) -> bool:
    return context is not None and context.rules[kind] != 0


@inlined
def open_step(context: Context, stream: np.uint64, t: int) -> None:
    """Set the context to the start of step t."""
    if context is not None:
        context.t = t
        for kind in range(KINDS):
            context.keys[kind] = draws.key(stream, t, draws.OWN_RULES + kind)
        forget_copies(context)


@inlined
def forget_copies(context: Context) -> None:
    """Call this when the network may have changed, so that neighbours are copied anew."""
    if context is not None:
        context.generation, context.copied = context.generation + 1, 0


@inlined
def query(context: Context, function: int, i: Index, j: int) -> float:
    """Call one of the QUERIES, by the address that the context holds for it."""
    return call_at(function, context.world, i, j, 0)


@inlined
def call_rule(context: Context, kind: int, i: Index, slot: int) -> float:
    """Call an own rule for player i, and check its answer.

    None is returned as NaN. A tuple is left in `context.row`, and its length is returned.
    """
    if context is None:
        return np.nan
    outer, context.active = context.active, kind
    context.player[kind], context.slot[kind] = i, slot
    context.dice[kind], context.rolls[kind] = draws.word(context.keys[kind], np.uint64(slot)), 0
    answer = call_at(context.rules[kind], context.itself, context.itself, i, context.keywords[kind])
    if not _is_valid(context, kind, i, answer):
        raise RuleError
    context.active = outer
    return answer


@kernel
def call_for_partner(context: Context, kind: int, i: int, degree: int, slot: int) -> int:
    """Call the dropping or adding rule, unless the player has nobody to drop or to add."""
    if context is None or degree == (0 if kind == DROPPING else context.players - 1):
        return NOBODY
    answer = call_rule(context, kind, i, slot)
    return NOBODY if np.isnan(answer) else np.int64(answer)


@inlined
def _is_valid(context: Context, kind: int, i: int, answer: float) -> bool:
    if kind == SWITCHING:
        return (answer == 0) | (answer == 1)
    if kind == DROPPING or kind == ADDING:  # noqa: SIM109 (numba would build the tuple)
        return _is_partner(context, answer, i, kind == DROPPING)
    if kind == REWIRING:
        return answer == 3 and _are_edges(context, i)
    if kind == CHOOSING:
        return np.isnan(answer) or 0 <= answer < context.strategies
    if kind == REMEMBERING:
        valid = answer == context.width
        for column in range(context.width):
            valid &= abs(context.row[column]) < LARGEST_NUMBER
        return valid
    return abs(answer) < LARGEST_NUMBER


@inlined
def _is_partner(context: Context, answer: float, i: Index, linked: bool) -> bool:
    if not 0 <= answer < context.players or answer == i:
        return np.isnan(answer)
    return query(context, context.linked, i, np.int64(answer)) == linked


@kernel
def _are_edges(context: Context, i: int) -> bool:
    end = float(i) if np.isnan(context.row[2]) else context.row[2]
    return (
        0 <= end < context.players
        and _is_partner(context, context.row[0], i, True)
        and _is_partner(context, context.row[1], np.int64(end), False)
    )


@inlined
def payoff_of(context: Context, games: Games, lists: Lists, i: Index, p: Rules) -> float:
    """Player i's payoff, which an own rule may set."""
    if context is not None and context.rules[EARNING] != 0:
        return query(context, context.payoff, np.int64(i), 0)
    return payoffs.live_payoff(games, lists, i, p)


@inlined
def satisfaction_of(
    context: Context, aspirations: Aspirations, i: Index, earned: float, p: Rules
) -> float:
    """Player i's payoff less its aspiration, which an own rule may set."""
    if has_rule(context, ASPIRING):
        return rules.with_loss_aversion(earned - call_rule(context, ASPIRING, i, i), p)
    return rules.satisfaction(earned, aspirations.best[i], aspirations.worst[i], p)


AT_ONCE = 8
SPARE = max(AT_ONCE, LISTED_BITS)  # entries that a copy may write beyond its end


class WorldArrays(NamedTuple):
    """The arrays from which a rule's queries are answered."""

    p: Rules
    contexts: NDArray[Any]  # just one
    lists: Lists
    rows: bit_rows.Rows | None
    games: Games
    aspirations: Aspirations
    earned: Floats
    memory: Floats
    copies: Integers  # neighbour lists as 64-bit integers, so that a rule's arithmetic is safe
    copied: Integers  # for each player: the generation of its copy, and where that begins


@inlined
def _player(world: WorldArrays, i: int) -> np.uint64:
    if np.uint64(i) >= np.uint64(len(world.earned)):
        raise RuleError
    return np.uint64(i)


# Every function that is called by address takes four arguments, so a query ignores some.


def neighbours(world: WorldArrays, player: int, _j: int, _: int) -> float:
    """Copy the player's neighbours, unless that is done, and return where the copy begins."""
    context, i = world.contexts[0], _player(world, player)
    if world.copied[i, 0] != context.generation:
        world.copied[i, 0], world.copied[i, 1] = context.generation, context.copied
        if world.rows is not None and world.rows.in_use[0]:
            _copy_row(world.rows, i, world.copies, context.copied)
        else:
            _copy_list(world.lists, i, world.copies, context.copied)
        context.copied += world.lists.degree[i]
    return float(world.copied[i, 1])


@inlined
def _copy_list(lists: Lists, i: Any, copies: Integers, at: int) -> None:
    k, start, degree = 0, np.int64(lists.start[i]), lists.degree[i]
    while k < degree:
        for slot in range(AT_ONCE):
            copies[np.uint64(at + k + slot)] = lists.pool[np.uint64(start + k + slot)]
        k = opaque(k + AT_ONCE)


@inlined
def _copy_row(rows: bit_rows.Rows, i: Any, copies: Integers, at: int) -> None:
    for w in range(len(rows.words)):
        bits = rows.words[w, i]
        end = at + popcount(bits)
        if VBMI2 and end <= at + LISTED_BITS:
            list_bits(copies, at, 64 * w, bits)
            at = end
        while at < end:  # several at a time, as the number of bits is hard to predict
            for slot in range(AT_ONCE):
                copies[np.uint64(at + slot)] = 64 * w + lowest_bit(bits)
                bits &= bits - 1
            at = opaque(at + AT_ONCE)
        at = end


def linked(world: WorldArrays, player: int, other: int, _: int) -> float:
    i, j = _player(world, player), np.int64(_player(world, other))
    return np.float64(rewiring.linked(world.lists, world.rows, i, j))


def winnings(world: WorldArrays, player: int, _j: int, _: int) -> float:
    return payoffs.live_payoff(world.games, world.lists, _player(world, player), world.p)


def winnings_as(world: WorldArrays, player: int, strategy: int, _: int) -> float:
    if not 0 <= strategy < len(world.games.groups.players):
        raise RuleError
    i = _player(world, player)
    return groups.winnings_as(world.games.groups, world.lists, i, strategy, world.p)


def payoff(world: WorldArrays, player: int, _j: int, _: int) -> float:
    context, known = world.contexts[0], world.earned[_player(world, player)]
    if context.active == EARNING:
        raise RuleError
    if not np.isnan(known):
        return known
    if not context.rules[EARNING]:
        return query(context, context.winnings, player, 0)
    _swap_old_and_new_row(context, world.memory)  # all payoffs of an update are of the old memory
    earned = call_rule(context, EARNING, player, player)
    _swap_old_and_new_row(context, world.memory)
    return earned


@inlined
def _swap_old_and_new_row(context: Context, memory: Floats) -> None:
    i, other = context.remembered, context.old_row
    if i != NOBODY:
        for column in range(context.width):
            memory[i, column], other[column] = other[column], memory[i, column]


def satisfaction(world: WorldArrays, player: int, _j: int, _: int) -> float:
    context, i = world.contexts[0], _player(world, player)
    if context.active == ASPIRING:
        raise RuleError
    earned = query(context, context.payoff, player, 0)
    return satisfaction_of(context, world.aspirations, i, earned, world.p)


def answer(world: WorldArrays, player: int, rule: int, _: int) -> float:
    """Call one rule for one player. The preflight check uses this, from Python."""
    return call_rule(world.contexts[0], rule, player, player)
