"""Each parameter in words, for the command's help and for the table in the docs."""

from typing import Any, NamedTuple

from pggsweep.model.own_rules import BUILT_IN
from pggsweep.model.parameters import DEFAULTS, NEEDS, Parameters


class Entry(NamedTuple):
    default: str
    values: str
    meaning: str


def entry(name: str) -> Entry:
    """
    >>> entry("density")
    Entry(default='0.5', values='above 0, to 1', meaning='Share of sites that are occupied, with `space: lattice`')
    """  # noqa: E501
    info = Parameters.model_fields[name]
    meaning = str(info.description)
    if name in NEEDS:
        other, first, *rest = NEEDS[name]
        meaning += f", with `{other}: {first}`" + "".join(f" or `{value}`" for value in rest)
    default = "required" if info.is_required() else _spelled(DEFAULTS[name])
    if name in BUILT_IN:
        return Entry(
            default, ", ".join(map(_spelled, [*BUILT_IN[name], "file.py:function"])), meaning
        )
    return Entry(default, _values(info), meaning)


def _values(info: Any) -> str:
    if choices := getattr(info.annotation, "__args__", ()):
        return ", ".join(map(_spelled, choices))
    limits = {
        kind: _spelled(getattr(limit, kind))
        for limit in info.metadata
        for kind in ("ge", "gt", "le")
        if hasattr(limit, kind)
    }
    lowest = f"above {limits['gt']}," if "gt" in limits else limits.get("ge", "")
    if "le" in limits:
        return f"{lowest} to {limits['le']}"
    return f"{lowest} or more" if "ge" in limits else lowest.rstrip(",")


def _spelled(value: Any) -> str:
    return (
        f"`{value}`"
        if isinstance(value, str)
        else f"{value:g}".replace("e+0", "e").replace("e+", "e")
    )
