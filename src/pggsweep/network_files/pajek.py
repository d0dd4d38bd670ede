"""Pajek: *Vertices, then edges as pairs, as lists of neighbours or as a matrix."""

import re
from dataclasses import dataclass, field
from itertools import product

from pggsweep.errors import InputError
from pggsweep.network_files.listing import (
    Listing,
    content_lines,
    excerpt,
    is_zero,
    line_error,
    node_number,
)

SIGNATURE = re.compile(r"^[ \t]*\*(vertices|arcs|edges)\b", re.I | re.M)
_VERTEX = re.compile(r'([^"\s]++)\s*+(?:"(.*?)"(?!\S)|([^"\s]\S*)|$)')
# In a project file these have a *Vertices line of their own.
_VERTEX_DATA = {"partition", "vector", "permutation", "cluster", "hierarchy"}


@dataclass
class _Section:
    line: int
    keyword: str
    arguments: list[str]
    body: list[tuple[int, str]] = field(default_factory=list)


def parse(text: str) -> Listing:
    listing = Listing("Pajek")
    sections = _network_sections(text, listing.notes)
    if not sections or sections[0].keyword != "vertices":
        raise InputError("there is no *Vertices line before the edges. Add '*Vertices <count>'.")
    listing.first_mode = _read_vertices(sections[0], listing)
    for section in sections[1:]:
        if section.keyword in ("edges", "arcs"):
            _read_pairs(section, listing)
        elif section.keyword in ("edgeslist", "arcslist"):
            _read_lists(section, listing)
        elif section.keyword == "matrix":
            _read_matrix(section, listing)
        elif section.keyword == "vertices":
            raise line_error(section.line, "a second network starts here. Keep one per file.")
        else:
            raise line_error(
                section.line,
                f"*{section.keyword} is not a known section. "
                "Use *Edges, *Arcs, *Edgeslist, *Arcslist or *Matrix.",
            )
        if section.body and not section.keyword.startswith("edges") and not listing.first_mode:
            listing.directed = True
    relations = _relations(sections[1:])
    listing.merge_relations(len(relations), filter(None, relations.values()))
    return listing


def _relations(sections: list[_Section]) -> dict[str, str]:
    """Return the label of each relation, by the number that a section or an edge gives it."""
    relations: dict[str, str] = {}
    for section in sections:
        if named := re.fullmatch(r':(\d+) ?"?(.*?)"?', " ".join(section.arguments)):
            relations[named[1]] = relations.get(named[1]) or named[2]
        for number, colon, _ in (line.partition(":") for _, line in section.body):
            if colon and number.isdecimal():
                relations.setdefault(number, "")
    return relations


def _network_sections(text: str, notes: list[str]) -> list[_Section]:
    sections: list[_Section] = []
    for number, line in content_lines(text):
        if heading := re.match(r"\*\s*([A-Za-z]+)(.*)", line):
            sections.append(_Section(number, heading[1].lower(), heading[2].split()))
        elif sections:
            sections[-1].body.append((number, line))
        else:
            notes.append(f"title {excerpt(line)} skipped")
    kept, in_network = [], True
    for section in sections:
        if section.keyword == "network" or section.keyword in _VERTEX_DATA:
            in_network = section.keyword == "network"
        elif in_network or section.keyword != "vertices":
            kept.append(section)
    return kept


def _read_vertices(section: _Section, listing: Listing) -> int:
    """Declare the vertices. Return the size of the first mode, 0 in a one-mode network."""
    counts = re.match(r"(\d+)(?: (\d+))?( |$)", " ".join(section.arguments))
    if not counts or int(counts[2] or 0) > int(counts[1]):
        raise line_error(section.line, "*Vertices has no valid count. Write '*Vertices <count>'.")
    listing.declare_numbered(int(counts[1]))
    listed = set()
    for number, line in section.body:
        vertex = _VERTEX.match(line)
        if not vertex:
            raise line_error(number, f"{excerpt(line)} has an unclosed quote. Close it.")
        node = node_number(vertex[1], len(listing.labels), number)
        if node in listed:
            raise line_error(
                number, f"vertex {node} is listed twice. Remove one, or put *Edges above the edges."
            )
        listed.add(node)
        listing.labels[node] = (vertex[2] or vertex[3] or "").strip()
    if counts[2]:
        listing.notes.append("both modes kept as nodes")
    return int(counts[2] or 0)


def _read_pairs(section: _Section, listing: Listing) -> None:
    count, weights = len(listing.labels), []
    for number, line in section.body:
        words = line.split()
        if words[0].endswith(":"):  # the number of the edge's relation
            del words[0]
        if len(words) < 2:
            raise line_error(number, f"{excerpt(line)} is not an edge. Write two vertex numbers.")
        source, target = (node_number(word, count, number) for word in words[:2])
        listing.edges.append((source, target))
        weights += words[2:3]
    listing.weigh(weights)


def _read_lists(section: _Section, listing: Listing) -> None:
    count = len(listing.labels)
    for number, line in section.body:
        # Pajek ignores the sign of a vertex number in a list.
        source, *targets = (node_number(w.removeprefix("-"), count, number) for w in line.split())
        listing.edges.extend((source, target) for target in targets)


def _read_matrix(section: _Section, listing: Listing) -> None:
    nodes, first_mode, weights = list(listing.labels), listing.first_mode, set()
    rows, columns = nodes[: first_mode or None], nodes[first_mode:]
    values = [(number, word) for number, line in section.body for word in line.split()]
    if len(values) != len(rows) * len(columns):
        raise line_error(
            section.line,
            f"*Matrix has {len(values)} values, not {len(rows)} rows of {len(columns)}. "
            "Correct the matrix or the count after *Vertices.",
        )
    for edge, (number, word) in zip(product(rows, columns), values, strict=True):
        if word != "0" and not is_zero(word, number):
            listing.edges.append(edge)
            weights.add(word)
    listing.weigh(weights)
