"""A folder in which tests run the real Snakemake."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from pggsweep.driver import jobs
from pggsweep.driver.schedule import Schedule, new_call
from pggsweep.driver.workload import Workload, plan_of
from pggsweep.project import init
from pggsweep.study.study import StudyDefinition

REPOSITORY = Path(__file__).parents[1]
SMALL = {"synergy": [3, 8], "greediness": [0.5, 0.7], "seeds": 2, "players": 30, "steps": 300}
# Runs of about 0.2 s, so that a sweep can be stopped halfway.
SLOW = {"synergy": [5, 6, 7], "greediness": 1, "seeds": 6, "players": 500, "steps": 4000}
RULE = """\
import numpy as np

SIGN = 1

def richest(i, world, dice, slack=0.0):
    near = world.neighbours(i)
    if dice.uniform() < slack:
        return None
    return near[np.argmax(SIGN * world.degree[near])]

def taxed(i, world, dice, tax=0.0):
    return world.winnings(i) - tax * world.degree[i]

def habit(i, world, dice):
    return 0.9 * world.memory[i, 0] + 0.1 * world.payoff(i)

def modest(i, world, dice):
    return world.memory[i, 0]

def loners(run):
    return (run.degrees == 0).mean()
"""
SUMMARY = "results/study/summary.parquet"


class Project:
    def __init__(self, folder, python=sys.executable):
        self.folder, self.results = folder, folder / "results"
        self.python, self.prefix = python, []
        self.environment = {k: v for k, v in os.environ.items() if k != "DISPLAY"}

    @classmethod
    def new(cls, folder):
        init(folder)
        return cls(folder)

    def write(self, base=SMALL, file="study.yaml", **keys):
        (self.folder / file).write_text(yaml.safe_dump(base | keys, sort_keys=False))
        return self

    def start(self, *arguments, file="study.yaml", cores=2):
        command = [*self.prefix, self.python, "-m", "snakemake", *arguments]
        command += ["--cores", str(cores)] if cores else []
        command += ["--configfile", file] if file else []
        return self._spawn(command)

    def start_sweep(self, *arguments):
        return self._spawn([*self.prefix, self.python, "-m", "pggsweep", "sweep", *arguments])

    def sweep(self, *arguments, succeeds=True):
        return finish(self.start_sweep(*arguments), succeeds)

    def _spawn(self, command):
        return subprocess.Popen(
            command,
            cwd=self.folder,
            env=self.environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
            # A shell makes a command in the background ignore Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def snakemake(self, *arguments, succeeds=True, **options):
        return finish(self.start(*arguments, **options), succeeds)

    def stored(self):
        """Each run's file, with what changes if it is written again."""
        files = self.results.glob("runs/*/*/*.parquet")
        return {file: (file.stat().st_ino, file.stat().st_mtime_ns) for file in files}

    def simulated(self):
        """The runs that the logs of all calls so far say were computed."""
        logs = "".join(log.read_text() for log in self.results.glob("*/logs/**/*.log"))
        return re.findall(r"^simulated (\S+)", logs, re.MULTILINE)

    def wait_for_runs(self, count, process):
        deadline = time.monotonic() + 300
        while len(self.stored()) < count:
            assert process.poll() is None, process.stdout.read()
            assert time.monotonic() < deadline
            time.sleep(0.02)


def finish(process, succeeds=True):
    output = process.communicate(timeout=600)[0]
    assert (process.returncode == 0) == succeeds, output
    return output


def swept(base=SMALL, **keys):
    """Do a sweep's jobs up to its tables, here and without Snakemake. Return what it announces."""
    workload = Workload.take(plan_of(StudyDefinition.of(base | keys)))
    schedule = Schedule.of(workload, new_call(), 2, on_cluster=False)
    schedule.write()
    for job, batches in ((jobs.simulate, schedule.batches), (jobs.measure, schedule.measuring)):
        for batch in range(len(batches)):
            job(schedule.file, batch)
    manifest = schedule.folder / "study.json"
    jobs.write_manifest(schedule.file, manifest)
    shutil.rmtree(schedule.file.parent)
    tables = (schedule.folder / name for name in ("summary.parquet", "cells.csv", "runs.parquet"))
    jobs.summarise(manifest, *tables)
    return "\n".join(workload.report())


def assert_same_graph(one, other):
    assert list(one.edges) == list(other.edges)
    assert dict(one.nodes) == dict(other.nodes)


def assert_same_series(stored, replayed):
    means = ["payoff", "satisfaction"]
    pd.testing.assert_frame_equal(
        stored.drop(columns=means), replayed.drop(columns=means), check_exact=True
    )
    np.testing.assert_allclose(stored[means], replayed[means], rtol=4e-6, atol=1e-12)
