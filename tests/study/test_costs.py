"""The estimates of time and memory follow the work that a run does. No test here takes a time."""

import tracemalloc

import pytest

import pggsweep
from pggsweep.driver.computing import Computer
from pggsweep.model import footprint
from pggsweep.model.groups import GroupPayoffs
from pggsweep.runs.trajectory import Trajectory
from pggsweep.study import costs, game_costs
from pggsweep.study.plan import Plan
from pggsweep.study.study import StudyDefinition


def sixteen(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p):
    counts = a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p
    return [(counts[s - 2] - counts[s - 1] / 2) / sum(counts) for s in range(16)]


def unchanged(i, world, dice):
    return world.winnings(i)


MANY = {"game": sixteen, "groups": "own", "switching": "imitation", "mutation": 0.01}
MANY |= {"updating": "asynchronous", "rewiring": "none", "players": 200, "steps": 20}


def planned(**keys):
    (run,) = Plan(StudyDefinition.of(keys | {"seeds": 1})).runs
    return run


@pytest.mark.parametrize(
    "keys",
    [
        {"network": "complete"},
        {"network": "complete", "updating": "synchronous", "steps": 200},
        {"network": "random_regular", "degree": 20, "groups": "neighbourhoods"},
        {"network": "random_regular", "degree": 20, "switching": "death_birth"},
        {"network": "barabasi_albert", "groups": "edges"},
        {"groups": "random", "group_size": 20, "memberships": 3},
        {"game": "optional", "network": "square_lattice", "players": 196, "switching": "best"},
    ],
    ids=lambda keys: " ".join(map(str, keys.values())),
)
def test_the_estimate_counts_the_groups_that_python_is_asked_for(keys, monkeypatch):
    run, asked, around = planned(**MANY | keys), [], GroupPayoffs.around
    monkeypatch.setattr(GroupPayoffs, "around", lambda *each: asked.append(1) or around(*each))
    Trajectory.played(run.parameters, 0, "compiled")
    monkeypatch.setattr(game_costs, "_seconds_for_a_group", lambda *_: 1e-5)
    expected = costs._in_the_game(run.setting, run.length) / 1e-5
    assert 1 / 4 < len(asked) / expected < 4


def test_work_that_grows_with_the_players_grows_in_the_estimate():
    def growth(engine="compiled", **keys):
        keys = {"game": "optional", "rewiring": "none", "network": "random_regular"} | keys
        small, large = (
            costs.seconds(planned(**keys, players=n), engine=engine) for n in (300, 3000)
        )
        return large / small

    assert growth(switching="birth_death") < 12
    assert growth(switching="birth_death", earning=unchanged) > 80
    assert growth(switching="death_birth", network="complete") > 800
    assert growth("numpy", switching="imitation") < 12
    assert growth("numpy", switching="death_birth") > 30


@pytest.mark.parametrize("game", ["pairwise", sixteen])
def test_the_stated_memory_of_a_long_run_holds(game, tmp_path):
    keys = MANY | {"game": game, "network": "complete", "players": 4, "mutation": 0}

    def peak(steps):
        run = planned(**keys | {"steps": steps})
        tracemalloc.start()
        Computer(tmp_path / str(steps)).compute(run)
        traced = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return traced, footprint.peak_bytes(run.parameters)

    Trajectory.played(planned(**keys).parameters, 0, "compiled")  # which may compile
    (short, stated_short), (long, stated_long) = peak(500_000), peak(1_000_000)
    assert 0.5 < (long - short) / (stated_long - stated_short) < 1


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({}, ": a run would need about 12 GB"),
        ({"game": "pairwise"}, ": a run would need about 5 GB"),
        ({"record_every": 1000}, ""),
        ({"steps": 10**400}, ""),
    ],
)
def test_a_run_that_is_too_long_is_refused_with_its_own_memory(keys, said):
    with pytest.raises(pggsweep.InputError, match=f"over the limit of 10,000,000{said}. Use fewer"):
        pggsweep.simulate(**MANY | {"network": "complete", "steps": 2 * 10**7} | keys)
