"""The other ways in which a table could be read."""

from itertools import combinations

from pggsweep.network_files import adjacency, codes
from pggsweep.network_files.columns import Columns
from pggsweep.network_files.doubts import Readings
from pggsweep.network_files.header import Parts
from pggsweep.network_files.overlap import fit, is_measure, shared


def edge_readings(parts: Parts, columns: Columns, ends: list[int]) -> Readings:
    meaning = f"edges between columns {ends[0] + 1} and {ends[1] + 1}"
    readings = {columns.choosing(*ends): meaning}
    if found := codes.in_columns(parts, ends):
        column, values = found
        unless = f"{meaning}, unless column {column + 1} is {' or '.join(values or '0')}"
        readings[columns.choosing(*ends, column, no_tie=values)] = unless
    return readings


def likeliest_ends(parts: Parts) -> list[int]:
    """The ends share names, and have more values than the traits of their nodes."""
    body = parts.body
    names = [k for k in parts.node_columns()[:12] if not is_measure(body, k)]
    is_indexed = len(names) > 2 and body.is_key(names[0]) and body.is_numeric(body.column(names[0]))
    pairs = map(list, combinations(names[is_indexed:], 2))
    return max(pairs, key=lambda p: fit(body, *p) * min(20, *map(body.variety, p)), default=[0, 1])


def other_readings(parts: Parts, columns: Columns) -> Readings:
    body, readings = parts.body, edge_readings(parts, columns, likeliest_ends(parts))
    readings |= edge_readings(parts, columns, [0, 1])
    lists, every = adjacency.likely_columns(parts), list(range(body.width))
    if len(lists) > 2 and 10 * body.variety(lists[0]) >= 9 * len(body):
        answer = columns.choosing(*([] if lists == every else lists), form="adjacency")
        readings[answer] = "each row is a node and its neighbours"
    if len(lists) > 2:
        # The first cell may label the group.
        members = lists[body.is_key(lists[0]) and not shared(body, *lists[:2]) :]
        answer = columns.choosing(*([] if members == every else members), form="cliques")
        readings[answer] = "each row is a group, and every two of its members are linked"
    return readings
