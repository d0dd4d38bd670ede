"""KONECT: numbered edges below `% sym|asym|bip <weights>` and `% <edges> <rows> <columns>`."""

import re

import numpy as np

from pggsweep.network_files.delimited import spaced_table
from pggsweep.network_files.listing import Listing, counted
from pggsweep.network_files.table import Table

SIGNATURE = re.compile(
    r"\A\s*%[ \t]*(sym|asym|bip)\b(.*)(?:\s*%[ \t]*(\d+)[ \t]+(\d+)[ \t]+(\d+)[ \t]*$)?", re.M
)


def parse(text: str) -> Listing:
    header = SIGNATURE.match(text)
    assert header
    kind, weights, edge_count, *node_counts = header.groups()
    table = spaced_table(text.replace(",", " ").replace(";", " "))
    ends = table.grid([0, 1])
    is_edge = np.array([word.isdecimal() for word in table.words])[ends].all(axis=1)
    if not is_edge.all():
        raise table.error(
            int(is_edge.argmin()),
            f"is not a KONECT edge. Write two node numbers, or remove the '% {kind}' line.",
        )
    listing = Listing("KONECT edge list", directed=kind == "asym")
    words, prefixes = table.words, ("", "")
    if kind == "bip":
        words, prefixes = listing.keep_sides_apart(words, ends), ("L", "R")
    edges = ends
    if "dynamic" in weights:
        edges = _last_standing(table, np.sort(ends) if kind == "sym" else ends, listing)
    else:
        values = table.numbers[table.column(2)]
        listing.weigh(values[~np.isnan(values)])
    listing.set_coded(words, ends, edges)
    if edge_count:
        _add_declared_nodes(listing, list(zip(node_counts, prefixes, strict=True)))
        # Excerpts keep the counts of the whole, so a mismatch is only a note.
        if int(edge_count) != len(table):
            listing.notes.append(f"{edge_count} edges declared but {len(table)} listed")
    if kind == "bip" and "dynamic" not in weights:
        listing.notes.append("to play in R1, R2, ... as groups, give the file as `groups:`")
    return listing


def _last_standing(table: Table, ends: np.ndarray, listing: Listing) -> np.ndarray:
    """Replay a dynamic network in the order of its times: +1 adds an edge, and -1 removes it."""
    newest_first = np.argsort(table.numbers[table.column(3)], kind="stable")[::-1]
    pairs = ends[newest_first] @ np.array([2 * len(table.words), 1], np.int64)
    last = newest_first[np.unique(pairs, return_index=True)[1]]
    is_removed = table.numbers[table.column(2)[last]] < 0
    listing.notes.append(f"final state, without {counted(int(is_removed.sum()), 'removed edge')}")
    return ends[last[~is_removed]]


def _add_declared_nodes(listing: Listing, sides: list[tuple[str, str]]) -> None:
    declared = Listing(listing.format)
    for count, prefix in sides:
        declared.declare_numbered(int(count), prefix)
    if listing.labels.keys() <= declared.labels.keys():
        listing.labels.update(declared.labels)
    else:
        listing.notes.append("declared node count ignored because the ids do not fit it")
