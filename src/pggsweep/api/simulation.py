"""One run, and one round's payoffs."""

from collections.abc import Iterable
from types import FunctionType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from pggsweep.api.run import Run
from pggsweep.driver.terminal import closed_streams_as_absent
from pggsweep.errors import InputError, warn_caller
from pggsweep.model.given_network import GivenNetwork
from pggsweep.model.network import Network
from pggsweep.model.own_rules import RULE_KEYS
from pggsweep.model.parameters import DEFAULTS, Parameters, Seed
from pggsweep.model.state import State
from pggsweep.runs import start_checks
from pggsweep.runs.labels import Label
from pggsweep.runs.playing import continued_parameters
from pggsweep.runs.run import BaseRun, trajectory_of
from pggsweep.runs.trajectory import Trajectory
from pggsweep.study import code_files, inputs
from pggsweep.validation import any_case, validated

if TYPE_CHECKING:
    import networkx as nx


class _Seeded(BaseModel, defer_build=True):
    seed: Seed


@closed_streams_as_absent()
def simulate(
    synergy: float | None = None,
    greediness: float | None = None,
    seed: int | None = None,
    *,
    start: Any = None,
    engine: str | None = None,
    network_columns: Any = None,
    **parameters: Any,
) -> Run:
    """Play one run. The same arguments always give the same run, with either engine.

    `parameters` are those of a study, such as `players`, `steps` and `pot`. `network` takes a
    generator's name, a path or a networkx graph. The seed is 0 unless you give one. `engine`
    is "compiled" or "numpy". The keys of rules, such as `dropping`, take a function or
    `file.py:function`, and its keywords are parameters too.

    >>> run = simulate(synergy=8, greediness=0.6, players=50, steps=200, engine="numpy")
    >>> len(run.series), len(run.graph())
    (200, 50)

    With a run as `start`, it goes on from that run's final state for `steps` further steps, and
    returns the whole. The seed and the parameters that you leave out stay as they were.

    >>> len(simulate(synergy=3, steps=50, start=run, engine="numpy").series)
    250

    `start` also takes a graph, or a graph file, whose nodes have `cooperates`.

    Warns
    -----
    UserWarning
        If a new run cannot move, as under imitation with no cooperators, or if `cooperators`
        rounds to nobody or everybody. The message names the key to set.
    """
    stated = {"synergy": synergy, "greediness": greediness, **parameters}
    keys = {k: v for k, v in stated.items() if v is not None or k not in DEFAULTS}
    if "network" in keys:
        keys["network"] = inputs.network(keys["network"], network_columns)
    keys |= {key: code_files.code(key, keys[key]) for key in RULE_KEYS if key in keys}
    before = trajectory_of(start) if isinstance(start, BaseRun) else None
    if before:
        p = continued_parameters(before.parameters, keys)
    else:
        p = validated(Parameters, keys if start is None else _from(start, keys, network_columns))
        _warn_of_dropped_strategies(parameters.get("network"), p)
        if flaws := start_checks.flaws(p):
            warn_caller(" ".join(map(str, flaws)))
    inputs.refuse_idle_columns(network_columns, [p.network])
    seed = (before.seed if before else 0) if seed is None else seed
    seed = validated(_Seeded, {"seed": seed}).seed
    if engine is None:
        engine = before.engine if before else "compiled"
    engine, codes = any_case(str(engine)), {key: rule.code for key, rule in p.own_rules().items()}
    for key, code in codes.items():
        code.plays_original = engine == "numpy" and isinstance(stated.get(key), FunctionType)
    try:
        if codes:
            from pggsweep.runs.preflight import check_copies  # most runs never need its libraries

            check_copies(p, seed, engine, before.start_for(p) if before else None)
        return Run(Trajectory.played(p, seed, engine, before))
    finally:
        for code in codes.values():  # it may change from here on, and replays use the copy
            code.original, code.plays_original = None, False


def _from(start: Any, keys: dict[str, Any], columns: Any) -> dict[str, Any]:
    if any_case(keys.get("space")) == "lattice":
        raise InputError(
            "start: a graph cannot start a run with space: lattice. Give a run on the lattice."
        )
    if keys.get("network", "empty") != "empty":
        raise InputError(f"network: {keys['network']} means nothing beside start. Remove one.")
    return keys | {"network": inputs.start(start, columns)}


def _warn_of_dropped_strategies(given: Any, p: Parameters) -> None:
    if getattr(p.network, "drops_strategies", False) and not isinstance(given, Label):
        warn_caller(
            f"network: the `cooperates` of {p.network} is not used, and a fraction "
            f"{p.cooperators:g} of the players starts as cooperators. To keep the strategies, "
            "pass it as start=."
        )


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
    from pggsweep.engines import numpy_engine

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
