"""A run, with its pictures and its provenance."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from pggsweep.model import run as model_run
from pggsweep.store import formats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Run(model_run.Run):
    """A run, from `simulate` or from a study. Both kinds have the same attributes."""

    @property
    def path(self) -> Path | None:
        """Its file, if it is stored."""
        return getattr(self._trajectory, "path", None)

    @property
    def versions(self) -> dict[str, str]:
        """Of pggsweep, Python and the libraries that made it."""
        return getattr(self._trajectory, "versions", None) or dict(formats.versions())

    @property
    def phase(self) -> str:
        """`defection`, `mixed`, `cooperation` or `churn`, at the end of the run."""
        return self._trajectory.phases([self._trajectory.steps])[0]

    def plot(
        self,
        measure: str = "cooperation",
        *,
        ax: "Axes | None" = None,
        smooth: int = 1,
        **line: Any,
    ) -> "Axes":
        """Draw a column of `series` over time, and return the axes.

        `smooth` is the number of steps in a running mean. Other keywords go to `Axes.plot`.
        """
        from pggsweep.figures import style, time_series

        ax = style.axes(ax)
        time_series.one_measure(ax, self, measure, smooth, **line)
        return ax
