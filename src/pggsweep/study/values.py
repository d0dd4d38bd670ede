"""A key's values as a study gives them: one, a list, or a range."""

import functools
from typing import Annotated, Any

from pydantic import BaseModel, TypeAdapter, ValidationError

from pggsweep.errors import InputError
from pggsweep.validation import exact_number, explained

MOST_RUNS = 1_000_000


def listed(key: str, given: Any) -> list[Any]:
    """
    >>> [float(value) for value in listed("greediness", {"start": 0, "stop": 0.3, "step": 0.1})]
    [0.0, 0.1, 0.2, 0.3]
    """
    if isinstance(given, dict):
        return _range(key, given)
    if not isinstance(given, list | tuple):
        return [given]
    if not given:
        raise InputError(f"{key}: [] is an empty list, so the grid is empty. Give a value.")
    return [value for entry in given for value in listed(key, entry)]


def _range(key: str, given: dict[str, Any]) -> list[Any]:
    shown = f"{key}: {{{', '.join(f'{part}: {value}' for part, value in given.items())}}}"
    if not {"start", "stop"} <= given.keys() <= {"start", "stop", "step"}:
        raise InputError(f"{shown} is not a range. Write {{start: 3, stop: 5, step: 0.25}}.")
    whole = key in ("players", "steps", "seeds", "snapshots")
    try:
        start, stop, step = (
            exact_number(given.get(part, 1), whole) for part in ("start", "stop", "step")
        )
    except ValueError as error:
        raise InputError(f"{shown} has a part that {error}.") from None
    if step == 0 or (stop - start) / step < 0:
        raise InputError(f"{shown} is empty. The step must lead from start to stop.")
    count = int((stop - start) / step + exact_number("1e-9")) + 1
    if "step" not in given and 0 < stop - start <= 1 and not whole:
        raise InputError(f"{shown} needs a step, such as step: {float(stop - start) / 10:g}.")
    if count > MOST_RUNS:
        raise InputError(
            f"{shown} has {count:,} values, and the limit is {MOST_RUNS:,} runs. Use a larger step."
        )
    values = (start + k * step for k in range(count))
    return [int(value) if value.denominator == 1 else float(value) for value in values]


def distinct(key: str, kind: Any, given: Any) -> tuple[Any, ...]:
    """The checked values, each once; numbers in rising order, and anything else as given."""
    try:
        values = dict.fromkeys(_adapter(kind).validate_python(listed(key, given)))
    except ValidationError as error:
        raise explained(error.errors()[0], key) from None
    numeric = all(isinstance(value, int | float) for value in values)
    return tuple(sorted(values) if numeric else values)


@functools.cache
def _adapter(kind: Any) -> TypeAdapter[list[Any]]:
    return TypeAdapter(list[kind])


@functools.cache
def field_type(model: type[BaseModel], name: str) -> Any:
    info = model.model_fields[name]
    return Annotated[info.annotation, *info.metadata] if info.metadata else info.annotation
