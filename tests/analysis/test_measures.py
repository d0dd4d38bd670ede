"""The `measures` of a study."""

import re
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pggsweep
from pggsweep.analysis import crashes, extra_measures
from pggsweep.runs import trajectory
from pggsweep.study.extra_measures import BUILT_IN
from project import swept

MINE = """\
SCALE = 1

def edges(run):
    return SCALE * run.graph().number_of_edges()

def odd_seeds(run):
    return run.seed if run.seed % 2 else None
"""


def test_the_built_in_measures_against_networkx():
    run = pggsweep.simulate(1.5, 0.9, players=150, steps=60, cooperators=0.3, noise=2)
    graph = run.graph()
    payoffs = np.array([payoff for _, payoff in graph.nodes(data="payoff")])
    assert payoffs.min() < 0
    assert not nx.is_connected(graph)
    expected = {
        "clustering": nx.average_clustering(graph),
        "largest_component": max(map(len, nx.connected_components(graph))) / 150,
        "degree_variance": np.var([degree for _, degree in graph.degree]),
        "assortativity": nx.degree_assortativity_coefficient(graph),
        "payoff_gini": np.abs(payoffs - payoffs[:, None]).mean() / 2 / np.abs(payoffs).mean(),
    }
    assert all(expected.values())
    assert {name: extra_measures.take(name, run) for name in expected} == pytest.approx(expected)


def test_the_built_in_measures_of_nothing():
    run = pggsweep.simulate(2, 0.5, players=4, steps=10, noise=0)
    assert [extra_measures.take(name, run) for name in BUILT_IN] == [0, 0.25, 0, None, 0, 0]


@pytest.mark.parametrize(("level", "rate"), [(0.8, 2), (0.01, 0)])
def test_only_cooperation_that_is_not_low_can_crash(level, rate):
    t = np.arange(4000)
    series = pd.DataFrame({"t": t, "cooperation": np.where(t % 500 == 100, 0, level)})
    assert crashes.crash_rate(SimpleNamespace(series=series, parameters={})) == rate


def test_only_what_is_new_or_edited_is_measured(here, capsys, monkeypatch):
    def taken(text=MINE, **keys):
        Path("mine.py").write_text(text)
        swept(**{"measures": ["mine.py:edges", "mine.py:odd_seeds"], "seeds": 3} | keys)
        lines = re.findall(r"^took (.*)", capsys.readouterr().out, re.M)
        return pd.Series(lines, dtype=str).value_counts().to_dict()

    with monkeypatch.context() as no_replay:
        no_replay.delattr(trajectory, "play")
        assert taken(measures="mine.py:edges") == {"edges at t = 300": 12}
    assert taken() == {"odd_seeds at t = 300": 12}
    assert taken(f"# A note\n{MINE}", name="copy") == {}
    assert taken(MINE.replace("= 1", "= 2")) == {"edges at t = 300": 12}
    assert taken(measure_at=[50]) == {"edges at t = 50": 12, "odd_seeds at t = 50": 12}

    study = pggsweep.open_study("results/study")
    rows = study.summary.query("synergy == 8 and greediness == 0.7").set_index(["t", "seed"])
    runs = study.runs(synergy=8, greediness=0.7)
    for t in (50, 300):
        assert rows.edges[t].tolist() == [run.at(t).graph().number_of_edges() for run in runs]
    assert rows.edges[100].isna().all()
    cell = pd.read_csv("results/study/cells.csv").iloc[-1]
    interval = stats.ttest_1samp(rows.edges[300], 0).confidence_interval()
    assert (cell.edges_low, cell.edges_high) == pytest.approx(interval)
    assert (cell.odd_seeds, cell.odd_seeds_runs) == (1, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def f(run): return [1]", "returned [1] for <Run"),
        ("def f(run): return float('inf')", "Return one finite number"),
        ("def f(run):\n  return {}[1]", "mine.py, line 2: f failed on <Run: synergy"),
        ("def f(run): return nx.diameter(run)", "uses nx, which is not defined"),
        ("def f(run, other): return 1", "must take one argument"),
        ("def cooperation_low(run): return 1\nf = cooperation_low", "that name is taken"),
    ],
)
def test_a_faulty_measure_is_named(here, text, message):
    Path("mine.py").write_text(text)
    with pytest.raises(pggsweep.InputError, match=re.escape(message)):
        swept(measures=["mine.py:f"])


def test_an_unknown_measure_gets_a_hint(here):
    with pytest.raises(pggsweep.InputError, match="Did you mean clustering"):
        swept(measures=["clusterng"])


def test_built_in_measures_keep_the_identities_of_their_stored_values():
    released = {
        "clustering": "2ae110dd29920cbc",
        "largest_component": "177bdf95f7428b73",
        "degree_variance": "1b870c9c83abcff9",
        "assortativity": "aa33a007db9c6510",
        "payoff_gini": "aaf9027354455142",
        "crash_rate": "63b1ca715c5fbb5d",
    }
    assert {name: extra_measures.identity(name) for name in released} == released


def test_only_an_edit_of_the_code_gives_a_built_in_measure_another_identity():
    text = 'from a import Run\ndef size(run: Run):\n    """Players."""\n    return len(run)'
    same = text.replace("Run", "Base").replace("Players", "Nodes")
    computed = [*map(extra_measures._what_it_computes, (text, same, text + " - 1"))]
    assert computed[0] == computed[1] != computed[2]
