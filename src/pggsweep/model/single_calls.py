"""Call own rules for a few players, as the user's object, as its copy and compiled, and compare."""

import dataclasses
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.model import numpy_engine
from pggsweep.model.network import Integers
from pggsweep.model.own_code import NOT_A_COPY
from pggsweep.model.own_rules import answers, purity
from pggsweep.model.own_rules.calling import PlainRule, plain_rules
from pggsweep.model.own_rules.keys import NUMPY_OFFER
from pggsweep.model.state import Setup, State

SECONDS_A_PART = 0.15  # of CPU time
MOST_CALLS, FEW_CALLS = 60, 12  # of each rule in each state
ADVICE = (
    "Look for ties in a sort, the order of a set, integers beyond 64 bits, or ~ on a plain bool. "
    + NUMPY_OFFER
)
Answers = dict[tuple[str, int], Any]  # by key and player. Each may be an InputError


def try_calls(setup: Setup, compiled: bool, only_differences: bool = False) -> float:
    """Raise an InputError for a fault. Return how long the rules take for a step in Python."""
    state, stage = setup.start, None
    if compiled and setup.own:
        from pggsweep.model.compiled.own.engine import Stage

        stage = Stage(dataclasses.replace(setup, stop=state.t))
        if fault := _attempt(stage.play):
            if only_differences:
                return 0.0
            raise fault
        state = stage.final()
    with plain_rules(setup.own) as own:
        plain, seconds = _sampled(setup, state, own)
        again = _asked(setup, state, own, plain)
    for (key, player), answer in plain.items():
        when = f"at step {state.t}, for player {player}"
        if not same(answer, again[key, player]):
            raise setup.own[key].fault(
                f"gives two answers to the same call {when}, so no run can be replayed. "
                + purity.USE_MEMORY
            )
        if not (only_differences and isinstance(answer, InputError)):
            _judge(setup, key, when, answer, stage and _attempt(stage.answer, key, player))
    _compare_with_originals(setup, state, plain)
    return seconds


def _sampled(setup: Setup, state: State, own: Mapping[str, PlainRule]) -> tuple[Answers, float]:
    now, found, seconds = numpy_engine.round_in(state, setup, own), Answers(), 0.0
    for key in own:
        began, before = time.process_time(), len(found)
        for player in _sample(key, state).tolist():
            found[key, player] = _attempt(now.ask, key, player, player)
            if time.process_time() > began + SECONDS_A_PART:
                break
        calls = max(len(found) - before, 1)
        seconds += state.network.players * (time.process_time() - began) / calls
    return found, seconds


def some_answers(setup: Setup) -> Answers:
    """Of the stored copies, for the same few players in every process."""
    calls = [(key, i) for key in setup.own for i in _sample(key, setup.start)[:FEW_CALLS].tolist()]
    with plain_rules(setup.own) as own:
        return _asked(setup, setup.start, own, calls)


def _asked(
    setup: Setup, state: State, own: Mapping[str, PlainRule], calls: Iterable[tuple[str, int]]
) -> Answers:
    now = numpy_engine.round_in(state, setup, own)
    return {(key, player): _attempt(now.ask, key, player, player) for key, player in calls}


def _sample(key: str, state: State) -> Integers:
    """Players for whom the rule may be called: the least and most linked, and others."""
    degree = state.network.degree
    able = {"dropping": degree > 0, "adding": degree < len(degree) - 1}.get(key, degree >= 0)
    players = np.flatnonzero(able)
    if len(players) <= MOST_CALLS:
        return players
    spread = np.linspace(0, len(players) - 1, MOST_CALLS).astype(np.int64)
    return players[np.append([degree[players].argmin(), degree[players].argmax()], spread)]


def _compare_with_originals(setup: Setup, state: State, plain: Answers) -> None:
    """One that appends to a list of the user's is left alone."""
    originals = {key: rule.code.original_to_compare() for key, rule in setup.own.items()}
    at_hand = {key: each for key, each in originals.items() if each and not purity.logs(each)}
    if not at_hand:
        return
    with plain_rules(setup.own, at_hand) as own:
        direct = _asked(setup, state, own, plain)
    for (key, player), answer in direct.items():
        if not isinstance(answer, InputError) and not same(answer, copied := plain[key, player]):
            if isinstance(copied, InputError):
                raise copied
            raise setup.own[key].fault(
                f"returns {answers.shown(answer)} at step {state.t}, for player {player}, but the "
                f"copy that is stored with a run gives {answers.shown(copied)}. {NOT_A_COPY}"
            )


def _attempt(call: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return call(*arguments)
    except InputError as fault:
        return fault


def same(one: Any, other: Any) -> bool:
    """Of two answers, each of which may be an error."""
    if isinstance(one, InputError) or isinstance(other, InputError):
        return isinstance(one, InputError) and isinstance(other, InputError)
    # None becomes NaN, as when compiled.
    return bool(close(*(np.array(answers.as_row(each), np.float64) for each in (one, other))).all())


def close(one: Any, other: Any) -> Any:
    """The engines' sums and functions may differ in their last bits."""
    return np.isclose(one, other, rtol=1e-9, atol=1e-7, equal_nan=True)


def _judge(setup: Setup, key: str, when: str, plain: Any, fast: Any) -> None:
    """Each answer may be a fault. `fast` is None without the compiled engine."""
    if isinstance(plain, InputError):
        # In a run the player would have remembered first, and the rule may rely on that.
        early = "remembering" in setup.own and key not in ("remembering", "earning")
        if early and (fast is None or isinstance(fast, InputError)):
            return
        raise plain
    if isinstance(fast, InputError):
        raise fast
    if fast is not None and not same(fast, plain):
        shown = ", ".join(f"{value:.12g}".replace("nan", "None") for value in np.atleast_1d(fast))
        raise setup.own[key].fault(
            f"returns {answers.shown(plain)} in Python but {shown} when compiled, {when}. {ADVICE}"
        )
