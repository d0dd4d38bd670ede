"""Runs that earlier releases pickled still load, although their classes have moved."""

import subprocess
import sys
from pathlib import Path

SAMPLES = Path(__file__).parent / "data/pickles"
# In a new process, so that it is the pickle that first imports pggsweep.
CODE = """
import pathlib, pickle
loaded = {file.stem: pickle.loads(file.read_bytes()) for file in sorted(pathlib.Path().iterdir())}
import pggsweep
keys = {k: v for k, v in loaded.pop("parameters_856cfd2").items() if v is not None}
again = pggsweep.simulate(**keys, engine="numpy")
for run in loaded.values():
    print(run.series.equals(again.series), run.at(2).graph().adj == again.at(2).graph().adj)
"""


def test_pickled_runs_and_parameters_load_and_replay():
    printed = subprocess.check_output([sys.executable, "-c", CODE], cwd=SAMPLES, text=True)
    assert printed.split() == ["True"] * 4
