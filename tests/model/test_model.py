"""What must hold in every run, and closed forms."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import pggsweep
from pggsweep.engines import numpy_engine
from pggsweep.model import measures, rules
from pggsweep.model.network import Network
from pggsweep.model.parameters import Parameters
from pggsweep.model.record import Record
from pggsweep.model.state import State


def run(**keys):
    return pggsweep.simulate(
        **{"synergy": 8, "greediness": 0.8, "players": 80, "steps": 400} | keys
    )


@pytest.mark.parametrize("keys", [{}, {"network": "complete"}, {"space": "lattice"}])
def test_the_next_row_describes_the_final_graph(keys):
    graph, row = run(**keys).graph(), run(**keys, steps=401).series.iloc[-1]
    cooperates = nx.get_node_attributes(graph, "cooperates")
    kinds = np.bincount([cooperates[u] + cooperates[v] for u, v in graph.edges], minlength=3)
    assert nx.number_of_selfloops(graph) == 0
    assert kinds.tolist() == [row.edges_dd, row.edges_cd, row.edges_cc]
    assert row.agglomeration == 2 * graph.number_of_edges() / 80 > 0
    assert row.cooperation == np.mean(list(cooperates.values()))
    assert row.payoff == pytest.approx(pggsweep.payoffs(graph, cooperates, 8).mean())


def test_a_longer_run_extends_a_shorter_one():
    pd.testing.assert_frame_equal(run().series, run(steps=700).series[:400])
    assert not run().series.equals(run(seed=1).series)


def test_spellings_of_one_cell_give_one_run():
    pd.testing.assert_frame_equal(
        run(greediness=0.1 + 0.05).series, run(synergy=8.0, greediness=0.15).series
    )


def test_without_noise_nothing_ever_happens():
    series = run(noise=0, network="erdos_renyi", cooperators=0.5).series
    assert (series.instability == 0).all()
    assert (series.satisfaction == 0).all()


@pytest.mark.parametrize(("scale", "matches"), [(8, True), (7, False)])
def test_the_first_step_switches_at_the_rate_of_the_closed_form(scale, matches):
    noise = np.linspace(0, 20, 20001)
    density = np.exp(-((noise / 2) ** 2) / 2) / (2 * np.sqrt(2 * np.pi))
    expected = np.trapezoid(np.tanh(noise / 8) * density, noise)
    runs = [run(players=20_000, steps=2, noise=2, scale=scale, seed=seed) for seed in range(5)]
    measured = np.mean([each.series.cooperation[1] for each in runs])
    assert (abs(measured - expected) < 4 * np.sqrt(expected / 100_000)) == matches


def test_satisfaction_decays_as_in_the_papers_appendix():
    p = Parameters(synergy=4, greediness=0.25, habituation=0.01).rules()
    earned, best, worst = 6.0, 10.0, 2.0
    for t in range(500):
        amplitude = (6 - 2) - 0.25 * (10 - 2)
        assert rules.satisfaction(earned, best, worst, p) == pytest.approx(amplitude * 0.99**t)
        best, worst = rules.remember_best(earned, best, p), rules.remember_worst(earned, worst, p)


def test_calm_steps_of_a_real_run_decay_at_that_rate():
    series = run(steps=3000, habituation=0.02).series
    calm = (series.instability.rolling(2).sum() == 0) & (series.satisfaction > 0.01)
    ratios = (series.satisfaction.shift(-1) / series.satisfaction)[calm].dropna()
    assert len(ratios) > 100
    assert ratios.to_numpy() == pytest.approx(0.98)


@pytest.mark.parametrize(
    ("keys", "edges"),
    [
        ({"network": "empty"}, 0),
        ({"network": "complete"}, 80 * 79 // 2),
        ({"network": "erdos_renyi", "edge_probability": 0.5}, pytest.approx(1580, abs=120)),
        ({"network": "watts_strogatz", "ring_degree": 6}, 240),
        ({"network": "barabasi_albert", "attachments": 3}, 3 * 77),
        ({"space": "lattice", "players": 81, "density": 1}, 4 * 81),
    ],
)
def test_initial_states(keys, edges):
    first = run(**keys, cooperators=0.31, steps=1).series.iloc[0]
    assert first.edges_cc + first.edges_cd + first.edges_dd == edges
    assert first.cooperation * keys.get("players", 80) == pytest.approx(25)


def test_a_given_graph_keeps_its_names_and_is_made_simple():
    given = nx.MultiDiGraph([("a", "b"), ("b", "a"), ("c", "c")])
    final = pggsweep.simulate(2, 0.5, network=given, noise=0, steps=3).graph()
    assert (list(final), list(final.edges)) == (["a", "b", "c"], [("a", "b")])


def test_enrichment_by_hand():
    path = Network.from_edges(5, np.array([0, 1, 2]), np.array([1, 2, 3]))
    # Players 0 and 1 see 1 and 1/2; player 4 is alone; 2 of the 4 others cooperate.
    assert numpy_engine.enrichment(State(path, np.array([1, 1, 0, 0, 1], bool))) == 0.75 - 0.5
    assert np.isnan(numpy_engine.enrichment(State(path, np.array([0, 0, 0, 0, 1], bool))))


def record_of(cooperators):
    record = Record.blank(0, len(cooperators))
    record.counts[0] = cooperators
    return record


def test_onset_is_the_last_rise_of_the_centred_mean():
    cooperators = np.repeat([0, 9, 0, 9, 0, 9], [1000, 1000, 1000, 1000, 100, 900])
    above = pd.Series(cooperators / 10).rolling(500, center=True, min_periods=1).mean() > 0.5
    assert measures.onset(record_of(cooperators), 10) == above[~above].index[-1] + 1 == 3028
    assert measures.onset(record_of(cooperators).in_blocks(100), 10) == 3100
    assert measures.onset(record_of(cooperators[:3000]), 10) is None
    assert measures.onset(record_of(np.full(10, 6)), 10) == 0
    assert measures.onset(record_of(np.full(10, 5)), 10) is None


@pytest.mark.parametrize("every", [1, 50])
def test_a_snapshot_is_the_mean_of_the_rows_before_it(every):
    record = record_of(np.arange(300))._replace(enrichment=np.arange(301)).in_blocks(every)
    taken = measures.snapshots(record, 1, [50, 300])
    assert taken["cooperation"] == [24.5, 249.5]
    assert taken["enrichment"] == [50, 300]


def test_a_window_is_widened_to_whole_blocks():
    record = record_of(np.arange(330)).in_blocks(100)
    assert measures.snapshots(record, 1, [330])["cooperation"] == [np.arange(200, 330).mean()]


def test_an_edge_probability_too_small_for_floats_gives_no_edges():
    keys = {"network": "erdos_renyi", "edge_probability": 1e-20, "engine": "numpy"}
    assert pggsweep.simulate(2, 0.5, players=9, steps=1, **keys).series.agglomeration[0] == 0
