"""Search one row of a study's grid for its boundary, simulating runs as they are needed."""

from pathlib import Path

from pggsweep.analysis import boundary
from pggsweep.driver.computing import Computer
from pggsweep.store import formats
from pggsweep.store import manifest as manifests
from pggsweep.store.runs import StoredTrajectory
from pggsweep.study.plan import STORE, PlannedRun


def search_row(manifest: str, row: int, output: str) -> None:
    plan = manifests.read(manifest)
    (sheet, greediness), options = plan.rows[row], plan.study.options
    computer = Computer(STORE, options.engine)

    def outcome(synergy: float, seed: int) -> boundary.Outcome:
        path = computer.compute(PlannedRun(sheet.setting, synergy, greediness, seed))
        return boundary.Outcome.of(StoredTrajectory(path), options.window)

    synergies = plan.study.grid["synergy"]
    found = boundary.search(outcome, synergies, options.seeds, options.boundary_tolerance)
    labelled = {"greediness": greediness, **sheet.labels, **found._asdict()}
    formats.write_json(Path(output), {"format_version": formats.VERSION, "row": labelled})
