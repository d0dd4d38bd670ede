"""Try a setting before a sweep spends hours on it.

The fingerprint's runs are too small to vouch for an own rule, so this uses the study's own
parameters. Where a whole step is too slow in Python, it still compares single calls of each rule.
"""

import contextlib
import dataclasses
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.model import numpy_engine
from pggsweep.model.initial import set_up
from pggsweep.model.parameters import Parameters
from pggsweep.model.playing import engine_named
from pggsweep.model.record import Record
from pggsweep.model.single_calls import (
    ADVICE,
    SECONDS_A_PART,
    Answers,
    close,
    some_answers,
    try_calls,
)
from pggsweep.model.state import Setup, State

SLOWEST_STEP = 1.0  # seconds of CPU time
_DEBUGGERS = {"breakpoint", "set_trace", "input"}
_checked: set[tuple[Any, ...]] = set()


def trial(p: Parameters, seed: int, engine: str = "compiled") -> None:
    """Raise an InputError if a rule fails, or if the two engines disagree."""
    compiled = engine_named(engine) is not numpy_engine.play
    first = _first(p, seed)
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


def check_copies(p: Parameters, seed: int, engine: str, start: State | None) -> None:
    """Raise an InputError if what would be played or stored answers unlike the user's function.

    This is the short check before a single run. A fault is left for the run to meet.
    """
    rules = p.own_rules().values()
    case = (engine, *((rule.key, rule.code.digest, *rule.keywords.items()) for rule in rules))
    helpers = [each for r in rules if r.code.original for each in r.code.original.helpers]
    names = {name for helper in helpers for name in helper.__code__.co_names}
    if not helpers or case in _checked or names & _DEBUGGERS:
        return
    compiled = engine_named(engine) is not numpy_engine.play
    # Only where it is needed, as other threads print to the same stream.
    with contextlib.redirect_stdout(None) if "print" in names else contextlib.nullcontext():
        first = _first(p, seed, start)
        try_calls(first, compiled, only_differences=True)
        if _is_quick(first):
            try_calls(_shuffled(first), compiled, only_differences=True)
    _checked.add(case)


def sample_answers(p: Parameters, seed: int) -> Answers:
    """Of the rules, in a state that follows from the parameters and the seed alone."""
    first = _first(p, seed)
    return some_answers(_shuffled(first) if _is_quick(first) else first)


def _first(p: Parameters, seed: int, start: State | None = None) -> Setup:
    setup = set_up(p, seed, start)
    return dataclasses.replace(setup, start=numpy_engine.with_memory(setup))


def _is_quick(setup: Setup) -> bool:
    return _built_in_seconds(dataclasses.replace(setup, asynchronous=False)) <= SLOWEST_STEP


def _try_in_python(first: Setup, step_seconds: float) -> None:
    setup = first
    if step_seconds <= SLOWEST_STEP:
        setup = _after_a_while(first, numpy_engine.play, first.stop - 1)
    _try_calls(setup, compiled=False)
    if {"dropping", "adding"} & first.own.keys():
        _try_calls(_shuffled(setup, strategies=False), compiled=False)


def _shuffled(setup: Setup, strategies: bool = True) -> Setup:
    """After a step of the built-in rules, which is cheap at any size and makes edges to drop."""
    steps = 200 // setup.start.network.players + 1  # a few players may all sit one out
    bare, stop = setup.start._replace(memory=None), setup.start.t + steps
    plain = dataclasses.replace(_stirred(setup), own={}, asynchronous=False, start=bare, stop=stop)
    after = numpy_engine.play(plain)[1]
    start = setup.start._replace(network=after.network, sites=after.sites)
    start = start._replace(cooperates=after.cooperates) if strategies else start
    return dataclasses.replace(setup, start=start)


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
    same = (fast.counts == plain.counts).all(0) & close(fast.means, plain.means).all(0)
    ends = zip(_arrays(fast_end), _arrays(plain_end), strict=True)
    if same.all() and all(a.shape == b.shape and close(a, b).all() for a, b in ends):
        return
    t = fast.bounds[np.argmin(same)] if not same.all() else fast.bounds[-2]
    names = ", ".join(f"{key}: {r.code.name} ({r.code.place})" for key, r in setup.own.items())
    fix = f" with {names}. {ADVICE}" if names else ". Make the same edit in both engines."
    raise InputError(f"The compiled and the numpy engine disagree by step {t}{fix}")


def _arrays(state: State) -> list[Any]:
    arrays = (state.network.tail, state.network.head, state.cooperates, state.sites, state.memory)
    return [each.astype(np.float64) for each in arrays if each is not None]


def _try_calls(setup: Setup, compiled: bool) -> float:
    """Call each rule for some players, and return how long a step would take in Python."""
    return try_calls(setup, compiled) + _built_in_seconds(setup)


def _built_in_seconds(setup: Setup) -> float:
    n, arcs = setup.start.network.players, len(setup.start.network.arcs)
    turn = 5e-4 + 1e-7 * (n + arcs) * (10 if setup.torus else 1)
    return turn * (n if setup.asynchronous else 1) + setup.rules.triadic * n * (5e-5 + 1e-8 * arcs)
