"""One run."""

from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

from pggsweep.model import measures
from pggsweep.model.initial import set_up
from pggsweep.model.parameters import GivenNetwork, Parameters
from pggsweep.model.state import Record, State

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

ENGINES = {"compiled": "pggsweep.model.compiled.engine", "numpy": "pggsweep.model.numpy_engine"}


@dataclass(frozen=True, eq=False)
class Run:
    """A finished run."""

    _parameters: Parameters = field(repr=False)
    seed: int
    _record: Record = field(repr=False)
    _final: State = field(repr=False)

    @property
    def parameters(self) -> dict[str, Any]:
        """The keywords of `simulate` that, with the seed, give this run."""
        return self._parameters.in_use()

    @cached_property
    def series(self) -> "pd.DataFrame":
        """One row for each step: the state in which it is played, and the changes it decides."""
        return measures.series(measures.columns_of(self._record), self._parameters.players)

    @property
    def onset(self) -> int | None:
        """The step from which cooperation lasts, if there is one."""
        return measures.onset(self._record.counts[0], self._parameters.players)

    def graph(self) -> "nx.Graph":
        """The final state, with the node attribute `cooperates`.

        On the lattice, nodes also have a `row` and a `column`.
        """
        import networkx as nx

        p, (network, cooperates, sites) = self._parameters, self._final
        names = p.network.names if isinstance(p.network, GivenNetwork) else range(p.players)
        graph = nx.Graph()
        for name, strategy in zip(names, cooperates.tolist(), strict=True):
            graph.add_node(name, cooperates=strategy)
        graph.add_edges_from((names[i], names[j]) for i, j in network.edges().tolist())
        if sites is not None:
            side = p.torus().side
            for name, site in zip(names, sites.tolist(), strict=True):
                graph.add_node(name, row=site // side, column=site % side)
        return graph


def play(p: Parameters, seed: int, engine: str = "compiled") -> tuple[Record, State]:
    return import_module(ENGINES[engine]).play(set_up(p, seed))
