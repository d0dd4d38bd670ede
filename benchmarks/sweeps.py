"""What the workflow costs around the simulation, in scratch folders (Linux only).

python benchmarks/sweeps.py [paper] [many]
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from pggsweep.driver import batches
from pggsweep.driver.stock import plan_of
from pggsweep.project import init
from pggsweep.study import costs
from pggsweep.study.study_file import read_study

MANY = """
synergy: {start: 1, stop: 20.9, step: 0.1}
greediness: {start: 0, stop: 0.99, step: 0.01}
seeds: 5
players: 20
steps: 100
"""


class Usage(NamedTuple):
    wall: float
    cpu: float
    peak_mb: float  # of the largest process


def snakemake(folder: Path, *arguments: str) -> Usage:
    """Each folder has its own cache, so that its first call compiles."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-m", "snakemake", *arguments]
    start = time.monotonic()
    with (folder / "output.txt").open("w") as output:
        child = subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output)
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit((folder / "output.txt").read_text())
    return Usage(time.monotonic() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000)


def job_cpu(log: Path) -> float:
    return float(re.findall(r"done in (\S+) s", log.read_text())[-1])


def run_times(logs: list[Path]) -> dict[str, float]:
    lines = re.findall(r"simulated (\S+) in (\S+) s", "".join(log.read_text() for log in logs))
    return {file: float(seconds) for file, seconds in lines}


def paper(scratch: Path) -> None:
    usage = {}
    for cores in (1, 2):
        folder = scratch / str(cores)
        init(folder)
        usage[cores] = snakemake(folder, "--cores", str(cores))
        logs = folder / "results/paper/logs"
        jobs = sorted(logs.glob("*/batch_*.log"))
        simulating = sum(run_times(jobs).values())
        drawing = sum(job_cpu(logs / f"{job}.log") for job in ("figures", "paper_figures", "page"))
        print(
            f"{cores} cores: {usage[cores].wall:.0f} s wall, {usage[cores].cpu:.0f} s CPU: "
            f"simulating {simulating:.0f}, drawing {drawing:.0f}, the rest "
            f"{1 - (simulating + drawing) / usage[cores].cpu:.1%}.",
            flush=True,
        )
    disk = sum(file.stat().st_size for file in (folder / "results").rglob("*"))
    print(
        f"2 cores against 1: {usage[1].wall / usage[2].wall:.2f} times. Disk: {disk / 1e6:.0f} MB."
    )
    project_to_32_cores(scratch / "1", snakemake(scratch / "1", "--cores", "1").wall)


def project_to_32_cores(folder: Path, start_up: float) -> None:
    logs = folder / "results/paper/logs"
    jobs = sorted(logs.glob("*/batch_*.log"))
    measured = run_times(jobs)
    around = sorted(job_cpu(log) - sum(run_times([log]).values()) for log in jobs)
    per_job = around[len(around) // 2]
    runs = plan_of(read_study([folder / "config/config.yaml"])).runs
    estimates = dict(enumerate(map(costs.seconds, runs)))
    dealt = batches.deal(estimates, batches.batch_count(sum(estimates.values()), 32, False))
    assert len(dealt) == 32, "the projection takes one batch for each core"
    longest = per_job + max(sum(measured[runs[run].file] for run in batch) for batch in dealt)
    ideal, compiling = sum(measured.values()) / 32, around[-1] - per_job
    cpu = {log.stem: job_cpu(log) for log in logs.glob("*.log")}
    after = (
        cpu["summarise"] + max(cpu["figures"], cpu["paper_figures"], cpu["claims"]) + cpu["page"]
    )
    print(f"32 cores, computed from job times: {ideal:.1f} s of simulation for each core.")
    for stage, seconds in (
        ("the longest batch", longest),
        ("with Snakemake's start", start_up + longest),
        ("with the first compilation too", start_up + longest + compiling),
    ):
        print(f"  {stage}: {seconds:.1f} s, {ideal / seconds:.0%} efficient")
    print(f"  then tables, figures and report: {after:.0f} s")


def many(scratch: Path) -> None:
    init(scratch / "many")
    (scratch / "many/many.yaml").write_text(MANY)
    study = ["--cores", "2", "--configfile", "many.yaml"]
    for what, arguments in (
        ("dry run", ["--dry-run"]),
        ("simulation", ["results/many/study.json"]),
        ("aggregation", ["results/many/summary.parquet"]),
        ("figures and report", []),
        ("rerun with nothing to do", []),
    ):
        usage = snakemake(scratch / "many", *arguments, *study)
        print(f"100,000 runs, {what}: {usage.wall:.1f} s, peak {usage.peak_mb:.0f} MB.", flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or ["paper", "many"]:
        with tempfile.TemporaryDirectory() as scratch:
            {"paper": paper, "many": many}[name](Path(scratch))
