"""Tell the title and the header of a table of groups from its data."""

import re

import numpy as np

from pggsweep.network_files.groups.columns import GroupColumns
from pggsweep.network_files.header import Parts, without_header
from pggsweep.network_files.heuristics import are_placeholders, named_ends, paired_ends
from pggsweep.network_files.table import Table

_SUFFIX = r"(e?s)?([ _.-]?(id|name|label|no|number))?"
MEMBER = re.compile(
    "(member|node|vertex|player|person|people|individual|agent|actor|author|student|pupil|user"
    f"|participant|employee|director){_SUFFIX}|name",
    re.I,
)
GROUP = re.compile(
    "(group|(hyper)?[ _-]?edge|simplex|team|club|class|event|meeting|paper|committee|board"
    f"|project|household|affiliation){_SUFFIX}",
    re.I,
)


def stem(name: str) -> str:
    """Return a name without the number at its end."""
    return name.rstrip("0123456789").rstrip(" _.-")


def take_apart(table: Table, comments: dict[int, str], columns: GroupColumns) -> Parts:
    """Split a table into its title, its header and its body."""
    titles = int(_has_title(table) if columns.title is None else columns.title)
    rows, notes = table[titles:], [f"title {table.quote(0)} skipped"] * titles
    if len(rows) < 2:
        is_named = len(rows) and all(headed(rows.row(0), kind) for kind in (MEMBER, GROUP))
        is_skipped = is_named if columns.header is None else columns.header
        return Parts(table, rows[int(bool(is_skipped)) :], [], notes, titles)
    above = "".join([text for line, text in comments.items() if line < rows.lines[0]][-1:])
    remark = [cell.strip() for cell in above.lstrip("#%/ \t").split(rows.separator.strip() or None)]
    is_remark = len(remark) == rows.width and (
        all(headed(remark, kind) for kind in (MEMBER, GROUP))
        or named_ends(remark)
        or set(columns.headings) & set(remark)
    )
    is_header = columns.header
    if is_header is None:
        is_header = _starts_with_header(rows) or bool(columns.headings and not is_remark)
    if not is_header:
        return Parts(table, rows, remark if is_remark else [], notes, titles)
    # In a matrix, a row of numbers can equal the header by chance.
    header = rows.row(0)
    body = without_header(rows) if rows.is_text(rows.row_codes(0)).any() else rows[1:]
    is_short = len(body) and body.widths.min() == body.width == len(header) + 1
    if (
        is_short
        and has_distinct_starts(body)
        and not (MEMBER.fullmatch(header[-1]) and header[-1][-1] == "s")
    ):
        header = ["", *header]  # R gives the row names no heading
    return Parts(table, body, header, [*notes, f"header {rows.quote(0)} skipped"], titles)


def headed(header: list[str], kind: re.Pattern) -> list[int]:
    return [column for column, heading in enumerate(header) if kind.fullmatch(heading)]


def has_distinct_starts(rows: Table) -> bool:
    """Like `Table.is_key` for the first column, but count NA as a name."""
    return np.count_nonzero(np.unique(rows.column(0))) == len(rows)


def is_isolated(rows: Table) -> bool:
    """Return whether no name in the first row occurs in a different row."""
    return not rows.occurs(without_header(rows).cells()[2])[rows.row_codes(0)].any()


def _has_title(table: Table) -> bool:
    """Return whether the first row is one phrase, longer than a name or above a header."""
    first, rest = table.row(0), table[1:]
    if len(rest) < 2 or not table.is_text(table.row_codes(0))[0]:
        return False
    if len(first) > 1:
        is_spaced = table.separator == " " and len(first) != rest.widths[0]
        return is_spaced and _starts_with_header(rest) and is_isolated(table)
    longest = max(name.count(" ") for name in rest.spell(np.unique(rest.cells()[2])))
    is_phrase = first[0].count(" ") > longest + 1
    return is_isolated(table) and (is_phrase or (rest.widths[0] > 1 and _starts_with_header(rest)))


def _starts_with_header(rows: Table) -> bool:
    """Return whether the first row has typical headings, or differs in kind from all others."""
    first, codes, rest = rows.row(0), rows.row_codes(0), without_header(rows)
    if not len(rest):
        return False
    _, columns, below = rest.cells()
    filled = [cell for cell in first if cell]
    if not first[0] and len(set(filled)) == len(first) - 1 > 1 and rest.column(0).all():
        return has_distinct_starts(rest) or is_isolated(rows)  # a blank corner above labels
    if first == [str(number) for number in range(max(2, rest.width))]:  # as pandas writes it
        return bool(rest.is_text(below[below > 0]).all())
    if not rows.is_text(codes).any() or not is_isolated(rows):
        return False
    if rows.is_text(codes[codes > 0]).all() and rest.is_numeric(below):
        return True
    if (
        rest.width > 2
        and len(first) >= max(2, rest.width - 1)
        and are_marks(rest, below[columns > 0])
    ):
        return not are_marks(rows, codes[1:])
    # Words above two columns of marks, whatever the other columns hold.
    worded = np.flatnonzero(np.isnan(strengths(rows, codes)))[:12]
    marks = [rest.column(k) for k in worded if are_marks(rest, rest.column(k))]
    if len(rest) > 2 and sum(strengths(rest, cells).any() for cells in marks) > 1:
        return True
    # Above player3 and player4, player1 and player2 are a group.
    stems = {stem(name) for name in rest.spell(np.unique(below))}
    typical = [c for c in filled if MEMBER.fullmatch(stem(c)) or GROUP.fullmatch(stem(c))]
    if sum(cell == stem(cell) or stem(cell) not in stems for cell in typical) > 1:
        return True
    is_usual = named_ends(first) or (
        len(filled[0]) > 1 and (paired_ends(first) or are_placeholders(first))
    )
    has_numbers = len(first) == rest.widths.min() and any(
        rest.is_numeric(rest.column(k)) for k in np.flatnonzero(rows.is_text(codes))[:12]
    )
    return bool(is_usual or has_numbers) and stem(filled[-1]) not in stems


def strengths(table: Table, codes: np.ndarray) -> np.ndarray:
    """Like `Table.strengths`, but also read a cross or a tick as 1."""
    return np.where(table.holds(codes, ("x", "X", "✓")), 1, table.strengths(codes))


def are_marks(table: Table, codes: np.ndarray) -> bool:
    """Return whether the cells say only yes or no."""
    return len(codes) > 0 and bool(np.isin(strengths(table, codes), (0, 1)).all())
