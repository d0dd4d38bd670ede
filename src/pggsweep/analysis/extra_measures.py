"""Identify and call the measures that a study lists under `measures`, built-in or the user's."""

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
from pggsweep.runs.run import BaseRun
from pggsweep.user_code import OwnCode

# The module of each built-in measure that is not in `topology`.
_HOMES = {"crash_rate": "crashes", "payoff_gini": "inequality"}
# Maps each built-in measure's digest to the identity under which its values are stored. Those
# identities also hashed imports and docstrings. Editing a measure's code gives it a digest that is
# not listed here, and so a new identity.
_AS_RELEASED = {
    "4f06d11e9b697ff0": "2ae110dd29920cbc",  # clustering
    "40849eee83aa3eae": "177bdf95f7428b73",  # largest_component
    "54701f69869b0555": "1b870c9c83abcff9",  # degree_variance
    "bfdbc9b97538ef63": "aa33a007db9c6510",  # assortativity
    "3b90f0b70bd04c67": "aaf9027354455142",  # payoff_gini
    "d0f3a3a55fc89169": "63b1ca715c5fbb5d",  # crash_rate
}


def identity(measure: str | OwnCode) -> str:
    """Return a hash that changes with the measure's code, but not with its comments or layout."""
    return measure.digest[7:23] if isinstance(measure, OwnCode) else _identity_of_built_in(measure)


@functools.cache
def _identity_of_built_in(name: str) -> str:
    text = Path(__file__).with_name(f"{_HOMES.get(name, 'topology')}.py").read_text("utf-8")
    digest = hashlib.sha256(f"{name} {_what_it_computes(text)}".encode()).hexdigest()[:16]
    return _AS_RELEASED.get(digest, digest)


def _what_it_computes(text: str) -> str:
    """Return a module's code without its imports, docstrings and the types of arguments."""
    tree = ast.parse(text)
    tree.body = [node for node in tree.body if not isinstance(node, ast.Import | ast.ImportFrom)]
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.FunctionDef) and ast.get_docstring(node):
            del node.body[0]
        elif isinstance(node, ast.arg):
            node.annotation = None
    return ast.unparse(tree)


def function_of(measure: str | OwnCode) -> Callable[[BaseRun], Any]:
    if isinstance(measure, OwnCode):
        return measure.function()
    return getattr(import_module(f"pggsweep.analysis.{_HOMES.get(measure, 'topology')}"), measure)


def take(
    measure: str | OwnCode, run: BaseRun, function: Callable[[BaseRun], Any] | None = None
) -> float | None:
    """Return a measure's value for a run, or None if it has none.

    If `function` is given, it is called in place of the measure's serialised copy.
    """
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
