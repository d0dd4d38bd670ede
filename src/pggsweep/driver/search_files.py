"""Find the stored files that belong to a study's boundary search, for pruning and exporting."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pggsweep.analysis.boundary import rounded_to_tolerance
from pggsweep.errors import InputError
from pggsweep.store import manifest, searches
from pggsweep.store.checkpoints import PARTIAL
from pggsweep.study.plan import file_in_setting


def used(folder: Path, document: dict[str, Any], store: Path) -> set[str]:
    """Return the files of the search in a manifest, as paths in the store.

    An unfinished search has no record of them, and nor has one from an earlier release. Every
    stored run that it could have asked for then counts as used.
    """
    if not document["study"]["boundary"]:
        return set()
    record = searches.read(folder, document)
    if record and record.is_current:
        return record.files
    patterns = (file.replace("_seed_0", "_seed_*") for file in _possible_with_seed_0(document))
    found = (path for name in patterns for end in ("", PARTIAL) for path in store.glob(name + end))
    files = {path.relative_to(store).as_posix().removesuffix(PARTIAL) for path in found}
    return files | record.files if record else files


def _possible_with_seed_0(document: dict[str, Any]) -> Iterator[str]:
    """Yield the file of seed 0 at each value that the search may play, in each row."""
    study = document["study"]
    if document["format_version"] == 1:  # it lacks what a plan is rebuilt from
        synergies = _possible_values(study["synergy"], study["boundary_tolerance"])
        subgrids = manifest.format_1_subgrids(document)
        for setting, *cell in itertools.product(subgrids, synergies, study["greediness"]):
            yield f"{setting}/{file_in_setting(cell[0], cell[1], 0)}"
        return
    plan = manifest.plan_in(document)
    for row in plan.rows:
        values = _possible_values([*row.cells], plan.study.options.boundary_tolerance)
        for value in {plan.nearest_allowed(row, value) for value in values}:
            with contextlib.suppress(InputError):  # the model refuses it, so it has no runs
                yield plan.run_in(row, value, 0).file


def _possible_values(cells: Sequence[float], tolerance: float) -> set[float]:
    """Return a row's cells, and every value to which the search may round an aim."""
    lowest, highest = min(cells), max(cells)
    aims = [*np.arange(lowest, highest, tolerance / 4), highest]
    return {*cells, *(rounded_to_tolerance(aim, tolerance, lowest, highest) for aim in aims)}
