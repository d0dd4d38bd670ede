"""Simulate one run, or compute the payoffs of one round."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from pggsweep.api import key_help
from pggsweep.api.arguments import checked_code, loaded, warn_of_unread
from pggsweep.api.run import Run
from pggsweep.driver.terminal import closed_streams_as_absent
from pggsweep.errors import InputError, warn_caller
from pggsweep.model import meant
from pggsweep.model.combinations import built_in, functions_in, game_in, keywords_of
from pggsweep.model.given_network import GivenNetwork
from pggsweep.model.groups import winnings
from pggsweep.model.hypergraph import GivenGroups
from pggsweep.model.keys import INVASION_KEYS, Seed
from pggsweep.model.network import Integers, Network
from pggsweep.model.parameters import Parameters
from pggsweep.model.state import Setup, State
from pggsweep.runs import start_checks
from pggsweep.runs.labels import Label, without_unused
from pggsweep.runs.playing import continued_parameters
from pggsweep.runs.run import BaseRun, trajectory_of
from pggsweep.runs.trajectory import Trajectory
from pggsweep.study import code_files, group_inputs, inputs
from pggsweep.validation import any_case, checked, validated

if TYPE_CHECKING:
    import networkx as nx

_OF_THE_GAME = ("synergy", "pot", "cost", "game", "groups", "group_size", "scoring")


@overload  # type: ignore[misc]  # a lone overload, from which editors take the keys
def simulate(  # `make keys` writes these arguments
    synergy: float | None = None, greediness: float | None = None, seed: int | None = None, *,
    start: Any = None, engine: str | None = None, network_columns: Any = None,
    group_columns: Any = None, players: Any = 1000, steps: Any = 20000, habituation: Any = 0.01,
    noise: Any = 0.1, scale: Any = 8.0, pot: Any = "neighbours", cooperators: Any = 0.0,
    network: Any = "empty", edge_probability: Any = 0.05, ring_degree: Any = 4,
    shortcut_probability: Any = 0.4, attachments: Any = 2, degree: Any = 4, cost: Any = "per_game",
    rewiring: Any = "random", updating: Any = "synchronous", changes: Any = "independent",
    loss_aversion: Any = 1.0, space: Any = "network", density: Any = 0.5, reach: Any = 5,
    switching: Any = "aspiration", temperature: Any = 0.5, dropping: Any = "random",
    adding: Any = "random", earning: Any = "games", aspiring: Any = "greediness",
    remembering: Any = "none", record_every: Any = 1, game: Any = "public_goods",
    groups: Any = None, group_size: Any = None, scoring: Any = "sum", cooperating: Any = None,
    choosing: Any = "none", selection: Any = 0.1, mutation: Any = 0.0, switching_rate: Any = 1.0,
    memberships: Any = None, rewiring_rate: Any = 1.0, **parameters: Any,
) -> Run: ...  # fmt: skip
@closed_streams_as_absent()
def simulate(
    synergy: float | None = None,
    greediness: float | None = None,
    seed: int | None = None,
    *,
    start: Any = None,
    engine: str | None = None,
    network_columns: Any = None,
    group_columns: Any = None,
    **parameters: Any,
) -> Run:
    """Play one run of the model.

    The same arguments always give the same run, with either engine. Nothing is written to disk.

    Parameters
    ----------
    synergy, greediness : float
        The model's two main parameters, r and α. A new run of the default game needs `synergy`. It
        needs `greediness` unless no decision depends on it.
    seed : int, optional
        Seed of the run's random numbers, 0 or more. By default it is 0, or the seed of `start`.
    start : Run, networkx.Graph or path-like, optional
        A run to continue for `steps` further steps. The parameters that you leave out stay as they
        were, and the result is the whole run from step 0. A graph or a graph file whose nodes have
        the attribute `cooperates` starts a new run from those edges and strategies. In any game
        but `public_goods`, that attribute is `strategy`, and holds a strategy's name.
    engine : {"compiled", "numpy"}, optional
        By default "compiled", or the engine of `start`. "numpy" is about a hundred times slower,
        but has nothing to compile and runs your rules as ordinary Python.
    network_columns : str or sequence, optional
        How to read `network` if it is a table. See `columns` in `read_network`.
    group_columns : str or sequence, optional
        How to read `groups` if it is a table. See `columns` in `read_groups`.
    **parameters
        Any other parameters of the model, which `help(pggsweep.simulate)` lists with their
        defaults. `network` also takes a networkx graph, and `groups` a list of lists of players.
        `game` also takes a function of your own, and so does a rule such as `dropping` (see
        `World`). The keyword arguments of those functions and of the built-in games are parameters
        too.

    Returns
    -------
    Run
        The run, with its time series and its final network.

    Raises
    ------
    InputError
        If a key is unknown, a value is out of range, a key does not go with the others, or your
        game or one of your rules fails.

    Warns
    -----
    UserWarning
        If nothing can change in a new run, as under imitation with no cooperators, or if
        `cooperators` rounds to nobody or everybody. The message names the key to set. Also if
        nothing reads a key that you give, such as `noise` under imitation on a fixed network.

    See Also
    --------
    sweep : Play and store a grid of runs.

    Examples
    --------
    >>> import pggsweep
    >>> run = pggsweep.simulate(synergy=8, greediness=0.7, players=50, steps=200)
    >>> run
    <Run: synergy 8, greediness 0.7, seed 0, 50 players, 200 steps>

    Continue it for 100 steps at a lower synergy:

    >>> pggsweep.simulate(synergy=3, steps=100, start=run)
    <Run: synergy 3, greediness 0.7, seed 0, 50 players, 300 steps>

    Start from a network of your own:

    >>> import networkx as nx
    >>> pggsweep.simulate(4, 0.65, network=nx.karate_club_graph(), cooperators=0.5, steps=100)
    <Run: synergy 4, greediness 0.65, seed 0, 34 players, 100 steps>

    Play a game of your own, by imitation on the square lattice:

    >>> def volunteering(C, D, L, synergy=3.0, refuge=1.0):
    ...     if C + D < 2:
    ...         return refuge, refuge, refuge
    ...     share = synergy * C / (C + D)
    ...     return share - 1, share, refuge
    >>> pggsweep.simulate(
    ...     game=volunteering, groups="neighbourhoods", switching="imitation", rewiring="none",
    ...     network="square_lattice", players=900, steps=200,
    ... ).survivors
    'C+D+L'
    """
    stated = {"synergy": synergy, "greediness": greediness, **without_unused(parameters)}
    before = trajectory_of(start) if isinstance(start, BaseRun) else None
    keys = loaded(stated, network_columns, group_columns, before.parameters if before else None)
    known = dict(before.parameters) if before else {}
    for name in sorted(built_in(known | keys).keys() & {*INVASION_KEYS}):
        raise InputError(f"{name} means nothing in a single run. Call pggsweep.fixation instead.")
    if before:
        p = continued_parameters(before.parameters, keys)
    else:
        p = validated(Parameters, keys if start is None else _from(start, keys, network_columns))
        _warn_of_dropped_strategies(parameters.get("network"), p)
        if flaws := start_checks.flaws(p):
            warn_caller(" ".join(map(str, flaws)))
    inputs.refuse_unused_columns(network_columns, [p.network])
    seed = (before.seed if before else 0) if seed is None else seed
    seed = checked("seed", Seed, seed)
    if engine is None:
        engine = before.engine if before else "compiled"
    engine = any_case(str(engine))
    warn_of_unread(stated, p)
    with checked_code(
        p, seed, engine, stated, before.start_for(p) if before and p.own_code() else None
    ):
        return Run(Trajectory.played(p, seed, engine, before))


key_help.add_keys(simulate, key_help.run_keys())


def _from(start: Any, keys: dict[str, Any], columns: Any) -> dict[str, Any]:
    """Return the keys of a run that starts from a graph or a graph file."""
    inputs.refuse_beside_start([keys.get("network", "empty")], [keys.get("space")])
    return keys | {"network": inputs.start(start, columns, by_name=game_in(keys) != "public_goods")}


def _warn_of_dropped_strategies(given: Any, p: Parameters) -> None:
    if getattr(p.network, "drops_strategies", False) and not isinstance(given, Label):
        placed = "others are placed at random"
        if p.cooperators is not None:
            placed = f"a fraction {p.cooperators:g} of the players starts as cooperators"
        warn_caller(
            f"network: the strategies of {p.network} are not used, and {placed}. To keep them, "
            "pass it as start=."
        )


def payoffs(
    graph: "nx.Graph",
    cooperators: Iterable[Any] | None = None,
    synergy: float | None = None,
    pot: str | None = None,
    *,
    cost: str | None = None,
    game: Any = "public_goods",
    **parameters: Any,
) -> NDArray[np.float64]:
    """Compute every player's payoff from one round on a given network.

    By default, each player with a neighbour is the centre of a public goods game, which it plays
    with its neighbours. The pot is multiplied by `synergy` and shared equally among the members.

    Parameters
    ----------
    graph : networkx.Graph
        The network, with a node for each player.
    cooperators : iterable or dict, optional
        Who plays what: a dict from nodes to the names of their strategies, or one name for each
        node. By default, the nodes' attribute `strategy`, or else `cooperates`, as in `Run.graph`.
        In a game of two strategies, you may instead give the nodes that play the first, one boolean
        for each node, or a dict from nodes to booleans.
    synergy : float, optional
        Factor by which a game multiplies its pot. `public_goods` needs one, of 1 or more.
    pot : {"neighbours", "group"}, default "neighbours"
        Whether a pot of `public_goods` leaves out its centre's contribution, or includes it.
    cost : {"per_game", "per_player"}, default "per_game"
        Whether a cooperator in `public_goods` pays 1 into each game, or divides 1 among its games.
    game : str or callable, default "public_goods"
        A built-in game or your own, as for `simulate`.
    **parameters
        The game's keywords, and `groups`, `group_size` and `scoring`. Groups that you list must
        have the graph's nodes as their players, and the graph's edges are then not used.

    Returns
    -------
    numpy.ndarray
        What each player receives less what it pays in, in the order of the graph's nodes.

    Raises
    ------
    InputError
        If `cooperators` does not match the graph's nodes, another value is not allowed, or the game
        fails.

    Examples
    --------
    A cooperator and a defector who share an edge:

    >>> import networkx as nx
    >>> import pggsweep
    >>> pggsweep.payoffs(nx.path_graph(2), cooperators=[0], synergy=4)
    array([0., 2.])
    >>> pggsweep.payoffs(nx.path_graph(2), cooperators=[0], synergy=4, pot="group")
    array([2., 4.])

    Three players in a row, in a game with loners:

    >>> pggsweep.payoffs(nx.path_graph(3), {0: "C", 1: "D", 2: "L"}, game="optional", loner=0.25)
    array([1.  , 3.25, 0.5 ])
    """
    keys = {"synergy": synergy, "pot": pot, "cost": cost, **parameters}
    keys["game"] = code_files.code("game", game)
    functions = functions_in(keys).values()
    meant.refuse_unknown_keys(keys, [*_OF_THE_GAME, *keywords_of(functions)], functions)
    keys["groups"] = _groups_among(graph, keys.get("groups"))
    p = validated(Parameters, {"players": max(len(graph), 2), "greediness": 0, **keys})
    network = Network.from_edges(len(graph), *GivenNetwork.of(graph).edges.T)
    strategy = _strategy_numbers(graph, cooperators, p)
    setup = Setup(p, np.uint64(0), State(network, strategy == 0), stop=0)
    return winnings(setup.hypergraph or network, strategy, setup.game, setup.rules)


def _groups_among(graph: "nx.Graph", value: Any) -> Any:
    """Load a value of `groups`, and number any listed players in the graph's order."""
    found = group_inputs.for_one_run(value, None)
    if any_case(found) == "random":
        raise InputError("groups: random needs a seed. Use simulate, or list the groups.")
    if not isinstance(found, GivenGroups):
        return found
    for name in (name for name in found.names if name not in graph):
        raise InputError(f"groups: {found} has the player {name!r}. Add that node to the graph.")
    members = map(found.hypergraph.members, range(len(found.hypergraph.size)))
    return GivenGroups.of([*graph], ([found.names[i] for i in g] for g in members), str(found))


def _strategy_numbers(graph: "nx.Graph", given: Iterable[Any] | None, p: Parameters) -> Integers:
    if given is None:
        attributes = {name for node in graph.nodes.values() for name in node}
        if len(p.strategies) == 2 and attributes & {"strategy", "cooperates"} == {"cooperates"}:
            return _first_or_second(graph, _cooperates(graph))
        given = dict(graph.nodes(data="strategy"))
    elif isinstance(given, Mapping):
        if len(p.strategies) == 2 and not any(isinstance(each, str) for each in given.values()):
            return _first_or_second(graph, [node for node, first in given.items() if first])
    else:
        listed = list(given)
        names = all(isinstance(each, str) and each in p.strategies for each in listed)
        nodes = len({*listed}) == len(listed) and all(each in graph for each in listed)
        if len(p.strategies) == 2 and (nodes or not names):
            return _first_or_second(graph, listed)
        if len(listed) != len(graph):
            raise InputError(
                f"cooperators: {len(listed)} strategies for {len(graph)} nodes. Give each node one "
                f"of {', '.join(p.strategies)}."
            )
        given = dict(zip(graph, listed, strict=True))
    for node in graph:
        if given.get(node) not in p.strategies:
            raise InputError(
                f"cooperators: node {node!r} has the strategy {given.get(node)!r}. Give each node "
                f"one of {', '.join(p.strategies)}."
            )
    return np.array([p.strategies.index(given[node]) for node in graph], np.int64)


def _cooperates(graph: "nx.Graph") -> list[bool]:
    """Each node's attribute `cooperates`, which a file may hold as 0 or 1."""
    for node, value in graph.nodes(data="cooperates"):
        if value not in (0, 1):
            fault = "no `cooperates`" if value is None else f"cooperates = {value!r}"
            raise InputError(
                f"graph: node {node!r} has {fault}. Give every node True or False, or give "
                "cooperators."
            )
    return [bool(value) for _, value in graph.nodes(data="cooperates")]


def _first_or_second(graph: "nx.Graph", listed: list[Any]) -> Integers:
    """Read the players of the first strategy, as a list of nodes or of booleans."""
    if listed and all(isinstance(entry, bool | np.bool_) for entry in listed):
        if len(listed) != len(graph):
            raise InputError(
                f"cooperators: {len(listed)} booleans for {len(graph)} nodes. Give one for each."
            )
        return 1 - np.array(listed, np.int64)
    chosen = set()
    for node in listed:
        if node not in graph or node in chosen:
            raise InputError(
                f"cooperators: {node!r} is {'repeated' if node in chosen else 'not a node'}. "
                "List each cooperating node once, or give one boolean for each node."
            )
        chosen.add(node)
    return np.array([node not in chosen for node in graph], np.int64)
