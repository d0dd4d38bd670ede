"""A boundary search on real runs: its intervals, its warnings, and the record of its runs."""

import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import pggsweep
from pggsweep import cli
from pggsweep.analysis import boundary
from pggsweep.driver import jobs
from pggsweep.driver.search_checks import search_warnings
from pggsweep.driver.workload import Workload, plan_of
from pggsweep.store import manifest, searches
from pggsweep.study.plan import Row
from pggsweep.study.study import StudyDefinition
from project import REPOSITORY, Project, swept

CODE = """\
def toss(i, world, dice, chance=0.5):
    return 0 if dice.uniform() < chance else 1

def gift(C, D, size=1.0, rounds=1):
    return size * rounds * (C - 1), size * rounds * C
"""
TINY = {"game": "pairwise", "rewiring": "none", "network": "complete", "engine": "numpy"}
# Each of two players tosses a coin, so C survives with the chance 1 - (1 - chance)².
TOSS = TINY | {"choosing": "mine.py:toss", "players": 2, "steps": 1, "chance": [0.01, 0.99]}
TOSS |= {"boundary": "chance", "boundary_of": "C", "boundary_tolerance": 0.1}
HALF_SURVIVE = 1 - 0.5**0.5
BEST = TINY | {"switching": "best", "players": 6, "steps": 3, "seeds": 1, "boundary_of": "C"}
COUNTS = {"game": "donation", "switching": "death_birth", "network": "complete", "players": 4}
COUNTS |= {"invasions": 5, "seeds": 1, "engine": "numpy"}
STUDIES = {
    "a keyword": TOSS | {"seeds": 1, "boundary_tolerance": 0.25},
    "synergy": {"synergy": [1, 12], "switching": "best", "cooperators": 0.5, "players": 9}
    | {"network": "square_lattice", "rewiring": "none", "steps": 9, "seeds": 2, "engine": "numpy"}
    | {"boundary": True, "boundary_of": "C", "boundary_tolerance": 2},
    "a whole number": BEST | {"players": [2, 30], "boundary": "players"},
    "invasions": COUNTS | {"selection": [0.1, 0.9], "boundary": "selection"},
}
FOLDER, STORE = Path("results/study"), Path("results/runs")
RECORD, TABLE = FOLDER / "boundary_runs.json", FOLDER / "boundary.csv"


@pytest.fixture(autouse=True)
def code(here):
    Path("mine.py").write_text(CODE)


def planned(keys):
    return plan_of(StudyDefinition.of(keys))


def searched(keys):
    swept(keys)
    file = FOLDER / "study.json"
    rows = [f"row_{row}.json" for row in range(len(manifest.read(file).rows))]
    for row, output in enumerate(rows):
        jobs.search_boundary(file, row, output)
    jobs.gather_boundary(rows, TABLE)
    return pd.read_csv(TABLE)


def stored():
    return {file: file.read_bytes() for file in STORE.glob("*/*/*.parquet")}


def of_the_grid():
    return [STORE / file for file in pd.read_parquet(FOLDER / "runs.parquet")["file"]]


def flip_a_byte(file):
    content = bytearray(file.read_bytes())
    content[content.rindex(b"format_version")] ^= 1
    file.write_bytes(content)


@pytest.mark.parametrize(
    ("keys", "along", "shared"),
    [
        (STUDIES["synergy"], "synergy", False),
        ({"synergy": 4, "greediness": [0.1, 0.9]}, "greediness", False),
        ({"synergy": 4, "greediness": 0.5, "noise": [0.1, 0.9]}, "noise", True),
        (BEST | {"temptation": [1, 2]}, "temptation", False),
        (BEST | {"game": "mine.py:gift", "groups": "own", "rounds": [1, 9]}, "rounds", False),
        (BEST | {"initial_C": [0.1, 0.9]}, "initial_C", True),
        (BEST | {"mutation": [0, 0.5]}, "mutation", True),
        (STUDIES["a whole number"], "players", True),
        (TOSS, "chance", True),
        (STUDIES["invasions"], "selection", True),
    ],
)
def test_a_row_knows_whether_a_seed_has_the_same_draws_along_it(keys, along, shared):
    assert [row.shares_draws for row in planned(keys | {"boundary": along}).rows] == [shared]


@pytest.mark.slow
@pytest.mark.parametrize("allows_for_it", [True, False])
def test_intervals_on_real_runs_that_share_their_draws(monkeypatch, allows_for_it):
    if not allows_for_it:
        monkeypatch.setattr(Row, "shares_draws", False)
    # Temptation changes nothing but the stream, so the rows are independent searches. A fine
    # tolerance gives many values, at each of which the same first seeds could be played again.
    found = searched(TOSS | {"temptation": [*range(10)], "boundary_tolerance": 0.005})
    held = (found["chance_low"] < HALF_SURVIVE) & (found["chance_high"] > HALF_SURVIVE)
    assert (held.sum() >= 7) == allows_for_it  # a true 95% fails this once in 1,000


def cut_short(file):
    file.write_bytes(file.read_bytes()[:100])


DOUBTS = {
    "a run cut short": lambda: cut_short(of_the_grid()[0]),
    "a run that fails its checksum": lambda: flip_a_byte(of_the_grid()[0]),
    "a deleted run": lambda: of_the_grid()[0].unlink(),
    "no record": lambda: (RECORD.unlink(), cut_short(of_the_grid()[0])),
    "an unfinished search": lambda: (RECORD.unlink(), TABLE.unlink(), of_the_grid()[0].unlink()),
    "a record cut short": lambda: cut_short(RECORD),
    "a record with other names": lambda: RECORD.write_text(
        RECORD.read_text().replace("_0.", "_1.")
    ),
}


@pytest.mark.parametrize(
    "study",
    ["a keyword", "synergy"]
    + [pytest.param(name, marks=pytest.mark.slow) for name in ("a whole number", "invasions")],
)
def test_prune_loses_no_run_of_a_search_whatever_is_in_doubt(here, monkeypatch, study):
    keys = STUDIES[study]
    runs = searched(keys)["runs"].item()
    used = stored().keys()
    assert len(used) == len(json.loads(RECORD.read_text())["files"]) == runs
    assert runs > len(of_the_grid()) + 5
    swept(keys | {"name": "gone", "steps": 20})
    shutil.rmtree("results/gone")
    for doubt, bring_about in DOUBTS.items():
        monkeypatch.chdir(shutil.copytree(here / "results", here / doubt / "results").parent)
        bring_about()
        left = stored().keys() & used
        assert cli.main(["prune", "--yes"]) == 0, doubt
        assert stored().keys() == left, doubt


def test_a_search_of_format_1_keeps_the_runs_at_values_that_it_could_have_played():
    shutil.copytree(REPOSITORY / "tests/data/format_1", "results")
    file = Path("results/sample/study.json")
    document = json.loads(file.read_text())
    document["study"] |= {"boundary": True, "boundary_tolerance": 0.1}
    file.write_text(json.dumps(document))
    (cell,) = STORE.glob("*/synergy_3")
    for synergy in ("4.35", "4.36", "9"):
        shutil.copytree(cell, cell.with_name(f"synergy_{synergy}"))
    assert cli.main(["prune", "--yes"]) == 0
    assert {file.parent.name for file in stored()} == {"synergy_3", "synergy_4.35", "synergy_8"}


def test_a_search_without_tables_or_a_manifest_stops_prune():
    searched(STUDIES["a keyword"])
    for name in ("study.json", "runs.parquet", "summary.parquet", "cells.csv"):
        (FOLDER / name).unlink()
    shutil.rmtree(FOLDER / ".jobs")
    before = stored()
    assert (cli.main(["prune", "--yes"]), stored()) == (1, before)


@pytest.mark.parametrize("has_record", [True, False])
def test_an_export_has_every_run_of_the_search_beside_a_damaged_one(capsys, has_record):
    searched(STUDIES["a keyword"])
    flip_a_byte(of_the_grid()[0])
    if not has_record:
        RECORD.unlink()
    assert cli.main(["export", str(FOLDER), "all.zip"]) == 0
    said = capsys.readouterr().err
    assert ("1 runs in all.zip are damaged" in said, "no record" in said) == (True, not has_record)
    with zipfile.ZipFile("all.zip") as archive:
        assert stored().keys() <= {*map(Path, archive.namelist())}


def test_a_record_that_names_anything_but_runs_is_not_used():
    swept(STUDIES["a keyword"])
    document = manifest.read_if_sound(FOLDER / "study.json")
    searches.write(FOLDER, document, ["../../mine.py"])
    assert searches.read(FOLDER, document) is None


@pytest.mark.parametrize("lose", [Path.unlink, cut_short, flip_a_byte])
def test_a_lost_run_of_a_search_is_noticed_and_computed_again(lose):
    keys = STUDIES["a keyword"]
    found, before = searched(keys), stored()
    assert Workload.take(planned(keys)).up_to_date
    lose(max(before.keys() - of_the_grid()))
    workload = Workload.take(planned(keys))
    assert not workload.up_to_date
    assert "1 runs of the boundary search are missing or damaged" in "".join(workload.report())
    assert cli.main(["verify"]) == 1
    pd.testing.assert_frame_equal(searched(keys), found)
    assert stored() == before


def test_the_table_of_an_earlier_sweep_is_not_taken_for_that_of_a_changed_study():
    searched(STUDIES["a keyword"])
    changed = STUDIES["a keyword"] | {"boundary_tolerance": 0.2}
    swept(changed)
    with pytest.warns(UserWarning, match="from an earlier version of its study"):
        pggsweep.open_study(FOLDER)
    assert cli.main(["export", str(FOLDER), "stale.zip"]) == 1
    assert not Workload.take(planned(changed)).up_to_date


@pytest.mark.parametrize(
    ("keys", "wrong"),
    [
        (TOSS, True),
        (STUDIES["synergy"], False),
        (BEST | {"temptation": [0.2, 2], "boundary": "temptation"}, False),
        (STUDIES["invasions"], False),
        (STUDIES["invasions"] | {"network": "barabasi_albert"}, True),
    ],
)
def test_a_search_without_a_record_is_made_again_and_doubted_if_it_may_be_wrong(keys, wrong):
    swept(keys)
    TABLE.write_text("transition,within_tolerance\nsharp,True\n")
    assert ["same random numbers" in each for each in search_warnings(FOLDER)] == [True] * wrong
    assert not Workload.take(planned(keys)).up_to_date


def test_only_a_row_that_misses_its_tolerance_brings_a_warning(monkeypatch):
    found = searched(STUDIES["a keyword"] | {"chance": [0.99, 1]} | {"boundary_tolerance": 0.001})
    assert (found["transition"].item(), search_warnings(FOLDER)) == ("always", [])
    assert searched(STUDIES["a keyword"])["within_tolerance"].item()
    assert search_warnings(FOLDER) == []
    monkeypatch.setattr(boundary, "MOST_ADDED_RUNS", 5)
    searched(TOSS | {"boundary_tolerance": 0.01})
    with pytest.warns(UserWarning, match="In 1 of 1 rows.*boundary_tolerance: 0.01"):
        pggsweep.open_study(FOLDER)
    jobs.write_report(FOLDER / "study.json", [], [], [], "report.html")
    assert "Warning:</b> In 1 of 1 rows" in Path("report.html").read_text("utf-8")


@pytest.mark.slow
def test_a_whole_sweep_warns_once_and_makes_up_for_a_lost_run(here):
    project = Project.new(here).write(TOSS, boundary_tolerance=0.01)
    assert project.snakemake(cores=1).count("Warning: In 1 of 1 rows") == 1
    before = stored()
    max(before.keys() - of_the_grid()).unlink()
    assert project.sweep("study.yaml", "--cores", "1").count("Warning: In 1 of 1 rows") == 1
    assert stored() == before
    assert "Nothing to be done" in project.snakemake(cores=1)


@pytest.mark.parametrize("more", [{}, {"boundary_tolerance": 1e308}])
def test_a_range_whose_width_overflows_is_refused(more):
    with pytest.raises(pggsweep.InputError, match=r"sucker: -1e\+308 is too large"):
        planned(BEST | {"sucker": [-1e308, 1e308], "boundary": "sucker"} | more)
