"""Read a table as one group on each line, as pairs of member and group, or as a matrix."""

import re
from dataclasses import replace

import numpy as np

from pggsweep.errors import InputError
from pggsweep.model.names import names_weight
from pggsweep.network_files.delimited import spaced_table
from pggsweep.network_files.groups import doubts, shapes
from pggsweep.network_files.groups.columns import GroupColumns
from pggsweep.network_files.groups.headings import are_marks, strengths, take_apart
from pggsweep.network_files.groups.memberships import CONVERT, Memberships
from pggsweep.network_files.header import Parts
from pggsweep.network_files.listing import Listing, counted, excerpt, numbered
from pggsweep.network_files.table import MISSING, Table

_WHOLE_NUMBER_AS_FLOAT = re.compile(r"-?\d+[.,]0+|\d(\.\d+)?[eE]\+\d+")


def parse(
    table: Table, comments: dict[int, str], has_colons: bool, said: GroupColumns
) -> Memberships:
    """Decide which shape the table has, read it, and record any doubts."""
    parts = take_apart(table, comments, said) if len(table) else Parts(table, table)
    if not len(parts.body):
        raise InputError("the file lists no groups. Write one on each line, as in '1,2,3'.")
    if not (said.form == "incidence" or len(parts.header) > 2):
        shapes.refuse_one_column(parts.body)
    if not said.entries:
        doubts.refuse_lists(parts.body.row(0)[:2])
    columns = shapes.decide(parts, said, has_colons)
    if columns.form == "incidence":
        found = _read_matrix(parts, columns)
        if not (said.form or shapes.says_which_side(parts)):
            found.doubts["the rows were read as members, and no label says that they are"] = (
                shapes.as_matrix(said)
            )
    else:
        found = _read_lines(parts, columns) if columns.form else _read_pairs(parts, columns, said)
    if (
        columns.form == "lines"
        and not said.form
        and (others := shapes.some_columns(parts, columns))
    ):
        doubt = "some columns share hardly any names with the others, so they may hold no members"
        found.doubts[f"{doubt}. If so, leave them out"] = others
    found.notes += parts.notes
    found.reading = columns
    doubts.check(found, parts, comments, columns)
    return found


def parse_konect(text: str, header: re.Match, said: GroupColumns) -> Memberships:
    """Read the pairs below `% bip`, with the players and groups that only its counts declare."""
    kind, weights, count, *sizes = header.groups()
    if kind != "bip" or "dynamic" in weights:
        raise InputError(f"of KONECT's files, only '% bip' without removals has groups. {CONVERT}")
    table = spaced_table(text.replace(",", " ").replace(";", " "))
    if said.form or said.header or not len(table):
        raise InputError("a KONECT file needs pairs. Give [1, 2], [2, 1] or no group_columns.")
    is_pair = np.array([word.isdecimal() for word in table.words])[table.grid([0, 1])].all(axis=1)
    if not is_pair.all():
        raise table.error(int(is_pair.argmin()), "is not a KONECT pair. Write two numbers.")
    columns = said if said.entries else said.choosing(0, 1)
    found = _read_pairs(Parts(table, table), columns, said)
    found.format, found.reading = f"KONECT {found.format}", columns
    if count:
        sides = found.names, found.group_names
        for names, size in zip(
            sides, sizes[:: 1 if columns.entries[0] == "1" else -1], strict=True
        ):
            declared = Listing("")
            declared.declare_numbered(int(size))
            if declared.labels.keys() >= set(names):
                names += declared.labels.keys() - names
            else:
                found.notes.append(f"declared count {size} ignored because the ids do not fit it")
        found.group_count = len(found.group_names)
        if int(count) != len(table):
            found.losses.append(f"{count} pairs declared but {len(table)} listed")
    return found


def _named(body: Table, codes: np.ndarray, blanks: tuple[str, ...]) -> tuple[list[str], np.ndarray]:
    """Return the distinct names in some cells, and each cell's position among them, or -1.

    NA is missing among numbers, but a name among names. pandas writes 2.0 for 2 beside blanks.
    """
    is_numeric = body.is_numeric(codes)
    is_absent = body.is_missing[codes] if is_numeric else body.holds(codes, ("", MISSING))
    is_absent |= body.holds(codes, blanks)
    ids: dict[str, int] = {}
    position = np.full(len(body.words), -1)
    for code in np.flatnonzero(np.bincount(codes[~is_absent])).tolist():
        name = body.words[code]
        if is_numeric and _WHOLE_NUMBER_AS_FLOAT.fullmatch(name) and body.numbers[code] < 1e15:
            name = f"{body.numbers[code]:.15g}"
        position[code] = ids.setdefault(name, len(ids))
    return list(ids), position[codes]


def _read_lines(parts: Parts, columns: GroupColumns) -> Memberships:
    body, has_labels = parts.body, columns.labels or columns.transposed
    rows, places, codes = body.cells()
    is_read = places >= has_labels
    if columns.entries:
        is_read = np.isin(
            places, columns.positions(parts.header, max(body.width, len(parts.header)))
        )
    names, cells = _named(body, codes[is_read], columns.no_tie)
    rows, cells = rows[is_read][cells >= 0], cells[cells >= 0]
    if columns.transposed:
        return Memberships("one member on each line", _labels(body), len(names), rows, cells, names)
    found = Memberships("one group on each line", names, len(body), cells, rows)
    if has_labels:
        found.group_names = body.spell(body.column(0))
        found.notes.append("first column read as labels")
    elif not is_read.all():
        found.notes.append("other columns ignored")
    return found


def _labels(body: Table) -> list[str]:
    if not body.column(0).all():
        raise body.error(int(body.column(0).argmin()), "has no label. Add one in the first cell.")
    return ["NA" if name == MISSING else name for name in body.spell(body.column(0))]


def _read_pairs(parts: Parts, columns: GroupColumns, said: GroupColumns) -> Memberships:
    body, header = parts.body, parts.header
    chosen = columns.positions(header, max(body.width, len(header)))
    (names, members), (labels, groups) = (
        _named(body, body.column(column), columns.no_tie) for column in chosen[:2]
    )
    kept = (members >= 0) & (groups >= 0)
    others = [column for column in range(body.width) if column not in chosen]
    losses = []
    if len(chosen) > 2:
        places = np.full(len(body), chosen[2])
        values = _values(parts, np.arange(len(body)), places, body.column(chosen[2]), columns)
        kept &= values != 0
        losses = _dropped_weights(values)
    shape = f"members in column {chosen[0] + 1} and groups in column {chosen[1] + 1}"
    found = Memberships(shape, names, len(labels), members[kept], groups[kept], labels, [], losses)
    for column in others[:12]:
        heading, cells = "".join(header[column : column + 1]), body.column(column)
        is_weight = names_weight(heading) or (
            not heading and column > max(chosen) and body.is_numeric(cells)
        )
        if is_weight and (body.numbers[cells] != 1).any():
            losses.append(f"weights in column {column + 1} dropped")
        elif heading.lower() == "direction":
            losses.append(f"directions in column {column + 1} dropped")
        elif not is_weight:
            found.notes.append(f"column {column + 1} ignored")
            if not said.entries and (heading or column):
                found.doubts[f"column {column + 1} was ignored"] = {columns: "that is right"}
    return found


def _read_matrix(parts: Parts, columns: GroupColumns) -> Memberships:
    body, top = parts.body, parts.header
    has_labels = columns.labels
    if has_labels is None:
        has_labels = top[:1] == [""] or bool(np.isnan(strengths(body, body.column(0))).any())
        if (
            not has_labels
            and len(body) > 1
            and body.is_key(0)
            and not are_marks(body, body.column(0))
        ):
            meanings = {True: "the first column holds labels", False: "it holds weights"}
            raise parts.whole.question(
                "the first column may hold labels or weights",
                {replace(columns, labels=answer): meaning for answer, meaning in meanings.items()},
            )
    rows, places, codes = body.cells()
    if not top and columns.header is None and _may_be_headings(body, int(has_labels)):
        meanings = {True: "the first row holds labels", False: "it holds weights"}
        raise parts.whole.question(
            "the first row may hold labels or weights",
            {replace(columns, header=answer): meaning for answer, meaning in meanings.items()},
        )
    is_value = places >= has_labels
    rows, places, codes = rows[is_value], places[is_value] - has_labels, codes[is_value]
    values = _values(parts, rows, places + has_labels, codes, columns)
    if has_labels and top and top[0] and len(top) == body.widths.min() - 1:
        top = ["", *top]
    if top and (len(top) < body.width or not all(top[has_labels:])):
        raise InputError("a column of the matrix has no label. Add one to the header.")
    if body.separator == " " and body.widths.min() < body.width:
        raise body.error(int(body.widths.argmin()), "is too short for the matrix. Fill it with 0.")
    side = _labels(body) if has_labels else numbered(len(body))
    sides = [(side, rows), (top[has_labels:] or numbered(body.width - has_labels), places)]
    (names, members), (labels, groups) = sides[:: -1 if columns.transposed else 1]
    shape = f"incidence matrix with a row for each {'group' if columns.transposed else 'member'}"
    kept, losses = values != 0, _dropped_weights(values)
    if missing := int(body.holds(codes, ("NA", "NaN", "nan", "N/A", "n/a", "#N/A", MISSING)).sum()):
        losses.append(f"{counted(missing, 'missing value')} read as 0")
    if twins := len(names) - len(set(names)):
        losses.append(f"{counted(twins, 'repeated label')} of members merged")
    named = labels if top and has_labels else []
    return Memberships(shape, names, len(labels), members[kept], groups[kept], named, [], losses)


def _may_be_headings(body: Table, start: int) -> bool:
    codes = body.row_codes(0)[start:]
    is_distinct = len(set(codes.tolist())) == len(codes) > 1
    return len(body) > 1 and is_distinct and not are_marks(body, codes)


def _values(
    parts: Parts, rows: np.ndarray, places: np.ndarray, codes: np.ndarray, columns: GroupColumns
) -> np.ndarray:
    body = parts.body
    values = np.where(body.holds(codes, columns.no_tie), 0, strengths(body, codes))
    if np.isnan(values).any():
        cell = np.isnan(values).argmax()
        column = f"column {places[cell] + 1}"
        if heading := "".join(parts.header[places[cell] : places[cell] + 1]):
            column += f" ({excerpt(heading)})"
        raise body.error(
            int(rows[cell]),
            f"has {body.words[codes[cell]]!r} for a number in {column}. Write 1 for a member and 0 "
            "for none. Or remove the column, or make it the first if it holds the rows' labels.",
        )
    return values


def _dropped_weights(values: np.ndarray) -> list[str]:
    count = int((~np.isin(values, (0, 1))).sum())
    return [f"{counted(count, 'weight')} dropped, as any number but 0 is a member"] * bool(count)
