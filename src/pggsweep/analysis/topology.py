"""Measures of a run's final network."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pggsweep.runs.run import BaseRun, trajectory_of

MOST_PATHS_AT_ONCE = 5_000_000


def clustering(run: BaseRun) -> float:
    """The mean, over all players, of the share of their pairs of neighbours that are linked.

    A player with fewer than two neighbours counts as 0, as in `networkx.average_clustering`.
    """
    network, adjacency = trajectory_of(run).final.network, _adjacency(run)
    players, degree = network.players, network.degree
    # Squaring all of the matrix at once could take gigabytes.
    batch = np.minimum(adjacency @ degree, players).cumsum() // MOST_PATHS_AT_ONCE
    closed = np.zeros(players)
    for rows in np.split(np.arange(players), np.flatnonzero(np.diff(batch)) + 1):
        part = adjacency[rows]
        closed[rows] = (part @ adjacency).multiply(part).sum(1, np.float64)
    return float(np.mean(closed / np.maximum(degree * (degree - 1), 1)))


def largest_component(run: BaseRun) -> float:
    """The share of players in it."""
    _, components = connected_components(_adjacency(run), directed=False)
    return float(np.bincount(components).max() / len(components))


def degree_variance(run: BaseRun) -> float:
    return float(run.degrees.var())


def assortativity(run: BaseRun) -> float:
    """The correlation of the degrees at the two ends of an edge; missing if all are the same."""
    network = trajectory_of(run).final.network
    one, other = network.degree[network.tail], network.degree[network.head]
    return float(np.corrcoef(one, other)[0, 1]) if len(one) and np.ptp(one) else np.nan


def _adjacency(run: BaseRun) -> sparse.csr_array:
    network = trajectory_of(run).final.network
    starts = np.append(0, network.degree.cumsum())
    links = np.ones(len(network.head), np.int32), network.head, starts
    return sparse.csr_array(links, shape=(network.players, network.players))
