"""Comparisons of whole trajectories."""

import numpy as np

from pggsweep.model.parameters import Parameters
from pggsweep.runs.playing import play
from pggsweep.user_code import OwnCode
from pggsweep.validation import validated


def parameters(**keys):
    """Rules may be given as functions."""
    return validated(Parameters, {k: OwnCode.of(v) if callable(v) else v for k, v in keys.items()})


def assert_equal(one, other):
    """Each is a record and a final state."""
    (record, end), (other_record, other_end) = one, other
    np.testing.assert_array_equal(record.counts, other_record.counts)
    np.testing.assert_allclose(record.means, other_record.means, rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(record.enrichment, other_record.enrichment, atol=1e-12)
    np.testing.assert_array_equal(end.network.arcs, other_end.network.arcs)
    for name in end._fields[1:]:
        mine, theirs = getattr(end, name), getattr(other_end, name)
        if mine is None:
            assert theirs is None, name
        else:
            np.testing.assert_allclose(mine, theirs, rtol=1e-9, atol=1e-9, err_msg=name)


def assert_same_trajectory(seed=0, **keys):
    p = parameters(**keys)
    fast = play(p, seed, "compiled")
    assert_equal(fast, play(p, seed, "numpy"))
    return fast[0]
