"""What the paper says of the long term, judged from a grid that runs past its last step."""

from collections.abc import Iterator

import numpy as np

from pggsweep.model.measures import HIGH, LOW
from pggsweep.paper.evidence import Evidence, cube
from pggsweep.paper.verdicts import Claim, Criterion, Estimate, bootstrap, proportion

PAPER_END = 20_000


def claims(e: Evidence) -> Iterator[Claim]:
    end = f"t={e.summary['t'].max():,}"
    final = e.summary[e.summary["t"] == e.summary["t"].max()]
    defected = cube(e.summary, "phase", PAPER_END) == "defection"
    yield Claim(
        "settled_by_20000",
        "The diagram at t=20,000 shows the long-term states",
        f"share of the runs in defection at t=20,000 that still are at {end}",
        Criterion(above=0.8),
        proportion(cube(e.summary, "phase")[defected] == "defection"),
        informed=True,
    )
    example = final.loc[(final["synergy"] == 3) & (final["greediness"] == 0.65), "cooperation"]
    yield Claim(
        "low_at_r3_in_the_end",
        "The long-term state at r=3, α=0.65 is one of low cooperation",
        f"mean cooperation at {end}",
        Criterion(below=LOW),
        bootstrap(np.mean, example) if len(example) else Estimate(),
        informed=True,
    )
    from_r10 = cube(e.summary, "cooperation")[:, np.unique(final["synergy"]) >= 10]
    yield Claim(
        "high_from_r10_in_the_end",
        "Given time, cooperation is high at all greediness once r ≥ 10",
        f"lowest mean cooperation of a cell with r ≥ 10, at {end}",
        Criterion(above=HIGH),
        bootstrap(lambda c: c.mean(0).min(), from_r10) if from_r10.size else Estimate(),
        informed=True,
    )
