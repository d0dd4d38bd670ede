"""Draw the paper's figures that are made from its ensembles, and one that compares pot rules."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib import ticker
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from scipy.spatial import ConvexHull
from scipy.stats import binom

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
    three_measures,
)
from pggsweep.paper import dynamics
from pggsweep.paper.ensembles import SEEDS
from pggsweep.runs.run import BaseRun

_PLACES = np.array(
    [
        (0, 0),
        (-1.3, -0.5),
        (1.3, -0.5),
        (0, 1.2),
        (-2.5, 0.1),
        (-2.1, -1.5),
        (2.5, 0.1),
        (2.1, -1.5),
        (0, 2.3),
        (2.2, 1.8),
    ]
)
_EDGES = [(0, 1), (0, 2), (0, 3), (1, 4), (1, 5), (2, 6), (2, 7), (3, 8), (4, 5), (6, 9), (8, 9)]
_COOPERATORS = {0, 2, 4, 7, 8}
_SCALING_LABELS = {
    "cc": ("cooperators $N_C$", "C-C edges"),
    "dd": ("defectors $N_D$", "D-D edges"),
    "cd": ("$N_C \\, N_D$", "C-D edges"),
}


def figures(ensembles: dict[str, list[BaseRun]]) -> dict[str, Callable[[], Figure]]:
    """Return a function that draws each figure, by its name, which has the paper's number."""
    focus = ensembles["focus"]
    run, below = dynamics.median_run(focus), dynamics.median_run(ensembles["below"])
    return {
        "fig01_example_network": example_network,
        "fig02_three_measures": lambda: three_measures(run.series, run_title(run), raw=False),
        "fig03_raw_cooperation": lambda: raw_and_smoothed(run),
        "fig04_satisfaction": lambda: satisfaction(run),
        "fig05_several_seeds": lambda: several_seeds(focus),
        "fig07_degree_distributions": lambda: degree_distributions([below, run]),
        "fig08_edge_types": lambda: edge_types(run),
        "fig09_like_edges": lambda: edge_scaling(run, ["cc", "dd"]),
        "fig10_unlike_edges": lambda: edge_scaling(run, ["cd"]),
        "fig12_oscillations": lambda: oscillations(run),
        "pot_rules": lambda: pot_rules(ensembles),
    }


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
    """Plot five runs at evenly spaced ranks of onset, from the earliest to the latest."""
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
    """Plot 100 steps, and 2,000 steps, around the middle crash of the cooperative phase."""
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


def example_network() -> Figure:
    """Draw a network in which player 1 plays its own game and those of its three neighbours."""
    figure, (ax,) = style.panels(COLUMN, 3.1)
    ring = np.exp(2j * np.pi * np.arange(60) / 60).view(np.float64).reshape(-1, 2)
    for centre, colour, dashes in (
        (0, DARK, "-"),
        (1, BLUE, "--"),
        (2, ORANGE, "-."),
        (3, GREY, ":"),
    ):
        members = list({player for edge in _EDGES if centre in edge for player in edge})
        outline = (_PLACES[members, None] + (0.32 + 0.07 * centre) * ring).reshape(-1, 2)
        look: dict[str, Any] = {
            "edgecolor": colour,
            "facecolor": (colour, 0.07),
            "linestyle": dashes,
        }
        ax.add_patch(
            Polygon(outline[ConvexHull(outline).vertices], label=f"game of {centre + 1}", **look)
        )
    for edge in _EDGES:
        ax.plot(*_PLACES[list(edge)].T, color=DARK, linewidth=0.8)
    for player, place in enumerate(_PLACES):
        fill, ink = (BLUE, "white") if player in _COOPERATORS else ("white", DARK)
        ax.plot(*place, "o", markersize=12, color=DARK, markerfacecolor=fill)
        ax.text(
            place[0],
            place[1],
            str(player + 1),
            ha="center",
            va="center_baseline",
            color=ink,
            size=8,
        )
    strategies = [
        Line2D([], [], marker="o", linestyle="", color=DARK, markerfacecolor=fill, label=label)
        for fill, label in ((BLUE, "cooperator"), ("white", "defector"))
    ]
    figure.legend(handles=[*ax.patches, *strategies], loc="outside lower center", ncols=3)
    ax.set_aspect("equal")
    ax.set_axis_off()
    return figure


def degree_distributions(runs: Sequence[BaseRun]) -> Figure:
    figure, (ax,) = style.panels(COLUMN, 2.5)
    for run, colour, dashes in zip(runs, (ORANGE, BLUE), ("--", "-"), strict=True):
        players, mean = len(run.degrees), run.degrees.mean()
        degree = np.arange(run.degrees.max() + 6)
        share = np.bincount(run.degrees, minlength=len(degree)) / players
        label = f"$r$ = {run.parameters['synergy']:g}, seed {run.seed}" + (
            " (no onset)" if run.onset is None else ""
        )
        ax.bar(degree, share, 0.85, color=colour, alpha=0.8, linewidth=0, label=label)
        random_graph = binom.pmf(degree, players - 1, mean / (players - 1))
        ax.plot(degree, random_graph, dashes, color=DARK, label=f"Erdős–Rényi, mean {mean:.1f}")
    handles, labels = ax.get_legend_handles_labels()
    ax.legend(
        [handles[i] for i in (2, 0, 3, 1)], [labels[i] for i in (2, 0, 3, 1)], loc="upper right"
    )
    ax.set(xlabel="degree", ylabel="share of players", title=f"t = {runs[0].parameters['steps']:,}")
    ax.set_ylim(top=1.25 * ax.get_ylim()[1])
    return figure


def edge_scaling(run: BaseRun, kinds: Sequence[str]) -> Figure:
    figure, axes = style.panels(COLUMN, 0.3 + 2.2 * len(kinds), len(kinds))
    darkening = sns.blend_palette([SKY, BLUE, DARK], as_cmap=True)
    for ax, kind in zip(axes, kinds, strict=True):
        ax.set(xlabel=_SCALING_LABELS[kind][0], ylabel=_SCALING_LABELS[kind][1])
        scaling = dynamics.edge_scaling(run, kind)
        slope, intercept = dynamics.power_law(scaling)
        if np.isnan(slope):
            style.say(ax, "No onset in this run." if run.onset is None else "Too few edges to fit.")
            continue
        points = ax.scatter(
            scaling["size"], scaling["edges"], 4, scaling["t"], cmap=darkening, lw=0
        )
        ends = np.array([scaling["size"].min(), scaling["size"].max()])
        fit = f"fit: slope {slope:.2f}"
        ax.loglog(ends, np.exp(intercept) * ends**slope, "--", color=DARK, linewidth=0.7, label=fit)
        ax.legend(loc="upper left")
        for axis in (ax.xaxis, ax.yaxis):
            decades = np.ptp(np.log10(axis.get_view_interval()))
            axis.set_major_locator(ticker.LogLocator(subs=(1,) if decades > 1.7 else (1, 2, 5)))
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
            axis.set_minor_formatter(ticker.NullFormatter())
        figure.colorbar(points, ax=ax, label=style.axis_label("t"), format="{x:,.0f}", pad=0.02)
    figure.suptitle(run_title(run))
    return figure
