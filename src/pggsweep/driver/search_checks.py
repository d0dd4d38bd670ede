"""Say what a study's boundary search still lacks, and where its result cannot be trusted."""

from pathlib import Path
from typing import Any

from pggsweep.store import manifest, searches
from pggsweep.study.plan import Plan, Row
from pggsweep.study.random_networks import differs_by_seed


def has_random_networks(plan: Plan, row: Row) -> bool:
    """Whether the network changes with the seed anywhere along a row."""
    inner = plan.run_in(row, plan.nearest_allowed(row, row.inner_value), 0)
    return any(differs_by_seed(run.setting.parameters) for run in (inner, *row.cells.values()))


def search_warnings(folder: Path) -> list[str]:
    """Return a message for each reason to doubt the boundary.csv of a study."""
    document, table = manifest.read_if_sound(folder / manifest.NAME), folder / searches.TABLE
    if not (document and document["study"].get("boundary") and table.exists()):
        return []
    record = searches.read(folder, document)
    if record and not record.is_current:
        return [f"{table} may be from an earlier version of its study. Sweep the study again."]
    if record is None and _needs_shared_draws(document):
        return [
            f"{table} is from a release whose search took runs with the same random numbers for "
            "independent. Its boundaries may be wrong, and their intervals far too narrow. The "
            "same holds for the figures and the report. Sweep the study again to correct them."
        ]
    return _missed_tolerance(folder, document["study"]["boundary_tolerance"])


def _needs_shared_draws(document: dict[str, Any]) -> bool:
    """Whether a search is wrong unless it allows for the draws that a seed's runs share."""
    if document["study"]["boundary"] is True:  # along synergy, which is all that format 1 has
        return False
    try:
        plan = manifest.plan_in(document)
    except (ValueError, KeyError, TypeError, AttributeError):  # it cannot be ruled out
        return True
    rows = (row for row in plan.rows if row.shares_draws)
    return any(not plan.study.counts_invasions or has_random_networks(plan, row) for row in rows)


def _missed_tolerance(folder: Path, tolerance: float) -> list[str]:
    from pggsweep.store.tables import read_boundary  # planning needs no pandas

    try:
        table = read_boundary(folder)
        missed, transition = table["within_tolerance"].eq(False), table["transition"]
    except (OSError, ValueError, KeyError):
        return [f"{folder / searches.TABLE} cannot be read. Delete it, and sweep the study again."]
    if "jump" in table:  # without a boundary, a row of runs has no tolerance to meet
        missed &= transition.isin(["sharp", "gradual"])
        fault = "ran out of runs before its interval was within"
        fix = "Their intervals hold, but are wider. More seeds and cells near them may narrow them."
    else:
        fault = "could neither rule out a crossing nor place one within"
        fix = "More invasions, or a narrower range, may settle them."
    if not missed.any():
        return []
    return [
        f"In {missed.sum():,} of {len(table):,} rows, the search {fault} boundary_tolerance: "
        f"{tolerance:g}. {folder / searches.TABLE} has them as within_tolerance: False. {fix}"
    ]
