"""Estimate the time that a run spends in Python, on the payoffs of groups that are new to it.

With many strategies or large groups nearly every group is new, and this is nearly all of its time.
"""

import functools
from collections import Counter

import numpy as np

from pggsweep.model.given_network import GivenNetwork
from pggsweep.model.groups import count_compositions
from pggsweep.model.hypergraph import GivenGroups
from pggsweep.model.parameters import Parameters
from pggsweep.runs.playing import SECONDS_AT_ONCE

MOST_KEPT = 250_000  # about the groups whose payoffs the compiled engine keeps at a time
REWIRED_SIZES = range(5, 35)  # typical of neighbourhoods, once dissatisfied players have rewired


def seconds_compiled(p: Parameters, lookups: float) -> float:
    """Estimate the time in the game, if a run looks up so many groups that have changed."""
    sizes = _group_sizes(p)
    memberships, seconds = sum(size * count for size, count in sizes.items()), 0.0
    for size, count in sizes.items():
        kinds, each = count_compositions(size, len(p.strategies)), _seconds_for_a_group(p, size)
        kept = min(MOST_KEPT, SECONDS_AT_ONCE / each)  # each chunk of steps starts with none
        asked = lookups * size * count / memberships
        seconds += each * min(asked, kinds + asked * max(1 - kept / kinds, 0))
    return seconds


def seconds_for_all_groups(p: Parameters) -> float:
    """Estimate the time in the game for one state of the numpy engine, which keeps no payoffs."""
    most = 1 if is_well_mixed(p) else p.players
    return sum(
        _seconds_for_a_group(p, size)
        * min(count, most, count_compositions(size, len(p.strategies)))
        for size, count in _group_sizes(p).items()
    )


def groups(p: Parameters) -> float:
    return sum(_group_sizes(p).values())


def is_well_mixed(p: Parameters) -> bool:
    """Whether all groups have the same members."""
    return p.network == "complete" and p.rewiring == "none"


def rewires(p: Parameters) -> bool:
    """Whether dissatisfied players change the groups."""
    return p.rewiring in ("random", "triadic")


def _seconds_for_a_group(p: Parameters, size: int) -> float:
    strategies = len(p.strategies)
    if p.groups == "own" and p.group_size and p.group_size < size:  # a mean over smaller groups
        return 35e-6 + 12e-9 * strategies * count_compositions(p.group_size, strategies)
    if p.groups == "edges":  # a sum for each strategy that is present
        return 3e-6 + 0.3e-6 * strategies * min(strategies, size)
    return 2e-6 + 0.5e-6 * strategies


def _group_sizes(p: Parameters) -> dict[int, float]:
    """Return the expected number of groups of each size."""
    n, size = p.players, round(2 * p.initial_edges() / p.players) + 1
    if p.groups == "random":
        return {p.group_size or 0: n * (p.memberships or 0) / (p.group_size or 1)}
    if p.space == "lattice":
        return {5: n}
    if rewires(p):
        return {min(each, n): n / len(REWIRED_SIZES) for each in REWIRED_SIZES}
    if p.given:
        return _sizes_in(p.given)
    if p.network == "barabasi_albert":
        m = p.attachments  # the share of players with k or more edges is m (m + 1) / k (k + 1)
        degrees = np.unique(np.geomspace(m, m * n**0.5 + 1, 20).astype(int))
        counts = -np.diff(n * m * (m + 1) / (degrees * (degrees + 1)), append=0)
        return dict(zip((degrees + 1).tolist(), counts.tolist(), strict=True))
    return {size: n}


@functools.cache
def _sizes_in(given: GivenNetwork | GivenGroups) -> dict[int, float]:
    if isinstance(given, GivenGroups):
        return dict(Counter(given.hypergraph.size.tolist()))
    return dict(
        Counter((np.bincount(given.edges.ravel(), minlength=len(given.names)) + 1).tolist())
    )
