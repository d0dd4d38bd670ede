"""Try a setting before a sweep spends hours on it.

The fingerprint's runs are too small to vouch for an own rule, so this uses the study's own
parameters. Where a whole step is too slow in Python, it still compares single calls of each rule.
"""

import dataclasses
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.model import numpy_engine
from pggsweep.model.initial import set_up
from pggsweep.model.network import Integers
from pggsweep.model.own_rules import answers
from pggsweep.model.own_rules.calling import plain_rules
from pggsweep.model.own_rules.keys import NUMPY_OFFER
from pggsweep.model.parameters import Parameters
from pggsweep.model.playing import engine_named
from pggsweep.model.record import Record
from pggsweep.model.state import Setup, State

SECONDS_A_PART, SLOWEST_STEP = 0.15, 1.0  # of CPU time
MOST_CALLS = 60  # of each rule in each state
_ADVICE = (
    "Look for ties in a sort, the order of a set, integers beyond 64 bits, or ~ on a plain bool. "
    + NUMPY_OFFER
)


def trial(p: Parameters, seed: int, engine: str = "compiled") -> None:
    """Raise an InputError if a rule fails, or if the two engines disagree."""
    compiled = engine_named(engine) is not numpy_engine.play
    first = set_up(p, seed)
    first = dataclasses.replace(first, start=numpy_engine.with_memory(first))
    step_seconds = _try_calls(first, compiled)
    if not compiled:
        _try_in_python(first, step_seconds)
        return
    later = _after_a_while(first, engine_named(engine), p.steps // 2)
    setups = [later, first]
    if {"dropping", "adding"} & first.own.keys():
        stop = min(later.start.t + 3, p.steps - 1)
        setups.insert(0, _after_a_while(_stirred(later), engine_named(engine), stop))
    spent = 0.0
    for setup in setups:
        step_seconds = step_seconds if setup is first else _try_calls(setup, compiled)
        if spent + step_seconds <= SLOWEST_STEP:
            spent += max(step_seconds, SECONDS_A_PART)
            _compare_steps(setup, int(SECONDS_A_PART / step_seconds) or 1)


def _try_in_python(first: Setup, step_seconds: float) -> None:
    setup, relinks = first, {"dropping", "adding"} & first.own.keys()
    if step_seconds <= SLOWEST_STEP:
        setup = _after_a_while(first, numpy_engine.play, first.stop - 1)
    if relinks:  # a step of the built-in rules is cheap at any size, and makes edges to drop
        plain = dataclasses.replace(_stirred(setup), own={}, asynchronous=False)
        bare = dataclasses.replace(plain, start=setup.start._replace(memory=None))
        steps = 200 // setup.start.network.players + 1  # a few players may all sit one out
        network = _played(numpy_engine.play, bare, steps)[1].network
        setup = dataclasses.replace(setup, start=setup.start._replace(network=network))
    _try_calls(setup, compiled=False)


def _stirred(setup: Setup) -> Setup:
    """With so much noise that a quarter of all trials succeed, however content the players are."""
    return dataclasses.replace(setup, rules=setup.rules._replace(noise=1e9, scale=1e9))


def _played(play: Callable[..., Any], setup: Setup, steps: int) -> tuple[Record, State]:
    return play(dataclasses.replace(setup, stop=min(setup.start.t + steps, setup.stop)))


def _after_a_while(setup: Setup, play: Callable[..., Any], last: int) -> Setup:
    # The clock starts after the compiled engine's first call, which may compile.
    steps, deadline = 1, None
    if play is numpy_engine.play:
        deadline = time.process_time() + SECONDS_A_PART
    while setup.start.t < last and (deadline is None or time.process_time() < deadline):
        _, state = _played(play, setup, min(steps, last - setup.start.t))
        setup, steps = dataclasses.replace(setup, start=state), 2 * steps
        deadline = deadline or time.process_time() + SECONDS_A_PART
    return setup


def _compare_steps(setup: Setup, steps: int) -> None:
    engines = engine_named("compiled"), numpy_engine.play
    (fast, fast_end), (plain, plain_end) = (_played(play, setup, steps) for play in engines)
    same = (fast.counts == plain.counts).all(0) & _close(fast.means, plain.means).all(0)
    ends = zip(_arrays(fast_end), _arrays(plain_end), strict=True)
    if same.all() and all(a.shape == b.shape and _close(a, b).all() for a, b in ends):
        return
    t = fast.bounds[np.argmin(same)] if not same.all() else fast.bounds[-2]
    names = ", ".join(f"{key}: {r.code.name} ({r.code.place})" for key, r in setup.own.items())
    fix = f" with {names}. {_ADVICE}" if names else ". Make the same edit in both engines."
    raise InputError(f"The compiled and the numpy engine disagree by step {t}{fix}")


def _arrays(state: State) -> list[Any]:
    arrays = (state.network.tail, state.network.head, state.cooperates, state.sites, state.memory)
    return [each.astype(np.float64) for each in arrays if each is not None]


def _close(one: Any, other: Any) -> Any:
    """The engines' sums and functions may differ in their last bits."""
    return np.isclose(one, other, rtol=1e-9, atol=1e-7, equal_nan=True)


def _try_calls(setup: Setup, compiled: bool) -> float:
    """Call each rule for some players, and return how long a step would take in Python."""
    state, stage = setup.start, None
    if compiled and setup.own:
        from pggsweep.model.compiled.own.engine import Stage

        stage = Stage(dataclasses.replace(setup, stop=state.t))
        stage.play()
        state = stage.final()
    seconds = _built_in_seconds(setup)
    with plain_rules(setup.own) as own:
        now = numpy_engine.round_in(state, setup, own)
        for key in own:
            began, calls = time.process_time(), 0
            for player in _sample(key, state).tolist():
                fast = stage and _attempt(stage.answer, key, player)
                _judge(setup, key, player, _attempt(now.ask, key, player, player), fast)
                calls += 1
                if time.process_time() > began + SECONDS_A_PART:
                    break
            seconds += state.network.players * (time.process_time() - began) / max(calls, 1)
    return seconds


def _built_in_seconds(setup: Setup) -> float:
    n, arcs = setup.start.network.players, len(setup.start.network.arcs)
    turn = 5e-4 + 1e-7 * (n + arcs) * (10 if setup.torus else 1)
    return turn * (n if setup.asynchronous else 1) + setup.rules.triadic * n * (5e-5 + 1e-8 * arcs)


def _sample(key: str, state: State) -> Integers:
    """Players for whom the rule may be called: the least and most linked, and others."""
    degree = state.network.degree
    able = {"dropping": degree > 0, "adding": degree < len(degree) - 1}.get(key, degree >= 0)
    players = np.flatnonzero(able)
    if len(players) <= MOST_CALLS:
        return players
    spread = np.linspace(0, len(players) - 1, MOST_CALLS).astype(np.int64)
    return players[np.append([degree[players].argmin(), degree[players].argmax()], spread)]


def _attempt(call: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return call(*arguments)
    except InputError as fault:
        return fault


def _judge(setup: Setup, key: str, player: int, plain: Any, fast: Any) -> None:
    """Each answer may be a fault. `fast` is None without the compiled engine."""
    if isinstance(plain, InputError):
        # In a run the player would have remembered first, and the rule may rely on that.
        early = "remembering" in setup.own and key not in ("remembering", "earning")
        if early and (fast is None or isinstance(fast, InputError)):
            return
        raise plain
    if isinstance(fast, InputError):
        raise fast
    expected = np.array(answers.as_row(plain), np.float64)  # None becomes NaN, as when compiled
    if fast is not None and not _close(fast, expected).all():
        shown = ", ".join(f"{value:.12g}".replace("nan", "None") for value in np.atleast_1d(fast))
        raise setup.own[key].fault(
            f"returns {answers.shown(plain)} in Python but {shown} when compiled, at step "
            f"{setup.start.t}, for player {player}. {_ADVICE}"
        )
