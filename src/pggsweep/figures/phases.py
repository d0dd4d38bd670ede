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
_LEVEL = "level of phase"  # a column that no parameter can be named like
_THICKNESS = 0.6 * LABEL_SIZE
_LOOK: dict[str, Any] = {"ha": "center", "va": "center", "size": LABEL_SIZE, "in_layout": False}


def figure(cells: pd.DataFrame, layout: Layout) -> Figure:
    layout = suited(layout)
    final = layout.last_step(cells)
    frame = Frame(final, layout)
    for ax, _, part in frame:
        frame.explain(draw(ax, part, layout, final))
    return frame.finish(notes(layout))


def notes(layout: Layout) -> list[str]:
    return [f"cooperating: {layout.game.cooperating}"] if layout.game.cooperating else []


def suited(layout: Layout) -> Layout:
    """Adapt a layout to phases, which cannot be interpolated: two parameters make a heatmap."""
    return layout._replace(curves=not layout.y or bool(layout.ramp))


def draw(ax: Axes, cells: pd.DataFrame, layout: Layout, whole: pd.DataFrame) -> list[Artist]:
    """Draw one panel, and return its legend handles."""
    cells = cells.assign(**{_LEVEL: cells["phase"].map(PHASES.index)})
    if layout.curves:
        return _draw_as_lines(ax, cells, layout, whole)
    panel = heatmaps.Map(ax, cells, layout)
    levels, doubtful = panel.grid(_LEVEL), panel.grid("phase_agreement") < 1
    palette = ListedColormap([PHASE_COLOURS[name] for name in PHASES])
    panel.fill(levels, cmap=palette, vmin=-0.5, vmax=len(PHASES) - 0.5)
    pixels, taken = pixels_of(panel), np.zeros((PIXELS, PIXELS), np.bool_)
    for level in cells[_LEVEL].value_counts().index:
        name, region = PHASES[level], levels[pixels] == level
        length = 0.45 * LABEL_SIZE * len(name)
        ink = "white" if name in ("cooperation", "churn") else "black"
        if region.any() and not name_within(ax, region, doubtful[pixels], name, length, ink, taken):
            point_to(ax, region, name, length, taken)
    keys: list[Artist] = [
        Patch(facecolor=PHASE_COLOURS[name], edgecolor=style.GREY, linewidth=0.3, label=name)
        for name in PHASES
        if (whole["phase"] == name).any()
    ]
    return keys + panel.dot(doubtful, "seeds disagree")


def pixels_of(panel: heatmaps.Map) -> tuple[np.ndarray, ...]:
    """Return the index that turns a grid of cells into a picture of `PIXELS` on each side."""
    centres = (np.arange(PIXELS) + 0.5) / PIXELS
    return np.ix_(*(np.searchsorted(r.fractions(), centres) - 1 for r in (panel.y, panel.x)))


def name_within(
    ax: Axes,
    region: np.ndarray,
    dotted: np.ndarray,
    name: str,
    length: float,
    ink: str,
    taken: np.ndarray,
) -> bool:
    """Write a name, `length` points long, where it fits best in a region. Say whether it fits."""
    per_point = PIXELS / style.points(ax)
    for rotation, (width, height) in ((0, (length, _THICKNESS)), (90, (_THICKNESS, length))):
        box = np.ceil([height * per_point[1], width * per_point[0]]).astype(int)
        fits = ndimage.minimum_filter(region, box, mode="constant")
        clear = ndimage.minimum_filter(region & ~dotted, box, mode="constant")
        fits = clear if clear.any() else fits
        if fits.any():
            place = _middle(fits)
            ax.text(*place, name, transform=ax.transAxes, rotation=rotation, color=ink, **_LOOK)
            taken |= ndimage.maximum_filter(_pixel_at(place), box + 6)
            return True
    return False


def point_to(ax: Axes, region: np.ndarray, name: str, length: float, taken: np.ndarray) -> None:
    """Write a name beside its region, with a pointer, if any place is not yet `taken`."""
    target, per_point = _middle(region), PIXELS / style.points(ax)
    box = np.ceil([3 * _THICKNESS, length + 8] * per_point[::-1]).astype(int)
    free = ndimage.minimum_filter(~(region | taken), box, mode="constant")
    if free.any():
        rows, columns = np.nonzero(free)
        spots = (np.column_stack([columns, rows]) + 0.5) / PIXELS
        spot = tuple(spots[np.hypot(*(spots - target).T).argmin()])
        taken |= ndimage.maximum_filter(_pixel_at(spot), box)
        pointer = {"arrowstyle": "-", "linewidth": 0.6, "color": style.GREY, "shrinkB": 0}
        plate = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0}
        ax.annotate(name, target, spot, "axes fraction", arrowprops=pointer, bbox=plate, **_LOOK)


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
        levels, apart = line.rows[_LEVEL].to_numpy(), 0.15 * line.rank
        keys += curves.trace(ax, line, levels + apart)
        shares = line.rows[[f"phase_{name}" for name in PHASES]].to_numpy()
        rows, others = np.nonzero((shares > 0) & (np.arange(len(PHASES)) != levels[:, None]))
        ax.plot(line.x[rows], others + apart, color=line.look["color"], **cross)
    if (cells["phase_agreement"] < 1).any():
        keys.append(Line2D([], [], color=style.DARK, label="seeds that disagree", **cross))
    return keys
