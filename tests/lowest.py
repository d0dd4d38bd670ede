"""Run a tiny study at the lowest versions that pyproject.toml declares: `make lowest`."""

import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

REPOSITORY = Path(__file__).parents[1]
ENVIRONMENT = REPOSITORY / ".venv-lowest"
STUDY = """
import networkx, pandas, pggsweep
from pggsweep import cli

pandas.DataFrame(networkx.cycle_graph(30).edges, columns=["source", "target"]).to_excel("ring.xlsx")
keys = dict(synergy=[3, 8], greediness=[0.5, 0.7], seeds=2, steps=300)
study = pggsweep.sweep(**keys, network="ring.xlsx", measures="payoff_gini")
run = study.runs()[-1]
replayed = pggsweep.simulate(**run.parameters, seed=run.seed, engine="numpy")
assert run.series.cooperation.equals(replayed.series.cooperation)
assert list(run.at(77).graph().edges) == list(replayed.at(77).graph().edges)
assert (study.folder / "report.html").exists()
assert cli.main(["verify"]) == 0
"""


def lowest(line):
    name, bound = re.match(r"([\w-]+)>=([\d.]+)", line).groups()
    return f"{name}=={bound}"


if __name__ == "__main__":
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
    pins = [lowest(line) for line in project["dependencies"]]
    python = ENVIRONMENT / "bin/python"
    subprocess.run([sys.executable, "-m", "venv", ENVIRONMENT], check=True)
    install = [python, "-m", "pip", "install", "--quiet", "--no-compile", *pins, REPOSITORY]
    subprocess.run(install, check=True)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([python, "-c", STUDY], cwd=folder, check=True)
    print("The lowest declared versions work:", *pins)
