"""Read and check the keys that ask for a boundary search."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from pggsweep.errors import InputError
from pggsweep.model.keys import DEFAULTS
from pggsweep.study.invasion_keys import FIXATION
from pggsweep.validation import checked, did_you_mean, real

if TYPE_CHECKING:
    from pggsweep.study.study import StudyDefinition

MOST_POINTS = 4000  # the range, in tolerances
LARGEST = 1e300  # the search takes multiples of the range, which must not overflow
WHOLE_TOLERANCE = 0.5  # whole numbers can place a boundary no closer than between two of them
_COLUMNS = ("transition", "within_tolerance", "width", "jump")


def name_in(given: Any, parameters: Collection[str]) -> str | None:
    """Return the parameter that the key `boundary` names, or None if it is true or false."""
    if isinstance(given, str) and given in parameters:
        return given
    try:
        checked("boundary", bool | None, given)
    except InputError:
        raise InputError(
            f"boundary: {given} is not a parameter of this study."
            f"{did_you_mean(str(given), parameters)} Name one number, or give true for synergy."
        ) from None
    return None


def defaults(name: str, grid: dict[str, tuple[Any, ...]]) -> dict[str, float]:
    """Return the options whose defaults follow from the number that is searched."""
    values = grid.get(name, ())
    if name == "synergy" or len(values) < 2 or not _are_numbers(values):
        return {}
    _check_size(name, values)
    span = values[-1] - values[0]
    whole = _are_whole(values) and (span > 1 or name in DEFAULTS)
    return {"boundary_tolerance": max(real(span / 100), WHOLE_TOLERANCE * whole)}


def takes_whole_values(study: "StudyDefinition") -> bool:
    """Whether the search keeps to whole numbers.

    A keyword with a whole default may be a count or a rate. It is taken for a count unless one of
    its values, or the tolerance, is finer than that.
    """
    values = study.grid[study.boundary_along or "synergy"]
    return _are_whole(values) and study.options.boundary_tolerance >= WHOLE_TOLERANCE


def hidden_keywords(study: "StudyDefinition") -> list[str]:
    """Return the swept keywords that have the name of a column of the search's results."""
    ends = [f"{study.boundary_along}_{end}" for end in ("low", "high")]
    return [name for name in study.swept if name in (*_COLUMNS, *ends)]


def check(study: "StudyDefinition") -> None:
    """Raise an InputError if the study's search cannot be made."""
    name, strategy = study.boundary_along, study.options.boundary_of
    if study.boundary_strategy == FIXATION and FIXATION not in study.strategies:
        raise InputError(
            "boundary_of: fixation needs a study that counts invasions. Add a line such as "
            "invasions: 100000."
        )
    if study.boundary_strategy is not None and strategy not in study.strategies:
        raise InputError(
            f"boundary_of: {strategy or 'an empty value'} is not a strategy of this study. "
            f"Give one of {', '.join(study.strategies)}."
        )
    if strategy and not name:
        raise InputError(
            f"boundary_of: {strategy} needs a number to search along. Name one of the study's, as "
            "in boundary: synergy, or remove boundary_of."
        )
    if not name:
        return
    _check_range(study, name)
    for keyword in hidden_keywords(study) if study.searches_either_way else ():
        raise InputError(
            f"boundary: boundary.csv has a column {keyword} of its own, so it cannot show the "
            f"keyword {keyword}. Rename that, for example to my_{keyword}."
        )


def _check_range(study: "StudyDefinition", name: str) -> None:
    key, tolerance = f"boundary: {study.boundary_name or 'true'}", study.options.boundary_tolerance
    if name == "steps":
        raise InputError(
            f"{key} would only repeat what each run's series shows. Give snapshots instead."
        )
    if name not in study.stated:
        raise InputError(
            f"{key} searches along {name}, which has no values in this study. Give its lowest and "
            "highest, or name another number."
        )
    values = study.grid[name]
    if not _are_numbers(values):
        raise InputError(f"{key} has values that are not numbers. Name a parameter that is one.")
    if len(values) < 2:
        example = ", such as synergy: [1, 20]" if name == "synergy" else ""
        raise InputError(
            f"{key} searches between the lowest and highest {name}, and there is "
            f"only {values[0]:g}. Give two or more{example}."
        )
    _check_size(name, values)
    if name in DEFAULTS and _are_whole(values) and tolerance < WHOLE_TOLERANCE:
        raise InputError(
            f"boundary_tolerance: {tolerance:g} is too fine for {name}, which is a whole number. "
            f"Use {WHOLE_TOLERANCE} or more."
        )
    finest = (values[-1] - values[0]) / MOST_POINTS
    if tolerance < finest:
        raise InputError(
            f"boundary_tolerance: {tolerance:g} is too fine for this range of {name}. "
            f"Use {finest:g} or more, or a narrower range."
        )


def _check_size(name: str, values: tuple[Any, ...]) -> None:
    largest = max(values, key=abs)
    if abs(largest) > LARGEST:
        raise InputError(
            f"{name}: {largest} is too large for the boundary search. Keep its values between "
            f"{-LARGEST:g} and {LARGEST:g}."
        )


def _are_numbers(values: tuple[Any, ...]) -> bool:
    return all(type(value) in (int, float) for value in values)


def _are_whole(values: tuple[Any, ...]) -> bool:
    return all(type(value) is int for value in values)
