"""Plot the shares of the strategies against a study's parameters."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pggsweep.figures import curves, heatmaps, strategies, style, wording
from pggsweep.figures.frame import Frame
from pggsweep.figures.layout import MOST_LINES, UNNAMED, Layout
from pggsweep.figures.scales import SHARE_OF_PLAYERS

MARKERS = "osD^vpP"


def figure(cells: pd.DataFrame, layout: Layout) -> Figure:
    """Draw a line for each strategy, or a map for each if two parameters vary finely."""
    final = layout.last_step(cells)
    if layout.y:
        across, panels = layout.x, layout.y
        if not layout.ramp and final[across].nunique() < final[panels].nunique():
            across, panels = panels, across
        if final[panels].nunique() > MOST_LINES:
            return _maps(final, layout)
        layout = layout._replace(x=across, y=None, facets=[panels, *layout.facets], curves=True)
    frame, columns = Frame(final, layout), [*layout.game.shares]
    for ax, _, part in frame:
        frame.explain(draw(ax, part, columns, layout, final))
    return frame.finish(curves.notes(final, columns[0]))


def _maps(final: pd.DataFrame, layout: Layout) -> Figure:
    shared = final[[*layout.parameters, *layout.fixed, "t", "runs"]]
    table = pd.concat(
        shared.assign(**{UNNAMED: layout.game.title(column), SHARE_OF_PLAYERS: final[column]})
        for column in layout.game.shares
    )
    count, layout = len(layout.game.shares), layout._replace(facets=[*layout.facets, UNNAMED])
    # Stable, so that the strategies of one facet stand side by side.
    table = table.sort_index(kind="stable").reset_index(drop=True)
    columns = min(count, 4) if count > 4 or len(layout.facets) > 1 else None
    return heatmaps.heatmap(table, SHARE_OF_PLAYERS, layout, None, columns)


def draw(
    ax: Axes, cells: pd.DataFrame, columns: Sequence[str], layout: Layout, whole: pd.DataFrame
) -> list[Artist]:
    """Draw these columns of shares against one parameter, and return the legend's handles."""
    game, keys = layout.game, list[Artist]()
    colours = strategies.colours(game.strategies)
    labels = dict(zip(game.strategies, wording.shortened(game.strategies), strict=True))
    label = SHARE_OF_PLAYERS if len(columns) > 1 else game.title(columns[0])
    ax.set(ylabel=label, ylim=(-0.04, 1.04))
    lines = list(curves.lines(ax, cells, layout, whole))
    for number, column in enumerate(columns):
        name = game.shares[column]
        colour, marker = colours[name], MARKERS[game.strategies.index(name) % len(MARKERS)]
        if cells[column].isna().all():
            continue
        for line in lines:
            look: dict[str, Any] = line.look | {"color": colour, "label": ""}
            look["marker"] = marker if look["marker"] != "." else "."
            look["markerfacecolor"] = "white" if line.look["label"] == "down" else colour
            joined = look["linestyle"] and whole[layout.x].nunique() > 1
            apart = 0 if joined else 0.5 * ((number + 0.5) / len(columns) - 0.5)
            line = line._replace(look=look, x=line.x + apart)
            y, low, high = (line.rows[column + end].astype(float) for end in ("", "_low", "_high"))
            curves.interval(ax, line, low, high)
            curves.trace(ax, line, np.asarray(y))
        look |= {"markerfacecolor": colour, "linestyle": look["linestyle"][:1]}
        keys.append(Line2D([], [], **look))
        keys[-1].set_label(labels[name])
    if layout.ramp:
        for line in lines:
            keys.append(Line2D([], [], c=style.GREY, ls=line.look["linestyle"]))
            keys[-1].set_label(line.look["label"])
    return keys
