"""The statistics behind the claims, on made-up runs whose answers are known."""

import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

from pggsweep import InputError
from pggsweep.analysis import crashes
from pggsweep.model.measures import phase_of
from pggsweep.paper import claims, dynamics, region_claims
from pggsweep.paper.evidence import Evidence
from pggsweep.paper.verdicts import Criterion, Estimate, bootstrap, rank_correlation
from pggsweep.study.study import StudyDefinition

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


def test_rank_correlation_against_scipy():
    x, y = np.random.default_rng(0).integers(5, size=(2, 30)).astype(float)
    y[::7] = np.nan
    assert rank_correlation(x, y) == pytest.approx(spearmanr(x, y, nan_policy="omit").statistic)


def grid_of(cooperation, times=(20_000,)):
    """Evidence whose files are the runs' values of greediness."""
    axes = {"synergy": [3, 10], "greediness": [0.2, 0.4, 0.65, 0.8], "seed": range(5), "t": times}
    summary = pd.DataFrame(itertools.product(*axes.values()), columns=list(axes))
    summary = summary.assign(cooperation=cooperation, onset=0)
    summary["phase"] = [phase_of(level, 0) for level in summary.cooperation]
    return Evidence(summary, None, {}, 100, [*summary.greediness[:: len(times)]], None)


def verdicts(found):
    return [claim.criterion.verdict(claim.estimate) for claim in found]


@pytest.mark.parametrize(("depth", "by_any"), [(0.1, "holds"), (0.6, "does not hold")])
def test_crashes_over_a_region_and_by_other_definitions(monkeypatch, depth, by_any):
    def stored(greediness):
        """Deep dips grow more frequent with greediness, and dips to `depth` may grow rarer."""
        level = np.where(T % round(400 / greediness) == 0, 0.1, 0.9)
        level[7 :: round(600 * greediness if depth > 0.5 else 5000)] = depth
        return SimpleNamespace(steps=len(T), counts=lambda _: level[None])

    monkeypatch.setattr(region_claims, "StoredTrajectory", stored)
    assert verdicts(region_claims.crashes(grid_of(0.9))) == ["holds", by_any]


@pytest.mark.parametrize(
    ("late", "expected"),
    [(0.05, ["holds", "holds", "does not hold"]), (0.9, ["does not hold"] * 2 + ["holds"])],
)
def test_the_claims_about_long_times(late, expected):
    evidence = grid_of(lambda runs: np.where(runs.t > 20_000, late, 0.05), (20_000, 90_000))
    assert verdicts(region_claims.long_term(evidence)) == expected


@pytest.mark.parametrize("keys", [{"steps": 20_000}, {"snapshots": 100}, {"record_every": 300}])
def test_long_claims_need_the_papers_last_step(keys):
    sound = {"synergy": 3, "greediness": 0.65, "steps": 30_000, "long_claims": True}
    assert StudyDefinition.of(sound).options.long_claims
    with pytest.raises(InputError, match="long_claims: true compares"):
        StudyDefinition.of(sound | keys)
