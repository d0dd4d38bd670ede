"""Say that greediness is missing, and offer the model that needs none.

The paper's rules are the default, so a user who means the field's usual model may have left out
`switching` or `rewiring`. Adding greediness would then play another model than the one meant.
"""

import math
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

from pggsweep.errors import InputError
from pggsweep.model.own_rules import (
    acts_when_dissatisfied,
    needs_greediness,
    own_code_in,
    switches_by_aspiration,
)

if TYPE_CHECKING:
    from pggsweep.model.parameters import Parameters

_GIVE = "give a value such as greediness: 0.65"


def greediness(settings: Sequence["Parameters"], stated: Collection[str]) -> InputError:
    """The error for settings that need greediness. `stated` are the keys that are given."""
    p, ways = settings[0], [_changes(each, stated) for each in settings]
    if not acts_when_dissatisfied(vars(p)):
        return InputError(f"greediness is missing. Your rule uses world.satisfaction, so {_GIVE}.")
    if not all(ways):
        text = f"greediness is missing. What dissatisfied players do depends on it, so {_GIVE}."
        if switches_by_aspiration(vars(p)) and "switching" not in stated:
            text += " If they should copy a neighbour's strategy, set switching: imitation as well."
        return InputError(text)
    changes = {key: value for way in ways for key, value in way.items()}
    acts = ["switch strategy"] if "switching" in changes else []
    if "rewiring" in changes:
        acts.append("move" if "space" in changes else "rewire")
    other = "players who copy a neighbour" if "switching" in changes else "fixed neighbours"
    if len(acts) == 2:
        other += " on a fixed network"
    *others, last = (f"{key}: {value}" for key, value in changes.items())
    return InputError(
        f"greediness is missing. With these keys, players {' and '.join(acts)} when they are "
        f"dissatisfied, as in the paper. For that model, {_GIVE}. For {other}, set "
        f"{', '.join(others)}{' and ' if others else ''}{last} instead."
    )


def _changes(p: "Parameters", stated: Collection[str]) -> dict[str, Any]:
    """The keys that give a model without greediness in which something happens, if there is one."""
    changes: dict[str, Any] = {}
    if switches_by_aspiration(vars(p)) and "switching" not in stated:
        changes["switching"] = "imitation"
    rewires_by_rule = own_code_in(vars(p)).keys() & {"dropping", "adding"}
    if p.rewiring in ("random", "triadic") and not rewires_by_rule:
        changes["rewiring"] = "none"
    if needs_greediness(vars(p) | changes):
        return {}
    if p.space == "lattice":
        if {"density", "reach"} & {*stated}:  # the user means players who move
            return {}
        changes |= {"space": "network", **_lattice(p.players)}
    elif p.network == "empty" and not p.lists_groups and "network" not in stated:
        changes["network"] = "random_regular" if p.players > p.degree else "complete"
    if p.cooperators == 0 and not (p.starts_from_graph or p.mutation or "cooperators" in stated):
        changes["cooperators"] = 0.5
    return changes


def _lattice(players: int) -> dict[str, Any]:
    square = max(round(math.sqrt(players)), 3) ** 2
    return {"network": "square_lattice"} | ({} if square == players else {"players": square})
