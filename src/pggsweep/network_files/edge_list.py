"""Edge lists: one edge per row, in columns that are known."""

import re

import numpy as np

from pggsweep.network_files.columns import Columns
from pggsweep.network_files.header import Parts
from pggsweep.network_files.headings import names_weight
from pggsweep.network_files.listing import Listing, counted
from pggsweep.network_files.table import MISSING, Table

_WHOLE_NUMBER_AS_FLOAT = re.compile(r"\d+[.,]0+|\d(\.\d+)?[eE]\+\d+")


def read(parts: Parts, chosen: list[int], columns: Columns) -> Listing:
    body = parts.body
    listing = Listing("edge list")
    ends = body.grid(chosen[:2])
    is_absent = _absent_ends(body, ends)
    if len(chosen) == 2:
        is_absent |= body.holds(ends, columns.no_tie)
    is_tie = ~is_absent.any(axis=1)
    if alone := int((~is_tie).sum()):
        listing.notes.append(f"{counted(alone, 'row')} without a partner")
    if len(chosen) > 2:
        is_zero = _strengths(body, chosen[2], columns.no_tie) == 0
        listing.notes.append(f"{counted(int(is_zero.sum()), 'row')} without a tie")
        is_tie &= ~is_zero
    words = _one_spelling(parts, ends[~is_absent])
    if columns.two_mode:
        words = listing.keep_sides_apart(words, ends)
    listing.set_coded(words, ends[~is_absent], ends[is_tie])
    _describe_other_columns(parts, chosen, listing)
    return listing


def _absent_ends(body: Table, ends: np.ndarray) -> np.ndarray:
    """NA is a name among names, and a missing value among numbers."""
    if body.is_numeric(ends):
        return body.is_missing[ends]
    return (ends == 0) | (ends == (body.words.index(MISSING) if MISSING in body.words else 0))


def _strengths(body: Table, column: int, no_tie: tuple[str, ...]) -> np.ndarray:
    codes = body.column(column)
    values = np.where(body.holds(codes, no_tie), 0, body.strengths(codes))
    if np.isnan(values).any() and not no_tie:
        raise body.error(
            int(np.isnan(values).argmax()),
            f"has no number in column {column + 1}. "
            "As the third of network_columns, give a column in which 0 means no tie.",
        )
    return values


def _one_spelling(parts: Parts, nodes: np.ndarray) -> list[str]:
    """pandas writes 2.0 for 2 in a column that has blanks, and R writes 1e+05 for 100000."""
    body = parts.body
    words, used = list(body.words), np.flatnonzero(body.occurs(nodes) & ~np.isnan(body.numbers))
    names = dict(zip(body.spell(used), used.tolist(), strict=True))
    floats = [
        name for name in names if not name.isdecimal() and _WHOLE_NUMBER_AS_FLOAT.fullmatch(name)
    ]
    twins = {name: f"{body.numbers[names[name]]:.15g}" for name in floats}
    clash = next((name for name, twin in twins.items() if twin in names), None)
    if clash is None:
        return words
    parts.notes.append(f"equal numbers merged, such as {clash!r} and {twins[clash]!r}")
    for name, twin in twins.items():
        words[names[name]] = twin
    return words


def _describe_other_columns(parts: Parts, chosen: list[int], listing: Listing) -> None:
    body, header = parts.body, parts.header
    others = [column for column in range(body.width) if column not in chosen]
    if header:
        listing.weighted = any(names_weight(h) for k, h in enumerate(header) if k in others)
    else:
        after = max(chosen) + 1
        listing.weighted = not np.isnan(body.numbers[body.column(after)]).all()
    if len(others) > listing.weighted:
        listing.notes.append("other columns ignored")
    if sorted(chosen[:2]) != [0, 1]:
        listing.notes.append(f"ends in columns {chosen[0] + 1} and {chosen[1] + 1}")
    if "Type" in header:  # as Gephi writes it
        kinds = np.flatnonzero(body.occurs(body.column(header.index("Type"))))
        listing.directed = "Directed" in body.spell(kinds)
