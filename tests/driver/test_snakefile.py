"""Snakemake runs the study that the user means, or stops."""

import os
import shutil
import time

import pytest

import pggsweep
from project import SMALL, SUMMARY, swept

MODULE = """\
from pggsweep.project import SNAKEFILE
{first}
module pgg:
    snakefile: SNAKEFILE
    {options}
use rule * from pgg as pgg_*
"""


@pytest.mark.slow
def test_every_target_notices_a_changed_study(project):
    figure = "results/study/figures/cooperation.png"
    project.write().snakemake(figure)
    output = project.snakemake(figure, "--rerun-triggers", "code", "--config", "seeds=3")
    assert "seeds was [0, 1] and is now [0, 1, 2]" in output
    assert "Simulating 4 runs; 8 of 12 runs done" in output
    assert "Drawing" in output
    assert pggsweep.load(project.results / "study").seed.max() == 2

    shutil.rmtree(project.folder / ".snakemake")
    for file in (project.results / "study").rglob("*.*"):
        os.utime(file, (time.time() + 7200,) * 2)
    (project.folder / figure).unlink()
    project.snakemake(figure, "--config", "seeds=3")
    shutil.rmtree(project.folder / ".snakemake")
    project.snakemake(SUMMARY)
    assert pggsweep.load(project.results / "study").seed.max() == 1
    output = project.snakemake(SUMMARY, "-n", "--config", "name=2031_04_09", succeeds=False)
    assert "is not an output of the study 2031_04_09" in output


@pytest.mark.parametrize(
    "edit",
    [
        lambda text: f'configfile: "study.yaml"\n{text}',
        lambda text: f'{text}\nconfigfile: "study.yaml"\n',
        lambda text: f"config.update({SMALL})\n{text}",
        lambda text: MODULE.format(first='configfile: "study.yaml"', options="config: config"),
        lambda text: MODULE.format(
            first='configfile: "config/quick.yaml"', options=f"config: {SMALL}"
        ),
    ],
    ids=["above", "below", "in Python", "passed to a module", "a module's own"],
)
def test_a_snakefile_states_the_study(project, edit):
    snakefile = project.write().folder / "Snakefile"
    snakefile.write_text(edit(snakefile.read_text()))
    assert "Study study: 8 runs" in project.snakemake("-n", file=None)


@pytest.mark.parametrize(
    ("config", "said"),
    [
        ({"game": "donation", "benefit": [2, 3, 4], "greediness": 0.5}, "Study study: 15 runs"),
        (SMALL | {"game": "chess", "groups": ["a", "b"]}, "Study study: 8 runs"),
    ],
    ids=["a game and its keyword", "the same words for other rules"],
)
def test_a_snakefile_names_a_game_or_keeps_its_own_keys(project, config, said):
    snakefile = project.folder / "Snakefile"
    snakefile.write_text(f"config.update({config})\n{snakefile.read_text()}")
    assert said in project.snakemake("-n", SUMMARY, file=None)


def test_a_module_runs_its_study_but_takes_no_prefix(project):
    snakefile = project.folder / "Snakefile"
    snakefile.write_text(MODULE.format(first="", options=f"config: {SMALL}"))
    project.snakemake(SUMMARY, file=None)
    assert len(project.stored()) == 8
    snakefile.write_text(MODULE.format(first="", options='prefix: "elsewhere"'))
    assert "Remove prefix:" in project.snakemake("-n", file=None, succeeds=False)


def test_conda_is_refused(project):
    assert "Leave the flag out" in project.write().snakemake("--sdm", "conda", "-n", succeeds=False)


def test_replacing_another_study_is_announced(here):
    (here / "ring.txt").write_text("1 2\n2 3\n")
    keys = {"synergy": 3, "greediness": 0.5, "steps": 5, "network": "ring.txt"}
    assert "Replacing" not in swept(keys) + swept(keys, cost="per_game")
    assert "noise was 0.1 and is now 0.3" in swept(keys, noise=0.3)
    (here / "ring.txt").write_text("1 2\n1 3\n")
    assert "ring.txt has changed" in swept(keys, noise=0.3)
