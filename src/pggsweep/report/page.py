"""Gather the data that the report's scripts draw, and fill in the HTML template."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
import yaml
from matplotlib import colormaps
from matplotlib.colors import to_hex
from PIL import Image
from plotly.offline import get_plotlyjs

from pggsweep.figures import catalogue, scales, strategies, survivors, wording
from pggsweep.figures.game import Game
from pggsweep.figures.layout import DIRECTION, Layout, tidied, values_of
from pggsweep.figures.scales import AxisPositions
from pggsweep.model import measures
from pggsweep.model.keys import DEFAULTS
from pggsweep.report import digits
from pggsweep.runs.labels import has_digest, label
from pggsweep.store import formats
from pggsweep.store.runs import StoredTrajectory
from pggsweep.study.code_files import NAMED
from pggsweep.study.inputs import is_file
from pggsweep.study.plan import Plan
from pggsweep.study.study import CELL_KEYS, StudyDefinition

PICTURE_PIXELS = 1400
# This keeps the page small, and quick to make, however large the study.
MOST_ROWS = 30_000


def render(
    plan: Plan,
    data: dict[str, Any],
    figures: Sequence[tuple[Path, str]],
    tables: dict[str, pd.DataFrame],
    run_versions: dict[str, str],
    template: str = "page.html",
    warnings: Sequence[str] = (),
) -> str:
    """Return the page as HTML.

    `data` comes from `page_data`. `figures` are PNG files with their captions, and `tables` are
    keyed by heading. `warnings` stand at the top, beside those about the study's files.
    """
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    networks = (*plan.study.values("network"), *plan.study.grid.get("start", ()))
    given = (*networks, *plan.study.grid.get("groups", ()))
    dropped = [each.warning_of_dropped() for each in networks if has_digest(each)]
    return environment.get_template(template).render(
        name=plan.study.options.name,
        warnings=[*warnings, *([] if plan.study.counts_invasions else filter(None, dropped))],
        runs=len(plan.runs),
        doubtful=[each for each in given if getattr(each, "warning", "")],
        data=data,
        plotly=get_plotlyjs(),
        figures=[(path.stem, *_picture(path), caption) for path, caption in figures],
        tables={title: digits.as_text(table, plan.study.swept) for title, table in tables.items()},
        study=_resolved(plan),
        run_versions=run_versions,
        versions=formats.versions(
            "scipy", "pandas", "matplotlib", "seaborn", "plotly", "snakemake"
        ),
    )


def _resolved(plan: Plan) -> str:
    """Return the study as YAML, with the defaults that it uses filled in.

    A default that differs between cells is a comment, since a list would mean a sweep.
    """
    used: dict[str, list[Any]] = {}
    for subgrid in plan.subgrids:
        for name, value in subgrid.setting.parameters.in_use().items():
            if value is not None and label(value) not in used.setdefault(name, []):
                used[name].append(label(value))
    stated = plan.study.keys()
    no_default = {*stated, "greediness", *["network"] * ("start" in stated)}
    defaults = {k: v for k, v in used.items() if k not in no_default}
    varying = {k: v for k, v in defaults.items() if len(v) > 1}
    keys = {
        k: v for k, v in (used | stated).items() if k in stated or k in defaults.keys() - varying
    }
    for name in keys.keys() & used.keys():
        keys[name] = keys[name][0] if len(keys[name]) == 1 else keys[name]
    text = yaml.safe_dump(keys, sort_keys=False, default_flow_style=None, allow_unicode=True)
    notes = (
        f"# {k} is {' or '.join(map(str, v))}, by each cell's default\n" for k, v in varying.items()
    )
    return text + "".join(notes)


def _picture(path: Path) -> tuple[str, bool]:
    """Return a PNG as WebP in base64, which is far smaller, and whether the picture is wide."""
    content = io.BytesIO()
    with Image.open(path) as image:
        wide = image.width > 1300
        image.thumbnail((PICTURE_PIXELS, 3 * PICTURE_PIXELS))
        image.convert("RGB").save(content, "WEBP", quality=88, method=2)
    return base64.b64encode(content.getvalue()).decode(), wide


def page_data(
    plan: Plan,
    cells: pd.DataFrame,
    boundary: pd.DataFrame | None,
    index: pd.DataFrame,
    store: Path,
    thinned: dict[str, list[Any]],
) -> dict[str, Any]:
    """Return what the page's scripts need: the cells, their positions and colours, and series.

    `index` has the file of each run, in the order of `cells`. `thinned` has the downsampled series,
    keyed by file.
    """
    study = plan.study
    cells = cells.assign(cell=_numbered(cells, study.swept))
    if len(cells) > MOST_ROWS:
        cells = cells.drop_duplicates("cell", keep="last")
    cells = tidied(cells, study.swept)
    layout = Layout.of_study(plan, cells)
    game = layout.game
    named = [name for name in study.swept if name in (*layout.parameters, *layout.fixed)]
    shown = [*measures.MEASURES, *study.measure_names, "reached", "waiting_time", "median_onset"]
    axes = [name for name in (layout.x, layout.y) if name]
    if boundary is not None:
        boundary = layout.tidied_boundary(boundary)
        if "steps" not in boundary:
            boundary = boundary.assign(steps=study.values("steps")[0])
    phases = {name: scales.PHASE_COLOURS[name] for name in measures.PHASES}
    maps = {"phase": _phases(game.title("phase"), cells["phase"], phases)}
    if study.has_survivors:
        colours = survivors.colours_of(cells, layout)
        maps["survivors"] = _phases("survivors", cells["survivors"], colours)
    maps |= {name: _colours(name, cells[name], game) for name in (*game.shares, *shown)}
    estimates = {name + end for name in (*game.shares, *shown) for end in ("", "_low", "_high")}
    estimates -= {*study.swept}
    return {
        "layout": {name: value for name, value in layout._asdict().items() if name != "game"},
        "leading": "survivors" if catalogue.survivors_lead(study) else "cooperation",
        "strategies": [*strategies.colours(game.strategies).items()] if game.shares else [],
        "axes": [_axis(name, AxisPositions.of(values_of(cells, name))) for name in axes],
        "curveAxis": _axis(layout.x, AxisPositions.of(values_of(cells, layout.x), curve=True)),
        "values": {name: values_of(cells, name) for name in named},
        "labels": {name: wording.labels(values_of(cells, name), shorten=False) for name in named},
        "maps": maps,
        "cells": {
            name: _plain(digits.rounded(cells, name) if name in estimates else cells[name])
            for name in cells
        },
        "onsets": (cells["reached"] * cells["runs"]).round().astype(int).tolist(),
        "boundary": None if boundary is None else {n: _plain(boundary[n]) for n in boundary},
        **_series(study, index, store, thinned),
    }


def _numbered(table: pd.DataFrame, names: list[str]) -> pd.Series:
    if not names:
        return pd.Series(0, table.index)
    return table.groupby(names, sort=False, dropna=False).ngroup()


def _axis(name: str, positions: AxisPositions) -> dict[str, Any]:
    tick_places, ticks = positions.ticks()
    return {
        "name": name,
        "title": wording.title(name) + positions.remark,
        **positions._asdict(),
        "places": positions.places().tolist(),
        "edges": positions.edges().tolist(),
        "tickPlaces": tick_places,
        "ticks": ticks,
    }


def _colours(measure: str, column: pd.Series, game: Game) -> dict[str, Any]:
    values, fraction = column.to_numpy(np.float64), game.is_fraction(measure)
    scale, known = scales.colour_scale(game.scaled_as(measure), values), ~np.isnan(values)
    shades = np.full(len(values), np.nan)
    shades[known] = np.clip(scale.norm(values[known]), 0, 1)
    palette, decades = colormaps[scale.palette], bool(scales.spans_decades(measure, values[known]))
    return {
        "title": game.title(measure),
        "colours": [[at, to_hex(palette(at))] for at in np.linspace(0, 1, 17).tolist()],
        "shades": _plain(pd.Series(shades.round(3))),
        "ticks": scale.labels,
        "tickShades": [float(scale.norm(tick)) for tick in scale.ticks],
        "log": measure in scales.TIMES or (decades and not fraction),
        "fraction": fraction,
    }


def _phases(title: str, column: pd.Series, colours: dict[str, str]) -> dict[str, Any]:
    """Return the look of a map of named phases."""
    shades = {name: (level + 0.5) / len(colours) for level, name in enumerate(colours)}
    return {
        "title": title,
        "phases": [*colours],
        "colours": [
            [(level + end) / len(colours), colour]
            for level, colour in enumerate(colours.values())
            for end in (0, 1)
        ],
        "shades": column.map(shades).tolist(),
        # Shorten even names that become alike, to leave room for the map. Hovering shows them.
        "ticks": [wording.shortened([name])[0] for name in colours],
        "tickShades": [*shades.values()],
    }


def _plain(column: pd.Series) -> list[Any]:
    """Return a column as a list for JSON, with missing values as None."""
    return [None if pd.isna(x) else x for x in column.tolist()]


def _series(
    study: StudyDefinition, index: pd.DataFrame, store: Path, thinned: dict[str, list[Any]]
) -> dict[str, Any]:
    """Return the series of each cell's first seeds, and the Python calls that give its runs."""
    cell = _numbered(index, study.swept)
    series: list[list[Any]] = [[] for _ in range(cell.nunique())]
    chosen = index["file"].isin(thinned.keys()) & ~index.duplicated([*study.swept, "seed"])
    for number, file in zip(cell[chosen], index["file"][chosen], strict=True):
        series[number].append(thinned[file])
    seeds = study.options.seeds[: max(len(series[0]), 1)]
    firsts = index[~cell.duplicated()]
    others = [name for name in study.swept if name not in CELL_KEYS]
    subgrid = _numbered(firsts, others)
    return {
        "seeds": [str(seed) for seed in seeds],  # too large for JavaScript's numbers
        "series": series,
        "subgridOfCell": subgrid.tolist(),
        "subgrids": [
            _call(study, run, store) for run in firsts[~subgrid.duplicated()].to_dict("records")
        ],
    }


def has_name(value: Any) -> bool:
    """Return whether a call can give this value as text. A graph or a function object has none."""
    return not has_digest(value) or bool(NAMED.fullmatch(str(value)) or is_file(str(value)))


def _call(study: StudyDefinition, run: dict[Any, Any], store: Path) -> dict[str, Any]:
    """Return the parts of a Python call that reproduces a run.

    The page's script adds the seed, and the values of the parameters that `cell` names.
    """
    user_inputs = [value for values in study.grid.values() for value in values if has_digest(value)]
    named = all(map(has_name, user_inputs))
    # Reading a doubtful network file again would warn or ask again. The study has it as read.
    is_doubtful = any(getattr(each, "warning", "") for each in user_inputs)
    named = named and not is_doubtful and study.options.network_columns is None
    named = named and study.options.group_columns is None
    # Open the stored run if `simulate` cannot be given the same: a ramp, a start or an object.
    if DIRECTION in run or not named or "start" in study.keys():  # noqa: SIM118 (not a dict)
        start, end = f'pggsweep.open_study("results/{study.options.name}").runs(', ")[0]"
        keys = {name: run[name] for name in study.swept if not pd.isna(run[name])}
    else:
        start, end = "pggsweep.simulate(", ")"
        stored = StoredTrajectory(store / run["file"]).keywords
        # What the study states, even at a default, as defaults depend on the game and the rules.
        keys = {k: v for k, v in stored.items() if k in study.stated or k not in DEFAULTS}
        keys = {k: v for k, v in keys.items() if v is not None}
        keys |= {} if study.options.engine == "compiled" else {"engine": study.options.engine}
    cell = [name for name in CELL_KEYS if name in keys and name in study.stated]
    keywords = [f"{k}={v!r}" for k, v in keys.items() if k not in CELL_KEYS]
    return {"start": start, "cell": cell, "keywords": keywords, "end": end}
