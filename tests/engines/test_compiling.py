"""Only what a setting needs is compiled, it is compiled once, and the user is told."""

import json
import math
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest

from pggsweep.engines.compiled import jit
from pggsweep.engines.compiled.engine import Simulation
from pggsweep.engines.compiled.jit import cache
from pggsweep.engines.compiled.jit.structs import NEVER
from pggsweep.model.initial import set_up
from trajectories import assert_same_trajectory, parameters

SMALL = {"synergy": 5, "greediness": 0.8, "players": 30, "cooperators": 0.5, "steps": 12}


class Inner(NamedTuple):
    absent: None
    table: np.ndarray
    unused: bool


class Middle(NamedTuple):
    number: float
    inner: Inner
    whole: int
    large: np.uint64
    truth: bool


class Outer(NamedTuple):
    middle: Middle
    found: np.ndarray


@jit.entry_point
def read_all(outer):
    middle, inner = outer.middle, outer.middle.inner
    if inner.absent is not None or inner.unused:
        return inner.missing  # which would not compile
    outer.found[0], outer.found[1], outer.found[2] = middle.number, middle.whole, middle.large
    outer.found[3], outer.found[4] = middle.truth, inner.table[1, 2]
    inner.table[-1, 0] = 99
    return inner.table.shape[1]


def test_compiled_code_reads_a_struct_and_leaves_out_what_its_types_rule_out():
    table, found = np.arange(12, dtype=np.uint16).reshape(3, 4), np.zeros(5)
    middle = Middle(-0.5, Inner(None, table, NEVER), -3, np.uint64(2**63), True)
    assert read_all(Outer(middle, found)) == 4
    assert [*found, table[2, 0]] == [-0.5, -3, 2.0**63, 1, 6, 99]
    with pytest.raises(ValueError, match="contiguous"):
        read_all(Outer(middle._replace(inner=Inner(None, table[:, ::2], NEVER)), found))


def indexed(table, flags, small):
    table[-1, np.uint32(1)] = table[np.uint8(1), -2] + 0.9
    flags[-3], flags[np.uint64(0)] = flags[1], 2
    small[np.int32(-1)] = np.int64(small[0]) + table[1][0]
    return table[2, 1]


def test_entries_of_arrays_are_read_and_written_as_numba_does():
    def after(function):
        arrays = np.arange(12).reshape(3, 4), np.arange(5) == 1, np.full(3, 254, np.uint8)
        return [function(*arrays), *(each.tolist() for each in arrays)]

    assert after(jit.entry_point(indexed)) == after(numba.njit(indexed))


READERS = {
    "best": lambda i, world, dice: world.best[i] > world.winnings(i) + 1,
    "worst": lambda i, world, dice: world.worst[i] < world.winnings(i) - 1,
    "payoff": lambda i, world, dice: world.payoff(i) < world.payoff(0),
    "satisfaction": lambda i, world, dice: world.satisfaction(0) < 0,
    "neighbours": lambda i, world, dice: len(world.neighbours(i)) % 2 == 0,
}


@pytest.mark.parametrize("name", READERS)
def test_each_part_of_world_works_alone(name):
    assert_same_trajectory(**SMALL, switching=READERS[name])


def test_a_rule_gets_only_the_queries_that_it_uses():
    simulation = Simulation(set_up(parameters(**SMALL, switching=READERS["neighbours"]), 0))
    assert simulation.context["neighbours"]
    assert not simulation.context["payoff"]
    assert not simulation.context["concerns_payoffs"]


NOW = time.time_ns()  # makes the rules new to the cache, which outlives a run of the tests
LIBRARY = """
import numba
LIMIT = {limit}
@numba.njit
def crowded(world, i): return len(world.neighbours(i)) > LIMIT
def make(): return numba.njit(lambda i: i % 2)
@numba.njit
def defects(world, i): return world.strategy[i] == 1
"""
RULES = """
import numba, aids
def share(i): return i % {modulus}
def plain(i, world, dice, level=0.5): return share(i) * level
def twin(i, world, dice, level=0.5): return share(i) + level
@numba.njit
def total(n): return 0 if n <= 0 else n + total(n - 1)
def recursive(i, world, dice): return total(i % 3)
def by_library(i, world, dice): return aids.crowded(world, i)
MADE = aids.make()
def made(i, world, dice): return MADE(i)
def hidden(i, world, dice): return aids.defects(world, i)
LARGE = tuple(range(300)), aids.crowded
def by_constant(i, world, dice): return LARGE[1](world, i)
{decorator}
def power(x): return x**20
def decorated(i, world, dice): return power(10 + 0 * share(i)) / 1e20
def asserting(i, world, dice):
    assert share(i) < 0, "unmet"
    return 1
"""
PROCESS = """
import json, runpy, sys, numba, pggsweep
sys.path.insert(0, "site-packages")
answers = {}
for name, keywords in json.loads(sys.argv[1]).items():
    with numba.core.event.install_recorder("numba:compile") as compilations:
        try:
            keys = {"earning": f"mine.py:{name}", "network": "complete", **keywords}
            paid = pggsweep.simulate(4, 0.5, players=12, steps=1, **keys).series.payoff[0]
        except pggsweep.InputError as error:
            paid = str(error)
    answers[name] = paid, bool(compilations.buffer)
    if name == "made":
        answers["digest"] = pggsweep.user_code.OwnCode.of(runpy.run_path("mine.py")[name]).digest
print(json.dumps(answers))
"""


def in_a_new_process(rules, modulus=2, limit=5, decorator="", flags=()):
    """Each rule's mean payoff, and whether anything was compiled for it."""
    record = Path("site-packages/aids-1.0.dist-info")  # as of a published library
    record.mkdir(parents=True, exist_ok=True)
    (record / "METADATA").write_text("Name: aids\nVersion: 1.0\nHome-page: https://example.org\n")
    (record / "RECORD").write_text("aids.py,,\n")
    Path("site-packages/aids.py").write_text(LIBRARY.format(limit=limit))
    Path("mine.py").write_text(RULES.format(modulus=f"{modulus} + 0 * {NOW}", decorator=decorator))
    command = [sys.executable, "-B", *flags, "-c", PROCESS, json.dumps(rules)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


@pytest.mark.system
def test_a_second_process_compiles_nothing_but_an_edited_rule(here):
    rules = {"plain": {}, "recursive": {}, "by_library": {}, "made": {}}
    first = in_a_new_process(rules, modulus=2, limit=5)
    of_a_factory = {name: first.pop(name) for name in ("made", "digest")}
    assert of_a_factory["made"] == [0.5, True]
    assert first == {"plain": [0.25, True], "recursive": [4 / 3, True], "by_library": [1, True]}

    rules = {"twin": {}, "plain": {"level": 3}, "recursive": {}, "by_library": {}, "hidden": {}}
    second = in_a_new_process(rules | {"made": {}}, modulus=2, limit=50)
    assert {name: second.pop(name) for name in of_a_factory} == of_a_factory
    assert "uses world.strategy only inside a library's function" in second.pop("hidden")[0]
    assert second == {
        "twin": [1, True],
        "plain": [1.5, False],
        "recursive": [4 / 3, True],
        "by_library": [0, True],
    }
    assert in_a_new_process({"plain": {}}, modulus=3, limit=50) == {"plain": [0.5, True]}


@pytest.mark.system
def test_an_edit_that_leaves_the_digest_as_it_is_gives_no_stale_code(here):
    rules = {"decorated": {}, "by_constant": {}, "asserting": {}}
    assert in_a_new_process({"asserting": {}}, flags=["-O"])["asserting"][0] == 1
    first = in_a_new_process(rules)
    assert "** needs an integer beyond 64 bits" in first["decorated"][0]
    assert first["by_constant"][0] == 1
    assert "unmet" in first["asserting"][0]

    second = in_a_new_process(rules, limit=50, decorator='@numba.njit("float64(float64)")')
    assert (second["decorated"][0], second["by_constant"][0]) == (1, 0)


@pytest.mark.parametrize(("watched", "lines"), [(True, 1), (False, 0)])
def test_a_terminal_is_told_once_and_a_log_never(watched, lines, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(cache, "_root", lambda: tmp_path)
    monkeypatch.setattr(cache, "_last_said", -math.inf)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: watched)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)

    def one():
        return 1

    def two():
        return 2

    assert [cache.compiled(each, ()).entry_point() for each in (one, two)] == [1, 2]
    assert capsys.readouterr().err.count("happens once") == lines
    monkeypatch.setattr(cache, "_last_said", -math.inf)
    assert cache.compiled(one, ()).entry_point() == 1
    assert not capsys.readouterr().err
