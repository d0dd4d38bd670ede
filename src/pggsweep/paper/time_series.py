"""The paper's figures of runs over time."""

from collections.abc import Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from pggsweep.analysis import crashes
from pggsweep.figures import style
from pggsweep.figures.style import BLUE, COLUMN, DARK, GREY, ORANGE, PAGE, SKY
from pggsweep.figures.time_series import (
    FRACTION,
    SMOOTHING,
    cell_title,
    draw_three,
    finish,
    run_title,
    seed_and_onset,
    smooth,
)
from pggsweep.paper import dynamics
from pggsweep.paper.ensembles import SEEDS
from pggsweep.runs.run import BaseRun


def raw_and_smoothed(run: BaseRun) -> Figure:
    figure, (upper, lower) = style.panels(COLUMN, 3, 2, sharex=True)
    upper.plot(run.series["cooperation"], color=BLUE, linewidth=0.3)
    lower.plot(smooth(run.series)["cooperation"], color=BLUE, linewidth=0.7)
    upper.set(ylabel="cooperation,\nraw", ylim=FRACTION)
    lower.set(ylabel=f"cooperation,\n{SMOOTHING}-step mean", ylim=FRACTION)
    finish([upper, lower], run_title(run), run.series["t"])
    return figure


def satisfaction(run: BaseRun) -> Figure:
    figure, (ax,) = style.panels(COLUMN, 2.1)
    ax.axhline(0, color=GREY, linewidth=0.5)
    ax.plot(run.series["satisfaction"], color=DARK, linewidth=0.3)
    ax.set_ylabel("mean satisfaction")
    finish([ax], run_title(run), run.series["t"])
    return figure


def several_seeds(runs: Sequence[BaseRun]) -> Figure:
    """The runs at evenly spaced ranks of onset, from the earliest to the latest."""
    ranked = sorted(runs, key=dynamics.onset_or_end)
    figure, axes = style.panels(COLUMN, 4.4, 5, sharex=True)
    for ax, rank in zip(axes, np.linspace(0, len(runs) - 1, 5).astype(int), strict=True):
        run = ranked[rank]
        ax.plot(smooth(run.series)["cooperation"], color=BLUE, linewidth=0.6)
        ax.set(ylim=FRACTION, yticks=[0, 1])
        ax.set_title(seed_and_onset(run), loc="left", size=8, pad=2)
        if run.onset is not None:
            ax.axvline(run.onset, color=DARK, linewidth=0.6, linestyle=":")
    figure.supylabel(f"cooperation, {SMOOTHING}-step mean")
    figure.suptitle(f"{cell_title(runs[0])}: 5 of {len(runs)} seeds, by rank of onset")
    finish(axes, "", runs[0].series["t"])
    return figure


def edge_types(run: BaseRun) -> Figure:
    figure, (ax,) = style.panels(COLUMN, 2.3)
    bins = run.series.groupby(run.series["t"] // max(len(run.series) // 200, 1)).mean()
    stacks = [bins[f"edges_{kind}"] for kind in ("cc", "cd", "dd")]
    colours = [BLUE, ORANGE, SKY]
    ax.stackplot(bins["t"], stacks, labels=["C-C", "C-D", "D-D"], colors=colours, step="mid", lw=0)
    ax.legend(loc="upper left", reverse=True)
    ax.set_ylabel("edges")
    ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
    finish([ax], run_title(run), run.series["t"])
    return figure


def oscillations(run: BaseRun) -> Figure:
    """Around the middle crash of the cooperative phase: 100 steps, and 2,000."""
    figure, axes = style.panels(PAGE, 3.5, 3, 2, sharex="col")
    starts = crashes.crashes(dynamics.cooperative_phase(run))
    last = len(run.series) - 1
    centre = starts[len(starts) // 2] if len(starts) else last
    what = f"the crash at t = {centre:,}" if len(starts) else "the end (no crash to show)"
    for column, (letter, length) in enumerate((("a", 100), ("b", 2000))):
        first = max(min(centre - length // 2, last + 1 - length), 0)
        zoom = run.series.iloc[first : first + length]
        draw_three(axes[column::2], zoom["t"], zoom)
        finish(axes[column::2], f"({letter}) {len(zoom):,} steps around {what}", zoom["t"])
    figure.suptitle(run_title(run))
    return figure


def pot_rules(ensembles: dict[str, list[BaseRun]]) -> Figure:
    figure, axes = style.panels(PAGE, 2.5, 1, 2, sharey=True)
    for ax, point in zip(axes, ("below", "focus"), strict=True):
        for pot, colour, dashes in (("neighbours", DARK, "-"), ("group", ORANGE, "--")):
            runs = ensembles[f"{point}_{pot}"][: len(SEEDS)]
            means = [
                smooth(run.series[["cooperation"]], 5 * SMOOTHING)["cooperation"] for run in runs
            ]
            every = max(len(means[0]) // 1000, 1)
            low, median, high = np.quantile(np.array(means)[:, ::every], [0.1, 0.5, 0.9], axis=0)
            t, onsets = means[0].index[::every], sum(run.onset is not None for run in runs)
            label = f"pot: {pot} (onset in {onsets} of {len(runs)})"
            ax.fill_between(t, low, high, color=colour, alpha=0.2, linewidth=0)
            ax.plot(t, median, dashes, color=colour, label=label)
        ax.set(ylim=(-0.02, 1.3), yticks=np.linspace(0, 1, 5))
        ax.legend(loc="upper left")
        finish([ax], cell_title(runs[0]), runs[0].series["t"])
    axes[0].set_ylabel(f"cooperation, {5 * SMOOTHING}-step mean\nmedian and 10–90% of seeds")
    return figure
