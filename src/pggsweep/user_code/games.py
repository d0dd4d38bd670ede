"""Call a game for one group, and check its answer. Both engines call a game as plain Python."""

import contextlib
import sys
from collections.abc import Sequence
from types import FrameType
from typing import Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.user_code import OwnRule, purity
from pggsweep.user_code.calling import LARGEST_NUMBER, failure, is_number, shown
from pggsweep.user_code.deserialise import LoadedFunction


class PlainGame:
    """A game as a callable. It takes a group's counts, and returns a payoff for each strategy.

    A strategy that the group lacks gets 0, whatever the game says. Any fault is an InputError.
    """

    def __init__(self, rule: OwnRule, original: LoadedFunction | None = None) -> None:
        self.rule, self.loaded = rule, original or rule.code.copy()
        self._function, self._keywords = self.loaded.function, rule.keywords
        purity.check_code(rule, rule.code.copy())

    def __call__(self, group: Sequence[int]) -> list[float]:
        try:
            answer = self._function(*group, **self._keywords)
        except (Exception, SystemExit) as error:
            if isinstance(error, ZeroDivisionError):
                with contextlib.suppress(Exception):
                    return self._checked(group, self._in_numpy_numbers(group))
            raise failure(self.rule, error, f"for the group {self.described(group)}") from error
        return self._checked(group, answer)

    def described(self, group: Sequence[int]) -> str:
        return ", ".join(f"{s}={n}" for s, n in zip(self.rule.code.arguments, group, strict=True))

    def _in_numpy_numbers(self, group: Sequence[int]) -> Any:
        """Call the game so that dividing by an absent strategy's count spoils only some answers."""
        with np.errstate(all="ignore"):
            return self._function(*map(np.float64, group), **self._keywords)

    def _checked(self, group: Sequence[int], answer: Any) -> list[float]:
        if not _is_row(answer) or len(answer) != len(group):
            names = ", ".join(self.rule.code.arguments)
            what = f"{len(answer)} payoffs" if _is_row(answer) else shown(answer)
            raise self._fault(
                group,
                what,
                f"It must return {len(group)} payoffs, one for each of the strategies {names}. "
                "An argument that is no strategy needs a default.",
            )
        payoffs = [0.0] * len(group)
        for s, payoff in enumerate(answer):
            if not group[s]:
                continue
            if not (abs(payoff) < LARGEST_NUMBER if type(payoff) is float else is_number(payoff)):
                raise self._fault(
                    group,
                    f"{shown(payoff)} for strategy {self.rule.code.arguments[s]}",
                    f"A payoff must be a finite number, smaller than {LARGEST_NUMBER:g}.",
                )
            payoffs[s] = float(payoff)
        return payoffs

    def _fault(self, group: Sequence[int], what: str, advice: str) -> InputError:
        line = self._line_of_return(group)
        return self.rule.fault(
            f"returns {what}{f' on line {line}' if line else ''}, in the group "
            f"{self.described(group)}. {advice}"
        )

    def _line_of_return(self, group: Sequence[int]) -> int | None:
        """Call the game again, and watch where it returns."""
        lines, files, earlier = [], tuple(self.rule.code.source_files), sys.getprofile()

        def watch(frame: FrameType, event: str, _: Any) -> None:
            if event == "return" and frame.f_code.co_filename.endswith(files):
                lines.append(frame.f_lineno)

        if earlier is None:  # a profiler could not be put back
            sys.setprofile(watch)
            with contextlib.suppress(Exception), np.errstate(all="ignore"):
                self._function(*group, **self._keywords)
            sys.setprofile(None)
        return lines[-1] if lines else None


def _is_row(answer: Any) -> bool:
    return isinstance(answer, tuple | list) or getattr(answer, "ndim", 0) == 1
