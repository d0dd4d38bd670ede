"""Matrix Market: a banner, a size line, then the entries of an adjacency matrix."""

import re

import numpy as np

from pggsweep.errors import InputError
from pggsweep.network_files.delimited import spaced_table
from pggsweep.network_files.listing import Listing, counted, excerpt, line_error
from pggsweep.network_files.table import Table

# Network Repository writes the banner with a single %.
SIGNATURE = re.compile(r"^[ \t]*%+ ?MatrixMarket\b(.*)", re.I | re.M)
_KIND = re.compile(
    r"\s+matrix\s+(coordinate|array)\s+(real|double|integer|unsigned-integer|complex|pattern)"
    r"\s+(general|symmetric|skew-symmetric|hermitian)\b"
)


def parse(text: str) -> Listing:
    banner_line, layout, field, symmetry = _banner(text)
    table = spaced_table(text)
    table = table[table.lines > banner_line]
    size, declared = _size(table, layout, symmetry)
    entries = table[1:]
    if len(entries) != declared:
        raise line_error(
            table.lines[0],
            f"the size line calls for {declared} entries, but {len(entries)} follow. "
            "Correct it, or get the whole file.",
        )

    listing = Listing("Matrix Market", directed=symmetry == "general")
    listing.declare_numbered(size)
    if layout == "array":
        cells, values = _array_cells(size, symmetry), _values(entries, 0, field)
    else:
        cells, values = _coordinates(entries, size), _values(entries, 2, field)
    is_tie = values.any(axis=1)
    listing.pairs = cells[is_tie]
    listing.weigh(values[is_tie])
    if layout == "coordinate" and (zeros := int((~is_tie).sum())):
        listing.notes.append(f"{counted(zeros, 'explicit zero')} dropped")
    return listing


def _banner(text: str) -> tuple[int, str, str, str]:
    banner = SIGNATURE.search(text)
    kind = banner and _KIND.match(banner[1].lower())
    if not (banner and kind):
        found = banner[0] if banner else text.lstrip().partition("\n")[0]
        raise InputError(
            f"{excerpt(found)} is not a Matrix Market banner. Start the file with a line like "
            "'%%MatrixMarket matrix coordinate pattern symmetric', or name an edge list .txt."
        )
    return text.count("\n", 0, banner.start()) + 1, kind[1], kind[2], kind[3]


def _size(table: Table, layout: str, symmetry: str) -> tuple[int, int]:
    """Return the number of nodes and the number of entries that should follow."""
    expected = "rows columns entries" if layout == "coordinate" else "rows columns"
    if not len(table):
        raise InputError(f"nothing follows the banner. Add the size line '{expected}'.")
    number, words = table.lines[0], table.row(0)
    if len(words) != len(expected.split()) or not all(map(str.isdecimal, words)):
        raise table.error(0, f"is not a size line. Write '{expected}'.")
    rows, columns = int(words[0]), int(words[1])
    if rows != columns:
        raise line_error(
            number,
            f"the matrix is {rows} by {columns}, and not square. If its rows and columns are two "
            "kinds of node, save it as CSV, and read that with `network_columns: matrix`.",
        )
    if layout == "coordinate":
        return rows, int(words[2])
    if symmetry == "general":
        return rows, rows * rows
    return rows, rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2


def _array_cells(size: int, symmetry: str) -> np.ndarray:
    """Return the row and column of each entry of the array layout.

    Entries go column by column, and a symmetric matrix has only its lower triangle.
    """
    first_diagonal = {"general": -size, "skew-symmetric": 1}.get(symmetry, 0)
    return np.column_stack(np.triu_indices(size, first_diagonal)[::-1])


def _coordinates(entries: Table, size: int) -> np.ndarray:
    numbers = entries.numbers[entries.grid([0, 1])]
    is_node = (numbers >= 1) & (numbers <= size) & (numbers == numbers.round())
    if not is_node.all():
        raise entries.error(
            int(is_node.all(axis=1).argmin()),
            f"does not start with two node numbers from 1 to {size}. Correct it or the size line.",
        )
    return numbers.astype(np.int64) - 1


def _values(entries: Table, first: int, field: str) -> np.ndarray:
    if field == "pattern":
        return np.ones((len(entries), 1))
    count = 2 if field == "complex" else 1
    values = entries.numbers[entries.grid(range(first, first + count))]
    is_valid = (entries.widths == first + count) & ~np.isnan(values).any(axis=1)
    if not is_valid.all():
        raise entries.error(
            int(is_valid.argmin()),
            f"does not end in {counted(count, 'number')}, as a {field} entry does. "
            "Correct the entry or the banner.",
        )
    return values
