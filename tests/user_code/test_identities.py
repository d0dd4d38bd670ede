"""A function that a release could store keeps its identity, so that its runs are reused."""

import json
import sys
from pathlib import Path

import pytest

from pggsweep.study import code_files

SAMPLES = Path(__file__).parents[1] / "data/identities"
RELEASED = json.loads((SAMPLES / "released.json").read_text())
LANGUAGE = json.loads((SAMPLES / "language.json").read_text())


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_identity_is_kept(name, monkeypatch):
    monkeypatch.chdir(SAMPLES)
    code = code_files.code("measures" if name == "measure" else "earning", f"samples.py:{name}")
    if name != "without_source" or sys.version_info < (3, 12):  # identified by its bytecode
        assert code.digest == RELEASED[name]["digest"]
    assert code.function()(4) == pytest.approx(RELEASED[name]["at 4"])


@pytest.mark.parametrize("name", LANGUAGE)
def test_every_python_gives_the_identity_that_python_3_11_gives(name, monkeypatch):
    monkeypatch.chdir(SAMPLES)
    code = code_files.code("measures", f"language.py:{name}")
    assert code.digest == LANGUAGE[name]["digest"]
    assert code.function()(4) == pytest.approx(LANGUAGE[name]["at 4"])
