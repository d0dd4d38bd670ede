"""What each kind of rule may return."""

from typing import Any

import numpy as np

from pggsweep.model.network import Network
from pggsweep.model.own_rules.keys import LARGEST_NUMBER, WIDEST_MEMORY
from pggsweep.model.own_rules.world import is_whole

_NUMBER = f"a finite number, smaller than {LARGEST_NUMBER:g}"
EXPECTED = {
    "switching": "True or False",
    "dropping": "a neighbour's number as an integer, or None",
    "adding": "the number of another player who is not a neighbour, as an integer, or None",
    "earning": _NUMBER,
    "aspiring": _NUMBER,
    "remembering": f"{_NUMBER}, or a tuple of up to {WIDEST_MEMORY} that is always as long",
}


def is_valid(key: str, answer: Any, player: int, network: Network, width: int | None) -> bool:
    """`width` is that of the memory, where it is settled."""
    if key == "switching":
        return isinstance(answer, int | np.integer | np.bool_) and answer in (0, 1)
    if key in ("dropping", "adding"):
        other = is_whole(answer) and 0 <= answer < network.players and answer != player
        return answer is None or (
            other and network.linked(player, int(answer)) == (key == "dropping")
        )
    if key == "remembering":
        row = as_row(answer)
        fits = len(row) == width if width else 1 <= len(row) <= WIDEST_MEMORY
        return fits and all(map(_is_number, row))
    return _is_number(answer)


def as_row(answer: Any) -> list[Any]:
    several = isinstance(answer, tuple | list) or getattr(answer, "ndim", 0) > 0
    return list(answer) if several else [answer]


def shown(answer: Any) -> str:
    if isinstance(answer, tuple):
        return f"({', '.join(map(shown, answer))})"
    text = repr(answer.item() if isinstance(answer, np.generic) else answer)
    return text if len(text) < 60 else f"a {type(answer).__name__}"


def _is_number(value: Any) -> bool:
    real = isinstance(value, int | float | np.integer | np.floating | np.bool_)
    return real and abs(float(value)) < LARGEST_NUMBER
