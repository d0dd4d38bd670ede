"""From parameters and a seed to the state in which the first round is played."""

import math

import numpy as np

from pggsweep.model import draws
from pggsweep.model.given_network import GivenNetwork
from pggsweep.model.hypergraph import GivenGroups, Hypergraph, random_groups
from pggsweep.model.network import Integers, Network
from pggsweep.model.parameters import Parameters
from pggsweep.model.state import Setup, State


def set_up(p: Parameters, seed: int, start: State | None = None) -> Setup:
    """What an engine needs to play these parameters, from `start` or from the beginning."""
    stream = stream_of(p, seed)
    return Setup(p, stream, start or _first_state(p, stream), p.steps)


def stream_of(p: Parameters, seed: int) -> np.uint64:
    """A run's random stream. Runs with the same stream share their draws, and so their luck."""
    return draws.stream(seed, p.synergy, p.greediness, *p.game_numbers())


@np.errstate(over="ignore")  # the generator's arithmetic wraps around on purpose
def _first_state(p: Parameters, stream: np.uint64) -> State:
    nobody, sites, rows = np.zeros(p.players, np.bool_), None, None
    if p.space == "lattice":
        torus = p.torus()
        sites = _shuffled(torus.side**2, stream, draws.FIRST_SITES)[: p.players]
        network = torus.network(sites)
    elif isinstance(p.groups, GivenGroups):
        network = p.groups.hypergraph.network()
    elif p.group_size and p.memberships:
        key = draws.key(stream, 0, draws.FIRST_GROUPS)
        rows = random_groups(p.players, p.group_size, p.memberships, key)
        network = Hypergraph.of_rows(p.players, rows).network()
    else:
        edges = _edges(p, int(draws.key(stream, 0, draws.FIRST_NETWORK)))
        network = Network.from_edges(p.players, *edges.T)
    return State(network, nobody, sites, random_groups=rows).playing(_strategies(p, stream), p)


def _strategies(p: Parameters, stream: np.uint64) -> Integers:
    if p.starts_from_graph:
        return p.network.strategy_numbers(p.strategies, p.game)
    strategy, counts = np.empty(p.players, np.int64), p.initial_counts()
    order = _shuffled(p.players, stream, draws.FIRST_COOPERATORS)
    strategy[order] = np.repeat(np.arange(len(counts)), counts)
    return strategy


def _shuffled(n: int, stream: np.uint64, purpose: int) -> Integers:
    words = draws.word(draws.key(stream, 0, purpose), np.arange(n, dtype=np.uint64))
    return np.argsort(words)


def _edges(p: Parameters, seed: int) -> Integers:
    if isinstance(p.network, GivenNetwork):
        return p.network.edges
    if p.network == "empty":
        return np.zeros((0, 2), np.int64)
    if p.network == "complete":
        return np.column_stack(np.triu_indices(p.players, 1))
    if p.network == "square_lattice":
        return _square_lattice(math.isqrt(p.players), p.degree)

    import networkx as nx  # slow to import, and most jobs never need it

    if p.network == "erdos_renyi":
        chance = p.edge_probability * (1 - p.edge_probability < 1)  # networkx divides by log(1 - p)
        graph = nx.fast_gnp_random_graph(p.players, chance, seed)
    elif p.network == "watts_strogatz":
        graph = nx.watts_strogatz_graph(p.players, p.ring_degree, p.shortcut_probability, seed)
    elif p.network == "random_regular":
        # Pairing edge ends at random hardly ever finishes a dense graph.
        sparse = min(p.degree, p.players - 1 - p.degree)
        graph = nx.random_regular_graph(sparse, p.players, seed)
        graph = graph if sparse == p.degree else nx.complement(graph)
    else:
        graph = nx.barabasi_albert_graph(p.players, p.attachments, seed)
    return np.fromiter(graph.edges, np.dtype((np.int64, 2)))


def _square_lattice(side: int, degree: int) -> Integers:
    """A torus whose players are numbered row by row."""
    players = np.arange(side**2).reshape(side, side)
    shifts = [(0, 1), (1, 0), (1, 1), (1, -1)][: degree // 2]
    others = np.concatenate([np.roll(players, shift, (0, 1)).ravel() for shift in shifts])
    return np.column_stack([np.tile(players.ravel(), len(shifts)), others])
