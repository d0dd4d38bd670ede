"""Call a user's rules in plain Python, with the same arithmetic as when they are compiled."""

import contextlib
import functools
import math
import numbers
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.user_code import OwnRule, purity
from pggsweep.user_code.deserialise import LoadedFunction, library_patch

LARGEST_NUMBER = 1e30  # the limit on an answer, as series are stored in single precision
_HINTS = {
    "read-only": "A rule only reads the world. Work on a .copy(), or return a new row of memory.",
    "NameError": "A name that appears only inside text, as for eval, is not stored with the rule.",
    "axis 1 with size 0": "world.memory has no columns without a remembering rule.",
}


class PlainRule:
    """A user's rule as a Python callable that reports any failure as an InputError."""

    def __init__(self, rule: OwnRule, original: LoadedFunction | None) -> None:
        copy = rule.code.copy()
        purity.check_code(rule, copy)
        self.rule, self.loaded = rule, original or copy

    @functools.cached_property
    def _without_overflow(self) -> LoadedFunction:
        """A copy of the rule in which math.exp overflows to infinity, as it does when compiled."""
        copy = self.rule.code.new_copy()
        copy.rebind(_WITHOUT_OVERFLOW)
        return copy

    def __call__(self, player: int, world: Any, dice: Callable[[], Any]) -> Any:
        try:
            try:
                return self.loaded.function(player, world, dice(), **self.rule.keywords)
            except OverflowError:
                return self._without_overflow.function(player, world, dice(), **self.rule.keywords)
        except InputError:
            raise
        except (Exception, SystemExit) as error:
            raise failure(self.rule, error, f"at step {world.t}, for player {player}") from error


def failure(rule: OwnRule, error: BaseException, when: str, hint: str = "") -> BaseException:
    """Describe an exception, with the innermost line of the user's code that led to it."""
    if type(error).__name__ == "BdbQuit":  # the user has left a debugger
        return error
    frames = traceback.extract_tb(error.__traceback__)
    places = [f"{own}, line {f.lineno}" for f in frames if (own := rule.code.own_file(f.filename))]
    cause = f"{type(error).__name__}: {error}".rstrip(": ")
    hint = next((each for sign, each in _HINTS.items() if sign in cause), hint)
    stop = "" if cause[-1] in ".?!" else "."
    return rule.fault(
        f"fails {when}. {cause}{stop} {hint}".rstrip(), places[-1] if places else None
    )


def shown(answer: Any) -> str:
    """An answer as an error message shows it."""
    if isinstance(answer, tuple):
        return f"({', '.join(map(shown, answer))})"
    text = repr(answer.item() if isinstance(answer, np.generic) else answer)
    return text if len(text) < 60 else f"a {type(answer).__name__}"


def is_number(value: Any) -> bool:
    real = isinstance(value, numbers.Real | np.bool_)
    return real and bool(-LARGEST_NUMBER < value < LARGEST_NUMBER)


@contextlib.contextmanager
def plain_rules(
    own: Mapping[str, OwnRule], originals: Mapping[str, LoadedFunction | None] | None = None
) -> Iterator[dict[str, PlainRule]]:
    """Yield the rules as callables, and check on leaving that they had no side effects.

    Call them only inside the `with` block. A rule that is in `originals` runs the user's own
    function instead of the copy.
    """
    ready = {key: PlainRule(rule, (originals or {}).get(key)) for key, rule in own.items()}
    with contextlib.ExitStack() as stack:
        stack.enter_context(np.errstate(over="ignore"))  # `dice` overflows on purpose
        if ready:
            stack.enter_context(np.errstate(divide="log", invalid="log", call=_StrictDivision()))
        for each in ready.values():
            stack.enter_context(purity.forbid_side_effects(each.rule, each.loaded))
        yield ready


class _StrictDivision:
    """A numpy error handler that raises when a scalar is divided by zero.

    Python's numbers and compiled code raise too. Arrays give inf or nan in both engines.
    """

    def write(self, warning: str) -> None:
        operations = ("divide", "floor_divide", "remainder", "divmod")
        of_numbers = any(f"in scalar {name}" in warning for name in operations)
        if of_numbers and not sys._getframe(1).f_globals["__name__"].startswith("numpy"):
            or_else = ", or of infinity" if "invalid" in warning else ""
            raise ZeroDivisionError(f"division by zero{or_else}")


def _exp(x: float) -> float:
    try:
        return math.exp(x)
    except OverflowError:
        return math.inf


_WITHOUT_OVERFLOW = library_patch(math, exp=_exp)
