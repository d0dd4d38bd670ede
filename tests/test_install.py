"""The package away from its checkout, and the files that describe it."""

import shutil
import subprocess
import sys
import sysconfig
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import pggsweep
from pggsweep.project import models
from project import REPOSITORY, Project

SOURCES = ("src", "workflow", "config", "examples", "profiles")
FILES = ("pyproject.toml", "Snakefile", "environment.yml", "README.md", "LICENSE", ".gitignore")


def call(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


@pytest.mark.system
@pytest.mark.parametrize("source", ["wheel", pytest.param("git", marks=pytest.mark.slow)])
def test_an_install_runs_a_study_with_no_checkout(tmp_path, source):
    checkout, environment = tmp_path / "checkout", tmp_path / "environment"
    for part in SOURCES:
        shutil.copytree(REPOSITORY / part, checkout / part)
    for file in FILES:
        shutil.copy(REPOSITORY / file, checkout)
    if source == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, checkout)
        (wanted,) = tmp_path.glob("*.whl")
    else:
        author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        for arguments in (["init"], ["add", "."], [*author, "commit", "-m", "Release"]):
            call("git", *arguments, cwd=checkout)
        wanted = f"git+{checkout.as_uri()}"

    # The new environment borrows this one's libraries, but not its editable pggsweep.
    call(sys.executable, "-m", "venv", "--without-pip", environment)
    (packages,) = environment.glob("lib/*/site-packages")
    (packages / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    python = environment / "bin/python"
    offline = ["--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed"]
    call(python, "-m", "pip", "install", *offline, wanted)
    shutil.rmtree(checkout)
    home = call(python, "-c", "import pggsweep; print(pggsweep.__file__)", cwd=tmp_path)
    assert Path(home.strip()).is_relative_to(environment)

    call(environment / "bin/pggsweep", "init", tmp_path / "my studies")
    project = Project(tmp_path / "my studies", python)
    shrunk = ["synergy=[3, 8]", "greediness=0.7", "players=30", "steps=200", "paper=false"]
    shrunk.append("engine=numpy")  # `make lowest` compiles in an install
    if source == "git":
        project.snakemake("results/paper/cells.csv", "--config", *shrunk, file=None)
    else:
        project.sweep("--config", *shrunk)
        assert (project.results / "paper/report.html").exists()
    assert len(pggsweep.load(project.results / "paper")) == 2 * 5 * 2
    assert (project.folder / "examples/edge_cost.py").exists()

    listing = call(environment / "bin/pggsweep", "gallery")
    assert all(name in listing for name in models())
    call(environment / "bin/pggsweep", "gallery", "loners", cwd=tmp_path)
    copied = sorted(path.name for path in (tmp_path / "loners").iterdir())
    assert copied == ["figure.py", "model.py", "study.yaml"]


def test_the_pins_and_the_conda_environment_are_in_step():
    lines = (REPOSITORY / "constraints.txt").read_text().splitlines()
    pinned = [Requirement(line) for line in lines if not line.startswith("#")]
    pins = {
        each.name: str(each.specifier).removeprefix("==")
        for each in pinned
        if not each.marker or each.marker.evaluate({"python_version": "3.11"})
    }
    package = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
    needed = [Requirement(line) for line in package["dependencies"]]
    extras = [
        Requirement(line) for extra in package["optional-dependencies"].values() for line in extra
    ]
    for requirement in needed + extras:
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier
    conda = yaml.safe_load((REPOSITORY / "environment.yml").read_text())["dependencies"]
    assert conda[-1]["pip"] == [f"{each.name}=={pins[each.name]}" for each in needed] + ["-e ."]


def test_the_citation_names_this_version():
    assert (
        yaml.safe_load((REPOSITORY / "CITATION.cff").read_text())["version"] == pggsweep.__version__
    )
