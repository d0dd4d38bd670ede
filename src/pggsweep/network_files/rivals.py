"""Check whether other columns could equally hold the players: the ends of edges, or members.

Columns of players draw on the same names. So do two columns of ages, or a start and an end time,
and then a table shows two such sets of columns, of which only one holds the players.
"""

import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from pggsweep.network_files.header import Parts
from pggsweep.network_files.heuristics import NODE, are_plainly_ends, is_measure, named_ends, shared
from pggsweep.network_files.listing import distinct
from pggsweep.network_files.table import Table

_MOST_COLUMNS = 12
_MANY_LOOPS = 0.1  # as a share of the rows. Two ages or two classes are often equal
_FEWEST_RECURRING = 4  # fewer names can stay in their columns by chance
_PERSON = re.compile(r"(id|person|player|member|actor|user|tag|ind\w*)[ _.]?[12abij]", re.I)


def rival_ends(parts: Parts, ends: list[int]) -> list[int] | None:
    """Return two columns that could be the ends of the edges as well as `ends` could, if any."""
    body = parts.body
    columns = [k for k in parts.node_columns()[:_MOST_COLUMNS] if k < body.width]
    columns = [k for k in columns if k in ends or not is_measure(body, k)]
    pairs = [[*pair] for pair in combinations(columns, 2) if {*pair} != {*ends}]
    rivals = [pair for pair in pairs if _is_rival(parts, pair, ends)]
    return max(rivals, key=lambda pair: shared(body, *pair), default=None)


def _is_rival(parts: Parts, pair: list[int], ends: list[int]) -> bool:
    body, is_plain = parts.body, are_plainly_ends(parts.body, *pair)
    if {*pair} & {*ends}:
        return is_plain and 2 * shared(body, *ends) < shared(body, *pair)
    if is_plain and max(pair) < min(ends) and not _are_named(parts.header, ends):
        return True  # only the headings spoke for the later columns
    if _describes(body, pair, ends) or _loops(body, pair) > max(_MANY_LOOPS, _loops(body, ends)):
        return False
    if _describes(body, ends, pair) and _recur(body, pair):
        return True
    if _loops(body, ends) > _MANY_LOOPS:
        return shared(body, *pair) > 0 and _names(body, pair) >= _names(body, ends)
    is_as_rich = is_plain or 2 * _names(body, pair) >= _names(body, ends)
    if not is_as_rich or shared(body, *pair) < max(0.1, 0.7 * shared(body, *ends)):
        return False
    return not (body.is_numeric(body.grid(pair)) and _headings_decide(parts.header, pair, ends))


def _are_named(header: list[str], ends: list[int]) -> bool:
    """Whether the headings can mean nothing but ends, unlike those of periods and journeys."""
    headings = [header[k].lower() for k in ends if k < len(header)]
    return bool(named_ends(headings)) and headings[0] not in ("from", "origin")


def _headings_decide(header: list[str], pair: list[int], ends: list[int]) -> bool:
    """Whether the header puts `ends` ahead of two columns of numbers, such as scores or times."""
    if len(header) <= max(*pair, *ends):
        return False
    headings = [header[k] for k in pair]
    if named_ends(headings) or all(NODE.fullmatch(h) or _PERSON.fullmatch(h) for h in headings):
        return False
    return max(ends) < min(pair) or _are_named(header, ends)


def _describes(body: Table, traits: list[int], players: list[int]) -> bool:
    """Whether each name in `players` always has the same value beside it, as an age would."""
    names, values = body.grid(players).ravel().astype(np.int64), body.grid(traits).ravel()
    known = ~body.is_missing[names] & ~body.is_missing[values]
    count = len(distinct(names[known]))
    is_fixed = len(distinct(names[known] * len(body.words) + values[known])) == count
    return is_fixed and (_recur(body, players) or count == _names(body, traits))


def _recur(body: Table, pair: list[int]) -> bool:
    """Whether each of the columns has names that occur again, as a row number has not."""
    uses = np.bincount(body.grid(pair).ravel())
    return all((uses[body.column(k)] > 1).mean() >= 1 / 3 for k in pair)


def _names(body: Table, pair: list[int]) -> int:
    return int(body.occurs(body.grid(pair)).sum())


def _loops(body: Table, pair: list[int]) -> float:
    first, second = body.grid(pair).T
    return float(((first == second) & ~body.is_missing[first]).mean())


def places_apart(rows: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Mark the cells at some places in the rows of groups, if their names keep to those places.

    `rows` and `members` have the row and the name of each cell, row after row, with names as their
    ranks in natural order.
    """
    widths, nowhere = np.bincount(rows), np.zeros(len(rows), bool)
    # A group that is listed again is no further evidence. The sum only has to tell rows apart.
    _, firsts = np.unique(np.bincount(rows, np.sin(members + 1.0)), return_index=True)
    if len(firsts) < _FEWEST_RECURRING:
        return nowhere
    is_first = np.isin(rows, firsts)
    places = np.arange(len(rows)) - (np.cumsum(widths) - widths)[rows]
    from_end = places - widths[rows]
    steps = np.diff(members)[np.diff(rows) == 0]
    is_sorted = bool((steps >= 0).all() or (steps <= 0).all())
    uses = np.bincount(members[is_first])
    for chosen in _sets_of_places(widths[widths > 0]):
        if np.median(widths[firsts]) <= len(chosen):  # most rows would have no other member
            continue
        inside = np.isin(from_end if chosen[0] < 0 else places, chosen)
        uses_inside = np.bincount(members[inside & is_first], minlength=len(uses))
        if not 1 < np.count_nonzero(uses_inside) < np.count_nonzero(uses) - 1:
            continue
        # Sorting alone keeps names near their places, but seldom parts their ranges.
        if _interleave(members[inside], members[~inside]):
            is_apart = not is_sorted and _seldom_mix(uses_inside, uses)
        else:
            is_apart = not is_sorted or _seldom_mix(uses_inside, uses)
        if is_apart:
            return inside
    return nowhere


def _seldom_mix(uses_inside: np.ndarray, uses: np.ndarray) -> bool:
    """Whether far fewer names are used both inside and outside than if the cells were shuffled."""
    share, recurring = uses_inside.sum() / uses.sum(), uses[uses > 1]
    by_chance = (1 - share**recurring - (1 - share) ** recurring).sum()
    mixed = ((uses_inside > 0) & (uses_inside < uses)).sum()
    return bool(by_chance >= _FEWEST_RECURRING and 10 * mixed < by_chance)


def _sets_of_places(widths: np.ndarray) -> Iterator[list[int]]:
    """Yield the first few places, any one or two of them, and the last one or two."""
    full = range(min(widths.min(), _MOST_COLUMNS // 2))
    yield from ([*full[:count]] for count in range(1, len(full) + 1))
    yield from ([*chosen] for count in (1, 2) for chosen in combinations(full, count))
    yield from ([-1], [-2, -1])


def _interleave(some: np.ndarray, others: np.ndarray) -> bool:
    return bool(some.min() < others.max() and others.min() < some.max())
