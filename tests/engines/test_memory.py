"""`world.memory`: its width, and which of its rows a payoff sees in an asynchronous update."""

import warnings

import networkx as nx
import numpy as np
import pytest

import pggsweep
from pggsweep.runs.fingerprint import fingerprint
from trajectories import assert_same_trajectory, parameters

SMALL = {"synergy": 4, "network": "watts_strogatz", "players": 12, "rewiring": "none"}
SMALL |= {"switching": "imitation", "updating": "asynchronous", "cooperators": 0.5}


def copied(i, world, dice):
    row = world.memory[i].copy()
    row[2] = world.winnings(i)
    return row


def recalled(i, world, dice):
    """It runs with one column or with ten or more, but with no width in between."""
    row = world.memory[i].copy()
    row[1:10] = world.memory[i, :9]
    return row


def shifted(i, world, dice, length=10):
    row = np.zeros(length)
    row[1:] = world.memory[i, : length - 1]
    return row


@pytest.mark.parametrize(
    ("rule", "width"), [(copied, 3), (recalled, 1), (lambda i, world, dice: world.memory[i] + 1, 1)]
)
def test_a_guessed_width_brings_a_warning(rule, width):
    with pytest.warns(UserWarning, match=f"world.memory.* guessed to be {width}.*np.zeros"):
        pggsweep.simulate(remembering=rule, steps=1, engine="numpy", **SMALL)


@pytest.mark.parametrize("rule", [shifted, lambda i, world, dice: (world.memory[i].sum(), 1.0)])
def test_a_width_that_the_answer_fixes_brings_none(rule):
    with warnings.catch_warnings(action="error"):
        pggsweep.simulate(remembering=rule, steps=1, engine="numpy", **SMALL)


def updates(i, world, dice):
    return world.memory[i, 0] + 1


def all_updates(i, world, dice):
    return world.memory[:, 0].sum()


def defect_unless_in_order(i, world, dice):
    """Every payoff is one update behind the memory, before and after it is asked for."""
    before, payoffs = world.memory[:, 0].sum(), [world.payoff(j) for j in range(world.players)]
    in_order = min(payoffs) == max(payoffs) == before - 1 and world.memory[:, 0].sum() == before
    return None if in_order else 1


@pytest.mark.parametrize("engine", ["numpy", "compiled"])
def test_all_payoffs_of_an_update_are_of_the_old_memory(engine):
    rules = {"remembering": updates, "earning": all_updates, "choosing": defect_unless_in_order}
    keys = {"network": nx.cycle_graph(6), "rewiring": "none", "updating": "asynchronous"}
    run = pggsweep.simulate(4, cooperators=1, steps=3, engine=engine, **rules, **keys)
    assert not run.strategy.any()


def by_reputation(i, world, dice):
    return world.winnings(i) + world.memory[world.neighbours(i), 0].sum() % 3


def test_the_engines_agree_on_payoffs_from_the_memory_of_others():
    assert_same_trajectory(remembering=updates, earning=by_reputation, steps=8, **SMALL)


def own_row(i, world, dice):
    return world.winnings(i) + world.memory[i, 0] - world.memory[i][0] / 2


def shadowed(i, world, dice):
    return sum([world.memory[i, 0] for i in world.neighbours(i)])


def reassigned(i, world, dice):
    i = world.neighbours(i)[0]
    return world.memory[i, 0]


def through_a_helper(i, world, dice):
    return own_row(world.neighbours(i)[0], world, dice)


def envious(i, world, dice):
    return world.satisfaction(0) > 0


@pytest.mark.parametrize(
    ("changes", "affected"),
    [
        ({}, True),
        ({"switching": "death_birth"}, True),
        ({"switching": "birth_death"}, False),
        ({"switching": "aspiration", "greediness": 0.5}, False),
        ({"switching": envious, "greediness": 0.5}, True),
        ({"switching": lambda i, world, dice: world.winnings(0) > 0}, False),
        ({"updating": "synchronous"}, False),
        ({"earning": own_row}, False),
        ({"earning": lambda i, world, dice: world.winnings(i) - 1}, False),
        *(({"earning": rule}, True) for rule in (shadowed, reassigned, through_a_helper)),
    ],
)
def test_only_runs_that_saw_the_new_row_have_another_identity(changes, affected):
    keys = SMALL | {"earning": by_reputation} | changes
    plain = fingerprint(parameters(**keys))  # no probe plays an own rule
    assert (fingerprint(parameters(remembering=updates, **keys)) != plain) == affected
