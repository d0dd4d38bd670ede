"""Try a study's own measures on one run, before the others are simulated."""

import contextlib
import io
import sys
from collections.abc import Mapping
from typing import Any

from pggsweep.analysis import extra_measures
from pggsweep.driver.computing import Computer
from pggsweep.errors import InputError
from pggsweep.model.own_code import NOT_A_COPY, OwnCode
from pggsweep.model.run import Run
from pggsweep.model.single_calls import close
from pggsweep.model.trajectory import Trajectory
from pggsweep.store import constants, formats
from pggsweep.store.runs import opened
from pggsweep.study import costs
from pggsweep.study.plan import STORE, Plan, PlannedRun

SECONDS = 2.0  # that the shortened run may take
REPEATS = 12  # so often must the two differ, each in one way, before chance is ruled out


def try_measures(plan: Plan, unmeasured: Mapping[int, list[tuple[int, str]]], stores: bool) -> None:
    """Raises InputError. A whole run is simulated only if it `stores` it, for the sweep to use."""
    names = {name for wanted in unmeasured.values() for _, name in wanted}
    own = [m for name, m in plan.study.measures.items() if name in names and isinstance(m, OwnCode)]
    if not own:
        return
    print("Trying the measures.", file=sys.stderr)
    runs = [plan.runs[place] for place in unmeasured]
    if stored := next((run for run in runs if formats.is_whole(STORE / run.file)), None):
        _try(own, Run(opened(STORE, stored)), [stored.parameters.steps])
        return
    run = min((run for run in runs if not run.before), key=costs.seconds)
    p, engine = run.parameters, plan.study.options.engine
    first, *_ = times = plan.study.measure_times(p)
    share = SECONDS / (costs.SLOWDOWN[engine] * costs.seconds(run))
    short = Run(
        Trajectory.played(p.lasting(min(int(share * p.steps) + 1, p.steps)), run.seed, engine)
    )
    try:
        _try(own, short, [min(t, short.parameters["steps"]) for t in (first, times[-1])])
    except InputError as error:
        if share >= 1:
            raise
        # It may need more steps than that.
        print(f"On the first steps of a run: {error}", file=sys.stderr)
        if stores:
            print("Trying them on a whole run.", file=sys.stderr)
            _try(own, _simulated(plan, run), [first, times[-1]])


def _simulated(plan: Plan, run: PlannedRun) -> Run:
    constants.write(STORE, plan.study.own_code)
    with contextlib.redirect_stdout(io.StringIO()):
        Computer(STORE, plan.study.options.engine).compute(run)
    return Run(opened(STORE, run))


def _try(measures: list[OwnCode], run: Run, times: list[int]) -> None:
    with contextlib.redirect_stdout(io.StringIO()):
        for t in dict.fromkeys(times):
            for measure in measures:
                _compare_with_original(measure, run, t)


def _compare_with_original(measure: OwnCode, run: Run, t: int) -> None:
    copy = measure.copy()
    copied = extra_measures.take(measure, run.at(t))
    if measure.original is None or measure.copy() is not copy:
        return  # calling the user's own would change their values, and so its identity

    def direct() -> Any:
        return extra_measures.take(measure, run.at(t), measure.original.function)  # type: ignore[union-attr]

    expected = direct()
    if _same(copied, expected):
        return
    for _ in range(REPEATS):
        if not (
            _same(extra_measures.take(measure, run.at(t)), copied) and _same(direct(), expected)
        ):
            return
    raise InputError(
        f"measures: {measure.place}: {measure.name} returns {expected} for {run}, but the copy "
        f"that jobs would use gives {copied}. {NOT_A_COPY}"
    )


def _same(one: float | None, other: float | None) -> bool:
    return one is other if None in (one, other) else bool(close(one, other))
