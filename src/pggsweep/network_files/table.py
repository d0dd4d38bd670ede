"""A table of text cells, stored as integer codes so that numpy can check whole columns at once."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pggsweep.errors import InputError
from pggsweep.model.names import NO_VALUE
from pggsweep.network_files.columns import AmbiguousTableError, Readings
from pggsweep.network_files.listing import NUMBER, excerpt

MISSING = "<NA>"
_TRUTH = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}


@dataclass(frozen=True)
class Table:
    """Rows of cells, which may differ in length. Each cell is a code: an index in `words`."""

    separator: str
    # One entry for each code. Code 0 is the blank cell.
    words: list[str]
    numbers: np.ndarray
    is_missing: np.ndarray
    # The codes of all cells, row after row.
    codes: np.ndarray
    # One entry for each row. Blank cells at the end of a row do not count.
    starts: np.ndarray
    widths: np.ndarray
    lines: np.ndarray
    # Whether quoted row numbers follow a header of quoted words, as R writes them.
    quotes_row_numbers: bool = False

    @classmethod
    def of(cls, cells: pa.Array, offsets: np.ndarray, separator: str) -> Self:
        """Make a table of all cells, of which line k + 1 holds `offsets[k]` to `offsets[k + 1]`."""
        cells = pa.concat_arrays([pa.array([""], cells.type), pc.utf8_trim_whitespace(cells)])
        encoded = cells.dictionary_encode()
        words, codes = encoded.dictionary, encoded.indices.to_numpy()
        starts, ends = offsets[:-1] + 1, offsets[1:]
        last_filled = np.maximum.accumulate(np.where(codes > 0, np.arange(len(codes)), 0))
        widths = last_filled[ends] + 1 - starts
        rows = np.flatnonzero(widths > 0)
        is_missing = pc.is_in(words, pa.array(NO_VALUE, words.type)).to_numpy(zero_copy_only=False)
        per_word = words.to_pylist(), _numbers(words), is_missing
        return cls(separator, *per_word, codes, starts[rows], widths[rows], rows + 1)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | np.ndarray) -> Self:
        return replace(
            self, starts=self.starts[rows], widths=self.widths[rows], lines=self.lines[rows]
        )

    @property
    def width(self) -> int:
        return int(self.widths.max(initial=0))

    def row_codes(self, row: int) -> np.ndarray:
        return self.codes[self.starts[row] : self.starts[row] + self.widths[row]]

    def row(self, row: int) -> list[str]:
        return self.spell(self.row_codes(row))

    def spell(self, codes: np.ndarray) -> list[str]:
        """Return the text of each code."""
        return [self.words[code] for code in codes.tolist()]

    def column(self, column: int) -> np.ndarray:
        return np.where(column < self.widths, self.codes.take(self.starts + column, mode="clip"), 0)

    def grid(self, columns: range | list[int]) -> np.ndarray:
        """Return the codes of these columns as a 2D array, with 0 where a row is too short."""
        return np.column_stack([self.column(column) for column in columns])

    def cells(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each cell's row, column and code. One long row would make a grid too large."""
        rows = np.repeat(np.arange(len(self)), self.widths)
        columns = np.arange(len(rows)) - (np.cumsum(self.widths) - self.widths)[rows]
        return rows, columns, self.codes[self.starts[rows] + columns]

    def holds(self, codes: np.ndarray, values: tuple[str, ...]) -> np.ndarray:
        """Return whether each cell is one of the values, counting 9 and 9.0 as the same."""
        numbers = _numbers(pa.array(values, pa.string()))
        return (np.isin(self.numbers, numbers) | [word in values for word in self.words])[codes]

    def occurs(self, codes: np.ndarray) -> np.ndarray:
        """Return a mask over `words` of those that are among `codes`, except missing values."""
        found = np.zeros(len(self.words), bool)
        found[codes] = True
        return found & ~self.is_missing

    def is_text(self, codes: np.ndarray) -> np.ndarray:
        return np.isnan(self.numbers[codes]) & ~self.is_missing[codes]

    def is_numeric(self, codes: np.ndarray) -> bool:
        return not self.is_text(codes).any() and not self.is_missing[codes].all()

    def variety(self, column: int) -> int:
        """Return the number of distinct values in a column."""
        return int(self.occurs(self.column(column)).sum())

    def is_key(self, column: int) -> bool:
        """Return whether every row has a different value in the column."""
        return self.variety(column) == len(self)

    def strengths(self, codes: np.ndarray) -> np.ndarray:
        """Read cells as strengths of ties: 0 if missing, false or no, and NaN for other text."""
        values = np.where(self.is_missing, 0, self.numbers)
        for code in np.flatnonzero(self.occurs(codes) & np.isnan(values)).tolist():
            values[code] = _TRUTH.get(self.words[code].lower(), math.nan)
        return values[codes]

    def quote(self, row: int) -> str:
        return excerpt(self.separator.join(self.row(row)))

    def cite(self, row: int) -> str:
        return f"line {self.lines[row]}: {self.quote(row)}"

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.cite(row)} {problem}")

    def question(self, doubt: str, readings: Readings) -> InputError:
        """Return the error that asks the user to choose a reading. List the likeliest first."""
        return AmbiguousTableError(doubt, list(map(self.row, range(len(self[:5])))), readings)


def _numbers(words: pa.Array) -> np.ndarray:
    """Return each word's value, or NaN. Decimal commas and Fortran's exponents count."""
    numbers = pc.if_else(pc.match_substring_regex(words, f"^{NUMBER.pattern}$"), words, "nan")
    for old, new in ((",", "."), ("d", "e"), ("D", "e")):
        numbers = pc.replace_substring(numbers, old, new)
    return numbers.cast(pa.float64()).to_numpy()
