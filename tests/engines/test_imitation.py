"""Imitation against the exact Markov chain, against the literature, and between the engines."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit

import pggsweep
from pggsweep.runs.fingerprint import fingerprint
from pggsweep.runs.playing import play
from trajectories import assert_equal, assert_same_trajectory, parameters

STATIC = {"switching": "imitation", "rewiring": "none", "pot": "group"}
LATTICE_GAME = {
    **STATIC,
    "network": "square_lattice",
    "updating": "asynchronous",
    "cooperators": 0.5,
}
GRAPHS = {
    "star": nx.star_graph(4),
    "ring": nx.cycle_graph(6),
    "irregular": nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (3, 5)]),
}


def exact_fixation(graph, first, synergy, temperature, centre_in_pot=True):
    """The chance that cooperators take over, from the chain over all 2^N states."""
    links = nx.to_numpy_array(graph)
    n, degree = len(links), links.sum(0)
    states = list(itertools.product((0, 1), repeat=n))
    moves = np.zeros((len(states), len(states)))
    for row, state in enumerate(map(np.array, states)):
        share = synergy * (links @ state + centre_in_pot * state) / (degree + 1)
        payoff = share + links @ share - state * (degree + 1)
        for i, j in zip(*np.nonzero(links), strict=True):
            if state[i] != state[j]:
                chance = expit((payoff[j] - payoff[i]) / temperature) / degree[i] / n
                moves[row, row ^ 1 << n - 1 - i] += chance
    balance = np.diag(moves.sum(1)) - moves
    return np.linalg.solve(balance[1:-1, 1:-1], moves[1:-1, -1])[states.index(first) - 1]


@pytest.mark.parametrize("name", GRAPHS)
def test_fixation_follows_the_markov_chain(name):
    # Separate copies of a graph are independent trials, in one run.
    graph, copies, synergy, temperature = GRAPHS[name], 4000, 3, 1.5
    n = len(graph)
    first = (1, 1) + (0,) * (n - 2)
    start = nx.Graph()
    start.add_nodes_from((k, {"cooperates": first[k % n]}) for k in range(n * copies))
    start.add_edges_from((n * c + i, n * c + j) for c in range(copies) for i, j in graph.edges)
    keys = {"temperature": temperature, "updating": "asynchronous", **STATIC}
    last = pggsweep.simulate(synergy, start=start, steps=3000, **keys).series.iloc[-1]
    assert last.edges_cd == 0

    def standard_errors(*model):
        chance = exact_fixation(graph, first, synergy, *model)
        return abs(last.cooperation - chance) / np.sqrt(chance * (1 - chance) / copies)

    assert standard_errors(temperature) < 4
    assert standard_errors(temperature / 3) > 4
    assert standard_errors(temperature, False) > 4


def lattice_cooperation(synergy, **keys):
    run = pggsweep.simulate(synergy, players=64**2, steps=3000, **LATTICE_GAME | keys)
    return run.series.cooperation[1500:].mean()


@pytest.mark.parametrize(
    ("synergy", "expected"), [(3.6, 0), (4, 0.5127), (4.5, 0.7503), (5, 0.9298)]
)
def test_the_lattice_game_gives_the_known_levels(synergy, expected):
    # Four standard deviations over seeds, which are about 0.005 at this size.
    assert lattice_cooperation(synergy) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("wrong", [{"pot": "neighbours"}, {"temperature": 2}, {"degree": 8}])
def test_a_wrong_lattice_game_does_not(wrong):
    assert lattice_cooperation(4, **wrong) != pytest.approx(0.5127, abs=0.02)


@settings(max_examples=80)
@given(
    seed=st.integers(0, 1000),
    synergy=st.sampled_from([2.5, 4, 5, 7.3]),
    temperature=st.sampled_from([0.5, 0, 20]),
    players=st.sampled_from([9, 16, 64, 81]),
    network=st.sampled_from(["square_lattice", "random_regular", "erdos_renyi", "complete"]),
    pot=st.sampled_from(["group", "neighbours"]),
    cost=st.sampled_from(["per_game", "per_player"]),
    changes=st.sampled_from(["independent", "one"]),
    updating=st.sampled_from(["synchronous", "asynchronous"]),
)
def test_the_engines_agree_on_a_fixed_network(**keys):
    steps = 40 if keys["updating"] == "synchronous" else 150 // keys["players"] + 1
    assert_same_trajectory(**STATIC | keys, steps=steps, cooperators=0.5)


@pytest.mark.parametrize("engine", ["compiled", "numpy"])
def test_at_temperature_zero_a_tie_is_a_coin_toss(engine):
    # A ring of five with two cooperators has a tie at r = 4.5, in thirds that are rounded.
    ring, copies = nx.cycle_graph(5), 1500
    earned = pggsweep.payoffs(ring, [0, 1], 4.5, "group")
    assert earned[1] == pytest.approx(earned[2])
    start = nx.disjoint_union_all([ring] * copies)
    nx.set_node_attributes(start, {k: k % 5 < 2 for k in start}, "cooperates")
    run = pggsweep.simulate(4.5, start=start, steps=1, temperature=0, engine=engine, **STATIC)
    # Four players of five look at the other strategy half the time.
    assert run.series.instability[0] == pytest.approx(4 / 5 / 2 / 2, abs=0.02)


@pytest.mark.parametrize("engine", ["compiled", "numpy"])
def test_a_run_that_cannot_change_has_a_full_series(engine):
    run = pggsweep.simulate(9, players=16, steps=200_000, engine=engine, **LATTICE_GAME)
    end = run.series.iloc[100:].drop(columns="t").drop_duplicates()
    assert len(run.series) == 200_000
    assert end.to_numpy().tolist() == [pytest.approx([1, 0, 4, 40, 0, 32, 0, 0])]


def test_a_run_continues_exactly():
    p = parameters(synergy=4, players=400, steps=60, **LATTICE_GAME)
    whole = play(p, 0)
    assert_equal((whole[0], play(p, 0, start=play(p.lasting(25), 0)[1])[1]), whole)


@pytest.mark.parametrize(("degree", "diagonal"), [(4, False), (8, True)])
def test_the_square_lattice_is_a_torus(degree, diagonal):
    keys = {"network": "square_lattice", "players": 25, "degree": degree, "engine": "numpy"}
    graph = pggsweep.simulate(4, steps=1, cooperators=0.5, **STATIC, **keys).graph()
    assert {d for _, d in graph.degree} == {degree}
    assert {*graph[0]} == {1, 4, 5, 20} | ({6, 9, 21, 24} if diagonal else set())


@pytest.mark.parametrize("degree", [3, 17])
def test_a_random_regular_network_is_regular(degree):
    keys = {"network": "random_regular", "players": 20, "degree": degree, "engine": "numpy"}
    assert {*pggsweep.simulate(4, steps=1, cooperators=0.5, **STATIC, **keys).degrees} == {degree}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"network": "square_lattice"}, "players: 1000 must be a square.*961 or 1024"),
        ({"network": "square_lattice", "players": 49, "degree": 6}, "degree: 6 must be 4 or 8"),
        ({"network": "random_regular", "players": 9, "degree": 3}, "Make one of them even"),
        ({"degree": 4}, "degree: 4 means nothing with network: empty"),
        ({"switching": "aspiration", "greediness": 0, "temperature": 1}, "means nothing with swi"),
        ({"switching": "imitaton"}, "Did you mean imitation"),
        ({"rewiring": "random"}, "greediness is missing"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(pggsweep.InputError, match=message):
        parameters(synergy=4, **STATIC | keys)


def test_greediness_may_be_left_out_until_it_counts():
    run = pggsweep.simulate(4, players=9, steps=2, engine="numpy", **LATTICE_GAME)
    assert repr(run.parameters["greediness"]) == "0.0"
    with pytest.raises(pggsweep.InputError, match="greediness is missing"):
        pggsweep.simulate(start=run, switching="aspiration", engine="numpy")


def test_the_fingerprint_tells_the_new_settings_apart():
    plain = {"synergy": 4, "greediness": 0.5, "rewiring": "none", "players": 36}
    settings = [
        {},
        {"switching": "imitation"},
        {"switching": "imitation", "temperature": 0},
        {"network": "square_lattice"},
        {"network": "square_lattice", "degree": 8},
        {"network": "random_regular"},
    ]
    assert len({fingerprint(parameters(**plain, **keys)) for keys in settings}) == len(settings)
