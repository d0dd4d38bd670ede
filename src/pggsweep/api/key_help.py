"""Describe each key in words, for `help`, the command line and config/README.md."""

import inspect
import textwrap
from collections.abc import Iterable
from typing import Any, NamedTuple

from pggsweep.model.keys import BY_GAME, GROUPINGS, INVASION_KEYS, NEEDS, READ_IF
from pggsweep.model.own_rules import BUILT_IN, OWN
from pggsweep.model.parameters import Parameters
from pggsweep.model.strategies import GAMES

_ONLY_OF_RUNS = (
    *("cooperators", "rewiring", "rewiring_rate", "dropping", "adding", "updating", "changes"),
    *("space", "density", "reach", "record_every", "mutation", "noise", "scale"),
)


class Key(NamedTuple):
    name: str
    default: Any  # ... if it is required
    values: str
    meaning: str

    @property
    def facts(self) -> str:
        """Its allowed values and its default."""
        words = {...: "required", None: "optional", (): "optional"}.get(self.default)
        return f"{self.values}; {words or f'default {spelled(self.default)}'}".lstrip("; ")


def model_keys() -> list[Key]:
    """The parameters of the model.

    >>> {key.name: key for key in model_keys()}["density"].facts
    'above 0, to 1; default 0.5'
    """
    keys = []
    for name, info in Parameters.model_fields.items():
        meaning = str(info.description)
        if name in NEEDS:
            needs = (f"`{other}: {'` or `'.join(values)}`" for other, values in NEEDS[name].items())
            meaning += f". Only with {' and '.join(needs)}"
        if name in READ_IF:
            meaning += f". Read only if {' and '.join(each.text for each in READ_IF[name])}"
        default = ... if info.is_required() else None if name in BY_GAME else info.default
        keys.append(Key(name, default, _values(name, info), meaning))
    return keys


def run_keys() -> list[Key]:
    """The parameters that a single run can have."""
    return [key for key in model_keys() if key.name not in INVASION_KEYS]


def invasion_keys() -> list[Key]:
    """The parameters that `fixation` takes besides its own arguments."""
    return [key for key in run_keys() if key.name not in _ONLY_OF_RUNS]


def study_keys() -> list[Key]:
    """The keys that a study has besides the parameters of the model."""
    from pggsweep.study.study import KEYS, MEANINGS, Options  # `simulate` needs none of them

    known = {k: (info.default, _values(k, info)) for k, info in Options.model_fields.items()}
    names = (name for name in KEYS if name not in Parameters.model_fields)
    return [Key(name, *known.get(name, (None, "")), MEANINGS[name]) for name in names]


def add_keys(function: Any, keys: Iterable[Key]) -> None:
    """Show keys that a function takes through ``**`` in its signature and in its docstring.

    They become the section Other Parameters, before the section Raises.
    """
    signature, section = inspect.signature(function), "\nOther Parameters\n----------------\n"
    *named, rest = signature.parameters.values()
    for key in keys:
        meaning = textwrap.indent(textwrap.fill(f"{key.meaning}.", 88), "    ")
        section += f"{key.name} : {key.facts}\n".replace("`", '"') + f"{meaning}\n"
        if key.name not in signature.parameters:
            default = None if key.default in (..., ()) else key.default
            named.append(inspect.Parameter(key.name, rest.KEYWORD_ONLY, default=default))
    function.__signature__ = signature.replace(parameters=[*named, rest])
    if doc := inspect.getdoc(function):  # python -OO removes it
        function.__doc__ = doc.replace("\nRaises\n", f"{section}\nRaises\n")


def _values(name: str, info: Any) -> str:
    built_in = (BUILT_IN | {"game": (*GAMES,)}).get(name)
    choices = (*built_in, OWN) if built_in else ()
    if name == "groups":
        return f"{', '.join(map(spelled, GROUPINGS))}, or a file"
    choices = choices or getattr(info.annotation, "__args__", ())
    if choices and all(isinstance(choice, str) for choice in choices):
        return ", ".join(map(spelled, choices))
    limits = {
        kind: spelled(getattr(limit, kind))
        for limit in info.metadata
        for kind in ("ge", "gt", "le")
        if hasattr(limit, kind)
    }
    lowest = f"above {limits['gt']}," if "gt" in limits else limits.get("ge", "")
    if "le" in limits:
        return f"{lowest} to {limits['le']}"
    return f"{lowest} or more" if "ge" in limits else lowest.rstrip(",")


def spelled(value: Any) -> str:
    """A default, a choice or a limit, as the help shows it."""
    if isinstance(value, str):
        return f"`{value}`"
    if isinstance(value, bool | tuple):
        return str(list(value) if isinstance(value, tuple) else value)
    return f"{value:g}".replace("e+0", "e").replace("e+", "e")
