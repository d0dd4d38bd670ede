"""The public `Run`: a run's data, its figures and where it came from."""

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

MOST_FRAMES, FASTEST_FPS = 1000, 50  # viewers play a faster GIF more slowly than it asks


class Run(BaseRun):
    """One run of the model: its time series, its network and its figures.

    You get a run from `simulate`, `Study.runs` or `load_runs`, and do not construct one yourself.
    A measure of your own is a function that takes a run and returns a number. Runs can be pickled.

    Examples
    --------
    >>> import pggsweep
    >>> run = pggsweep.simulate(synergy=8, greediness=0.7, players=50, steps=200)
    >>> len(run.series), len(run.graph())
    (200, 50)

    A measure, which you could give to `sweep` as `measures=[isolated]`:

    >>> def isolated(run: pggsweep.Run) -> float:
    ...     return float((run.degrees == 0).mean())
    >>> isolated(run)
    0.1
    """

    @property
    def path(self) -> Path | None:
        """The file in which the run is stored.

        Returns
        -------
        pathlib.Path or None
            None for a run from `simulate`, which is only in memory.

        Examples
        --------
        With the study that the example of `sweep` makes:

        >>> import pggsweep
        >>> study = pggsweep.open_study("results/demo")
        >>> study.runs(synergy=8, seed=0)[0].path.name
        'greediness_0.7_seed_0.parquet'
        """
        return getattr(self._trajectory, "path", None)

    @property
    def versions(self) -> dict[str, str]:
        """The versions of the software that made the run.

        Returns
        -------
        dict
            The version of pggsweep, of Python and of each library, by name.

        Examples
        --------
        >>> import pggsweep
        >>> run = pggsweep.simulate(synergy=8, greediness=0.7, players=50, steps=200)
        >>> run.versions["pggsweep"] == pggsweep.__version__
        True
        """
        return getattr(self._trajectory, "versions", None) or dict(formats.versions())

    def plot(
        self,
        measure: str = "cooperation",
        *,
        ax: "Axes | None" = None,
        smooth: int = 1,
        **line: Any,
    ) -> "Axes":
        """Plot a measure against time.

        Parameters
        ----------
        measure : str, default "cooperation"
            Any column of `series` but `t`, such as "share_C", or "shares" for a line for each
            strategy.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, those of a new figure.
        smooth : int, default 1
            Number of steps in a centred running mean.
        **line
            Passed to `matplotlib.axes.Axes.plot`, such as `color` or `label`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Raises
        ------
        InputError
            If `measure` is neither a column of `series` nor "shares".

        Examples
        --------
        >>> import pggsweep
        >>> run = pggsweep.simulate(synergy=8, greediness=0.7, players=50, steps=200)
        >>> ax = run.plot("cooperation", color="grey")
        >>> ax = run.plot("cooperation", ax=ax, smooth=20, color="black")
        >>> ax.figure.savefig("cooperation.png")
        """
        from pggsweep.figures import style, time_series

        ax = style.axes(ax)
        time_series.one_measure(ax, self, measure, smooth, **line)
        return ax

    def simplex(self, *, ax: "Axes | None" = None, **line: Any) -> "Axes":
        """Plot the shares of three strategies as a path in a triangle.

        At each corner, everyone plays the strategy that it names. The path runs from a hollow dot
        to a full one.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, those of a new figure. Unless they are ternary axes of
            mpltern, the triangle is an inset that fills them.
        **line
            Properties of the path, such as `color` or `linewidth`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Raises
        ------
        InputError
            If the game does not have exactly three strategies.

        Examples
        --------
        >>> import pggsweep
        >>> keys = dict(switching="imitation", rewiring="none", network="square_lattice")
        >>> run = pggsweep.simulate(3, game="optional", players=100, steps=200, **keys)
        >>> run.simplex().figure.savefig("simplex.png")
        """
        from pggsweep.figures import time_series

        return time_series.simplex(ax, self, **line)

    def draw(self, t: int | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the players on their network or lattice, coloured by strategy.

        Parameters
        ----------
        t : int, optional
            Draw the state after this many steps. By default, the final state.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Raises
        ------
        InputError
            If `t` is outside the run.

        Examples
        --------
        >>> import pggsweep
        >>> run = pggsweep.simulate(synergy=8, greediness=0.7, players=50, steps=200)
        >>> ax = run.draw(t=100)
        >>> ax.figure.savefig("players.png")
        """
        from pggsweep.figures import players, style

        then = self if t is None else self.at(t)
        ax = style.axes(ax)
        players.draw(ax, then)
        return ax

    def animate(self, path: str | os.PathLike[str], frames: int = 40, fps: int = 8) -> Path:
        """Write a GIF of the players at evenly spaced times, from the start to the end.

        Parameters
        ----------
        path : str or path-like
            The file to write, which must end in `.gif`. An existing file is replaced.
        frames : int, default 40
            Number of frames, from 2 to 1,000. A run with too few steps gets fewer.
        fps : int, default 8
            Frames per second, from 1 to 50.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Raises
        ------
        InputError
            If `path` does not end in `.gif`, or a number is out of range.

        Examples
        --------
        >>> import pggsweep
        >>> run = pggsweep.simulate(synergy=8, greediness=0.7, players=50, steps=200)
        >>> print(run.animate("players.gif", frames=3))
        players.gif
        """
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
