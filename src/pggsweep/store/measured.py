"""The values of `measures`, kept by measure, run and time, and shared between studies."""

import uuid
from pathlib import Path

from pggsweep.errors import InputError
from pggsweep.store import formats

FOLDER = ".measures"  # in the store
Values = dict[str, dict[str, float | None]]  # by a run's file, then by t


def read(store: Path, measure: str) -> Values:
    """`measure` is its identity. A mangled file only means that its values are taken again."""
    values: Values = {}
    for path in sorted((store / FOLDER / measure).glob("*.json")):
        try:
            for file, by_time in formats.read_json(path)["values"].items():
                values.setdefault(file, {}).update(by_time)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            continue
    return values


def add(store: Path, measure: str, values: Values) -> None:
    """Each call writes a file of its own, so jobs need no lock."""
    formats.write_json(store / new_file(measure), document(values))


def new_file(measure: str) -> str:
    return f"{FOLDER}/{measure}/{uuid.uuid4().hex}.json"


def document(values: Values) -> dict[str, object]:
    return {"format_version": formats.VERSION, "values": values}
