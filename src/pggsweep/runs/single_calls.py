"""Call each own rule for a few players in one state, and compare the answers.

The preflight check does so before a run. `compare_at_end` does so once more after it, for what
shows only in late steps.
"""

import contextlib
import dataclasses
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from pggsweep.engines.round import Round
from pggsweep.errors import InputError, warn_caller
from pggsweep.model.network import Integers
from pggsweep.model.own_rules import NUMPY_OFFER, as_row
from pggsweep.model.parameters import Parameters
from pggsweep.model.state import Setup, State
from pggsweep.user_code import NOT_A_COPY, purity
from pggsweep.user_code.calling import PlainRule, plain_rules, shown

SECONDS_PER_CHECK = 0.15  # the CPU time that each part of the preflight check may take
MOST_CALLS, FEW_CALLS = 60, 12  # of each rule in each state
ADVICE = (
    "Look for ties in a sort, the order of a set, or numpy's integers of fewer than 64 bits. "
    + NUMPY_OFFER
)
Answers = dict[tuple[str, Any], Any]  # by key and call. Each may be an InputError


def compare_at_end(setup: Setup, final: State) -> None:
    """Raise an InputError if a compiled rule answers unlike Python in the final state of a run.

    A call that stops when compiled does not count. The run has made none such, or it had stopped.
    """
    from pggsweep.engines.compiled.engine import Simulation

    setup = dataclasses.replace(setup, start=final, stop=final.t)
    calls = [(key, i) for key in setup.own for i in _sample(key, final, FEW_CALLS).tolist()]
    with silenced(setup.parameters):
        simulation = Simulation(setup)
        _, state = simulation.play()
        with plain_rules(setup.own) as own:
            answers = _asked(setup, state, own, calls)
        for (key, player), plain in answers.items():
            fast = attempt(simulation.answer, key, player)
            if not (isinstance(fast, InputError) or _runs_only_compiled(plain)):
                _judge(setup, key, f"in the run's last state, for player {player}", plain, fast)


def _runs_only_compiled(answer: Any) -> bool:
    """Whether a call has failed in Python because a library's jitted function is given `world`."""
    from numba import NumbaError

    return isinstance(answer, InputError) and isinstance(answer.__cause__, NumbaError)


def warn_of_guessed_width(setup: Setup) -> None:
    """Warn if the remembering rule returns a row as wide as whatever memory it is given."""
    if "remembering" not in setup.own:
        return
    with plain_rules(setup.own) as own:
        lengths = Round(setup.start, setup, own).first_row_lengths()
        width, *others = [each for each in lengths if isinstance(each, int)]
    if any(other != width for other in others):
        fault = setup.own["remembering"].fault(
            f"does not fix the width of world.memory, as the length of its answer follows that "
            f"width. So it is guessed to be {width}. Build the answer with the length that you "
            "mean: start from row = np.zeros(10), say, or return a tuple."
        )
        warn_caller(str(fault))


def silenced(p: Parameters) -> contextlib.AbstractContextManager[Any]:
    """Silence stdout if a rule prints. Only then, as it silences other threads too."""
    helpers = [each for rule in p.own_rules().values() for each in rule.code.copy().helpers]
    prints = any("print" in helper.__code__.co_names for helper in helpers)
    return contextlib.redirect_stdout(None) if prints else contextlib.nullcontext()


def compare_calls(setup: Setup, compiled: bool, only_differences: bool = False) -> float:
    """Raise an InputError for a fault. Return how long the rules take for a step in Python."""
    state, simulation = setup.start, None
    if compiled and setup.own:
        from pggsweep.engines.compiled.engine import Simulation

        simulation = Simulation(dataclasses.replace(setup, stop=state.t))
        try:
            _, state = simulation.play()
        except InputError:
            if only_differences:
                return 0.0
            raise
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
            _judge(setup, key, when, answer, simulation and attempt(simulation.answer, key, player))
    _compare_with_originals(setup, state, plain)
    return seconds


def _sampled(setup: Setup, state: State, own: Mapping[str, PlainRule]) -> tuple[Answers, float]:
    now, found, seconds = Round(state, setup, own), Answers(), 0.0
    for key in own:
        began, before = time.process_time(), len(found)
        for player in _sample(key, state).tolist():
            found[key, player] = attempt(now.ask, key, player, player)
            if time.process_time() > began + SECONDS_PER_CHECK:
                break
        calls = max(len(found) - before, 1)
        seconds += state.network.players * (time.process_time() - began) / calls
    return found, seconds


def some_answers(setup: Setup) -> Answers:
    """The stored copies' answers for a few players, who are the same in every process."""
    calls = [(key, i) for key in setup.own for i in _sample(key, setup.start)[:FEW_CALLS].tolist()]
    with plain_rules(setup.own) as own:
        return _asked(setup, setup.start, own, calls)


def _asked(
    setup: Setup, state: State, own: Mapping[str, PlainRule], calls: Iterable[tuple[str, int]]
) -> Answers:
    now = Round(state, setup, own)
    return {(key, player): attempt(now.ask, key, player, player) for key, player in calls}


def _sample(key: str, state: State, count: int = MOST_CALLS) -> Integers:
    """Players for whom the rule may be called: the least and most linked, and others."""
    degree = state.network.degree
    able = {"dropping": degree > 0, "adding": degree < len(degree) - 1}.get(key, degree >= 0)
    players = np.flatnonzero(able)
    if len(players) <= count:
        return players
    spread = np.linspace(0, len(players) - 1, count).astype(np.int64)
    return players[np.append([degree[players].argmin(), degree[players].argmax()], spread)]


def _compare_with_originals(setup: Setup, state: State, plain: Answers) -> None:
    """Compare the copies with the user's own functions, except those that append to a list."""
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
                f"returns {shown(answer)} at step {state.t}, for player {player}, but the "
                f"copy that is stored with a run gives {shown(copied)}. {NOT_A_COPY}"
            )


def attempt(call: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return call(*arguments)
    except InputError as fault:
        return fault


def same(one: Any, other: Any) -> bool:
    """Whether two answers agree. Each may be an error."""
    if isinstance(one, InputError) or isinstance(other, InputError):
        return isinstance(one, InputError) and isinstance(other, InputError)
    # None becomes NaN, as when compiled.
    rows = [np.array(as_row(each), np.float64) for each in (one, other)]
    longest = max(map(len, rows))  # a rewiring rule may leave out its last None
    return bool(close(*(np.append(row, [np.nan] * (longest - len(row))) for row in rows)).all())


def close(one: Any, other: Any) -> Any:
    """Whether numbers agree, but for the last bits in which the engines may differ."""
    return np.isclose(one, other, rtol=1e-9, atol=1e-7, equal_nan=True)


def _judge(setup: Setup, key: str, when: str, plain: Any, fast: Any) -> None:
    """Raise an InputError unless a call gave the same valid answer in Python and compiled.

    Each answer may be an error. `fast` is None without the compiled engine.
    """
    if isinstance(plain, InputError):
        # In a run the player would have remembered first, and the rule may rely on that.
        early = "remembering" in setup.own and key not in ("remembering", "earning")
        if early and (fast is None or isinstance(fast, InputError)):
            return
        raise plain
    if isinstance(fast, InputError):
        raise fast
    if fast is not None and not same(fast, plain):
        compiled = ", ".join(
            f"{value:.12g}".replace("nan", "None") for value in np.atleast_1d(fast)
        )
        raise setup.own[key].fault(
            f"returns {shown(plain)} in Python but {compiled} when compiled, {when}. {ADVICE}"
        )
