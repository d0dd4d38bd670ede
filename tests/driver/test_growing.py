"""Extending, shortening and ramping stored runs never simulates a step twice."""

import re
import shutil
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import pggsweep
from pggsweep import cli
from pggsweep.driver import computing
from pggsweep.driver.workload import Workload, plan_of
from pggsweep.runs import playing, trajectory
from pggsweep.study.study_file import read_study
from project import SMALL, assert_same_graph, assert_same_series, swept

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def played(here, monkeypatch):
    """The steps that jobs have simulated since the last call."""
    steps = []

    def counting(*arguments):
        for record, state in playing.play_in_chunks(*arguments):
            steps.append(record.lengths.sum())
            yield record, state

    def since():
        total = sum(steps)
        steps.clear()
        return total

    monkeypatch.setattr(computing, "play_in_chunks", counting)
    return since


def assert_as_from_scratch(here, monkeypatch, **keys):
    grown = pggsweep.open_study("results/study")
    (here / "scratch").mkdir(exist_ok=True)
    with monkeypatch.context() as elsewhere:
        elsewhere.chdir(here / "scratch")
        swept(**keys)
    fresh = pggsweep.open_study(here / "scratch/results/study")
    pd.testing.assert_frame_equal(grown.summary, fresh.summary, check_exact=True)
    for one, other in zip(grown.runs(), fresh.runs(), strict=True):
        pd.testing.assert_frame_equal(one.series, other.series, rtol=1e-4, atol=1e-4)
        assert_same_graph(one.graph(), other.graph())
        assert one.degrees.tolist() == other.degrees.tolist()


@pytest.mark.parametrize("keys", [{}, {"space": "lattice"}, {"record_every": 50}], ids=str)
def test_more_steps_simulate_only_the_added_ones(here, monkeypatch, played, keys):
    swept(steps=333, **keys)
    assert played() == 8 * 333
    assert "8 runs go on from stored states" in swept(steps=700, **keys)
    assert played() == 8 * 367
    assert_as_from_scratch(here, monkeypatch, steps=700, **keys)


def test_fewer_steps_and_coarser_blocks_simulate_nothing(here, monkeypatch, played):
    swept(steps=700)
    played()
    assert "To simulate" not in swept(steps=700, record_every=100) + swept(steps=420)
    assert played() == 0
    assert_as_from_scratch(here, monkeypatch, steps=420)
    played()
    swept(steps=710)
    assert played() == 8 * 10


def test_other_runs_are_not_used_as_checkpoints(played):
    swept(steps=300, record_every=100)
    swept(steps=600, noise=0.2)
    played()
    swept(steps=500)
    assert played() == 8 * 500


def test_a_long_run_goes_on_from_its_last_save(here, monkeypatch, played):
    monkeypatch.setattr(playing, "MOST_STEPS_AT_ONCE", 100)
    monkeypatch.setattr(computing, "SECONDS_BETWEEN_SAVES", -1)
    write = computing.write_run

    def killed_after_two_saves(path, run, record, *rest):
        write(path, run, record, *rest)
        if record.bounds[-1] == 200:
            raise KeyboardInterrupt

    with monkeypatch.context() as failing:
        failing.setattr(computing, "write_run", killed_after_two_saves)
        with pytest.raises(KeyboardInterrupt):
            swept()
    assert played() == 200
    assert "1 runs go on" in swept()
    assert played() == 8 * 300 - 200
    assert not list(here.rglob("*.partial"))
    assert_as_from_scratch(here, monkeypatch)


def test_a_stored_run_is_a_run_like_any_other(here, monkeypatch):
    graph = nx.relabel_nodes(nx.cycle_graph(30), lambda i: f"n{i}")
    nx.write_edgelist(graph, "ring.txt", data=False)
    swept(network="ring.txt")
    fresh = pggsweep.simulate(8, 0.7, 1, network="ring.txt", steps=300)
    Path("ring.txt").unlink()
    (run,) = pggsweep.load_runs("results/study", synergy=8, greediness=0.7, seed=1)
    assert (type(run), run.parameters) == (type(fresh), fresh.parameters)
    assert_same_graph(run.at(77).graph(), fresh.at(77).graph())
    assert_same_series(run.series, pggsweep.simulate(**run.parameters, seed=1).series)
    more = (pggsweep.simulate(steps=50, start=each).graph() for each in (run, fresh))
    assert_same_graph(*more)
    monkeypatch.delattr(trajectory, "play")
    assert_same_graph(pggsweep.load_runs("results/study")[-1].graph(), fresh.graph())


@pytest.mark.parametrize("version", [1, 2])
def test_released_runs_are_reused_untouched(here, played, version):
    shutil.copytree(DATA / f"format_{version}", "results")
    stored = {file: file.read_bytes() for file in here.glob("results/runs/*/*/*")}
    keys = {"synergy": [3, 8], "greediness": 0.7, "players": 20, "seeds": 1, "name": "sample"}
    before = pggsweep.load("results/sample")
    for run in pggsweep.load_runs("results/sample"):
        fresh = pggsweep.simulate(run.parameters["synergy"], 0.7, players=20, steps=120)
        assert run.parameters == fresh.parameters
        assert_same_series(run.series, fresh.series)
        assert_same_graph(run.graph(), fresh.graph())
    assert "Replacing" not in swept(keys, steps=120)
    pd.testing.assert_frame_equal(pggsweep.load("results/sample")[before.columns], before)
    swept(keys, steps=110)
    assert played() == 0
    swept(keys, steps=150)
    assert played() == 2 * (150 if version == 1 else 30)
    assert stored == {file: file.read_bytes() for file in stored}


def test_format_2_keeps_a_network_a_rule_a_measure_blocks_and_a_ramp(here):
    shutil.copytree(DATA / "format_2", "results")
    study = pggsweep.open_study("results/everything")
    (leg,) = study.runs(synergy=3, direction="down")
    again = pggsweep.simulate(**leg.parameters, start=leg.start)
    assert_same_graph(leg.graph(), again.graph())
    assert_same_graph(leg.at(25).graph(), again.at(65).graph())
    assert (list(leg.graph()), leg.series.t.tolist()) == ([1, 2, 3, 4, 5], [0, 10, 20, 30])
    assert study.summary.loners.tolist() == [(run.degrees == 0).mean() for run in study.runs()]
    workload = Workload.take(plan_of(read_study([study.folder / "study.json"])))
    assert (workload.missing, workload.unmeasured) == ({}, {})


def test_format_3_keeps_classes_wrappers_and_a_large_constant(here):
    shutil.copytree(DATA / "format_3", "results")
    study = pggsweep.open_study("results/classes")
    (run,) = study.runs()
    again = pggsweep.simulate(**run.parameters, engine="numpy")
    assert_same_graph(run.graph(), again.graph())
    assert_same_series(run.series, again.series)
    workload = Workload.take(plan_of(read_study([study.folder / "study.json"])))
    assert (workload.missing, workload.unmeasured) == ({}, {})
    assert "may be wrong" in "".join(workload.report())
    (measure,) = workload.plan.study.measures.values()
    assert measure.function()(run) == study.summary.loners.item()


def test_format_4_keeps_a_game_of_three_strategies_and_its_start(here, capsys):
    shutil.copytree(DATA / "format_4", "results")
    study = pggsweep.open_study("results/game")
    for run, row in zip(study.runs(), study.summary.itertuples(), strict=True):
        again = pggsweep.simulate(**run.parameters, engine="numpy")
        assert_same_graph(run.graph(), again.graph())
        assert_same_series(run.series, again.series)
        assert (run.strategies, run.survivors) == (("C", "D", "L"), row.survivors)
        assert row.share_L == pytest.approx(again.series.share_L.mean())
    assert study.summary.survivors.nunique() == 2
    workload = Workload.take(plan_of(read_study([study.folder / "study.json"])))
    assert not workload.missing
    assert cli.main(["prune"]) == cli.main(["verify"]) == 0
    assert "No study uses 0 runs" in capsys.readouterr().out


def test_format_5_keeps_groups_and_a_count_of_invasions(here, capsys):
    shutil.copytree(DATA / "format_5", "results")
    listed, at_random = pggsweep.load_runs("results/groups")
    for run in (listed, at_random):
        again = pggsweep.simulate(**run.parameters, engine="numpy")
        assert_same_graph(run.graph(), again.graph())
        assert_same_series(run.series, again.series)
    assert (listed.graph().size(), at_random.graph().size()) == (7, 10)
    assert pggsweep.open_study("results/invasions").cells.fixation.tolist() == [0.1]
    for name in ("groups", "invasions"):
        assert not Workload.take(plan_of(read_study([Path(f"results/{name}/study.json")]))).missing
    assert cli.main(["prune"]) == cli.main(["verify"]) == 0
    assert "No study uses 0 runs" in capsys.readouterr().out


def test_tables_from_before_phases_open_with_a_warning():
    with pytest.warns(UserWarning, match="corrects them from the stored runs"):
        assert len(pggsweep.open_study(DATA / "format_1/sample").cells) == 4


def test_half_a_million_steps_in_blocks_are_as_small_as_the_papers_run(here):
    cell = {"synergy": 5, "greediness": 0.5, "players": 200, "seeds": 1}
    swept(cell, name="short")
    swept(cell, name="long", steps=500_000, record_every=100)
    (short,), (long,) = (pggsweep.load_runs(f"results/{name}") for name in ("short", "long"))
    assert long.path.stat().st_size < short.path.stat().st_size
    assert pggsweep.load("results/long").t.tolist() == [100, 500, 1000, 10000, 20000, 500_000]


@pytest.mark.parametrize(("axis", "values"), [("synergy", [3, 5, 8]), ("noise", [0.1, 0.5, 2])])
def test_a_ramp_is_a_chain_of_runs_that_go_on(here, played, axis, values):
    keys = SMALL | {"synergy": 8, "steps": 130, axis: values, "ramp": axis}
    swept(keys)
    assert played() == 2 * 2 * 6 * 130
    study, run = pggsweep.open_study("results/study"), None
    for direction, legs in (("up", values), ("down", values[::-1])):
        for value in legs:
            cell = {"synergy": 8, "greediness": 0.7, axis: value}
            run = pggsweep.simulate(**cell, seed=1, players=30, steps=130, start=run)
            (leg,) = study.runs(**cell, direction=direction, seed=1)
            assert_same_series(
                leg.series, run.series[-130:].reset_index(drop=True).assign(t=range(130))
            )
            assert_same_graph(leg.graph(), run.graph())
            assert_same_graph(leg.at(30).graph(), run.at(len(run.series) - 100).graph())
    rows = study.summary.query(f"greediness == 0.7 and seed == 1 and {axis} == {values[0]}")
    assert rows.direction.tolist() == ["up", "up", "down", "down"]
    assert rows.cooperation.iloc[-1] == pytest.approx(run.series.cooperation.tail(100).mean())
    more = (pggsweep.simulate(steps=20, start=each).graph() for each in (leg, run))
    assert_same_graph(*more)

    content = leg.start.path.read_bytes()
    leg.start.path.unlink()
    swept(keys)
    assert (played(), leg.start.path.read_bytes()) == (130, content)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ramp": "noise"}, "ramp: noise has 0 values"),
        ({"ramp": "players", "players": [9, 10]}, "not a number that can change"),
        ({"ramp": "synergy", "boundary": True}, "needs runs from a fresh start"),
        ({"record_every": 100, "snapshots": [250]}, "250 is not a multiple of record_every: 100"),
        ({"record_every": 100, "window": 150}, "Use 200"),
        ({"record_every": 10, "measures": ["crash_rate"]}, "would hide the crashes"),
    ],
)
def test_keys_that_do_not_fit_together(here, keys, message):
    with pytest.raises(pggsweep.InputError, match=re.escape(message)):
        swept(**keys)
