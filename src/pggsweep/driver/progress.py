"""Show a sweep's progress. It is read from the jobs' logs, which every kind of executor writes."""

import importlib.util
import re
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pggsweep.driver.workload import duration
from pggsweep.store import manifest

_DONE = re.compile(r"^(?:simulated|derived|found|measured) (\S+)", re.MULTILINE)
SECONDS_BETWEEN_LINES = 30


@dataclass
class Tally:
    """Counts the finished runs in the logs of one call of Snakemake."""

    logs: Path
    total: int
    stored: int  # runs that were stored before the sweep
    jobs: str = "batch"  # or "measure"
    _read: dict[Path, int] = field(default_factory=dict, repr=False)

    def new_runs(self) -> list[str]:
        """Return the files of the runs that have finished since this was last called."""
        files = []
        for log in self.logs.glob(f"{self.jobs}_*.log"):
            try:
                with log.open("rb") as file:
                    file.seek(self._read.get(log, 0))
                    lines = file.read().rpartition(b"\n")[0]
            except (FileNotFoundError, PermissionError):  # a retry starts its log anew
                self._read.pop(log, None)
                continue
            self._read[log] = self._read.get(log, 0) + len(lines)
            files += _DONE.findall(lines.decode(errors="replace"))
        return files

    def __str__(self) -> str:
        done = len(set(Tally(self.logs, self.total, self.stored).new_runs()))
        return f"{self.stored + done:,} of {self.total:,} runs done"


class Searches:
    """Follows the boundary search by its files: one for each finished row, and then the table."""

    def __init__(self, table: Path, rows: list[Path], up_to_date: bool) -> None:
        """Unless the study is `up_to_date`, a table that exists already will be replaced."""
        self._table, self._rows = table, rows
        self._outdated = 0 if up_to_date else _modified(table)

    def stage(self) -> str:
        """Return a few words on the search, or "" if it is over."""
        table, planned = _modified(self._table), _modified(self._table.with_name(manifest.NAME))
        if table >= planned and table not in (0, self._outdated):
            return ""
        done = sum(_modified(row) >= max(planned, 1) for row in self._rows)
        return f"searching for the boundary, {done:,} of {len(self._rows):,} rows done"


def _modified(file: Path) -> int:
    try:
        return file.stat().st_mtime_ns
    except OSError:
        return 0


class Progress:
    """Shows progress as a widget in Jupyter, a bar in a terminal, and plain lines elsewhere."""

    def __init__(
        self,
        tally: Tally,
        seconds: dict[str, float],
        to_measure: int,
        searches: Searches | None = None,
    ) -> None:
        """`seconds` has the estimated time of each missing run, by its file."""
        self._measuring, self._measured = Tally(tally.logs, to_measure, 0, "measure"), set[str]()
        self._tally, self._left, self._searches = tally, dict(seconds), searches
        self._work = self._work_left = sum(seconds.values())
        self._first: tuple[float, float] | None = None  # time and work left after the first run
        self._said: tuple[float, int] | None = None  # time and tenths done at the last printed line
        self._bar = _bar(tally.total, tally.stored)

    def update(self) -> None:
        for file in self._tally.new_runs():
            self._work_left -= self._left.pop(file, 0)
        if self._first is None and self._work_left < self._work:
            self._first = time.monotonic(), self._work_left  # starting and compiling are over
        self._measured.update(self._measuring.new_runs())
        self._show(self._outlook())

    def close(self, finished: bool) -> None:
        self.update()
        if finished:
            self._left, self._said = {}, None
            self._show("finished")
        if self._bar is not None:
            self._bar.close()

    def _outlook(self) -> str:
        """Return a few words on the current stage of the sweep, or on the time left."""
        if not self._left and len(self._measured) < self._measuring.total:
            return f"measured {len(self._measured):,} of {self._measuring.total:,}"
        if not self._left:
            return (self._searches and self._searches.stage()) or "making the tables and figures"
        if self._first is None:
            return "starting; the first time, this includes compiling"
        since, done = time.monotonic() - self._first[0], self._first[1] - self._work_left
        if done <= 0 or since < 1:
            return "simulating"
        return f"about {duration(since * self._work_left / done)} left"

    def _show(self, words: str) -> None:
        total, now = self._tally.total, time.monotonic()
        done = total - len(self._left)
        if self._bar is not None:
            self._bar.n = done
            self._bar.set_description_str(words)
            return
        when, tenth = self._said or (0, -1)
        if 10 * done // total > tenth or now - when > SECONDS_BETWEEN_LINES:
            print(f"{done:,} of {total:,} runs done; {words}", file=sys.stderr, flush=True)
            self._said = now, 10 * done // total


def _bar(total: int, stored: int) -> Any:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    in_jupyter = hasattr(shell, "kernel")
    if in_jupyter and importlib.util.find_spec("ipywidgets"):
        from tqdm.notebook import tqdm
    elif in_jupyter or sys.stderr.isatty():
        from tqdm import tqdm
    else:
        return None
    look = "{percentage:3.0f}% {bar} {n:,} of {total:,} runs, {elapsed}; {desc}"
    return tqdm(total=total, initial=stored, bar_format=look, dynamic_ncols=True, desc="starting")
