"""Call a game for one group, and check its answer. Both engines call a game as plain Python."""

import contextlib
import functools
import sys
from collections.abc import Callable, Sequence
from types import FrameType
from typing import Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.user_code import OwnRule, purity, source, undefined
from pggsweep.user_code.calling import LARGEST_NUMBER, failure, is_number, shown
from pggsweep.user_code.deserialise import LoadedFunction

_OF_ABSENT_STRATEGIES = "If that is for a strategy that the group lacks, write x / C if C else 0."


class PlainGame:
    """A game as a callable. It takes a group's counts, and returns a payoff for each strategy.

    A strategy that the group lacks gets 0, whatever the game says. Any fault is an InputError.
    """

    def __init__(self, rule: OwnRule, original: LoadedFunction | None = None) -> None:
        self.rule, self.loaded = rule, original or rule.code.copy()
        purity.check_code(rule, rule.code.copy())
        self._function = self._of_group(self.loaded.function)

    def __call__(self, group: Sequence[int]) -> list[float]:
        try:
            answer = self._function(*group)
        except (Exception, SystemExit) as error:
            when, hint = f"for the group {self.described(group)}", ""
            if isinstance(error, ZeroDivisionError | ValueError) and not all(group):
                with contextlib.suppress(Exception):
                    return self._checked(group, self._tolerant(*group))
                hint = _OF_ABSENT_STRATEGIES
            raise failure(self.rule, error, when, hint) from error
        return self._checked(group, answer)

    def described(self, group: Sequence[int]) -> str:
        """The group and the keywords, as in "C=1, D=4 with synergy=3.5"."""
        counts = (f"{s}={n}" for s, n in zip(self.rule.code.arguments, group, strict=True))
        keywords = ", ".join(f"{name}={shown(value)}" for name, value in self.rule.keywords.items())
        return ", ".join(counts) + f" with {keywords}" * bool(keywords)

    @functools.cached_property
    def _tolerant(self) -> Callable[..., Any]:
        return self._of_group(undefined.tolerant_copy(self.rule.code))

    def _of_group(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Make the game a function of the counts alone, however it takes its arguments."""
        names, keywords = self.rule.code.arguments, self.rule.keywords
        taken = source.parameters(function)
        by_place = {p.name: p.default for p in taken if p.kind is p.POSITIONAL_ONLY}
        first = [p.name for p in taken if p.kind is not p.KEYWORD_ONLY][: len(names)]
        if first == names and not by_place.keys() & keywords.keys():
            return functools.partial(function, **keywords)

        def by_name(*group: int) -> Any:
            values = keywords | dict(zip(names, group, strict=True))
            return function(*[values.pop(*each) for each in by_place.items()], **values)

        return by_name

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
        lines, earlier = [], sys.getprofile()

        def watch(frame: FrameType, event: str, _: Any) -> None:
            if event == "return" and self.rule.code.own_file(frame.f_code.co_filename):
                lines.append(frame.f_lineno)

        if earlier is None:  # a profiler could not be put back
            sys.setprofile(watch)
            with contextlib.suppress(Exception), np.errstate(all="ignore"):
                self._function(*group)
            sys.setprofile(None)
        return lines[-1] if lines else None


def _is_row(answer: Any) -> bool:
    return isinstance(answer, tuple | list) or getattr(answer, "ndim", 0) == 1
