"""Both engines play one trajectory in any game, with any groups and any way of switching."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pggsweep.engines.compiled import game_table
from pggsweep.model.given_network import GivenNetwork
from pggsweep.model.own_rules import COPYING
from pggsweep.model.strategies import GAMES
from trajectories import NUMBERS, assert_same_trajectory, either


def sixteen(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, gain=0.3):
    counts = np.array([a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p])
    return (np.roll(counts, 1) * gain - np.roll(counts, -1) / 7) / counts.sum()


def best_reply(i, world, dice):
    s = dice.pick(world.strategies)
    return s if world.winnings_as(i, s) > world.winnings(i) or dice.uniform() < 0.1 else None


def envious(i, world, dice):
    return world.winnings(i) - 0.1 * world.strategy[i] * world.best[i] + dice.uniform()


@st.composite
def runs(draw, games=(*GAMES, sixteen), switching=("aspiration", *COPYING)):
    names = ("greediness", "habituation", "noise", "scale", "loss_aversion")
    keys = {name: draw(NUMBERS[name]) for name in names} | {
        "seed": draw(st.integers(0, 2**63 - 1)),
        "game": draw(either(*games)),
        "groups": draw(either("neighbourhoods", "own", "edges")),
        "scoring": draw(either("sum", "mean")),
        "changes": draw(either("independent", "independent", "one")),
        "mutation": draw(either(0, 0, 0.1, 1)),
        "switching_rate": draw(either(1, 1, 0.5)),
        "switching": draw(either(*switching)),
    }
    if keys["game"] == "public_goods":
        keys |= {"synergy": draw(NUMBERS["synergy"]), "cooperators": 0.5}
        keys["cost"] = draw(either("per_game", "per_player"))
        keys["pot"] = draw(either("group", None))
    if keys["groups"] == "own":
        keys["group_size"] = draw(either(None, 2, 4))
    if keys["switching"] == "imitation":
        keys["temperature"] = draw(either(0.5, 0))
    if keys["switching"] in ("death_birth", "birth_death"):
        keys["selection"] = draw(either(0.1, 0, 3, 500, 1e200))
    return keys


NETWORKS = st.fixed_dictionaries(
    {
        "network": either("empty", "complete", "barabasi_albert", "watts_strogatz"),
        "rewiring": either("none", "none", "random", "triadic"),
    }
)
LATTICES = st.fixed_dictionaries({"space": st.just("lattice"), "density": either(0.5, 1, 0.2)})
ONE_BY_ONE = {"updating": "asynchronous", "steps": 6}
TOGETHER = {"updating": "synchronous", "steps": 20}
NO_BIRTHS = ("aspiration", *COPYING[:-1])


@pytest.mark.parametrize("space", [NETWORKS, LATTICES], ids=["network", "lattice"])
@settings(max_examples=100)
@given(data=st.data(), keys=runs(switching=NO_BIRTHS), players=st.integers(5, 40))
def test_synchronous_steps(space, data, keys, players):
    assert_same_trajectory(players=players, **TOGETHER, **data.draw(space), **keys)


@pytest.mark.parametrize("space", [NETWORKS, LATTICES], ids=["network", "lattice"])
@settings(max_examples=80)
@given(data=st.data(), keys=runs(), players=st.integers(5, 14))
def test_asynchronous_steps(space, data, keys, players):
    assert_same_trajectory(players=players, **ONE_BY_ONE, **data.draw(space), **keys)


@settings(max_examples=30)
@given(
    keys=runs(switching=[None]),
    space=NETWORKS,
    updating=either(ONE_BY_ONE, TOGETHER),
)
def test_choosing_rules(keys, space, updating):
    assert_same_trajectory(players=9, choosing=best_reply, **updating, **space, **keys)


@settings(max_examples=30)
@given(keys=runs(), space=NETWORKS)
def test_earning_rules(keys, space):
    assert_same_trajectory(players=7, earning=envious, **ONE_BY_ONE, **space, **keys)


@pytest.mark.parametrize("selection", [0.1, 40])
def test_births_among_many_players_renew_only_parts_of_the_tree(selection):
    keys = {"network": "watts_strogatz", "rewiring": "none", "players": 700, "steps": 1}
    assert_same_trajectory(game="optional", switching="birth_death", selection=selection, **keys)


def test_a_table_that_keeps_filling_up_gives_the_same_run(monkeypatch):
    monkeypatch.setattr(game_table, "MOST_BYTES", 2000)
    keys = {"groups": "neighbourhoods", "greediness": 0.9, "players": 40, "steps": 30}
    assert_same_trajectory(game=sixteen, **keys)


def test_a_hub_of_degree_ten_thousand_with_sixteen_strategies():
    keys = {"groups": "neighbourhoods", "switching": "imitation", "rewiring": "none", "steps": 3}
    record = assert_same_trajectory(
        game=sixteen, network=GivenNetwork.of(nx.star_graph(10_000)), **keys
    )
    assert record.counts[1, 0] > 1000
