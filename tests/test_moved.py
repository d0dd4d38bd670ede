"""Runs that earlier releases pickled still load, although their classes have moved."""

import pickle
import subprocess
import sys
from pathlib import Path

from pggsweep.model.parameters import Parameters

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


def test_a_parameter_that_a_pickle_lacks_has_its_default():
    whole = Parameters(synergy=4, greediness=0.5)
    earlier = whole.model_copy()
    del vars(earlier)["noise"]
    assert pickle.loads(pickle.dumps(earlier)) == whole
