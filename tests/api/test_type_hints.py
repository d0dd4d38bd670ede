"""Rules and measures that have type hints."""

import json
import pickle
import re
import runpy

import pytest

import pggsweep
from pggsweep.study import code_files
from pggsweep.user_code import OwnCode

HINTED = """\
import pggsweep
from pggsweep import Dice

def edges(world: pggsweep.World, i: int) -> int:
    return world.degree[i]

def rule(i: int, world: pggsweep.World, dice: Dice, tax: float = 0.1) -> float:
    return world.winnings(i) - tax * edges(world, i) * dice.uniform()

def measure(run: pggsweep.Run) -> float:
    return float(run.degrees.mean())
"""
PLAIN = re.sub(r"(: | -> )[\w.]+", "", HINTED)
FILES = {"hinted.py": HINTED, "postponed.py": f"from __future__ import annotations\n{HINTED}"}
SMALL = {"synergy": 6, "greediness": 0.7, "players": 20, "steps": 30, "tax": 0.5}


@pytest.fixture
def plain(here):
    """Write the files, and return the functions without hints."""
    for name, text in (FILES | {"plain.py": PLAIN}).items():
        (here / name).write_text(text)
    return runpy.run_path("plain.py")


@pytest.fixture(params=[(file, how) for file in FILES for how in ("function", "file")], ids=str)
def given(request, plain):
    file, how = request.param
    return lambda name: f"{file}:{name}" if how == "file" else runpy.run_path(file)[name]


def stored_and_copied(code):
    return pickle.loads(pickle.dumps(OwnCode.from_json(json.loads(json.dumps(code.to_json())))))


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_hints_do_not_change_a_run(plain, given, engine):
    expected = pggsweep.simulate(**SMALL, earning=plain["rule"], engine="numpy")
    run = pggsweep.simulate(**SMALL, earning=given("rule"), engine=engine)
    assert dict(run.graph().nodes) == dict(expected.graph().nodes)
    assert run.series.cooperation.equals(expected.series.cooperation)


def test_a_rule_with_hints_is_stored_as_the_same_rule(plain, given):
    copy = stored_and_copied(code_files.code("earning", given("rule")))
    assert copy.digest == OwnCode.of(plain["rule"]).digest
    runs = [pggsweep.simulate(**SMALL, earning=f, engine="numpy") for f in (copy, plain["rule"])]
    assert runs[0].series.equals(runs[1].series)


def test_a_measure_with_hints_is_stored_as_the_same_measure(plain, given):
    copy = stored_and_copied(code_files.code("measures", given("measure")))
    assert copy.digest == OwnCode.of(plain["measure"]).digest
    run = pggsweep.simulate(6, 0.7, players=20, steps=30, engine="numpy")
    assert copy.function()(run) == run.degrees.mean() > 0
