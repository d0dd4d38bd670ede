"""The parameters of a run that goes on from another."""

from typing import Any

from pggsweep.errors import InputError
from pggsweep.model.parameters import NEEDS, Parameters
from pggsweep.validation import any_case, validated

# These only shape the first state, which a run that goes on does not have.
INITIAL = (
    "players",
    "cooperators",
    "network",
    "space",
    "density",
    *(name for name, (other, *_) in NEEDS.items() if other == "network"),
)


def parameters(before: Parameters, changes: dict[str, Any]) -> Parameters:
    """`steps` among the changes are further steps, and in the result they are all steps."""
    kept = before.in_use() | {"steps": before.steps or 1}
    for name, (other, *needed) in NEEDS.items():
        if other in changes and any_case(changes[other]) not in needed:
            kept.pop(name, None)
    p = validated(Parameters, kept | changes)
    for name in INITIAL:
        if getattr(p, name) != getattr(before, name):
            raise InputError(
                f"{name}: {getattr(p, name)} differs from the {getattr(before, name)} of the run "
                f"that is to go on, and shapes only the first state. Remove {name}."
            )
    return validated(Parameters, p.in_use() | {"steps": before.steps + p.steps})
