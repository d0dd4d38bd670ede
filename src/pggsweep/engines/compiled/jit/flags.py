"""One byte for each player: set by vectorised loops, and read 64 at a time."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pggsweep.engines.compiled.jit import inlined, kernel
from pggsweep.engines.compiled.jit.instructions import (
    AVX512,
    flags_as_bits,
    list_sixteen,
    lowest_bit,
    popcount,
)

Flags = NDArray[np.uint8]
# Unsigned, because numba checks every signed index for a negative value.
Players = NDArray[np.uint32]
Index: TypeAlias = Any  # an integer of any type: in a kernel, np.uint32(i) is only a cast


def padded(players: int) -> int:
    """The length of per-player arrays: whole words, with at least one entry to spare."""
    return players // 64 * 64 + 64


def aligned(size: int, kind: DTypeLike = np.float64) -> NDArray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(size + 64, kind)
    return spare[-spare.ctypes.data % 64 // spare.itemsize :][:size]


def per_player(values: NDArray, kind: DTypeLike = np.float64) -> NDArray:
    """A padded and aligned copy."""
    copy = aligned(padded(len(values)), kind)
    copy[: len(values)] = values
    return copy


@kernel
def list_flagged(flags: Flags, flagged: Players) -> int:
    """Both arrays are padded."""
    count = 0
    for first in range(0, len(flags), 64):
        bits = flags_as_bits(flags, first)
        if AVX512:
            for part in range(0, 64, 16):
                list_sixteen(flagged, count, first + part, bits >> part)
                count += popcount(bits >> part & 0xFFFF)
        else:
            while bits:
                flagged[np.uint64(count)] = first + lowest_bit(bits)
                count += 1
                bits &= bits - 1
    return count


@inlined
def count_flagged(flags: Flags) -> int:
    count = 0
    for first in range(0, len(flags), 64):
        count += popcount(flags_as_bits(flags, first))
    return count


@kernel
def count_and_clear(flags: Flags) -> int:
    count = count_flagged(flags)
    for i in range(len(flags)):
        flags[i] = 0
    return count
