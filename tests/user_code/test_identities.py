"""A function that a release could store keeps its identity, so that its runs are reused."""

import json
from pathlib import Path

import pytest

from pggsweep.study import code_files

SAMPLES = Path(__file__).parents[1] / "data/identities"
RELEASED = json.loads((SAMPLES / "released.json").read_text())


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_identity_is_kept(name, monkeypatch):
    monkeypatch.chdir(SAMPLES)
    code = code_files.code("measures" if name == "measure" else "earning", f"samples.py:{name}")
    assert code.digest == RELEASED[name]["digest"]
    assert code.function()(4) == pytest.approx(RELEASED[name]["at 4"])
