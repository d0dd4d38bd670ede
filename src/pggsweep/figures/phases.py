"""Plot the phase diagram: the commonest phase of each cell."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy import ndimage

from pggsweep.figures import curves, heatmaps, style
from pggsweep.figures.frame import Frame
from pggsweep.figures.layout import Layout
from pggsweep.figures.scales import PHASE_COLOURS
from pggsweep.model.measures import PHASES

LABEL_SIZE = 8
PIXELS = 120  # along each side of a panel, in the search for a label's place


def figure(cells: pd.DataFrame, layout: Layout) -> Figure:
    layout = suited(layout)
    final = layout.last_step(cells)
    frame = Frame(final, layout)
    for ax, _, part in frame:
        frame.explain(draw(ax, part, layout, final))
    return frame.finish()


def suited(layout: Layout) -> Layout:
    """Adapt a layout to phases, which cannot be interpolated: two parameters make a heatmap."""
    return layout._replace(curves=not layout.y or bool(layout.ramp))


def draw(ax: Axes, cells: pd.DataFrame, layout: Layout, whole: pd.DataFrame) -> list[Artist]:
    """Draw one panel, and return its legend handles."""
    cells = cells.assign(level=cells["phase"].map(PHASES.index))
    if layout.curves:
        return _draw_as_lines(ax, cells, layout, whole)
    panel = heatmaps.Map(ax, cells, layout)
    levels, doubtful = panel.grid("level"), panel.grid("phase_agreement") < 1
    palette = ListedColormap([PHASE_COLOURS[name] for name in PHASES])
    panel.fill(levels, cmap=palette, vmin=-0.5, vmax=len(PHASES) - 0.5)
    centres = (np.arange(PIXELS) + 0.5) / PIXELS
    pixels = np.ix_(*(np.searchsorted(r.fractions(), centres) - 1 for r in (panel.y, panel.x)))
    taken = np.zeros((PIXELS, PIXELS), np.bool_)
    for level in cells["level"].value_counts().index:
        _name_region(ax, levels[pixels] == level, doubtful[pixels], PHASES[level], taken)
    keys: list[Artist] = [
        Patch(facecolor=PHASE_COLOURS[name], edgecolor=style.GREY, linewidth=0.3, label=name)
        for name in PHASES
        if (whole["phase"] == name).any()
    ]
    return keys + panel.dot(doubtful, "seeds disagree")


def _name_region(
    ax: Axes, region: np.ndarray, dotted: np.ndarray, name: str, taken: np.ndarray
) -> None:
    """Write a phase's name where it fits best in its region, or else beside it with a pointer."""
    if not region.any():
        return
    per_point = PIXELS / style.points(ax)
    length, thickness = 0.45 * LABEL_SIZE * len(name), 0.6 * LABEL_SIZE
    look: dict[str, Any] = {"ha": "center", "va": "center", "size": LABEL_SIZE, "in_layout": False}
    for rotation, (width, height) in ((0, (length, thickness)), (90, (thickness, length))):
        box = np.ceil([height * per_point[1], width * per_point[0]]).astype(int)
        fits = ndimage.minimum_filter(region, box, mode="constant")
        clear = ndimage.minimum_filter(region & ~dotted, box, mode="constant")
        fits = clear if clear.any() else fits
        if fits.any():
            ink = "white" if name in ("cooperation", "churn") else "black"
            ax.text(
                *_middle(fits), name, transform=ax.transAxes, rotation=rotation, color=ink, **look
            )
            taken |= ndimage.maximum_filter(_pixel_at(_middle(fits)), box + 6)
            return
    target, box = (
        _middle(region),
        np.ceil([3 * thickness, length + 8] * per_point[::-1]).astype(int),
    )
    free = ndimage.minimum_filter(~(region | taken), box, mode="constant")
    if free.any():
        rows, columns = np.nonzero(free)
        spots = (np.column_stack([columns, rows]) + 0.5) / PIXELS
        spot = tuple(spots[np.hypot(*(spots - target).T).argmin()])
        taken |= ndimage.maximum_filter(_pixel_at(spot), box)
        pointer = {"arrowstyle": "-", "linewidth": 0.6, "color": style.GREY, "shrinkB": 0}
        plate = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0}
        ax.annotate(name, target, spot, "axes fraction", arrowprops=pointer, bbox=plate, **look)


def _middle(region: np.ndarray) -> tuple[float, float]:
    """Return a central point that is far from the region's edges, in axes coordinates."""
    depth = ndimage.distance_transform_edt(np.pad(region, 1))[1:-1, 1:-1]
    deepest = np.argwhere(depth >= 0.95 * depth.max())
    row, column = deepest[np.abs(deepest - np.median(deepest, 0)).sum(1).argmin()]
    return (column + 0.5) / PIXELS, (row + 0.5) / PIXELS


def _pixel_at(place: tuple[float, ...]) -> np.ndarray:
    pixels = np.zeros((PIXELS, PIXELS), np.bool_)
    pixels[int(place[1] * PIXELS), int(place[0] * PIXELS)] = True
    return pixels


def _draw_as_lines(
    ax: Axes, cells: pd.DataFrame, layout: Layout, whole: pd.DataFrame
) -> list[Artist]:
    """Plot the phase against one parameter, with the phases as levels on the y axis."""
    keys = list[Artist]()
    ax.set_yticks(range(len(PHASES)), labels=PHASES)
    ax.set_ylim(-0.5, len(PHASES) - 0.5)
    cross: dict[str, Any] = {"marker": "x", "linestyle": "", "markersize": 3.5, "mew": 0.7}
    for level, name in enumerate(PHASES):
        ax.axhspan(level - 0.5, level + 0.5, color=PHASE_COLOURS[name], alpha=0.12, linewidth=0)
    for line in curves.lines(ax, cells, layout, whole):
        levels, apart = line.rows["level"].to_numpy(), 0.15 * line.rank
        keys += curves.trace(ax, line, levels + apart)
        shares = line.rows[[f"phase_{name}" for name in PHASES]].to_numpy()
        rows, others = np.nonzero((shares > 0) & (np.arange(len(PHASES)) != levels[:, None]))
        ax.plot(line.x[rows], others + apart, color=line.look["color"], **cross)
    if (cells["phase_agreement"] < 1).any():
        keys.append(Line2D([], [], color=style.DARK, label="seeds that disagree", **cross))
    return keys
