"""The paper's figures, in its numbering, and one that compares the two rules for the pot."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from pggsweep.analysis.summary import cell_means
from pggsweep.figures import frame, heatmaps, style
from pggsweep.figures.layout import Layout
from pggsweep.figures.scales import colour_scale
from pggsweep.figures.time_series import run_title, three_measures
from pggsweep.paper import dynamics, time_series, topology
from pggsweep.paper.evidence import Evidence


def figures(evidence: Evidence) -> Iterator[tuple[str, Figure]]:
    cells = cell_means(evidence.summary, ["synergy", "greediness"])
    focus = evidence.ensembles["focus"]
    run, below = dynamics.median_run(focus), dynamics.median_run(evidence.ensembles["below"])
    yield "fig01_example_network", topology.example_network()
    yield "fig02_three_measures", three_measures(run.series, run_title(run), raw=False)
    yield "fig03_raw_cooperation", time_series.raw_and_smoothed(run)
    yield "fig04_satisfaction", time_series.satisfaction(run)
    yield "fig05_several_seeds", time_series.several_seeds(focus)
    yield "fig06_phase_diagram", phase_diagram(cells)
    yield "fig07_degree_distributions", topology.degree_distributions([below, run])
    yield "fig08_edge_types", time_series.edge_types(run)
    yield "fig09_like_edges", topology.edge_scaling(run, ["cc", "dd"])
    yield "fig10_unlike_edges", topology.edge_scaling(run, ["cd"])
    yield "fig11_enrichment", heatmaps.heatmap(cells, "enrichment", Layout())
    yield "fig12_oscillations", time_series.oscillations(run)
    yield "fig13_snapshots", heatmaps.snapshots(cells, Layout())
    yield "pot_rules", time_series.pot_rules(evidence.ensembles)


def phase_diagram(cells: pd.DataFrame) -> Figure:
    final = Layout().last_step(cells)
    final = final.assign(agglomeration=final["agglomeration"] / (final["agglomeration"].max() or 1))
    figure, axes = style.panels(style.PAGE, 2.8, 1, 3, sharey=True)
    labels = ("cooperation", "instability", "agglomeration, over the largest")
    for ax, label in zip(axes, labels, strict=True):
        measure = label.split(",")[0]
        scale = colour_scale(measure, final[measure])
        heatmaps.draw(ax, final, measure, Layout(), scale)
        frame.colour_bar(figure, [ax], scale, label, location="top", aspect=18)
        ax.label_outer()
    return figure
