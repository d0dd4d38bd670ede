"""Plot one measure of a study on a single pair of axes, for `Study.plot`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from pggsweep.errors import InputError
from pggsweep.figures import curves, frame, heatmaps, phases, style
from pggsweep.figures.layout import Layout, tidied
from pggsweep.figures.scales import colour_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS = {"phases": "phase", "onset": "waiting_time"}


def draw(
    ax: "Axes | None", cells: pd.DataFrame, measure: str, swept: Sequence[str], keys: dict[str, Any]
) -> "Axes":
    """Plot a measure at each cell's last snapshot. `keys` are the study's, from its manifest."""
    column = _COLUMNS.get(str(measure), str(measure))
    if column == "phase" and column not in cells:
        raise InputError(
            f"measure: {measure} is not in tables this old. Sweep the study again, which adds it "
            "from the stored runs."
        )
    if column not in cells or column in (*swept, "t"):
        choices = [name for name in cells if f"{name}_low" in cells and name != "waiting_time"]
        raise InputError(
            f"measure: {measure} is not in this study. Use {', '.join(choices)}, onset or phases."
        )
    cells = tidied(cells, swept)
    axes, ramp, boundary = keys.get("axes", ()), keys.get("ramp"), keys.get("boundary", False)
    layout = Layout.of(cells, swept, axes, ramp, boundary, keys or None)
    if layout.facets:
        name = layout.facets[0]
        raise InputError(
            f"{name} varies too, and one plot has no room for it. Choose a value, as in "
            f"plot({measure!r}, {name}={cells[name].tolist()[0]!r})."
        )
    if column == "waiting_time" and layout.x == "t":
        cells = cells[cells["t"] == cells["t"].max()]
    ax, final = style.axes(ax), layout.last_step(cells)
    if column == "phase":
        drawn = phases.draw(ax, final, phases.suited(layout), final)
    elif layout.curves:
        drawn = curves.draw(ax, final, column, layout, final)
    else:
        scale = colour_scale(column, final[column])
        drawn = heatmaps.draw(ax, final, column, layout, scale)
        frame.colour_bar(ax.figure, [ax], scale, style.axis_label(column))  # type: ignore[arg-type]
    notes = curves.notes(final, column) if layout.curves else []
    ax.set_title("; ".join(frame.headline(final, layout) + notes))
    if drawn and layout.curves and column != "phase":
        ax.legend(handles=drawn)
    elif drawn:
        below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
        ax.legend(handles=drawn, ncols=3, borderaxespad=4, frameon=False, **below)
    return ax
