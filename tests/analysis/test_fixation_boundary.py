"""The search for a crossing of 1 / N, and the cells' intervals, on counts with a known chance."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from pggsweep.analysis import counts
from pggsweep.analysis.boundary import MOST_ADDED_RUNS, Boundary
from pggsweep.analysis.fixation_boundary import Crossing, search
from pggsweep.analysis.intervals import wilson
from pggsweep.model.invasions import Invasions

PLAYERS, GRID, SEEDS = 100, [1, 3, 6, 10], range(3)


def rising(value):
    return np.exp(0.115 * (value - 4.26))


def searched(ratio, trial=0, invasions=10**5, tolerance=0.2, spread=0, unfinished=0, **options):
    """Search counts whose chance is `ratio(value)` / N, times a factor of each seed's network."""

    def count(value, seed):
        dice = np.random.default_rng([trial, seed, round(value * 1e6)])
        chance = min(ratio(value) / PLAYERS * max(1 + spread * dice.normal(), 0), 1)
        fixed = dice.binomial(invasions, chance)
        late = dice.binomial(fixed, unfinished)
        return Invasions(invasions, fixed - late, late), PLAYERS

    return search(count, GRID, SEEDS, tolerance, **{"random_networks": spread > 0} | options)


def covered(found, true):
    return np.mean([each.low <= true <= each.high for each in found])


@pytest.mark.parametrize(
    ("ratio", "true", "keys"),
    [
        (lambda value: 1 / rising(value), 4.26, {}),
        (lambda value: 0.8 + 0.2 * np.exp(value - 7.3), 7.3, {"invasions": 20_000}),
        (lambda value: 1.2 - 0.2 * (2.1 / value) ** 2, 2.1, {}),
        (lambda value: 0.95 if value < 4.26 else 1.2, 4.26, {}),
        (rising, 4.26, {"spread": 0.1, "tolerance": 0.5}),
    ],
    ids=["falling", "convex", "concave", "step", "networks"],
)
def test_the_interval_covers_the_crossing(ratio, true, keys):
    found = [searched(ratio, trial, **keys) for trial in range(25)]
    assert {each.transition for each in found} == {"crosses"}
    assert covered(found, true) >= 0.8  # a true 95% fails this once in 800
    assert np.mean([each.within_tolerance for each in found]) > 0.8


def test_the_interval_would_miss_without_the_spread_between_networks():
    found = [searched(rising, trial, spread=0.2, random_networks=False) for trial in range(10)]
    assert covered(found, 4.26) < 0.6


def test_networks_that_the_cells_share_are_not_taken_for_new_ones():
    """Fixation is neutral on average, so a search that is sure of one side is wrong."""

    def is_sure(trial, shared_draws):
        def count(value, seed):
            chance = np.random.default_rng([trial, seed]).uniform(0.7, 1.3) / PLAYERS
            dice = np.random.default_rng([trial, seed, round(value * 1e6)])
            return Invasions(10**5, dice.binomial(10**5, chance)), PLAYERS

        found = search(count, range(20), range(2), 0.5, True, shared_draws=shared_draws)
        return found.within_tolerance

    assert not any(is_sure(trial, shared_draws=True) for trial in range(20))
    assert any(is_sure(trial, shared_draws=False) for trial in range(20))


def test_a_weak_signal_is_never_called_sure():
    found = [searched(lambda value: 1 + 0.005 * (value - 5), trial) for trial in range(12)]
    assert not any(each.within_tolerance for each in found)
    assert {each.runs for each in found} == {len(GRID) * len(SEEDS) + MOST_ADDED_RUNS}
    assert covered([each for each in found if each.transition == "crosses"], 5) >= 0.8


def test_rows_without_one_crossing():
    assert searched(lambda _: 0)[::4] == ("never", True)
    assert searched(lambda _: 1.1)[::4] == ("always", True)
    assert searched(lambda value: 1.5 if 7 < value < 9 else 0.5).transition == "several"
    neutral = Counter(searched(lambda _: 1, trial)[::4] for trial in range(5))
    assert neutral["several", False] >= 4


def test_unfinished_invasions_widen_the_interval_and_leave_never_unsure():
    found = searched(rising, unfinished=0.1)
    assert found.low < 4.26 < 4.26 - np.log(0.9) / 0.115 < found.high
    assert not found.within_tolerance
    assert searched(rising, unfinished=0.9)[::4] == ("never", False)


def test_whole_values_end_between_two_and_seeds_in_pieces_are_passed_over():
    def count(value, seed):
        assert value == int(value)
        fixed = round(10**6 * rising(value) / PLAYERS)
        return None if seed % 5 == 4 else (Invasions(10**6, fixed), PLAYERS)

    found = search(count, GRID, SEEDS, 0.5, allowed=round)
    assert (found.low, found.high, found.within_tolerance) == (4, 5, True)


def pooled(spread, random_network, cells=400, seeds=5):
    """Cells with a mean chance of 0.1 and a mean time of 10, which differ between networks."""
    dice, rows = np.random.default_rng(0), []
    for cell in range(cells):
        for chance, time in 1 + spread * dice.normal(size=(seeds, 2)):
            updates = dice.geometric(0.01 / time, dice.binomial(1000, 0.1 * chance)).tolist()
            count = counts._columns(Invasions.of(1000, 0, updates), 10)
            rows.append({"cell": cell, **count, "random_network": random_network})
    table = counts.pooled(pd.DataFrame(rows), ["cell"])
    truths = {"fixation": 0.1, "fixation_time": 10}
    return [
        ((table[f"{name}_low"] <= true) & (true <= table[f"{name}_high"])).mean()
        for name, true in truths.items()
    ]


def test_the_cells_intervals_cover_the_chance_and_the_time():
    assert all(0.92 < share < 0.98 for share in pooled(0, random_network=False))
    assert min(pooled(0.2, random_network=True)) > 0.92
    assert max(pooled(0.2, random_network=False)) < 0.75


def test_a_zero_has_a_bound_and_unfinished_invasions_raise_it():
    rows = [counts._columns(Invasions(100, 0, late), 10) for late in (0, 0, 7, 3)]
    table = pd.DataFrame(rows).assign(cell=[0, 0, 1, 1], random_network=False)
    cells = counts.pooled(table, ["cell"])
    assert cells["fixation_high"].tolist() == [wilson(0, 200)[1], wilson(0.05, 200)[1]]
    assert cells["unfinished"].tolist() == [0, 10]
    assert not cells[["fixation", "fixation_low"]].any(axis=None)
    assert cells.filter(like="time").isna().all(axis=None)


def test_the_table_shows_no_noise_of_floating_point():
    columns = Crossing("crosses", 4.271999999999999, 0.1 + 0.2, 5.0, True, 3).columns("benefit")
    assert list(map(str, columns.values())) == ["crosses", "4.272", "0.3", "5.0", "True", "3", "0"]
    columns = Boundary("sharp", 4.271999999999999).columns("benefit")
    assert (columns["benefit"], str(columns["benefit_low"])) == (4.272, "nan")
