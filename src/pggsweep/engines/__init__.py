"""The two engines, which play the same trajectory: a plain one in numpy, and a compiled one."""

import warnings
from collections.abc import Callable
from importlib import import_module

from pggsweep.errors import InputError
from pggsweep.model.record import Record
from pggsweep.model.state import Setup, State

ENGINES = {"compiled": "compiled.engine", "numpy": "numpy_engine"}


def engine_named(name: str) -> Callable[[Setup], tuple[Record, State]]:
    """The engine's `play` function. An engine is imported only when it is used."""
    if name not in ENGINES:
        raise InputError(f"engine: {name} must be 'compiled' or 'numpy'.")
    if name == "compiled" and import_module("numba").config.DISABLE_JIT:
        warnings.warn(
            "NUMBA_DISABLE_JIT is set, so the numpy engine plays. The run is the same, but slow.",
            stacklevel=1,
        )
        name = "numpy"
    return import_module(f"{__name__}.{ENGINES[name]}").play
