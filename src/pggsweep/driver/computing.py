"""Simulate missing runs, resuming from a checkpoint or a shorter stored run where there is one."""

import contextlib
import time
from pathlib import Path

from pggsweep.errors import InputError
from pggsweep.model.invasions import Invasions
from pggsweep.model.record import Record
from pggsweep.model.state import State
from pggsweep.runs.fingerprint import fingerprint
from pggsweep.runs.invading import count_in_batches
from pggsweep.runs.playing import play_in_chunks
from pggsweep.store import counts, formats
from pggsweep.store.checkpoints import PARTIAL, Checkpoints
from pggsweep.store.runs import opened, write_run
from pggsweep.study.plan import PlannedRun, Setting

SECONDS_BETWEEN_SAVES = 60.0
# A count of invasions keeps running totals about 1% apart, so that a smaller count can reuse one.
TOTALS_APART = 1.01


class Computer:
    """Simulates planned runs and writes them to the store."""

    def __init__(self, store: Path, engine: str = "compiled") -> None:
        self._store, self._engine, self._checkpoints = store, engine, Checkpoints(store)

    def compute(self, run: PlannedRun) -> Path:
        """Make sure that the run is stored, and return its path.

        This prints one line for each run. `progress` counts those lines in the jobs' logs.
        """
        path = self._store / run.file
        partial = path.with_name(path.name + PARTIAL)
        if formats.is_whole(path):
            print(f"found {run.file}", flush=True)
            return path
        make = self._count if run.setting.parameters.invasions else self._simulate
        line = make(run, path, partial)
        partial.unlink(missing_ok=True)
        print(line, flush=True)
        return path

    def _simulate(self, run: PlannedRun, path: Path, partial: Path) -> str:
        record, end = self._resume_from(run)
        done = 0 if record is None else record.bounds[-1]
        if record is not None and end is not None and done == run.parameters.steps:
            line = f"derived {run.file}"
        else:
            self._check_engine(run.setting)
            began = time.process_time()
            record, end = self._play(run, record, end if isinstance(end, State) else None, partial)
            line = f"simulated {run.file} in {time.process_time() - began:.4f} s from step {done}"
        write_run(path, run, record, end, self._engine)
        return line

    def _count(self, run: PlannedRun, path: Path, partial: Path) -> str:
        """Play the invasions that no stored count has, saving to `partial` now and then."""
        totals = self._checkpoints.counts.totals(run) or [Invasions()]
        done, line = totals[-1].played, f"derived {run.file}"
        if done < run.length:
            self._check_engine(run.setting)
            began, saved = time.process_time(), time.monotonic()
            for total in count_in_batches(run.parameters, run.seed, self._engine, totals[-1]):
                if len(totals) > 1 and total.played <= TOTALS_APART * totals[-2].played:
                    totals.pop()
                if total != totals[-1]:
                    totals.append(total)
                if time.monotonic() - saved > SECONDS_BETWEEN_SAVES:
                    counts.write(partial, run, totals, self._engine)
                    saved = time.monotonic()
            seconds = time.process_time() - began
            line = f"simulated {run.file} in {seconds:.4f} s from invasion {done}"
        counts.write(path, run, totals, self._engine)
        return line

    def _resume_from(self, run: PlannedRun) -> tuple[Record | None, State | list[bool] | None]:
        """Return the record and the final state of the best checkpoint, or None for each.

        If the checkpoint is longer than the run, its record is cut short. No state is stored for
        that step, so the second value then says only which strategies are present.
        """
        p = run.parameters
        for stored in self._checkpoints.candidates(run):
            with contextlib.suppress(InputError):  # skip a damaged checkpoint
                ends_here = stored.has_state and stored.steps <= p.steps
                record = Record.joined([stored.record_to_continue().until(p.steps)], p.record_every)
                return record, stored.final if ends_here else stored.present(p.steps)
        return None, None

    def _play(
        self, run: PlannedRun, before: Record | None, start: State | None, partial: Path
    ) -> tuple[Record, State]:
        """Simulate the remaining steps, saving a checkpoint to `partial` now and then."""
        p, records, saved = run.parameters, [before] if before else [], time.monotonic()
        offset = run.setting.offset
        if start is None and run.before:
            start = opened(self._store, run.before).start_for(p)
        for record, state in play_in_chunks(p, run.seed, self._engine, start, offset):
            records.append(record)
            if state.t < offset + p.steps and time.monotonic() - saved > SECONDS_BETWEEN_SAVES:
                write_run(partial, run, Record.joined(records, p.record_every), state, self._engine)
                saved = time.monotonic()
        return Record.joined(records, p.record_every), state

    def _check_engine(self, setting: Setting) -> None:
        """Raise an InputError if the engine differs from the one that planned the sweep."""
        if setting.parameters.own_rules():  # the preflight check has covered their engine
            return
        if fingerprint(setting.parameters, self._engine) != setting.fingerprint:
            raise InputError(
                "the compiled engine does not behave like the numpy engine that planned this "
                "sweep. If you edited one, make the same edit in both; then sweep again."
            )
