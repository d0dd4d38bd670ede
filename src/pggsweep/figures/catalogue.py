"""The names of a study's figures. The workflow reads them, so this imports no matplotlib."""

from pggsweep.model.measures import MEASURES
from pggsweep.study.study import StudyDefinition

FEWEST_SYNERGIES = 3  # for a boundary to be read from the grid


def names(study: StudyDefinition) -> list[str]:
    """Return the names of the figures that this study gets."""
    on_grid = len(study.values("synergy")) >= FEWEST_SYNERGIES and "direction" not in study.swept
    return [
        "phases",
        *MEASURES,
        *study.measure_names,
        "snapshots",
        "onset",
        *["boundary_times"] * on_grid,
        *["boundary"] * study.options.boundary,
    ]
