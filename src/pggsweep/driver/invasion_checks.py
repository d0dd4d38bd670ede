"""Checks and warnings for a sweep that counts invasions."""

from collections.abc import Iterable
from pathlib import Path

from pggsweep.errors import InputError
from pggsweep.model.given_network import warnings_of_repeats
from pggsweep.runs.invading import checked_setup
from pggsweep.store import manifest
from pggsweep.study.plan import Plan, PlannedRun
from pggsweep.study.random_networks import differs_by_seed, may_fall_apart


def refuse_pieces(runs: Iterable[PlannedRun]) -> None:
    """Raise an InputError if one of these counts would be on a disconnected network."""
    connected = set()
    for run in runs:
        p = run.setting.parameters
        if (network := (p.network, p.groups)) not in connected or may_fall_apart(p):
            checked_setup(run.parameters, run.seed)
            connected.add(network)


def in_pieces(run: PlannedRun) -> bool:
    """Whether this seed's random network is disconnected."""
    if not may_fall_apart(run.setting.parameters):
        return False
    try:
        checked_setup(run.parameters, run.seed)
    except InputError:
        return True
    return False


def notes(plan: Plan) -> list[str]:
    """Warn of dropped repeats or loops, of cells that are left out, and of a single seed."""
    study = plan.study
    lines = [f"Warning: {each}" for each in warnings_of_repeats(study.values("network"))]
    asked = study.runs // len(study.options.seeds)
    cells = len(plan.subgrids) * len(study.grid["synergy"]) * len(study.grid["greediness"])
    if cells < asked:
        lines.append(
            f"{asked - cells:,} of {asked:,} cells are left out, as their invader and resident "
            "are not two different strategies of their game."
        )
    if len(study.options.seeds) == 1 and any(differs_by_seed(s.parameters) for s in plan.settings):
        lines.append(
            "Warning: with one seed, each cell has one random network, and its intervals hold only "
            "for that network. Give more seeds to cover the spread between networks."
        )
    return lines


def final_warnings(plan: Plan, folder: Path) -> list[str]:
    """Warn of undecided invasions, if the tables are of this plan."""
    study, summary = plan.study, folder / "summary.parquet"
    if not (study.counts_invasions and _is_made_from(plan, summary)):
        return []
    from pggsweep.store.tables import read_table  # planning needs no pandas

    table, lines = read_table(summary), []
    if unfinished := table["unfinished"].sum():
        lines.append(
            f"Warning: {unfinished:,} of {table['invasions'].sum():,} invasions were undecided "
            "after their steps. They raise fixation_high, but not fixation, and cells.csv has them "
            "as unfinished. Raise steps to finish more."
        )
    return lines


def _is_made_from(plan: Plan, table: Path) -> bool:
    """Whether the table is of this plan. Asking Snakemake for one target can leave others stale."""
    file = table.with_name(manifest.NAME)
    current = table.exists() and manifest.read_if_sound(file) == manifest.of(plan)
    return current and table.stat().st_mtime >= file.stat().st_mtime
