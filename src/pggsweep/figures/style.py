"""One look for all figures: journal widths, and colours that survive greyscale."""

import contextlib
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pggsweep.store.formats import write_atomically

COLUMN, PAGE = 3.37, 6.69  # inches, in AIP journals
# From the Okabe-Ito palette, in order of lightness.
DARK, BLUE, ORANGE, SKY = "#1a1a1a", "#0072b2", "#e69f00", "#a5d8f3"
GREY = "#8c8c8c"

_LABELS = {
    "synergy": "synergy $r$",
    "greediness": r"greediness $\alpha$",
    "habituation": r"habituation $\mu$",
    "players": "players $N$",
    "agglomeration": "agglomeration (mean degree)",
    "t": "time step $t$",
}
_SETTINGS = {
    "font.size": 9,
    "font.family": "STIXGeneral",  # comes with matplotlib, and embeds far faster than DejaVu
    "mathtext.fontset": "stix",
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "figure.titlesize": 9,
    "figure.labelsize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.0,
    "hatch.linewidth": 0.4,
    "hatch.color": GREY,
    "pdf.fonttype": 42,
    "savefig.dpi": 250,
    **{
        f"{axis}tick.{key}": v
        for axis in "xy"
        for key, v in (("labelsize", 8), ("major.width", 0.6), ("major.size", 2.5))
    },
}


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """The same look whatever the user's matplotlibrc says, which may ask for a missing LaTeX."""
    with matplotlib.style.context(["default", sns.axes_style("ticks"), _SETTINGS]):
        yield


def axes(ax: Axes | None) -> Axes:
    """The user's axes, or new ones that pyplot shows. Either way, the user's style holds."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").subplots()
    return ax


def panels(
    width: float, height: float, rows: int = 1, columns: int = 1, **shared: Any
) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, list(np.ravel(figure.subplots(rows, columns, **shared)))


def axis_label(name: str) -> str:
    return _LABELS.get(name, name.replace("_", " "))


def as_text(value: Any) -> str:
    """A value for a title or a tick, where a dollar sign would start mathematics."""
    text = value if isinstance(value, str) else f"{value:.12g}"
    return text.replace("$", r"\$")


def describe(values: dict[str, Any]) -> str:
    return ", ".join(f"{name}: {as_text(value)}" for name, value in values.items())


def say(ax: Axes, message: str) -> None:
    """Explain why a panel is empty."""
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center", color=DARK)


def save(figure: Figure, stem: Path) -> None:
    """Write a PNG and a PDF. The same figure always gives the same bytes."""
    for kind, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
        content = io.BytesIO()
        figure.savefig(content, format=kind, metadata=metadata)
        figure.set_layout_engine("none")  # solving the layout is half the time of a drawing
        write_atomically(stem.with_name(f"{stem.name}.{kind}"), content.getvalue())
