"""Comparisons of whole trajectories."""

import numpy as np
from hypothesis import strategies as st

from pggsweep.model.parameters import Parameters
from pggsweep.runs.playing import play
from pggsweep.user_code import OwnCode
from pggsweep.validation import validated

_FRACTION = st.sampled_from([0, 1]) | st.floats(0, 1)
# Values of the model's numbers, with which the engines and the fast paths are compared.
NUMBERS = {
    "synergy": st.floats(1, 30),
    "greediness": _FRACTION,
    "habituation": st.sampled_from([0.01, 0, 1, 0.3]),
    "noise": st.sampled_from([0.1, 0, 1, 30]),
    "scale": st.sampled_from([8, 0.5, 1e-3, 1e-40]),
    "cooperators": _FRACTION,
    "loss_aversion": st.sampled_from([1, 2.25]),
}


def either(*values):
    return st.sampled_from(values)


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
