"""Compute a study's `measures` for the runs and times that have no stored value yet."""

import time
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from pggsweep.analysis import extra_measures
from pggsweep.runs.run import BaseRun
from pggsweep.store import measured
from pggsweep.study import costs
from pggsweep.study.plan import Plan, PlannedRun

SECONDS_BETWEEN_SAVES = 10
# The time of one measure, for 1,000 players. That of a user's is unknown, so it is set high.
SECONDS_OF_BUILT_IN, SECONDS_OF_OWN = 0.02, 0.5


class Measurer:
    """Finds the values of a plan's `measures` that the store lacks, and computes them."""

    def __init__(self, plan: Plan, store: Path) -> None:
        self._plan, self._study, self._store = plan, plan.study, store
        self._identities = {k: extra_measures.identity(v) for k, v in plan.study.measures.items()}
        self._known = {k: measured.read(store, v) for k, v in self._identities.items()}

    def missing(self) -> dict[int, list[tuple[int, str]]]:
        """Return the (time, measure) pairs that each run lacks, by its index in `plan.runs`."""
        if not self._known:
            return {}
        grid = {
            run.file for subgrid in self._plan.subgrids for run in self._plan.grid_runs(subgrid)
        }
        runs = enumerate(self._plan.runs)
        return {k: wanted for k, run in runs if run.file in grid and (wanted := self._lacks(run))}

    def _lacks(self, run: PlannedRun) -> list[tuple[int, str]]:
        return [
            (t, name)
            for t in self._study.measure_times(run.setting.parameters)
            for name, values in self._known.items()
            if str(t) not in values.get(run.file, ())
        ]

    def take(self, runs: Iterable[PlannedRun]) -> None:
        """Compute and store the missing values of these runs."""
        from pggsweep.store.runs import opened  # here, so that planning need not import pyarrow

        new: dict[str, measured.Values] = defaultdict(lambda: defaultdict(dict))
        saved = time.monotonic()
        try:
            for run in runs:
                stored = opened(self._store, run)
                for t, name in self._lacks(run):
                    value = extra_measures.take(self._study.measures[name], BaseRun(stored).at(t))
                    new[name][run.file][str(t)] = value
                    print(f"took {name} at t = {t}")
                print(f"measured {run.file}", flush=True)
                if time.monotonic() - saved > SECONDS_BETWEEN_SAVES:
                    self._save(new)
                    saved = time.monotonic()
        finally:
            self._save(new)

    def _save(self, new: dict[str, measured.Values]) -> None:
        while new:
            name, values = new.popitem()
            measured.add(self._store, self._identities[name], values)


def seconds(plan: Plan, run: PlannedRun, wanted: list[tuple[int, str]]) -> float:
    """Estimate the time to take the `wanted` measures of a run, including any replay."""
    p, measures = run.setting.parameters, plan.study.measures
    each = [
        SECONDS_OF_BUILT_IN if isinstance(measures[k], str) else SECONDS_OF_OWN for _, k in wanted
    ]
    replayed = max((t for t, _ in wanted if t < p.steps), default=0)
    replay = costs.seconds(run, replayed, plan.study.options.engine)
    return sum(each) * max(p.players / 1000, 0.5) + replay
