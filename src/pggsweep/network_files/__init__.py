"""Read a network file as a simple undirected graph.

Start at `read_with_warning`. Each format's module parses text into a `Listing`, which
`listing.simple_graph` turns into the graph. Tables (CSV, Excel and the like) need the most
guessing: `tabular.parse` makes the guesses in order, and `ambiguity` checks them. A guess that may
be wrong is a *doubt*, and each other way to read the table is a *reading*. Whatever the format,
`naming` doubts the names that seem to be no players'.
Files of groups are read by `groups`.

The readers of networkx and scipy are not used: they misread or reject ordinary files, such as Pajek
with unlisted vertices, GML with repeated edges, a Matrix Market banner with a single %, and edge
lists with commas or a header.
"""

import os
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import networkx as nx

from pggsweep.errors import InputError
from pggsweep.model.names import first_names, odd_names
from pggsweep.network_files import (
    gml,
    konect,
    matrix_market,
    pajek,
    tabular,
    ucinet,
    workbook,
    xml_graphs,
)
from pggsweep.network_files.columns import Columns, Doubts, advice
from pggsweep.network_files.delimited import TUPLE_NAMES
from pggsweep.network_files.groups import Groups, read_groups, read_groups_with_warning
from pggsweep.network_files.listing import Listing, simple_graph
from pggsweep.network_files.matrix import TWO_SIDES
from pggsweep.network_files.naming import case_notes, doubts_about
from pggsweep.network_files.opening import (
    ARROWS,
    OTHER_FORMATS,
    SIGNATURE_REACH,
    normalised,
    read_bytes,
)
from pggsweep.text import ASSUMED_ENCODING, decode, detect_encoding

__all__ = ["Groups", "read_groups", "read_groups_with_warning", "read_network"]

_FORMATS = (xml_graphs, matrix_market, konect, ucinet, pajek, gml)
# Not .net, which is also a common extension for edge lists.
_EXTENSIONS = {
    ".graphml": xml_graphs,
    ".gexf": xml_graphs,
    ".mtx": matrix_market,
    ".paj": pajek,
    ".gml": gml,
}
_CONFIRM = "\nThe first line below confirms this reading. Any of them ends this warning."
_SEE_GROUPS = (
    "To play in the groups that a file lists, give it as `groups:` and not as `network:`, "
    "or read it with pggsweep.read_groups."
)


def read_network(
    path: str | os.PathLike, columns: str | Sequence[str | int] | None = None
) -> nx.Graph:
    """Read a table or a GML, GraphML, GEXF, Pajek, UCINET DL or Matrix Market file.

    Parameters
    ----------
    path : str or path-like
        The file, which may be gzipped.
    columns : str or sequence, optional
        How to read a table, as `network_columns` in a study: the two ends of an edge, as numbers
        from 1 or headings; or "matrix", "adjacency" or "cliques".

    Returns
    -------
    networkx.Graph
        Simple and undirected, with its nodes in the natural order of their names. Nodes keep only
        `cooperates` and `strategy` of their attributes. `graph.graph["notes"]` says how the file
        was read, and names the first few players.

    Raises
    ------
    InputError
        If the file is missing, malformed or ambiguous.

    Warns
    -----
    UserWarning
        If something that was skipped looks like part of the network, or some names look like no
        players' names.

    Examples
    --------
    >>> from pathlib import Path
    >>> import pggsweep
    >>> _ = Path("friends.csv").write_text("source,target\\nAda,Bo\\nBo,Cy\\n")
    >>> graph = pggsweep.read_network("friends.csv")
    >>> list(graph.edges)
    [('Ada', 'Bo'), ('Bo', 'Cy')]
    """
    graph, warning = read_with_warning(Path(path), columns)
    if warning:
        warnings.warn(f"{path}: {warning}", stacklevel=2)
    return graph


def read_with_warning(file: Path, columns: Any) -> tuple[nx.Graph, str]:
    """Like `read_network`, but return the warning's text, or "", in place of issuing it."""
    data = read_bytes(file, "network file", "edges")
    text = None if workbook.is_workbook(data) else normalised(decode(data, str(file)))

    def read(said: Columns) -> Listing:
        if text is not None:
            listing = _parse(text, file, said)
        else:
            title, sheet = workbook.sheet_text(data, said)
            listing = tabular.parse(normalised(sheet), said, separator="\t")
            listing.notes.append(f"sheet {title!r}")
        _check_names(listing)
        return listing

    try:
        listing = read(Columns.of(columns))
        if text and detect_encoding(data) == ASSUMED_ENCODING:
            listing.notes.append(f"{ASSUMED_ENCODING} encoding assumed")
        graph = simple_graph(listing)
    except InputError as error:
        lines = _advice(getattr(error, "doubts", {}), lambda answer: read(answer).doubts)
        raise InputError(f"{file}: {error}{lines}") from None
    if not listing.doubts:
        return graph, ""
    if lines := _advice(listing.doubts, lambda answer: read(answer).doubts):
        lines = _CONFIRM + lines
    return graph, (
        f"read as {len(graph):,} nodes and {graph.size():,} edges ({first_names([*graph])}), "
        "which may be wrong:" + "".join(f"\n- {doubt}." for doubt in listing.doubts) + lines
    )


def _check_names(listing: Listing) -> None:
    """Check the names that the file gives, and not the numbers of nodes that lack a label."""
    labels = listing.labels
    names = dict.fromkeys(filter(None, labels.values())) or labels
    edges = ((labels[u] or u, labels[v] or v) for u, v in listing.ends())
    listing.doubts |= doubts_about(odd_names(names, edges), listing.reading)
    listing.notes += case_notes(names)


def _advice(doubts: Doubts, attempt: Callable[[Columns], Doubts]) -> str:
    """Return the lines that would settle the doubts, and point to `groups:` if that may fit."""
    may_be_groups = any(
        answer.form == "cliques" or answer.two_mode or TWO_SIDES in meaning
        for readings in doubts.values()
        for answer, meaning in readings.items()
    )
    return advice(doubts, attempt) + f"\n{_SEE_GROUPS}" * may_be_groups


def _parse(text: str, file: Path, columns: Columns) -> Listing:
    """Recognise the format from the text, or else from the file's extension, and parse it."""
    if not text.strip():
        raise InputError("the file is empty. Give a file that lists the network's edges.")
    if columns.sheet:
        raise InputError(f"this is no workbook. Remove sheet={columns.sheet} from network_columns.")
    start, is_said_to_be_table = text[:SIGNATURE_REACH], columns != Columns()
    if start.lstrip().startswith("{") and re.search(r'"incidences"\s*:', text):
        raise InputError(f"this looks like HIF, a JSON file of groups. {_SEE_GROUPS}")
    for kind, signature in OTHER_FORMATS.items():
        if re.match(signature, start, re.I) and not (columns.entries or TUPLE_NAMES.match(start)):
            way = "Give the network as CSV or GraphML"
            if kind == ARROWS:
                way += ", or read it with `network_columns: [1, 3]` if no name has a space"
            raise InputError(f"this looks like {kind}. {way}.")
    extension = Path(file.name.lower().removesuffix(".gz")).suffix
    for module in _FORMATS:
        if module.SIGNATURE.search(start):
            listing = module.parse(text)
            if is_said_to_be_table:
                raise InputError(
                    f"a {listing.format} file has no columns to choose. Remove {columns.line()!r}."
                )
            return listing
    if not is_said_to_be_table:
        if extension in _EXTENSIONS:
            return _EXTENSIONS[extension].parse(text)
        if extension == ".adjlist":
            columns = replace(columns, form="adjacency", header=False)
    return tabular.parse(text, columns)
