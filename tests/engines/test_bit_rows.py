"""Bit rows answer as the adjacency matrix does, at every width and density."""

import numba
import numpy as np
import pytest

from pggsweep.engines.compiled import bit_rows, context, jit
from pggsweep.engines.compiled.jit.flags import per_player
from pggsweep.engines.compiled.neighbour_lists import Lists
from pggsweep.model.network import Network

from_lists, kth_neighbour, kth_stranger, copy_row, sum_over_neighbours = map(
    numba.njit(**jit._OPTIONS),
    (
        bit_rows.from_lists,
        bit_rows.kth_neighbour,
        bit_rows.kth_stranger,
        context._copy_row,
        bit_rows.sum_over_neighbours,
    ),
)


@pytest.mark.parametrize("density", [0.05, 0.38, 0.95])
@pytest.mark.parametrize("players", [5, 64, 300, 600, 1023, 2100])
def test_rows_agree_with_the_matrix(players, density):
    random = np.random.default_rng(0)
    matrix = np.triu(random.random((players, players)) < density, 1)
    matrix |= matrix.T
    rows = bit_rows.Rows.blank(players)
    from_lists(rows, Lists.of(Network(players, np.flatnonzero(matrix))))

    for i in (0, players // 2, players - 1):
        near = np.flatnonzero(matrix[i]).tolist()
        strangers = sorted(set(range(players)) - {i, *near})
        assert [kth_neighbour(rows, i, k) for k in range(len(near))] == near
        assert [kth_stranger(rows, i, k) for k in range(len(strangers))] == strangers
        copies = np.full(players + 2 * context.SPARE, -1)
        copy_row(rows, i, copies, 0)
        assert copies[: len(near)].tolist() == near
        assert (copies[len(near) + context.SPARE :] == -1).all()

    values, sums = random.integers(2**30, size=players), per_player(np.ones(players))
    sum_over_neighbours(rows, per_player(values), sums)
    assert np.array_equal(sums[:players], matrix @ values)
