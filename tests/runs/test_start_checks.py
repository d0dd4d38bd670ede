"""A run that can never leave its initial state gets a warning, and no other run does."""

import warnings

import networkx as nx
import pytest

import pggsweep
from pggsweep import cli
from pggsweep.driver.workload import plan_of, start_warnings
from pggsweep.study.study import StudyDefinition
from pggsweep.study.study_file import read_study
from project import REPOSITORY

CELL = {"synergy": 4, "greediness": 0.5, "steps": 20, "engine": "numpy"}
IMITATION = {"switching": "imitation"}
FIXED = IMITATION | {"rewiring": "none", "greediness": 0}
HALF = {"cooperators": 0.5}


def graph(edges, *strategies):
    made = nx.Graph(edges)
    made.add_nodes_from((node, {"cooperates": bool(each)}) for node, each in enumerate(strategies))
    return made


def simulated(keys):
    with warnings.catch_warnings(record=True, action="always") as caught:
        run = pggsweep.simulate(**CELL | ({} if "start" in keys else {"players": 16}) | keys)
    return run, caught


@pytest.mark.parametrize(
    ("keys", "beginning"),
    [
        (IMITATION, "cooperators: 0 gives"),
        (IMITATION | {"cooperators": 1, "space": "lattice"}, "cooperators: 1 gives"),
        (IMITATION | {"cooperators": 0.03}, "cooperators: 0.03 (0 of 16 players) rounds"),
        (IMITATION | {"start": graph([(0, 1)], 1, 1)}, "start: the graph gives"),
        (FIXED, "cooperators: 0 gives"),
        (FIXED | HALF, "network: empty leaves"),
        (FIXED | HALF | {"network": "erdos_renyi", "edge_probability": 0}, "network: erdos_renyi"),
        (FIXED | HALF | {"network": nx.empty_graph(16)}, "network: the graph leaves"),
        (FIXED | {"start": graph([], 0, 1)}, "start: the graph leaves"),
        (FIXED | {"start": graph([(0, 1)], 0, 0, 1)}, "start: the graph has no edge between"),
        (HALF | {"noise": 0, "network": "erdos_renyi"}, "noise: 0 leaves"),
        (IMITATION | HALF | {"noise": 0}, "noise: 0 leaves"),
    ],
)
def test_simulate_warns_its_caller_once_of_a_flat_line(keys, beginning):
    run, (warning,) = simulated(keys)
    assert str(warning.message).startswith(beginning)
    assert (warning.category, warning.filename) == (UserWarning, __file__)
    assert run.series.cooperation.nunique() == 1


@pytest.mark.parametrize(("share", "count"), [(0.031, 0), (0.97, 16)])
def test_a_share_that_rounds_away_is_pointed_out_under_any_switching(share, count):
    run, (warning,) = simulated({"cooperators": share})
    assert f"({count} of 16 players)" in str(warning.message)
    assert run.series.cooperation[0] == count / 16


def restless(i, world, dice):
    return dice.uniform()


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"cooperators": 1, "rewiring": "none"},
        {"cooperators": 0.032},
        {"noise": 0, "aspiring": restless, "greediness": 0},
        {"start": graph([], 0, 0)},
        IMITATION | HALF,
        IMITATION | HALF | {"space": "lattice", "noise": 0},
        FIXED | HALF | {"network": "square_lattice"},
        FIXED | {"start": graph([(0, 1)], 0, 1)},
    ],
)
def test_a_run_that_can_move_is_quiet(keys):
    assert simulated(keys)[1] == []


def test_imitation_on_a_fixed_network_moves_without_noise():
    _, (warning,) = simulated(FIXED | HALF | {"network": "square_lattice", "noise": 0})
    assert str(warning.message).startswith("noise: 0 has no effect")


@pytest.mark.filterwarnings("error")
def test_replaying_and_continuing_are_quiet():
    run, _ = simulated(FIXED)
    run.at(3).graph()
    pggsweep.simulate(synergy=5, steps=1, start=run)


def test_a_plan_gives_each_cause_once_with_its_cells(here, capsys):
    (here / "my.yaml").write_text(
        "{synergy: [3, 4], switching: imitation, rewiring: none, cooperators: [0, 0.5, 1]}"
    )
    assert cli.main(["sweep", "my.yaml", "--dry-run"]) == 0
    some, every = (line for line in capsys.readouterr().err.splitlines() if "Warning" in line)
    assert some.startswith("Warning: cooperators: 0 or 1 gives")
    assert some.endswith("This affects 4 of 6 cells.")
    assert every.startswith("Warning: network: empty")
    assert "cells" not in every


def test_a_ramp_without_noise_can_move():
    keys = CELL | HALF | {"synergy": [3, 4], "noise": 0, "network": "complete"}
    assert start_warnings(plan_of(StudyDefinition.of(keys)))
    assert not start_warnings(plan_of(StudyDefinition.of(keys | {"ramp": "synergy"})))


def test_the_bundled_studies_are_quiet():
    files = sorted(REPOSITORY.glob("config/*.yaml"))
    plans = [plan_of(read_study([file], {"paper": False})) for file in files]
    assert {line for plan in plans for line in start_warnings(plan)} == set()
    assert len(plans) > 5
