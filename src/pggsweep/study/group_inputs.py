"""Load the groups that a user gives as a file or as lists of members."""

import json
import os
from collections.abc import Iterable, Mapping, Set
from pathlib import Path
from typing import Any

import numpy as np

from pggsweep.errors import InputError, warn_caller
from pggsweep.model.hypergraph import GivenGroups
from pggsweep.model.keys import GROUPINGS
from pggsweep.model.names import odd_names, warning_about
from pggsweep.runs.labels import unlabelled
from pggsweep.study.inputs import is_file, is_graph
from pggsweep.study.values import is_several, listed
from pggsweep.validation import any_case

EXPORT_SUFFIX = ".groups.json"  # of serialised groups in an export
_AS_LISTS = "Give a list of groups, each a list of players, as in [[1, 2, 3], [3, 4]]."


def for_one_run(value: Any, columns: Any) -> Any:
    """Like `groups`, and warn if a file or lists may have been misread."""
    found = groups(value, columns)
    if getattr(found, "warning", "") and (_is_read(value) or _is_list(value)):
        warn_caller(f"{found}: {found.warning}")
    _refuse_unused_columns(columns, [found])
    return found


def for_a_study(given: Any, columns: Any) -> list[Any]:
    """Load a study's values of `groups`. Lists are numbered, so that their labels differ."""
    entries = [*given] if _is_list(given) else [given]
    if entries and all(_is_list(each) and not any(map(_is_list, each)) for each in entries):
        entries = [entries]  # one set of groups, and not several values
    found = [groups(value, columns, f"groups {k}") for k, value in enumerate(entries, 1)]
    _refuse_unused_columns(columns, found)
    return listed("groups", found)


def groups(value: Any, columns: Any = None, source: str = "the list of groups") -> Any:
    """Turn a file, lists of members or the result of `read_groups` into GivenGroups.

    A word is returned unchanged, for the model to check.
    """
    value = unlabelled(value)
    if _is_read(value):
        from pggsweep.network_files import read_groups_with_warning

        read, warning = read_groups_with_warning(Path(value).expanduser(), columns)
        label = "./" * (any_case(os.fspath(value)) in GROUPINGS) + os.fspath(value)
        return GivenGroups.of(read.players, read.groups, label, read.notes, warning)
    if is_file(value) and os.fspath(value).endswith(EXPORT_SUFFIX):
        stored = json.loads(Path(value).read_bytes())
        return GivenGroups.from_json(stored | {"source": os.fspath(value)})
    if hasattr(value, "players") and hasattr(value, "notes"):
        return GivenGroups.of(value.players, value.groups, source, value.notes)
    if is_graph(value):
        raise InputError("groups: a graph is no list of groups. Give it as network, or list them.")
    if hasattr(value, "edges") or (is_several(value) and not _is_list(value)):
        way = _AS_LISTS
        if hasattr(value, "columns"):
            way += (
                " With a row for each membership, that is "
                "list(table.groupby('group')['member'].agg(list))."
            )
        elif isinstance(value, Mapping):
            way += " With the members of each group, that is list(groups.values())."
        raise InputError(f"groups: a {type(value).__name__} could be read in several ways. {way}")
    return _of_lists(value, source) if is_several(value) else value


def _is_read(value: Any) -> bool:
    """Whether this names a user's file of groups, which a Label does not."""
    is_path = isinstance(value, os.PathLike) or type(value) in (str, np.str_)
    named = is_path and any_case(value) not in GROUPINGS
    return named and is_file(value) and not os.fspath(value).endswith(EXPORT_SUFFIX)


def _is_list(value: Any) -> bool:
    is_dict = isinstance(value, Mapping) and not isinstance(value, Set)  # a graph's edges are both
    return is_several(value) and not (is_dict or hasattr(value, "columns"))


def _of_lists(given: Iterable[Any], source: str) -> GivenGroups:
    from pggsweep.network_files.listing import in_canonical_order

    given = [*given]
    lists = [_members(place, group) for place, group in enumerate(given, 1)]
    if _is_incidence_matrix(lists):
        raise InputError(
            f"groups: these rows of 0 and 1 look like an incidence matrix. {_AS_LISTS} With a row "
            "for each group, that is [np.flatnonzero(row) for row in matrix]."
        )
    names = sorted({name for group in lists for name in group}, key=repr)
    places, _ = in_canonical_order({str(k): str(name) for k, name in enumerate(names)})
    players = [names[k] for k in np.argsort(places)]
    problems: list[object] = [*odd_names(players)]
    if not all(isinstance(group, Set) for group in given) and _has_places_apart(players, lists):
        problems.append(
            "some places in the lists share hardly any names with the others, so they may hold "
            "labels or times. If all hold members, give each group as a set"
        )
    return GivenGroups.of(players, lists, source, "", warning_about(problems))


def _has_places_apart(players: list[Any], lists: list[list[Any]]) -> bool:
    from pggsweep.network_files.rivals import places_apart

    rank = {name: place for place, name in enumerate(players)}
    rows = np.array([row for row, group in enumerate(lists) for _ in group], np.int64)
    members = np.array([rank[name] for group in lists for name in group], np.int64)
    return bool(places_apart(rows, members).any())


def _members(place: int, group: Any) -> list[Any]:
    if not _is_list(group):
        raise InputError(f"groups: entry {place} is {group!r}, and not a list. {_AS_LISTS}")
    members = [each.item() if isinstance(each, np.generic) else each for each in group]
    for each in members:
        if not getattr(each, "__hash__", None):
            raise InputError(f"groups: group {place} has the member {each!r}. {_AS_LISTS}")
        # pandas' NA is neither equal nor unequal to itself.
        if each is None or str(each == each) != "True":
            raise InputError(
                f"groups: group {place} has the member {each!r}, which marks an empty cell. "
                "Leave it out."
            )
    return members


def _is_incidence_matrix(lists: list[list[Any]]) -> bool:
    return any(len(row) > 2 for row in lists) and all(each in (0, 1) for r in lists for each in r)


def _refuse_unused_columns(columns: Any, found: list[Any]) -> None:
    if columns is not None and not any(isinstance(each, GivenGroups) for each in found):
        raise InputError(
            f"group_columns: {columns} means nothing without a file of groups. Remove it."
        )
