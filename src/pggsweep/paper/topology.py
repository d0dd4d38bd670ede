"""The paper's figures of networks and their edges."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib import ticker
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from scipy.spatial import ConvexHull
from scipy.stats import binom

from pggsweep.figures import style
from pggsweep.figures.style import BLUE, COLUMN, DARK, GREY, ORANGE, SKY
from pggsweep.figures.time_series import run_title
from pggsweep.paper import dynamics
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


def example_network() -> Figure:
    """Player 1 takes part in its own game and in those of its three neighbours."""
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
