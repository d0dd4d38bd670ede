"""Notice tables that list pairs without a tie too, and mark them with 0."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pggsweep.network_files.header import Parts
from pggsweep.network_files.headings import names_no_end, names_weight
from pggsweep.network_files.listing import distinct
from pggsweep.network_files.table import Table


def tie_column(parts: Parts, ends: list[int]) -> int | None:
    """Return the column in which 0 is as likely to mean no tie as to be a weight or a time."""
    header = dict(enumerate(parts.header))
    body = parts.body[parts.body.column(ends[0]) != parts.body.column(ends[1])]
    others = [k for k in range(body.width) if k not in ends and (k > min(ends) or k in header)]
    weights = [k for k in others if names_weight(header.get(k, ""))]
    others = [k for k in others if k not in weights and not names_no_end(header.get(k, "?"))]
    for column in (weights + others)[:12]:
        codes = body.column(column)
        values = body.strengths(codes)
        is_zero = values == 0
        if np.isnan(values).any() or is_zero.all() or not is_zero.any():
            continue
        is_binary = (values[~is_zero] == 1).all()
        is_time = not is_binary and (values[1:] >= values[:-1]).all()
        written = (is_zero & ~body.is_missing[codes]).sum()
        is_telling = written > 0 if is_binary else written >= max(5, len(body) / 4)
        is_weight = column in weights or len(weights + others) == 1
        if not is_time and ((is_weight and is_telling) or _lists_all_pairs(body, ends)):
            return column
    return None


def _lists_all_pairs(body: Table, ends: list[int]) -> bool:
    """Whether nearly every pair is listed, within each group or between two sides."""
    size, pairs = len(body.words), body.grid(ends).astype(np.int64)
    first, second = body.occurs(pairs[:, 0]), body.occurs(pairs[:, 1])
    links = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(size, size))
    group = connected_components(links, directed=False)[1]
    if (first & second).any():
        members = np.bincount(group, first | second)
        possible = members @ (members - 1) / 2
    else:
        possible = np.bincount(group, first) @ np.bincount(group, second)
    listed = len(distinct(np.sort(pairs) @ [size, 1]))
    # Without cycles, as in a star, there is no pair that could have been left out.
    return bool(listed >= 0.9 * possible and listed >= (first | second).sum())
