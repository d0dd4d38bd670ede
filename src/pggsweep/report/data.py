"""What the page's script needs: the cells, their colours, and thinned series."""

import base64
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.colors import to_hex

from pggsweep.figures.scales import axis_kind, cell_edges, colour_scale
from pggsweep.model import measures
from pggsweep.model.labels import label
from pggsweep.model.parameters import DEFAULTS
from pggsweep.store.runs import StoredTrajectory
from pggsweep.study.plan import Plan

MAPS = {
    "cooperation": "cooperation",
    "instability": "instability",
    "agglomeration": "agglomeration (mean degree)",
    "enrichment": "enrichment",
    "reached": "fraction of seeds that reached cooperation",
    "median_onset": "median onset",
}
# These keep the page small, and quick to make, however large the study.
MOST_SERIES, MOST_SEEDS, MOST_POINTS, POINTS_IN_ALL = 4000, 20, 200, 450_000
MOST_ROWS = 30_000


def page_data(
    plan: Plan, cells: pd.DataFrame, boundary: pd.DataFrame | None, store: Path
) -> dict[str, Any]:
    study = plan.study
    cells = cells.assign(cell=cells.groupby(study.swept, sort=False).ngroup())
    if len(cells) > MOST_ROWS:
        cells = cells.drop_duplicates("cell", keep="last")
    values = {name: [label(value) for value in study.values(name)] for name in study.swept}
    return {
        "axes": [
            {
                "name": name,
                "kind": axis_kind(values[name]),
                "edges": cell_edges(values[name]).tolist(),
            }
            for name in study.axes
        ],
        "facets": study.facets,
        "values": values,
        "maps": {name: _colours(name, title, cells[name]) for name, title in MAPS.items()},
        "cells": {name: _plain(cells[name], 12 if name in values else 4) for name in cells},
        "boundary": None
        if boundary is None
        else {name: _plain(boundary[name], 12) for name in boundary},
        **_series(plan, store),
    }


def _colours(measure: str, title: str, values: pd.Series) -> dict[str, Any]:
    scale = colour_scale(measure, values)
    palette = sns.color_palette(scale.palette, as_cmap=True)
    shades = np.ma.filled(scale.norm(np.ma.masked_invalid(values.to_numpy(np.float64))), np.nan)
    return {
        "title": title,
        "colours": [[at, to_hex(palette(at))] for at in np.linspace(0, 1, 17).tolist()],
        "shades": _plain(pd.Series(shades.clip(0, 1)), 3),
        "ticks": scale.ticks,
        "tickShades": [float(scale.norm(tick)) for tick in scale.ticks],
    }


def _plain(column: pd.Series, digits: int) -> list[Any]:
    if column.dtype.kind != "f":
        return column.tolist()
    return [
        None if np.isnan(x) else float(f"{x:.{digits if abs(x) < 1e3 else 12}g}") for x in column
    ]


def _series(plan: Plan, store: Path) -> dict[str, Any]:
    """For each cell in the order of cells.csv, the series of its first seeds."""
    seeds = plan.study.options.seeds
    firsts = [run for sheet in plan.sheets for run in plan.grid_runs(sheet) if run.seed == seeds[0]]
    shown = seeds[
        : min(MOST_SERIES // len(firsts), MOST_SEEDS) or int(len(firsts) <= 3 * MOST_SERIES)
    ]
    points = min(POINTS_IN_ALL // max(len(firsts) * len(shown), 1), MOST_POINTS)
    calls = []
    for sheet in plan.sheets:
        p = sheet.setting.parameters
        stated = [f"{k}={label(v)!r}" for k, v in p.in_use().items() if v != DEFAULTS[k]]
        calls.append({"keywords": stated[2:], "steps": p.steps})  # after synergy and greediness
    return {
        "seeds": [str(seed) for seed in shown or seeds[:1]],  # too large for JavaScript's numbers
        "sheets": calls,
        "series": [
            [
                _thinned(StoredTrajectory(store / run._replace(seed=seed).file), points)
                for seed in shown
            ]
            for run in firsts
        ],
    }


def _thinned(run: StoredTrajectory, points: int) -> list[Any]:
    """Block means of the three measures as 16-bit fractions, and the mean degree that is 1."""
    rows = np.array(list(measures.per_player(run.record, run.players).values()))
    cuts = np.linspace(0, rows.shape[1], min(points, rows.shape[1]) + 1).astype(int)
    means = np.add.reduceat(rows, cuts[:-1], axis=1) / np.diff(cuts)
    top = float(np.ceil(means[2].max())) or 1
    means[2] /= top
    return [base64.b64encode(np.rint(65535 * means).astype("<u2").tobytes()).decode(), top]
