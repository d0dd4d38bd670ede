"""Measures of a run's final network."""

import numpy as np
from scipy import sparse

from pggsweep.model.run import Run, trajectory_of

MOST_PATHS_AT_ONCE = 5_000_000


def clustering(run: Run) -> float:
    """The mean, over all players, of the share of their pairs of neighbours that are linked.

    A player with fewer than two neighbours counts as 0, as in `networkx.average_clustering`.
    """
    network = trajectory_of(run).final.network
    players, degree = network.players, network.degree
    links = (np.ones(len(network.head), np.int32), network.head, np.append(0, degree.cumsum()))
    adjacency = sparse.csr_array(links, shape=(players, players))
    # Squaring all of the matrix at once could take gigabytes.
    batch = np.minimum(adjacency @ degree, players).cumsum() // MOST_PATHS_AT_ONCE
    closed = np.zeros(players)
    for rows in np.split(np.arange(players), np.flatnonzero(np.diff(batch)) + 1):
        part = adjacency[rows]
        closed[rows] = (part @ adjacency).multiply(part).sum(1, np.float64)
    return float(np.mean(closed / np.maximum(degree * (degree - 1), 1)))
