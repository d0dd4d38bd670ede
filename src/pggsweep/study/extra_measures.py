"""Check the `measures` key of a study, and name the column that each measure gets."""

from collections.abc import Iterable
from typing import Any

from pggsweep.errors import InputError
from pggsweep.model.measures import MEASURES, PHASES
from pggsweep.study import code_files
from pggsweep.study.values import listed
from pggsweep.user_code import OwnCode
from pggsweep.validation import any_case, did_you_mean

BUILT_IN = (
    "clustering",
    "largest_component",
    "degree_variance",
    "assortativity",
    "payoff_gini",
    "crash_rate",
)
# Names that a measure cannot have, because another column or figure has them.
_TAKEN = (
    *("seed", "t", "file", "cell", "runs", "direction", "reached", "median_onset", "lambda"),
    *("onset", "phase", "phases", "snapshots", "boundary", "boundary_times", "waiting_time"),
    *(f"phase_{name}" for name in (*PHASES, "agreement")),
    *MEASURES,
)


def named(given: Any, parameters: Iterable[str]) -> dict[str, str | OwnCode]:
    """Return the measures by column name, or raise an InputError if a name is already taken."""
    found: dict[str, str | OwnCode] = {}
    for entry in listed("measures", given):
        measure = _checked(code_files.code("measures", entry))
        name = measure if isinstance(measure, str) else measure.name
        taken = (*_TAKEN, *parameters, *(() if isinstance(measure, str) else BUILT_IN))
        others = [k for k, v in found.items() if k != name or v != measure]
        if any(_columns(name) & _columns(other) for other in (*taken, *others)):
            raise InputError(
                f"measures: {measure} would make a column {name}, and that name is taken. "
                "Give the function another name, with def."
            )
        found[name] = measure
    return found


def _columns(name: str) -> set[str]:
    return {name.lower() + end for end in ("", "_low", "_high", "_runs")}


def _checked(measure: Any) -> str | OwnCode:
    if isinstance(measure, OwnCode):
        if not measure.takes(1):
            raise InputError(
                f"measures: {measure.place}: {measure.name} must take one argument, the run."
            )
        return measure
    if any_case(measure) in BUILT_IN:
        return any_case(measure)
    if any_case(measure) in (*MEASURES, "onset", "phase"):
        raise InputError(f"measures: every study has {measure}. Remove it from the list.")
    raise InputError(
        f"measures: {measure} is not a measure.{did_you_mean(str(measure), BUILT_IN)} Give "
        f"file.py:function, or one of {', '.join(BUILT_IN)}."
    )
