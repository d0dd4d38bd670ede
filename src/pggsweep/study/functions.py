"""Load a study's games and rules, whose keywords decide which keys it may have."""

from typing import Any

from pggsweep.model import combinations
from pggsweep.model.keys import DEFAULTS, Fraction
from pggsweep.model.own_rules import RULE_KEYS
from pggsweep.model.parameters import Parameters
from pggsweep.model.strategies import function_of, game_value, strategies_of
from pggsweep.study import code_files
from pggsweep.study.values import field_type
from pggsweep.user_code import OwnCode
from pggsweep.user_code.keywords import keyword_types


def loaded(keys: dict[str, Any]) -> dict[str, list[Any]]:
    """Load the values of the keys that take a function, unless a rule has taken the key's name."""
    found: dict[str, list[Any]] = {}
    for key in (*RULE_KEYS, "game"):
        values = [] if keys.get(key) is None else code_files.several(key, keys[key])
        if values and (key not in combinations.taken_names(own(found)) or own({key: values})):
            found[key] = [*map(game_value, values)] if key == "game" else values
    return found


def own(functions: dict[str, list[Any]]) -> list[OwnCode]:
    return [each for values in functions.values() for each in values if isinstance(each, OwnCode)]


def kinds_of_keys(functions: dict[str, list[Any]]) -> dict[str, Any]:
    """Return the type of each key that the grid may have, given the study's games and rules."""
    games = functions.get("game", ["public_goods"])
    built_in = [function_of(g) for g in games if isinstance(g, str) and g != "public_goods"]
    if games != ["public_goods"] or own({"choosing": functions.get("choosing", [])}):
        combinations.refuse_clashes(own(functions), [s for g in games for s in strategies_of(g)])
    keywords = keyword_types([*own(functions), *built_in], combinations.NOT_FOR_KEYWORDS)
    return (
        {name: field_type(Parameters, name) for name in DEFAULTS}
        | {"start": Any}
        | {key: Fraction for game in games for key in combinations.initial_keys(game)}
        | {name: kind for name, kind in keywords.items() if name not in combinations.SHARED}
    )
