import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import pggsweep

REFERENCE = json.loads((Path(__file__).parents[1] / "data/payoffs.json").read_text())
# a - b - c, and d alone; a, b and d cooperate; r = 6.
PATH = nx.Graph({"a": ["b"], "b": ["c"], "c": [], "d": []})


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        # The shares of games a, b and c are 3, 2 and 3.
        ({}, [3 + 2 - 2, 3 + 2 + 3 - 3, 2 + 3, 0]),
        # They are 6, 4 and 3.
        ({"pot": "group"}, [6 + 4 - 2, 6 + 4 + 3 - 3, 4 + 3, 0]),
        # a gives 1/2 to each game and b gives 1/3, so they are 1, 1 and 1.
        ({"cost": "per_player"}, [2 - 1, 3 - 1, 2, 0]),
        # They are 5/2, 5/3 and 1.
        ({"cost": "per_player", "pot": "group"}, [25 / 6 - 1, 31 / 6 - 1, 8 / 3, 0]),
    ],
)
def test_by_hand(rule, expected):
    assert pggsweep.payoffs(PATH, "abd", 6, **rule) == pytest.approx(expected, abs=1e-12)


def test_the_well_mixed_game_is_equation_1_played_n_times():
    earned = pggsweep.payoffs(nx.complete_graph(10), range(3), 4, pot="group")
    assert earned / 10 == pytest.approx([4 * 3 / 10 - 1] * 3 + [4 * 3 / 10] * 7)


@pytest.mark.parametrize("case", REFERENCE)
def test_only_the_default_pot_gives_the_authors_payoffs(case):
    graph = nx.empty_graph(case["players"])
    graph.add_edges_from(case["edges"])
    arguments = graph, case["cooperators"], case["synergy"]
    assert pggsweep.payoffs(*arguments) == pytest.approx(case["payoffs"], abs=1e-10)
    assert pggsweep.payoffs(*arguments, pot="group") != pytest.approx(case["payoffs"], abs=1e-3)


@pytest.mark.parametrize(
    "cooperators", [np.array([True, True, False, True]), {"a": True, "b": True, "c": False}]
)
def test_cooperators_as_flags(cooperators):
    assert pggsweep.payoffs(PATH, cooperators, 6) == pytest.approx([3, 5, 5, 0])


@pytest.mark.parametrize(
    ("cooperators", "message"), [([7], "not a node"), ([1, 0, 1], "repeated"), ([True], "3 nodes")]
)
def test_unclear_cooperators_are_refused(cooperators, message):
    with pytest.raises(pggsweep.InputError, match=message):
        pggsweep.payoffs(nx.path_graph(3), cooperators, 2)
