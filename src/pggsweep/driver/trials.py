"""Try a study's own rules before any job starts."""

import functools
import sys
from collections.abc import Iterable
from typing import Any

from pggsweep.driver import new_process
from pggsweep.errors import InputError
from pggsweep.study.plan import PlannedRun


def try_rules(runs: Iterable[PlannedRun], engine: str) -> None:
    """Raises InputError. This also leaves the engine compiled for the jobs."""
    tried = chosen(run for run in runs if run.setting.parameters.own_rules())
    if not tried:
        return
    from pggsweep.runs.preflight import check  # most studies never need its libraries

    first_time = " The first time on a machine, compiling takes half a minute."
    print("Trying the rules." + first_time * (engine == "compiled"), file=sys.stderr)
    for run in tried:
        check(run.parameters, run.seed, engine)
    _compare_with_new_process(tried)


def _compare_with_new_process(runs: list[PlannedRun]) -> None:
    from pggsweep.runs.preflight import same, sample_answers

    calls = [functools.partial(sample_answers, run.parameters, run.seed) for run in runs]
    for run, call, there in zip(runs, calls, new_process.results_of(calls) or (), strict=False):
        if isinstance(there, InputError):
            raise there
        for (key, player), answer in call().items():
            if not same(answer, there[key, player]):
                raise run.parameters.own_rules()[key].fault(
                    f"returns {answer} for player {player} here, but in a new process: "
                    f"{there[key, player]}. {new_process.ADVICE}"
                )


def chosen(runs: Iterable[PlannedRun]) -> list[PlannedRun]:
    """A few that try each set of rules with every choice, and with both ends of every number."""
    by_rules: dict[Any, dict[PlannedRun, set[tuple[str, Any]]]] = {}
    for run in {run[:3]: run for run in runs}.values():
        p = run.parameters
        rules = tuple((key, rule.code) for key, rule in p.own_rules().items())
        by_rules.setdefault(rules, {})[run] = set(p.in_use().items())
    picked = []
    for values in by_rules.values():
        wanted = _extremes(set().union(*values.values()))
        while wanted:
            picked.append(max(values, key=lambda run: len(values[run] & wanted)))
            wanted -= values[picked[-1]]
    return picked


def _extremes(values: set[tuple[str, Any]]) -> set[tuple[str, Any]]:
    numbers: dict[str, list[float]] = {}
    for key, value in values:
        if type(value) in (int, float):
            numbers.setdefault(key, []).append(value)
    ends = {(key, end(each)) for key, each in numbers.items() for end in (min, max)}
    return ends | {pair for pair in values if type(pair[1]) not in (int, float)}
