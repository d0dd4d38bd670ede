"""The preflight check: try a setting's own rules before a run or a sweep spends time on them.

First `single_calls` compares each rule as the user's function, as its stored copy and compiled.
Then both engines play a few steps, unless that is too slow in Python. The fingerprint's
runs are too small to vouch for an own rule, so this uses the study's own parameters.
"""

import dataclasses
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from pggsweep.engines import compiles, engine_named, numpy_engine
from pggsweep.errors import InputError
from pggsweep.model.initial import set_up
from pggsweep.model.keys import DEFAULTS
from pggsweep.model.parameters import Parameters
from pggsweep.model.record import Record
from pggsweep.model.state import Setup, State
from pggsweep.runs.game_check import check_game, possible_groups
from pggsweep.runs.single_calls import (
    ADVICE,
    MOST_CALLS,
    SECONDS_PER_CHECK,
    Answers,
    attempt,
    close,
    compare_calls,
    silenced,
    some_answers,
    warn_of_guessed_width,
)
from pggsweep.user_code import OwnCode
from pggsweep.user_code.games import PlainGame

SLOWEST_STEP = 1.0  # seconds of CPU time
_DEBUGGERS = {"breakpoint", "set_trace", "input"}
_checked: set[tuple[Any, ...]] = set()


def check(p: Parameters, seed: int, engine: str = "compiled") -> None:
    """Raise an InputError if the game or a rule fails, or if the two engines disagree."""
    compiled = compiles(engine)
    first = _first(p, seed)
    check_game(first)
    warn_of_guessed_width(first)
    if p.own_code().keys() == {"game"}:  # both engines call it alike
        return
    step_seconds = _try_calls(first, compiled)
    if not compiled:
        _try_in_python(first, step_seconds)
        return
    later = _after_a_while(first, engine_named(engine), p.steps // 2)
    setups = [later, first]
    if {"dropping", "adding"} & first.own.keys():
        stop = min(later.start.t + 3, p.steps - 1)
        setups.insert(0, _after_a_while(_noisy(later), engine_named(engine), stop))
    spent = 0.0
    for setup in setups:
        step_seconds = step_seconds if setup is first else _try_calls(setup, compiled)
        if spent + step_seconds <= SLOWEST_STEP:
            spent += max(step_seconds, SECONDS_PER_CHECK)
            _compare_steps(setup, int(SECONDS_PER_CHECK / step_seconds) or 1)


def check_copies(p: Parameters, seed: int, engine: str, start: State | None) -> None:
    """Raise an InputError if what would be played or stored answers unlike the user's function.

    This is the short check before a single run. A fault is left for the run to meet.
    """
    if isinstance(p.game, OwnCode):
        check_game(set_up(p, seed, start))
    if "remembering" in p.own_rules() and (start is None or start.memory is None):
        with silenced(p):
            warn_of_guessed_width(_first(p, seed, start))
    rules = p.own_rules().values()
    case = (engine, *((rule.key, rule.code.digest, *rule.keywords.items()) for rule in rules))
    helpers = [each for r in rules if r.code.original for each in r.code.original.helpers]
    names = {name for helper in helpers for name in helper.__code__.co_names}
    if not helpers or case in _checked or names & _DEBUGGERS:
        return
    compiled = compiles(engine)
    with silenced(p):
        first = _first(p, seed, start)
        compare_calls(first, compiled, only_differences=True)
        if _is_quick(first):
            compare_calls(_after_a_noisy_step(first), compiled, only_differences=True)
    _checked.add(case)


def sample_answers(p: Parameters, seed: int) -> Answers:
    """Answers of the game and the rules, which follow from the parameters and the seed alone."""
    first, answers = _first(p, seed), Answers()
    if game := p.game_function():
        call, groups = PlainGame(game), possible_groups(first)
        for group in groups[:: len(groups) // MOST_CALLS + 1]:
            answers["game", f"the group {call.described(group)}"] = attempt(call, group)
    if first.own:
        state = _after_a_noisy_step(first) if _is_quick(first) else first
        answers |= {(key, f"player {i}"): a for (key, i), a in some_answers(state).items()}
    return answers


def _first(p: Parameters, seed: int, start: State | None = None) -> Setup:
    setup = set_up(p, seed, start)
    return dataclasses.replace(setup, start=numpy_engine.with_memory(setup))


def _is_quick(setup: Setup) -> bool:
    return _built_in_seconds(_with(setup, updating="synchronous")) <= SLOWEST_STEP


def _try_in_python(first: Setup, step_seconds: float) -> None:
    setup = first
    if step_seconds <= SLOWEST_STEP:
        setup = _after_a_while(first, numpy_engine.play, first.stop - 1)
    _try_calls(setup, compiled=False)
    if {"dropping", "adding"} & first.own.keys():
        _try_calls(_after_a_noisy_step(setup, strategies=False), compiled=False)


def _after_a_noisy_step(setup: Setup, strategies: bool = True) -> Setup:
    """Play a noisy step of the built-in rules, which is cheap and makes edges to drop."""
    steps = 200 // setup.start.network.players + 1  # with few players, one step may do nothing
    bare, stop = setup.start._replace(memory=None), setup.start.t + steps
    # Aspiration could bring in a strategy that the user's rule never chooses.
    own_choice = len(setup.parameters.strategies) > 2 and "choosing" in setup.own
    built_in = {key: DEFAULTS[key] for key in setup.own}
    if own_choice or setup.rules.birth_death:
        built_in["switching"] = "imitation"
    plain = _with(_noisy(setup), updating="synchronous", **built_in)
    after = numpy_engine.play(dataclasses.replace(plain, start=bare, stop=stop))[1]
    start = setup.start._replace(network=after.network, sites=after.sites)
    start = (
        start._replace(cooperates=after.cooperates, strategy=after.strategy)
        if strategies
        else start
    )
    return dataclasses.replace(setup, start=start)


def _noisy(setup: Setup) -> Setup:
    """Add so much noise that a quarter of all trials succeed, however content the players are."""
    return _with(setup, noise=1e9, scale=1e9)


def _with(setup: Setup, **changes: Any) -> Setup:
    return dataclasses.replace(setup, parameters=setup.parameters.model_copy(update=changes))


def _played(play: Callable[..., Any], setup: Setup, steps: int) -> tuple[Record, State]:
    return play(dataclasses.replace(setup, stop=min(setup.start.t + steps, setup.stop)))


def _after_a_while(setup: Setup, play: Callable[..., Any], last: int) -> Setup:
    """Play on until step `last`, or until the time for one check is spent."""
    # The clock starts after the compiled engine's first call, which may compile.
    steps, deadline = 1, None
    if play is numpy_engine.play:
        deadline = time.process_time() + SECONDS_PER_CHECK
    while setup.start.t < last and (deadline is None or time.process_time() < deadline):
        _, state = _played(play, setup, min(steps, last - setup.start.t))
        setup, steps = dataclasses.replace(setup, start=state), 2 * steps
        deadline = deadline or time.process_time() + SECONDS_PER_CHECK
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
    arrays = (
        state.network.tail,
        state.network.head,
        state.strategy_numbers(),
        state.sites,
        state.memory,
    )
    return [each.astype(np.float64) for each in arrays if each is not None]


def _try_calls(setup: Setup, compiled: bool) -> float:
    """Call each rule for some players, and return how long a step would take in Python."""
    return compare_calls(setup, compiled) + _built_in_seconds(setup)


def _built_in_seconds(setup: Setup) -> float:
    """Estimate how long the numpy engine takes for a step, apart from own rules."""
    n, arcs = setup.start.network.players, len(setup.start.network.arcs)
    turn = 5e-4 + 1e-7 * (n + arcs) * (10 if setup.torus else 1)
    turn += 1e-6 * n * bool(setup.game)
    return turn * (n if setup.asynchronous else 1) + setup.rules.triadic * n * (5e-5 + 1e-8 * arcs)
