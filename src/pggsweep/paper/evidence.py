"""The stored results that the paper's figures and claims are made from."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from pggsweep.model.run import Run
from pggsweep.store.runs import opened
from pggsweep.study.plan import Plan


@dataclass(frozen=True)
class Evidence:
    summary: pd.DataFrame  # of the one sheet that stands for the paper
    on_lattice: pd.DataFrame | None  # the same sheet on the lattice, if the study has both
    ensembles: dict[str, list[Run]]
    window: int

    @classmethod
    def gather(cls, plan: Plan, summary: pd.DataFrame, store: Path) -> Self:
        labels = plan.plainest_sheet.labels
        compares = len(plan.study.values("space")) > 1
        return cls(
            _sheet(summary, labels),
            _sheet(summary, labels | {"space": "lattice"}) if compares else None,
            {
                name: [Run(opened(store, run)) for run in runs]
                for name, runs in plan.ensembles.items()
            },
            plan.study.options.window,
        )


def _sheet(summary: pd.DataFrame, labels: dict[str, Any]) -> pd.DataFrame:
    for name, value in labels.items():
        summary = summary[summary[name] == value]
    return summary


def cube(summary: pd.DataFrame, measure: str, t: int | None = None) -> np.ndarray:
    """A measure by seed, synergy and greediness; by default at the last step."""
    order = ["seed", "synergy", "greediness"]
    rows = summary[summary["t"] == (t or summary["t"].max())].sort_values(order)
    return rows[measure].to_numpy().reshape(*rows[order].nunique())
