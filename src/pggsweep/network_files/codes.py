"""Values that may stand for "no tie", "missing" or "enemy", rather than for a tie."""

import re

import numpy as np

from pggsweep.network_files.header import Parts
from pggsweep.network_files.headings import names_weight
from pggsweep.network_files.listing import distinct
from pggsweep.network_files.table import Table

MEANING = "may mean no tie, a missing value or an enemy"
_MISSING = [-9999, -999, -99, -9, -1, 9, 88, 98, 99, 999, 9999, 99999]
_HOSTILE = re.compile(r"-|−1|neg(ative)?|enem.+|foe|dis(like|trust)s?|hostile|missing", re.I)


def among_values(values: np.ndarray) -> tuple[str, ...]:
    """Return the usual codes that stand apart from the other values. A scale has no such gap."""
    kinds, counts = np.unique(values[np.isfinite(values) & (values != 0)], return_counts=True)
    # Beside plain ties of 1, any large or negative number is a code, such as RSiena's 10.
    is_binary = len(kinds) <= 3 and 1 in kinds
    is_code = np.isin(kinds, _MISSING) | (is_binary & ((kinds > 6) | (kinds < 0)))
    others = kinds[~is_code]
    top = others.max() if len(others) else np.inf
    is_far = (kinds > 7 * top) | ((kinds > 1.5 * top) & (counts > 1) & (len(others) < 10))
    is_code &= (is_far | (kinds < 0)) & (others > 0).all()
    return tuple(f"{code:g}" for code in kinds[is_code])


def in_columns(parts: Parts, ends: list[int]) -> tuple[int, tuple[str, ...]] | None:
    """Return the first column besides the ends that has codes, and those of them that are not 0."""
    body = parts.body[parts.body.column(ends[0]) != parts.body.column(ends[1])]
    others = [k for k in parts.node_columns() if k not in ends and (k > min(ends) or parts.header)]
    weights = [k for k, heading in enumerate(parts.header) if names_weight(heading)]
    for column in [k for k in weights + others if k not in ends][:12]:
        cells = body.column(column)
        values = body.strengths(cells)
        words = body.spell(distinct(cells)) if np.isnan(values).any() else []
        codes = tuple(filter(_HOSTILE.fullmatch, words)) or among_values(values)
        is_weight = column in weights or len(weights + others) == 1
        if codes or (not words and _zero_is_code(body, ends, cells, is_weight)):
            return column, codes
    return None


def _zero_is_code(body: Table, ends: list[int], cells: np.ndarray, is_weight: bool) -> bool:
    values = body.strengths(cells)
    is_zero, is_binary = values == 0, np.isin(values, (0, 1)).all()
    is_time = not is_binary and (values[1:] >= values[:-1]).all()
    if is_zero.all() or not is_zero.any() or is_time:
        return False
    written = (is_zero & ~body.is_missing[cells]).sum()
    if is_weight and written >= (1 if is_binary else max(5, len(body) / 4)):
        return True
    # Otherwise only if nearly every pair is listed, among all nodes or between two sides.
    pairs = body.grid(ends).astype(np.int64)
    nodes, sides = body.occurs(pairs).sum(), [body.variety(end) for end in ends]
    possible = sides[0] * sides[1] if sum(sides) == nodes else nodes * (nodes - 1) / 2
    return bool(len(distinct(np.sort(pairs) @ [len(body.words), 1])) >= max(0.9 * possible, nodes))
