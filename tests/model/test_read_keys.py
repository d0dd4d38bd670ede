"""A key that is said to be unread changes no run, and one that is said to be read can."""

import random
from unittest import mock

import networkx as nx
import numpy as np
import pytest

from pggsweep.engines import numpy_invasions
from pggsweep.errors import InputError
from pggsweep.model import conditions, draws, unread
from pggsweep.model.given_network import GivenNetwork
from pggsweep.model.keys import DEFAULTS, READ_IF
from pggsweep.runs.invading import count_in_batches
from pggsweep.runs.playing import play
from pggsweep.user_code import OwnCode
from trajectories import parameters


def by_chance(i, world, dice):
    return dice.uniform() < 0.3


def when_sad(i, world, dice):
    return dice.uniform() < 0.5 - np.tanh(world.satisfaction(i) / 4) / 2


def below_best(i, world, dice):
    return dice.uniform() < 0.2 + np.tanh(max(world.best[i] - world.payoff(i), 0) / 4) / 2


def by_name(i, world, dice, part="satis"):
    return dice.uniform() < 0.5 - np.tanh(getattr(world, part + "faction")(i) / 4) / 2


def somebody_near(i, world, dice):
    return world.neighbours(i)[dice.pick(world.degree[i])] if world.degree[i] else i


def warm(i, world, dice, temperature=0.5):
    j = somebody_near(i, world, dice)
    richer = world.payoff(j) - world.payoff(i) > temperature * dice.normal()
    return world.strategy[j] if richer else None


def saintly(i, world, dice):
    j = somebody_near(i, world, dice)
    lead = world.payoff(j) - world.payoff(i) + 5 * world.cooperates[j]
    return world.strategy[j] if lead > 5 * dice.normal() else None


def restless(i, world, dice):
    j = dice.pick(world.players)
    return None, None if j == i or world.linked(i, j) else j


def taxed(i, world, dice):
    return world.winnings(i) - 0.3 * world.degree[i]


def salaried(i, world, dice):
    return 3.0 * world.strategy[i] + (i * world.t) % 5


def modest(i, world, dice):
    return 1.0


def ambitious(i, world, dice):
    return world.best[i] + 2


def age(i, world, dice):
    return world.t


def luck(i, world, dice):
    return dice.uniform()


def nobody(i, world, dice):
    return None


def code(*values):
    return [OwnCode.of(each) if callable(each) else each for each in values]


BASE = {"players": 8, "steps": 6, "greediness": 0.6, "noise": 1, "scale": 2}
CHOICES = {
    "game": ["public_goods", "public_goods", "pairwise", "optional"],
    "groups": ["neighbourhoods", "own", "edges", "random"],
    "switching": code(
        *("aspiration", "imitation", "imitation", "best", "death_birth", "birth_death"),
        *(None, None, by_chance, when_sad, below_best),
    ),
    "choosing": code(None, None, None, warm, saintly),
    "rewiring": code(None, "triadic", "none", "none", "none", restless),
    "space": [None, None, None, "lattice"],
    "earning": code(None, None, taxed, salaried),
    "aspiring": code(None, None, None, modest, ambitious),
}
PAIRS = {
    "synergy": (2, 7),
    "greediness": (0.1, 0.9),
    "habituation": (0, 0.9),
    "noise": (0.1, 9),
    "scale": (0.3, 20),
    "loss_aversion": (1, 9),
    "pot": ("neighbours", "group"),
    "cost": ("per_game", "per_player"),
    "scoring": ("sum", "mean"),
    "group_size": (2, 4),
    "cooperating": ("C", "D"),
    "temptation": (1.1, 6),
    "loner": (0.2, 4),
    "temperature": (0.05, 20),
    "selection": (0.01, 3),
    "aspiring": code(modest, ambitious),
    "remembering": code(age, luck),
    "dropping": code("random", nobody),
    "adding": code("random", nobody),
    "cooperators": (0.25, 0.75),
    "changes": ("independent", "one"),
    "mutation": (0.1, 0.6),
    "switching_rate": (0.3, 1),
    "rewiring_rate": (0.2, 1),
    "reach": (1, 2),
}
# These choose the rules, the first network or the record, and so cannot go unread.
STRUCTURAL = {
    *CHOICES,
    *("players", "steps", "updating", "record_every", "invasions", "invader", "resident"),
    *("network", "edge_probability", "ring_degree", "shortcut_probability", "attachments"),
    *("degree", "density", "memberships"),
}
SEEDS = 12


def allowed(keys):
    try:
        return parameters(**keys)
    except InputError:
        return None


def drawn_setting(seed, invasions):
    """Keys that the model accepts, under which players keep changing."""
    dice = random.Random(seed)
    while True:
        keys = BASE | {name: dice.choice(values) for name, values in CHOICES.items()}
        if keys["groups"] == "random":
            keys |= {"group_size": 4, "memberships": 3}
        elif keys["space"] is None:
            keys["network"] = "barabasi_albert"
        keys |= {"synergy": 3} if keys["game"] == "public_goods" else {}
        keys |= (
            {"invasions": 2, "steps": 10} if invasions else {"cooperators": 0.5, "mutation": 0.1}
        )
        if invasions and keys["game"] == "optional":  # the pair that meets both of its keywords
            keys |= {"invader": "L", "resident": "C"}
        if keys["switching"] in ("death_birth", "birth_death"):
            keys["selection"] = 0.5
        # An invasion shows no payoffs, and these rules ignore how large they are.
        if not (invasions and keys["switching"] in code("best", by_chance)) and allowed(keys):
            return keys


def courses_of_invasions(p, seed):
    """Every update of every invasion, as a count says nothing of those that fail."""
    seen, winner = [], numpy_invasions._winner

    def watched(course):
        for updates, state in course:
            seen.append((updates, state.strategy_numbers().tolist()))
            yield updates, state

    with mock.patch.object(numpy_invasions, "_winner", lambda c, limit: winner(watched(c), limit)):
        list(count_in_batches(p, seed, "numpy"))
    return seen


def outcome(p, seed):
    """All that happens, and apart from that the mean satisfaction."""
    if p.invasions:
        return courses_of_invasions(p, seed), None
    record, final = play(p, seed, "numpy")
    payoff, satisfaction = record.means.tolist()
    arrays = record.counts, final.network.arcs, final.strategy_numbers(), final.memory
    return [payoff, *(np.asarray(each).tolist() for each in arrays)], satisfaction


def faults(keys, names, monkeypatch):
    """The keys of which the declaration says something untrue, in this setting."""
    stream = draws.stream
    # With the same draws for both values, only a key's meaning can make a difference.
    monkeypatch.setattr(draws, "stream", lambda seed, *_: stream(seed, 1.0, 0.0))
    for name in names:
        one, other = (allowed(keys | {name: value}) for value in PAIRS[name])
        if not (one and other and one.uses(name)):
            continue
        if any(unread.unmet_condition(name, p.in_use()) is None for p in (one, other)):
            if all(outcome(one, seed)[0] == outcome(other, seed)[0] for seed in range(SEEDS)):
                yield f"{name} is not read"
            continue
        effects = unread.side_effects(name, one)
        compared = slice(1 if "the recorded satisfaction" in effects else 2)
        if outcome(one, 0)[compared] != outcome(other, 0)[compared]:
            yield f"{name} is read"
        numbers = ([p.synergy, p.greediness, *p.game_numbers()] for p in (one, other))
        if (next(numbers) != next(numbers)) != ("the random numbers" in effects):
            yield f"{name} and the random numbers"


def test_every_key_is_tried():
    assert DEFAULTS.keys() - PAIRS.keys() - STRUCTURAL == set()
    assert READ_IF.keys() <= PAIRS.keys()


def cases(quick, every):
    return [*range(quick), *(pytest.param(k, marks=pytest.mark.slow) for k in range(quick, every))]


@pytest.mark.parametrize("seed", cases(8, 80))
def test_the_declarations_hold_in_runs(seed, monkeypatch):
    assert [*faults(drawn_setting(seed, invasions=False), PAIRS, monkeypatch)] == []


@pytest.mark.parametrize("seed", cases(3, 30))
def test_the_declarations_hold_in_invasions(seed, monkeypatch):
    assert [*faults(drawn_setting(seed, invasions=True), PAIRS, monkeypatch)] == []


FIXED = BASE | {"game": "pairwise", "network": "barabasi_albert", "rewiring": "none"}


@pytest.mark.parametrize(
    ("name", "wrong", "switching", "fault"),
    [
        ("noise", (), "imitation", "noise is not read"),
        ("noise", (conditions.SATISFACTION,), when_sad, "noise is not read"),
        ("loss_aversion", (conditions.DISSATISFIED_ACT,), when_sad, "loss_aversion is read"),
        ("habituation", (conditions.BUILT_IN_ASPIRATION,), below_best, "habituation is read"),
    ],
)
def test_a_wrong_declaration_is_found(name, wrong, switching, fault, monkeypatch):
    keys = FIXED | {"switching": switching, "steps": 12}
    assert [*faults(keys, [name], monkeypatch)] == []
    monkeypatch.setitem(READ_IF, name, wrong)
    assert [*faults(keys, [name], monkeypatch)] == [fault]


def test_a_rule_that_looks_up_names_is_taken_to_read_everything(monkeypatch):
    keys = FIXED | {"switching": by_name, "steps": 12}
    assert [*faults(keys, ["greediness", "habituation", "loss_aversion"], monkeypatch)] == []


def test_cooperators_are_unread_where_they_are_not_placed():
    graph = nx.path_graph(8)
    nx.set_node_attributes(graph, True, "cooperates")
    for keys in ({"network": GivenNetwork.with_strategies(graph)}, {"invasions": 1}):
        assert unread.unmet_condition("cooperators", keys) is conditions.RANDOM_START
