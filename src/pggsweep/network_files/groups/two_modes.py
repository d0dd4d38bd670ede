"""Read a Pajek or UCINET DL file that declares two modes, as members and their groups."""

import numpy as np

from pggsweep.errors import InputError
from pggsweep.network_files.groups.columns import GroupColumns
from pggsweep.network_files.groups.memberships import Memberships
from pggsweep.network_files.listing import Listing, excerpt, node_names


def read(listing: Listing, said: GroupColumns) -> Memberships:
    """Take the first mode for the members, or with `[2, 1]` the second."""
    if said not in (GroupColumns(), GroupColumns(("1", "2")), GroupColumns(("2", "1"))):
        raise InputError(
            f"a {listing.format} file has no columns to choose. Remove {said.line()!r}, or give "
            "[2, 1] if the second mode holds the members."
        )
    nodes, is_swapped = [*listing.labels], said.entries == ("2", "1")
    modes = [nodes[: listing.first_mode], nodes[listing.first_mode :]]
    members, groups = ({node: k for k, node in enumerate(mode)} for mode in modes)
    if is_swapped:
        members, groups = groups, members
    pairs = []
    for ends in listing.edges:
        member, group = ends if ends[0] in members else ends[::-1]
        if member not in members or group not in groups:
            raise InputError(
                f"{excerpt(member)} and {excerpt(group)} are tied, but are of the same mode. "
                "Remove that tie, or give the file as `network:`."
            )
        pairs.append((members[member], groups[group]))
    names, labels = (_names(listing, [*side]) for side in (members, groups))
    shape = f"{listing.format} with members in the {'second' if is_swapped else 'first'} mode"
    found = Memberships(shape, names, len(labels), *np.array(pairs, np.int64).reshape(-1, 2).T)
    found.group_names, found.doubts = labels, listing.doubts
    if listing.weighted:
        found.losses.append("weights dropped")
    return found


def _names(listing: Listing, nodes: list[str]) -> list[str]:
    """Name the nodes of one mode. Those of DL have L or R before their numbers."""
    return [*node_names({node.lstrip("LR"): listing.labels[node] for node in nodes})[0].values()]
