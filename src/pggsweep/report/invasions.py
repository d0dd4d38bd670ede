"""Write the report of a study of invasions, which has tables of counts and no time series."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from pggsweep.figures.game import invading_in
from pggsweep.report import page
from pggsweep.runs.labels import has_digest, label
from pggsweep.study.plan import Plan, PlannedRun

MOST_CELLS = 2000  # in the page's table


def render(
    plan: Plan,
    cells: pd.DataFrame,
    boundary: pd.DataFrame | None,
    figures: Sequence[tuple[Path, str]],
    run_versions: dict[str, str],
    warnings: Sequence[str] = (),
) -> str:
    """Return the page as HTML. `figures` are PNG files with their captions."""
    networks = plan.study.values("network")
    runs: dict[tuple[Any, ...], PlannedRun] = {}  # one of each cell, in the order of `cells`
    for subgrid in plan.subgrids:
        for labels, run in plan.labelled_runs(subgrid):
            runs.setdefault(tuple(labels.values()), run)
    fixed = (cells["fixation"] * cells["invasions"]).round().astype(int)
    table = cells.copy()
    table.insert(table.columns.tolist().index("invasions") + 1, "fixed", fixed)
    calls = [
        f"{_call(plan, run)}  # {count}"
        for run, count in zip([*runs.values()][:MOST_CELLS], fixed[:MOST_CELLS], strict=True)
    ]
    tables = {} if boundary is None else {"Boundary": boundary}
    counts = {
        "invading": invading_in(plan),
        "played": cells["invasions"].sum(),
        "unfinished": cells["unfinished"].sum(),
        "unfinished_cells": (cells["unfinished"] > 0).sum(),
        "cells": len(cells),
        "calls": calls,
        "networks": [each.summary() for each in networks if has_digest(each)],
        "dropped": [n.warning_for_invasions() for n in networks if getattr(n, "dropped", ())],
    }
    tables |= {"Cells": table[:MOST_CELLS]}
    return page.render(plan, counts, figures, tables, run_versions, "invasions.html", warnings)


def _call(plan: Plan, run: PlannedRun) -> str:
    """Return Python that counts the invasions of a run's cell that took over."""
    study, options = plan.study, plan.study.options
    stated = {k: v for k, v in run.parameters.in_use().items() if k in study.stated}
    keys = {k: repr(label(v)) if page.has_name(v) else "..." for k, v in stated.items()}
    for key in ("network", "group"):
        read = any(has_digest(v) for k, v in stated.items() if k.startswith(key))
        if read and (columns := getattr(options, f"{key}_columns")) is not None:
            keys[f"{key}_columns"] = repr(columns)
    keys |= {} if options.engine == "compiled" else {"engine": repr(options.engine)}
    start = "pggsweep.fixation(" + "".join(f"{k}={v}, " for k, v in keys.items())
    if len(options.seeds) == 1:
        return f"{start}seed={options.seeds[0]}).fixed"
    counted = options.seeds == tuple(range(len(options.seeds)))
    seeds = f"range({len(options.seeds)})" if counted else [*options.seeds]
    return f"sum({start}seed=seed).fixed for seed in {seeds})"
