"""Try a study's own measures on one run, before the others are simulated."""

import contextlib
import functools
import sys
from collections.abc import Callable, Mapping

from pggsweep.analysis import extra_measures
from pggsweep.driver import new_process
from pggsweep.driver.computing import Computer
from pggsweep.errors import InputError
from pggsweep.runs.preflight import same
from pggsweep.runs.run import BaseRun
from pggsweep.runs.trajectory import Trajectory
from pggsweep.store import constants, formats
from pggsweep.store.runs import opened
from pggsweep.study import costs
from pggsweep.study.plan import STORE, Plan, PlannedRun
from pggsweep.user_code import NOT_A_COPY, OwnCode

SECONDS = 2.0  # that the shortened run may take
REPEATS = 12  # so often must a value come again, before the measure is taken not to be random


def try_measures(plan: Plan, unmeasured: Mapping[int, list[tuple[int, str]]], stores: bool) -> None:
    """Raises InputError. A long run is simulated only if it `stores` it, for the sweep to use."""
    names = {name for wanted in unmeasured.values() for _, name in wanted}
    own = [m for name, m in plan.study.measures.items() if name in names and isinstance(m, OwnCode)]
    if not own:
        return
    print("Trying the measures.", file=sys.stderr)
    runs = [plan.runs[place] for place in unmeasured]
    if stored := next((run for run in runs if formats.is_whole(STORE / run.file)), None):
        _try(own, BaseRun(opened(STORE, stored)), [stored.parameters.steps])
        return
    run = min((run for run in runs if not run.before), key=costs.seconds)
    p, engine = run.parameters, plan.study.options.engine
    times = plan.study.measure_times(p)
    share = SECONDS / (costs.SLOWDOWN[engine] * costs.seconds(run))
    steps = min(int(share * p.steps) + 1, p.steps)
    short = BaseRun(Trajectory.played(p.lasting(steps), run.seed, engine))
    try:
        _try(own, short, [min(t, steps) for t in times])
    except InputError as error:
        if steps == p.steps:
            raise
        print(f"On the first {steps:,} steps of a run: {error}", file=sys.stderr)
        if stores:
            print("It may need more steps, so it is tried on a whole run.", file=sys.stderr)
            _try(own, _simulated(plan, run), times)


def _simulated(plan: Plan, run: PlannedRun) -> BaseRun:
    constants.write(STORE, plan.study.own_code)
    with contextlib.redirect_stdout(None):
        Computer(STORE, plan.study.options.engine).compute(run)
    return BaseRun(opened(STORE, run))


def _try(measures: list[OwnCode], run: BaseRun, times: list[int]) -> None:
    """At the first and the last of the times."""
    with contextlib.redirect_stdout(None):
        for t in sorted({times[0], times[-1]}):
            values = [_compared_with_original(measure, run.at(t)) for measure in measures]
        calls = [functools.partial(extra_measures.take, each, run.at(t)) for each in measures]
        in_jobs = new_process.results_of(calls) or values
        for measure, call, here, there in zip(measures, calls, values, in_jobs, strict=True):
            if not same(here, there) and _always_gives(call, here):
                print(
                    f"Warning: measures: {measure.place}: {measure.name} gives {here} here, but in "
                    f"a new process: {there}. {new_process.ADVICE}",
                    file=sys.stderr,
                )


def _compared_with_original(measure: OwnCode, run: BaseRun) -> float | None:
    copy, call = measure.copy(), functools.partial(extra_measures.take, measure, run)
    value, original = call(), measure.original_to_compare()
    # If a call changes the copy, one of the user's own would change its values and its identity.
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
