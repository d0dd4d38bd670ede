"""The part of `make wine` that Windows runs, in a folder whose study Linux has swept."""

import _thread
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil

import pggsweep

SEEDS = 12
RUNS = 2 * SEEDS
SWEEP = (sys.executable, "-m", "pggsweep", "sweep", "study.yaml", "--cores", "1")
LONGER = (*SWEEP, "--config", f"seeds={SEEDS}")


def stored():
    return {file: file.stat().st_mtime_ns for file in Path("results").glob("runs/*/*/*.parquet")}


def wait_until(condition):
    deadline = time.monotonic() + 900
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def output_of(*command, status=0):
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
    output = done.stdout.decode(errors="replace")
    assert done.returncode == status, output
    return output


def assert_stopped(processes):
    assert not psutil.wait_procs(processes, timeout=60)[1], "jobs are still running"
    assert len(stored()) < RUNS, "the sweep was not stopped"
    assert not [*Path("results/.running").iterdir()], "a lock is left"


def reuse_the_store_from_linux():
    assert "2 runs, 2 already stored" in output_of(*SWEEP, "--dry-run")
    output_of(sys.executable, "-m", "pggsweep", "verify")


def refuse_to_replace_an_open_table():
    before = stored()
    with Path("results/study/cells.csv").open("rb"):
        assert "cells.csv is open in another program" in output_of(*LONGER, status=1)
    assert stored() == before
    assert len(pggsweep.load("results/study"))


def stop_with_ctrl_c():
    before, jobs = stored(), []

    def interrupt():
        wait_until(lambda: stored() != before)
        jobs.extend(psutil.Process().children(recursive=True))
        _thread.interrupt_main()

    threading.Thread(target=interrupt, daemon=True).start()
    try:
        pggsweep.sweep("study.yaml", seeds=SEEDS, cores=1)
    except KeyboardInterrupt:
        assert_stopped(jobs)
    else:
        raise AssertionError("the sweep was not interrupted")


def kill_the_command():
    before = stored()
    with subprocess.Popen(LONGER) as command:
        wait_until(lambda: stored() != before or command.poll() is not None)
        jobs = psutil.Process(command.pid).children(recursive=True)
        command.kill()
    assert_stopped(jobs)


def resume():
    before = stored()
    Path("my profiles/one").mkdir(parents=True)
    Path("my profiles/one/config.yaml").write_text("cores: 1", "utf-8")
    flags = r"--profile 'my profiles'\one"
    study = pggsweep.sweep("study.yaml", seeds=SEEDS, snakemake_flags=flags)
    assert len(study.runs()) == RUNS
    assert before.items() < stored().items()
    assert (study.folder / "report.html").exists()


def work_from_another_drive():
    project = Path.cwd()
    os.chdir(Path(sys.executable).parent)
    assert project.drive != Path.cwd().drive
    pggsweep.sweep(project / "study.yaml", dry_run=True)
    assert "report.html" in repr(pggsweep.open_study(project / "results/study"))


if __name__ == "__main__":
    for step in (
        reuse_the_store_from_linux,
        refuse_to_replace_an_open_table,
        stop_with_ctrl_c,
        kill_the_command,
        resume,
        work_from_another_drive,
    ):
        print(f"On Windows: {step.__name__.replace('_', ' ')}", flush=True)
        step()
