"""Games, their strategies and their keys, through `simulate`."""

import pickle

import networkx as nx
import numpy as np
import pytest

import pggsweep
from pggsweep import InputError
from pggsweep.model.record import Record

FIXED = {"switching": "imitation", "rewiring": "none", "network": "square_lattice"}
SMALL = {"players": 36, "steps": 8, "engine": "numpy"}


def run(**keys):
    return pggsweep.simulate(**FIXED | SMALL | keys)


def volunteering(C, D, L, synergy=3.0, refuge=1.0):
    if C + D < 2:
        return refuge, refuge, refuge
    share = synergy * C / (C + D)
    return share - 1, share, refuge


OWN = {"game": volunteering, "groups": "neighbourhoods"}


def first_counts(**keys):
    played = run(**keys).at(0)
    return np.bincount(played.strategy, minlength=len(played.strategies)).tolist()


def test_an_own_copy_of_a_built_in_game_plays_its_run():
    own = run(**OWN, synergy=3.5, refuge=0.8)
    assert own.series.equals(run(game="optional", synergy=3.5, loner=0.8).series)
    assert own.strategies == ("C", "D", "L")
    assert [own.strategies[s] for s in own.strategy] == [
        *dict(own.graph().nodes("strategy")).values()
    ]
    assert own.series[["share_C", "share_D", "share_L"]].sum(axis=1).round(12).eq(1).all()


def test_a_game_s_numbers_enter_the_random_stream():
    one, other = (run(game="pairwise", temptation=b).at(0).strategy for b in (1.5, 1.500001))
    assert (one != other).any()


def test_the_default_game_has_no_shares():
    played = run(synergy=4, cooperators=0.5, mutation=0.1)
    assert not played.series.columns.str.startswith("share_").any()
    assert "strategy" not in played.graph().nodes[0]


@pytest.mark.parametrize(
    "keys",
    [
        OWN | {"initial_L": 0.1, "cooperating": "L+C"},
        {"game": "pairwise", "scoring": "mean"},
        {"synergy": 4, "initial_D": 0.3, "groups": "own", "group_size": 3},
        {"game": "donation", "switching": "birth_death", "selection": 2},
    ],
)
def test_a_run_s_parameters_repeat_it_and_it_can_be_continued(keys):
    whole = run(**keys, seed=3)
    again = pggsweep.simulate(**whole.parameters, seed=3, engine="numpy")
    assert again.series.equals(whole.series)
    half = pickle.loads(pickle.dumps(run(**keys, seed=3, steps=5)))
    assert pggsweep.simulate(start=half, steps=3).series.equals(whole.series)


def test_a_game_without_synergy_has_none():
    played = run(game="pairwise")
    assert played.parameters["synergy"] is played.parameters["pot"] is None
    assert played.parameters["groups"] == "edges"
    assert "synergy" not in repr(played)


def test_only_public_goods_limits_synergy():
    assert run(**OWN, synergy=0.6).parameters["synergy"] == 0.6


@pytest.mark.parametrize(
    ("keys", "counts"),
    [
        ({"game": "optional", "players": 100}, [34, 33, 33]),
        ({"game": "optional", "players": 25, "initial_L": 0.1}, [11, 11, 3]),
        ({"game": "optional", "players": 25, "initial_C": 0.1, "initial_D": 0.3}, [3, 7, 15]),
        ({"game": "optional", "players": 16, "initial_C": "1/3"}, [6, 5, 5]),
        ({"game": "optional", "players": 16, "cooperators": 0}, [0, 8, 8]),
        ({"game": "peer_punishment", "players": 25, "cooperators": 0.2}, [3, 10, 2, 10]),
        ({"synergy": 4, "players": 25, "initial_C": 0.5}, [13, 12]),
        ({"synergy": 4, "players": 25, "cooperators": 0.5}, [12, 13]),
    ],
)
def test_initial_counts_go_by_largest_remainder(keys, counts):
    assert first_counts(**keys) == counts


def test_cooperating_decides_cooperation_and_the_edge_types():
    played = run(game="peer_punishment", steps=2)
    row, graph = played.series.iloc[1], played.at(1).graph()
    assert row.cooperation == pytest.approx(row.share_C + row.share_M)
    cooperators = [node for node, name in graph.nodes("strategy") if name in "CM"]
    assert row.edges_cc == graph.subgraph(cooperators).number_of_edges() > 0


def prepared(*names):
    graph = nx.path_graph(len(names))
    nx.set_node_attributes(graph, dict(enumerate(names)), "strategy")
    return {"start": graph, "network": None, "players": None}


def test_a_start_names_each_node_s_strategy():
    assert run(game="optional", **prepared(*"LCDL")).at(0).strategy.tolist() == [2, 0, 1, 2]


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_a_run_ends_early_once_no_edge_joins_two_strategies(engine, monkeypatch):
    """D and L both count as defectors, so no edge is between a cooperator and a defector."""
    rows, hold = [], Record.hold
    monkeypatch.setattr(Record, "hold", lambda *given: (rows.append(given[1]), hold(*given)))
    keys = {"game": "optional", "switching": "best", "engine": engine, **prepared(*"DDDDLL")}
    assert (6 * run(**keys).series.share_L).round().tolist() == [2, 3, 4, 5, 6, 6, 6, 6]
    run(**keys, mutation=1e-9)
    assert rows == [4]


def test_survivors_are_those_present_unless_any_strategy_can_come_back():
    keys = {"game": "optional", "players": 400, "initial_L": 1 / 400, "steps": 2}
    assert run(**keys, switching_rate=0).survivors == "C+D+L"
    assert run(**keys, mutation=1e-9).survivors == "C+D"
    assert run(**keys, mutation=1e-9).at(0).survivors == "C+D+L"


def test_survivors_are_those_after_the_last_step():
    played = run(game="pairwise", switching="best", **prepared(*"CD"), steps=1)
    assert (played.at(0).survivors, played.survivors) == ("C+D", "D")


def scaled(C, D, factor=1.0, in_pairs=1.0):
    size = factor * (in_pairs if C + D == 2 else 1)
    return size * C, size * (C + 1)


@pytest.mark.parametrize(
    "keys", [{"in_pairs": 1e15}, {"factor": 1e-15, "in_pairs": 1e15}, {"factor": 1e15}]
)
def test_ties_depend_neither_on_the_scale_nor_on_groups_that_cannot_occur(keys):
    same = {"game": scaled, "groups": "own", "switching": "best", "steps": 1}
    same |= prepared(*"CCCDDCDD")
    same["start"].add_edge(0, 7)
    assert (
        run(**same, **keys).strategy.tolist()
        == run(**same).strategy.tolist()
        != [0, 0, 0, 1, 1, 0, 1, 1]
    )


def test_a_rule_shares_temperature_and_the_game_s_keywords():
    def taxed(i, world, dice, temperature=0.5, loner=1.0):
        return world.winnings(i) + 100 * temperature + 1000 * loner

    keys = {"game": "optional", "temperature": 0.25, "loner": 2, "steps": 1}
    extra = run(**keys, earning=taxed).series.payoff[0] - run(**keys).series.payoff[0]
    assert extra == pytest.approx(2025)


def flip(i, world, dice):
    return True


def warm(i, world, dice, temperature=2.0):
    return temperature


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"game": "optional", "rewiring": None}, "greediness is missing.*set rewiring: none"),
        ({"game": "optinal"}, "Did you mean optional"),
        ({"game": volunteering}, "groups is missing"),
        ({"game": lambda C: 0, "groups": "own"}, r"takes \(C\)"),
        ({"game": lambda C, D, cost=1: 0, "groups": "own"}, "has the keyword cost.*Rename"),
        ({"game": lambda C, D, mutation=1: 0, "groups": "own"}, "keyword mutation.*Rename"),
        ({"game": lambda C, C_low: 0, "groups": "own"}, "share_C_low"),
        ({"game": "pairwise", "synergy": 3}, "synergy: 3.0 means nothing with game: pairwise"),
        ({"game": "optional", "pot": "group"}, "pot: group means nothing with game: optional"),
        ({"synergy": 3, "groups": "edges", "pot": "neighbours"}, "nothing with groups: edges"),
        ({"game": "optional", "group_size": 3}, "Set groups: own"),
        ({"game": "optional", "selection": 3}, "Set switching: death_birth"),
        ({"game": "optional", "cooperating": "C+M"}, "names 'M'.*C, D, L"),
        ({"game": "optional", "initial_M": 0.1}, "unknown key 'initial_M'"),
        ({"game": "optional", "initial_L": 1.5}, "initial_L: 1.5 must be less"),
        ({"game": "optional", "initial_L": 0.6, "initial_C": 0.6}, "add up to 1.2"),
        ({"game": "pairwise", "initial_C": 0.2, "initial_D": 0.2}, "add up to 0.4"),
        ({"game": "optional", "initial_L": 0.1, "cooperators": 0}, "both set the shares"),
        ({"game": "optional", "switching": flip}, "Give it as choosing:"),
        (
            {"game": "optional", "choosing": flip},
            "switching: imitation means nothing with choosing",
        ),
        ({"game": "optional", "switching": "birth_death", "updating": "synchronous"}, "births"),
        ({"game": "optional", "earning": warm}, "Give temperature a value"),
        ({"game": "optional", **prepared(*"CX")}, "node 1 of the graph has the strategy 'X'"),
        ({"game": "optional", **prepared("C", 1)}, "node 1 of the graph has strategy = 1"),
        ({"game": "optional", **prepared(*"CD"), "initial_L": 0.1}, "nothing with a start"),
    ],
)
def test_what_means_nothing_is_refused_with_the_reason(keys, message):
    with pytest.raises(InputError, match=message):
        run(**keys)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"game": "pairwise"}, "different columns"),
        ({"initial_L": 0.5}, "shapes only the first state"),
        ({"cooperating": "C+L"}, "would mix two meanings"),
    ],
)
def test_a_continued_run_keeps_its_strategies(changes, message):
    with pytest.raises(InputError, match=message):
        pggsweep.simulate(start=run(game="optional"), **changes)


def test_a_run_can_go_on_in_another_game_of_the_same_strategies():
    later = pggsweep.simulate(start=run(game="optional", loner=0.5), game=volunteering, steps=2)
    assert (later.parameters["refuge"], "loner" in later.parameters) == (1, False)


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (flip, "returns True"),
        (lambda i, world, dice: 3, "returns 3 at step 0"),
        (lambda i, world, dice: int(world.winnings_as(i, -1)), "there is no strategy -1"),
    ],
)
def test_a_choosing_rule_must_return_a_strategy(rule, message, engine):
    with pytest.raises(InputError, match=message):
        run(game="optional", switching=None, choosing=rule, engine=engine)


# Names that users have taken


def shaky(i, world, dice, mutation=0.5, game="stag", groups=4, selection=2, initial_C=7):
    return mutation + len(game) + groups + selection + initial_C


RELEASED = {"synergy": 4, "cooperators": 0.5, "earning": shaky}


def test_a_rule_keeps_a_keyword_that_is_now_a_key():
    played = run(**RELEASED, mutation=1000, game="pairwise")
    assert played.series.payoff.eq(1021).all()
    assert played.series.instability.max() < 0.6  # a built-in mutation of 1 would change everyone
    assert [played.parameters[key] for key in ("mutation", "groups", "selection")] == [1000, 4, 2]
    assert pggsweep.simulate(**played.parameters, engine="numpy").series.equals(played.series)
    assert pggsweep.simulate(start=played, steps=1).series.payoff.eq(1021).all()


def test_a_rule_beside_another_run_s_parameters_has_its_own_defaults():
    keys = run(synergy=4, cooperators=0.5).parameters
    assert (keys["game"], keys["mutation"]) == ("public_goods", 0)
    assert run(**keys | {"earning": shaky}).series.payoff.eq(17.5).all()
    assert run(**keys | {"earning": shaky, "mutation": 0.0}).series.payoff.eq(17).all()


def test_a_rule_that_joins_a_continued_run_has_its_own_defaults():
    later = pggsweep.simulate(start=run(synergy=4, cooperators=0.5), earning=shaky, steps=1)
    assert later.series.payoff.iloc[-1] == 17.5


@pytest.mark.parametrize(
    "keys", [{"scoring": "mean"}, {"switching": "best"}, {"game": volunteering}]
)
def test_the_clash_is_refused_beside_anything_new(keys):
    with pytest.raises(InputError, match=r"shaky .* has the keyword game.*Rename it"):
        run(**RELEASED | keys)


def test_payoffs_reads_strategies_in_each_form():
    graph = prepared(*"CDC")["start"]
    forms = [None, "CDC", {0: "C", 1: "D", 2: "C"}, [0, 2], [True, False, True]]
    for game in ({"game": "donation", "benefit": 3}, {"synergy": 6, "groups": "edges"}):
        expected = [-1, 6, -1] if "game" in game else [2, 6, 2]
        assert [pggsweep.payoffs(graph, form, **game).tolist() for form in forms] == [expected] * 5
    with pytest.raises(InputError, match="node 1 has the strategy 'X'"):
        pggsweep.payoffs(graph, ["C", "X", "L"], game="optional")
