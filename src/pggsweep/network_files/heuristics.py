"""Heuristics for which columns of a table hold nodes, from their headings and from their values.

Columns of nodes draw on the same names, and seldom hold the same one in a row. A time, a layer or a
weight shares few values with them, or equals them only as often as chance would have it.
"""

import re
from collections import defaultdict

import numpy as np

from pggsweep.model.names import UNIX_TIME, names_weight
from pggsweep.network_files.table import Table

_END_WORDS = [
    ("source", "target"),
    ("source", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("from", "to"),
    ("origin", "destination"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("ego", "alter"),
]
_FILLER = re.compile(r"[\W_]|node|vertex|name|label|n?id$")
_PAIR = re.compile(r"u\nv|i\nj|(v|\D{2,})1\n(?:\1)2|(\D+[ _.]|node)a\n\2b")
_CIRCUMSTANCE = re.compile(
    r"|unnamed: 0|index|edge.?id|layer.?(id)?|t|ts|(date|unix|contact)?.?time.?(stamp|step)?"
    r"|date|day|year|wave|duration",
    re.I,
)
_PLACEHOLDER = re.compile(r"(v|x|var|col|column|field)?[ _]?\d+", re.I)
NODE = re.compile(r"[uvij]|(?=.)(node|vertex)?[ _.]?(id|name|label)?[ _.]?[12ab]?", re.I)
NOMINATION = re.compile(r"friend|pick|nom|choice|alter|partner|contact|neighbo|tie|advi", re.I)
NODE_TRAIT = re.compile(r"label|name|age|sex|gender|group|class|type|role|cooperates", re.I)
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}|\d\d?:\d\d")


def named_ends(cells: list[str]) -> tuple[int, int] | None:
    """Return the columns that are headed source and target, or words to that effect.

    >>> named_ends(["Weight", "ToNodeId", "FromNodeId"])
    (2, 1)
    """
    # Exact headings come first, so that "Source" wins over "Source Label".
    exact = [cell.lower() for cell in cells]
    for words in (exact, [_FILLER.sub("", cell) for cell in exact]):
        for source, target in _END_WORDS:
            if source in words and target in words:
                return words.index(source), words.index(target)
    return None


def paired_ends(cells: list[str]) -> tuple[int, int] | None:
    """Return two columns with headings that could also be names: u and v, node1 and node2.

    >>> paired_ends(["year", "Person_A", "Person_B"])
    (1, 2)
    """
    for column in range(len(cells) - 1):
        pair = "\n".join(cells[column : column + 2]).lower()
        if _PAIR.fullmatch(pair):
            return column, column + 1
    return None


def names_no_end(cell: str) -> bool:
    """Return whether the heading is blank, or that of a weight, a time, a layer or a row number."""
    return names_weight(cell) or bool(_CIRCUMSTANCE.fullmatch(cell))


def are_placeholders(cells: list[str]) -> bool:
    """Return whether these are the headings that R, pandas or Excel give to unnamed columns."""
    return all(map(_PLACEHOLDER.fullmatch, filter(None, cells)))


def numbered_series(cells: list[str]) -> list[list[int]]:
    """Return each run of columns whose headings differ only in a number from 1.

    >>> numbered_series(["id", "age", "friend 1", "friend 2", "friend 3"])
    [[2, 3, 4]]
    """
    series: dict[tuple[str, str], list[int]] = defaultdict(list)
    for column, cell in enumerate(cells):
        parts = re.fullmatch(r"(.*?)(\d+)(\D*)", cell.lower())
        if parts and int(parts[2]) == len(series[parts[1], parts[3]]) + 1:
            series[parts[1], parts[3]].append(column)
    return [columns for columns in series.values() if len(columns) > 1]


def shared(table: Table, a: int, b: int) -> float:
    """Return the share of two columns' distinct values that occur in both."""
    in_a, in_b = table.occurs(table.column(a)), table.occurs(table.column(b))
    return (in_a & in_b).sum() / max(1, (in_a | in_b).sum())


def has_loops(table: Table, a: int, b: int) -> bool:
    return bool(table.occurs(table.column(a)[table.column(a) == table.column(b)]).any())


def fit(table: Table, a: int, b: int) -> float:
    """Score two columns as the ends of edges, by their shared values. Any loop halves the score."""
    return shared(table, a, b) / (1 + has_loops(table, a, b))


def are_plainly_ends(table: Table, a: int, b: int) -> bool:
    return shared(table, a, b) >= 1 / 3 and not has_loops(table, a, b)


def holds_names(table: Table, column: int, beside: list[int]) -> bool:
    """Return whether the column holds more nodes of the same kind as the columns `beside` it."""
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
    """Return whether the column holds fractions, dates or timestamps, rather than names."""
    codes = table.column(column)
    if not table.is_numeric(codes):
        return all(map(_DATE.match, table.spell(codes[:20])))
    values = table.numbers[codes[~table.is_missing[codes]]]
    if not np.isfinite(values).all() or (values != values.round()).any():
        return True
    steps = np.diff(values.clip(-(2**53), 2**53)).astype(np.int64)
    ticks = (steps >= 0).all() and np.count_nonzero(steps) > 3 and np.gcd.reduce(steps) >= 10
    return bool(ticks or UNIX_TIME[0] < values.min() <= values.max() < UNIX_TIME[1])
