"""One run, and one round's payoffs."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from pggsweep.errors import InputError
from pggsweep.model.network import Network
from pggsweep.model.parameters import GivenNetwork, Parameters, Seed
from pggsweep.model.run import ENGINES, Run, play
from pggsweep.model.state import State
from pggsweep.study import inputs
from pggsweep.validation import validated

if TYPE_CHECKING:
    import networkx as nx


class _Seeded(BaseModel, defer_build=True):
    seed: Seed


def simulate(
    synergy: float, greediness: float, seed: int = 0, *, engine: str = "compiled", **parameters: Any
) -> Run:
    """Play one run. The same arguments always give the same run, with either engine.

    `parameters` are those of docs/model.md, such as `players`, `steps` and `pot`. `network`
    takes a generator's name, a path or a networkx graph.

    >>> run = simulate(synergy=8, greediness=0.6, players=50, steps=200, engine="numpy")
    >>> len(run.series), len(run.graph())
    (200, 50)
    """
    if engine not in ENGINES:
        raise InputError(f"engine: {engine} must be 'compiled' or 'numpy'.")
    if "network" in parameters:
        parameters["network"] = inputs.network(parameters["network"])
    p = validated(Parameters, {"synergy": synergy, "greediness": greediness, **parameters})
    seed = validated(_Seeded, {"seed": seed}).seed
    return Run(p, seed, *play(p, seed, engine))


def payoffs(
    graph: "nx.Graph",
    cooperators: Iterable[Any],
    synergy: float,
    pot: str = "neighbours",
    *,
    cost: str = "per_game",
) -> NDArray[np.float64]:
    """Every player's payoff from one round, in the graph's node order.

    `cooperators` holds the nodes that cooperate, or one boolean for each node.

    >>> import networkx as nx
    >>> payoffs(nx.path_graph(2), cooperators=[0], synergy=4)
    array([0., 2.])
    """
    from pggsweep.model import numpy_engine

    values = {"synergy": synergy, "pot": pot, "cost": cost, "players": max(len(graph), 2)}
    rules = validated(Parameters, {"greediness": 0, **values}).rules()
    network = Network.from_edges(len(graph), *GivenNetwork.of(graph).edges.T)
    return numpy_engine.payoffs(State(network, _strategies(graph, cooperators)), rules)


def _strategies(graph: "nx.Graph", cooperators: Iterable[Any]) -> NDArray[np.bool_]:
    if isinstance(cooperators, dict):
        cooperators = [node for node, cooperates in cooperators.items() if cooperates]
    listed = list(cooperators)
    if listed and all(isinstance(entry, bool | np.bool_) for entry in listed):
        if len(listed) != len(graph):
            raise InputError(
                f"cooperators: {len(listed)} booleans for {len(graph)} nodes. Give one for each."
            )
        return np.array(listed)
    chosen = set()
    for node in listed:
        if node not in graph or node in chosen:
            raise InputError(
                f"cooperators: {node!r} is {'repeated' if node in chosen else 'not a node'}. "
                "List each cooperating node once, or give one boolean for each node."
            )
        chosen.add(node)
    return np.array([node in chosen for node in graph], np.bool_)
