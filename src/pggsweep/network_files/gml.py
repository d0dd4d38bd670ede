"""GML: nested lists of keys and values, as in `graph [ node [ id 1 ] ]`."""

import html
import re
from collections.abc import Iterator
from typing import TypeAlias

from pggsweep.errors import InputError
from pggsweep.model.names import names_weight
from pggsweep.network_files.listing import KEPT_ATTRIBUTES, Listing, excerpt, line_error

SIGNATURE = re.compile(
    r'^[ \t]*(?:\w+[ \t]+(?:"[^"\n]*"|[\d.]+)[ \t]+)*graph\s*\[(?=\s*(?:[#\]]|\w+[\s\[]))',
    re.I | re.M,
)
_TOKEN = re.compile(r'#.*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
# html.unescape alone would also rewrite the "&reg" of "R&region".
_ENTITY = re.compile(r"&#?\w+;")

_Entries: TypeAlias = list[tuple[str, "str | _Entries"]]


def parse(text: str) -> Listing:
    graphs = _lists(_entries(text), "graph")
    if len(graphs) != 1:
        raise InputError(f"there are {len(graphs)} 'graph [ ... ]' lists. Keep one per file.")
    graph = graphs[0]
    listing = Listing("GML", directed=_values(graph).get("directed") == "1")
    defaults = _values(next(iter(_lists(graph, "node_default")), []))
    for node in map(_values, _lists(graph, "node")):
        label = node.get("label") or node.get("name", "")
        # GML lets a node without edges go without an id.
        node_id = node.get("id", f"node {len(listing.labels) + 1}")
        listing.declare(node_id, label)
        given = defaults | node
        listing.attributes |= {(node_id, k): given[k] for k in KEPT_ATTRIBUTES if k in given}
    edges = [*map(_values, _lists(graph, "edge"))]
    for number, edge in enumerate(edges, start=1):
        if "source" not in edge or "target" not in edge:
            raise InputError(f"edge number {number} lacks a source or a target. Give it both.")
        listing.edges.append((edge["source"], edge["target"]))
    weights = {*filter(names_weight, {key for edge in edges for key in edge})}
    listing.weigh(edge[key] for edge in edges for key in weights if key in edge)
    listing.require_declared_ends()
    return listing


def _entries(text: str) -> _Entries:
    """Parse from the start of the graph, since anything above it only describes the file."""
    start = SIGNATURE.search(text)
    if not start:
        raise InputError("there is no 'graph [ ... ]' list. Add it, or name an edge list .txt.")
    tokens: Iterator[re.Match[str]] = (
        token for token in _TOKEN.finditer(text, start.start()) if token[0][0] != "#"
    )
    open_lists: list[_Entries] = [[]]
    for key in tokens:
        if key[0] == "]" and len(open_lists) > 1:
            open_lists.pop()
            continue
        value = next(tokens, None)
        if not _KEY.fullmatch(key[0]) or value is None or value[0] in ("]", '"'):
            raise line_error(
                text.count("\n", 0, key.start()) + 1,
                f"{excerpt(key[0])} is not a key with a value. "
                "Check the quotes and brackets up to here, and that the file is whole.",
            )
        if value[0] == "[":
            inner: _Entries = []
            open_lists[-1].append((key[0].lower(), inner))
            open_lists.append(inner)
        else:
            open_lists[-1].append((key[0].lower(), _unquoted(value[0])))
    if len(open_lists) > 1:
        raise InputError("the file ends inside a list. Add the missing ']', or get the whole file.")
    return open_lists[0]


def _unquoted(value: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), value.strip('"'))


def _lists(entries: _Entries, wanted: str) -> list[_Entries]:
    return [value for key, value in entries if key == wanted and isinstance(value, list)]


def _values(entries: _Entries) -> dict[str, str]:
    return {key: value for key, value in entries if isinstance(value, str)}
