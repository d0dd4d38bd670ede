"""Expand and check the values that a study gives a key: one value, a list, or a range."""

import functools
import itertools
from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Any, get_args

from pydantic import BaseModel

from pggsweep.errors import InputError
from pggsweep.study.inputs import is_several
from pggsweep.user_code.keywords import told_apart
from pggsweep.validation import any_case, checked, exact_number

MOST_RUNS = 1_000_000


def listed(key: str, given: Any, whole: bool = False) -> list[Any]:
    """Return a key's values as a flat list. If `whole`, ranges are of integers.

    >>> listed("greediness", {"start": 0, "stop": 0.3, "step": 0.1})
    [0, 0.1, 0.2, 0.3]
    >>> listed("players", {"start": 10, "stop": 1000, "count": 5, "spacing": "log"}, whole=True)
    [10, 32, 100, 316, 1000]
    """
    if isinstance(given, Mapping):
        return _range(key, given, whole)
    if not is_several(given):
        return [given]
    entries = list(itertools.islice(given, MOST_RUNS + 1))
    if not entries:
        raise InputError(f"{key}: [] is an empty list, so the grid is empty. Give a value.")
    _refuse_too_many(key, len(entries))
    return [value for entry in entries for value in listed(key, entry, whole)]


def _range(key: str, given: Mapping[str, Any], whole: bool) -> list[Any]:
    shown = f"{key}: {{{', '.join(f'{part}: {value}' for part, value in given.items())}}}"
    rest = given.keys() - {"start", "stop"}
    if len(given) - len(rest) < 2 or rest not in (set(), {"step"}, {"count"}, {"count", "spacing"}):
        raise InputError(
            f"{shown} is not a range. Write {{start: 3, stop: 5, step: 0.25}}, or "
            "{start: 0.001, stop: 1, count: 7, spacing: log}."
        )
    try:
        start, stop, step = (
            exact_number(given.get(part, 1), whole) for part in ("start", "stop", "step")
        )
        count = exact_number(given["count"], whole=True) if "count" in given else None
    except ValueError as error:
        raise InputError(f"{shown} has a part that {error}.") from None
    if count is not None:
        spaced = _spaced(shown, start, stop, count, any_case(given.get("spacing", "linear")))
        return list(map(round, spaced)) if whole else spaced
    if step == 0 or (stop - start) / step < 0:
        raise InputError(f"{shown} is empty. The step must lead from start to stop.")
    if "step" not in given and 0 < stop - start <= 1 and not whole:
        raise InputError(f"{shown} needs a step, such as step: {float(stop - start) / 10:g}.")
    steps = int((stop - start) / step + exact_number("1e-9"))
    _refuse_too_many(shown, steps + 1)
    values = (start + k * step for k in range(steps + 1))
    return [int(value) if value.denominator == 1 else float(value) for value in values]


def _spaced(shown: str, start: Fraction, stop: Fraction, count: Fraction, how: Any) -> list[float]:
    if count.denominator != 1 or count < 2:
        raise InputError(f"{shown} needs a whole count of 2 or more.")
    _refuse_too_many(shown, int(count))
    shares = [k / (count - 1) for k in range(int(count))]
    if how == "linear":
        return [float(start + (stop - start) * share) for share in shares]
    if how != "log":
        raise InputError(f"{shown} has an unknown spacing. Write log or linear.")
    if start <= 0 or stop <= 0:
        raise InputError(f"{shown} needs ends above 0. To add 0, write [0, {{start: ...}}].")
    return [float(start) * float(stop / start) ** float(share) for share in shares]


def _refuse_too_many(shown: str, count: int) -> None:
    if count > MOST_RUNS:
        raise InputError(
            f"{shown} has {count:,} values, and the limit is {MOST_RUNS:,} runs. Use fewer."
        )


def distinct(key: str, kind: Any, given: Any) -> tuple[Any, ...]:
    """Return the values, checked as `kind` and without repeats. Only numbers are sorted."""
    whole = getattr(kind, "__origin__", kind) is int
    every = checked(key, list[kind], listed(key, given, whole))
    values = [value for value, _ in dict.fromkeys(map(told_apart, every))]
    numeric = all(isinstance(value, int | float) for value in values)
    return tuple(sorted(values) if numeric else values)


@functools.cache
def field_type(model: type[BaseModel], name: str) -> Any:
    """Return the type of a pydantic field, with its constraints."""
    info = model.model_fields[name]
    kind, *others = get_args(info.annotation) or [None]
    kind = kind if others == [type(None)] else info.annotation  # a key that may be left out
    return Annotated[kind, *info.metadata] if info.metadata else kind
