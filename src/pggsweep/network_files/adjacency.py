"""Read tables whose rows list several nodes: a node and its neighbours, or a group's members."""

import re
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from scipy.sparse import csr_array, triu

from pggsweep.errors import InputError
from pggsweep.model.hypergraph import Hypergraph
from pggsweep.network_files.header import Parts
from pggsweep.network_files.heuristics import NOMINATION, are_placeholders, numbered_series
from pggsweep.network_files.listing import Listing, counted
from pggsweep.network_files.table import Table

# What surveys write where nobody is named.
_BLANK_CODES = [0, -1, -9, -99, -999, 99, 999, 9999, 99999]
_MOST_PAIRS = 50_000_000


class _AdjacencyLists(NamedTuple):
    owners: np.ndarray
    # One entry for each neighbour that is named.
    rows: np.ndarray
    named: np.ndarray
    blanks: list[str]

    @property
    def have_rows(self) -> float:
        """The share of the listed neighbours that have a row of their own."""
        return np.isin(self.named, self.owners).sum() / max(1, len(self.named))


def read(body: Table, chosen: list[int], no_tie: tuple[str, ...]) -> Listing:
    """Read an adjacency list: a node in the first chosen column, its neighbours in the rest."""
    lists = _lists(body, chosen)
    if not lists.owners.all():
        row = int(lists.owners.argmin())
        raise body.error(row, "names no node of its own. Correct or remove it.")
    listing = Listing("adjacency list")
    edges = np.column_stack([lists.owners[lists.rows], lists.named])[
        ~body.holds(lists.named, no_tie)
    ]
    listing.set_coded(_names(body), np.concatenate([lists.owners, edges[:, 1]]), edges)
    if lists.blanks:
        listing.notes.append(f"{', '.join(lists.blanks)} read as nobody")
    if outsiders := len(np.setdiff1d(lists.named, lists.owners)):
        listing.notes.append(f"{counted(outsiders, 'node')} named without having a row")
    if len(chosen) < body.width:
        listing.notes.append("other columns ignored")
    return listing


def read_cliques(body: Table, chosen: list[int], no_tie: tuple[str, ...]) -> Listing:
    """Link every two members of a row."""
    rows, columns, codes = body.cells()
    is_member = np.isin(columns, chosen) & ~body.is_missing[codes] & ~body.holds(codes, no_tie)
    memberships = csr_array((is_member, (rows, codes)), (len(body), len(body.words)))
    memberships.eliminate_zeros()
    groups = Hypergraph(len(body.words), np.diff(memberships.indptr), memberships.indices)
    if (count := groups.most_pairs(_MOST_PAIRS)) > _MOST_PAIRS:
        raise InputError(
            f"the groups hold up to {count:,} pairs, and the limit is {_MOST_PAIRS:,}. "
            "Remove the largest groups."
        )
    edges = np.column_stack(triu(memberships.T @ memberships, 1).nonzero())
    listing = Listing(f"{counted(len(body), 'group')} as cliques")
    listing.set_coded(_names(body), codes[is_member], edges)
    return listing


def _names(body: Table) -> list[str]:
    return [re.sub(r"^(\d+)\.0$", r"\1", word) for word in body.words]


def likely_columns(parts: Parts) -> list[int]:
    """Guess the columns of an adjacency list, with the node's own column first.

    These are a series such as friend1, friend2, ... and an id column before it, or else all
    columns.
    """
    body, header, every = parts.body, parts.header, parts.node_columns()
    if are_placeholders(header):
        return every
    choices = [
        [owner, *series]
        for series in numbered_series(header)
        for owner in range(series[0])
        if header[owner] or series[0] == 1
    ]

    def rank(chosen: list[int]) -> tuple[bool, bool, float]:
        return is_named(header, chosen), body.is_key(chosen[0]), _lists(body, chosen).have_rows

    return max(choices, key=rank, default=every)


def is_named(header: list[str], chosen: list[int]) -> bool:
    """Return whether the neighbours' columns have headings such as "friend" or "contact"."""
    return len(header) > max(chosen) and all(NOMINATION.search(header[k]) for k in chosen[1:])


def is_unmistakable(parts: Parts) -> bool:
    """Return whether the table is so clearly an adjacency list that the user need not be asked."""
    body, header, chosen = parts.body, parts.header, likely_columns(parts)
    if len(chosen) < 3 or not body.is_key(chosen[0]):
        return False
    lists = _lists(body, chosen)
    # A word among numbers is a total or a remark.
    if 0 < body.is_text(np.concatenate([lists.owners, lists.named])).mean() < 0.5:
        return False
    if are_placeholders(header):
        gives_degree = (body.numbers[body.column(1)] == body.widths - 2).all()
        return len(np.unique(body.widths)) > 2 and lists.have_rows == 1 and not gives_degree
    # id,friend1,friend2 could as well be a numbered edge.
    if len(chosen) < 4 or numbered_series(header) != [chosen[1:]] or lists.have_rows <= 0.7:
        return False
    # Scores fill every cell, and now and then equal the id.
    has_blanks = body.is_missing[body.column(chosen[-1])].any()
    names_self = (lists.owners[lists.rows] == lists.named).mean() > 0.02
    is_varied = 2 * len(np.unique(lists.named)) >= len(body)
    return is_named(header, chosen) or bool(has_blanks or (is_varied and not names_self))


def unpacked(body: Table, header: list[str]) -> Table | None:
    """Expand a column whose cells are lists of neighbours, or return None if there is none."""
    if not body.is_key(0):
        return None
    owners = body.spell(body.column(0))
    known = set(owners)
    for column in range(1, min(body.width, 12 if header else 2)):
        cells = body.spell(body.column(column))
        lists = [_listed(cell) for cell in cells[:200] if cell not in known]
        names = [name for listed in lists if len(listed) > 1 for name in listed]
        # 1,5 may be a number with a decimal comma.
        is_weight = column > 1 and body.is_numeric(body.column(column))
        if not is_weight and sum(name in known for name in names) > 0.7 * len(names) > 0:
            rows = [
                [o, *([c] if c in known else _listed(c))]
                for o, c in zip(owners, cells, strict=True)
            ]
            flat = pa.array(list(chain.from_iterable(rows)), pa.large_string())
            table = Table.of(flat, np.cumsum([0, *map(len, rows)]), body.separator)
            return replace(table, lines=body.lines)
    return None


def _listed(cell: str) -> list[str]:
    names = re.split(r"[,;|]|(?<=\d) +(?=\d)", cell.strip("[]"))
    return [name.strip(" '") for name in names]


def _lists(body: Table, chosen: list[int]) -> _AdjacencyLists:
    rows, columns, named = body.cells()
    owners = body.column(chosen[0])
    # pandas writes 2.0 for 2 in a column that has blanks.
    code_of = {word: code for code, word in enumerate(body.words) if word.isdecimal()}
    whole = np.array([code_of.get(w.removesuffix(".0"), code) for code, w in enumerate(body.words)])
    owners, named = whole[owners], whole[named]
    is_blank = body.is_missing.copy()
    if body.widths.min() == body.width or body.separator != " ":
        ids = body.numbers[owners]
        is_in_range = (ids.min() <= body.numbers) & (body.numbers <= ids.max())
        is_blank |= np.isin(body.numbers, _BLANK_CODES) & ~is_in_range
    is_blank[owners] = False
    is_cell = np.isin(columns, chosen[1:]) & (named > 0)
    kept = is_cell & ~is_blank[named]
    blanks = body.spell(np.unique(named[is_cell & ~kept]))
    return _AdjacencyLists(owners, rows[kept], named[kept], blanks)
