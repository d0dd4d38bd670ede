"""The built-in `measures`, and taking any measure of a run."""

import ast
import functools
import hashlib
import math
import numbers
import reprlib
import traceback
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.model.own_code import OwnCode
from pggsweep.model.run import Run

# Where each built-in one is defined.
_HOMES = {"crash_rate": "crashes", "payoff_gini": "inequality"}


def identity(measure: str | OwnCode) -> str:
    """It changes with the measure's code, but not with comments or layout."""
    return measure.digest[7:23] if isinstance(measure, OwnCode) else _identity_of_built_in(measure)


@functools.cache
def _identity_of_built_in(name: str) -> str:
    text = Path(__file__).with_name(f"{_HOMES.get(name, 'topology')}.py").read_text("utf-8")
    return hashlib.sha256(f"{name} {ast.unparse(ast.parse(text))}".encode()).hexdigest()[:16]


def function_of(measure: str | OwnCode) -> Callable[[Run], Any]:
    if isinstance(measure, OwnCode):
        return measure.function()
    return getattr(import_module(f"pggsweep.analysis.{_HOMES.get(measure, 'topology')}"), measure)


def take(
    measure: str | OwnCode, run: Run, function: Callable[[Run], Any] | None = None
) -> float | None:
    """None stands for a missing value. `function` is called in place of the stored copy."""
    try:
        value = (function or function_of(measure))(run)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        if not isinstance(measure, OwnCode):
            raise
        files = measure.source_files
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in files]
        place = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else measure.place
        raise InputError(
            f"measures: {place}: {measure.name} failed on {run} with {type(error).__name__}: "
            f"{error}. Where it has no value, let it return None."
        ) from None
    if isinstance(value, np.ndarray) and value.shape == ():
        value = value[()]
    if value is not None and (not isinstance(value, numbers.Real | np.bool_) or math.isinf(value)):
        raise InputError(
            f"measures: {measure} returned {reprlib.repr(value)} for {run}. Return one finite "
            "number, or None where it has no value."
        )
    return None if value is None or math.isnan(value) else float(value)
