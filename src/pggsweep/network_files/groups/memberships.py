"""The `Memberships` that every file of groups is parsed into, and how they become `Groups`."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from pggsweep.model.names import first_names
from pggsweep.network_files.columns import Columns, Doubts
from pggsweep.network_files.listing import distinct, in_canonical_order

CONVERT = (
    "Load it with the program that made it, and save it as HIF, or as text with the members of "
    "one group on each line, separated by commas."
)


@dataclass(frozen=True, repr=False)
class Groups:
    """The players and groups that a file lists, and notes on how it was read."""

    players: list[Any]
    groups: list[tuple[Any, ...]]
    notes: str

    def __repr__(self) -> str:
        return f"<Groups: {len(self.players)} players, {len(self.groups)} groups; {self.notes}>"


@dataclass
class Memberships:
    """Players and groups as a file gives them, with repeats."""

    format: str
    # The name of each player. Equal names are one player.
    names: list[str]
    group_count: int
    # One entry for each membership: a position in `names`, and the number of a group from 0.
    members: np.ndarray
    groups: np.ndarray
    group_names: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # What was dropped although it is data. Each is a note and a warning.
    losses: list[str] = field(default_factory=list)
    doubts: Doubts = field(default_factory=dict)
    # How a table was read, as a value of `group_columns`.
    reading: Columns | None = None


def tidy(found: Memberships) -> Groups:
    """Build the groups, in an order that the file's order does not affect, and note oddities."""
    names = {name: name for name in found.names}
    positions, players = in_canonical_order(names)
    position = dict(zip(names, positions.tolist(), strict=True))
    members = np.array([position[name] for name in found.names], np.int64)[found.members]
    size = max(1, len(players))
    owners, members = np.divmod(distinct(found.groups.astype(np.int64) * size + members), size)
    sizes = np.bincount(owners, minlength=found.group_count)
    flat, bounds = members.tolist(), [0, *np.cumsum(sizes[sizes > 0]).tolist()]
    groups = sorted(tuple(flat[start:stop]) for start, stop in pairwise(bounds))
    counts = {
        "repeated group{s} kept": sum(a == b for a, b in pairwise(groups)),
        "group{s} of one": (sizes == 1).sum(),
        "empty group{s} dropped": (sizes == 0).sum(),
        "member{s} named twice in a group, counted once": len(found.members) - len(members),
        "player{s} in no group": len(players) - len(distinct(members)),
        "id{s} shared by a member and a group, kept apart": len(names.keys() & found.group_names),
    }
    quirks = [f"{n} {what.format(s='' if n == 1 else 's')}" for what, n in counts.items() if n]
    notes = "; ".join([found.format, *quirks, *found.losses, *found.notes, first_names(players)])
    return Groups(players, [tuple(map(players.__getitem__, group)) for group in groups], notes)
