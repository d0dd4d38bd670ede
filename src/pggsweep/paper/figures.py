"""The figures of the ensembles: the paper's, in its numbering, and one on the rules for the pot."""

from collections.abc import Callable

from matplotlib.figure import Figure

from pggsweep.figures.time_series import run_title, three_measures
from pggsweep.paper import dynamics, time_series, topology
from pggsweep.runs.run import BaseRun


def figures(ensembles: dict[str, list[BaseRun]]) -> dict[str, Callable[[], Figure]]:
    focus = ensembles["focus"]
    run, below = dynamics.median_run(focus), dynamics.median_run(ensembles["below"])
    return {
        "fig01_example_network": topology.example_network,
        "fig02_three_measures": lambda: three_measures(run.series, run_title(run), raw=False),
        "fig03_raw_cooperation": lambda: time_series.raw_and_smoothed(run),
        "fig04_satisfaction": lambda: time_series.satisfaction(run),
        "fig05_several_seeds": lambda: time_series.several_seeds(focus),
        "fig07_degree_distributions": lambda: topology.degree_distributions([below, run]),
        "fig08_edge_types": lambda: time_series.edge_types(run),
        "fig09_like_edges": lambda: topology.edge_scaling(run, ["cc", "dd"]),
        "fig10_unlike_edges": lambda: topology.edge_scaling(run, ["cd"]),
        "fig12_oscillations": lambda: time_series.oscillations(run),
        "pot_rules": lambda: time_series.pot_rules(ensembles),
    }
