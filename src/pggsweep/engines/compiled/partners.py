"""Whom a player drops or adds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.engines.compiled import bit_rows, neighbour_lists
from pggsweep.engines.compiled.bit_rows import Rows
from pggsweep.engines.compiled.flags import Players
from pggsweep.engines.compiled.instructions import kth_bit, lowest_bit, popcount
from pggsweep.engines.compiled.jit import inlined, kernel
from pggsweep.engines.compiled.neighbour_lists import AHEAD, Lists
from pggsweep.model import draws

NOBODY = -1
Bits = NDArray[np.int64]


class Keys(NamedTuple):
    drop: np.uint64
    guess: np.uint64
    add: np.uint64


@inlined
def keys_at(stream: np.uint64, t: int) -> Keys:
    drop, add = draws.key(stream, t, draws.DROP_WHOM), draws.key(stream, t, draws.ADD_WHOM)
    return Keys(drop, draws.key(stream, t, draws.ADD_GUESS), add)


@inlined
def to_drop(lists: Lists, rows: Rows, i: int, keys: Keys, slot: np.uint64) -> int:
    return _kth_neighbour(lists, rows, i, draws.pick(keys.drop, slot, lists.degree[i]))


@inlined
def _kth_neighbour(lists: Lists, rows: Rows, i: int, k: int) -> int:
    if lists.degree[i] == 0:
        return NOBODY
    if rows.in_use[0]:
        return bit_rows.kth_neighbour(rows, i, k)
    return neighbour_lists.kth_neighbour(lists, i, k)


@inlined
def _are_strangers(lists: Lists, rows: Rows, i: int, j: int) -> bool:
    known = bit_rows.linked(rows, i, j) if rows.in_use[0] else neighbour_lists.linked(lists, i, j)
    return (j != i) & (not known)


@inlined
def to_add(lists: Lists, rows: Rows, i: int, keys: Keys, slot: np.uint64, near: Bits | None) -> int:
    """`near` is working space for triadic rewiring, and None for random rewiring."""
    if near is not None:
        j = second_neighbour(lists, rows, i, keys.add, slot, near)
        if j != NOBODY:
            return j
    j = draws.pick(keys.guess, slot, len(lists.degree))
    if _are_strangers(lists, rows, i, j):
        return j
    strangers = len(lists.degree) - 1 - lists.degree[i]
    if strangers == 0:
        return NOBODY
    k = draws.pick(keys.add, slot, strangers)
    if rows.in_use[0]:
        return bit_rows.kth_stranger(rows, i, k)
    return neighbour_lists.kth_stranger(lists, i, k)


@inlined
def all_to_drop(
    lists: Lists, rows: Rows, players: Players, count: int, keys: Keys, wanted: NDArray
) -> None:
    """`to_drop` in short loops, so that the processor works on several players at once."""
    for a in range(count):
        wanted[a] = draws.pick(keys.drop, np.uint64(players[a]), lists.degree[players[a]])
    for a in range(count):
        wanted[a] = _kth_neighbour(lists, rows, players[a], wanted[a])


@inlined
def all_to_add(
    lists: Lists,
    rows: Rows,
    players: Players,
    count: int,
    keys: Keys,
    wanted: NDArray,
    missed: Players,
    near: Bits | None,
) -> None:
    """`to_add`, with the guesses first: whether one hits would be an unpredictable branch."""
    for a in range(count):
        wanted[a] = draws.pick(keys.guess, np.uint64(players[a]), len(lists.degree))
    misses = 0
    for a in range(count):
        neighbour_lists.fetch_early(lists, players[a + AHEAD])
        missed[np.uint64(misses)] = a
        misses += near is not None or not _are_strangers(lists, rows, players[a], wanted[a])
    for m in range(misses):
        i = players[missed[m]]
        wanted[missed[m]] = to_add(lists, rows, i, keys, np.uint64(i), near)


@kernel
def second_neighbour(
    lists: Lists, rows: Rows, i: int, key: np.uint64, slot: np.uint64, near: Bits
) -> int:
    for w in range(len(near)):
        near[w] = 0
    if rows.in_use[0]:
        _mark_from_rows(rows, i, near)
    else:
        _mark_from_lists(lists, i, near)
    near[i >> 6] &= ~(1 << (i & 63))
    count = 0
    for w in range(len(near)):
        count += popcount(near[w])
    k = draws.pick(key, slot, count)
    for w in range(len(near)):
        if k < popcount(near[w]):
            return 64 * w + kth_bit(near[w], k)
        k -= popcount(near[w])
    return NOBODY


@inlined
def _mark_from_lists(lists: Lists, i: int, near: Bits) -> None:
    for k in range(lists.degree[i]):
        j = neighbour_lists.kth_neighbour(lists, i, k)
        for m in range(lists.degree[j]):
            other = neighbour_lists.kth_neighbour(lists, j, m)
            near[other >> 6] |= 1 << (other & 63)
    for k in range(lists.degree[i]):
        j = neighbour_lists.kth_neighbour(lists, i, k)
        near[j >> 6] &= ~(1 << (j & 63))


@inlined
def _mark_from_rows(rows: Rows, i: int, near: Bits) -> None:
    for v in range(len(near)):
        bits = rows.words[v, i]
        while bits:
            j = 64 * v + lowest_bit(bits)
            bits &= bits - 1
            for w in range(len(near)):
                near[w] |= rows.words[w, j] & ~rows.words[w, i]
