"""Find stored work that saves simulating a missing run from its first step.

A checkpoint is the same run half done, or stored at another length or with finer recording.
"""

import contextlib
import dataclasses
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from pggsweep.errors import InputError
from pggsweep.model.record import takes_enrichment
from pggsweep.store import formats
from pggsweep.study.plan import OF_COUNT, PlannedRun, Setting

if TYPE_CHECKING:
    from pggsweep.store.counts import StoredCounts
    from pggsweep.store.runs import StoredTrajectory

PARTIAL = ".partial"  # added to the file name of a run that is saved before it is finished


class Checkpoints:
    """Searches a store for checkpoints, and caches what it learns of the store's folders."""

    def __init__(self, store: Path) -> None:
        self._store = store
        self._related: dict[Setting, list[Setting]] = {}

    def done(self, run: PlannedRun) -> int:
        """Return the most steps, or invasions, of a run that are stored."""
        if run.setting.parameters.invasions:
            return max((each.played for each in self.counts.totals(run)), default=0)
        return max((stored.steps for stored in self.candidates(run)), default=0)

    @cached_property
    def counts(self) -> "StoredCounts":
        from pggsweep.store.counts import StoredCounts  # only invasions need pyarrow to plan

        return StoredCounts(self._store)

    def candidates(self, run: PlannedRun) -> list["StoredTrajectory"]:
        """Return a run's checkpoints, best first: those that cover it, then the longest."""
        paths = [f"{self._store}/{run.file}{PARTIAL}"]
        for related in self._related_settings(run.setting):
            file = f"{self._store}/{run._replace(setting=related).file}"
            paths += [file, file + PARTIAL]
        steps = run.setting.parameters.steps
        useful = [stored for stored in _opened(paths) if _is_usable(stored, steps)]
        return sorted(useful, key=lambda s: (s.steps < steps, abs(s.steps - steps)))

    def _related_settings(self, setting: Setting) -> list[Setting]:
        """Return the stored settings that differ only in length, or in recording more finely."""
        if setting not in self._related:
            p, found = setting.parameters, []
            for (steps, every), folders in self._lengths.items():
                if p.record_every % every or (steps, every) == (p.steps, p.record_every):
                    continue
                other = p.model_copy(update={"steps": steps, "record_every": every})
                related = dataclasses.replace(setting, parameters=other)
                if related.folder in folders:
                    found.append(related)
            self._related[setting] = found
        return self._related[setting]

    @cached_property
    def _lengths(self) -> dict[tuple[int, int], set[str]]:
        """The store's folders by `steps` and `record_every`, as read from one header in each."""
        lengths: dict[tuple[int, int], set[str]] = {}
        for folder in self._store.glob("*/"):
            runs = (path for path in folder.glob("*/*.parquet") if OF_COUNT not in path.name)
            if stored := next(_opened(map(str, runs)), None):
                length = stored.steps, stored.record_every
                lengths.setdefault(length, set()).add(folder.name)
        return lengths


def _is_usable(stored: "StoredTrajectory", steps: int) -> bool:
    """Return whether a run of `steps` can be continued from the stored run, or cut out of it."""
    if stored.steps < steps:
        return stored.has_state
    if stored.steps > steps and stored.hides_who_is_left:
        return False
    at_a_bound = steps == stored.steps or steps % stored.record_every == 0
    return at_a_bound and takes_enrichment(steps, stored.steps)


def _opened(paths: Iterator[str] | list[str]) -> Iterator["StoredTrajectory"]:
    for path in paths:
        if formats.is_whole(path):
            from pggsweep.store.runs import StoredTrajectory  # an empty store needs no pyarrow

            with contextlib.suppress(InputError):
                yield StoredTrajectory(Path(path))
