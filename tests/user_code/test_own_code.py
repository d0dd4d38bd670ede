"""What identifies a user's function, and that its stored copy is the same function."""

import functools
import importlib
import json
import pickle
import re
import time

import numpy as np
import pytest

from pggsweep import InputError
from pggsweep.study import code_files
from pggsweep.user_code import OwnCode
from pggsweep.user_code.keywords import keyword_defaults

FILE = """\
import math
import xml.dom.minidom
import numba
import numpy as np
import near
from near import LIMIT

WEIGHTS = np.array([1.0, 2.0])
UNUSED = 1

@numba.njit
def helper(x, power=2):
    return x**power * WEIGHTS[1]

def rule(x, bonus=0.5):
    assert xml.dom.minidom
    return math.floor(helper(x)) + bonus + LIMIT + near.twice(x) + sum(k for k in (1, 2))

def measure(run):
    return UNUSED
"""
NEAR = "LIMIT = 100\nFACTOR = 2\nOTHER = 3\ndef twice(x):\n    return FACTOR * x\n"


@pytest.fixture
def load(tmp_path):
    def write_and_load(old="", new="", name="rule", encoding="utf-8"):
        assert old in FILE + NEAR
        (tmp_path / "mine.py").write_text(FILE.replace(old, new), encoding)
        (tmp_path / "near.py").write_text(NEAR.replace(old, new))
        return code_files.code("dropping", f"{tmp_path}/mine.py:{name}")

    return write_and_load


def round_trip(code):
    return OwnCode.from_json(json.loads(json.dumps(pickle.loads(pickle.dumps(code)).to_json())))


def test_a_serialised_function_needs_no_file(load, tmp_path):
    code = round_trip(load())
    for file in tmp_path.glob("*.py"):
        file.unlink()
    assert code.function()(3) == 18 + 0.5 + 100 + 6 + 3
    assert (code.arguments, keyword_defaults(code)) == (["x"], {"bonus": 0.5})
    assert code.functions[0]["source"].startswith("def rule(x, bonus=0.5):")
    assert code.function().__code__.co_firstlineno == 15


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("UNUSED = 1", "UNUSED = 2\n\n\n# Zoë's note"),
        ("return UNUSED", "return 7"),
        ("OTHER = 3", "OTHER = 4"),
        ("rule(x, bonus=0.5):", 'rule(\n x: int,  # why\n bonus=1 / 2\n):\n    """Words."""'),
        ("@numba.njit\n", ""),
        ("x**power * WEIGHTS[1]", "(x ** power)*WEIGHTS[ 1 ]"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_comments_layout_and_other_code_leave_its_identity(load, old, new, encoding):
    edited = load(old, new, encoding=encoding)
    assert edited == load()
    assert "source" in edited.functions[0]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("+ bonus", "- bonus"),
        ("power=2", "power=3"),
        ("2.0]", "2.5]"),
        ("LIMIT = 100", "LIMIT = 200"),
        ("FACTOR = 2", "FACTOR = 3"),
        ("FACTOR * x", "FACTOR + x"),
        ("(1, 2)", "(1, 3)"),
    ],
)
def test_any_edit_to_what_it_uses_changes_it(load, old, new):
    before, after = load(), load(old, new)
    assert before != after
    assert before.function()(3) != after.function()(3)


def test_closures_lambdas_partials_and_recursion():
    def scaled(factor):
        def factorial(n):
            return n * factorial(n - 1) if n else factor

        return factorial

    assert round_trip(OwnCode.of(scaled(2))).function()(3) == 12
    assert OwnCode.of(scaled(2)) == OwnCode.of(scaled(2)) != OwnCode.of(scaled(3))
    one, two = (round_trip(OwnCode.of(f)) for f in (lambda x: x + 1, lambda x, y=2: np.add(x, y)))
    assert (one.function()(0), two.function()(0), one.functions[0]["source"]) == (
        1,
        2,
        "lambda x: x + 1",
    )
    assert OwnCode.of(functools.partial(two.function(), y=5)).function()(0) == 5


def test_a_library_can_import_while_the_function_runs():
    # Code in C, such as strptime's, looks for __import__ in the globals of its caller.
    year = round_trip(OwnCode.of(lambda: time.strptime("2031", "%Y").tm_year))
    assert year.function()() == 2031


def test_a_function_with_no_source_or_an_outdated_one_is_serialised_as_it_runs(
    tmp_path, monkeypatch
):
    typed = {"__name__": "__main__"}
    exec("STEP = 4\ndef rule(x):\n    return x + STEP", typed)
    assert round_trip(OwnCode.of(typed["rule"])).function()(1) == 5

    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "outdated.py").write_text("def rule(x):\n    return x + 1\n")
    imported = importlib.import_module("outdated")
    (tmp_path / "outdated.py").write_text("def rule(x):\n    return x - 1\n")
    assert round_trip(OwnCode.of(imported.rule)).function()(1) == 2


@pytest.mark.parametrize(
    ("old", "new", "name", "message"),
    [
        ("", "", "rul", "has no function rul. Did you mean rule?"),
        ("UNUSED = 1", "UNUSED = (", "rule", "mine.py, line 9: SyntaxError"),
        ("UNUSED = 1", "UNUSED = 1 / 0", "rule", "line 9: ZeroDivisionError"),
        ("UNUSED = 1", "UNUSED = (k for k in ())", "measure", "line 20: measure uses UNUSED"),
        ("return UNUSED", "import near", "measure", "Move the import to the top"),
    ],
)
def test_what_cannot_be_serialised_is_refused(load, old, new, name, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(old, new, name)
