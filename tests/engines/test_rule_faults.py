"""A faulty rule stops with a short message, in either engine and before a sweep."""

import math
import random

import networkx as nx
import numpy as np
import pytest

import pggsweep
from pggsweep.engines import numpy_engine
from pggsweep.engines.compiled import game_table
from pggsweep.runs import preflight
from pggsweep.runs.playing import play
from trajectories import assert_same_trajectory, parameters

SMALL = {"synergy": 5, "greediness": 0.8, "players": 20, "steps": 10, "network": "watts_strogatz"}
ENGINES = ("compiled", "numpy")
CALLS = [0]
GENERATOR = np.random.default_rng(0)


def message(**keys):
    with pytest.raises(pggsweep.InputError) as caught:
        pggsweep.simulate(**SMALL | keys)
    assert len(str(caught.value)) < 400
    return str(caught.value)


def faulty_payoff(i, world, dice, case=0):
    """One function with many faults is compiled once."""
    if world.t < 3 or i != 7:
        return 1.0
    if case == 0:
        return world.best[world.players]
    if case == 1:
        return world.winnings(-1)
    if case == 2:
        return len(world.neighbours(20))
    if case == 3:
        return world.linked(i, 20) * 1.0
    if case == 4:
        return dice.pick(0)
    if case == 5:
        return min(world.winnings(i) / (world.degree[i] * 0), 1.0)
    if case == 6:
        return world.best[world.degree[:3] >= 0][0]
    if case == 7:
        return world.best[world.degree + 20][0]
    if case == 8:
        return world.payoff(i)
    if case == 9:
        return max(0.0, math.log(0.0 * i))
    if case == 10:
        raise ValueError("no luck")
    return np.nan if case == 11 else None


CAUSES = [
    "index 20 is out of bounds",
    "there is no player -1",
    "there is no player 20",
    "there is no player 20",
    "dice.pick(n) takes a number of choices",
    "ZeroDivisionError",
    "boolean index did not match",
    "out of bounds",
    "Use world.winnings(j)",
    "ValueError",
    "ValueError: no luck",
    "returns nan",
    "returns None",
]


@pytest.mark.parametrize(("case", "cause"), list(enumerate(CAUSES)))
def test_a_fault_has_one_message_in_both_engines(case, cause):
    fast, plain = (message(earning=faulty_payoff, case=case, engine=each) for each in ENGINES)
    assert fast == plain
    assert fast.startswith("earning: faulty_payoff (")
    assert "test_rule_faults.py, line" in fast
    assert "at step 3, for player 7" in fast
    assert cause in fast


def shifted(i, world, dice, by=0):
    return i + by


@pytest.mark.parametrize("updating", ["synchronous", "asynchronous"])
@pytest.mark.parametrize("key", ["dropping", "adding"])
@pytest.mark.parametrize("by", [0, 1, -100, 10**12])
def test_a_partner_who_cannot_be_chosen_is_refused(key, by, updating):
    keys = {key: shifted, "by": by, "updating": updating, "noise": 50}
    fast, plain = (message(engine=engine, **keys) for engine in ENGINES)
    assert fast == plain
    assert "It must return" in fast


def written(i, world, dice):
    world.best[i] = 0
    return 0


def helper(world):
    return world.t > 10**9 and random.random() < 0.5


def counting(i, world, dice):
    CALLS[0] += 1
    return CALLS[0]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("key", "rule", "cause"),
    [
        ("switching", lambda i, world, dice: helper(world), "its own random numbers"),
        ("earning", lambda i, world, dice: GENERATOR.random(), "its own random numbers"),
        ("earning", counting, "world.memory"),
        ("earning", written, ".copy()"),
        ("earning", lambda i, world, dice: len(range(i / 2)), "float"),
        ("switching", lambda i, world, dice: 0.3, "must return True or False"),
        ("dropping", lambda i, world, dice: world.neighbours(i)[0] / 1, "as an integer"),
        ("earning", lambda i, world, dice: len(world.neighbors(i)), "Did you mean neighbours"),
        ("remembering", lambda i, world, dice: world.memory[i, 0] + np.inf, "a finite number"),
    ],
)
def test_what_no_run_could_rely_on_is_refused(key, rule, cause, engine):
    assert cause in message(engine=engine, noise=50, **{key: rule})


def test_a_library_that_draws_is_noticed():
    def rule(i, world, dice):
        return nx.gnp_random_graph(3, 0.5).size()

    assert "its own random numbers" in message(earning=rule, engine="numpy")


def test_what_does_not_compile_is_offered_the_numpy_engine():
    def rule(i, world, dice):
        size = 3
        return nx.density(nx.path_graph(size))

    text = message(earning=rule)
    assert f"line {rule.__code__.co_firstlineno + 2}) does not compile" in text
    assert "networkx" in text
    assert "engine: numpy" in text
    assert pggsweep.simulate(earning=rule, engine="numpy", **SMALL).series.payoff[
        0
    ] == pytest.approx(2 / 3)


def test_a_sum_of_truths_is_refused_where_it_would_differ():
    assert "adds two truth values" in message(
        earning=lambda i, world, dice: world.cooperates[i] + world.cooperates[0]
    )


def depth(n):
    return 0 if n <= 0 else 1 + depth(n - 1)


def test_a_helper_may_call_itself():
    assert (
        assert_same_trajectory(earning=lambda i, world, dice: depth(i), **SMALL).means[0, 0] == 9.5
    )


def test_masks_select_as_in_numpy():
    def rule(i, world, dice):
        near = world.neighbours(i)
        kept = world.cooperates[near - 20]
        some = near[world.cooperates[near]].sum() + 2 * near[~world.cooperates[near]].sum()
        return some + 3 * near[~kept].sum() + 5 * near[kept].sum()

    assert assert_same_trajectory(earning=rule, cooperators=0.5, **SMALL).means[0].min() > 0


def test_an_exponential_that_overflows_is_infinite_in_both_engines():
    def rule(i, world, dice):
        return 1 / (1 + math.exp(1000.0 * i))

    assert assert_same_trajectory(earning=rule, **SMALL).means[0, 0] == 0.5 / 20
    assert pggsweep.simulate(earning=rule, engine="numpy", **SMALL).series.payoff[0] == 0.5 / 20


def narrow(i, world, dice, beyond=1000, after=0):
    """numpy's 8-bit integers wrap around, where numba widens them."""
    return 1.0 * (np.int8(100) + np.int8(100)) if i > beyond and world.t >= after else 1.0


@pytest.mark.parametrize("updating", ["synchronous", "asynchronous"])
def test_a_trial_finds_what_only_the_studys_size_shows(updating):
    keys = {"synergy": 4, "greediness": 0.5, "earning": narrow, "updating": updating}
    preflight.check(parameters(players=100, **keys), 0, "compiled")
    with pytest.raises(
        pggsweep.InputError, match=r"returns -56\.0 in Python but 200 when compiled"
    ):
        preflight.check(parameters(players=20_000, **keys), 0, "compiled")


def test_a_difference_in_late_steps_is_found_at_the_end_of_a_run():
    keys = {"earning": narrow, "beyond": 0, "after": 30}
    early = pggsweep.simulate(**SMALL | keys)
    assert "but 200 when compiled, in the run's last state" in message(**keys, steps=40)
    with pytest.raises(pggsweep.InputError, match="in the run's last state"):
        pggsweep.simulate(start=early, steps=30)


def test_a_difference_in_late_steps_is_found_after_invasions():
    keys = {"synergy": 4, "network": "complete", "players": 20, "switching": "imitation"}
    with pytest.raises(pggsweep.InputError, match="in the run's last state"):
        pggsweep.fixation(**keys, earning=narrow, beyond=0, after=3, invasions=200)


def test_a_call_that_no_step_made_does_not_stop_a_run_at_its_end():
    def rule(i, world, dice):
        return dice.uniform() < 2 ** -(world.t // 10) / (10 - world.t)

    assert len(pggsweep.simulate(switching=rule, **SMALL).series) == 10


def four_strategies(C, D, L, M):
    return C - 1.0, D, L, M


@pytest.mark.parametrize("kind", [BaseException, TimeoutError])
@pytest.mark.parametrize(
    "rules", [{}, {"choosing": lambda i, world, dice: int(world.winnings_as(i, 3) > 0)}]
)
def test_an_exception_of_a_signal_handler_passes_through_compiled_code(kind, rules, monkeypatch):
    """A handler runs at the first line of Python after the signal, which is outside any `try`."""
    stop, fill = kind("stop"), game_table.GameTable._fill

    def interrupted(table, slot):
        if table.table.counts[slot, 3]:
            raise stop
        fill(table, slot)

    monkeypatch.setattr(game_table.GameTable, "_fill", interrupted)
    keys = {"game": four_strategies, "groups": "neighbourhoods", "initial_C": 0.5, "initial_D": 0.5}
    p = parameters(greediness=1, players=20, network="complete", noise=50, **keys, **rules)
    with pytest.raises(kind) as caught:
        play(p, 0)
    assert caught.value is stop


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("players", [20, 20_000])
def test_a_trial_calls_a_rule_that_content_players_would_not(engine, players):
    p = parameters(synergy=4, greediness=0, noise=0, players=players, dropping=shifted)
    with pytest.raises(pggsweep.InputError, match="dropping: shifted"):
        preflight.check(p, 0, engine)


def test_a_trial_finds_an_edit_to_one_engine(monkeypatch):
    def capped(now, dropping, adding):
        return rewire(now, dropping, adding.only(now.state.network.degree[adding.players] < 40))

    p = parameters(synergy=6, greediness=1, players=300)
    preflight.check(p, 0, "compiled")
    rewire = numpy_engine.rewire
    monkeypatch.setattr(numpy_engine, "rewire", capped)
    with pytest.raises(pggsweep.InputError, match="engine disagree by step"):
        preflight.check(p, 0, "compiled")


@pytest.mark.system
def test_a_sweep_stores_no_run_that_differs_at_its_end(here):
    keys = SMALL | {"earning": narrow, "beyond": 0, "after": 40, "steps": 40}
    with pytest.raises(pggsweep.InputError, match="in the run's last state") as caught:
        pggsweep.sweep(**keys, seeds=1, cores=1)
    assert isinstance(caught.value, pggsweep.SweepError)
    assert not [*here.rglob("*.parquet")]
