"""The numpy engine proves the compiled one."""

import platform
import re

import networkx as nx
import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtri

import pggsweep
from pggsweep.engines.compiled import arrays, decisions, jit, payoffs
from pggsweep.model import draws
from pggsweep.model.given_network import GivenNetwork
from pggsweep.model.initial import set_up
from pggsweep.model.keys import GENERATORS
from pggsweep.model.parameters import Parameters
from trajectories import NUMBERS, assert_same_trajectory, either

ANY_SIZE = [name for name in GENERATORS if name not in ("square_lattice", "random_regular")]
COMMON = NUMBERS | {
    "seed": st.integers(0, 2**63 - 1),
    "pot": either("neighbours", "group"),
    "cost": either("per_game", "per_player"),
    "changes": either("independent", "one"),
}
ON_NETWORK = {"network": either(*ANY_SIZE), "rewiring": either("random", "triadic", "none")}
ON_LATTICE = {"density": either(0.5, 1, 0.1, 0.9), "reach": either(5, 1, 100)}


@settings(max_examples=250)
@given(players=either(63, 64, 65, 128) | st.integers(5, 150), **ON_NETWORK, **COMMON)
def test_networks(**keys):
    assert_same_trajectory(steps=60, **keys)


@given(players=either(2, 3), network=either("empty", "complete"), **COMMON)
def test_the_smallest_networks(**keys):
    assert_same_trajectory(steps=40, **keys)


@given(players=st.integers(2, 90), **ON_LATTICE, **COMMON)
def test_lattices(**keys):
    assert_same_trajectory(steps=40, space="lattice", **keys)


@settings(max_examples=50)
@given(players=st.integers(5, 16), **ON_NETWORK, **COMMON)
def test_asynchronous_networks(**keys):
    assert_same_trajectory(steps=15, updating="asynchronous", **keys)


@settings(max_examples=30)
@given(players=st.integers(2, 16), **ON_LATTICE, **COMMON)
def test_asynchronous_lattices(**keys):
    assert_same_trajectory(steps=15, updating="asynchronous", space="lattice", **keys)


@pytest.mark.parametrize(("synergy", "greediness"), [(4, 0.65), (10, 0.9), (6, 1)])
def test_long_runs_through_calm_and_crashes(synergy, greediness):
    record = assert_same_trajectory(synergy=synergy, greediness=greediness, players=200, steps=3000)
    assert record.counts[1].max() > 100


@pytest.mark.parametrize(
    "keys",
    [
        {"cost": "per_player", "players": 400, "steps": 1000},
        {"cost": "per_player", "greediness": 1, "players": 200, "steps": 300},
        {"space": "lattice", "players": 400, "steps": 200},
        {"greediness": 1, "players": 5000, "steps": 120},
    ],
    ids=["pots updated in place", "pots from bit rows", "far moves", "churn on lists"],
)
def test_the_paths_that_only_larger_runs_take(keys):
    record = assert_same_trajectory(**{"synergy": 8, "greediness": 0.65} | keys)
    assert record.counts[1].max() > keys["players"] / 10


def test_the_papers_size():
    assert_same_trajectory(synergy=8, greediness=0.7, steps=1200)


@pytest.mark.slow
def test_many_players_and_a_hub_take_linear_memory():
    graph = nx.empty_graph(40_000)
    graph.add_edges_from((0, leaf) for leaf in range(1, 10_001))
    keys = {
        "synergy": 8,
        "greediness": 0.9,
        "network": GivenNetwork.of(graph),
        "cooperators": 0.5,
        "steps": 30,
    }
    assert_same_trajectory(**keys)
    a = arrays.Arrays.of(set_up(Parameters(**keys), 0))
    assert a.lists.pool.size < 200 * 40_000
    assert a.rows.words.size == 0


def test_a_full_pool_and_short_calls_change_nothing(monkeypatch):
    with_room, grown = arrays.Lists.with_room, []

    def barely_enough(lists):
        roomy = with_room(lists)
        grown.append(len(roomy.pool))
        return roomy._replace(pool=roomy.pool[: (len(roomy.pool) + roomy.used[0]) // 2 + 64])

    monkeypatch.setattr(arrays.Lists, "with_room", barely_enough)
    monkeypatch.setattr(arrays, "UPDATES_PER_CALL", 1000)
    assert_same_trajectory(synergy=10, greediness=0.9, players=150, steps=1500)
    assert len(grown) > 5


def test_no_bound_excludes_a_draw():
    lead = np.arange(draws.LEADS)
    least, most = (lead + 2.0**-37) / draws.LEADS, (lead + 1 - 2.0**-37) / draws.LEADS
    linear = np.where(
        lead < decisions.TAIL, decisions.DEEPEST, decisions.FLOOR + decisions.SLOPE * lead
    )
    assert (linear < ndtri(least) - 0.01).all()
    for bounds, exact in zip(decisions._unit_bounds(), (ndtri, np.arctanh), strict=True):
        cells = bounds[lead >> decisions.CELL_SHIFT]
        assert (cells[:, 0] < exact(least)).all()
        assert (exact(most) < cells[:, 1]).all()


def test_the_rough_tanh_is_within_its_stated_error():
    points = np.geomspace(1e-20, 1e4, 20_000, dtype=np.float32)
    rough = np.array([decisions._roughly_tanh(x) for x in points])
    assert np.abs(rough / np.tanh(points) - 1).max() < 0.8 * decisions.TANH_ERROR


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
def test_the_per_player_passes_are_vectorised():
    a = arrays.Arrays.of(set_up(Parameters(synergy=4, greediness=0.5), 0))
    for kernel, arguments, instruction in (
        (decisions.appraise_and_remember, (a.games, a.aspirations, a.p), r"mulpd"),
        (decisions.shortlist, (a.trial_draws, a.aspirations.rounded, a.p), r"mulps"),
        (
            payoffs.divide_all_pots,
            (a.games, a.lists.degree, a.p),
            r"divpd",
        ),
    ):
        compiled = numba.njit(**jit._OPTIONS)(kernel)
        compiled(*arguments)
        assert re.search(instruction, compiled.inspect_asm(compiled.signatures[0]))


def test_an_unknown_engine_is_refused():
    with pytest.raises(pggsweep.InputError, match="engine: gpu must be"):
        pggsweep.simulate(4, 0.5, engine="gpu")
