"""The preflight check of a sweep: try the user's own rules and measures before any job starts.

A fault then gives one clear message, and not a failure in every job. Jobs use a serialised copy of
each function, so the check also calls that copy in a new Python process, by running this module as
a script.
"""

import contextlib
import functools
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from pggsweep.analysis import extra_measures
from pggsweep.driver.computing import Computer
from pggsweep.errors import InputError
from pggsweep.model.initial import set_up
from pggsweep.model.state import State
from pggsweep.runs.game_check import check_game
from pggsweep.runs.playing import INITIAL_KEYS
from pggsweep.runs.preflight import check, sample_answers
from pggsweep.runs.run import BaseRun
from pggsweep.runs.single_calls import same
from pggsweep.runs.trajectory import Trajectory
from pggsweep.store import constants, formats
from pggsweep.store.runs import opened
from pggsweep.study import costs
from pggsweep.study.plan import STORE, Plan, PlannedRun
from pggsweep.user_code import NOT_A_COPY, OwnCode, OwnRule

SHORT_RUN_SECONDS = 2.0  # the longest that the run for checking measures may take
GAMES_SECONDS = 10.0  # of CPU time, for trying games on all their keywords
REPEATS = 12  # a measure that repeats its value this many times is taken not to be random
_NEW_PROCESS_ADVICE = (
    "It depends on something that jobs do not get, such as a setting of a library or the order of "
    "a set of texts. Make that setting inside the function, or sort the set."
)


def check_rules(runs: Iterable[PlannedRun], engine: str) -> None:
    """Check the own games and rules on a few of these runs, and raise an InputError for a fault.

    This also compiles the engine, so that the jobs find it in the cache.
    """
    runs = [run for run in runs if run.setting.parameters.own_code()]
    tried = representative_runs(runs)
    if not tried:
        return
    first_time = " The first time on a machine, compiling takes some seconds."
    if any(run.parameters.own_rules() for run in tried):
        print("Trying the rules." + first_time * (engine == "compiled"), file=sys.stderr)
    else:
        print("Trying the game.", file=sys.stderr)
    for run in tried:
        check(run.parameters, run.seed, engine)
    _check_games(runs)
    _compare_with_new_process(tried)


def _check_games(runs: list[PlannedRun]) -> None:
    """Try each own game with every set of its keywords, for as long as that is cheap.

    A game may fail between the extremes, as by dividing by 1 − x.
    """
    cells = {run[:2]: run for run in runs if isinstance(run.setting.parameters.game, OwnCode)}
    starts: dict[tuple[Any, ...], State] = {}
    deadline = time.process_time() + GAMES_SECONDS
    for run in cells.values():
        if time.process_time() > deadline:
            return
        p = run.parameters
        # Making a large network takes longer than trying the game.
        shape = (
            *(getattr(p, key) for key in INITIAL_KEYS),
            p.game,
            p.cooperating,
            *p.initial.items(),
        )
        setup = set_up(p, run.seed, starts.get(shape))
        starts = {shape: setup.start}
        check_game(setup)


def _compare_with_new_process(runs: list[PlannedRun]) -> None:
    """Raise an InputError if a rule gives another answer in a new process than here."""
    calls = [functools.partial(sample_answers, run.parameters, run.seed) for run in runs]
    for run, call, there in zip(runs, calls, _in_new_process(calls) or (), strict=False):
        if isinstance(there, InputError):
            raise there
        for (key, case), answer in call().items():
            if not same(answer, there[key, case]):
                raise OwnRule(key, run.parameters.own_code()[key], {}).fault(
                    f"returns {answer} for {case} here, but in a new process: "
                    f"{there[key, case]}. {_NEW_PROCESS_ADVICE}"
                )


def representative_runs(runs: Iterable[PlannedRun]) -> list[PlannedRun]:
    """Pick a few runs that try each set of rules with every choice and each number's extremes."""
    by_rules: dict[Any, dict[PlannedRun, set[tuple[str, Any]]]] = {}
    for run in {run[:3]: run for run in runs}.values():
        p = run.parameters
        rules = tuple(p.own_code().items())
        by_rules.setdefault(rules, {})[run] = set(p.in_use().items())
    picked = []
    for values in by_rules.values():
        wanted = _extremes(set().union(*values.values()))
        while wanted:
            picked.append(max(values, key=lambda run: len(values[run] & wanted)))
            wanted -= values[picked[-1]]
    return picked


def _extremes(values: set[tuple[str, Any]]) -> set[tuple[str, Any]]:
    """Keep the lowest and highest number of each key, and all values that are not numbers."""
    numbers: dict[str, list[float]] = {}
    for key, value in values:
        if type(value) in (int, float):
            numbers.setdefault(key, []).append(value)
    ends = {(key, end(each)) for key, each in numbers.items() for end in (min, max)}
    return ends | {pair for pair in values if type(pair[1]) not in (int, float)}


def check_measures(
    plan: Plan, unmeasured: Mapping[int, list[tuple[int, str]]], may_store: bool
) -> None:
    """Check the own measures on one run, and raise an InputError for a fault.

    The run is a stored one if there is any, and otherwise a shortened one. A measure that fails on
    a shortened run may only need more steps, so it is tried again on a whole run. That is done only
    if `may_store` is true, because the whole run is then stored for the sweep to use.
    """
    names = {name for wanted in unmeasured.values() for _, name in wanted}
    own = [m for name, m in plan.study.measures.items() if name in names and isinstance(m, OwnCode)]
    if not own:
        return
    print("Trying the measures.", file=sys.stderr)
    runs = [plan.runs[index] for index in unmeasured]
    if stored := next((run for run in runs if formats.is_whole(STORE / run.file)), None):
        _check_at(own, BaseRun(opened(STORE, stored)), [stored.parameters.steps])
        return
    run = min((run for run in runs if not run.before), key=costs.seconds)
    p, engine = run.parameters, plan.study.options.engine
    times = plan.study.measure_times(p)
    share = SHORT_RUN_SECONDS / costs.seconds(run, engine=engine)
    steps = min(int(share * p.steps) + 1, p.steps)
    short = BaseRun(Trajectory.played(p.lasting(steps), run.seed, engine))
    try:
        _check_at(own, short, [min(t, steps) for t in times])
    except InputError as error:
        if steps == p.steps:
            raise
        print(f"On the first {steps:,} steps of a run: {error}", file=sys.stderr)
        if may_store:
            print("It may need more steps, so it is tried on a whole run.", file=sys.stderr)
            _check_at(own, _simulated(plan, run), times)


def _simulated(plan: Plan, run: PlannedRun) -> BaseRun:
    constants.write(STORE, plan.study.own_code)
    with contextlib.redirect_stdout(None):
        Computer(STORE, plan.study.options.engine).compute(run)
    return BaseRun(opened(STORE, run))


def _check_at(measures: list[OwnCode], run: BaseRun, times: list[int]) -> None:
    """Take the measures at the first and last of `times`, and warn if a new process disagrees."""
    with contextlib.redirect_stdout(None):
        for t in sorted({times[0], times[-1]}):
            values = [_compared_with_original(measure, run.at(t)) for measure in measures]
        calls = [functools.partial(extra_measures.take, each, run.at(t)) for each in measures]
        in_jobs = _in_new_process(calls) or values
        for measure, call, here, there in zip(measures, calls, values, in_jobs, strict=True):
            if not same(here, there) and _always_gives(call, here):
                print(
                    f"Warning: measures: {measure.place}: {measure.name} gives {here} here, but in "
                    f"a new process: {there}. {_NEW_PROCESS_ADVICE}",
                    file=sys.stderr,
                )


def _compared_with_original(measure: OwnCode, run: BaseRun) -> float | None:
    """Return a measure's value. Raise if its serialised copy and the user's function disagree."""
    copy, call = measure.copy(), functools.partial(extra_measures.take, measure, run)
    value, original = call(), measure.original_to_compare()
    # Skip a measure whose calls change its state: calling the user's own function would change
    # its values and its identity.
    if original and measure.copy() is copy:
        direct = functools.partial(call, original.function)
        expected = direct()
        differs = not same(value, expected)
        if differs and _always_gives(call, value) and _always_gives(direct, expected):
            raise InputError(
                f"measures: {measure.place}: {measure.name} returns {expected} for {run}, but the "
                f"copy that jobs would use gives {value}. {NOT_A_COPY}"
            )
    return value


def _always_gives(call: Callable[[], float | None], value: float | None) -> bool:
    return all(same(call(), value) for _ in range(REPEATS))


def _in_new_process(calls: Sequence[Callable[[], Any]]) -> list[Any] | None:
    """Make the calls as a job would: in a new process, which has never run the user's file.

    Returns their results, each of which may be an InputError. Returns None if the process itself
    fails, and leaves it to a job to report that failure in full.
    """
    command = [sys.executable, "-P", "-m", __name__]
    done = subprocess.run(command, input=pickle.dumps(calls), capture_output=True, check=False)
    return (
        None if done.returncode else pickle.loads(bytes.fromhex(done.stdout.split()[-1].decode()))
    )


def _result(call: Callable[[], Any]) -> Any:
    try:
        return call()
    except InputError as error:
        return error


if __name__ == "__main__":
    results = [_result(call) for call in pickle.load(sys.stdin.buffer)]
    print(f"\n{pickle.dumps(results).hex()}")  # after whatever the calls have printed
