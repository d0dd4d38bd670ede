"""Find the columns that hold the ends of the edges, or ask which they are."""

import re

from pggsweep.network_files import headings
from pggsweep.network_files.columns import SEPARATOR_NAMES, Columns
from pggsweep.network_files.header import Parts
from pggsweep.network_files.overlap import are_plainly_ends, fit, shared
from pggsweep.network_files.readings import other_readings


def end_columns(parts: Parts, columns: Columns) -> list[int]:
    """Return the two ends, and the column in which 0 means no tie if one is given."""
    body, header = parts.body, parts.header
    if (width := max(body.width, len(header))) < 2:
        raise body.error(0, "holds one name, as every row does. Write an edge or a group in each.")
    if columns.entries:
        return columns.positions(header, width)
    if named := headings.named_ends(header):
        return list(named)
    if not header and not columns.separator:
        _check_separator(parts, columns)
    candidates = parts.node_columns()
    if len(candidates) < 2:
        # A day or a year can be one side of a two-sided network.
        candidates = [k for k, h in enumerate(header) if h and not headings.names_weight(h)]
    ends = _unnamed_ends(parts, columns, candidates)
    if ends is None:
        doubt = "the table does not show which columns hold the ends of an edge, or holds groups"
        raise parts.whole.question(doubt, other_readings(parts, columns))
    return ends


def _unnamed_ends(parts: Parts, columns: Columns, candidates: list[int]) -> list[int] | None:
    body, header, ends = parts.body, parts.header, candidates[:2]
    if len(ends) == 2 and headings.are_placeholders(header):
        later = candidates[1:3]
        is_better = len(later) == 2 and fit(body, *later) > 2 * fit(body, *ends)
        is_shifted = is_better and are_plainly_ends(body, *later)
        return None if is_shifted and not are_plainly_ends(body, *ends) else ends
    paired = headings.paired_ends(header)
    if paired and (len(candidates) != 2 or headings.NODE.fullmatch(header[paired[0]])):
        return list(paired)
    if len(ends) < 2:
        return None
    is_apart = len(body) > 2 and len(candidates) == 2 and not shared(body, *ends)
    has_ids = not paired and body.is_key(ends[0]) and headings.NODE.fullmatch(header[ends[0]])
    if has_ids and (is_apart or headings.NODE_TRAIT.fullmatch(header[ends[1]])):
        raise parts.whole.question(
            "this looks like a table of nodes, with no edges. Give the file of edges instead",
            {columns.choosing(*ends): "only if each row is an edge after all"},
        )
    is_borne_out = not body.is_key(ends[0]) and shared(body, *ends) >= 1 / 20
    return ends if len(candidates) == 2 or is_borne_out else None


def _check_separator(parts: Parts, columns: Columns) -> None:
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
