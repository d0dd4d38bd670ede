"""A cache of the values of `measures`, by measure, run and time, which all studies share."""

import uuid
from pathlib import Path

from pggsweep.errors import InputError
from pggsweep.store import formats

FOLDER = ".measures"  # in the store
Values = dict[str, dict[str, float | None]]  # by a run's file, then by t


def read(store: Path, measure: str) -> Values:
    """Return the stored values of the measure whose identity is `measure`.

    A damaged file is skipped, which only means that its values are computed again.
    """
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
    """Store more values. Each call writes a new file, so jobs need no lock."""
    formats.write_json(store / new_file(measure), document(values))


def new_file(measure: str) -> str:
    """Return an unused path in the store for values of this measure."""
    return f"{FOLDER}/{measure}/{uuid.uuid4().hex}.json"


def document(values: Values) -> dict[str, object]:
    """Return the JSON document of a file of values."""
    return {"format_version": formats.VERSION, "values": values}
