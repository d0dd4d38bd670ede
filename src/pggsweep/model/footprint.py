"""The peak memory of a run, roughly: for messages about limits, and for requests to a cluster."""

from typing import TYPE_CHECKING

from pggsweep.model.groups import count_compositions

if TYPE_CHECKING:
    from pggsweep.model.parameters import Parameters

BYTES_PER_PLAYER, BYTES_PER_EDGE, BYTES_PER_SITE = 3000, 200, 60
BYTES_PER_MEMBERSHIP = 100  # in random groups, which may be many more than the edges
BYTES_PER_ROW, BYTES_PER_SHARE = 200, 24  # of the series. Joining and storing it make copies
BYTES_PER_COUNT = 32  # for each group and strategy
BYTES_OF_GAME_TABLE = 64 * 10**6


def peak_bytes(p: "Parameters") -> int:
    """Estimate the most that a run's arrays take at one time."""
    rows = 0 if p.invasions else p.steps // p.record_every
    total = rows * (BYTES_PER_ROW + BYTES_PER_SHARE * len(p.share_names))
    total += BYTES_PER_PLAYER * p.players + BYTES_PER_EDGE * p.initial_edges()
    total += BYTES_PER_MEMBERSHIP * p.players * (p.memberships or 0)
    if p.space == "lattice":
        total += round(BYTES_PER_SITE * p.players / p.density)
    if p.needs_counts:
        total += BYTES_OF_GAME_TABLE + BYTES_PER_COUNT * _groups(p) * len(p.strategies)
    return total


def _groups(p: "Parameters") -> int:
    """The number of groups whose counts of strategies are kept."""
    if not isinstance(p.groups, str):
        return len(p.groups.hypergraph.size)
    if p.group_size and p.memberships:
        return p.players * p.memberships // p.group_size
    return p.players + (count_compositions(p.group_size, len(p.strategies)) if p.group_size else 0)
