"""Games, groups and ways of switching against exact arithmetic that shares no code with them."""

import functools
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import pggsweep
from exact_chain import Chain, arguments, groups_of, payoff

# The right chain must have a p-value above the first, and a wrong one below the second.
AGREES, REJECTED = 1e-4, 1e-12
SETTLING, STEPS = 10_000, 100_000


def network(players, edges):
    graph = nx.empty_graph(players)
    graph.add_edges_from(edges)
    return graph


HUB = network(5, [(2, 0), (2, 1), (2, 3), (2, 4), (0, 1), (1, 4)])
ISOLATED = network(5, [(3, 0), (3, 2), (3, 4), (0, 4)])


def tenths(A, B, C, one=0.1, two=0.2, three=0.3):
    """Many of its payoffs tie on paper, at 0 too, and differ in floating point."""
    return (
        one * B + two * B - three * C,
        three * (A > 1) + three * C - one * A - two * A + three,
        (one + two) * (B > 0) - three * (A > 0) + one * (C - 1) ** 2,
    )


def best_reply(i, world, dice):
    most, ties, choice = -np.inf, 0, 0
    for strategy in range(world.strategies):
        earned = world.winnings_as(i, strategy)
        if earned > most + 1e-9:
            most, ties = earned, 0
        if earned > most - 1e-9:
            ties += 1
            if dice.pick(ties) == 0:
                choice = strategy
    if choice == world.strategy[i]:
        return None
    return choice


FERMI = {"switching": "imitation", "temperature": 0.2}
COLD = {"switching": "imitation", "temperature": 0}
BEST = {"switching": "best"}
DEATH_BIRTH = {"switching": "death_birth", "selection": 2}
BIRTH_DEATH = {"switching": "birth_death", "selection": 2}
ASPIRATION = {"switching": "aspiration", "greediness": 0.6, "noise": 0.1, "scale": 0.5}
REPLY = {"switching": "best_reply"}

AROUND, OWN, EDGES = ({"groups": each} for each in ("neighbourhoods", "own", "edges"))
THREES = OWN | {"group_size": 3}
MEAN = {"scoring": "mean"}
TOGETHER = {"updating": "synchronous"}
ALONE = {"network": ISOLATED}
SELDOM = {"switching_rate": 0.6}
COMMON = {"network": HUB, "game": tenths, "mutation": 0.1, "updating": "asynchronous"}

# The keys of each run, and the mistakes that the same run must reject.
CASES = [
    (FERMI | AROUND | MEAN, ["own model", "sum for mean"]),
    (FERMI | THREES | SELDOM, ["own partner", "mutation among all"]),
    (FERMI | EDGES | TOGETHER | ALONE, ["own model", "mutation among the present"]),
    (COLD | OWN | TOGETHER | SELDOM, ["floating ties"]),
    (COLD | EDGES | MEAN, ["floating ties", "sum for mean"]),
    (BEST | AROUND | TOGETHER, ["own model"]),
    (BEST | OWN | ALONE | SELDOM, ["floating ties"]),
    (BEST | THREES | TOGETHER, ["relative ties", "own partner"]),
    (BEST | EDGES | MEAN, ["relative ties", "sum for mean"]),
    (DEATH_BIRTH | AROUND | ALONE | SELDOM, ["own model", "mutation among all"]),
    (DEATH_BIRTH | EDGES | MEAN | TOGETHER, ["own model", "sum for mean"]),
    (DEATH_BIRTH | THREES | {"selection": 1e6}, ["overflow", "own partner"]),
    (DEATH_BIRTH | AROUND | TOGETHER | {"selection": 1e3}, ["overflow"]),
    (DEATH_BIRTH | OWN | {"selection": 1e200}, ["overflow", "floating ties"]),
    (BIRTH_DEATH | THREES | SELDOM, ["own model", "own partner"]),
    (BIRTH_DEATH | EDGES | MEAN | ALONE, ["sum for mean", "mutation among the present"]),
    (BIRTH_DEATH | AROUND | {"selection": 1e3}, ["overflow", "mutation among all"]),
    (BIRTH_DEATH | OWN | {"selection": 1e6}, ["overflow"]),
    (BIRTH_DEATH | EDGES | MEAN | {"selection": 1e200}, ["overflow", "floating ties"]),
    (ASPIRATION | AROUND | ALONE | SELDOM, ["mutation among all"]),
    (ASPIRATION | THREES, ["own partner"]),
    (ASPIRATION | EDGES | MEAN | TOGETHER, ["sum for mean", "mutation among the present"]),
    (REPLY | AROUND | SELDOM, ["floating ties", "mutation among all"]),
    (REPLY | THREES | TOGETHER, ["own partner"]),
    (REPLY | EDGES | MEAN | ALONE, ["floating ties"]),
]


def simulated(keys):
    """How often each row came in a long run, and the last state."""
    keys = dict(keys)
    if keys["switching"] == "aspiration":
        keys["habituation"] = 0
    if keys["switching"] == "best_reply":
        del keys["switching"]
        keys["choosing"] = best_reply
    run = pggsweep.simulate(seed=0, rewiring="none", steps=SETTLING + STEPS, **keys)
    series = run.series[SETTLING:]
    counts = series[["share_A", "share_B", "share_C"]] * len(keys["network"])
    rows = counts.round().join(series[["edges_cc", "edges_cd", "edges_dd"]]).astype(int)
    return rows.value_counts().to_dict(), tuple(run.strategy)


def name(case):
    return "-".join(str(value) for key, value in case.items() if key != "network")


@pytest.mark.parametrize(("case", "mistakes"), CASES, ids=[name(case) for case, _ in CASES])
def test_a_long_run_fits_the_exact_chain_and_no_mistaken_one(case, mistakes):
    keys = COMMON | case
    seen = simulated(keys)
    assert Chain(**keys).p_value(*seen) > AGREES
    for mistake in mistakes:
        assert Chain(**keys, mistake=mistake).p_value(*seen) < REJECTED, mistake


def pairwise(C, D, reward=1, sucker=0, temptation=1.5, punishment=0):
    return reward * (C - 1) + sucker * D, temptation * C + punishment * (D - 1)


def donation(C, D, benefit=3):
    return benefit * (C - 1) - (C + D - 1), benefit * C


def optional(C, D, L, synergy=3, loner=1):
    return (loner,) * 3 if C + D < 2 else (synergy * C / (C + D) - 1, synergy * C / (C + D), loner)


def peer_punishment(C, D, M, I, synergy=3, fine=0.3, fining_cost=0.1):
    others = C + D + M + I - 1
    share = synergy * (C + M) / (others + 1)
    return (
        share - 1,
        share - fine * (M + I) / others,
        share - 1 - fining_cost * (D + I) / others,
        share - fine * (M + I - 1) / others - fining_cost * (D + I - 1) / others,
    )


def public_goods(C, D, synergy=3.7):
    return synergy * C / (C + D) - 1, synergy * C / (C + D)


# Degrees from 0 to 6, so that some players have fewer neighbours than a group has places.
LARGER = network(9, [*HUB.edges, (2, 5), (2, 6), (5, 6), (6, 7), (1, 6)])
GROUPS = [AROUND, AROUND | MEAN, OWN, OWN | MEAN, EDGES, EDGES | MEAN]
GROUPS += [OWN | {"group_size": size} for size in (2, 4)]


def random_states(strategies):
    return np.random.default_rng(0).integers(strategies, size=(6, len(LARGER))).tolist()


@pytest.mark.parametrize("game", [pairwise, donation, optional, peer_punishment, public_goods])
def test_built_in_games_pay_as_defined(game):
    strategies, defaults = arguments(game)
    changed = {key: 1.25 + k for k, key in enumerate(defaults)}
    for keywords in [changed] if game is public_goods else [{}, changed]:
        exact = functools.partial(game, **keywords)
        for groups in GROUPS:
            whole = game is public_goods and groups["groups"] == "neighbourhoods"
            pot = {"pot": "group"} if whole else {}
            for state in random_states(len(strategies)):
                names = [strategies[s] for s in state]
                paid = pggsweep.payoffs(
                    LARGER, names, game=game.__name__, **keywords, **groups, **pot
                )
                expected = [float(payoff(LARGER, state, i, exact, **groups)) for i in LARGER]
                assert paid == pytest.approx(expected, abs=1e-10), (keywords, groups, state)


@pytest.mark.parametrize("scoring", ["sum", "mean"])
@pytest.mark.parametrize(
    ("groups", "pot", "cost"),
    [
        ("neighbourhoods", "neighbours", "per_game"),
        ("neighbourhoods", "neighbours", "per_player"),
        ("neighbourhoods", "group", "per_player"),
        ("own", None, "per_player"),
        ("edges", None, "per_player"),
    ],
)
def test_public_goods_pays_as_defined_with_its_other_pots_and_costs(groups, pot, cost, scoring):
    def stake(j, state):
        games = len(groups_of(LARGER, j, groups)) if cost == "per_player" else 1
        return Fraction(state[j] == 0, games)

    def winnings(i, state):
        paying = groups_of(LARGER, i, groups)
        first = 1 if pot == "neighbours" else 0  # A neighbourhood's centre comes first.
        shares = [4 * sum(stake(j, state) for j in each[first:]) / len(each) for each in paying]
        total = sum(share - stake(i, state) for share in shares)
        return float(total / len(paying) if paying and scoring == "mean" else total)

    for state in random_states(2):
        names = ["CD"[s] for s in state]
        paid = pggsweep.payoffs(LARGER, names, 4, pot, cost=cost, groups=groups, scoring=scoring)
        assert paid == pytest.approx([winnings(i, state) for i in LARGER], abs=1e-10), state
