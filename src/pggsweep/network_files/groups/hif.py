"""The Hypergraph Interchange Format: JSON with `incidences`, and perhaps `nodes` and `edges`."""

import json
from typing import Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.network_files.groups.memberships import CONVERT, Memberships
from pggsweep.network_files.listing import counted, excerpt
from pggsweep.network_files.opening import normalised

# What the schema allows in each field: in words, and as a test.
_ID = "a string or an integer", lambda v: type(v) in (str, int) or (type(v) is float and v % 1 == 0)
_OBJECT = "an object", lambda v: type(v) is dict
_LIST = "a list", lambda v: type(v) is list
_KIND = "undirected, directed or asc", lambda v: v in ("undirected", "directed", "asc")
_DIRECTION = "head or tail", lambda v: v in ("head", "tail")
_EXTRAS = {"weight": ("a number", lambda v: type(v) in (int, float)), "attrs": _OBJECT}
_RECORDS = {
    "incidences": {"node": _ID, "edge": _ID, "direction": _DIRECTION, **_EXTRAS},
    "nodes": {"node": _ID, **_EXTRAS},
    "edges": {"edge": _ID, **_EXTRAS},
}
_DOCUMENT = {"network-type": _KIND, "metadata": _OBJECT, **dict.fromkeys(_RECORDS, _LIST)}


def parse(text: str) -> Memberships:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid JSON ({error}). Export it again as HIF.") from None
    if "incidences" not in document:
        raise InputError(f'this JSON has no "incidences", so it is not HIF. {CONVERT}')
    if problem := _problem(document, _DOCUMENT, []):
        raise InputError(f"this is not valid HIF: the file {problem}.")
    for part, fields in _RECORDS.items():
        required: list[str] = [name for name in ("node", "edge") if name in fields]
        for number, record in enumerate(document.get(part, []), 1):
            if problem := _problem(record, fields, required):
                raise InputError(f'this is not valid HIF: entry {number} of "{part}" {problem}.')

    incidences, nodes, edges = (document.get(part, []) for part in _RECORDS)
    losses: list[str] = []
    names, members = _numbered([record["node"] for record in incidences + nodes], "node", losses)
    labels, groups = _numbered([record["edge"] for record in incidences + edges], "edge", losses)
    if weights := sum(map(_is_weighted, incidences + nodes + edges)):
        losses.append(f"{counted(weights, 'weight')} dropped")
    if directions := sum("direction" in record for record in incidences):
        losses.append(f"{counted(directions, 'direction')} dropped")
    is_complex = document.get("network-type") == "asc"
    notes = ["simplicial complex, of which only the listed groups are read"] * is_complex
    count = len(incidences)
    return Memberships(
        "HIF", names, len(labels), members[:count], groups[:count], labels, notes, losses
    )


def _problem(record: Any, fields: dict[str, Any], required: list[str]) -> str:
    """Say how a JSON object breaks the schema, if it does."""
    if type(record) is not dict:
        return f"is {excerpt(json.dumps(record))}. Write an object with {' and '.join(required)}"
    for name, value in record.items():
        if name not in fields:
            return f"has the unknown field {excerpt(name)}. Use only {', '.join(fields)}"
        if not fields[name][1](value):
            return f'has {excerpt(json.dumps(value))} as "{name}". Write {fields[name][0]}'
    for name in required:
        if name not in record:
            return f'has no "{name}". Add it'
    return ""


def _is_weighted(record: dict[str, Any]) -> bool:
    return record.get("weight", record.get("attrs", {}).get("weight")) not in (None, 1)


def _numbered(ids: list[Any], kind: str, losses: list[str]) -> tuple[list[str], np.ndarray]:
    """Return the distinct ids as text, and the position among them of each id."""
    texts = {i: normalised(i) if type(i) is str else str(int(i)) for i in dict.fromkeys(ids)}
    position = {text: k for k, text in enumerate(dict.fromkeys(texts.values()))}
    if twins := len(texts) - len(position):
        losses.append(
            f'{counted(twins, f"{kind} id")} written in two ways, as 1 and "1" are, merged'
        )
    return list(position), np.array([position[texts[i]] for i in ids], np.int64)
