"""What whole sweeps cost, in scratch folders (Linux only).

python benchmarks/sweeps.py COMMIT
"""

import itertools
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from against import REPOSITORY, unpack
from timing import processor

MANY = """
synergy: {start: 1, stop: 20.9, step: 0.1}
greediness: {start: 0, stop: 0.99, step: 0.01}
seeds: 5
players: 20
steps: 100
"""
INIT = "from pggsweep.cli import main; main(['init', '.'])"
COMPILE = """
import pggsweep
for space in ("network", "lattice"):
    pggsweep.simulate(4, 0.5, steps=1, space=space)
"""


class Usage(NamedTuple):
    wall: float
    cpu: float
    peak_mb: float  # of the largest process


class Folder:
    """A place to sweep in with one checkout's code, and a compiler cache of its own."""

    def __init__(self, path: Path, checkout: Path = REPOSITORY) -> None:
        path.mkdir()
        self.path, self._source = path, checkout / "src"
        self.python("-c", INIT)
        self.compiling = self.python("-c", COMPILE).wall - self.python("-c", COMPILE).wall
        self.starting = self.snakemake("--dry-run", "--cores", "32").wall

    def snakemake(self, *arguments: str) -> Usage:
        return self.python("-m", "snakemake", *arguments)

    def python(self, *arguments: str) -> Usage:
        settings = {"NUMBA_CACHE_DIR": str(self.path / "cache"), "PYTHONPATH": str(self._source)}
        place = {"cwd": self.path, "env": os.environ | settings}
        start, log = time.monotonic(), self.path / "output.txt"
        with log.open("w") as output:
            child = subprocess.Popen(
                [sys.executable, *arguments], stdout=output, stderr=output, **place
            )
            _, status, usage = os.wait4(child.pid, 0)
        if status:
            sys.exit(log.read_text())
        cpu = usage.ru_utime + usage.ru_stime
        return Usage(time.monotonic() - start, cpu, usage.ru_maxrss / 1000)

    def logged(self, pattern: str, jobs: str) -> list[float]:
        logs = sorted(self.path.glob(f"results/paper/logs/**/{jobs}.log"))
        return [float(found) for log in logs for found in re.findall(pattern, log.read_text())]

    def job_seconds(self, jobs: str) -> list[float]:
        return self.logged(r"done in (\S+) s", jobs)

    def run_seconds(self) -> list[float]:
        return self.logged(r"simulated \S+ in (\S+) s", "batch_*")


def paper(name: str, folder: Folder) -> Usage:
    began, usage = time.time(), folder.snakemake("--cores", "1")
    runs, files = folder.run_seconds(), list(folder.path.glob("results/**/*.*"))
    first = min(file.stat().st_mtime for file in files if file.suffix == ".png") - began
    megabytes = sum(file.stat().st_size for file in files) / 1e6
    figures = len(runs), megabytes, folder.compiling, first, usage.wall, usage.cpu, sum(runs)
    print(f"| {name} | {' | '.join(f'{each:,.0f}' for each in figures)} |", flush=True)
    return usage


def project_to_32_cores(folder: Folder, usage: Usage) -> None:
    """One core gets the same batches as 32, and the drawing is timed again as 32 split it."""
    logged = folder.job_seconds("*")
    # What Snakemake spends on starting a job and on checking its outputs.
    unlogged = (usage.cpu - folder.starting - sum(logged)) / len(logged)
    batches = [seconds + unlogged for seconds in folder.job_seconds("batch_*")]
    assert len(batches) == 32
    results = folder.path / "results/paper"
    shutil.rmtree(results / "figures")
    for figure in results.glob("paper/*.png"):
        figure.unlink()
    folder.snakemake("--cores", "32", "--resources", "mem_mb=2100")  # so two jobs at a time

    def longest(*jobs: str) -> float:
        return sum(max(folder.job_seconds(each)) + unlogged for each in jobs)

    after_tables = max(longest("figures_*"), longest("claims_*", "claims"))
    before_page = max(longest("summarise") + after_tables, longest("series_*"))
    stages = {
        "Batches of even length": sum(batches) / 32,
        "The longest batch": max(batches) - sum(batches) / 32,
        "Starting Snakemake and planning": folder.starting,
        "Tables, figures, claims and report": longest("manifest", "page") + before_page,
        "Compiling, once for a machine": folder.compiling,
    }
    print("\n| On 32 cores, from the jobs' times | Adds (s) | In all (s) |\n|---|---|---|")
    totals = list(itertools.accumulate(stages.values()))
    for (stage, seconds), total in zip(stages.items(), totals, strict=True):
        print(f"| {stage} | {seconds:.1f} | {total:.1f} |")
    print("\n| Efficiency, counting | Each core (s) | To the report | With compiling |")
    print("|---" * 4 + "|")
    for work, seconds in ("All work", usage.cpu), ("Simulating alone", sum(folder.run_seconds())):
        shares = " | ".join(f"{seconds / 32 / total:.0%}" for total in totals[-2:])
        print(f"| {work} | {seconds / 32:.1f} | {shares} |")
    print(f"\nThe ensembles' figures take {longest('paper_figures_*'):.1f} s, beside the grid.\n")


def many(folder: Folder) -> None:
    (folder.path / "many.yaml").write_text(MANY)
    print("| 100,000 runs | Wall time (s) | Largest process (MB) |\n|---|---|---|")
    for what, arguments in (
        ("Dry run", ["--dry-run"]),
        ("Simulation", ["results/many/study.json"]),
        ("Aggregation", ["results/many/summary.parquet"]),
        ("Figures and report", []),
        ("Rerun with nothing to do", []),
    ):
        usage = folder.snakemake(*arguments, "--cores", "2", "--configfile", "many.yaml")
        print(f"| {what} | {usage.wall:.1f} | {usage.peak_mb:.0f} |", flush=True)


if __name__ == "__main__":
    (commit,) = sys.argv[1:] or sys.exit(__doc__)
    print(f"{processor()}; two cores.\n")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        unpack(commit, scratch)
        times = "Compiling (s) | First figure (s) | Wall time (s) | CPU (s) | Simulating (s)"
        print(f"| The paper, on a core each | Runs | MB | {times} |\n" + "|---" * 8 + "|")
        theirs, ours = Folder(scratch / "theirs", scratch), Folder(scratch / "ours")
        with ThreadPoolExecutor() as pool:  # at once, so that a noisy machine slows both
            _, usage = pool.map(paper, (commit, "here"), (theirs, ours))
        project_to_32_cores(ours, usage)
        many(ours)
