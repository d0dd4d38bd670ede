"""Plot the boundary of cooperation, both from the boundary search and from the grid over time."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pggsweep.analysis.boundary_times import boundary_times
from pggsweep.figures import curves, style
from pggsweep.figures.frame import Frame, label_axis
from pggsweep.figures.layout import Layout, values_of
from pggsweep.figures.scales import Ruler

_OUTLINE: list[Any] = [patheffects.withStroke(linewidth=2.4, foreground=style.DARK)]
_LABEL = "synergy $r$ at the boundary"


def searched(boundary: pd.DataFrame, cells: pd.DataFrame, layout: Layout) -> Figure:
    """Plot the searched boundary against one parameter, with a line for each value of the rest."""
    names = [n for n in layout.parameters if n != "synergy" and n in boundary]
    if not names:
        return _of_one_row(boundary.iloc[0], cells, layout)
    across = max(names, key=lambda name: boundary[name].nunique())
    ruler = Ruler.of(values_of(boundary, across), curve=True)
    others = {
        name: style.named(name, values_of(boundary, name)) for name in names if name != across
    }
    figure, (ax,) = style.panels(style.COLUMN, 2.7)
    parts = list(Layout(facets=[*others]).split(boundary))
    for number, (values, part) in enumerate(parts):
        look = {
            "color": colormaps["viridis"](0.8 * number / max(len(parts) - 1, 1)),
            "label": ", ".join(others[name][value] for name, value in values.items()),
            "marker": "osD^v"[number % 5],
            "linestyle": "" if ruler.kind == "category" else "-",
        }
        _draw(ax, part, ruler.places(part[across]), np.asarray, False, "white", look)
    label_axis(ax, "x", across, ruler)
    ax.set(ylabel=_LABEL, title="bars: 95% interval; hollow: gradual")
    if boundary["synergy"].isna().all():
        style.say(ax, "No transition in this range of synergy.")
    elif others:
        ax.legend()
    return figure


def _of_one_row(found: pd.Series, cells: pd.DataFrame, layout: Layout) -> Figure:
    """Mark a single boundary on the curve of the share of runs that reached cooperation."""
    figure = curves.figure(cells, "reached", layout)
    ax = figure.axes[0]
    if np.isnan(found["synergy"]):
        ax.set_title("no transition in this range of synergy")
        return figure
    ends = found[["synergy", "synergy_low", "synergy_high"]].tolist()
    middle, low, high = Ruler.of(values_of(cells, "synergy"), curve=True).places(ends)
    ax.axvspan(low, high, color=style.ORANGE, alpha=0.3, linewidth=0)
    ax.axvline(middle, color=style.ORANGE)
    ax.set_title("boundary: $r$ = {:.2f} ({:.2f} to {:.2f})".format(*ends))
    return figure


def over_map(
    ax: Axes, boundary: pd.DataFrame, facet: dict[str, Any], cells: pd.DataFrame, layout: Layout
) -> None:
    """Draw the searched boundary on one panel of a heatmap, if synergy is one of its axes."""
    if not layout.y or "synergy" not in (layout.x, layout.y):
        return
    for name in facet.keys() & {*boundary}:
        boundary = boundary[boundary[name] == facet[name]]
    other = layout.y if layout.x == "synergy" else layout.x
    along, across = (Ruler.of(values_of(cells, name)) for name in (other, "synergy"))
    look = {"color": "white", "marker": "o", "path_effects": _OUTLINE}
    look["linestyle"] = "" if along.kind == "category" else "-"
    places = along.places(boundary[other])
    _draw(ax, boundary, places, across.places, layout.x == "synergy", style.DARK, look)


def _draw(
    ax: Axes,
    rows: pd.DataFrame,
    places: np.ndarray,
    place_synergy: Any,
    upright: bool,
    hollow: str,
    look: dict[str, Any],
) -> None:
    """Draw the boundary with error bars, leaving a gap at each row that has no transition.

    `upright` puts synergy on the x axis. Gradual transitions get markers filled with the colour
    `hollow`.
    """
    synergy, low, high = (place_synergy(rows[f"synergy{end}"]) for end in ("", "_low", "_high"))
    x, y = (synergy, places) if upright else (places, synergy)
    bars: dict[str, Any] = {"xerr" if upright else "yerr": [synergy - low, high - synergy]}
    ax.errorbar(x, y, markersize=3, **bars, **look)
    gradual = (rows["transition"] == "gradual").to_numpy()
    ax.plot(x[gradual], y[gradual], look["marker"], ms=3.5, c=look["color"], mfc=hollow, zorder=4)


def over_time(cells: pd.DataFrame, layout: Layout) -> Figure:
    """Plot the boundary as estimated from the grid alone, with a line for each snapshot."""
    others = [name for name in layout.parameters if name != "synergy"]
    table = boundary_times(cells, others, [*layout.fixed, "runs"])
    found = table[table["t"].isin(table["t"][table["boundary"].notna()])]
    across, *facets = others or ["t"]
    if others and found[across].nunique() > 1:
        table = found  # the other times would only lengthen the legend
    layout = Layout(across, "t" if others else None, facets, True, None, layout.fixed)
    frame = Frame(table, layout)
    ruler = Ruler.of(values_of(cells, "synergy"), curve=True)
    for ax, _, part in frame:
        label_axis(ax, "y", "synergy", ruler)
        ax.set(ylabel=_LABEL + ruler.remark, ylim=ruler.edges()[[0, -1]])
        ax.hlines(
            ruler.places(),
            0,
            1,
            "#e3e3e3",
            linewidth=0.4,
            transform=ax.get_yaxis_transform(),
            zorder=0,
        )
        for line in curves.lines(ax, part, layout, table):
            frame.explain(curves.trace(ax, line, ruler.places(line.rows["boundary"])))
    if found.empty:
        style.say(frame.axes[0], "No boundary within the grid.")
        return frame.finish()
    return frame.finish(["interpolated between the grey lines", "gaps: off the grid"])
