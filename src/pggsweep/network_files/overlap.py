"""Evidence in the data on which columns hold the names of nodes.

Columns of nodes draw on the same names and seldom hold the same one in a row. A time, a layer or
a weight shares few values with them, or equals them as often as chance would have it.
"""

import re

import numpy as np

from pggsweep.network_files.table import Table

_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}|\d\d?:\d\d")
_UNIX_TIME = (9e8, 2e9)


def shared(table: Table, a: int, b: int) -> float:
    """The share of the values in two columns that occur in both."""
    in_a, in_b = table.occurs(table.column(a)), table.occurs(table.column(b))
    return (in_a & in_b).sum() / max(1, (in_a | in_b).sum())


def has_loops(table: Table, a: int, b: int) -> bool:
    return bool(table.occurs(table.column(a)[table.column(a) == table.column(b)]).any())


def fit(table: Table, a: int, b: int) -> float:
    return shared(table, a, b) / (1 + has_loops(table, a, b))


def are_plainly_ends(table: Table, a: int, b: int) -> bool:
    return shared(table, a, b) >= 1 / 3 and not has_loops(table, a, b)


def holds_names(table: Table, column: int, beside: list[int]) -> bool:
    """Whether the column holds further nodes of the kind that the columns beside it hold."""
    rows = table[~table.is_missing[table.column(column)]]
    cells, names = rows.column(column), table.grid(beside)
    uses = np.bincount(names.ravel(), minlength=len(table.words))
    repeats = (rows.grid(beside) == cells[:, None]).any(axis=1)
    known = ((uses[cells] > 0) & ~repeats).sum()
    if not table.is_numeric(cells):
        return bool(10 * known > len(rows))
    is_varied = 2 * rows.variety(column) >= min(map(rows.variety, beside))
    is_chance = 4 * repeats.sum() > uses[cells].sum() / len(table)
    ids, values = table.numbers[names], table.numbers[cells]
    is_signed, middle = len(np.unique(values[values < 0])) > 1, np.median(values)
    if not is_varied or is_chance or is_signed or not (2 * ids >= middle).any():
        return False
    if len(rows) < len(table):
        return True
    # Where the ends are in order, so are the members of a group. Counts are small; times rise.
    steps = np.sign(np.diff(table.numbers[table.grid([*beside, column])]))
    is_ordered = len(beside) > 1 and len(rows) > 4 and (steps[:, 0] == steps[0, 0]).all()
    is_time = column > 1 and (np.diff(values) >= 0).all()
    is_typical = (ids <= middle).mean() >= 0.2 and not is_time
    is_spread = (steps == steps[0, 0]).all() if is_ordered else is_typical
    return bool(is_spread and 3 * known >= len(rows) * (uses[names] > 1).mean())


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
