"""A run as users hold it, fresh or stored."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from pggsweep.errors import InputError
from pggsweep.model import measures
from pggsweep.model.given_network import GivenNetwork
from pggsweep.model.network import Integers
from pggsweep.runs.trajectory import Trajectory
from pggsweep.validation import whole_number

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


class BaseRun:
    """A run's numbers. `pggsweep.Run` adds the pictures."""

    def __init__(self, trajectory: Trajectory) -> None:
        self._trajectory = trajectory

    def __repr__(self) -> str:
        p = self.parameters
        cell = "".join(f"{k} {p[k]:g}, " for k in ("synergy", "greediness") if p[k] is not None)
        return f"<Run: {cell}seed {self.seed}, {p['players']:,} players, {p['steps']:,} steps>"

    @property
    def parameters(self) -> dict[str, Any]:
        """Every keyword of `simulate` but the seed; None where one means nothing in this run."""
        return self._trajectory.keywords

    @property
    def seed(self) -> int:
        return self._trajectory.seed

    @property
    def start(self) -> Self | None:
        """The run that this one went on from under other parameters or another seed, if any."""
        origin = self._trajectory.origin
        return None if origin is None else type(self)(origin)

    @cached_property
    def series(self) -> "pd.DataFrame":
        """One row for each step: the state in which it is played, and the changes it decides.

        With `record_every`, a row holds the means over the block of steps that begins at `t`.
        """
        return measures.series(self._trajectory.record, self._trajectory.players)

    @property
    def onset(self) -> int | None:
        """The step from which cooperation lasts, if there is one."""
        return self._trajectory.onset

    @property
    def phase(self) -> str:
        """`defection`, `mixed`, `cooperation` or `churn`, at the end of the run."""
        return self._trajectory.phases([self._trajectory.steps])[0]

    @property
    def degrees(self) -> Integers:
        """All players' final degrees, in rising order."""
        return self._trajectory.degrees

    def at(self, t: int) -> Self:
        """The run as it stood after t steps. Taking times in rising order costs one replay."""
        t, steps = whole_number("t", t), self._trajectory.steps
        if not 0 <= t <= steps:
            raise InputError(
                f"t: {t} must be from 0 to the run's {steps:,} steps. To go further, use "
                "simulate(steps=..., start=run)."
            )
        return type(self)(self._trajectory.until(t))

    def graph(self) -> "nx.Graph":
        """The final network. Nodes have `cooperates`, `payoff` and `satisfaction`.

        On the lattice, they also have a `row` and a `column`.
        """
        import networkx as nx

        p, state = self._trajectory.parameters, self._trajectory.final
        payoff, satisfaction = self._trajectory.appraisal()
        columns = {"cooperates": state.cooperates, "payoff": payoff, "satisfaction": satisfaction}
        if state.sites is not None:
            columns["row"], columns["column"] = divmod(state.sites, p.torus().side)
        names = p.network.names if isinstance(p.network, GivenNetwork) else range(p.players)
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        graph = nx.Graph()
        graph.add_nodes_from(
            (name, dict(zip(columns, row, strict=True)))
            for name, row in zip(names, rows, strict=True)
        )
        graph.add_edges_from((names[i], names[j]) for i, j in state.network.edges().tolist())
        return graph


def trajectory_of(run: BaseRun) -> Trajectory:
    """For the package itself, which needs more of a run than its users do."""
    return run._trajectory
