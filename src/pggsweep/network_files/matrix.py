"""Read a table as an adjacency matrix, with or without labels along the top and the side."""

import re
from dataclasses import dataclass

import numpy as np

from pggsweep.errors import InputError
from pggsweep.network_files.ambiguity import CODE_MEANING, codes_among
from pggsweep.network_files.columns import Columns
from pggsweep.network_files.heuristics import are_placeholders
from pggsweep.network_files.listing import Listing, excerpt, numbered
from pggsweep.network_files.table import Table

# An edge list with a weight and a time is this wide, and can be square by chance.
_WIDEST_EDGE_LIST = 4
TWO_SIDES = "whose rows and columns differ"


@dataclass
class _Matrix:
    body: Table
    top: list[str]
    side: list[str]
    values: np.ndarray
    is_half: bool  # whether all cells above the diagonal are blank, or all below it

    @property
    def has_same_labels(self) -> bool:
        """Whether the top and side labels match, allowing for R, which turns "1 a" into "X1.a"."""
        top, side = (
            [re.sub(r"^X(?=\d)|\W", "", label).casefold() for label in labels]
            for labels in (self.top, self.side)
        )
        return bool(top) and (top == side or sorted(self.top) == sorted(self.side))

    @property
    def way_to_square(self) -> str:
        """Say what to remove, if the labels match but for a few rows or columns."""
        extra = sorted({*self.top} ^ {*self.side})
        if not extra or 2 * len(extra) > len({*self.top} & {*self.side}) - 1:
            return ""
        return f"If {' or '.join(map(excerpt, extra[:5]))} is no node, remove its row or column"

    @property
    def is_square(self) -> bool:
        """Whether the rows and the columns are the same nodes."""
        if self.top and self.side and not self.has_same_labels:
            is_numbered = are_placeholders(self.side) or are_placeholders(self.top)
            return is_numbered and len(self.top) == len(self.side) and not self.values.trace()
        return self.values.shape[0] == self.values.shape[1]


def read_if_matrix(table: Table, columns: Columns) -> Listing | None:
    """Read the table if it is said to be a matrix or clearly is one, and otherwise return None.

    Raises AmbiguousTableError if it only may be one.
    """
    titles = int((table.widths[:10] > 1).argmax()) if table.is_text(table.column(0))[0] else 0
    rows = table[titles:]
    is_asked = columns.form == "matrix"
    if not is_asked and (len(rows) < 3 or rows.width < 3 or not _is_shaped_like_one(rows)):
        return None
    corner = rows.row_codes(0)[0]
    is_name = corner in rows.column(1) or not np.isnan(rows.numbers[corner])
    starts_with_hub = corner and is_name and rows.is_key(0)
    if not is_asked and starts_with_hub and rows.widths.min() < rows.width:
        return None
    matrix = _split(rows, columns.header, columns.no_tie)
    is_text = np.isnan(matrix.values)
    is_labelled = matrix.has_same_labels or matrix.way_to_square
    if is_text.any() and (is_asked or (is_labelled and is_text.mean() < 0.25)):
        ways = filter(None, ["Write numbers, with 0 for no tie", matrix.way_to_square])
        raise matrix.body.error(
            int(is_text.any(axis=1).argmax()),
            f"is not a row of an adjacency matrix. {'. '.join(ways)}.",
        )
    if is_text.any() or not (is_asked or matrix.values.any() or rows.widths.min() > 1):
        return None
    is_plain, is_possible = (True, True) if is_asked else _judge(matrix)
    if not is_possible:
        return None
    as_read = columns.choosing(form="matrix")
    sides = "" if matrix.is_square else f" {TWO_SIDES}"
    readings = {as_read: f"a matrix{sides}, with 0 for no tie"}
    if found := () if is_asked else codes_among(matrix.values):
        readings[as_read.choosing(no_tie=found)] = f"{' or '.join(found)} is no tie either"
    if not is_plain:
        readings[columns.choosing(0, 1)] = "each row is an edge between columns 1 and 2"
        doubt = filter(None, ["this may be an adjacency matrix", matrix.way_to_square])
        raise table.question(". ".join(doubt), readings)
    listing = _listing(matrix)
    listing.reading = as_read
    if found:
        listing.doubts[f"{' or '.join(found)} was read as a tie but {CODE_MEANING}"] = readings
    is_unsorted = (np.diff(rows.numbers[rows.row_codes(0)]) < 0).any() and rows.numbers[corner] >= 0
    if columns.header is None and matrix.top and matrix.side and is_unsorted:
        meanings = {True: "the first row and column are labels", False: "they are weights"}
        readings = {as_read.choosing(header=said): meaning for said, meaning in meanings.items()}
        listing.doubts[f"{rows.cite(0)} was read as labels but may be weights"] = readings
    listing.notes += [f"title {table.quote(row)} skipped" for row in range(titles)]
    return listing


def _is_shaped_like_one(rows: Table) -> bool:
    """Rule out long edge lists, and adjacency lists with a hub, whose full grid would be costly."""
    is_square = abs(len(rows) - rows.width) <= 1 or rows.widths[0] >= len(rows) - 1
    is_filled = 4 * rows.widths.sum() > len(rows) * rows.width
    return (is_square and rows.widths[0] >= rows.width - 1) or (rows.width > 3 and is_filled)


def _split(rows: Table, has_header: bool | None, no_tie: tuple[str, ...]) -> _Matrix:
    """Separate the labels of the rows and columns from the values."""

    def are_labels(cells: np.ndarray, is_spare: bool) -> bool:
        is_distinct = len(np.unique(cells[cells > 0])) == np.count_nonzero(cells)
        is_text = np.isnan(rows.strengths(cells)).any()
        return bool(is_distinct and (cells == 0).sum() <= 1 and (is_text or is_spare))

    height, width, first = len(rows), rows.width, rows.row_codes(0)
    has_corner = len(first) == width and (
        first[0] == 0 or np.array_equal(np.sort(first[1:]), np.sort(rows.column(0)[1:]))
    )
    is_short = len(first) == width - 1 and (rows.widths[1:] == width).all()
    if has_header is None:
        is_spare = has_corner or is_short or height == width + 1
        has_header = height > 1 and are_labels(first[1:] if has_corner else first, is_spare)
        has_header = has_header and bool(np.count_nonzero(first) > 1)
    body = rows[int(has_header) :]
    is_spare = width == len(body) + 1 or (has_header and (has_corner or is_short))
    has_side = bool(width > 1 and body.column(0).all() and are_labels(body.column(0), is_spare))
    top = rows.row(0)[int(has_side and len(first) == width) :] if has_header else []
    cells = body.grid(range(has_side, width))
    values = np.where(body.holds(cells, no_tie), 0, body.strengths(cells))
    if values.shape[0] == values.shape[1]:
        # People cross out the diagonal.
        np.fill_diagonal(values, np.nan_to_num(values.diagonal()))
    is_half = not (np.triu(cells, 1).any() and np.tril(cells, -1).any())
    return _Matrix(body, top, body.spell(body.column(0)) if has_side else [], values, is_half)


def _judge(matrix: _Matrix) -> tuple[bool, bool]:
    """Return whether the table is clearly a matrix, and whether it may be one."""
    values = matrix.values
    is_binary = bool(np.isin(values, (0, 1)).all())
    if not matrix.is_square:
        # Columns of nodes are not mostly 0.
        is_sparse = (values[:, :2] == 0).mean(axis=0).min() > 0.2 and len(values) > 2
        return False, values.shape[1] + bool(matrix.side) > 3 and (is_binary or bool(is_sparse))
    is_hollow, is_symmetric = not values.diagonal().any(), bool((values == values.T).all())
    is_large = len(values) > _WIDEST_EDGE_LIST
    if matrix.has_same_labels:
        is_named = not all(map(str.isdecimal, matrix.side))
        is_plain = is_large or is_named or is_hollow or is_binary or is_symmetric
        return is_plain, is_plain or len(values) > 3
    if len(values) < 3:
        return False, False
    is_full = matrix.body.widths.min() == matrix.body.width
    is_triangle = (abs(np.diff(matrix.body.widths)) == 1).all()
    is_plain = (is_binary and (is_full or is_triangle or is_large)) or (
        is_full and is_hollow + is_symmetric + is_large > 1
    )
    # A label for each row makes the rows of a short edge list look like those of a matrix.
    needs_zeros = bool(matrix.side) and not is_large
    return is_plain, is_plain or is_binary or is_hollow or (
        is_full and not needs_zeros and (is_symmetric or is_large)
    )


def _listing(matrix: _Matrix) -> Listing:
    height, width = matrix.values.shape
    listing = Listing("adjacency matrix", weighted=not np.isin(matrix.values, (0, 1)).all())
    if not height or (matrix.top and (len(matrix.top) != width or not all(matrix.top))):
        raise InputError(
            "the matrix has no rows, or a column without a label. Add what is missing."
        )
    rows, columns = np.nonzero(matrix.values)
    if matrix.is_square:
        listing.lists_both_ends = not matrix.is_half
        is_side_named = matrix.side and not (
            matrix.top and not matrix.has_same_labels and are_placeholders(matrix.side)
        )
        names = (matrix.side if is_side_named else matrix.top) or numbered(height)
        if sorted(matrix.top) == sorted(names):
            position = {name: index for index, name in enumerate(names)}
            columns = np.array([position[name] for name in matrix.top])[columns]
    elif set(matrix.top) & set(matrix.side) and not are_placeholders(matrix.top):
        # Some of those named gave no answers, or the other way round.
        names, columns = matrix.side + matrix.top, columns + height
        listing.lists_both_ends = True
        listing.notes.append("rows and columns matched by their labels")
    else:
        left, right = matrix.side or numbered(height, "L"), matrix.top or numbered(width, "R")
        if set(left) & set(right):
            left, right = [f"L{name}" for name in left], [f"R{name}" for name in right]
        names, columns = left + right, columns + height
        listing.notes.append("rows and columns kept as two kinds of node")
    listing.set_coded(names, np.arange(len(names)), np.column_stack([rows, columns]))
    return listing
