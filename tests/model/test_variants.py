"""Each rule on a case worked by hand, in the numpy engine; test_engines carries it over."""

import dataclasses
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import pggsweep
from pggsweep.engines import numpy_engine
from pggsweep.engines.round import Round
from pggsweep.model import rules
from pggsweep.model.initial import set_up
from pggsweep.model.lattice import Torus
from pggsweep.model.parameters import Parameters
from pggsweep.model.state import State
from pggsweep.study import inputs

pytestmark = pytest.mark.filterwarnings("ignore:overflow")


def updated(setup, state, turn):
    now = Round(state, setup, {})
    return numpy_engine.update(now, turn, now.appraise(turn.players)[1])


def outcomes(unsatisfied, times=400, sites=None, **keys):
    """The states after a step in which exactly these players act, with certainty."""
    if "network" in keys:
        keys["network"] = inputs.network(keys["network"])
    if sites:
        keys["density"] = len(sites) / 25
    setup = set_up(Parameters(synergy=2, greediness=1, noise=0, **keys), seed=0)
    if sites:
        assert setup.torus == Torus(5, keys["reach"])
        start = State(setup.torus.network(np.array(sites)), setup.start.cooperates, np.array(sites))
        setup = dataclasses.replace(setup, start=start)
    for t in range(times):
        best, worst = np.zeros((2, setup.start.network.players))
        best[unsatisfied] = 1e6
        (everyone,) = numpy_engine.turns(setup, t)
        yield updated(setup, setup.start._replace(best=best, worst=worst), everyone)


def partners_of_0(**keys):
    return Counter(tuple(state.network.neighbours(0)) for state in outcomes([0], **keys))


def assert_even(counts, expected):
    share, total = 1 / len(expected), counts.total()
    assert set(counts) == set(expected)
    for count in counts.values():
        assert abs(count - total * share) <= 4 * np.sqrt(total * share * (1 - share))


def test_random_rewiring_is_uniform_over_strangers():
    assert_even(partners_of_0(network=nx.path_graph(5)), [(2,), (3,), (4,)])
    with pytest.raises(AssertionError):
        assert_even(Counter({(2,): 200, (3,): 100, (4,): 100}), [(2,), (3,), (4,)])


def test_drops_are_uniform_and_a_trial_with_nobody_does_nothing():
    assert_even(partners_of_0(network=nx.star_graph(3)), [(1, 2), (1, 3), (2, 3)])


@pytest.mark.parametrize(("start", "edges"), [("complete", 0), ("empty", 1)])
def test_a_change_that_both_ends_ask_for_happens_once(start, edges):
    (state,) = outcomes([0, 1], times=1, players=2, network=start)
    assert len(state.network.edges()) == edges
    assert state.cooperates.all()


def test_triadic_partners_are_distinct_neighbours_of_neighbours():
    # 3 is reached by two paths and 4 by one; 5 is further away.
    graph = nx.Graph([(0, 1), (0, 2), (1, 3), (2, 3), (2, 4), (4, 5)])
    assert_even(partners_of_0(network=graph, rewiring="triadic"), [(1, 3), (1, 4), (2, 3), (2, 4)])


def test_triadic_falls_back_on_anyone():
    assert_even(partners_of_0(players=4, rewiring="triadic"), [(1,), (2,), (3,)])


def test_no_rewiring_leaves_only_the_switch():
    (state,) = outcomes([0], times=1, network=nx.path_graph(3), rewiring="none")
    assert state.network.edges().tolist() == [[0, 1], [1, 2]]
    assert state.cooperates.tolist() == [True, False, False]


def test_one_change_is_one_of_the_three():
    states = outcomes([0], network=nx.path_graph(3), changes="one")
    changes = Counter((state.cooperates[0], state.network.degree[0]) for state in states)
    assert_even(changes, [(True, 1), (False, 0), (False, 2)])


def test_loss_aversion_weighs_only_losses():
    p = Parameters(synergy=2, greediness=0.5, loss_aversion=2.25).rules()
    assert rules.satisfaction(np.array([3.0, 7.0]), 10, 0, p).tolist() == [-4.5, 2]


def test_asynchronous_updates_read_the_live_state():
    keys = {"players": 2, "network": "complete", "rewiring": "none", "updating": "asynchronous"}
    setup = set_up(Parameters(synergy=6, greediness=1, noise=0, scale=1e-9, **keys), seed=0)
    schedules = {tuple(t.players[0] for t in numpy_engine.turns(setup, s)): s for s in range(50)}
    assert set(schedules) == {(0, 0), (0, 1), (1, 0), (1, 1)}
    for schedule, expected in (((0, 1), [True, False]), ((1, 0), [True, True])):
        # Both aspire to 2 and earn 0. Once 0 cooperates, 1 earns 3 and is content.
        state = setup.start._replace(best=np.array([4.0, 2.0]), worst=np.zeros(2))
        for turn in numpy_engine.turns(setup, schedules[schedule]):
            state = updated(setup, state, turn)
        assert state.cooperates.tolist() == expected


def test_moore_neighbours_wrap_around():
    assert Torus(5, 1).network(np.array([0, 24, 6, 13])).edges().tolist() == [[0, 1], [0, 2]]


def test_a_mover_takes_any_empty_site_in_reach():
    states = outcomes([0], 700, sites=[0, 1], players=2, space="lattice", reach=1)
    assert_even(Counter(state.sites[0] for state in states), [4, 5, 6, 20, 21, 24, 9])


def test_one_of_two_rivals_gets_the_last_site():
    sites = [site for site in range(25) if site != 12]
    states = outcomes([0, 1], sites=sites, players=24, space="lattice", reach=2)
    assert_even(Counter(tuple(state.sites[:2]) for state in states), [(12, 1), (0, 12)])


def test_the_final_lattice_links_exactly_the_adjacent():
    graph = pggsweep.simulate(6, 0.9, players=50, steps=300, space="lattice").graph()
    places = np.array([(node["row"], node["column"]) for node in graph.nodes.values()])
    apart = np.abs(places[:, None] - places)
    distance = np.minimum(apart, 10 - apart).max(axis=2)
    assert (distance == 0).sum() == 50
    assert (nx.to_numpy_array(graph) == (distance == 1)).all()
