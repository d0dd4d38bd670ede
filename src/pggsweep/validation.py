"""Read numbers as people write them, and turn pydantic's errors into plain sentences."""

import difflib
import functools
import numbers
import re
import sys
from collections.abc import Iterable
from fractions import Fraction
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, TypeAdapter, ValidationError

from pggsweep.errors import InputError

Model = TypeVar("Model", bound=BaseModel)

_LIMITS = ("gt", "ge", "lt", "le")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ,'’\u00a0\u202f])\d{3}(\1\d{3})*")
_PLAIN = re.compile(r"[+-]?([\d_]+\.?[\d_]*|\.\d+)([eE][+-]?\d{1,3})?|[+-]?\d+/\d*[1-9]\d*")


def exact_number(value: Any, whole: bool = False) -> Fraction:
    """Read 4, "4.0", "1e-2", "010", "1/3", "65%" or, if it is to be whole, "20,000".

    >>> exact_number("1e-2"), exact_number("010"), exact_number("20,000", whole=True)
    (Fraction(1, 100), Fraction(10, 1), Fraction(20000, 1))
    """
    if getattr(value, "shape", None) == ():
        value = value[()]  # the number in an array of no dimensions
    if hasattr(value, "__len__") and not isinstance(value, str):
        raise ValueError("must be one number. To try several, use pggsweep.sweep")
    if isinstance(value, bool) or not isinstance(value, str | numbers.Number):
        raise ValueError("must be a number")
    text = str(value).strip().replace("−", "-")
    if whole and _GROUPED.fullmatch(text):
        return Fraction(re.sub(r"[^\d-]", "", text))
    if whole and isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
        raise ValueError(f"is ambiguous: write {text.replace('.', '')} or {float(text):g}")
    if "," in text:
        raise ValueError("has a comma: write a decimal point (0.5), or a list in brackets ([1, 2])")
    if not _PLAIN.fullmatch(text.removesuffix("%").rstrip()):
        raise ValueError("must be a finite number")
    return Fraction(text[:-1]) / 100 if text.endswith("%") else Fraction(text)


def real(value: Any) -> float:
    """Read a finite number, rounded to 12 significant digits."""
    number = exact_number(value)
    if abs(number) > sys.float_info.max:
        raise ValueError("must be a finite number")
    # Twelve digits make 0.1 + 0.05 the same cell as 0.15, and adding zero turns -0.0 into 0.0.
    return float(f"{float(number):.12g}") + 0.0


def _whole(value: Any) -> int:
    number = value if type(value) is int else exact_number(value, whole=True)
    if number.denominator != 1:
        raise ValueError("must be a whole number")
    return int(number)


Real = Annotated[float, BeforeValidator(real)]
Whole = Annotated[int, BeforeValidator(_whole)]


def any_case(value: Any) -> Any:
    """Strip and lower-case a word, so that `pot: GROUP` works. Other values are unchanged."""
    return value.strip().lower() if isinstance(value, str) else value


def whole_number(key: str, value: Any) -> int:
    """Read an integer, or raise an InputError that names `key`."""
    try:
        return _whole(value)
    except ValueError as error:
        raise InputError(f"{key}: {value} {error}.") from None


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that suggests the closest choice, or "" if none is close."""
    nearest = difflib.get_close_matches(word.lower(), list(choices), n=1)
    return f" Did you mean {nearest[0]}?" if nearest else ""


def refuse_unknown_keys(keys: Iterable[str], valid: Iterable[str]) -> None:
    """Raise an InputError for the first key that is not valid, and suggest one that is."""
    valid = list(dict.fromkeys(valid))
    for key in keys:
        if key not in valid:
            hint = did_you_mean(key, valid) or f" The keys are: {', '.join(valid)}."
            raise InputError(f"unknown key {key!r}.{hint}")


def validated(model: type[Model], values: dict[str, Any]) -> Model:
    """Build a model, or raise an InputError about the first thing that is wrong."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        if model.model_config.get("extra") != "allow":  # such a model checks extra keys itself
            refuse_unknown_keys(values, model.model_fields)
        first = error.errors()[0]
        raise explained(first, str(first["loc"][0]) if first["loc"] else "") from None


def checked(key: str, kind: Any, value: Any) -> Any:
    """Return the value as this pydantic type, or raise an InputError that names `key`."""
    try:
        return _adapter(kind).validate_python(value)
    except ValidationError as error:
        raise explained(error.errors()[0], key) from None


_adapter = functools.cache(TypeAdapter)


def explained(problem: Any, key: str) -> InputError:
    """Turn one of pydantic's errors into a sentence with the key, the value and the rule."""
    cause = problem.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause
    if problem["type"] == "missing":
        return InputError(f"{key} is missing, and has no default. Give it a value.")
    rule = str(cause or problem["msg"].replace("Input should", "must"))
    for limit in (problem["ctx"][kind] for kind in _LIMITS if kind in problem.get("ctx", {})):
        if isinstance(limit, int):  # pydantic's message rounds it to a float
            rule = f"{rule.rpartition(' ')[0]} {limit}"
    value = problem["input"]
    shown = f"{value:.12g}" if isinstance(value, float) else "" if value is None else str(value)
    return InputError(f"{key}: {shown or 'an empty value'} {rule}.")
