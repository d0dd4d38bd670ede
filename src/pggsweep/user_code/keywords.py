"""Treat a rule's keyword arguments as parameters of the model. Nothing here executes a rule."""

import contextlib
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from pggsweep.errors import InputError
from pggsweep.user_code import OwnCode
from pggsweep.validation import any_case, exact_number, real

# No keyword may be named like a study's key, a flag, a public argument or a table's column.
RESERVED = frozenset(
    """
    r alpha seed seeds start engine name window snapshots axes paper boundary boundary_tolerance
    network_columns measures measure_at ramp direction cores profile dry_run snakemake_flags
    long_claims waiting_time median_onset t file runs onset phase reached cell ax measure self help
    cooperation instability agglomeration enrichment payoff satisfaction edges_cc edges_cd edges_dd
    clustering largest_component degree_variance assortativity payoff_gini crash_rate
    """.split()  # noqa: SIM905
)
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def keyword_defaults(code: OwnCode) -> dict[str, Any]:
    """Return the defaults of the keywords that are parameters: numbers, booleans, text and None.

    An infinite default is returned as None, because JSON has no infinity.
    """
    references = ((k, ref["of"] if "numpy" in ref else ref) for k, ref in code.defaults.items())
    return {name: ref.get("value") for name, ref in references if {"value", "float"} & ref.keys()}


def keyword_types(rules: Iterable[OwnCode], taken: Iterable[str]) -> dict[str, Any]:
    """Return a pydantic type for each keyword of these rules, to validate its values."""
    parsers = _parsers(list(rules), taken)
    return {name: Annotated[Any, PlainValidator(read)] for name, read in parsers.items()}


def keyword_values(
    rules: list[OwnCode], stated: Mapping[str, Any], taken: Iterable[str]
) -> dict[str, Any]:
    """Return each keyword's value in a run: the stated value, or else the default.

    `taken` holds the names of the model's own parameters, which no keyword may have.
    """
    values = {}
    for name, read in _parsers(rules, taken).items():
        given = _shared_default(name, rules) if stated.get(name) is None else stated[name]
        try:
            values[name] = read(given)
        except ValueError as error:
            raise InputError(f"{name}: {given} {error}.") from None
    return values


def call_keywords(code: OwnCode, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keyword arguments for a call. Where the default is a float, so is the value."""

    def like_default(name: str, default: Any) -> Any:
        if code.defaults[name].get("numpy") == "bool":  # `~` acts differently on a Python bool
            return np.bool_(values[name])
        return float(values[name]) if type(default) is float else values[name]

    defaults = keyword_defaults(code).items()
    return {name: like_default(name, value) for name, value in defaults if values[name] is not None}


def told_apart(value: Any) -> tuple[Any, bool]:
    """Return a form to compare by. False equals 0 in Python, but a rule can tell them apart."""
    return value, isinstance(value, bool)


def _defaults_of(name: str, rules: list[OwnCode]) -> list[tuple[OwnCode, Any]]:
    return [(code, each[name]) for code in rules if name in (each := keyword_defaults(code))]


def _listed(name: str, rules: list[OwnCode]) -> str:
    return " and ".join(f"{value!r} in {code.name}" for code, value in _defaults_of(name, rules))


def _shared_default(name: str, rules: list[OwnCode]) -> Any:
    """Return a keyword's default. Raises InputError if the rules have different ones."""
    first, *others = (default for _, default in _defaults_of(name, rules))
    if any(other != first for other in others):
        raise InputError(
            f"{name} has the defaults {_listed(name, rules)}, and rules share a keyword of one "
            f"name. Give {name} a value, or rename one of them."
        )
    return first


def _parsers(rules: list[OwnCode], taken: Iterable[str]) -> dict[str, Callable[[Any], Any]]:
    """Return a parser for each keyword, chosen by the type of its default."""
    parsers, taken = {}, RESERVED | {*taken}
    for name in sorted({name for code in rules for name in keyword_defaults(code)}):
        defaults = _defaults_of(name, rules)
        if name in taken:
            code = defaults[0][0]
            raise InputError(
                f"{code.name} ({code.place}) has the keyword {name}, and pggsweep uses that name "
                f"itself. Rename it, for example to my_{name}."
            )
        kinds = {type(default) for _, default in defaults} - {type(None)}
        if len(kinds) > 1 and kinds != {int, float}:
            raise InputError(
                f"{name} has the defaults {_listed(name, rules)}, which are of different kinds. "
                "Rename one of them."
            )
        read = _number if int in kinds else _PARSERS[kinds.pop()] if kinds else _anything
        parsers[name] = _or_none(read) if any(d is None for _, d in defaults) else read
    return parsers


def _number(value: Any) -> int | float:
    """Parse the value of a keyword whose default is an integer.

    Such a keyword may be a count or a rate, so a whole value gives an int and any other a float.
    """
    number = exact_number(value)
    if number.denominator == 1 and abs(number) < 2**63:
        return int(number)
    rounded = real(value)
    return int(rounded) if rounded.is_integer() and abs(rounded) < 2**63 else rounded


def _boolean(value: Any) -> bool:
    if isinstance(value, str) and any_case(value) in _BOOLEANS:
        return _BOOLEANS[any_case(value)]
    if isinstance(value, int | np.integer | np.bool_) and value in (0, 1):
        return bool(value)
    raise ValueError("must be true or false")


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("must be text, like its default. Put it in quotes")
    return str(value)


def _anything(value: Any) -> Any:
    """Parse the value of a keyword whose default is None, as a boolean, a number or text."""
    if isinstance(value, bool | np.bool_) or str(value).lower() in ("true", "false"):
        return _boolean(value)
    if not isinstance(value, str):
        return _number(value)
    with contextlib.suppress(ValueError):
        return _number(value)
    return str(value)


def _or_none(read: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda value: None if str(value).lower() in ("none", "null", "~") else read(value)


_PARSERS: dict[type, Callable[[Any], Any]] = {float: real, bool: _boolean, str: _text}
