"""A user's function is kept as it is, or refused with the name and the line."""

import functools
import json
import os
import re
import subprocess
import sys
import textwrap
import types
from pathlib import Path

import networkx as nx
import numba
import numpy as np
import pytest

import pggsweep
from ordinary_python import CASES, write
from pggsweep.store import constants
from pggsweep.study import code_files, importing
from pggsweep.user_code import OwnCode

SHARING = "def h(): return len(B)\ndef g(x): return A.append(x) or h()\n"
SMALL = {"synergy": 4, "greediness": 0.5, "players": 10, "steps": 3}


def measure(label):
    return code_files.code("measures", label)


def stored(code):
    constants.write(Path("store"), [code])
    return OwnCode.from_json(json.loads(json.dumps(code.to_json())), Path("store"))


def earned(rule, engine="numpy", **keys):
    return pggsweep.simulate(**SMALL | keys, earning=rule, engine=engine).series.payoff[0]


@pytest.mark.parametrize("case", CASES)
def test_the_stored_copy_answers_like_the_function_and_an_edit_is_noticed(case, here):
    found = []
    for number in ("6", "7"):
        code = stored(measure(write(case, number=number)))
        with importing.loaded(Path("mine.py")) as module:
            direct = module.f(4)
        # The second call shows that what the first has changed does not last.
        assert code.function()(4) == code.function()(4) == direct
        found.append((code.digest, direct))
    assert all(one != other for one, other in zip(*found, strict=True))


@pytest.mark.system
def test_identity_is_the_same_in_every_process(here):
    labels = [write(case, Path(f"case{k}")) for k, case in enumerate(CASES)]
    Path("link").symlink_to(here)
    script = "import sys; from pggsweep.study.code_files import code\n"
    script += "for label in sys.argv[1:]: print(code('measures', label).digest)"
    expected = [measure(label).digest for label in labels]
    for seed, prefix in (("1", f"{here}/"), ("2", "./link/case0/../")):
        command = [sys.executable, "-c", script, *(prefix + label for label in labels)]
        printed = subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed})
        assert dict(zip(CASES, printed.decode().split(), strict=True)) == dict(
            zip(CASES, expected, strict=True)
        )


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("def f(x): return ~PAID\nPAID = np.bool_(1)", "def f(x): return ~PAID\nPAID = True"),
        ("@numba.njit('int8(int8)')\ndef g(x): return x", "def g(x): return x"),
        (SHARING + "A = B = []", SHARING + "A, B = [], []"),
        ("@numba.njit\ndef g(x): return x * 2**62", "def g(x): return x * 2**62"),
    ],
)
def test_what_an_earlier_release_lost_is_part_of_the_identity(right, wrong, here):
    def identity(text):
        Path("mine.py").write_text(f"import numba, numpy as np\ndef f(x): return g(x)\n{text}")
        return measure("mine.py:f").digest

    assert identity(right) != identity(wrong)


@pytest.mark.parametrize(
    ("before", "use", "message"),
    [
        ("", "globals().get('WAGE')", "looks things up through globals"),
        ("import sys", "sys.modules['settings'].WAGE", "looks things up through modules"),
        ("import importlib", "importlib.import_module('settings')", "imports settings inside"),
        ("", "__import__(x)", "imports a module inside"),
        ("LOG = open(__file__)", "LOG.name", "uses LOG, which is or holds an object of type Text"),
        ("import threading; A = [threading.Lock()]", "A", "uses A, which is or holds an object"),
        ("import functools; g = functools.singledispatch(abs)", "g", "uses g, which is or holds"),
        ("A = []; A.append(A)", "A", "uses A, which holds itself"),
        ("import numba; g = numba.cfunc('f8(f8)')(lambda x: x)", "g", "uses g, which is or holds"),
        ("import pydantic; A = pydantic.create_model('A')", "A", "uses A, which needs the class A"),
        (
            "import settings; settings.LOG = iter(open(__file__))",
            "vars(settings)",
            "uses settings.L",
        ),
    ],
)
def test_what_cannot_be_kept_is_refused_with_its_name_and_line(before, use, message, here):
    Path("settings.py").write_text("WAGE = 6")
    Path("mine.py").write_text(f"{before}\ndef f(x):\n    x += 1\n    return {use}")
    with pytest.raises(pggsweep.InputError, match=re.escape(f"mine.py, line 4: f {message}")):
        measure("mine.py:f")


HIDDEN = 6


def by_eval(i, world, dice):
    try:
        return eval("HIDDEN")
    except NameError:
        return 0


@pytest.mark.parametrize("calls", [pggsweep.simulate, pggsweep.sweep])
def test_a_copy_that_differs_from_the_users_own_rule_is_refused(calls, here):
    with pytest.raises(pggsweep.InputError, match=r"by_eval .* returns 6 .* copy .* gives 0"):
        calls(**SMALL, earning=by_eval, engine="numpy")
    assert not Path("results").exists()


def test_compiled_code_that_differs_is_refused_in_a_single_run():
    def late(i, world, dice):
        return int(np.int8(64) * np.int8(4)) if len(world.neighbours(i)) else 0

    with pytest.raises(pggsweep.InputError, match="0 in Python but 256 when compiled"):
        earned(late, "compiled")


def test_a_state_that_hides_in_a_cache_is_refused():
    calls = functools.cache(lambda: [])

    def counting(i, world, dice):
        calls().append(i)
        return len(calls())

    with pytest.raises(pggsweep.InputError, match="two answers to the same call"):
        earned(counting)


class Firm:
    def __init__(self, wage):
        self.wage = wage

    def __call__(self, i, world, dice, bonus=0.5):
        return Firm(bonus).wage + self.wage


class Growing(Firm):
    def __call__(self, i, world, dice):
        self.wage += world.t
        return 1


def test_an_object_is_a_rule_with_keywords_but_keeps_no_state():
    assert (earned(Firm(6)), earned(Firm(6), bonus=2)) == (6.5, 8)
    with pytest.raises(pggsweep.InputError, match="keeps a state of its own"):
        earned(Growing(6))
    with pytest.raises(pggsweep.InputError, match="engine: numpy"):
        earned(Firm(6), "compiled")
    with pytest.raises(pggsweep.InputError, match="read-only"):
        earned(lambda i, world, dice: setattr(world, "t", 5))


def test_a_graph_that_fills_its_caches_has_not_changed():
    ring = nx.cycle_graph(10)
    assert earned(lambda i, world, dice: ring.degree[i]) == 2


@numba.njit("int64(int64[:], float64)")
def counted(near, more):
    return len(near) + more


@numba.njit
def degree_of(world, i):
    return world.degree[i]


@numba.vectorize
def capped(x):
    return x if x < 4 else 4.0


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_both_engines_keep_numbas_decorators(engine, here):
    def rule(i, world, dice, paid=np.True_):
        wage = counted(world.neighbours(i), 0.75) + degree_of(world, i)
        return 0.0 if ~paid else wage + capped(np.array([2.0, 9.0])).sum() + capped(5.0)

    assert earned(functools.partial(rule), engine, network="complete") == 9 + 9 + 6 + 4


@pytest.fixture
def places(here, monkeypatch):
    """Yield a function that writes the module `lab` to a named place, and loads a caller of it."""
    site = here / "venv/site-packages"

    def installed(home="", direct=True, record="lab.py"):
        (info := site / "lab-1.0.dist-info").mkdir(parents=True, exist_ok=True)
        (info / "METADATA").write_text(f"Name: lab\nVersion: 1.0\n{home}\n")
        (info / "RECORD").write_text(f"{record},,\n")
        if direct:
            (info / "direct_url.json").write_text('{"url": "file:///lab", "dir_info": {}}')
        return site / "lab.py"

    home = "Project-URL: Source, https://example.org"
    files = {
        "beside": lambda: here / "study/lab.py",
        "in a subfolder": lambda: here / "study/lib/lab.py",
        "on the path": lambda: here / "path/lab.py",
        "from a folder": lambda: installed(home),
        "from a folder of wheels": lambda: installed(direct=False),
        "copied in": lambda: installed(home, direct=False, record="other.py"),
        "published": lambda: installed(home, direct=False),
    }
    for folder in (here / "path", site, here / "study/lib"):
        folder.mkdir(parents=True)
    monkeypatch.setattr(sys, "path", [str(here / "path"), str(site), *sys.path])
    monkeypatch.setattr(sys, "dont_write_bytecode", False)

    def save(place, text):
        (file := files[place]()).write_text(textwrap.dedent(text))
        os.utime(file, (1e9, 1e9))  # as for two edits within a second
        line = "from lib import lab" if place == "in a subfolder" else "import lab"
        Path("study/mine.py").write_text(f"{line}\ndef f(x): return lab.wage()")
        return measure("study/mine.py:f")

    yield save
    sys.modules.pop("lab", None)


@pytest.mark.parametrize(
    "place",
    [
        "beside",
        "in a subfolder",
        "on the path",
        "from a folder",
        "from a folder of wheels",
        "copied in",
    ],
)
def test_an_edit_is_noticed_wherever_the_code_lives(place, places):
    before = places(place, "def wage(): return 1")
    sys.modules["lab"] = imported = types.ModuleType("lab")
    imported.__file__ = "lab.py"
    after = places(place, "def wage(): return 2")
    assert (stored(before).function()(0), stored(after).function()(0)) == (1, 2)
    assert before != after
    assert sys.modules["lab"] is imported


def test_a_published_library_is_kept_by_name(places):
    assert places("published", "def wage(): return 1").functions[0]["uses"] == {
        "lab": {"module": "lab"}
    }


def test_an_installed_package_that_cannot_be_kept_is_identified_by_its_files(places):
    text = "import threading\nLOCK = threading.Lock()\ndef wage(): return LOCK and {}"
    before = stored(places("from a folder", text.format(1)))
    after = places("from a folder", text.format(2))
    assert before != after
    assert after.function()(0) == 2
    with pytest.raises(pggsweep.InputError, match="package lab, which is missing or has changed"):
        before.function()
