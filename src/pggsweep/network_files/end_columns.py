"""Find the columns that hold the ends of the edges, or ask which they are."""

import re
from itertools import combinations

import numpy as np

from pggsweep.errors import InputError
from pggsweep.network_files import adjacency, headings
from pggsweep.network_files.columns import SEPARATOR_NAMES, Columns
from pggsweep.network_files.header import Parts, are_counts, doubt_about_first_row
from pggsweep.network_files.overlap import (
    SOME,
    leading_pair_has_rival,
    likeliest_ends,
    name_columns,
    overlap,
)
from pggsweep.network_files.table import Table
from pggsweep.network_files.zeros import tie_column


def end_columns(parts: Parts, columns: Columns) -> list[int]:
    """Return the two ends, and the column in which 0 means no tie if one is given."""
    body, header = parts.body, parts.header
    if header and body.width > len(header) and (columns.headings or not columns.entries):
        row = int(body.widths.argmax())
        raise _which_columns(
            parts,
            columns,
            f"line {body.lines[row]}: {body.quote(row)} has {body.width} cells, but the header has "
            f"{len(header)}. Put quotes around any name that holds {body.separator!r}",
        )
    if columns.entries:
        chosen = columns.positions(header, max(body.width, len(header)))
    elif columns.header is None and not header and are_counts(body):
        # The counts would distort the evidence on the columns.
        chosen = [0, 1]
    elif header:
        chosen = _by_header(parts, columns)
    else:
        chosen = _by_data(parts, columns, list(range(max(body.width, 2))))
    if not header and columns.header is None and (doubt := doubt_about_first_row(body, chosen[:2])):
        doubt = f"line {body.lines[0]}: {body.quote(0)} {doubt}"
        raise parts.whole.question(doubt, _readings(parts, columns, chosen))
    if not columns.entries and (tie := tie_column(parts, chosen)) is not None:
        doubt = f"a 0 in column {tie + 1} may mean that there is no tie"
        raise parts.whole.question(doubt, _readings(parts, columns, chosen))
    return chosen


def _by_header(parts: Parts, columns: Columns) -> list[int]:
    body, header = parts.body, parts.header
    if named := headings.named_ends(header):
        return list(named)
    candidates = [k for k, heading in enumerate(header) if not headings.names_no_end(heading)]
    if len(candidates) < 2:
        # A day or a year can be one side of a two-sided network.
        candidates = [
            k for k, word in enumerate(header) if word and not headings.names_weight(word)
        ]
    if len(candidates) > 1 and headings.are_placeholders(header):
        return _by_data(parts, columns, candidates)
    paired = headings.paired_ends(header)
    if paired and headings.names_node(header[paired[0]]):
        return list(paired)
    if adjacency.may_be(body, header):
        raise _which_columns(parts, columns, "a row may be one edge or a list of neighbours")
    is_trait = paired and headings.names_node_trait(header[paired[0]][:-1].strip(" _."))
    if paired and (
        list(paired) == candidates[:2] or (not is_trait and _shares_most(body, paired, candidates))
    ):
        return list(paired)
    if len(candidates) > 1 and _lists_nodes(body, header, *candidates):
        raise parts.whole.question(
            "this looks like a table of nodes, with no edges. Give the file of edges instead",
            {columns.choosing(*candidates[:2]): "only if each row is an edge after all"},
        )
    if len(candidates) == 2:
        return candidates
    if len(candidates) > 2 and not paired and _borne_out(body, candidates):
        return candidates[:2]
    doubt = "the header does not show which columns hold the ends of an edge"
    raise _which_columns(parts, columns, doubt)


def _shares_most(body: Table, pair: tuple[int, int], candidates: list[int]) -> bool:
    """score1 and score2 are a pair of headings too."""
    repeating = [k for k in name_columns(body, candidates) if not body.is_key(k)]
    counts = [overlap(body, a, b).shared for a, b in combinations(repeating, 2)]
    return overlap(body, *pair).shared >= max(counts, default=0)


def _borne_out(body: Table, candidates: list[int]) -> bool:
    a, b = candidates[:2]
    return (
        not body.is_key(a)
        and overlap(body, a, b).share >= SOME
        and likeliest_ends(body, candidates) == (a, b)
        and not leading_pair_has_rival(body, candidates)
    )


def _lists_nodes(body: Table, header: list[str], a: int, b: int, *others: int) -> bool:
    if not (body.is_key(a) and headings.names_node(header[a])):
        return False
    is_apart = len(body) > 2 and overlap(body, a, b).shared == 0
    return (is_apart and not others) or headings.names_node_trait(header[b])


def _by_data(parts: Parts, columns: Columns, candidates: list[int]) -> list[int]:
    body = parts.body
    if not columns.separator and not parts.header:
        _check_separator(parts, columns)
    if adjacency.may_be(body, parts.header):
        raise _which_columns(parts, columns, "a row may be one edge or a list of neighbours")
    if not parts.header and (row := _row_with_stray_words(body)) is not None:
        raise _which_columns(
            parts,
            columns,
            f"line {body.lines[row]}: {body.quote(row)} does not show where one name ends and the "
            f"next begins. Put quotes around any name that holds {body.separator!r}",
        )
    if leading_pair_has_rival(body, candidates):
        raise _which_columns(parts, columns, "the ends of an edge may not be the first two columns")
    return candidates[:2]


def _row_with_stray_words(body: Table) -> int | None:
    """Words beyond the ends are attributes only if every row has them, and the ends overlap."""
    has_words = np.zeros(len(body), bool)
    for column in range(2, body.width):
        has_words |= body.is_text(body.column(column))
    is_regular = len(set(body.widths.tolist()) - {1}) < 2
    if body.separator == " ":
        ends = body.grid([0, 1])
        has_numbers = not body.is_text(ends).any()
        is_regular = (is_regular or has_numbers) and (
            overlap(body, 0, 1).share >= SOME or (has_numbers and body.width == 3)
        )
        is_cut = np.array([word.endswith((",", ";")) for word in body.words])[ends].any(axis=1)
        if is_cut.any():
            return int(is_cut.argmax())
    return int(has_words.argmax()) if has_words.any() and not is_regular else None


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


def _which_columns(parts: Parts, columns: Columns, doubt: str) -> InputError:
    body, header = parts.body, parts.header
    every = list(range(max(body.width, 2)))
    candidates = [k for k in every if not any(map(headings.names_no_end, header[k : k + 1]))]
    readings: dict[Columns, str] = {}
    best = likeliest_ends(body, candidates if len(candidates) > 1 else every)
    for ends in (best, (0, 1), (1, 2))[: min(3, len(every))]:
        readings |= _readings(parts, columns, list(ends))
    lists = adjacency.likely_columns(body, header)
    if len(lists) > 2 and 10 * body.variety(lists[0]) >= 9 * len(body):
        answer = columns.choosing(*([] if lists == every else lists), form="adjacency")
        meaning = "each row is a node and its neighbours"
        as_lists = _with_first_row(parts, {answer: meaning}, lists[:9])
        # Numbered edges outnumber their nodes, and lists of neighbours do not.
        is_numbered = 4 * body.occurs(body.grid(lists[1:3])).sum() < 3 * len(body)
        is_edge = len(lists) == 3 and (is_numbered or headings.paired_ends(header))
        is_first = adjacency.is_named(header, lists) or (
            adjacency.may_be(body, header) and not is_edge
        )
        readings = as_lists | readings if is_first else readings | as_lists
    return parts.whole.question(doubt, readings)


def _readings(parts: Parts, columns: Columns, chosen: list[int]) -> dict[Columns, str]:
    """The complete answers with these ends, so that no second refusal follows."""
    meaning = f"edges between columns {chosen[0] + 1} and {chosen[1] + 1}"
    readings = {columns.choosing(*chosen): meaning}
    if not columns.entries and (tie := tie_column(parts, chosen)) is not None:
        unless = f"{meaning}, unless column {tie + 1} is 0"
        readings = {columns.choosing(*chosen, tie): unless} | readings
    return _with_first_row(parts, readings, chosen[:2])


def _with_first_row(
    parts: Parts, readings: dict[Columns, str], ends: list[int]
) -> dict[Columns, str]:
    is_settled = parts.header or any(answer.header is not None for answer in readings)
    if is_settled or not doubt_about_first_row(parts.body, ends):
        return readings
    return {
        answer.choosing(header=is_header): f"{meaning}; the first row is {what}"
        for answer, meaning in readings.items()
        for is_header, what in ((True, "skipped"), (False, "data"))
    }
