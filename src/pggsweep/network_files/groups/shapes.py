"""Decide whether a table holds lines, pairs or an incidence matrix, or else ask."""

import re
from dataclasses import replace
from itertools import permutations

import numpy as np

from pggsweep.errors import InputError
from pggsweep.model.names import names_weight
from pggsweep.network_files.columns import Readings
from pggsweep.network_files.groups.columns import GroupColumns
from pggsweep.network_files.groups.headings import (
    GROUP,
    MEMBER,
    are_marks,
    has_distinct_starts,
    headed,
    stem,
    strengths,
)
from pggsweep.network_files.header import Parts
from pggsweep.network_files.heuristics import is_measure, names_no_end
from pggsweep.network_files.listing import in_canonical_order
from pggsweep.network_files.rivals import places_apart
from pggsweep.network_files.table import Table

_MOST_LISTED = 30  # columns in a suggested reading
_PADDING = ("0", "-1", "-9", "-99", "-999")


def decide(parts: Parts, said: GroupColumns, has_colons: bool) -> GroupColumns:
    """Return the one way to read the table, or raise an AmbiguousTableError."""
    body, header = parts.body, parts.header
    if said.form or said.entries:
        return said
    if said.header is None and not header and starts_with_counts(body):
        raise body.question(
            "the first row may hold counts, as in a hMETIS file. If it does, and the other rows "
            "hold weights too, remove the weights and leave one group on each line",
            {
                replace(said, header=True): "the first row is skipped",
                replace(said, header=False): "the first row is data",
            },
        )
    members, groups = headed(header, MEMBER), headed(header, GROUP)
    is_matrix = _is_labelled_matrix(parts)
    is_headed = len(members) == len(groups) == 1 and body.width <= len(header)
    if has_colons:
        readings = _after_labels(body, said)
    elif is_headed and (not is_matrix or any(map(names_weight, header))):
        readings = _as_pairs(parts, said, members[0], groups[0])
    elif is_matrix:
        return replace(
            said, form="incidence", labels=True, transposed=_rows_are(GROUP, MEMBER, parts)
        )
    elif _is_matrix_with_words(parts):
        # The reader of matrices names the cell that is no number.
        return replace(said, form="incidence")
    elif header and _all(MEMBER, header[1:]) and GROUP.fullmatch(header[0]):
        readings = _as_lines(body, replace(said, labels=True))
    elif (len(header) > 1 and _all(MEMBER, header)) or _is_only_lines(parts):
        readings = _as_lines(body, said)
    else:
        readings = _every_reading(parts, said)
    if len(readings) > 1:
        doubt = "the table can be read as groups in several ways"
        if body.width > 3:
            doubt += ". If only some columns hold members, list them, as in [lines, 2, 3]"
        raise parts.whole.question(doubt, readings)
    (only,) = readings
    assert isinstance(only, GroupColumns)
    return only


def says_which_side(parts: Parts) -> bool:
    """Return whether the labels of a matrix show that its rows are members, or groups."""
    return _rows_are(MEMBER, GROUP, parts) or _rows_are(GROUP, MEMBER, parts)


def _rows_are(kind: re.Pattern, other: re.Pattern, parts: Parts) -> bool:
    (corner, *top), side = parts.header or [""], parts.body.spell(parts.body.column(0))
    return bool(kind.fullmatch(corner)) or _all(kind, side) or _all(other, top)


def as_matrix(said: GroupColumns) -> Readings:
    matrix = replace(said, form="incidence")
    return {
        matrix: "a matrix with a row for each member",
        replace(matrix, transposed=True): "a matrix with a row for each group",
    }


def _after_labels(body: Table, said: GroupColumns) -> Readings:
    labelled = replace(said, form="lines", labels=True)
    by_member = {replace(labelled, transposed=True): "each row is a member, then its groups"}
    return _as_lines(body, labelled) | by_member


def refuse_one_column(body: Table) -> None:
    if body.width < 2:
        raise InputError(
            "no row holds more than one name. Write the members of one group on each line, "
            "separated by commas. If this is one of a pair of nverts and simplices files, cut the "
            "simplices into lines of the lengths that nverts gives."
        )


def _all(kind: re.Pattern, names: list[str]) -> bool:
    return len(names) > 0 and all(kind.fullmatch(stem(name)) for name in names)


def starts_with_counts(body: Table) -> bool:
    """Return whether the first row could be the numbers of groups, players or memberships."""
    first, rest = body.row(0), body[1:]
    if len(rest) < 3 or len(first) > 4 or not all(map(str.isdecimal, first)):
        return False
    counts, names = [float(cell) for cell in first], rest.occurs(rest.cells()[2])
    if len(counts) == 1:
        is_count = counts[0] in (len(rest), names.sum()) and not names[body.row_codes(0)[0]]
        return bool(is_count and rest.widths.min() > 1)
    if len(rest) in counts and rest.widths.min() == rest.width != len(first):
        return True
    if body.separator not in " \t":
        return False
    if len(counts) == 4:  # PaToH: the first id, then players, groups and memberships
        return counts[0] <= 1 and counts[2:] == [len(rest), rest.widths.sum()]
    # In hMETIS, a third number says what has weights: 1 the groups, 10 the players, 11 both.
    if counts[2:] in ([10], [11]):
        return len(rest) == counts[0] + counts[1]
    if counts[2:] == [1]:
        return len(rest) == counts[0]
    if counts[2:] not in ([], [0], [rest.widths.sum()]) or len(rest) not in counts[:2]:
        return False
    return bool(sum(counts[:2]) - len(rest) >= names.sum() > 2)


def _is_labelled_matrix(parts: Parts) -> bool:
    body, header = parts.body, parts.header
    if len(header) < max(3, body.width) or not has_distinct_starts(body) or _all(MEMBER, header):
        return False
    _, columns, codes = body.cells()
    values = strengths(body, codes[columns > 0])
    # The same labels on both sides are those of a network, unless they only count.
    side = body.spell(body.column(0))
    is_network = sorted(header[1:]) == sorted(side) and not side[0].isdecimal()
    is_blank = header[0] == ""
    if np.isnan(values).any() or is_network or (not is_blank and are_marks(body, codes)):
        return False
    has_gaps = ((values[:-1] == 0) & (values[1:] != 0) & (columns[columns > 0][1:] > 1)).any()
    is_sparse = has_gaps and (values == 0).mean() > 0.2
    is_named = is_blank and body.is_text(body.column(0)).all() and not header[1].isdecimal()
    is_list = _all(MEMBER, header[1:]) or GROUP.fullmatch(header[1])
    return are_marks(body, codes[columns > 0]) or bool(is_sparse or (is_named and not is_list))


def _is_matrix_with_words(parts: Parts) -> bool:
    body = parts.body
    _, columns, codes = body.cells()
    if body.width < 4 or len(body) < 2 or not np.isnan(strengths(body, codes[columns > 0])).any():
        return False
    others = map(body.column, range(1, min(body.width, 12)))
    marked = sum(are_marks(body, cells) and strengths(body, cells).any() for cells in others)
    if marked > 2 and len(parts.header) >= body.width and has_distinct_starts(body):
        return True
    below = body[1:].cells()[2]
    numbers = body.numbers[below[below > 0]]
    return bool(np.isin(numbers, (0, 1)).mean() > 0.6 and (numbers == 0).mean() > 0.15)


def _is_only_lines(parts: Parts) -> bool:
    """Return whether the rows can be nothing but groups."""
    body = parts.body
    rows, columns, codes = body.cells()
    if body.width < 3 or _has_labels(body) or any(map(names_no_end, parts.header)):
        return False
    filled = codes > 0
    cells = rows[filled].astype(np.int64) * len(body.words) + codes[filled]
    repeats = int((np.diff(np.sort(cells)) == 0).sum())
    values = strengths(body, codes[(columns > 0) & (rows >= (len(body) > 1))])
    is_numeric = not np.isnan(values).any()
    is_binary = are_marks(body, codes[columns > 0]) or (
        len(values) > 2 and np.isin(values, (0, 1)).all()
    )
    if is_binary or (is_numeric and not filled.all()) or 4 * repeats > len(cells):
        return False
    ends, extras = codes[columns < 2], codes[columns >= 2]
    if len(body) > 3 and body.is_numeric(ends) and not np.isfinite(body.numbers[extras]).any():
        return False  # pairs, some of which have a remark
    if len(body) == 1 or (body.widths.min() < body.width and not parts.header):
        # A matrix whose header lacks a corner is ragged too.
        return not (is_numeric and repeats and (body.widths[1:] == body.widths[0] + 1).all())
    # Columns of members draw on the same names. Three numbers may be member, group and weight.
    uses = np.bincount(np.unique(codes.astype(np.int64) * body.width + columns) // body.width)
    are_alike = np.bincount(columns, filled & (uses[codes] > 1)).all()
    return bool(are_alike) and not (is_numeric and (repeats or body.width < 4 or parts.header))


def _has_labels(body: Table) -> bool:
    """Return whether the first cell of each row seems to be a label, a size or a time."""
    _, columns, codes = body.cells()
    first, others = body.column(0), codes[(columns > 0) & (codes > 0)]
    numbers, uses = body.numbers[first], np.bincount(others, minlength=len(body.words))
    if len(body) > 2 and (numbers == body.widths - 1).all():
        return True
    if len(body) > 4 and numbers[0] <= 1 and (np.diff(numbers) == 1).all():
        return True
    if uses[first].any() or body.variety(0) < 2:
        return False
    stems = {stem(name) for name in body.spell(np.unique(first))}
    is_series = len(stems) == 1 and stems.isdisjoint(map(stem, body.spell(np.unique(others))))
    is_other_kind = body.is_text(first).all() and body.is_numeric(others)
    # The chance that no first member would be seen again, if they were like the other members.
    chance = (uses[others] == 1).mean() ** body.variety(0)
    return bool(is_series or is_other_kind or (body.variety(0) > 2 and chance < 0.02))


def _every_reading(parts: Parts, said: GroupColumns) -> Readings:
    """Return every reading that is worth trying. Those that fail are not shown."""
    body = parts.body
    _, columns, codes = body.cells()
    is_binary = are_marks(body, codes[columns > 0])
    if is_binary and body.width + are_marks(body, codes) > 3:
        return as_matrix(said)
    readings = _as_lines(body, said)
    if body.width > 2:
        readings |= some_columns(parts, said)
    if body.width > 2 and body.column(0).all():
        readings |= _after_labels(body, said)
    if body.widths.min() == body.width or parts.header or body.width < 5:
        candidates = [
            k for k in parts.node_columns()[:12] if k < body.width and not is_measure(body, k)
        ]
        is_wide = body.width > 4 and not parts.header
        for pair in permutations(candidates[: 2 if is_wide else 4], 2):
            readings |= _as_pairs(parts, said, *pair)
    has_zeros = body.widths.min() < body.width or (strengths(body, codes) == 0).any()
    return readings | as_matrix(said) if is_binary or has_zeros else readings


def some_columns(parts: Parts, said: GroupColumns) -> Readings:
    """If the names in some columns keep apart from the others, return a reading for either set."""
    body = parts.body
    rows, columns, codes = body.cells()
    is_read = (columns >= bool(said.labels)) & ~body.is_missing[codes]
    if body.is_numeric(codes[is_read]):
        ranks = np.unique(body.numbers, return_inverse=True)[1]
    else:
        ranks, _ = in_canonical_order({str(code): word for code, word in enumerate(body.words)})
    is_apart = places_apart(rows[is_read], ranks[codes[is_read]])
    if not is_apart.any():
        return {}
    lines = replace(said, form="lines", labels=None)
    sides = [np.unique(columns[is_read][side]).tolist() for side in (is_apart, ~is_apart)]
    readings: Readings = {replace(said, form="lines"): "each row is a group"}
    for side in [] if {*sides[0]} & {*sides[1]} else sides:
        if 1 < len(side) <= _MOST_LISTED:
            numbers = ", ".join(str(column + 1) for column in side)
            readings[lines.choosing(*side)] = (
                f"each row is a group, with members in columns {numbers}"
            )
    return readings


def _as_lines(body: Table, said: GroupColumns) -> Readings:
    lines = replace(said, form="lines")
    meaning = "each row is a group" + ", after a label" * bool(said.labels)
    readings: Readings = {lines: meaning}
    if body.widths.min() == body.width > 2 and not said.no_tie:
        rows, columns, codes = body.cells()
        for code in _PADDING:
            is_code = body.holds(codes, (code,))
            is_tail = not (is_code[:-1] & ~is_code[1:] & (rows[:-1] == rows[1:])).any()
            if is_code.any() and is_tail and not is_code[columns == 0].any():
                readings[replace(lines, no_tie=(code,))] = f"{meaning}, filled up with {code}"
    return readings


def _as_pairs(parts: Parts, said: GroupColumns, member: int, group: int) -> Readings:
    meaning = f"a member in column {member + 1} and its group in column {group + 1}"
    readings: Readings = {said.choosing(member, group): meaning}
    body, header = parts.body, parts.header
    for column in range(max(member, group) + 1, min(body.width, 12)):
        cells = body.column(column)
        is_weight = body.width == 3 or any(map(names_weight, header[column : column + 1]))
        is_zero = (strengths(body, cells) == 0) & ~body.is_missing[cells]
        if is_zero.any() and (is_weight or (header and are_marks(body, cells))):
            unless = f"{meaning}, unless column {column + 1} is 0"
            readings[said.choosing(member, group, column)] = unless
    return readings
