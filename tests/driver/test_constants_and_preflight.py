"""The constants of own code in the store and in an export, and the preflight check."""

import functools
import random
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import pggsweep
from pggsweep import cli
from pggsweep.driver import preflight
from pggsweep.driver.workload import Workload, plan_of
from pggsweep.store import constants
from pggsweep.study.study import StudyDefinition
from pggsweep.study.study_file import read_study
from project import assert_same_graph, swept

TINY = {"synergy": 4, "greediness": 0.5, "players": 10, "steps": 10, "seeds": 2, "engine": "numpy"}
WITH_TABLE = """\
import numpy as np
TABLE = np.random.default_rng({seed}).random(50_000)
def rule(i, world, dice): return TABLE[i] * {factor}
"""


def workload_of(**keys):
    return Workload.take(plan_of(StudyDefinition.of(TINY | keys)))


def sweep_with_table(name, seed=0, factor=1):
    Path("mine.py").write_text(WITH_TABLE.format(seed=seed, factor=factor))
    swept(TINY, name=name, earning="mine.py:rule")
    return pggsweep.load_runs(f"results/{name}")[0]


def stored_constants():
    return sorted(Path("results/runs/.constants").iterdir())


def test_a_constant_is_stored_once_and_pruned_with_its_last_study(here):
    sweep_with_table("first")
    sweep_with_table("edited", factor=2)
    (shared,) = stored_constants()
    sweep_with_table("other", seed=1)
    assert len(stored_constants()) == 2
    assert max(path.stat().st_size for path in here.glob("results/**/*.[pj][as]*[tn]")) < 20_000
    for gone in ("edited", "other"):
        shutil.rmtree(f"results/{gone}")
    Path("results/old").mkdir()
    Path("results/first").rename("results/old/first")
    Path("mine.py").unlink()
    assert cli.main(["prune", "--yes"]) == 0
    assert stored_constants() == [shared]
    run = pggsweep.load_runs("results/old/first")[0]
    payoffs = [payoff for _, payoff in run.at(5).graph().nodes(data="payoff")]
    assert payoffs == np.random.default_rng(0).random(10).tolist()


def test_many_small_objects_are_no_part_of_a_run_either(here):
    code = "import enum\nJob = enum.Enum('Job', [f'job{k}' for k in range(3000)])\n"
    Path("mine.py").write_text(code + "def rule(i, world, dice): return Job(i + 1).value")
    swept(TINY, earning="mine.py:rule")
    run = pggsweep.load_runs("results/study")[0]
    assert run.path.stat().st_size < 20_000
    assert run.at(5).graph().nodes[3]["payoff"] == 4


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_bytes(b"\x1f\x8b")])
def test_a_lost_constant_is_named_and_a_sweep_restores_it(here, harm):
    sweep_with_table("my")
    harm(*stored_constants())
    run = pggsweep.load_runs("results/my")[0]
    assert len(run.series) == len(run.graph()) == 10
    with pytest.raises(pggsweep.InputError, match=r"\.json\.gz is (missing|damaged)"):
        run.at(5).graph()
    assert cli.main(["verify"]) == 1
    assert len(sweep_with_table("my").at(5).graph()) == 10
    assert cli.main(["verify"]) == 0


def test_a_constant_that_is_too_large_is_refused_before_the_sweep(here, monkeypatch):
    Path("mine.py").write_text(WITH_TABLE.format(seed=0, factor=1))
    monkeypatch.setattr(constants, "LARGEST", 100_000)
    with pytest.raises(pggsweep.InputError, match="line 3: rule uses TABLE, which takes 1 MB"):
        pggsweep.sweep(**TINY, earning="mine.py:rule")
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("np.loadtxt('wages.txt')", "cannot be loaded here"),
        ("np.loadtxt('wages.txt') if os.path.exists('wages.txt') else [0]", "uses other values"),
    ],
)
def test_an_export_works_without_the_data_that_its_code_read(here, monkeypatch, source, cause):
    (here / "home").mkdir()
    monkeypatch.chdir(here / "home")
    np.savetxt("wages.txt", np.arange(1000.0))
    code = f"import os, numpy as np\nWAGES = {source}\ndef rule(i, world, dice): return WAGES[i]"
    Path("mine.py").write_text(code)
    swept(TINY, name="my", earning="mine.py:rule")
    graph = pggsweep.load_runs("results/my")[0].at(5).graph()
    assert cli.main(["export", "results/my", "../my.zip"]) == 0
    with zipfile.ZipFile("../my.zip") as archive:
        archive.extractall(here / "away")
    monkeypatch.chdir(here / "away")
    shutil.rmtree(here / "home")

    assert_same_graph(pggsweep.load_runs("results/my")[0].at(5).graph(), graph)
    for file in ("my.yaml", "results/my/study.json"):
        with pytest.warns(UserWarning, match=f"{cause}.* delete mine.rule.function.json"):
            assert not Workload.take(plan_of(read_study([Path(file)]))).missing
    with pytest.warns(UserWarning, match=cause):
        swept(TINY, name="my", earning="mine.py:rule", seeds=3)
    assert pggsweep.load_runs("results/my", seed=2)[0].series.payoff[0] == 4.5

    Path("mine.py").write_text("def rule(i, world, dice): return 1")
    assert len(Workload.take(plan_of(read_study([Path("my.yaml")]))).missing) == 2


def misspelt(run):
    return run.series["cooperatoin"].mean()


def late(run):
    return run.at(10).series.cooperation.mean() + (run.phase == "churn")


def tossed(run):
    return random.random() < 0.5


def hidden(run):
    try:
        return eval("TINY")["players"]
    except NameError:
        return 0


@pytest.mark.parametrize(("measure", "cause"), [(misspelt, "cooperatoin"), (hidden, "gives 0.0")])
def test_a_faulty_measure_stops_the_sweep_before_any_job(here, measure, cause):
    with pytest.raises(pggsweep.InputError, match=cause):
        pggsweep.sweep(**TINY, measures=[measure])
    assert not Path("results").exists()


def test_a_measure_that_fails_on_a_short_run_gets_a_whole_one_which_is_kept(here, monkeypatch):
    monkeypatch.setattr(preflight, "SHORT_RUN_SECONDS", 1e-9)
    workload_of(measures=[late]).run_preflight_check(dry_run=True)
    assert not Path("results").exists()
    with pytest.raises(pggsweep.InputError, match="cooperatoin"):
        workload_of(measures=[misspelt]).run_preflight_check(dry_run=False)
    assert len(workload_of().missing) == 1
    random.seed(0)
    workload_of(measures=[late, tossed]).run_preflight_check(dry_run=False)
    assert len(workload_of().missing) == 1


def test_what_a_file_does_to_a_library_is_not_lost_in_silence(here, monkeypatch, capsys):
    monkeypatch.setattr("math.wage", 0, raising=False)
    Path("mine.py").write_text(
        "import math\nmath.wage = 6\n"
        "def rule(i, world, dice): return getattr(math, 'wage', 0)\n"
        "def measure(run): return rule(0, 0, 0)"
    )
    with pytest.raises(pggsweep.InputError, match=r"returns 6 .* but in a new process: 0"):
        workload_of(earning="mine.py:rule").run_preflight_check(dry_run=True)
    workload_of(measures=["mine.py:measure"]).run_preflight_check(dry_run=True)
    assert "measure gives 6.0 here, but in a new process: 0.0" in capsys.readouterr().err


def test_the_check_fills_no_cache_of_the_users():
    wage = functools.cache(lambda: 6.0)
    run = pggsweep.simulate(4, 0.5, players=10, steps=1, earning=lambda i, world, dice: wage())
    assert (run.series.payoff[0], wage.cache_info().currsize) == (6, 0)
