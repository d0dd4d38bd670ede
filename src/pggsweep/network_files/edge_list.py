"""Read a table with one edge in each row, and find which columns hold the edges' ends."""

import re

import numpy as np

from pggsweep.model.names import UNIX_TIME, names_weight
from pggsweep.network_files.ambiguity import other_readings
from pggsweep.network_files.columns import SEPARATOR_NAMES, Columns
from pggsweep.network_files.header import Parts
from pggsweep.network_files.heuristics import (
    NODE,
    NODE_TRAIT,
    are_placeholders,
    are_plainly_ends,
    fit,
    named_ends,
    names_no_end,
    paired_ends,
    shared,
)
from pggsweep.network_files.listing import Listing, counted
from pggsweep.network_files.table import MISSING, Table

_WHOLE_NUMBER_AS_FLOAT = re.compile(r"\d+[.,]0+|\d(\.\d+)?[eE]\+\d+")


def read(parts: Parts, chosen: list[int], columns: Columns) -> Listing:
    """Read an edge list. `chosen` has the two end columns, and perhaps one where 0 means no tie."""
    body = parts.body
    listing = Listing("edge list")
    ends = body.grid(chosen[:2])
    is_absent = _absent_ends(body, ends)
    if len(chosen) == 2:
        is_absent |= body.holds(ends, columns.no_tie)
    is_tie = ~(is_absent[:, 0] | is_absent[:, 1])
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
    _describe_other_columns(parts, chosen, is_tie, listing)
    return listing


def _absent_ends(body: Table, ends: np.ndarray) -> np.ndarray:
    """Return which ends are missing. NA is missing among numbers, but a name among names."""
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
    """Return the table's words, with one spelling for node numbers that are equal.

    pandas writes 2.0 for 2 in a column that has blanks, and R writes 1e+05 for 100000.
    """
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


def _describe_other_columns(
    parts: Parts, chosen: list[int], is_tie: np.ndarray, listing: Listing
) -> None:
    body, header = parts.body, parts.header
    others = [column for column in range(body.width) if column not in chosen]
    weights = [k for k in chosen[2:] + others if _holds_weights(parts, k, chosen)]
    for column in weights:
        values = body.numbers[body.column(column)[is_tie]]
        listing.weighted |= bool((values[~np.isnan(values)] != 1).any())
    if {*others} - {*weights}:
        listing.notes.append("other columns ignored")
    if sorted(chosen[:2]) != [0, 1]:
        listing.notes.append(f"ends in columns {chosen[0] + 1} and {chosen[1] + 1}")
    if "Type" in header:  # as Gephi writes it
        kinds = np.flatnonzero(body.occurs(body.column(header.index("Type"))))
        listing.directed = "Directed" in body.spell(kinds)


def _holds_weights(parts: Parts, column: int, chosen: list[int]) -> bool:
    """Whether a column is chosen or headed as weights, or follows the ends as weights do."""
    body, heading = parts.body, "".join(parts.header[column : column + 1])
    if column in chosen or names_weight(heading):
        return True
    values = body.numbers[body.column(column)]
    if column != max(chosen) + 1 or np.isnan(values).all() or np.nanmin(values) > UNIX_TIME[0]:
        return False
    if are_placeholders(parts.header):
        return True
    is_other = names_no_end(heading) or NODE.fullmatch(heading) or NODE_TRAIT.fullmatch(heading)
    return column == body.width - 1 and not is_other


def end_columns(parts: Parts, columns: Columns) -> list[int]:
    """Return the two ends, and the column in which 0 means no tie if one is given."""
    body, header = parts.body, parts.header
    if (width := max(body.width, len(header))) < 2:
        raise body.error(0, "holds one name, as every row does. Write an edge or a group in each.")
    if columns.entries:
        return columns.positions(header, width)
    if named := named_ends(header):
        return list(named)
    if not header and not columns.separator:
        _check_separator(parts, columns)
    candidates = parts.node_columns()
    if len(candidates) < 2:
        # A day or a year can be one side of a two-sided network.
        candidates = [k for k, h in enumerate(header) if h and not names_weight(h)]
    ends = _unnamed_ends(parts, columns, candidates)
    if ends is None:
        doubt = "the table does not show which columns hold the ends of an edge, or holds groups"
        raise parts.whole.question(doubt, other_readings(parts, columns))
    return ends


def _unnamed_ends(parts: Parts, columns: Columns, candidates: list[int]) -> list[int] | None:
    body, header, ends = parts.body, parts.header, candidates[:2]
    if len(ends) == 2 and are_placeholders(header):
        later = candidates[1:3]
        is_better = len(later) == 2 and fit(body, *later) > 2 * fit(body, *ends)
        is_shifted = is_better and are_plainly_ends(body, *later)
        return None if is_shifted and not are_plainly_ends(body, *ends) else ends
    paired = paired_ends(header)
    if paired and (len(candidates) != 2 or NODE.fullmatch(header[paired[0]])):
        return list(paired)
    if len(ends) < 2:
        return None
    is_apart = len(body) > 2 and len(candidates) == 2 and not shared(body, *ends)
    has_ids = not paired and body.is_key(ends[0]) and NODE.fullmatch(header[ends[0]])
    if has_ids and (is_apart or NODE_TRAIT.fullmatch(header[ends[1]])):
        raise parts.whole.question(
            "this looks like a table of nodes, with no edges. Give the file of edges instead",
            {columns.choosing(*ends): "only if each row is an edge after all"},
        )
    is_borne_out = not body.is_key(ends[0]) and shared(body, *ends) >= 1 / 20
    return ends if len(candidates) == 2 or is_borne_out else None


def _check_separator(parts: Parts, columns: Columns) -> None:
    """Raise an AmbiguousTableError if another separator would split the rows just as well."""
    body = parts.body
    rows = [body.row(row) for row in range(min(len(body), 200))]
    # The last is a decimal comma in a row that spaces separate.
    for rival, pattern in {";": ";", ",": ",", " ": r" \S+ -?\d+$"}.items():
        is_rival = body.separator not in (rival, " ") and len(rows) > 1
        if is_rival and all(
            re.search(pattern, r[0]) and not any(re.search(pattern, c) for c in r[1:]) for r in rows
        ):
            raise parts.whole.question(
                "the rows can be split into columns in more than one way",
                {
                    columns.choosing(separator=s): f"a {SEPARATOR_NAMES[s]} separates the columns"
                    for s in (rival, body.separator)
                    if s in SEPARATOR_NAMES
                },
            )
