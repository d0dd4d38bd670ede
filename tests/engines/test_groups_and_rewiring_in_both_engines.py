"""Both engines play one trajectory in listed groups, and under an own rewiring rule."""

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_games_in_both_engines import NO_BIRTHS, ONE_BY_ONE, TOGETHER, best_reply, runs

import pggsweep
from pggsweep.model.hypergraph import GivenGroups
from trajectories import assert_same_trajectory, either

ENGINES = ("compiled", "numpy")
LISTS = st.lists(st.lists(st.integers(0, 11), max_size=6), max_size=12).map(
    lambda groups: {"groups": GivenGroups.of(range(13), [*groups, [0, 5]], "some groups")}
)
RANDOM = st.fixed_dictionaries(
    {"groups": st.just("random"), "group_size": either(2, 3, 4, 12), "memberships": either(1, 5)}
)
WAYS = st.tuples(st.just(ONE_BY_ONE), runs()) | st.tuples(
    st.just(TOGETHER), runs(switching=NO_BIRTHS)
)


def dues(i, world, dice):
    total = 0.0
    for place, group in enumerate(world.groups(i)):
        total += place * group + world.members(group)[1] - len(world.members(group))
    return world.winnings(i) + total / 10


def meddle(i, world, dice):
    """All the forms of an answer, and many players ask for the same edge."""
    near, add, end = world.neighbours(i), dice.pick(world.players), dice.pick(3)
    if world.strategy[i] == world.strategy[add] and world.payoff(i) > world.payoff(add) + 1e-6:
        return None, None
    drop = None
    if len(near) and dice.uniform() < 0.6:
        drop = near[dice.pick(len(near))]
    if add != end and not world.linked(add, end):
        return drop, add, end
    if add != i and not world.linked(i, add):
        return drop, add
    return drop, None, None


@settings(max_examples=120)
@given(
    way=WAYS, groups=LISTS | RANDOM, own=either({}, {}, {"earning": dues}, {"choosing": best_reply})
)
def test_listed_groups(way, groups, own):
    keys = way[0] | way[1] | {"group_size": None} | groups | own
    keys |= {"players": 12} if groups["groups"] == "random" else {}
    if "choosing" in own:
        keys |= dict.fromkeys(("switching", "temperature", "selection"))
    assert_same_trajectory(**keys)


@settings(max_examples=80)
@given(way=WAYS, network=either("empty", "complete", "watts_strogatz"), rate=either(1, 0.4))
def test_own_rewiring(way, network, rate):
    keys = way[0] | way[1] | {"changes": "independent", "network": network, "players": 9}
    assert_same_trajectory(rewiring=meddle, rewiring_rate=rate, **keys)


def join_the_hub(i, world, dice):
    j = dice.pick(world.players)
    return None, (j if j != i // 50 and not world.linked(j, i // 50) else None), i // 50


def test_lists_that_outgrow_their_room():
    keys = {"game": "pairwise", "switching": "imitation", "players": 300, "steps": 12}
    record = assert_same_trajectory(rewiring=join_the_hub, **keys)
    assert record.counts[2:5, -1].sum() > 1200


def answers(i, world, dice, drop=-9, add=-9, end=-9):
    """On a ring, at step 2, player 0 returns these. -9 stands for None."""
    if world.t < 2 or i != 0:
        return None, None
    return (
        (None if drop == -9 else drop),
        (None if add == -9 else add),
        (None if end == -9 else end),
    )


RING = {"game": "donation", "switching": "best", "network": nx.cycle_graph(8), "steps": 3}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("answer", "lost", "gained"),
    [
        ({"drop": 1, "add": 4}, {(0, 1)}, {(0, 4)}),
        ({"drop": 1, "add": 7, "end": 1}, {(0, 1)}, {(1, 7)}),
        ({"add": 0, "end": 3}, set(), {(0, 3)}),
        ({"add": 3, "end": 0}, set(), {(0, 3)}),
        ({"drop": 7, "end": 3}, {(0, 7)}, set()),
    ],
)
def test_what_an_answer_does(engine, answer, lost, gained):
    run = pggsweep.simulate(rewiring=answers, engine=engine, **RING, **answer)
    assert {*run.graph().edges} == {*RING["network"].edges} - lost | gained


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "answer",
    [
        *({"drop": j} for j in (0, 2, -1, 8)),
        *({"add": j} for j in (0, 1, -1, 8)),
        *({"add": 4, "end": j} for j in (4, 5, -1, 8)),
        {"drop": 1, "add": 1},
        {"end": 8},
    ],
)
def test_an_impossible_answer_stops_the_run(engine, answer):
    with pytest.raises(pggsweep.InputError, match=r"answers .* returns \(.* step 2, for player 0"):
        pggsweep.simulate(rewiring=answers, engine=engine, **RING, **answer)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "rule",
    [
        lambda i, world, dice: None,
        lambda i, world, dice: (None, None, None, None),
        lambda i, world, dice: (None, (i + 4.0) % 8),
        lambda i, world, dice: (i == 0, None),
    ],
)
def test_an_answer_of_another_type_is_refused(engine, rule):
    with pytest.raises(pggsweep.InputError, match=r"returns .* must return a tuple \(drop, add\)"):
        pggsweep.simulate(rewiring=rule, engine=engine, **RING)


def of_two_lengths(i, world, dice):
    # Directly after `return`, later Pythons would make two returns of this, which compile.
    answer = (None, 4, 0) if i else (None, None)
    return answer if world.t > 0 else (None, None)


def test_answers_of_two_lengths_in_one_expression_get_advice():
    with pytest.raises(pggsweep.InputError, match="write None, None, None"):
        pggsweep.simulate(rewiring=of_two_lengths, **RING)


def group_number(i, world, dice, group=0):
    return len(world.members(group)) + len(world.groups(i))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"groups": [[1, 2], [2, 3, 4]], "group": 2}, "no group 2: they are 0 to 1"),
        ({"groups": [[1, 2], [2, 3, 4]], "group": -1}, "no group -1"),
        ({"network": "complete", "players": 4}, "only random or listed groups"),
    ],
)
def test_a_group_that_does_not_exist(engine, keys, words):
    with pytest.raises(pggsweep.InputError, match=words):
        pggsweep.simulate(
            greediness=0.5, game="donation", earning=group_number, engine=engine, **keys
        )


def test_rules_see_rising_groups_without_those_of_one():
    seen = []

    def look(i, world, dice):
        seen.append([world.members(g).tolist() for g in world.groups(i)])
        return None

    groups = [["d", "b"], ["c"], ["c", "b", "a", "a"], ["b", "d"]]
    pggsweep.simulate(game="donation", groups=groups, choosing=look, steps=1, engine="numpy")
    assert seen[-4:] == [[[0, 1, 2]], [[0, 1, 2], [1, 3], [1, 3]], [[0, 1, 2]], [[1, 3], [1, 3]]]
