"""What all formats share: the `Listing` that they parse into, and helpers for reading lines.

`simple_graph` turns a listing into an undirected graph without loops or repeated edges.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

import networkx as nx
import numpy as np

from pggsweep.errors import InputError
from pggsweep.model.names import first_names
from pggsweep.network_files.columns import Columns, Doubts

_CANONICAL_INTEGER = re.compile(r"0|-?[1-9][0-9]*")
_DIGITS = re.compile(r"0*([0-9]+)")
# A mistyped count should give a message before it fills the memory.
_MOST_DECLARED_NODES = 20_000_000
KEPT_ATTRIBUTES = ("cooperates", "strategy")  # of nodes
NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?")


@dataclass
class Listing:
    """Nodes and edges as a file gives them, by id, with loops and repeats."""

    format: str
    edges: list[tuple[str, str]] = field(default_factory=list)
    # The label of each declared id, "" if it has none.
    labels: dict[str, str] = field(default_factory=dict)
    # Further edges, as rows of two positions in `labels`. Long tables are read faster this way.
    pairs: np.ndarray = field(default_factory=lambda: np.empty((0, 2), np.int64))
    # The values of KEPT_ATTRIBUTES as written, by id and attribute.
    attributes: dict[tuple[str, str], str] = field(default_factory=dict)
    directed: bool = False
    # Whether an undirected edge would be listed from both of its ends, as in a full matrix.
    lists_both_ends: bool = False
    weighted: bool = False
    # In a file that declares two modes, so many of `labels` are of the first.
    first_mode: int = 0
    # How a table was read, as a value of `network_columns`.
    reading: Columns | None = None
    notes: list[str] = field(default_factory=list)
    doubts: Doubts = field(default_factory=dict)

    def declare(self, node: str, label: str = "") -> None:
        if node in self.labels:
            raise InputError(f"two nodes have the id {node!r}. Give each node its own id.")
        self.labels[node] = label.strip()

    def declare_numbered(self, count: int, prefix: str = "") -> None:
        if count > _MOST_DECLARED_NODES:
            raise InputError(
                f"the file declares {count:,} nodes, and the limit is {_MOST_DECLARED_NODES:,}. "
                "Correct the count."
            )
        self.labels.update(dict.fromkeys(numbered(count, prefix), ""))

    def set_coded(self, words: list[str], nodes: np.ndarray, edges: np.ndarray) -> None:
        """Set the nodes and edges from positions in `words`, where a name may occur twice."""
        used = np.flatnonzero(np.bincount(nodes.ravel(), minlength=len(words)))
        ids: dict[str, int] = {}
        position = np.zeros(len(words), np.int64)
        position[used] = [ids.setdefault(words[code], len(ids)) for code in used.tolist()]
        self.labels, self.pairs = dict.fromkeys(ids, ""), position[edges]

    def keep_sides_apart(self, words: list[str], ends: np.ndarray) -> list[str]:
        """Return the words for two columns that each number their own nodes, and recode `ends`."""
        ends[:, 1] += len(words)
        self.notes.append("bipartite, with nodes named L1, L2, ... and R1, R2, ...")
        return [side + word for side in "LR" for word in words]

    def weigh(self, weights: Iterable[str] | np.ndarray) -> None:
        """Note the weights of edges, as numbers or as written, and doubt any that is negative."""
        if not isinstance(weights, np.ndarray):
            written = filter(NUMBER.fullmatch, {weight.strip() for weight in weights})
            weights = np.array([float(re.sub("[dD]", "e", w).replace(",", ".")) for w in written])
        self.weighted |= bool((weights != 1).any())
        if (weights < 0).any():
            doubt = "ties with a negative weight were read as ties, but may mean enemies"
            self.doubts[f"{doubt}. If so, remove them from the file"] = {}

    def merge_relations(self, count: int, labels: Iterable[str]) -> None:
        """Note that the ties are of several kinds, such as allies and enemies, if they are."""
        if count > 1:
            merged = f"{count} relations were merged"
            if named := ", ".join(map(excerpt, islice(labels, 5))):
                merged += f" ({named})"
            self.notes.append(f"{count} relations merged")
            self.doubts[f"{merged}. To use only some, remove the others from the file"] = {}

    def ends(self) -> Iterator[tuple[str, str]]:
        """Yield the ids of the two ends of each edge."""
        yield from self.edges
        ids = list(self.labels)
        yield from ((ids[u], ids[v]) for u, v in self.pairs)

    def require_declared_ends(self) -> None:
        for edge in self.edges:
            for node in edge:
                if node not in self.labels:
                    raise InputError(
                        f"the edge from {edge[0]!r} to {edge[1]!r} uses {node!r}, which is the id "
                        "of no node. Add the node or correct the edge."
                    )


def simple_graph(listing: Listing) -> nx.Graph:
    """Build the graph, with nodes and edges in an order that the file's order does not affect."""
    names, naming_notes = node_names(listing.labels)
    if not names:
        raise InputError("the file lists no nodes or edges. Give a file that holds a network.")
    positions, nodes = in_canonical_order(names)
    needs_ids = listing.edges or listing.attributes
    position = dict(zip(names, positions.tolist(), strict=True)) if needs_ids else {}
    ends = np.fromiter(map(position.get, chain.from_iterable(listing.edges)), np.int64)
    ends = np.concatenate([ends.reshape(-1, 2), positions[listing.pairs]])
    pairs, merging_notes = _distinct_pairs(ends, len(nodes), listing)

    weight_notes = ["weights ignored"] if listing.weighted else []
    notes = [listing.format, *merging_notes, *weight_notes, *listing.notes, *naming_notes]
    notes.append(first_names(nodes))
    graph = nx.Graph(notes="; ".join(notes))
    graph.add_nodes_from(nodes)
    _add_edges(graph, *pairs)
    for (node, name), text in listing.attributes.items():
        value = text.strip() if name == "strategy" else _attribute_value(text)
        graph.nodes[nodes[position[node]]][name] = value
    return graph


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as in "1 loop" or "2 loops"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def numbered(count: int, prefix: str = "") -> list[str]:
    """Return names for so many nodes: their numbers from 1, after the prefix."""
    return [f"{prefix}{number}" for number in range(1, count + 1)]


def _add_edges(graph: nx.Graph, lower: np.ndarray, upper: np.ndarray) -> None:
    """Like add_edges_from, but a node at a time, which is much faster for a large graph."""
    ends, others = np.concatenate([upper, lower]), np.concatenate([lower, upper])
    order = np.argsort(ends, kind="stable")
    neighbours = np.fromiter(graph, object)[others[order]]
    attributes = np.tile(np.fromiter(({} for _ in range(len(lower))), object), 2)[order]
    entries = zip(neighbours.tolist(), attributes.tolist(), strict=True)
    degrees = np.bincount(ends, minlength=len(graph)).tolist()
    for adjacent, degree in zip(graph._adj.values(), degrees, strict=True):
        adjacent.update(islice(entries, degree))


def _attribute_value(text: str) -> bool | int | float | str:
    word = text.strip().lower()
    if word in ("true", "false"):
        return word == "true"
    for number_type in (int, float):
        with suppress(ValueError):
            number = number_type(word)
            return bool(number) if number in (0, 1) else number
    return text


def node_names(labels: dict[str, str]) -> tuple[dict[str, str], list[str]]:
    """Name each id after its label, and keep nodes apart that share one."""
    if not any(labels.values()):
        return {node: node for node in labels}, []
    names = {node: label or node for node, label in labels.items()}
    uses = Counter(names.values())
    shared = [node for node, name in names.items() if uses[name] > 1]
    if not shared:
        return names, []
    names.update({node: f"{names[node]} ({node})" for node in shared})
    if len(set(names.values())) < len(names):
        return {node: node for node in names}, ["ids used as names because labels repeat"]
    return names, [f"ids added to {len(shared)} repeated labels"]


def in_canonical_order(names: dict[str, str]) -> tuple[np.ndarray, list[int] | list[str]]:
    """Return the position of each id among the sorted nodes, and those nodes."""
    values: Any = list(names.values())
    if all(map(_CANONICAL_INTEGER.fullmatch, values)):
        keys = values = list(map(int, values))
    else:
        keys = list(map(_natural_key, values))
    order = sorted(range(len(keys)), key=keys.__getitem__)
    return np.argsort(order), [values[index] for index in order]


def _natural_key(name: str) -> str:
    """Return a sort key that puts n2 before n10. It is a string, as those compare fast."""
    key = _DIGITS.sub(lambda digits: f"\0{chr(len(digits[1]))}{digits[1]}", name.casefold())
    return f"{key}\0\0{name}"


def _distinct_pairs(
    ends: np.ndarray, size: int, listing: Listing
) -> tuple[tuple[np.ndarray, np.ndarray], list[str]]:
    """Return the lower and upper ends of the distinct edges, and notes on what was dropped."""
    links = ends[ends[:, 0] != ends[:, 1]]
    arcs = distinct(links @ [size, 1])
    pairs = distinct(np.sort(links) @ [size, 1])
    notes = []
    if loops := len(ends) - len(links):
        notes.append(f"{counted(loops, 'loop')} dropped")
    if repeats := len(links) - len(arcs):
        notes.append(f"{counted(repeats, 'repeated edge')} merged")
    if len(arcs) == 2 * len(pairs):
        if len(pairs) and not listing.lists_both_ends:
            notes.append("each edge listed from both ends")
    elif listing.directed or listing.lists_both_ends or len(arcs) > len(pairs):
        notes.append("directions merged")
    return np.divmod(pairs, size), notes


def distinct(codes: np.ndarray) -> np.ndarray:
    """Like np.unique, whose hash table takes seconds for a million edges, but by sorting."""
    codes = np.sort(codes)
    return codes[np.diff(codes, prepend=-1) > 0]


def content_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield the number and text of each line that is neither blank nor a comment."""
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if line and not line.startswith(("%", "#")):
            yield number, line


def starts_with_numbers(cells: list[str]) -> bool:
    return len(cells) > 1 and all(map(NUMBER.fullmatch, cells[:2]))


def line_error(number: int, message: str) -> InputError:
    return InputError(f"line {number}: {message}")


def excerpt(text: str) -> str:
    """Quote a text for a message, shortened if it is long."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def node_number(word: str, count: int, line: int) -> str:
    """Return a node's number as its id, or raise an InputError unless it is from 1 to `count`."""
    if not (word.isdecimal() and 1 <= int(word) <= count):
        raise line_error(
            line,
            f"{excerpt(word)} is not a node number from 1 to {count}. "
            "Correct it or the declared number of nodes.",
        )
    return str(int(word))


def is_zero(word: str, line: int) -> bool:
    if not NUMBER.fullmatch(word):
        raise line_error(line, f"{excerpt(word)} is not a number. Write 0 where there is no edge.")
    mantissa = re.split("[eEdD]", word)[0]
    return not mantissa.strip("+-0.,")
