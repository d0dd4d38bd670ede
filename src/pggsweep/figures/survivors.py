"""Map the phases of a study, each named by the strategies that survive in it."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Patch
from matplotlib.textpath import text_to_path
from scipy import ndimage

from pggsweep.figures import boundaries, heatmaps, phases, strategies, style, wording
from pggsweep.figures.frame import Frame
from pggsweep.figures.layout import DIRECTION, UNNAMED, Layout, values_of

LONGEST_LABEL = 20  # a phase with a longer name gets a number, which the legend explains
LEGEND_LETTERS = 56
MOST_LABELS = 24  # in a panel
SMALL_REGION = 0.05  # of the panel. In such a region, no label covers a dot


def figure(cells: pd.DataFrame, layout: Layout, boundary: pd.DataFrame | None = None) -> Figure:
    colours = colours_of(cells, layout)
    final, layout = as_map(layout.last_step(cells), layout)
    frame = Frame(final, layout)
    for ax, values, part in frame:
        frame.explain(draw(ax, part, layout, colours, final))
        if boundary is not None and layout.boundary_of:
            frame.explain(boundaries.over_map(ax, boundary, values, part, layout))
    return frame.finish(["survivors"])


def colours_of(cells: pd.DataFrame, layout: Layout) -> dict[str, str]:
    """Return the colour of each phase in a table. Those at the last step choose first."""
    counts = layout.last_step(cells)["survivors"].value_counts().sort_index()
    commonest = counts.sort_values(ascending=False, kind="stable").index
    return strategies.phase_colours(layout.game.strategies, commonest, cells["survivors"].unique())


def as_map(cells: pd.DataFrame, layout: Layout) -> tuple[pd.DataFrame, Layout]:
    """Lay any study out as a map. One parameter makes a band, and a ramp a band for each way."""
    if layout.y and not layout.ramp:
        return cells, layout._replace(curves=False)
    rows = cells[DIRECTION] if layout.ramp else pd.Series("", cells.index)
    if layout.y:
        values = values_of(cells, layout.y)
        names = dict(zip(values, wording.labels(values), strict=True))
        rows = f"{wording.title(layout.y)} " + cells[layout.y].map(names) + ", " + rows
    return cells.assign(**{UNNAMED: rows}), layout._replace(y=UNNAMED, curves=False)


def draw(
    ax: Axes, cells: pd.DataFrame, layout: Layout, colours: dict[str, str], whole: pd.DataFrame
) -> list[Artist]:
    """Draw one panel of what `as_map` returns, and return the legend's handles."""
    names = [*colours]
    levels = cells["survivors"].map({name: level for level, name in enumerate(names)})
    panel = heatmaps.Map(ax, cells.assign(**{"level of survivors": levels}), layout)
    grid, doubtful = panel.grid("level of survivors"), panel.grid("survivors_agreement") < 1
    panel.fill(grid, cmap=ListedColormap([*colours.values()]), vmin=-0.5, vmax=len(names) - 0.5)
    if layout.y == UNNAMED:
        ax.tick_params(left=False)
    _outline(panel, grid)
    shown = sorted({*whole["survivors"]}, key=names.index)
    common = [name for name in shown if colours[name] != strategies.RARE]
    long = [name for name in common if len(name) > LONGEST_LABEL]
    numbers = {name: str(number) for number, name in enumerate(long, 1)}
    labels = {name: name for name in shown if len(name) <= LONGEST_LABEL} | numbers
    pixels = phases.pixels_of(panel)
    regions = {name: grid[pixels] == names.index(name) for name in labels}
    _label(ax, regions, doubtful[pixels], labels, colours)
    keys = {_key(name, numbers.get(name)): colours[name] for name in common}
    if rare := len(shown) - len(common):
        keys[f"{rare} rarer phase{'s' * (rare > 1)}"] = strategies.RARE
    rim: dict[str, Any] = {"edgecolor": style.GREY, "linewidth": 0.3}
    patches = [Patch(facecolor=colour, label=text, **rim) for text, colour in keys.items()]
    return [*patches, *panel.dot(doubtful, "seeds disagree")]


def _key(name: str, number: str | None) -> str:
    if not number:
        return name
    return textwrap.fill(f"{number}: {name.replace('+', ' + ')}", LEGEND_LETTERS)


def _outline(panel: heatmaps.Map, grid: np.ndarray) -> None:
    """Draw the borders between phases, so that telling them apart needs no colour."""
    x, y, grid = panel.x.edges(), panel.y.edges(), np.nan_to_num(grid, nan=-1)
    borders = [
        *([(x[i + 1], y[j]), (x[i + 1], y[j + 1])] for j, i in np.argwhere(np.diff(grid, axis=1))),
        *([(x[i], y[j + 1]), (x[i + 1], y[j + 1])] for j, i in np.argwhere(np.diff(grid, axis=0))),
    ]
    lines = LineCollection(borders, colors=style.DARK, linewidths=0.5, capstyle="projecting")
    panel.ax.add_collection(lines, autolim=False)


def _label(
    ax: Axes,
    regions: dict[str, np.ndarray],
    dotted: np.ndarray,
    labels: dict[str, str],
    colours: dict[str, str],
) -> None:
    """Name each connected region that has room. Point to a phase that has room in none."""
    parts = []
    for name, region in regions.items():
        numbered, _ = ndimage.label(region)
        sizes = np.bincount(numbered.ravel())[1:]
        for rank, k in enumerate(np.argsort(-sizes, kind="stable")[:4]):
            parts.append((rank > 0, -sizes[k], name, numbered == k + 1))
    font, taken = FontProperties(size=phases.LABEL_SIZE), np.zeros_like(dotted)
    named, cramped = set(), dict[str, tuple[np.ndarray, float]]()
    for _, _, name, region in sorted(parts, key=lambda part: part[:2])[:MOST_LABELS]:
        length = text_to_path.get_text_width_height_descent(labels[name], font, False)[0] + 2
        ink = "black" if np.dot(to_rgb(colours[name]), (0.3, 0.59, 0.11)) > 0.5 else "white"
        room = region if region.mean() > SMALL_REGION else region & ~dotted
        if phases.name_within(ax, room, dotted, labels[name], length, ink, taken):
            named.add(name)
        else:
            cramped.setdefault(name, (region, length))
    for *_, region in parts:  # a pointer's label would hide it
        taken |= region & (region.mean() <= SMALL_REGION)
    for name, (region, length) in cramped.items():
        if name not in named and colours[name] != strategies.RARE:
            phases.point_to(ax, region, labels[name], length, taken)
