"""Choose the digits of each number in the report. It is rounded once, and only here."""

import math
from collections.abc import Collection
from typing import Any

import pandas as pd

FEWEST_DIGITS, MOST_DIGITS = 3, 12
DIGITS_OF_WIDTH = 2
# How the names of an interval's ends begin, for the columns whose own names do not say.
_ENDS = {"value": "", "low": "", "high": "", "neutral": "fixation_"}


def decimals(value: float, width: float) -> int:
    """Return the decimals that show three digits of a number, and two of its interval's width.

    >>> decimals(1.8497, 0.0034), decimals(1.8497, 2), decimals(15231.4, math.nan)
    (4, 2, 0)
    """
    if not value or not math.isfinite(value):
        return 0
    first = _first_decimal(value)
    needed = first + FEWEST_DIGITS - 1
    # Equal runs can have an interval that is as wide as a rounding error.
    if abs(value) * 10.0**-MOST_DIGITS < width < math.inf:
        needed = max(needed, _first_decimal(width) + DIGITS_OF_WIDTH - 1)
    return needed if abs(value) >= 1e9 else max(needed, 0)


def _first_decimal(value: float) -> int:
    return -math.floor(math.log10(abs(value)))


def rounded(table: pd.DataFrame, name: str) -> pd.Series:
    """Return a column of estimates, rounded as the page shows them."""
    pairs = zip(table[name].astype(float).tolist(), _widths(table, name), strict=True)
    return pd.Series([round(value, decimals(value, width)) for value, width in pairs], dtype=float)


def as_text(table: pd.DataFrame, swept: Collection[str]) -> pd.DataFrame:
    """Return a table as the page prints it. The values of swept parameters stay in full."""
    columns = {}
    for name, column in table.items():
        is_searched = f"{name}_low" in table and f"{name}_low" not in swept
        if name in swept and not is_searched:
            columns[name] = [_in_full(value) for value in column.tolist()]
        else:
            columns[name] = [*map(_estimate, column.tolist(), _widths(table, name))]
    return pd.DataFrame(columns)


def _widths(table: pd.DataFrame, name: str) -> list[float]:
    """Return the widths of the intervals that a column belongs to, or NaN if it has none."""
    stem = name.removesuffix("_low").removesuffix("_high")
    for start in (f"{name}_", f"{stem}_", _ENDS.get(name, f"{name}_")):
        ends = table.reindex(columns=[f"{start}low", f"{start}high"])
        if f"{start}low" in table and all(kind.kind in "fi" for kind in ends.dtypes):
            return (ends.iloc[:, 1] - ends.iloc[:, 0]).tolist()
    return [math.nan] * len(table)


def _in_full(value: Any) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.{MOST_DIGITS}g}" if isinstance(value, float) else str(value)


def _estimate(value: Any, width: float) -> str:
    if not isinstance(value, float) or not value or not math.isfinite(value):
        return _in_full(value)
    places = decimals(value, width)
    if 1e-5 <= abs(value) < 1e9:
        return f"{value:,.{places}f}"
    return f"{value:.{places - _first_decimal(value)}e}"
