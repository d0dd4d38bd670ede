"""What a rule may ask of the world, answered from the engine's arrays.

Each question takes the address of a `Scene`, two numbers, and the scene's type.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.engines.compiled import bit_rows, neighbour_lists
from pggsweep.engines.compiled import games as accounts
from pggsweep.engines.compiled.decisions import Minds
from pggsweep.engines.compiled.games import Floats, Games
from pggsweep.engines.compiled.instructions import (
    LISTED_BITS,
    VBMI2,
    list_bits,
    lowest_bit,
    opaque,
    popcount,
)
from pggsweep.engines.compiled.jit import entry_point, inlined
from pggsweep.engines.compiled.own.addresses import fetch, stash
from pggsweep.engines.compiled.own.desk import RuleError, ask, inquire
from pggsweep.model import rules
from pggsweep.model.network import Integers
from pggsweep.model.own_rules import ASPIRING, EARNING
from pggsweep.model.rules import Rules

AT_ONCE = 8
SPARE = max(AT_ONCE, LISTED_BITS)  # entries that a copy may write beyond its end


class Scene(NamedTuple):
    p: Rules
    desks: NDArray[Any]  # just one
    lists: neighbour_lists.Lists
    rows: bit_rows.Rows
    games: Games
    minds: Minds
    earned: Floats  # by the players who are updating, and NaN for the others
    copies: Integers  # of neighbour lists, in the 64 bits that make a rule's arithmetic safe
    copied: Integers  # for each player: the edition of its copy, and where that begins


@entry_point
def lay_out(address: int, scene: Scene) -> int:
    stash(address, scene)
    return 0


@inlined
def _player(scene: Scene, i: int) -> np.uint64:
    if np.uint64(i) >= np.uint64(len(scene.earned)):
        raise RuleError
    return np.uint64(i)


def neighbours(address: int, player: int, _: int, kind: Any) -> float:
    """Where they begin among the copies."""
    scene = fetch(address, kind)
    desk, i = scene.desks[0], _player(scene, player)
    if scene.copied[i, 0] != desk.edition:
        scene.copied[i, 0], scene.copied[i, 1] = desk.edition, desk.copied
        if scene.rows.in_use[0]:
            _copy_row(scene.rows, i, scene.copies, desk.copied)
        else:
            _copy_list(scene.lists, i, scene.copies, desk.copied)
        desk.copied += scene.lists.degree[i]
    return float(scene.copied[i, 1])


@inlined
def _copy_list(lists: neighbour_lists.Lists, i: Any, copies: Integers, at: int) -> None:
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


def linked(address: int, player: int, other: int, kind: Any) -> float:
    scene = fetch(address, kind)
    i, j = _player(scene, player), np.int64(_player(scene, other))
    if scene.rows.in_use[0]:
        return np.float64(bit_rows.linked(scene.rows, i, j))
    return np.float64(neighbour_lists.linked(scene.lists, i, j))


def winnings(address: int, player: int, _: int, kind: Any) -> float:
    scene = fetch(address, kind)
    i = _player(scene, player)
    if scene.desks[0].settled:
        return accounts.payoff(scene.games, i, scene.p)
    return accounts.live_payoff(scene.games, scene.lists, i, scene.p)


def payoff(address: int, player: int, _: int, kind: Any) -> float:
    scene = fetch(address, kind)
    desk, known = scene.desks[0], scene.earned[_player(scene, player)]
    if desk.active == EARNING:
        raise RuleError
    if not np.isnan(known):
        return known
    if desk.rules[EARNING]:
        return ask(desk, EARNING, player, player)
    return inquire(desk, desk.winnings, player, 0)


def satisfaction(address: int, player: int, _: int, kind: Any) -> float:
    scene = fetch(address, kind)
    desk, minds, i = scene.desks[0], scene.minds, _player(scene, player)
    if desk.active == ASPIRING:
        raise RuleError
    earned = inquire(desk, desk.payoff, player, 0)
    if desk.rules[ASPIRING]:
        return rules.felt(earned - ask(desk, ASPIRING, player, player), scene.p)
    return rules.satisfaction(earned, minds.best[i], minds.worst[i], scene.p)


def answer(address: int, player: int, rule: int, kind: Any) -> float:
    """Not a rule's question but Python's: what this rule says for this player."""
    return ask(fetch(address, kind).desks[0], rule, player, player)
