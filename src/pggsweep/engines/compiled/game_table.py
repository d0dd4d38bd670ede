"""A game's answers, kept in a hash table that Python fills whenever compiled code lacks one.

So a game is never compiled. It may use any Python, and both engines get the same numbers from it.
The table is emptied when it is half full, which bounds its memory at any degree.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pggsweep.engines.compiled.jit import inlined, kernel
from pggsweep.engines.compiled.jit.addresses import call_python
from pggsweep.engines.compiled.jit.flags import Flags, Index
from pggsweep.model import draws
from pggsweep.model.groups import GroupPayoffs
from pggsweep.model.network import Floats

MOST_BYTES = 2**26  # only the pages that are written take up memory

Counts = NDArray[np.int32]


class Table(NamedTuple):
    filled: Flags  # by slot. The number of slots is a power of two
    counts: Counts  # by slot and strategy: the key
    payoffs: Floats  # by slot and strategy: what `GroupPayoffs.around` gives for that key
    entries: NDArray[np.int64]  # one number: how many slots are filled
    fill: int  # the address of the Python function that fills a slot
    filling: Flags  # one flag: whether that function is running, or has just raised an exception


class GameTable:
    """The Python side of a Table, which must stay alive while compiled code uses that."""

    def __init__(self, game: GroupPayoffs | None) -> None:
        width = game.strategies if game else 0
        slots = 1 << (MOST_BYTES // (12 * width)).bit_length() - 1 if width else 0
        self._game, self._callback = game, self._fill
        self.table = Table(
            filled=np.zeros(slots, np.uint8),
            counts=np.zeros((slots, width), np.int32),
            payoffs=np.zeros((slots, width)),
            entries=np.zeros(1, np.int64),
            fill=id(self._callback),
            filling=np.zeros(1, np.uint8),
        )

    def has_raised(self) -> bool:
        """Whether the exception that has just stopped compiled code comes from Python."""
        raised, self.table.filling[0] = bool(self.table.filling[0]), 0
        return raised

    def _fill(self, slot: int) -> None:
        assert self._game
        self.table.payoffs[slot] = self._game.around(tuple(self.table.counts[slot].tolist()))


@inlined
def slot_of(table: Table, counts: Counts, row: Index) -> np.uint64:
    """The slot that holds the payoffs for this row of `counts`."""
    digest, mask = np.uint64(0), np.uint64(len(table.filled) - 1)
    for s in range(counts.shape[1]):
        digest = (digest + np.uint64(counts[row, s])) * draws.GOLDEN_GAMMA
    slot = first = draws.mix(digest) & mask
    while table.filled[slot]:
        differs = 0
        for s in range(counts.shape[1]):
            differs |= table.counts[slot, s] ^ counts[row, s]
        if not differs:
            return slot
        slot = (slot + np.uint64(1)) & mask
    return _add(table, counts, row, slot, first)


@kernel
def _add(table: Table, counts: Counts, row: Index, slot: np.uint64, first: np.uint64) -> np.uint64:
    if 2 * table.entries[0] >= len(table.filled):
        for each in range(len(table.filled)):
            table.filled[each] = 0
        table.entries[0], slot = 0, first
    for s in range(counts.shape[1]):
        table.counts[slot, s] = counts[row, s]
    table.filling[0] = 1
    call_python(table.fill, slot)
    table.filling[0], table.filled[slot] = 0, 1
    table.entries[0] += 1
    return slot
