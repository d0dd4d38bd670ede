"""Evidence in the data on which columns hold the ends of edges.

The two ends draw on the same names and seldom hold the same one in a row. A time, a layer or a
weight shares few values with them, or equals them as often as chance would have it.
"""

import re
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from pggsweep.network_files.table import Table

_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}|\d\d?:\d\d")
_UNIX_TIME = (9e8, 2e9)
_MOST_COLUMNS = 12
# Shares of the values in two columns that occur in both.
MUCH, SOME = 1 / 3, 1 / 20
# So few different values may be the points of a scale, or kinds of tie.
_FEW = 10


class Overlap(NamedTuple):
    shared: int
    share: float
    loops: int
    loops_by_chance: float

    @property
    def fit(self) -> float:
        return self.share / (2 if self.loops else 1)

    @property
    def is_convincing(self) -> bool:
        return self.share >= MUCH and not self.loops

    @property
    def is_chance(self) -> bool:
        return 0 < self.loops_by_chance / 3 <= self.loops <= 3 * self.loops_by_chance + 2


def overlap(table: Table, a: int, b: int) -> Overlap:
    first, second = table.column(a), table.column(b)
    in_a, in_b = (
        np.bincount(codes, minlength=len(table.words)) * ~table.is_missing
        for codes in (first, second)
    )
    count = int(np.count_nonzero(in_a * in_b))
    loops = int(((first == second) & ~table.is_missing[first]).sum())
    share = count / max(1, int(np.count_nonzero(in_a + in_b)))
    return Overlap(count, share, loops, in_a @ in_b / max(1, len(table)))


def is_measure(table: Table, column: int) -> bool:
    """Whether the column holds fractions, dates or the ticks of a clock, rather than names."""
    codes = table.column(column)
    if not table.is_numeric(codes):
        return all(map(_DATE.match, table.spell(codes[:20])))
    values = table.numbers[codes[~table.is_missing[codes]]]
    if not np.isfinite(values).all() or (values != values.round()).any():
        return True
    steps = np.diff(values.clip(-(2**53), 2**53)).astype(np.int64)
    ticks = (steps >= 0).all() and np.count_nonzero(steps) > 3 and np.gcd.reduce(steps) >= 10
    return bool(ticks or _UNIX_TIME[0] < values.min() <= values.max() < _UNIX_TIME[1])


def name_columns(table: Table, candidates: list[int]) -> list[int]:
    return [k for k in candidates[:_MOST_COLUMNS] if not is_measure(table, k)]


def likeliest_ends(table: Table, candidates: list[int]) -> tuple[int, int]:
    """The ends are mostly neighbours, and have more values than the traits of their nodes."""
    names = [k for k in name_columns(table, candidates) if k or not numbers_rows(table, k)]

    def rank(pair: tuple[int, int]) -> tuple[bool, float, int]:
        found = overlap(table, *pair)
        weight = min(found.shared, 2 * _FEW) / (1 if pair[1] == pair[0] + 1 else 2)
        is_possible = set(pair) <= set(names) and 2 * found.loops <= len(table)
        return is_possible, found.fit * weight, min(map(table.variety, pair))

    return max(combinations(candidates[:_MOST_COLUMNS], 2), key=rank)


def leading_pair_has_rival(table: Table, candidates: list[int]) -> bool:
    """Whether other columns are as likely to be the ends as the first two."""
    if len(candidates) < 3:
        return False
    a, b, c = candidates[:3]
    names, own = name_columns(table, candidates), overlap(table, a, b)
    if len(names) > 1 and names[:2] != [a, b]:
        return not own.is_convincing or any(
            overlap(table, *p).share >= SOME for p in pairwise(names)
        )
    # A path or a ring, written in order, counts up in both of its ends.
    is_path = _counts_up(table[:-1], b) and not _counts_up(table, c)
    if c in names and table.variety(c) > 1 and numbers_rows(table, a) and not is_path:
        return not own.is_convincing or overlap(table, b, c).fit >= own.fit / 2
    if own.is_convincing:
        return False
    # Of three columns of words that share none, the one with the fewest is the kind of tie.
    is_third_kind = table.variety(c) <= min(table.variety(b), max(table.variety(a), _FEW))
    if not own.shared and c in names and table.is_text(table.column(c)).all() and not is_third_kind:
        return True
    return any(_is_rival(table, x, y, own) for x, y in combinations(names, 2) if y != b)


def _is_rival(table: Table, x: int, y: int, own: Overlap) -> bool:
    other = overlap(table, x, y)
    is_numeric = table.is_numeric(table.column(y))
    is_scale = is_numeric and table.variety(y) <= _FEW
    if y > x + 1:
        # Only a kind of tie, a layer or a weight stands between the ends.
        kinds = table.variety(x + 1)
        is_kind = (
            2 * kinds <= other.shared or not is_scale or not table.is_numeric(table.column(x + 1))
        )
        if not is_measure(table, x + 1) and (kinds > max(other.shared, _FEW / 2) or not is_kind):
            return False
    if own.is_chance and not other.loops and other.loops_by_chance >= 1:
        return True
    if other.fit <= 1.25 * own.fit or other.shared <= own.shared:
        return False
    if other.is_chance and not own.shared and is_numeric and (is_scale or other.share < 2 * MUCH):
        return False
    if is_scale:
        return other.share >= MUCH
    is_layered = table.variety(0) <= _FEW
    return not is_numeric or other.share >= min(MUCH, max(SOME, 0 if is_layered else 3 * own.share))


def numbers_rows(table: Table, column: int) -> bool:
    return len(table) > 3 and _counts_up(table, column) and table.row(0)[column] in ("0", "1")


def _counts_up(table: Table, column: int) -> bool:
    values = table.numbers[table.column(column)]
    return bool((values[1:] == values[:-1] + 1).all())
