import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

import pggsweep
from project import REPOSITORY, RULE, SLOW, SMALL, SUMMARY, Project, finish

# Kept out of the environment: with this plugin in reach, every Snakemake start runs scontrol.
PLUGIN = Path(sys.prefix) / "slurm-plugin"
HURRY = ["--slurm-init-seconds-before-status-checks=1", "--seconds-between-status-checks=1"]
RING = "".join(f"{i} {(i + 1) % 30}\n" for i in range(30))


@pytest.fixture
def slurm(require, tmp_path_factory):
    """The prefix that runs a command beside a real Slurm, and that Slurm's record of jobs."""
    present = shutil.which("slurmctld") and PLUGIN.is_dir() and os.geteuid() == 0
    require(present, "root, Slurm and its Snakemake plugin, which .ci/run installs")
    state = tmp_path_factory.mktemp("slurm")
    command = ["unshare", "-nm", "bash", REPOSITORY / "tests/slurm.sh", state]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as cluster:
        assert cluster.stdout.readline() == b"ready\n"
        yield ["nsenter", "-t", str(cluster.pid), "-n", "-m", "--wd=."], state / "jobs.txt"


def assert_same_as_a_local_run(project, keys, folder):
    local = Project.new(folder).write(keys)
    (folder / "ring.txt").write_text(RING)
    local.snakemake(SUMMARY)
    summaries = (pggsweep.load(each.results / "study") for each in (project, local))
    pd.testing.assert_frame_equal(*summaries, check_exact=True)


@pytest.mark.slow
def test_slurm_retries_a_cancelled_job_without_redoing_its_runs(slurm, tmp_path):
    project = Project.new(tmp_path / "on a cluster").write(SLOW)
    project.prefix, job_records = slurm
    project.environment["PYTHONPATH"] = str(PLUGIN)
    process = project.start("--profile", "profiles/slurm", *HURRY, cores=None)
    project.wait_for_runs(3, process)
    subprocess.run([*project.prefix, "scancel", "1"], check=True)
    finished = project.stored()
    finish(process)

    assert len(finished) < 18
    assert finished.items() < project.stored().items()
    assert len(project.simulated()) == len(set(project.simulated()))
    jobs = job_records.read_text()
    assert re.findall(r"JobState=(\w+)", jobs) == ["CANCELLED", "COMPLETED"]
    for request in (r"TimeLimit=(\d+)", r"mem=(\d+)M"):
        first, second = map(int, re.findall(request, jobs))
        assert second == 2 * first
    assert re.findall(r"ProcCnt=(\d+)", jobs) == ["1", "1"]
    assert (project.results / "study/report.html").exists()
    assert_same_as_a_local_run(project, SLOW, tmp_path / "local")


@pytest.mark.system
def test_slurm_sweeps_a_rules_keyword_through_the_launcher(slurm, tmp_path):
    keys = {"dropping": "mine.py:richest", "slack": [0, 0.5], "measures": "mine.py:loners"}
    project = Project(tmp_path).write(**keys)
    (tmp_path / "mine.py").write_text(RULE)
    project.prefix, job_records = slurm
    project.environment["PYTHONPATH"] = str(PLUGIN)
    output = project.sweep("study.yaml", SUMMARY, "--profile", "profiles/slurm", *HURRY)
    assert "16 of 16 runs done; finished" in output
    assert re.findall(r"JobState=(\w+)", job_records.read_text()) == ["COMPLETED"] * 2
    study = pggsweep.open_study(project.results / "study")
    replayed = pggsweep.simulate(**study.runs()[-1].parameters, seed=1, engine="numpy")
    last = study.summary.iloc[-1]
    assert last.agglomeration == pytest.approx(replayed.series.agglomeration.tail(100).mean())
    assert (last.slack, last.loners) == (0.5, (replayed.degrees == 0).mean())


@pytest.mark.system
def test_the_generic_profile_submits_a_serialised_study_with_its_resources(tmp_path):
    project = Project.new(tmp_path / "on a cluster").write(network="ring.txt")
    qsub = tmp_path / "qsub"
    # While the job is queued, the user ruins the study and its network file.
    (project.folder / "ring.txt").write_text(RING)
    qsub.write_text(
        '#!/bin/bash\necho "$@" >> submitted\necho "name: [" > study.yaml\nrm ring.txt\n'
        'sh "${@: -1}" &> job.log &\necho $!\n'
    )
    qsub.chmod(0o755)
    project.environment["PATH"] = f"{tmp_path}:{project.environment['PATH']}"
    project.snakemake(
        SUMMARY, "--profile", "profiles/cluster", "--seconds-between-status-checks=1", cores=None
    )
    (submitted,) = (project.folder / "submitted").read_text().splitlines()
    assert re.search(r"ncpus=1:mem=\d{3}mb -l walltime=300 ", submitted)
    assert_same_as_a_local_run(project, SMALL | {"network": "ring.txt"}, tmp_path / "local")


def test_a_cluster_gets_jobs_of_minutes(project):
    output = project.snakemake("-n", "--profile", "profiles/cluster", file=None, cores=None)
    assert 3 <= int(re.search(r"runs in (\d+) batches", output)[1]) <= 12


def test_a_batch_works_on_one_thread(project):
    process = project.write(SLOW).start(SUMMARY, cores=1)
    project.wait_for_runs(12, process)
    job = psutil.Process(process.pid).children(recursive=True)[-1]
    times = sorted(thread.user_time + thread.system_time for thread in job.threads())
    finish(process)
    assert sum(times[:-1]) < 0.05 * times[-1]
