"""Check whether a table may have been misread, and list the other ways to read it.

A doubt arises where something that was left out looks like part of the network, or where a value
may be a code for "no tie", "missing" or "enemy". Each doubt comes with readings, the values of
`network_columns` that would settle it.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from pggsweep.model.names import MISSING_CODES, names_weight
from pggsweep.network_files import adjacency
from pggsweep.network_files.columns import Columns, Readings
from pggsweep.network_files.header import Parts, could_be_sizes, doubt_about_first_row
from pggsweep.network_files.heuristics import (
    are_placeholders,
    are_plainly_ends,
    fit,
    holds_names,
    is_measure,
    named_ends,
    numbered_series,
    shared,
)
from pggsweep.network_files.listing import distinct, excerpt
from pggsweep.network_files.rivals import rival_ends
from pggsweep.network_files.table import Table

_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_GROUPS = "The rows look like groups. A network needs pairs, such as every two members"
_TWO_MODE = "each column numbers its own nodes"
_Found = Iterator[tuple[str, Readings]]
CODE_MEANING = "may mean no tie, a missing value or an enemy"
_HOSTILE = re.compile(r"-|−1|neg(ative)?|enem.+|foe|dis(like|trust)s?|hostile|missing", re.I)


def find_doubts(
    parts: Parts, comments: dict[int, str], columns: Columns, as_read: Columns, chosen: list[int]
) -> _Found:
    """Yield each doubt that `columns` leaves open, with its readings.

    `as_read` is `columns` with the guesses added, and `chosen` are the columns that were read, of
    which the first two hold nodes.
    """
    body, ends = parts.body, chosen[:2]
    is_open = columns.header is None and not parts.header
    if is_open and (doubt := doubt_about_first_row(body, chosen[:9] if columns.form else ends)):
        skipped = as_read.choosing(header=True)
        readings = {as_read.choosing(header=False): "the first row is data"}
        readings[skipped] = "the first row is skipped"
        if could_be_sizes(body):
            parts = replace(parts, body=body[1:])
            if not columns.form and body.widths[0] > 1:
                readings[skipped.choosing(two_mode=True)] = f"{readings[skipped]}; {_TWO_MODE}"
        yield f"{body.cite(0)} was read as data but {doubt}", readings
    if columns.comments is None and (line := _comment_like_a_row(parts, comments, ends)):
        readings = {columns.choosing(comments=True): "such lines are comments"}
        readings[columns.choosing(comments=False)] = "such lines are edges"
        yield f"line {line}: {excerpt(comments[line])} was skipped but may be an edge", readings
    if as_read != columns or (columns.headings and body.width > len(parts.header)):
        yield from _in_edge_list(parts, columns, ends)


def _in_edge_list(parts: Parts, columns: Columns, ends: list[int]) -> _Found:
    body, readings = parts.body, edge_readings(parts, columns, ends)
    rival = None if columns.entries else rival_ends(parts, ends)
    instead = edge_readings(parts, columns, rival) if rival else {}
    if (column := _column_of_names(parts, ends)) is not None:
        row = body.cite(int(body.is_missing[body.column(column)].argmin()))
        cause = _GROUPS if shared(body, *ends) else "It may be an end, or the rows may be groups"
        doubt = f"column {column + 1} was dropped but seems to hold players, as in {row}. {cause}"
        yield doubt, readings | instead | other_readings(parts, columns)
    elif rival:
        others, chosen = _cite_columns(parts, rival), _cite_columns(parts, ends)
        doubt = f"{others} could be the ends as well as {chosen}"
        yield doubt, readings | instead | other_readings(parts, columns)
    elif (odd := _row_of_odd_length(parts, ends)) is not None:
        doubt = f"{body.cite(odd)} is not two names. Check its separators and quotes"
        yield doubt, readings | other_readings(parts, columns)
    if found := column_with_codes(parts, ends):
        values = " or ".join(found[1] or "0")
        yield f"column {found[0] + 1} was dropped, but {values} in it {CODE_MEANING}", readings
    ids = body.numbers[body.grid(ends)]
    is_lopsided = ids.max() > 1.3 * ids.max(axis=0).min() and (ids[:, 0] > ids[:, 1]).any()
    if is_lopsided and (ids[:, 0] == ids[:, 1]).any() and not named_ends(parts.header):
        apart = {columns.choosing(*ends, two_mode=True): _TWO_MODE}
        yield "loops were dropped, but the columns may be two kinds of node", readings | apart
    for title in range(parts.titles):
        words = re.split(r"[\s,;|]+", " ".join(parts.whole.row(title)))
        if set(words) <= set(body.spell(body.grid(ends).ravel())):
            yield f"{parts.whole.cite(title)} was skipped as a title but names players", readings


def _cite_columns(parts: Parts, pair: list[int]) -> str:
    """Name two columns by their numbers, and by their headings or else their first cells."""
    cells = parts.body.spell(parts.body[:1].grid(pair)[0])
    if len(parts.header) > max(pair):
        cells = [parts.header[column] for column in pair]
    return f"columns {pair[0] + 1} and {pair[1] + 1} ({', '.join(map(excerpt, cells))})"


def _column_of_names(parts: Parts, ends: list[int]) -> int | None:
    """Return an ignored column that seems to hold nodes, if there is one."""
    body, is_named = parts.body, named_ends(parts.header)
    others = [k for k in parts.node_columns()[:12] if k not in ends and not is_measure(body, k)]
    worded = [k for k in others if not body.is_numeric(body.column(k))]
    series = [] if are_placeholders(parts.header) else numbered_series(parts.header)
    found = [k for run in series if set(ends) <= set(run) for k in run]
    found += [k for k in (worded if is_named else others) if holds_names(body, k, ends)]
    is_plain, fewest = are_plainly_ends(body, *ends), max(2, min(map(body.variety, ends)))
    if others and not is_named and (body.is_key(ends[0]) or not is_plain):
        # One of the ends, or both, may be a time, a layer, a row number or a kind of tie.
        found += [k for k in others for end in ends if holds_names(body, k, [end])]
        best, first = likeliest_ends(parts), body.numbers[body.column(ends[0])]
        is_index = len(body) > 3 and (first[1:] == first[:-1] + 1).all() and not is_plain
        is_richer = body.variety(best[0]) > body.variety(ends[0]) and shared(body, *best) > 1 / 2
        found += best if are_plainly_ends(body, *best) or is_richer or best[1] < ends[0] else []
        is_kind = body.variety(ends[1]) <= 3 and not shared(body, *ends) and shared(body, 0, 2)
        found += others if is_index or is_kind or is_measure(body, ends[0]) else []
        # Names that never recur can only be told from kinds of tie by their number.
        found += [k for k in worded if body.variety(k) >= fewest and not shared(body, *ends)]
    return next((k for k in found if k in others), None)


def _row_of_odd_length(parts: Parts, ends: list[int]) -> int | None:
    """Return a row that lacks an end, is longer than the header, or has extra words, if any."""
    body = parts.body
    is_odd = (body.grid(ends) == 0).any(axis=1)
    if parts.header:
        is_odd |= body.widths > len(parts.header)
    elif body.widths.min() < body.width and not body.is_numeric(body.grid(ends)):
        is_odd |= body.is_text(body.column(2))
    return int(is_odd.argmax()) if is_odd.any() else None


def _comment_like_a_row(parts: Parts, comments: dict[int, str], ends: list[int]) -> int | None:
    """Return the line of a comment that may be an edge, such as "#tag,Ann" between hashtags."""
    body, top = parts.body, parts.whole.lines[parts.titles] if parts.header else 0
    has_text_names = body.is_text(body.grid(ends)).any()
    for line, text in comments.items():
        is_name = (has_text_names and re.match(r"[#%]\w", text)) or _SPREADSHEET_ERROR.match(text)
        cells = text.split(body.separator.strip(" ") or None)
        if is_name and line > top and len(cells) == body.widths[0]:
            return line
    return None


def edge_readings(parts: Parts, columns: Columns, ends: list[int]) -> Readings:
    """Return the readings as an edge list with these ends, with and without a column of codes."""
    meaning = f"edges between columns {ends[0] + 1} and {ends[1] + 1}"
    readings = {columns.choosing(*ends): meaning}
    if found := column_with_codes(parts, ends):
        column, values = found
        unless = f"{meaning}, unless column {column + 1} is {' or '.join(values or '0')}"
        readings[columns.choosing(*ends, column, no_tie=values)] = unless
    return readings


def likeliest_ends(parts: Parts) -> list[int]:
    """Guess the two end columns: they share names, and have more values than nodes' traits do."""
    body = parts.body
    names = [k for k in parts.node_columns()[:12] if not is_measure(body, k)]
    is_indexed = len(names) > 2 and body.is_key(names[0]) and body.is_numeric(body.column(names[0]))
    pairs = map(list, combinations(names[is_indexed:], 2))
    return max(pairs, key=lambda p: fit(body, *p) * min(20, *map(body.variety, p)), default=[0, 1])


def other_readings(parts: Parts, columns: Columns) -> Readings:
    """Return the plausible readings of a table: as edges, as an adjacency list or as groups."""
    body, readings = parts.body, edge_readings(parts, columns, likeliest_ends(parts))
    if rival := rival_ends(parts, likeliest_ends(parts)):
        readings |= edge_readings(parts, columns, rival)
    readings |= edge_readings(parts, columns, [0, 1])
    lists, every = adjacency.likely_columns(parts), list(range(body.width))
    if len(lists) > 2 and 10 * body.variety(lists[0]) >= 9 * len(body):
        answer = columns.choosing(*([] if lists == every else lists), form="adjacency")
        readings[answer] = "each row is a node and its neighbours"
    if len(lists) > 2:
        # The first cell may label the group.
        members = lists[body.is_key(lists[0]) and not shared(body, *lists[:2]) :]
        answer = columns.choosing(*([] if members == every else members), form="cliques")
        readings[answer] = "each row is a group, and every two of its members are linked"
    return readings


def codes_among(values: np.ndarray) -> tuple[str, ...]:
    """Return the usual missing-value codes, such as 99, that stand apart from the other values.

    A rating scale that happens to include such a number has no gap before it.
    """
    kinds, counts = np.unique(values[np.isfinite(values) & (values != 0)], return_counts=True)
    # Beside plain ties of 1, any large or negative number is a code, such as RSiena's 10.
    is_binary = len(kinds) <= 3 and 1 in kinds
    is_code = np.isin(kinds, MISSING_CODES) | (is_binary & ((kinds > 6) | (kinds < 0)))
    others = kinds[~is_code]
    top = others.max() if len(others) else np.inf
    is_far = (kinds > 7 * top) | ((kinds > 1.5 * top) & (counts > 1) & (len(others) < 10))
    is_code &= (is_far | (kinds < 0)) & (others > 0).all()
    return tuple(f"{code:g}" for code in kinds[is_code])


def column_with_codes(parts: Parts, ends: list[int]) -> tuple[int, tuple[str, ...]] | None:
    """Return the first column besides the ends that has codes for "no tie", with those codes.

    The code 0 is implied, and not listed.
    """
    body = parts.body[parts.body.column(ends[0]) != parts.body.column(ends[1])]
    others = [k for k in parts.node_columns() if k not in ends and (k > min(ends) or parts.header)]
    weights = [k for k, heading in enumerate(parts.header) if names_weight(heading)]
    for column in [k for k in weights + others if k not in ends][:12]:
        cells = body.column(column)
        values = body.strengths(cells)
        words = body.spell(distinct(cells)) if np.isnan(values).any() else []
        codes = tuple(filter(_HOSTILE.fullmatch, words)) or codes_among(values)
        is_weight = column in weights or len(weights + others) == 1
        if codes or (not words and _zero_is_code(body, ends, cells, is_weight)):
            return column, codes
    return None


def _zero_is_code(body: Table, ends: list[int], cells: np.ndarray, is_weight: bool) -> bool:
    values = body.strengths(cells)
    is_zero, is_binary = values == 0, np.isin(values, (0, 1)).all()
    is_time = not is_binary and (values[1:] >= values[:-1]).all()
    if is_zero.all() or not is_zero.any() or is_time:
        return False
    written = (is_zero & ~body.is_missing[cells]).sum()
    if is_weight and written >= (1 if is_binary else max(5, len(body) / 4)):
        return True
    # Otherwise only if nearly every pair is listed, among all nodes or between two sides.
    pairs = body.grid(ends).astype(np.int64)
    nodes, sides = body.occurs(pairs).sum(), [body.variety(end) for end in ends]
    possible = sides[0] * sides[1] if sum(sides) == nodes else nodes * (nodes - 1) / 2
    return bool(len(distinct(np.sort(pairs) @ [len(body.words), 1])) >= max(0.9 * possible, nodes))
