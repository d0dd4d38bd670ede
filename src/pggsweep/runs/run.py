"""The data of a run, whether it was just simulated or read from the store."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from pggsweep.errors import InputError
from pggsweep.model import combinations, measures
from pggsweep.model.keys import GAME_KEYS
from pggsweep.model.network import Floats, Integers
from pggsweep.runs.labels import as_unused, unlabelled_keys
from pggsweep.runs.trajectory import Trajectory
from pggsweep.validation import whole_number

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


class BaseRun:
    """A run's data. `pggsweep.Run` adds the figures and the file that it came from."""

    def __init__(self, trajectory: Trajectory) -> None:
        self._trajectory = trajectory

    def __repr__(self) -> str:
        p = self.parameters
        return f"<Run: {self._trajectory.title}, {p['players']:,} players, {p['steps']:,} steps>"

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters of the model in this run.

        Returns
        -------
        dict
            Every parameter, and the keywords of the game and of your own rules. A parameter that
            this run cannot have is None. With `seed`, they repeat a run without `start`.

        Examples
        --------
        >>> import pggsweep
        >>> run = pggsweep.simulate(synergy=8, greediness=0.7, players=50, steps=200)
        >>> run.parameters["noise"]
        0.1
        >>> again = pggsweep.simulate(**run.parameters, seed=run.seed)
        >>> again.series.equals(run.series)
        True
        """
        keys = self._trajectory.keywords
        if combinations.uses_game_keys(content := unlabelled_keys(keys)):
            return keys
        return keys | {
            k: as_unused(keys[k]) for k in GAME_KEYS if k in combinations.built_in(content)
        }

    @property
    def seed(self) -> int:
        """The seed of the run's random numbers.

        Returns
        -------
        int
            The latest seed, if the run was continued with another.

        Examples
        --------
        >>> import pggsweep
        >>> pggsweep.simulate(synergy=8, greediness=0.7, seed=3, players=50, steps=200).seed
        3
        """
        return self._trajectory.seed

    @property
    def start(self) -> Self | None:
        """The run that this one continues with other parameters or another seed.

        Returns
        -------
        Run or None
            None if the parameters and the seed never changed.

        Examples
        --------
        >>> import pggsweep
        >>> run = pggsweep.simulate(synergy=8, greediness=0.7, players=50, steps=200)
        >>> pggsweep.simulate(synergy=3, steps=100, start=run).start
        <Run: synergy 8, greediness 0.7, seed 0, 50 players, 200 steps>
        """
        origin = self._trajectory.origin
        return None if origin is None else type(self)(origin)

    @cached_property
    def series(self) -> "pd.DataFrame":
        """The time series, with one row for each step.

        A row describes the state in which step `t` is played, and the changes decided in it. With
        `record_every`, it holds the means over the block of steps that begins at `t`.

        Returns
        -------
        pandas.DataFrame
            With these columns:

            - `t`: the step, from 0.
            - `cooperation`: the fraction of players who cooperate.
            - `instability`: the fraction who switch strategy, move, or gain or lose an edge.
            - `agglomeration`: the mean degree.
            - `payoff`, `satisfaction`: means over the players. Stored runs keep five digits.
            - `edges_cc`, `edges_cd`, `edges_dd`: the number of edges between two cooperators, a
              cooperator and a defector, and two defectors.
            - `share_C`, `share_D` and so on: the fraction who play each strategy, in any game but
              `public_goods`.

        Examples
        --------
        >>> import pggsweep
        >>> run = pggsweep.simulate(synergy=8, greediness=0.7, players=50, steps=200)
        >>> run.series[["t", "cooperation", "agglomeration"]].tail(2)
               t  cooperation  agglomeration
        198  198         0.58           1.96
        199  199         0.58           1.96
        """
        run = self._trajectory
        return measures.series(run.record, run.players, run.share_names)

    @property
    def onset(self) -> int | None:
        """The step from which cooperation lasts.

        From this step on, the centred 500-step mean of cooperation stays above 0.5.

        Returns
        -------
        int or None
            None if there is no such step, or if the run ends in the phase "churn".

        Examples
        --------
        >>> import pggsweep
        >>> pggsweep.simulate(synergy=8, greediness=0.6, players=50, steps=2000).onset
        344
        >>> pggsweep.simulate(synergy=1, greediness=0.6, players=50, steps=2000).onset is None
        True
        """
        return self._trajectory.onset

    @property
    def phase(self) -> str:
        """The phase at the end of the run.

        It follows from the means over the last 2,000 steps, or over the second half of a run that
        is shorter than 4,000.

        Returns
        -------
        str
            The first of these that applies:

            - "churn": instability is over 0.5, and cooperation is from 0.25 to 0.75.
            - "cooperation": cooperation is over 0.5.
            - "defection": cooperation is under 0.25.
            - "mixed": anything else.

        Examples
        --------
        >>> import pggsweep
        >>> pggsweep.simulate(synergy=8, greediness=0.6, players=50, steps=2000).phase
        'cooperation'
        """
        return self._trajectory.phases([self._trajectory.steps])[0]

    @property
    def survivors(self) -> str:
        """The strategies that survive at the end of the run.

        Those are the strategies that anyone plays. Under `switching: aspiration` or with
        `mutation`, where any can come back, they are those with a mean share of more than 1% over
        the same steps as for `phase`.

        Returns
        -------
        str
            Their names in the game's order, joined by "+".

        Examples
        --------
        >>> import pggsweep
        >>> keys = dict(switching="imitation", rewiring="none", network="square_lattice")
        >>> pggsweep.simulate(1.5, game="optional", players=100, steps=200, **keys).survivors
        'L'
        """
        return self._trajectory.survivors([self._trajectory.steps])[0]

    @property
    def strategies(self) -> tuple[str, ...]:
        """The names of the game's strategies.

        Returns
        -------
        tuple of str
            In the order of the game's arguments, which is that of the numbers in `strategy`.

        Examples
        --------
        >>> import pggsweep
        >>> pggsweep.simulate(synergy=8, greediness=0.7, players=50, steps=200).strategies
        ('C', 'D')
        """
        return self._trajectory.strategies

    @property
    def strategy(self) -> Integers:
        """Each player's final strategy.

        Returns
        -------
        numpy.ndarray
            One number for each player, in the order of the nodes of `graph`. The number is the
            strategy's place in `strategies`.

        Examples
        --------
        >>> import pggsweep
        >>> run = pggsweep.simulate(synergy=8, greediness=0.7, players=50, steps=200)
        >>> int((run.strategy == run.strategies.index("C")).sum())
        29
        """
        return self._trajectory.final.strategy_numbers()

    @property
    def memory(self) -> Floats:
        """What each player finally keeps in `world.memory`.

        Returns
        -------
        numpy.ndarray
            A row for each player, in the order of the nodes of `graph`. It has no columns if the
            run has no `remembering` rule.

        Examples
        --------
        >>> import pggsweep
        >>> def age(i, world, dice):
        ...     return world.memory[i, 0] + 1
        >>> run = pggsweep.simulate(4, 0.7, remembering=age, players=3, steps=20, engine="numpy")
        >>> run.memory[:, 0]
        array([20., 20., 20.])
        """
        memory = self._trajectory.final.memory
        return np.zeros((self._trajectory.players, 0)) if memory is None else memory.copy()

    @property
    def degrees(self) -> Integers:
        """The degrees in the final network.

        Returns
        -------
        numpy.ndarray
            One integer for each player, sorted in rising order. For a given player's degree, use
            `graph`.

        Examples
        --------
        >>> import pggsweep
        >>> run = pggsweep.simulate(synergy=8, greediness=0.7, players=50, steps=200)
        >>> run.degrees[-3:]  # the three largest
        array([4, 5, 5])
        """
        return self._trajectory.degrees

    def at(self, t: int) -> Self:
        """Return the run as it stood after `t` steps.

        Its network is simulated again when you first use it. If you need several times, ask for
        them in rising order, so that each replay resumes from the one before.

        Parameters
        ----------
        t : int
            Number of steps, from 0 to the run's `steps`.

        Returns
        -------
        Run
            The first `t` steps of this run.

        Raises
        ------
        InputError
            If `t` is outside the run.

        Examples
        --------
        >>> import pggsweep
        >>> run = pggsweep.simulate(synergy=8, greediness=0.7, players=50, steps=200)
        >>> [run.at(t).graph().number_of_edges() for t in (0, 100, 200)]
        [0, 23, 48]
        """
        t, steps = whole_number("t", t), self._trajectory.steps
        if not 0 <= t <= steps:
            raise InputError(
                f"t: {t} must be from 0 to the run's {steps:,} steps. To go further, use "
                "simulate(steps=..., start=run)."
            )
        return type(self)(self._trajectory.until(t))

    def graph(self) -> "nx.Graph":
        """Return the final network.

        Returns
        -------
        networkx.Graph
            A new graph whose nodes have the attributes `cooperates`, `payoff` and `satisfaction`,
            on the lattice `row` and `column`, and in any game but `public_goods` the name of their
            `strategy`. They are numbered from 0, or keep their names if you gave the initial
            network or the groups.

        Examples
        --------
        >>> import pggsweep
        >>> run = pggsweep.simulate(synergy=8, greediness=0.7, players=50, steps=200)
        >>> graph = run.graph()
        >>> len(graph), sorted(graph.nodes[0])
        (50, ['cooperates', 'payoff', 'satisfaction'])
        """
        import networkx as nx

        p, state = self._trajectory.parameters, self._trajectory.final
        payoff, satisfaction = self._trajectory.appraisal()
        columns = {"cooperates": state.cooperates, "payoff": payoff, "satisfaction": satisfaction}
        if state.strategy is not None:
            columns["strategy"] = np.array(p.strategies)[state.strategy]
        if state.sites is not None:
            columns["row"], columns["column"] = divmod(state.sites, p.torus().side)
        names = p.given.names if p.given else range(p.players)
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        graph = nx.Graph()
        graph.add_nodes_from(
            (name, dict(zip(columns, row, strict=True)))
            for name, row in zip(names, rows, strict=True)
        )
        graph.add_edges_from((names[i], names[j]) for i, j in state.network.edges().tolist())
        return graph


def trajectory_of(run: BaseRun) -> Trajectory:
    """Return a run's internal data, which is not part of the public interface."""
    return run._trajectory
