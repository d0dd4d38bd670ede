"""Studies of other games than the paper's: their tables, their starts and their searches."""

import shutil
import zipfile
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pggsweep
from pggsweep import InputError, cli
from pggsweep.driver import jobs
from pggsweep.driver.workload import Workload, plan_of
from pggsweep.store import manifest
from pggsweep.store.tables import read_boundary
from pggsweep.study.study import StudyDefinition
from pggsweep.study.study_file import read_study
from project import assert_same_graph, assert_same_series, swept

FIXED = {"switching": "imitation", "rewiring": "none", "engine": "numpy", "steps": 20, "seeds": 1}
TORUS = FIXED | {"network": "square_lattice", "players": 16}
GAMES = """\
import numpy as np

UNIT = np.ones(1000)

def flat(A, NA, c, edge=0.0, pole=9.0):
    return edge * UNIT[7], 0, -1 / abs(pole - edge)

def counted(A, B, needed=3):
    return len(range(needed)) - 6.5, 0

def loners(run):
    return (run.strategy == 2).mean() + run.memory.size
"""
OWN = TORUS | {"game": "mine.py:flat", "groups": "own"}
# The best strategy takes over at once, so A survives exactly where it earns more than the others.
BEST = OWN | {"switching": "best", "network": "complete", "players": 6, "steps": 3, "window": 1}


@pytest.fixture(autouse=True)
def games(here):
    Path("mine.py").write_text(GAMES)


def workload(keys):
    return Workload.take(plan_of(StudyDefinition.of(keys)))


def stored():
    return {file: file.stat().st_mtime_ns for file in Path("results/runs").glob("*/*/*.parquet")}


def searched():
    file = "results/study/study.json"
    rows = [f"row_{row}.json" for row in range(len(manifest.read(file).rows))]
    for row, output in enumerate(rows):
        jobs.search_boundary(file, row, output)
    jobs.gather_boundary(rows, "results/study/boundary.csv")
    return read_boundary(Path("results/study"))


def unpacked(monkeypatch):
    """Export the study, move into the unpacked folder, and return the work that is left there."""
    assert cli.main(["export", "results/study", "all.zip"]) == 0
    with zipfile.ZipFile("all.zip") as archive:
        archive.extractall("unpacked")
    monkeypatch.chdir("unpacked")
    return Workload.take(plan_of(read_study([Path("study.yaml")])))


def test_a_swept_game_has_each_share_only_where_it_has_the_strategy():
    keys = {"game": ["public_goods", "pairwise", "optional"], "synergy": [2, 4], "loner": [0.5, 1]}
    said = swept(TORUS, **keys, initial_L=0.5, initial_C=0.25, cooperating="C+L", seeds=2)
    assert "14 runs" in said  # for each seed: 2 synergies, 1 run, and 2 synergies by 2 payoffs
    study = pggsweep.open_study("results/study")
    table = study.summary
    assert list(table)[:4] == ["synergy", "game", "loner", "seed"]
    assert table.share_L.notna().tolist() == (table.game == "optional").tolist()
    assert table.filter(like="share_").sum(axis=1).to_numpy() == pytest.approx(1)
    assert table.cooperation.to_numpy() == pytest.approx(1 - table.share_D)
    assert study.cells.to_csv(index=False) == Path("results/study/cells.csv").read_text()
    (run,) = study.runs(game="optional", synergy=4, loner=0.5, seed=1)
    assert run.series.share_L[0] == 0.5
    assert_same_series(
        run.series, pggsweep.simulate(**run.parameters, seed=1, engine="numpy").series
    )
    assert cli.main(["verify"]) == 0


def test_a_study_that_sweeps_nothing_grows_and_shrinks():
    for steps, said in ((20, "To simulate: 1"), (40, "1 runs go on"), (10, "1 runs follow")):
        assert said in swept(OWN, steps=steps, record_every=5, measures="mine.py:loners")
        study = pggsweep.open_study("results/study")
        (run,) = study.runs()
        fresh = pggsweep.simulate(**run.parameters, engine="numpy")
        assert_same_series(run.series, fresh.series)
        assert list(study.summary)[:2] == ["seed", "t"]
        assert study.summary.survivors.item() == fresh.survivors
        assert study.summary.loners.item() == (fresh.strategy == 2).mean()
    assert "share_NA" in study._repr_html_()
    assert "/synergy_0/" in run.path.as_posix()


@pytest.mark.parametrize("axis", ["edge", "mutation"])
def test_a_ramp_goes_along_a_keyword_or_mutation(axis):
    swept(OWN | {axis: [0, 0.5], "ramp": axis, "steps": 10})
    study, run = pggsweep.open_study("results/study"), None
    for value, direction in ((0, "up"), (0.5, "up"), (0.5, "down"), (0, "down")):
        (leg,) = study.runs(**{axis: value}, direction=direction)
        keys = {"start": run, "steps": 10, axis: value} if run else leg.parameters
        run = pggsweep.simulate(**keys, engine="numpy")
        assert_same_graph(leg.graph(), run.graph())


def test_only_an_edit_of_the_games_code_redoes_its_runs():
    keys = OWN | {"game": ["mine.py:flat", "donation"], "edge": [0, 1], "steps": 2}
    swept(keys)
    assert len(workload(keys | {"edge": [0, 0.5, 1]}).missing) == 1
    Path("mine.py").write_text("# A remark\n" + GAMES.replace("6.5", "7.5"))
    assert not workload(keys).missing
    Path("mine.py").write_text(GAMES.replace("UNIT[7]", "UNIT[70]"))
    work = workload(keys)
    assert [str(work.plan.runs[k].parameters.game) for k in work.missing] == ["mine.py:flat"] * 2


@pytest.mark.parametrize(
    "keys",
    [{"edge": [0, 1, 2], "pole": 1}, {"edge": [0, 100], "pole": 47, "boundary": "edge"}],
    ids=["in the grid", "in the search"],
)
def test_a_game_that_fails_between_the_extremes_is_stopped_before_any_job(keys):
    with pytest.raises(InputError, match=r"mine.py, line 6.*ZeroDivisionError"):
        workload(OWN | keys).run_preflight_check(dry_run=True)


def test_a_search_along_a_keyword_is_stored_kept_and_exported(monkeypatch, capsys):
    keys = {"game": ["mine.py:flat", "donation"], "edge": [-1, 2], "pole": 9}
    said = swept(BEST | keys | {"boundary": "edge", "boundary_of": "NA"})
    assert "in 1 of 2 rows" in said
    table = searched()
    assert list(table)[:5] == ["game", "transition", "edge", "edge_low", "edge_high"]
    (found,) = table.itertuples()
    assert found.edge_low < 0.015  # the step between values. NA earns 0, and survives a tie
    assert found.edge_high > 0
    assert found.edge_high - found.edge_low <= 0.06
    assert (found.transition, found.jump > 0.25) == ("sharp", True)

    files = stored()
    assert len(files) == found.runs + 1
    pd.testing.assert_frame_equal(searched(), table)
    assert cli.main(["prune", "--yes"]) == cli.main(["list"]) == 0
    assert f" {len(files)} " in capsys.readouterr().out
    assert stored() == files
    assert not workload(BEST | {"edge": 0.015}).missing  # a grid shares the search's runs
    assert not unpacked(monkeypatch).missing
    assert stored().keys() == files.keys()
    assert cli.main(["verify"]) == 0


def test_a_search_gives_a_count_whole_values():
    keys = {"game": "mine.py:counted", "needed": [1, 20], "boundary": "needed", "boundary_of": "A"}
    assert "whole values only" in swept(BEST | keys)
    (found,) = searched().itertuples()
    assert found.needed == pytest.approx(6.5, abs=0.3)
    assert found.within_tolerance
    assert found.runs < 40


def start(*strategies):
    graph = nx.cycle_graph(len(strategies))
    nx.set_node_attributes(graph, dict(enumerate(strategies)), "strategy")
    return graph


@pytest.mark.parametrize("edited", [False, True])
def test_starts_are_swept_known_by_content_and_exported(monkeypatch, edited):
    Path("in").mkdir()
    nx.write_graphml(start(*"CCDDL"), "in/blocks.graphml")
    nx.write_gml(start(*"CDCDL"), "in/mixed.gml")
    Path("in/study.yaml").write_text("game: optional\nstart: [blocks.graphml, mixed.gml]")
    study = read_study([Path("in/study.yaml")], FIXED)
    keys = FIXED | {"game": "optional", "start": study.grid["start"]}
    assert "Network in/mixed.gml: 5 nodes" in swept(keys)
    assert not workload(keys | {"start": [start(*"CDCDL"), start(*"CCDDL")]}).missing
    assert len(workload(keys | {"start": [start(*"CDCDL"), start(*"CCDDD")]}).missing) == 1
    if edited:
        nx.write_gml(start(*"LLLLD"), "in/mixed.gml")
    assert not unpacked(monkeypatch).missing
    assert Path("in/mixed.gml").exists() != edited

    shutil.rmtree("in")
    assert not Workload.take(plan_of(read_study([Path("results/study/study.json")]))).missing
    (run,) = pggsweep.load_runs("results/study", start="in/mixed.gml")
    assert run.at(0).strategy.tolist() == [0, 1, 0, 1, 2]
    alone = {k: v for k, v in keys.items() if k != "seeds"} | {"start": start(*"CDCDL")}
    assert_same_graph(run.graph(), pggsweep.simulate(**alone).graph())


def test_a_run_that_several_cells_share_is_given_once():
    swept(TORUS, game=["pairwise", "optional"], loner=[0.5, 1], temptation=[1.1, 1.2, 1.3])
    study = pggsweep.open_study("results/study")
    assert len(study.summary) == 12
    assert len(study.runs()) == len(pggsweep.load_runs("results/study")) == 5
    assert "5 runs" in repr(study)
    assert [run.parameters["loner"] for run in study.runs(game="optional")] == [0.5, 1]


def test_an_own_function_goes_by_its_bare_name_unless_another_has_it():
    Path("one.py").write_text(
        "def same(C, D): return 1, 0\ndef alone(C, D): return 2, 0\ndef pairwise(C, D): return 3, 0"
    )
    Path("two.py").write_text("def same(C, D): return 4, 0")
    games = ["one.py:alone", "one.py:same", "two.py:same", "one.py:pairwise", "pairwise"]
    swept(OWN, game=games, temperature=[0.1, 0.2, 0.3, 0.4, 0.5], steps=2)
    study = pggsweep.open_study("results/study")
    assert study.summary.game.unique().tolist() == games
    for name, label in {"alone": "one.py:alone", "pairwise": "pairwise"}.items():
        assert {run.parameters["game"] for run in study.runs(game=name)} == {label}
    with pytest.raises(InputError, match=r"game: same could be one.py:same or two.py:same"):
        study.runs(game="same")

    def axes():
        return Figure().subplots()

    legend = study.plot(ax=axes(), game=games[:3]).get_legend().get_texts()
    assert [text.get_text() for text in legend] == [f"game: {g}" for g in ["alone", *games[1:3]]]
    assert study.plot(ax=axes(), game="alone").get_title().startswith("game: alone;")
    assert study.plot(ax=axes(), game=games[1]).get_title().startswith("game: one.py:same;")
    assert study.runs(game="alone")[0].plot(ax=axes()).get_title().startswith("alone, ")
    for game, title in {"one.py:alone": "alone;", "one.py:pairwise": "one.py:pairwise;"}.items():
        swept(OWN, game=game, temperature=[0.1, 0.2], steps=2)
        assert pggsweep.open_study("results/study").plot(ax=axes()).get_title().startswith(title)


def test_a_study_has_the_parameters_that_do_not_vary():
    swept(TORUS, game=["pairwise", "optional"], synergy=[2, 3], loner=0.5)
    found = pggsweep.open_study("results/study").parameters
    assert not found.keys() & {"game", "synergy", "groups"}  # each game has its own groups
    expected = {"players": 16, "loner": 0.5, "temperature": 0.5, "sucker": 0, "density": None}
    assert {key: found[key] for key in expected} == expected

    swept(OWN, edge=[0, 1], network=nx.cycle_graph(16))
    study = pggsweep.open_study("results/study")
    Path("mine.py").unlink()
    again = pggsweep.simulate(**study.parameters, edge=1, engine="numpy")
    assert_same_series(study.runs(edge=1)[0].series, again.series)


def test_a_study_has_its_boundary_and_not_that_of_an_earlier_sweep():
    swept(BEST, edge=[-1, 1], boundary="edge", boundary_of="A", boundary_tolerance=0.5)
    expected, study = searched(), pggsweep.open_study("results/study")
    swept(BEST, edge=[-1, 1])
    assert pggsweep.open_study("results/study").boundary is None
    Path("results/study/boundary.csv").unlink(missing_ok=True)
    pd.testing.assert_frame_equal(study.boundary, expected)
