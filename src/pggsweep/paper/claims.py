"""The paper's claims, each as a statistic and a criterion taken from its wording.

"Low" is under 0.25 and "high" over 0.5. "Near" and "similar" allow 20%, or 0.1 of a fraction.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from pggsweep.analysis import crashes
from pggsweep.model.measures import HIGH, LOW
from pggsweep.paper import dynamics, region_claims
from pggsweep.paper.evidence import Evidence, cube
from pggsweep.paper.verdicts import (
    Claim,
    Criterion,
    Estimate,
    bootstrap,
    proportion,
    rank_correlation,
)
from pggsweep.runs.run import BaseRun


def judge(evidence: Evidence, part: str) -> pd.DataFrame:
    """Test the claims of one of `catalogue.parts_of_claims`, and return a row for each."""
    topics = {
        "runs": [_onset, _dynamics],
        "crashes": [region_claims.crashes, _crashes_at_high_greediness],
        "grid": [_phase_diagram, region_claims.enrichment],
        "clustering": [region_claims.clustering],
        "rest": [_settling, _topology, _starts, _comparisons],
        "long": [region_claims.long_term],
    }[part]
    return pd.DataFrame(
        {
            "id": claim.id,
            "claim": claim.claim,
            "statistic": claim.statistic,
            "criterion": str(claim.criterion),
            **claim.estimate._asdict(),
            "verdict": claim.criterion.verdict(claim.estimate),
            "set_knowing_results": claim.informed,
        }
        for topic in topics
        for claim in topic(evidence)
    )


def _each(e: Evidence, ensemble: str, statistic: Callable[..., Any], *arguments: Any) -> list[Any]:
    """Return a statistic of each run of an ensemble."""
    return [statistic(run, *arguments) for run in e.ensembles[ensemble]]


def _onset(e: Evidence) -> Iterator[Claim]:
    for pot in ("neighbours", "group"):
        yield Claim(
            f"low_at_r3_{pot}",
            f"Cooperation is low at r=3, α=0.65 (pot: {pot})",
            "mean final cooperation",
            Criterion(below=LOW),
            bootstrap(np.mean, e.final(f"below_{pot}")),
        )
        yield Claim(
            f"high_at_r4_{pot}",
            f"Cooperation is high at r=4, α=0.65 (pot: {pot})",
            "mean final cooperation",
            Criterion(above=HIGH),
            bootstrap(np.mean, e.final(f"focus_{pot}")),
        )
        yield Claim(
            f"onset_{pot}",
            f"Its onset is near t=15,000 (pot: {pot})",
            "median onset, counting a run without one as the last step",
            Criterion(12_000, 18_000),
            bootstrap(np.median, _each(e, f"focus_{pot}", dynamics.onset_or_end))
            if any(run.onset is not None for run in e.ensembles[f"focus_{pot}"])
            else Estimate(),
        )


def _dynamics(e: Evidence) -> Iterator[Claim]:
    yield Claim(
        "four_periods",
        "A typical run has four periods: spike, wait, jump, high cooperation",
        "share of runs at r=4 that show all four",
        Criterion(above=0.5),
        proportion(_each(e, "focus", dynamics.shows_four_periods)),
    )
    lowest = _each(e, "focus", lambda run: dynamics.cooperative_phase(run)["cooperation"].min())
    yield Claim(
        "crashes_to_zero",
        "Within the cooperative phase, cooperation crashes to nearly zero",
        "median over runs at r=4 of the lowest cooperation after the onset",
        Criterion(below=0.1),
        bootstrap(np.nanmedian, lowest),
    )
    habituation = e.ensembles["focus"][0].parameters["habituation"] or np.nan
    yield Claim(
        "satisfaction_decay",
        "Satisfaction decays at rate μ",
        "median fitted decay rate between crashes at r=4, over μ",
        Criterion(0.8, 1.2),
        bootstrap(np.nanmedian, np.divide(_each(e, "focus", dynamics.decay_rate), habituation)),
    )
    usual = _each(e, "cooperative", crashes.crash_rate)
    yield Claim(
        "crashes_with_habituation",
        "Crashes are more frequent at higher habituation",
        "ratio of crash rates at r=8, twice μ against μ",
        Criterion(above=1),
        bootstrap(_ratio, _each(e, "forgetful", crashes.crash_rate), usual),
    )


def _crashes_at_high_greediness(e: Evidence) -> Iterator[Claim]:
    usual = _each(e, "cooperative", crashes.crash_rate)
    yield Claim(
        "crashes_at_high_greediness",
        "They are still growing more frequent from α=0.65 to 0.8 (a narrower reading)",
        "ratio of crash rates at r=8, α=0.8 against 0.65",
        Criterion(above=1),
        bootstrap(_ratio, _each(e, "greedy", crashes.crash_rate), usual),
    )


def _phase_diagram(e: Evidence) -> Iterator[Claim]:
    cooperation, synergies = cube(e.summary, "cooperation"), np.unique(e.summary["synergy"])
    yield Claim(
        "greediness_helps",
        "Greediness encourages cooperation",
        "rank correlation of cooperation with α, averaged over r",
        Criterion(above=0),
        bootstrap(_correlation_with_greediness, cooperation),
    )
    yield Claim(
        "high_from_r10",
        "Cooperation is high at all greediness once r ≥ 10",
        "lowest mean cooperation of a cell with r ≥ 10",
        Criterion(above=HIGH),
        bootstrap(lambda c: c.mean(0).min(), cooperation[:, synergies >= 10])
        if synergies[-1] >= 10
        else Estimate(),
    )
    yield Claim(
        "best_not_at_highest_r",
        "The highest cooperation is not at the highest synergy",
        "best cell at any lower r, less the best cell at the highest r",
        Criterion(above=0),
        bootstrap(lambda c: c.mean(0)[:-1].max() - c.mean(0)[-1].max(), cooperation)
        if len(synergies) > 1
        else Estimate(),
    )
    yield Claim(
        "low_instability",
        "Instability is low over most of the grid",
        f"share of cells with mean instability under {LOW}",
        Criterion(above=0.5),
        bootstrap(lambda i: np.mean(i.mean(0) < LOW), cube(e.summary, "instability")),
    )
    yield Claim(
        "small_positive_enrichment",
        "Where cooperation is high, cooperators cluster, but very little",
        "mean enrichment of the runs that end with high cooperation",
        Criterion(0, 0.01),
        bootstrap(np.nanmean, np.where(cooperation > HIGH, cube(e.summary, "enrichment"), np.nan)),
    )


def _settling(e: Evidence) -> Iterator[Claim]:
    times = (10_000, 20_000)
    yield Claim(
        "settled_by_10000",
        "The diagram at t=10,000 resembles that at t=20,000",
        "mean absolute difference of the cells' cooperation",
        Criterion(below=0.1),
        bootstrap(
            lambda change: np.abs(change.mean(0)).mean(),
            np.subtract(*(cube(e.summary, "cooperation", t) for t in times)),
        )
        if set(times) <= set(e.summary["t"])
        else Estimate(),
    )


def _topology(e: Evidence) -> Iterator[Claim]:
    def relative_to_mean(run: BaseRun, statistic: Callable[..., Any]) -> float:
        return statistic(run.degrees) / (run.degrees.mean() or np.nan)

    yield Claim(
        "narrow_degrees",
        "The degree distribution at r=4 is narrow",
        "variance over mean of the degree, 1 in an Erdős–Rényi graph",
        Criterion(below=1.2),
        bootstrap(np.nanmean, _each(e, "focus", relative_to_mean, np.var)),
    )
    yield Claim(
        "no_hubs",
        "It has no hubs",
        "largest degree over mean degree",
        Criterion(below=3),
        bootstrap(np.nanmean, _each(e, "focus", relative_to_mean, np.max)),
    )
    for kind, slope, claim in (
        ("cc", 2, "C-C edges are quadratic in the number of cooperators"),
        ("dd", 2, "D-D edges are quadratic in the number of defectors"),
        ("cd", 1, "C-D edges are linear in the product of both numbers"),
    ):
        fits = map(dynamics.power_law, _each(e, "focus", dynamics.edge_scaling, kind))
        yield Claim(
            f"slope_{kind}",
            claim,
            "mean log-log slope around the onset at r=4",
            Criterion(0.8 * slope, 1.2 * slope),
            bootstrap(np.nanmean, [fitted for fitted, _ in fits]),
        )
    for allowed, claim, statistic in (
        ("density", "The same, at a fixed density of edges", "slope of their share of all edges"),
        (
            "degrees",
            "C-D edges vary as if the players' edges were paired at random",
            "slope against the count that random pairing gives",
        ),
    ):
        fits = map(dynamics.power_law, _each(e, "focus", dynamics.unlike_edges_against, allowed))
        yield Claim(
            f"slope_cd_given_{allowed}",
            claim,
            f"mean log-log {statistic}, around the onset at r=4",
            Criterion(0.8, 1.2),
            bootstrap(np.nanmean, [fitted for fitted, _ in fits]),
            informed=True,
        )


def _starts(e: Evidence) -> Iterator[Claim]:
    for start in ("small_world", "scale_free"):
        words = start.replace("_", "-")
        yield Claim(
            f"{start}_cooperation",
            f"A {words} start ends with the cooperation of the empty one",
            "difference of mean final cooperation at r=4",
            Criterion(-0.1, 0.1),
            bootstrap(lambda a, b: a.mean() - b.mean(), e.final(start), e.final("empty")),
        )
        yield Claim(
            f"{start}_degree",
            f"A {words} start ends with the mean degree of the empty one",
            "ratio of final mean degrees at r=4",
            Criterion(0.8, 1.2),
            bootstrap(_ratio, *(e.final(name, "agglomeration") for name in (start, "empty"))),
        )


def _comparisons(e: Evidence) -> Iterator[Claim]:
    yield Claim(
        "well_mixed_defects",
        "A fixed complete network does not support cooperation",
        "mean cooperation over the second half at r=4, α=0.65, pot: group",
        Criterion(below=LOW),
        bootstrap(
            np.mean,
            _each(e, "well_mixed", lambda run: crashes.second_half(run)["cooperation"].mean()),
        ),
    )
    yield Claim(
        "no_crashes_on_lattice",
        "The crashes are absent on the lattice",
        "lowest over median cooperation in the second half, at r=8, α=0.65",
        Criterion(above=0.5),
        bootstrap(np.nanmean, _each(e, "lattice", crashes.deepest_dip)),
    )
    if e.on_lattice is not None and e.summary["synergy"].nunique() > 1:
        yield Claim(
            "sharper_than_lattice",
            "The transition is sharper on the network than on the lattice",
            "mean over α of the largest rise from one r to the next: network less lattice",
            Criterion(above=0),
            bootstrap(
                lambda network, lattice: _steepest_rise(network) - _steepest_rise(lattice),
                cube(e.summary, "cooperation"),
                cube(e.on_lattice, "cooperation"),
            ),
        )


def _ratio(numerators: np.ndarray, denominators: np.ndarray) -> float:
    return numerators.mean() / denominators.mean()


def _correlation_with_greediness(cooperation: np.ndarray) -> float:
    return np.nanmean(rank_correlation(np.arange(cooperation.shape[2]), cooperation.mean(0)))


def _steepest_rise(cooperation: np.ndarray) -> float:
    return np.diff(cooperation.mean(0), axis=0).max(0).mean()
