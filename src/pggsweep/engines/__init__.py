"""The two engines, which play the same trajectory: a plain one in numpy, and a compiled one.

Start with `numpy_engine`, the reference. `round` gives it payoffs and calls own rules, whose
arguments are in `world` and `dice`. `compiled` holds the other engine.
"""

import warnings
from collections.abc import Callable, Iterator
from importlib import import_module

from pggsweep.errors import InputError
from pggsweep.model.invasions import Invasions
from pggsweep.model.record import Record
from pggsweep.model.state import Setup, State

ENGINES = {"compiled": "compiled.engine", "numpy": "numpy_engine"}
_COUNTERS = {"compiled": "compiled.invasions", "numpy": "numpy_invasions"}


def engine_named(name: str) -> Callable[[Setup], tuple[Record, State]]:
    """The engine's `play` function. An engine is imported only when it is used."""
    return import_module(f"{__name__}.{ENGINES[_usable(name)]}").play


def counter_named(name: str) -> Callable[[Setup, int, int], Iterator[Invasions]]:
    """The engine's function that counts invasions."""
    return import_module(f"{__name__}.{_COUNTERS[_usable(name)]}").count


def compiles(name: str) -> bool:
    """Whether the engine of this name runs compiled code."""
    return _usable(name) == "compiled"


def _usable(name: str) -> str:
    if name not in ENGINES:
        raise InputError(f"engine: {name} must be 'compiled' or 'numpy'.")
    if name == "compiled" and import_module("numba").config.DISABLE_JIT:
        warnings.warn(
            "NUMBA_DISABLE_JIT is set, so the numpy engine plays. The run is the same, but slow.",
            stacklevel=1,
        )
        return "numpy"
    return name
