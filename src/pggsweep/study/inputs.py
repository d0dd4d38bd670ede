"""Load the networks that a user gives as files or graphs, and the inputs saved in a manifest."""

import dataclasses
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Set
from itertools import islice
from pathlib import Path
from typing import Any

from pggsweep.errors import InputError, warn_caller
from pggsweep.model.combinations import lists_groups
from pggsweep.model.given_network import GivenNetwork
from pggsweep.model.hypergraph import GivenGroups
from pggsweep.model.keys import GENERATORS
from pggsweep.runs.labels import Label, unlabelled
from pggsweep.user_code import OwnCode
from pggsweep.validation import any_case

EXPORT_SUFFIX = ".network.json"  # of a serialised network in an export
NETWORK_KEYS = ("network", "start")  # the keys of a study that take graphs
FILE_KEYS = (*NETWORK_KEYS, "groups")  # those that take files of data


def network(value: Any, columns: Any = None) -> Any:
    """Turn a graph or a file into a GivenNetwork, and warn of what may be misread or is dropped.

    A word is returned unchanged, for the model to check.
    """
    found = network_without_warning(value, columns)
    is_replay = isinstance(value, Label) or str(value).endswith(EXPORT_SUFFIX)
    if (is_file(value) or is_graph(value)) and not is_replay:
        _warn(found.warnings())
    return found


def network_without_warning(value: Any, columns: Any = None) -> Any:
    """Like `network`, but only keep the warning, which a study shows in its plan and report."""
    value = unlabelled(value)
    if is_graph(value):
        return GivenNetwork.of(value)
    if not is_file(value):
        refuse_other_objects(value)
        return value
    if os.fspath(value).endswith(EXPORT_SUFFIX):
        stored = json.loads(Path(value).read_bytes())
        return GivenNetwork.from_json(stored | {"source": os.fspath(value)})
    graph, warning = _read(value, columns)
    return dataclasses.replace(GivenNetwork.of(graph, os.fspath(value)), warning=warning)


def networks(values: list[Any], columns: Any) -> list[Any]:
    """Load a study's networks. Graphs are numbered, so that their labels differ."""
    found = _numbered(values, [network_without_warning(value, columns) for value in values])
    refuse_unused_columns(columns, found)
    return found


def starts(values: list[Any], by_name: bool) -> list[GivenNetwork]:
    """Load a study's starts. If `by_name` is true, their nodes need `strategy`."""
    return _numbered(values, [_start_of_study(unlabelled(value), by_name) for value in values])


def _numbered(values: list[Any], found: list[Any]) -> list[Any]:
    graphs = [place for place, value in enumerate(values) if is_graph(value)]
    for number, place in enumerate(graphs, 1):
        found[place] = dataclasses.replace(found[place], source=f"graph {number}")
    return found


def _start_of_study(value: Any, by_name: bool) -> GivenNetwork:
    if is_file(value) and os.fspath(value).endswith(EXPORT_SUFFIX):
        value = network_without_warning(value)
    if isinstance(value, GivenNetwork) and value.is_a_start:
        return value
    if is_graph(value) or is_file(value):
        return _start_without_warning(value, None, by_name)
    raise InputError(
        f"start: {str(value)!r} is not a graph or a file that exists. Give a GraphML, GEXF or GML "
        "file whose nodes have a `strategy`, or a graph such as run.graph()."
    )


def warn_of_twins(key: str, values: list[Any]) -> None:
    """Warn if two inputs have the same content under different names. A grid keeps the first."""
    first: dict[GivenNetwork | GivenGroups, str] = {}
    for each in values:
        if isinstance(each, GivenNetwork | GivenGroups):
            kept = first.setdefault(each, each.source)
            if kept != each.source:
                warn_caller(
                    f"{key}: {each.source} is the same as {kept} once its players are numbered, "
                    f"so it would give the same runs. The tables have only {kept}."
                )


def refuse_beside_start(networks: list[Any], spaces: list[Any], groups: Iterable[Any] = ()) -> None:
    """Raise an InputError if a graph as `start` comes with keys that also place the players."""
    for each in filter(lists_groups, groups):
        raise InputError(
            f"start means nothing with groups: {each}, where the network joins players who share "
            "a group. Remove one."
        )
    if "lattice" in map(any_case, spaces):
        raise InputError("start: a graph cannot start a run with space: lattice. Remove one.")
    for each in networks:
        if any_case(each) != "empty":
            raise InputError(f"network: {each} means nothing beside start. Remove one.")


def from_json(stored: dict[str, dict[str, Any]], store: Path) -> dict[str, dict[str, Any]]:
    """Deserialise the networks, groups and functions in a manifest's "inputs", by key and label.

    The functions' large constants are read from `store`.
    """
    return {
        key: {
            label: data_from_json(key, each) if key in FILE_KEYS else OwnCode.from_json(each, store)
            for label, each in by_label.items()
        }
        for key, by_label in stored.items()
    }


def data_from_json(key: str, stored: dict[str, Any]) -> GivenNetwork | GivenGroups:
    return (GivenGroups if key == "groups" else GivenNetwork).from_json(stored)


def restored(keys: dict[str, Any], loaded: dict[str, dict[str, Any]]) -> dict[str, Any]:
    """Return the keys, with each label replaced by the network or function that it names."""
    keys = dict(keys)
    for key in keys.keys() & loaded.keys():
        given, known = keys[key], loaded[key]
        many = isinstance(given, list)
        keys[key] = [known.get(each, each) for each in given] if many else known.get(given, given)
    return keys


def start(value: Any, columns: Any = None, by_name: bool = False) -> GivenNetwork:
    """Load an initial state from a graph or a file whose nodes have their strategies."""
    found = _start_without_warning(value, columns, by_name)
    _warn(found.warnings())
    return found


def _start_without_warning(value: Any, columns: Any, by_name: bool) -> GivenNetwork:
    if is_graph(value):
        return GivenNetwork.with_strategies(value, by_name=by_name)
    if is_file(value):
        graph, warning = _read(value, columns)
        found = GivenNetwork.with_strategies(graph, os.fspath(value), by_name)
        return dataclasses.replace(found, warning=warning)
    raise InputError(f"start: {value!r} is not a run, a graph or a file that exists. Give one.")


def refuse_other_objects(value: Any, may_be_several: bool = False) -> None:
    """Raise an InputError that says how to make a graph, if a network is held in another way."""
    if isinstance(value, str | os.PathLike | GivenNetwork | None) or is_graph(value):
        return
    if way := _way_to_a_graph(value, may_be_several):
        raise InputError(f"network: this {type(value).__name__} is no networkx graph. {way}")


def _way_to_a_graph(value: Any, may_be_several: bool) -> str:
    """Say how to turn this into a graph, or return "" if it lists the networks of a study."""
    if hasattr(value, "columns"):
        return (
            "Give nx.from_pandas_edgelist(table, 'source', 'target'), with the headings of the two "
            "ends, or nx.from_pandas_adjacency(table) for a matrix."
        )
    if hasattr(value, "tocsr"):
        return "Give nx.from_scipy_sparse_array(matrix)."
    if hasattr(value, "to_networkx"):
        return "Give graph.to_networkx()."
    if isinstance(value, Mapping) and not isinstance(value, Set):  # a graph's edges are both
        return "For the neighbours of each node, give nx.Graph(neighbours)."
    if may_be_several and isinstance(value, Iterator):  # looking into it would use it up
        return ""
    entries = [*islice(value, 1000)] if is_several(value) else []
    cells = [cell for entry in entries for cell in (entry if is_several(entry) else [entry])]
    if any(is_graph(cell) or is_file(cell) or _names_generator(cell) for cell in cells):
        several = "Give one network, or pass several to pggsweep.sweep, which plays on each."
        return "" if may_be_several else several
    if entries and all(map(is_several, entries)):
        return (
            "For a list of edges give nx.Graph(list(map(tuple, edges))), and for an adjacency "
            "matrix nx.from_numpy_array(np.array(matrix))."
        )
    return "" if may_be_several else "Give a graph, the path of a file, or a word such as complete."


def is_several(value: Any) -> bool:
    """Return whether this is a list, range, array or the like. A word or a graph is one value."""
    is_one = isinstance(value, str | bytes) or is_graph(value) or getattr(value, "shape", 1) == ()
    return isinstance(value, Iterable) and not is_one


def _names_generator(value: Any) -> bool:
    return isinstance(value, str) and any_case(value) in GENERATORS


def refuse_unused_columns(columns: Any, networks: list[Any]) -> None:
    """Raise an InputError if `network_columns` is given, but no network file."""
    if columns is not None and not any(isinstance(each, GivenNetwork) for each in networks):
        raise InputError(
            f"network_columns: {columns} means nothing without a network file. Remove it."
        )


def is_graph(value: Any) -> bool:
    return hasattr(value, "edges") and hasattr(value, "graph")


def is_file(value: Any) -> bool:
    """Return whether a value is an existing path, and not the name of a network generator."""
    if not isinstance(value, str | os.PathLike) or value in ("", *GENERATORS):
        return False
    return os.path.exists(Path(value).expanduser())  # noqa: PTH110 (any text, however long)


def _read(path: Any, columns: Any) -> tuple[Any, str]:
    from pggsweep.network_files import read_with_warning

    return read_with_warning(Path(path).expanduser(), columns)


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        warn_caller(warning)
