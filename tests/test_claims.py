"""The statistics behind the claims, on made-up runs whose answers are known."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from pggsweep.analysis import crashes
from pggsweep.paper import claims, dynamics
from pggsweep.paper.verdicts import Criterion, Estimate, bootstrap

T = np.arange(20_000)


def made_up(onset=10_000, seed=0, **columns):
    parameters = {"steps": len(T), "players": 1000, "noise": 0.1}
    series = pd.DataFrame({"t": T, **columns})
    return SimpleNamespace(series=series, onset=onset, seed=seed, parameters=parameters)


@pytest.mark.parametrize(
    ("estimate", "verdict"),
    [
        (Estimate(2, 1.9, 2.1), "holds"),
        (Estimate(2, 1.5, 2.1), "holds in part"),
        (Estimate(2.5, 2.3, 2.7), "holds in part"),
        (Estimate(3, 2.5, 3.5), "does not hold"),
        (Estimate(1), "does not hold"),
        (Estimate(), "not measurable"),
    ],
)
def test_verdicts(estimate, verdict):
    assert Criterion(1.6, 2.4).verdict(estimate) == verdict


def test_the_bootstrap_agrees_with_the_standard_error():
    sample = np.random.default_rng(0).normal(size=400)
    estimate = bootstrap(np.mean, sample)
    assert estimate.high - estimate.low == pytest.approx(2 * 1.96 * sample.std() / 20, rel=0.1)


def test_the_run_shown_has_the_median_onset():
    runs = [made_up(onset, seed) for seed, onset in enumerate([None, 900, None, 100, 500])]
    assert dynamics.median_run(runs).onset == 900


def test_crashes_and_decay():
    since_crash = T % 500
    run = made_up(
        cooperation=np.where(np.isin(since_crash, [0, 1, 5, 9]), 0.02, 0.9),
        satisfaction=np.where(since_crash < 10, -5, 40 * np.exp(-0.02 * since_crash)),
    )
    assert crashes.crashes(run.series).tolist() == T[::500].tolist()
    assert crashes.crash_rate(run) == 2
    assert crashes.deepest_dip(run) == pytest.approx(0.02 / 0.9)
    assert dynamics.decay_rate(run) == pytest.approx(0.02)


@pytest.mark.parametrize("flaw", [None, "no spike", "no jump in degree", "no onset"])
def test_four_periods(flaw):
    spike = 0.05 if flaw == "no spike" else 0.4
    jump = 10.1 if flaw == "no jump in degree" else 20
    run = made_up(
        None if flaw == "no onset" else 10_000,
        cooperation=np.select([T < 300, T < 10_000], [spike, 0.05], 0.9),
        agglomeration=np.interp(T, [0, 1000, 10_000, 11_000, 20_000], [0, 7, 10, jump, 25]),
    )
    assert dynamics.shows_four_periods(run) == (flaw is None)


def test_random_placement_has_slopes_2_2_and_1():
    c = 100 + T % 800
    run = made_up(
        cooperation=c / 1000, edges_cc=c**2, edges_dd=(1000 - c) ** 2, edges_cd=c * (1000 - c)
    )
    slopes = [
        dynamics.power_law(dynamics.edge_scaling(run, kind))[0] for kind in ("cc", "dd", "cd")
    ]
    assert slopes == pytest.approx([2, 2, 1])


def test_statistics_of_the_grid():
    by_seed_r_and_alpha = np.array([[[0.0, 0.1, 0.2], [0.9, 0.5, 0.3], [1.0, 1.0, 1.0]]])
    assert claims._correlation_with_greediness(by_seed_r_and_alpha[:, :1]) == pytest.approx(1)
    assert claims._correlation_with_greediness(by_seed_r_and_alpha[:, :2]) == pytest.approx(0)
    assert claims._steepest_rise(by_seed_r_and_alpha) == pytest.approx((0.9 + 0.5 + 0.7) / 3)
