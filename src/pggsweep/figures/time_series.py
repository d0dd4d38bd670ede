"""Plot the measures of one run over time."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pggsweep.errors import InputError
from pggsweep.figures import style
from pggsweep.figures.style import BLUE, COLUMN, DARK, GREY, ORANGE
from pggsweep.model.own_rules import needs_greediness
from pggsweep.runs.labels import unlabelled
from pggsweep.runs.run import BaseRun
from pggsweep.validation import whole_number

SMOOTHING = 100
FRACTION = (-0.02, 1.02)
_THREE = {"cooperation": BLUE, "instability": ORANGE, "agglomeration": DARK}


def run_title(run: BaseRun) -> str:
    return f"{cell_title(run)}, {seed_and_onset(run)}"


def cell_title(run: BaseRun) -> str:
    p = {key: unlabelled(value) for key, value in run.parameters.items()}
    names = ["synergy", *["greediness"] * needs_greediness(p)]
    return ", ".join(style.named(name, [p[name]])[p[name]] for name in names)


def seed_and_onset(run: BaseRun) -> str:
    onset = "no onset" if run.onset is None else f"onset at t = {run.onset:,}"
    return f"seed {run.seed}: {onset}"


def one_measure(ax: Axes, run: BaseRun, measure: str, steps: int, **line: Any) -> None:
    """Plot one measure of a run, as a running mean over `steps`."""
    series, every = run.series, run.parameters["record_every"]
    if measure not in series.columns[1:]:
        raise InputError(f"measure: {measure} must be one of {', '.join(series.columns[1:])}.")
    rows = max(whole_number("smooth", steps) // every, 1)
    ax.plot(series["t"], smooth(series[[measure]], rows)[measure], **line)
    averaged = f", {rows * every:,}-step mean" if rows * every > 1 else ""
    ax.set(xlabel=style.axis_label("t"), ylabel=style.axis_label(measure) + averaged)
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
    ax.set_title(run_title(run) if len(ax.lines) == 1 else "")
    if measure in ("cooperation", "instability"):
        ax.set_ylim(FRACTION)


def three_measures(series: pd.DataFrame, title: str, raw: bool = True) -> Figure:
    """Plot running means of cooperation, instability and agglomeration.

    If `raw` is true, the unsmoothed series are drawn faintly behind them.
    """
    figure, axes = style.panels(COLUMN, 3.9, 3, sharex=True)
    every = int(series["t"].iloc[1] - series["t"].iloc[0]) if len(series) > 1 else 1
    # A mean over much of a short run would say nothing.
    rows = 1 if raw and len(series) < 4 * SMOOTHING // every else max(SMOOTHING // every, 1)
    keys = [Line2D([], [], color=DARK, linewidth=0.7, label=_averaged(rows * every))]
    if raw and rows > 1:
        draw_three(axes, series["t"], series, width=0.3, alpha=0.35)
        keys.append(Line2D([], [], color=GREY, linewidth=0.5, label=_averaged(every)))
    draw_three(axes, series["t"], smooth(series, rows))
    figure.legend(handles=keys, loc="outside lower center", ncols=2)
    finish(axes, title, series["t"])
    return figure


def _averaged(steps: int) -> str:
    return f"{steps:,}-step mean" if steps > 1 else "every step"


def smooth(series: pd.DataFrame, steps: int = SMOOTHING) -> pd.DataFrame:
    """Return a centred running mean."""
    return series.rolling(steps, center=True, min_periods=1).mean()


def draw_three(
    axes: Sequence[Axes], t: pd.Series, series: pd.DataFrame, width: float = 0.7, alpha: float = 1
) -> None:
    """Draw cooperation, instability and agglomeration on three axes."""
    for ax, (measure, colour) in zip(axes, _THREE.items(), strict=True):
        ax.plot(t, series[measure], color=colour, linewidth=width, alpha=alpha)
        ax.set_ylabel(style.axis_label(measure).replace(" (", "\n("))
        if measure != "agglomeration":
            ax.set_ylim(FRACTION)


def finish(axes: Sequence[Axes], title: str, t: pd.Series) -> None:
    """Give a column of panels its title and its time axis."""
    axes[0].set_title(title)
    axes[-1].set(xlabel=style.axis_label("t"), xlim=(t.iloc[0], t.iloc[-1] + 1))
    axes[-1].xaxis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 2.5, 5, 10], integer=True))
    axes[-1].xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
    axes[0].figure.align_ylabels()
