"""Search one row of a study's grid for its boundary, simulating runs as they are needed."""

import functools
from collections.abc import Callable
from pathlib import Path

from pggsweep.analysis import boundary, fixation_boundary
from pggsweep.driver.computing import Computer
from pggsweep.driver.invasion_checks import in_pieces
from pggsweep.driver.search_checks import has_random_networks
from pggsweep.model.invasions import Invasions
from pggsweep.store import counts, formats, run_file
from pggsweep.store import manifest as manifests
from pggsweep.store.runs import opened
from pggsweep.study.plan import STORE, Plan, PlannedRun, Row


def search_row(manifest: str, row: int, output: str) -> None:
    """Write the row's line of boundary.csv, and the files that its search used."""
    plan = manifests.read(manifest)
    computer, files = Computer(STORE, plan.study.options.engine), []

    def store(run: PlannedRun) -> None:
        if not run_file.is_sound(STORE / run.file):
            formats.set_aside(STORE / run.file)
        computer.compute(run)
        files.append(run.file)

    searched = plan.rows[row]
    labelled = searched.labels | _search(plan, searched, store).columns(searched.along)
    document = {"format_version": formats.VERSION, "row": labelled, "files": files}
    formats.write_json(Path(output), document)


def _search(
    plan: Plan, row: Row, store: Callable[[PlannedRun], None]
) -> boundary.Boundary | fixation_boundary.Crossing:
    """Search a row. `store` puts each run that the search asks for into the store."""
    options = plan.study.options

    def count(value: float, seed: int) -> tuple[Invasions, int] | None:
        run = plan.run_in(row, value, seed)
        if not (STORE / run.file).exists() and in_pieces(run):
            return None
        store(run)
        return counts.read(STORE / run.file), run.setting.parameters.players

    def outcome(value: float, seed: int) -> boundary.Outcome:
        run = plan.run_in(row, value, seed)
        store(run)
        return boundary.Outcome.of(opened(STORE, run), options.window, options.boundary_of)

    allowed = functools.cache(functools.partial(plan.nearest_allowed, row))
    values, seeds, tolerance = [*row.cells], options.seeds, options.boundary_tolerance
    if plan.study.counts_invasions:
        differ = has_random_networks(plan, row)
        return fixation_boundary.search(
            count, values, seeds, tolerance, differ, allowed, row.shares_draws
        )
    either_way = plan.study.searches_either_way
    return boundary.search(outcome, values, seeds, tolerance, either_way, allowed, row.shares_draws)
