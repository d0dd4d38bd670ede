"""The search, on made-up rows whose boundary is known."""

import numpy as np
import pytest
from scipy.special import expit

from pggsweep.analysis.boundary import Outcome, search

GRID, SEEDS = [2.0, 6.0, 10.0], range(3)


def row(midpoint, width, trial=0, levels=(0.05, 0.9)):
    def outcome(synergy, seed):
        draw = np.random.default_rng([trial, seed, round(1e6 * synergy) % 2**32]).random()
        reached = bool(draw < expit(2 * np.log(9) * (synergy - midpoint) / width))
        return Outcome(reached, levels[reached])

    return outcome


@pytest.mark.parametrize("width", [0.05, 0.4, 1])
@pytest.mark.slow
def test_the_interval_covers_the_true_boundary(width):
    truths = np.random.default_rng(0).uniform(3.5, 8.5, 100)
    found = [search(row(truth, width, k), GRID, SEEDS, 0.1) for k, truth in enumerate(truths)]
    low, high = np.array([(each.synergy_low, each.synergy_high) for each in found]).T
    assert np.mean((low < truths) & (truths < high)) >= 0.88  # 95%, less three standard errors
    assert np.mean((low < truths + 0.25) & (truths + 0.25 < high)) < 0.1
    assert {each.transition for each in found} == {"sharp"}
    assert all((high - low <= 0.2) == [each.within_tolerance for each in found])


def test_a_sharp_row_takes_under_a_fifth_of_a_uniform_grid():
    found = search(row(4.3, 0.3), GRID, SEEDS, 0.1)
    assert found.within_tolerance
    assert found.runs < 81 * len(SEEDS) / 5


@pytest.mark.parametrize(
    ("outcome", "transition"),
    [
        (row(30, 1), "never"),
        (row(-5, 1), "always"),
        (row(5, 6), "gradual"),
        (row(5, 0.1, levels=(0.48, 0.52)), "gradual"),
    ],
)
def test_rows_without_a_sharp_transition_say_so(outcome, transition):
    found = search(outcome, GRID, SEEDS, 0.1)
    assert found.transition == transition
    assert np.isnan(found.synergy) == (transition != "gradual")


def test_a_search_repeats_itself_and_asks_for_no_run_twice():
    def asked():
        runs = []
        search(lambda *run: runs.append(run) or row(5, 1)(*run), GRID, SEEDS, 0.1)
        return runs

    assert asked() == asked()
    assert len(set(asked())) == len(asked()) > 30


@pytest.mark.parametrize("width", [0.05, -0.05], ids=["rising", "falling"])
def test_a_search_either_way_covers_a_boundary_near_zero(width):
    truths = np.random.default_rng(1).uniform(-0.5, 0.5, 40)
    found = [search(row(x, width, k), [-1, 1], SEEDS, 0.02, True) for k, x in enumerate(truths)]
    low, high = np.array([(each.synergy_low, each.synergy_high) for each in found]).T
    assert np.mean((low < truths) & (truths < high)) >= 0.85  # 95%, less three standard errors
    assert np.mean((low < truths + 0.05) & (truths + 0.05 < high)) < 0.1
    assert {each.transition for each in found} == {"sharp"}


def test_a_search_for_a_rise_alone_ignores_a_fall():
    assert search(row(5, -0.1), GRID, SEEDS, 0.1).transition == "always"


@pytest.mark.parametrize(
    ("survives", "grid", "transition"),
    [
        (lambda x: 5 < x < 7, GRID, "several"),
        (lambda x: 3.5 < x < 4.5, GRID, "several"),
        (lambda x: not 3.5 < x < 4.5, GRID, "several"),
        (lambda x: 2.5 < x < 4.5 or x > 8, range(2, 11), "several"),
        (lambda x: False, GRID, "never"),
        (lambda x: True, GRID, "always"),
    ],
    ids=["a window", "between the cells", "a gap", "three crossings", "never", "always"],
)
def test_a_row_without_one_crossing_gets_no_boundary(survives, grid, transition):
    found = search(lambda x, _: Outcome(survives(x), 0.5), grid, SEEDS, 0.1, either_way=True)
    assert found.transition == transition
    assert np.isnan(found.synergy)


def test_chance_in_a_fine_grid_is_seldom_taken_for_several_crossings():
    grid = np.linspace(2, 10, 41)
    found = [search(row(6, 2, k), grid, SEEDS, 0.5, either_way=True) for k in range(30)]
    assert sum(each.transition == "several" for each in found) <= 2


def with_lasting_luck(trial):
    """The chance is the value itself, and each seed has one draw for all values."""

    def outcome(value, seed):
        reached = bool(np.random.default_rng([trial, seed]).random() < value)
        return Outcome(reached, float(reached))

    return outcome


@pytest.mark.parametrize("cells", [2, 41])
def test_a_seed_whose_runs_share_their_draws_counts_once(cells):
    def held(shared_draws):
        keys = np.linspace(0.02, 0.98, cells), range(5), 0.1, True, float, shared_draws
        found = [search(with_lasting_luck(trial), *keys) for trial in range(25)]
        return sum(each.synergy_low < 0.5 < each.synergy_high for each in found)

    assert held(shared_draws=True) >= 20  # a true 95% fails this once in 800
    assert held(shared_draws=False) < 20


def test_with_shared_draws_every_added_run_has_a_seed_of_its_own():
    asked = []

    def outcome(value, seed):
        asked.append(seed)
        return Outcome(5 < value < 7, 0.5)

    for grid in ([2, 10], [2, 6]):  # alike at both ends, and with a crossing
        asked.clear()
        search(outcome, grid, [3, 8], 0.1, either_way=True, shared_draws=True)
        assert len(asked) > 10
        assert asked == [3, 8, 3, 8, *range(9, len(asked) + 5)]


@pytest.mark.parametrize(("lucky", "several"), [(3, False), (5, True)])
def test_with_shared_draws_a_stretch_counts_only_if_its_seeds_agree(lucky, several):
    def outcome(value, seed):
        return Outcome(value > 15 or (2 < value < 8 and seed < lucky), 0.5)

    found = search(outcome, range(20), range(5), 0.5, either_way=True, shared_draws=True)
    assert (found.transition == "several") == several
