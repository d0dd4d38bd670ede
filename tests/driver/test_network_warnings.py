"""Where the warning about a doubtful table is shown, and where it is not repeated."""

import html
from pathlib import Path

import networkx as nx
import pytest

import pggsweep
from pggsweep import cli
from pggsweep.model.given_network import GivenNetwork
from pggsweep.report.page import _call, render
from pggsweep.store import manifest
from pggsweep.store.manifest import NetworksOf
from pggsweep.store.tables import read_table
from pggsweep.study import inputs
from project import swept

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

STUDY = {"synergy": 3, "greediness": 0.5, "seeds": 1, "steps": 10, "engine": "numpy"}
RUN = {"synergy": 3, "greediness": 0.5, "steps": 10, "engine": "numpy", "network": "teams.csv"}


@pytest.fixture(autouse=True)
def teams(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("teams.csv").write_text("Ann,Bob,<i>Cy\nBob,<i>Cy\n<i>Cy,Dee,Ann\n")


def test_simulate_warns_its_caller_once_and_a_replay_does_not():
    with pytest.warns(UserWarning, match="teams.csv: read as 4 nodes and 3 edges") as caught:
        run = pggsweep.simulate(**RUN)
    assert [warning.filename for warning in caught] == [__file__]
    pggsweep.simulate(**run.parameters, engine="numpy")
    pggsweep.simulate(start=run, steps=5)
    confirmed = pggsweep.simulate(**RUN, network_columns=[1, 2])
    assert confirmed.series.equals(run.series)


def test_plan_warns_once(capsys):
    Path("study.yaml").write_text("synergy: [3, 4]\ngreediness: 0.5\nnetwork: teams.csv\n")
    assert cli.main(["sweep", "study.yaml", "--dry-run"]) == 0
    plan = capsys.readouterr().err
    assert plan.count("Warning: teams.csv: read as 4 nodes") == 1
    assert "\n  network_columns: cliques  #" in plan
    pggsweep.sweep("study.yaml", network_columns="cliques", dry_run=True)
    assert "Warning" not in capsys.readouterr().err


def test_report_shows_the_warning_and_its_replay_does_not_repeat_it():
    swept(STUDY, network="teams.csv")
    plan = manifest.read("results/study/study.json")
    page = render(plan, {}, [], {}, {})
    assert "<i>Cy" not in page
    assert "'Ann,Bob,<i>Cy'. The rows look like groups" in html.unescape(page)
    (run,) = read_table(Path("results/study/runs.parquet")).to_dict("records")
    call = _call(plan.study, run, Path("results/runs"))
    assert len(eval(f"{call['start']}synergy=3{call['end']}").graph()) == 4


def test_study_that_only_names_its_file_is_opened_without_a_warning():
    network = inputs.network_without_warning("teams.csv")
    assert network.warning
    assert NetworksOf({}, Path())("teams.csv", network.digest) == network


def test_the_summary_of_a_graph_says_what_is_dropped():
    weighted = GivenNetwork.of(nx.karate_club_graph(), "the graph")
    assert "its weights are dropped" in weighted.summary()
    assert "as given" in GivenNetwork.of(nx.path_graph(3), "the graph").summary()


def test_report_says_that_weights_are_dropped():
    swept(STUDY, network=nx.karate_club_graph())
    page = render(manifest.read("results/study/study.json"), {}, [], {}, {})
    assert page.count("the weights of graph 1 are dropped") == 1


@pytest.mark.parametrize(
    "network", [[("Ann", "Bob"), ("Bob", "Cy")], nx.to_numpy_array(nx.path_graph(3)), {1: [2]}]
)
def test_sweep_says_how_to_make_a_graph(network):
    with pytest.raises(pggsweep.InputError, match=r"is no networkx graph.*nx\.Graph"):
        pggsweep.sweep(network=network, dry_run=True, **STUDY)
