"""One measure of a study on one pair of axes."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes

from pggsweep.errors import InputError
from pggsweep.figures import heatmaps, style
from pggsweep.figures.scales import colour_scale


def draw(
    ax: Axes, cells: pd.DataFrame, measure: str, swept: Sequence[str], preferred: Sequence[str]
) -> None:
    """At each cell's last snapshot among `cells`. `preferred` are the study's own x and y."""
    if measure not in cells or measure in swept:
        choices = [name for name in cells if f"{name}_low" in cells]
        raise InputError(f"measure: {measure} is not in this study. Use {', '.join(choices)}.")
    order = list(dict.fromkeys([*preferred, *swept]))
    varying = [name for name in order if cells[name].nunique() > 1]
    if len(varying) > 2:
        name = varying[2]
        raise InputError(
            f"{name} varies too, and one plot has room for two parameters. Choose a value, as in "
            f"plot({measure!r}, {name}={cells[name].tolist()[0]!r})."
        )
    layout = heatmaps.Layout(*list(dict.fromkeys([*varying, *order]))[:2])
    final = layout.last_step(cells)
    scale = colour_scale(measure, final[measure])
    heatmaps.draw(ax, final, measure, layout, scale)
    heatmaps.colour_bar(ax.figure, [ax], scale, style.axis_label(measure))  # type: ignore[arg-type]
