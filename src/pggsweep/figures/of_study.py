"""Draw one of a study's figures by name, as curves or as a heatmap."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from pggsweep.figures import boundaries, curves, heatmaps, phases
from pggsweep.figures.layout import Layout, values_of

MOST_TIMES = 8  # as lines in one panel


def figure(
    name: str, cells: pd.DataFrame, layout: Layout, boundary: pd.DataFrame | None = None
) -> Figure:
    """Draw the figure called `name` in `catalogue`, from tables that have been through `tidied`."""
    if name == "phases":
        return phases.figure(cells, layout)
    if name == "snapshots":
        return _snapshots(cells, layout)
    if name == "boundary_times":
        return boundaries.over_time(_at_few_times(cells, layout), layout)
    if name == "boundary" and boundary is not None:
        return boundaries.searched(boundary, cells, layout)
    measure = "waiting_time" if name == "onset" else name
    if name == "onset" and layout.x == "t":  # the last snapshot knows of every earlier onset
        cells = cells[cells["t"] == cells["t"].max()]
    if layout.curves:
        return curves.figure(cells, measure, layout)
    return heatmaps.heatmap(cells, measure, layout, boundary)


def _snapshots(cells: pd.DataFrame, layout: Layout) -> Figure:
    if not layout.curves:
        return heatmaps.snapshots(cells, layout)
    if layout.x != "t":
        cells = _at_few_times(cells, layout)
        if layout.ramp:
            layout = layout._replace(facets=[*layout.facets, "t"])
        else:
            layout = layout._replace(y="t", facets=[*filter(None, [layout.y]), *layout.facets])
    return curves.figure(cells, "cooperation", layout)


def _at_few_times(cells: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """Keep a few evenly spaced snapshots, and each cell's last."""
    times = np.array(values_of(cells, "t"))
    few = times[np.linspace(0, len(times) - 1, MOST_TIMES).round().astype(int)]
    return cells[cells["t"].isin([*few, *layout.last_step(cells)["t"]])]
