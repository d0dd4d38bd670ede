"""A run, with its pictures and its provenance."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pggsweep.errors import InputError
from pggsweep.runs.run import BaseRun
from pggsweep.store import formats
from pggsweep.validation import whole_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_FRAMES, FASTEST_FPS = 1000, 50  # viewers slow a faster GIF down


class Run(BaseRun):
    """A run, from `simulate` or from a study. Both kinds have the same attributes."""

    @property
    def path(self) -> Path | None:
        """Its file, if it is stored."""
        return getattr(self._trajectory, "path", None)

    @property
    def versions(self) -> dict[str, str]:
        """Of pggsweep, Python and the libraries that made it."""
        return getattr(self._trajectory, "versions", None) or dict(formats.versions())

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

    def draw(self, t: int | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the players after t steps, by default at the end, and return the axes."""
        from pggsweep.figures import players, style

        then = self if t is None else self.at(t)
        ax = style.axes(ax)
        players.draw(ax, then)
        return ax

    def animate(self, path: str | os.PathLike[str], frames: int = 40, fps: int = 8) -> Path:
        """Write a GIF of the players at evenly spaced times, from the start to the end."""
        from pggsweep.figures import players, style

        file = Path(path).expanduser()
        frames, fps = whole_number("frames", frames), whole_number("fps", fps)
        if file.suffix.lower() != ".gif":
            raise InputError(f"path: {path} must end in .gif.")
        if not 2 <= frames <= MOST_FRAMES:
            raise InputError(f"frames: {frames} must be from 2 to {MOST_FRAMES:,}.")
        if not 1 <= fps <= FASTEST_FPS:
            raise InputError(f"fps: {fps} must be from 1 to {FASTEST_FPS}.")
        times = np.unique(np.linspace(0, self._trajectory.steps, frames).round().astype(int))
        with style.house_style():
            formats.write_atomically(file, players.gif(self, times.tolist(), fps))
        return file
