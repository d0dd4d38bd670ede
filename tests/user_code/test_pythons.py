"""A user's code is told from libraries and kept, in any version and layout of Python."""

import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import pggsweep
from pggsweep.study import code_files
from pggsweep.user_code import OwnCode, origins
from pggsweep.user_code.origins import Origin

STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))
LATTICE = {"groups": "own", "switching": "imitation", "network": "square_lattice", "players": 9}
# The first version of Python for each, and a file in which game(C, D) gives (2, 1).
GAMES = {
    "a slice in a function without source": (
        (3, 11),
        "exec('def game(C, D): return [2, 1, 0][:2]')",
    ),
    "an annotation that only a type checker knows": (
        (3, 14),
        "def game(C: Count, D: Count) -> Payoffs:\n"
        "    def twice(x: Count): return 2 * x\n"
        "    return twice(1), 1",
    ),
    "the same in a callable object": (
        (3, 14),
        "class Game:\n    def __call__(self, C: Count, D: Count): return 2, 1\ngame = Game()",
    ),
    "a type parameter": (
        (3, 12),
        "def first[T](row: list[T]) -> T: return row[0]\ndef game(C, D): return first([2]), 1",
    ),
    "a lazy import": (
        (3, 15),
        "lazy import math\nlazy from math import sqrt\ndef game(C, D): return sqrt(4), math.exp(0)",
    ),
}


def origin(name, file):
    return origins.of({"__name__": name, "__file__": str(file)})


@pytest.mark.parametrize("case", [case for case in GAMES if sys.version_info >= GAMES[case][0]])
def test_a_game_may_use_what_this_python_allows(case, here):
    Path("mine.py").write_text(GAMES[case][1])
    keys = LATTICE | {"rewiring": "none", "cooperators": 0.5, "steps": 1, "engine": "numpy"}
    start = pggsweep.simulate(game="mine.py:game", **keys).series.iloc[0]
    assert 1 < start.payoff < 2
    stored = json.dumps(code_files.code("game", "mine.py:game").to_json())
    assert list(OwnCode.from_json(json.loads(stored)).function()(1, 1)) == [2, 1]


def test_the_source_is_found_where_an_import_changes_the_jumps(here):
    Path("mine.py").write_text(
        "import os\n"
        "def f(x):\n"
        "    try:\n"
        "        if x: return 1\n"
        "    except OSError:\n"
        "        pass\n"
        "    return os.getpid()"
    )
    assert "source" in code_files.code("measures", "mine.py:f").functions[0]


def test_the_standard_library_is_a_library_through_a_link(here):
    Path("opt").symlink_to(STANDARD_LIBRARY.parent)
    assert origin("statistics", here / "opt" / STANDARD_LIBRARY.name / "statistics.py") is (
        Origin.LIBRARY
    )


def test_a_file_is_not_a_library_for_its_name_or_for_a_path_that_passes_through_one(here):
    assert origin("statistics", here / "statistics.py") is Origin.OWN
    assert origin("mine", f"{STANDARD_LIBRARY}-mine/mine.py") is Origin.OWN
    assert origin("mine", STANDARD_LIBRARY / "../../mine.py") is Origin.OWN


def test_a_published_package_is_a_library_through_a_link(here):
    Path("libraries").symlink_to(Path(pytest.__file__).parents[1])
    assert origin("pytest", here / "libraries/pytest/__init__.py") is Origin.LIBRARY


def test_a_users_package_that_is_linked_into_site_packages_is_no_library(here):
    (site := here / "site-packages").mkdir()
    Path("lab").mkdir()
    (site / "lab").symlink_to(here / "lab")
    assert origin("lab", site / "lab/__init__.py") is Origin.LOCAL


@pytest.mark.system
def test_an_identity_does_not_depend_on_the_spelling_of_pythons_prefix(here):
    Path("mine.py").write_text("from statistics import mean\ndef f(x): return mean([x, 1])")
    Path("opt").symlink_to(sys.base_prefix)
    script = (
        "import sysconfig\n"
        f"sysconfig.get_config_vars()['installed_base'] = {os.fspath(here / 'opt')!r}\n"
        "from pggsweep.study.code_files import code\n"
        "print(code('measures', 'mine.py:f').digest)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.strip() == code_files.code("measures", "mine.py:f").digest
