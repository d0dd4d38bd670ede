"""Continuing a run, looking back at its earlier steps, and recording it in blocks."""

import copy
import inspect
import pickle
import sys
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pggsweep
from pggsweep import InputError, simulate
from pggsweep.model.keys import DEFAULTS
from pggsweep.runs import playing, trajectory
from project import assert_same_graph, swept

CELL = {"synergy": 8, "greediness": 0.8, "players": 40, "seed": 3}


@pytest.mark.parametrize("engine", ["compiled", "numpy"])
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"greediness": 1, "network": "complete", "cost": "per_player"},
        {"rewiring": "triadic", "changes": "one", "loss_aversion": 2},
        {"space": "lattice"},
        {"updating": "asynchronous", "players": 8, "noise": 3},
        {"updating": "asynchronous", "players": 8, "noise": 3, "space": "lattice"},
        {"record_every": 20},
    ],
    ids=str,
)
def test_a_continued_run_is_exactly_the_longer_run(engine, keys):
    first = simulate(**CELL | keys, steps=57, engine=engine)
    longer, more = (
        simulate(**CELL | keys, steps=120),
        simulate(steps=63, start=first, engine=engine),
    )
    pd.testing.assert_frame_equal(more.series, longer.series, rtol=1e-9, atol=1e-9)
    assert more.series.instability[more.series.t > 57].any()
    assert_same_graph(more.graph(), longer.graph())
    assert (more.parameters, more.seed, more.start) == (longer.parameters, 3, None)


def test_continuing_with_other_parameters_keeps_the_past():
    first = simulate(**CELL, steps=200, noise=0.3)
    more = simulate(synergy=2, steps=100, start=first)
    pd.testing.assert_frame_equal(more.series[:200], first.series)
    assert (more.parameters["synergy"], more.parameters["noise"]) == (2, 0.3)
    graph = first.graph()
    cooperates = nx.get_node_attributes(graph, "cooperates")
    assert more.series.payoff[200] == pytest.approx(pggsweep.payoffs(graph, cooperates, 2).mean())
    assert more.start.parameters == more.at(200).parameters == first.parameters
    assert_same_graph(more.at(150).graph(), first.at(150).graph())
    assert_same_graph(more.at(250).graph(), simulate(synergy=2, steps=50, start=first).graph())


@pytest.fixture
def shallow_stack():
    """Lower the recursion limit, so that a hundred legs reveal recursion, and not a thousand."""
    limit = sys.getrecursionlimit()
    yield lambda: sys.setrecursionlimit(len(inspect.stack(0)) + 100)
    sys.setrecursionlimit(limit)


def continued(legs, steps, back=0):
    """Return a run whose legs alternate in synergy, each starting `back` steps before the end."""
    run = simulate(**CELL, steps=steps, noise=2)
    for leg in range(1, legs):
        start = run.at(len(run.series) - back)
        run = simulate(synergy=3 + leg % 2, steps=steps, start=start)
    return run


@pytest.mark.parametrize("back", [0, 1])
def test_nothing_recurses_along_the_legs_of_a_run(shallow_stack, back):
    run, early = continued(120, 3, back), continued(2, 3, back)
    graph = early.at(4).graph()
    shallow_stack()
    for each in (run, pickle.loads(pickle.dumps(run)), copy.deepcopy(run)):
        assert each.series.equals(run.series)
        assert each.at(4).series.equals(run.series[:4])
        assert_same_graph(each.at(4).graph(), graph)
        assert each.start.start.parameters["steps"] == len(run.series) - 2 * (3 - back) - back


def test_a_run_holds_each_step_once_however_often_it_was_continued():
    shorter, longer = (len(pickle.dumps(continued(legs, 300))) for legs in (20, 40))
    assert longer < 2.5 * shorter


def test_nothing_recurses_along_the_legs_of_a_stored_ramp(here, shallow_stack):
    swept(synergy=list(range(1, 21)), greediness=0.5, ramp="synergy", seeds=1, steps=1)
    (last,) = pggsweep.load_runs("results/study", synergy=1, direction="down")
    run = simulate(steps=2, synergy=9, start=last)
    legs = [run]
    while legs[-1].start:
        legs.append(legs[-1].start)
    shallow_stack()
    for again in (pickle.loads(pickle.dumps(run)), copy.deepcopy(run)):
        assert again.series.equals(run.series)
        assert (len(legs), again.start.start.path) == (41, legs[2].path)


def test_a_block_that_spans_a_change_is_cut_under_the_parameters_of_each_step():
    every_step, blocks = (
        simulate(synergy=2, steps=30, start=simulate(**CELL, steps=125, record_every=k))
        for k in (1, 20)
    )
    last_block = blocks.at(133).series.payoff.iloc[-1]
    assert last_block == pytest.approx(every_step.series.payoff[120:133].mean())


@pytest.mark.parametrize("keys", [{"players": 41}, {"space": "lattice"}, {"cooperators": 0.5}])
def test_what_shapes_only_the_initial_state_cannot_change(keys):
    with pytest.raises(InputError, match=f"Remove {next(iter(keys))}"):
        simulate(start=simulate(**CELL, steps=5), **keys)


def test_where_a_run_is_cut_into_chunks_changes_nothing(monkeypatch):
    whole = simulate(**CELL, steps=400)
    monkeypatch.setattr(playing, "MOST_STEPS_AT_ONCE", 7)
    pd.testing.assert_frame_equal(
        simulate(**CELL, steps=400).series, whole.series, check_exact=True
    )


def test_stepping_through_a_run_is_one_pass(monkeypatch):
    run, played = simulate(**CELL, steps=300), []

    def counting(*arguments, **keywords):
        record, state = playing.play(*arguments, **keywords)
        played.append(len(record.lengths))
        return record, state

    monkeypatch.setattr(trajectory, "play", counting)
    graphs = {t: run.at(t).graph() for t in range(0, 301, 10)}
    assert sum(played) == 290
    shorter = simulate(**CELL, steps=130)
    assert_same_graph(graphs[130], shorter.graph())
    pd.testing.assert_frame_equal(run.at(130).series, shorter.series)
    assert (graphs[0].number_of_edges(), run.at(130).parameters) == (0, shorter.parameters)
    with pytest.raises(InputError, match="t: 301 must be from 0 to"):
        run.at(301)


def test_nodes_have_the_payoff_and_satisfaction_of_the_next_row():
    nodes = pd.DataFrame(dict(simulate(**CELL, steps=200).graph().nodes).values())
    row = simulate(**CELL, steps=201).series.iloc[-1]
    assert (nodes.payoff.mean(), nodes.satisfaction.mean()) == pytest.approx(
        (row.payoff, row.satisfaction)
    )


def test_blocks_hold_the_means_of_their_steps():
    every_step, blocks = (simulate(**CELL, steps=330, record_every=k) for k in (1, 100))
    means = every_step.series.groupby(every_step.series.t // 100 * 100).mean().drop(columns="t")
    pd.testing.assert_frame_equal(blocks.series.set_index("t"), means)
    assert blocks.at(250).series.cooperation[2] == pytest.approx(
        every_step.series.cooperation[200:250].mean()
    )


def test_memory_does_not_grow_with_steps():
    def peak(steps):
        tracemalloc.start()
        simulate(2, 0.1, players=2, steps=steps, record_every=1000)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(10)
    assert peak(2_000_000) < 1.2 * peak(200_000)


def test_a_graph_or_its_file_starts_a_run_with_its_strategies(tmp_path):
    first = simulate(**CELL, steps=300)
    graph, row = first.graph(), simulate(steps=1, start=first).series.iloc[-1]
    nx.write_graphml(graph, tmp_path / "state.graphml")
    runs = [simulate(8, 0.8, steps=50, start=each) for each in (graph, tmp_path / "state.graphml")]
    kept = ["cooperation", "payoff", "edges_cc", "edges_cd"]
    assert runs[0].series.iloc[0][kept].tolist() == pytest.approx(row[kept].tolist())
    assert row.cooperation > 0
    pd.testing.assert_frame_equal(runs[0].series, runs[1].series)
    pd.testing.assert_frame_equal(simulate(**runs[1].parameters).series, runs[1].series)
    graph.nodes[4]["cooperates"] = "False"
    with pytest.raises(InputError, match="node 4 of the graph has cooperates = 'False'"):
        simulate(8, 0.8, start=graph)


def test_a_network_drops_its_strategies_with_a_warning():
    graph = simulate(**CELL, steps=300).graph()
    with pytest.warns(UserWarning, match="pass it as start="):
        assert simulate(8, 0.8, network=graph, steps=1).series.cooperation[0] == 0


def test_parameters_has_every_key_and_gives_the_run_again():
    run = simulate(**CELL, steps=50, pot="GROUP", network="Erdos_Renyi")
    assert list(run.parameters) == list(DEFAULTS)
    assert (run.parameters["pot"], run.parameters["density"]) == ("group", None)
    pd.testing.assert_frame_equal(simulate(**run.parameters, seed=run.seed).series, run.series)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(run)).series, run.series)


@pytest.mark.parametrize("key", ["synergy", "noise", "players", "pot", "network", "seed", "engine"])
def test_an_array_gets_a_plain_error(key):
    with pytest.raises(InputError, match=f"^{key}: "):
        simulate(**CELL | {key: np.array([3, 4])})


def test_numpys_numbers_are_numbers():
    given = simulate(np.array(8), np.float32(0.8), np.int64(3), players=np.uint8(40), steps=9)
    assert given.parameters == simulate(**CELL, steps=9).parameters


def test_plot_draws_on_the_users_axes():
    run, ax = simulate(**CELL, steps=50), Figure().subplots()
    assert run.plot("agglomeration", ax=ax, color="red") is ax
    assert ax.lines[0].get_ydata().tolist() == run.series.agglomeration.tolist()
    assert "10-step mean" in run.plot(ax=ax, smooth=10).get_ylabel()
