"""Read a table as an edge list, an adjacency list or a matrix, and check what that left out."""

import re

from pggsweep.errors import InputError
from pggsweep.network_files import adjacency, ambiguity, edge_list
from pggsweep.network_files.columns import AmbiguousTableError, Columns
from pggsweep.network_files.delimited import split
from pggsweep.network_files.header import Parts, take_apart
from pggsweep.network_files.heuristics import are_plainly_ends, named_ends
from pggsweep.network_files.listing import Listing
from pggsweep.network_files.matrix import read_if_matrix

_DIRECTED = re.compile(r"\s*#\s*directed\b", re.I)
_WEIGHT = re.compile(r"'weight': *([^,}]*)")  # as networkx writes it
_NO_EDGES = "the file lists no edges. Write one per line, as in '1,2'."


def parse(text: str, columns: Columns, separator: str = "") -> Listing:
    """Split text into a table, decide which form it has, read it, and record any doubts."""
    table, comments, has_owners = split(text, columns, separator)
    if not len(table):
        raise InputError(_NO_EDGES)
    if has_owners and not columns.form and not columns.entries:
        columns = columns.choosing(form="adjacency", header=False)
    parts = take_apart(table, comments, columns)
    is_open = not (columns.form or columns.entries or named_ends(parts.header))
    may_be_matrix = (is_open and not _names_nominations(parts)) or columns.form == "matrix"
    if may_be_matrix and (matrix := _read_if_matrix(parts, columns)):
        return matrix
    if not len(parts.body):
        raise InputError(_NO_EDGES)
    if (
        (is_open or columns.form == "adjacency")
        and not columns.entries
        and (lists := adjacency.unpacked(parts.body, parts.header))
    ):
        parts.body, columns = lists, columns.choosing(form="adjacency")
        parts.header = ["node"] if parts.header else []
    if is_open and not columns.form and adjacency.is_unmistakable(parts):
        columns = columns.choosing(form="adjacency")
    if columns.form:
        chosen = _listed_columns(parts, columns)
        read = adjacency.read_cliques if columns.form == "cliques" else adjacency.read
        listing = read(parts.body, chosen, columns.no_tie)
    else:
        chosen = edge_list.end_columns(parts, columns)
        listing = edge_list.read(parts, chosen, columns)
        listing.weighted |= any(weight not in ("1", "1.0") for weight in _WEIGHT.findall(text))
    if not listing.labels:
        raise InputError(_NO_EDGES)
    listing.reading = columns if columns.form or columns.entries else columns.choosing(*chosen)
    listing.doubts.update(ambiguity.find_doubts(parts, comments, columns, listing.reading, chosen))
    listing.directed |= bool(_DIRECTED.match(text))
    listing.notes = parts.notes + listing.notes
    return listing


def _read_if_matrix(parts: Parts, columns: Columns) -> Listing | None:
    """Like `read_if_matrix`, but a refusal also offers any two columns that are plainly ends."""
    try:
        return read_if_matrix(parts.whole, columns)
    except AmbiguousTableError as error:
        ends = ambiguity.likeliest_ends(parts)
        if are_plainly_ends(parts.body, *ends) and min(map(parts.body.variety, ends)) > 2:
            for readings in error.doubts.values():
                readings |= ambiguity.edge_readings(parts, columns, ends)
        raise


def _names_nominations(parts: Parts) -> bool:
    chosen = adjacency.likely_columns(parts) if len(parts.body) else []
    return len(chosen) > 2 and adjacency.is_named(parts.header, chosen)


def _listed_columns(parts: Parts, columns: Columns) -> list[int]:
    whole, body, header = parts.whole, parts.body, parts.header
    if not header and (len(body) < len(whole)) and columns.header is not True:
        # A lone name at the top is a node without neighbours, unless it reads like a title.
        above = len(whole) - len(body)
        if all(whole.widths[row] == 1 and " " not in whole.row(row)[0] for row in range(above)):
            body = parts.body = whole
            parts.notes.clear()
    if columns.entries:
        return columns.positions(header, max(body.width, len(header)))
    is_groups = columns.form == "cliques"
    chosen = list(range(body.width)) if is_groups else adjacency.likely_columns(parts)
    return chosen if len(chosen) > 1 else [0, 1]
