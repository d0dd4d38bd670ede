# Paths and resources that the rules share.

from pathlib import Path

from pggsweep.driver.schedule import searched_rows
from pggsweep.driver.snakefile import source_files as source
from pggsweep.figures import catalogue
from pggsweep.paper.catalogue import FIGURES_OF_GRID, parts_of_claims
from pggsweep.project import ROOT
from pggsweep.report import series
from pggsweep.store import searches

options = job_schedule.plan.study.options

OUT = job_schedule.folder.as_posix()
MANIFEST = f"{OUT}/study.json"
ENSEMBLES = job_schedule.ensembles.as_posix()
SCHEDULE = job_schedule.file.as_posix()
BATCHES = [
    f"{OUT}/.jobs/{job_schedule.call}/batch_{batch}.done"
    for batch in range(len(job_schedule.batches))
]
MEASURINGS = [
    f"{OUT}/.jobs/{job_schedule.call}/measure_{batch}.done"
    for batch in range(len(job_schedule.measuring))
]
TABLES = {
    "summary": f"{OUT}/summary.parquet",
    "cells": f"{OUT}/cells.csv",
    "runs": f"{OUT}/runs.parquet",
}
BOUNDARY = [f"{OUT}/boundary.csv"] if options.boundary else []
CLAIMS = [f"{OUT}/paper/claims.csv"] if options.paper or options.long_claims else []

CAPTIONS = ROOT / "workflow/report"
STUDY_FIGURES = [f"figures/{name}" for name in catalogue.names(job_schedule.plan.study)]
PAPER_NAMES = [path.stem for path in sorted(CAPTIONS.glob("paper/*.rst")) if options.paper]
PAPER_FIGURES = [f"paper/{name}" for name in PAPER_NAMES]
FIGURES = STUDY_FIGURES + PAPER_FIGURES
ENSEMBLE_FIGURES = [f"paper/{name}" for name in PAPER_NAMES if name not in FIGURES_OF_GRID]
GRID_FIGURES = [stem for stem in FIGURES if stem not in ENSEMBLE_FIGURES]


wildcard_constraints:
    batch=r"\d+",
    part=r"\d+",
    row=r"\d+",


def figure_files(stems=FIGURES, kinds=("png", "pdf")):
    return [f"{OUT}/{stem}.{kind}" for stem in stems for kind in kinds]


def caption_file(stem):
    """Return the name of a figure's caption. The study's own `measures` all share one."""
    if stem == "figures/boundary" and job_schedule.plan.study.counts_invasions:
        return "figures/boundary_of_fixation.rst"
    if stem == "figures/boundary" and options.boundary_of:
        return "figures/boundary_of.rst"
    added = stem in [f"figures/{name}" for name in job_schedule.plan.study.measure_names]
    return "measure.rst" if added else f"{stem}.rst"


def shared_out(stems, jobs):
    """Split the figures evenly among at most so many jobs."""
    jobs = min(max(jobs, 1), len(stems))
    return [stems[first::jobs] for first in range(jobs)]


def captioned(stems):
    """Return the figures' files as outputs, with the PNGs marked for snakemake --report."""
    outputs = figure_files(stems, ["pdf"])
    for stem in stems:
        marks = {
            "caption": f"../report/{caption_file(stem)}",
            "category": "Paper" if stem in PAPER_FIGURES else "Study",
            "labels": {"figure": Path(stem).name},
        }
        outputs.append(report(f"{OUT}/{stem}.png", **marks))
    return outputs


def growing(amount):
    """Return a resource request that doubles at each retry."""
    return lambda wildcards, attempt: amount * 2 ** (attempt - 1)


def batch_minutes(wildcards, attempt):
    return growing(job_schedule.batch_minutes(int(wildcards.batch)))(wildcards, attempt)


def measuring_minutes(wildcards, attempt):
    return growing(job_schedule.measuring_minutes(int(wildcards.batch)))(wildcards, attempt)


def search_minutes(wildcards, attempt):
    return growing(job_schedule.search_minutes(int(wildcards.row)))(wildcards, attempt)
