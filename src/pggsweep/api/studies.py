"""Run a study, and open a finished one."""

import contextlib
import html
import itertools
import os
import warnings
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

import pandas as pd

from pggsweep import portable
from pggsweep.analysis.selection import selected
from pggsweep.analysis.summary import cell_means, is_of_counts
from pggsweep.api import key_help
from pggsweep.api.run import Run
from pggsweep.driver.search_checks import search_warnings
from pggsweep.errors import InputError, warn_caller
from pggsweep.runs.labels import without_unused
from pggsweep.store import manifest, run_file
from pggsweep.store.manifest import NetworksOf
from pggsweep.store.runs import StoredTrajectory, keywords_in
from pggsweep.store.tables import read_boundary, read_table, store_of
from pggsweep.study.plan import OF_COUNT

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PathLike = str | os.PathLike[str]


class Study:
    """A finished study: its tables, its runs and its figures.

    `sweep` and `open_study` return one. It needs only its folder and the `runs` folder beside it,
    so you can copy the two elsewhere and open it there.

    Parameters
    ----------
    folder : str or path-like
        The study's folder, such as "results/paper".

    Attributes
    ----------
    folder : pathlib.Path
        The study's folder, as an absolute path.
    summary : pandas.DataFrame
        One row for each cell (a combination of parameter values), seed and snapshot. The columns
        are the swept parameters, `seed`, `t`, `cooperation`, `instability`, `agglomeration`,
        `enrichment`, `onset`, `phase`, the study's `measures` and `survivors`. With another game
        than `public_goods`, each strategy has a column such as `share_C`. A study of `invasions`
        has one row for each cell and seed, with `fixation`, `fixation_time` and `unfinished`.
        Cells that differ only in a key without effect share their runs, so their rows repeat.

    Raises
    ------
    InputError
        If the folder does not hold a finished study.

    Warns
    -----
    UserWarning
        If a row of `boundary` misses its tolerance, or the search has to be made again.

    Examples
    --------
    With the study that the example of `sweep` makes:

    >>> import pggsweep
    >>> study = pggsweep.open_study("results/demo")
    >>> study.folder.name
    'demo'
    >>> study.summary.query("t == 200")[["synergy", "seed", "cooperation"]].round(2)
       synergy  seed  cooperation
    1      3.0     0         0.28
    3      3.0     1         0.31
    5      8.0     0         0.43
    7      8.0     1         0.39
    """

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(os.path.abspath(Path(folder).expanduser()))  # noqa: PTH100 (keeps links)
        # Read these now, since a later sweep under the same name would replace them.
        self.summary: pd.DataFrame = load(folder)
        self._index = read_table(self.folder / "runs.parquet")
        self._manifest = manifest.read_if_sound(self.folder / manifest.NAME) or {"study": {}}
        self._swept = list(self._index.columns.drop(["seed", "file"]))
        with contextlib.suppress(OSError, ValueError):  # a fault shows when `boundary` is used
            _ = self.boundary
        for message in search_warnings(Path(folder).expanduser()):
            warn_caller(message)
        if "phase" not in self.summary and not is_of_counts(self.summary):
            warnings.warn(
                f"The tables of {folder} have no phases, and give an onset to runs that end in "
                f"churn. pggsweep.sweep({str(Path(folder, manifest.NAME))!r}) corrects them from "
                "the stored runs.",
                stacklevel=3,
            )

    @cached_property
    def cells(self) -> pd.DataFrame:
        """The means over seeds, with one row for each cell and snapshot.

        A cell is one combination of the values of the swept parameters.

        Returns
        -------
        pandas.DataFrame
            The swept parameters, `t`, and the mean of each measure with the ends of its 95%
            interval, as in `cooperation`, `cooperation_low` and `cooperation_high`. `reached` is
            the fraction of runs with an onset by `t`, and `phase` and `survivors` are the commonest
            among the runs. A study of `invasions` has one row for each cell, with `fixation` and
            `fixation_time` and their intervals, `unfinished` and `neutral`.

        Examples
        --------
        With the study that the example of `sweep` makes:

        >>> import pggsweep
        >>> study = pggsweep.open_study("results/demo")
        >>> study.cells[["synergy", "t", "runs", "cooperation"]].round(2)
           synergy    t  runs  cooperation
        0      3.0  100     2         0.18
        1      3.0  200     2         0.30
        2      8.0  100     2         0.14
        3      8.0  200     2         0.41
        """
        return cell_means(self.summary, self._swept, self._manifest.get("share_columns", ()))

    @cached_property
    def boundary(self) -> pd.DataFrame | None:
        """The result of the search for a boundary, as in `boundary.csv`.

        Returns
        -------
        pandas.DataFrame or None
            One row for each row of the grid that was searched, with the other swept parameters,
            the kind of `transition`, and the boundary with its 95% interval, as in `synergy`,
            `synergy_low` and `synergy_high`. It is None if the study has no `boundary`.

        Examples
        --------
        The study that the example of `sweep` makes has no search:

        >>> import pggsweep
        >>> pggsweep.open_study("results/demo").boundary is None
        True
        """
        return read_boundary(self.folder) if self._manifest["study"].get("boundary") else None

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """The parameters that have one value in the whole study, whether stated or by default.

        Returns
        -------
        dict
            Those of `Run.parameters`, without the ones that vary between cells. A parameter that
            has no effect in any cell is None. A study of `invasions` has them too.

        Examples
        --------
        With the study that the example of `sweep` makes:

        >>> import pggsweep
        >>> study = pggsweep.open_study("results/demo")
        >>> study.parameters["players"], study.parameters["noise"], "synergy" in study.parameters
        (50, 0.1, False)
        """
        # The runs in a folder differ only in their seeds and in swept values.
        index = self._index[~self._index["file"].str.partition("/")[0].duplicated()]
        if is_of_counts(self.summary):
            store = store_of(self.folder)
            networks = NetworksOf(self._manifest, store.parent.parent)
            paths = (store / file for file in index["file"])
            every = [keywords_in(run_file.read_header(path), path, networks) for path in paths]
        else:
            every = [run.parameters for run in _runs(self.folder, index, self._manifest)]
        varying = {name for name in self._swept if self._index[name].nunique(dropna=False) > 1}
        values = {
            name: {keys.get(name) for keys in every} - {None}
            for name in dict.fromkeys(itertools.chain(*every))
            if name not in varying
        }
        return {name: next(iter(found), None) for name, found in values.items() if len(found) < 2}

    def runs(self, **values: Any) -> list[Run]:
        """Return the runs that have the given values.

        Parameters
        ----------
        **values
            Values of swept parameters or of `seed`. Each takes one value or several. With none, you
            get every run. For "file.py:function", the function's name will do if it is unique.

        Returns
        -------
        list of Run
            The matching runs, each once, even if several cells share it. Each reads its data from
            its file when you first use it.

        Raises
        ------
        InputError
            If a key was not swept, the study has no run with a value, or it counts invasions.

        Examples
        --------
        With the study that the example of `sweep` makes:

        >>> import pggsweep
        >>> study = pggsweep.open_study("results/demo")
        >>> [run.seed for run in study.runs(synergy=8)]
        [0, 1]
        >>> len(study.runs(synergy=[3, 8], seed=0))
        2
        """
        return _runs(self.folder, selected(self._index, values, self.folder), self._manifest)

    def plot(
        self, measure: str = "cooperation", *, ax: "Axes | None" = None, **values: Any
    ) -> "Axes":
        """Plot a measure against the swept parameters, as curves or as a heat map.

        Parameters
        ----------
        measure : str, default "cooperation"
            A column of `cells`, such as "share_C"; "survivors" or "phases" for a map of phases;
            "shares" for a line for each strategy against one parameter; or "onset" for the time by
            which half of the runs reach cooperation. A study of `invasions` has "fixation", which
            is then the default, and "fixation_time".
        ax : matplotlib.axes.Axes, optional
            The axes to draw on. By default, those of a new figure.
        **values
            The snapshot `t`, by default the last, and values of swept parameters to keep. Choose
            one value for each parameter that varies and is not on an axis. They are given as for
            `runs`.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Raises
        ------
        InputError
            If the study lacks the measure or a value, or more parameters vary than a plot can show.

        Examples
        --------
        With the study that the example of `sweep` makes:

        >>> import pggsweep
        >>> study = pggsweep.open_study("results/demo")
        >>> ax = study.plot("cooperation", t=100)
        >>> ax.figure.savefig("cooperation.png")
        """
        from pggsweep.figures import single

        keys = self._swept if is_of_counts(self.summary) else [*self._swept, "t"]
        cells = selected(self.cells, values, self.folder, keys)
        return single.draw(ax, cells, measure, self._swept, self._manifest["study"], self.cells)

    def __repr__(self) -> str:
        return "\n  ".join([self._headline(), *(f"{k}: {v}" for k, v in self._facts().items())])

    def _repr_html_(self) -> str:
        row = "<tr><th>{}</th><td style='text-align: left'>{}</td></tr>"
        rows = "".join(row.format(*map(html.escape, fact)) for fact in self._facts().items())
        cells, swept = self.cells, self._swept
        last = cells.drop_duplicates(swept, keep="last") if swept else cells.tail(1)
        details = [name for name in last if name.endswith(("_low", "_high", "_runs"))]
        shown = [name for name in last if name not in details and not name.startswith("phase_")]
        table = last[shown].to_html(index=False, max_rows=10, float_format="{:.4g}".format)
        return f"<p><b>{html.escape(self._headline())}</b></p><table>{rows}</table>{table}"

    def _headline(self) -> str:
        return f"Study {self.folder.name}: {self._index['file'].nunique():,} runs"

    def _facts(self) -> dict[str, str]:
        from pggsweep.driver.workload import brief
        from pggsweep.study.study import StudyDefinition

        swept = {name: self._index[name].unique().tolist() for name in [*self._swept, "seed"]}
        defaults = StudyDefinition.default_keys()
        keys = {k: v for k, v in self._manifest["study"].items() if v != defaults.get(k)}
        facts = swept | {k: v for k, v in keys.items() if k not in ("name", "seeds", "axes")}
        report = portable.relative(self.folder / "report.html")
        return {key: brief(value) for key, value in facts.items()} | {"report": report}


@overload
def sweep(  # `make keys` writes these arguments, from which editors take the keys
    study: PathLike | None = None, /, *, cores: int | str | None = None,
    profile: PathLike | None = None, dry_run: Literal[False] = False,
    snakemake_flags: Sequence[str] = (), synergy: Any = None, greediness: Any = None,
    players: Any = 1000, steps: Any = 20000, habituation: Any = 0.01, noise: Any = 0.1,
    scale: Any = 8.0, pot: Any = "neighbours", cooperators: Any = 0.0, network: Any = "empty",
    edge_probability: Any = 0.05, ring_degree: Any = 4, shortcut_probability: Any = 0.4,
    attachments: Any = 2, degree: Any = 4, cost: Any = "per_game", rewiring: Any = "random",
    updating: Any = "synchronous", changes: Any = "independent", loss_aversion: Any = 1.0,
    space: Any = "network", density: Any = 0.5, reach: Any = 5, switching: Any = "aspiration",
    temperature: Any = 0.5, dropping: Any = "random", adding: Any = "random",
    earning: Any = "games", aspiring: Any = "greediness", remembering: Any = "none",
    record_every: Any = 1, game: Any = "public_goods", groups: Any = None, group_size: Any = None,
    scoring: Any = "sum", cooperating: Any = None, choosing: Any = "none", selection: Any = 0.1,
    mutation: Any = 0.0, switching_rate: Any = 1.0, memberships: Any = None,
    rewiring_rate: Any = 1.0, invasions: Any = None, invader: Any = None, resident: Any = None,
    name: Any = "study", seeds: Any = (0, 1, 2, 3, 4), window: Any = 100,
    snapshots: Any = (100, 250, 500, 1000, 10000, 20000), axes: Any = None, paper: Any = False,
    long_claims: Any = False, boundary: Any = False, boundary_of: Any = None,
    boundary_tolerance: Any = 0.1, engine: Any = "compiled", network_columns: Any = None,
    group_columns: Any = None, ramp: Any = None, measure_at: Any = None, measures: Any = None,
    start: Any = None, **keys: Any,
) -> Study: ...  # fmt: skip
@overload
def sweep(study: PathLike | None = None, /, *, dry_run: bool, **keys: Any) -> Study | None: ...
def sweep(
    study: PathLike | None = None,
    /,
    *,
    cores: int | str | None = None,
    profile: PathLike | None = None,
    dry_run: bool = False,
    snakemake_flags: Sequence[str] = (),
    **keys: Any,
) -> Study | None:
    """Play every run of a study, store the results and open them.

    A study is a grid of parameter values, with several seeds in each cell. Its tables, figures and
    report go to `results/<name>/` in the working folder, and its runs to `results/runs/`. Stored
    runs are reused, so the same call resumes a sweep that was interrupted.

    Parameters
    ----------
    study : str or path-like, optional
        A YAML file of keys, or a finished study's folder or `study.json`.
    cores : int or "all", optional
        Number of cores to use. By default all, unless a profile decides.
    profile : str or path-like, optional
        A Snakemake profile, such as "profiles/slurm" for a cluster.
    dry_run : bool, default False
        Only print how many runs are missing and what they will cost.
    snakemake_flags : sequence of str, optional
        Further command-line flags for Snakemake.
    **keys
        Parameters of the model and keys of a study, which `help(pggsweep.sweep)` lists with their
        defaults. They replace those in the file, and None removes one. To sweep a parameter or a
        keyword of a game or rule, give it a list, a range, an array, or a dict such as
        `{"start": 3, "stop": 5, "step": 0.5}`, which includes its stop. `game`, rules and
        `measures` also take functions, and `network` and `start` take networkx graphs.

    Returns
    -------
    Study or None
        The finished study, or None for a dry run.

    Raises
    ------
    InputError
        If a key is unknown, a value is out of range, or one of your functions fails the checks
        before the sweep.
    SweepError
        If a job fails. Finished runs are kept.

    See Also
    --------
    simulate : Play one run without storing it.
    open_study : Open the study again later.

    Examples
    --------
    Two values of synergy with two seeds each make four runs:

    >>> import pggsweep
    >>> study = pggsweep.sweep(
    ...     name="demo", synergy=[3, 8], greediness=0.7, seeds=2, players=50, steps=200
    ... )
    >>> len(study.runs())
    4
    """
    from pggsweep.driver import launcher

    flags = launcher.flags_for(cores, profile, snakemake_flags)
    folder = launcher.sweep(
        [] if study is None else [Path(study)], without_unused(keys), flags, dry_run
    )
    return None if dry_run else Study(folder)


key_help.add_keys(sweep, key_help.model_keys() + key_help.study_keys())


def open_study(folder: PathLike) -> Study:
    """Open a finished study.

    Parameters
    ----------
    folder : str or path-like
        The study's folder, such as "results/paper".

    Returns
    -------
    Study
        Its tables, runs and figures.

    Raises
    ------
    InputError
        If the folder does not hold a finished study.

    Examples
    --------
    With the study that the example of `sweep` makes:

    >>> import pggsweep
    >>> study = pggsweep.open_study("results/demo")
    >>> len(study.runs())
    4
    """
    return Study(folder)


def load(study: PathLike) -> pd.DataFrame:
    """Read a finished study's summary table.

    Parameters
    ----------
    study : str or path-like
        The study's folder, such as "results/paper".

    Returns
    -------
    pandas.DataFrame
        One row for each cell, seed and snapshot, the same as `open_study(study).summary`.

    Raises
    ------
    InputError
        If the folder does not hold a finished study.

    Examples
    --------
    With the study that the example of `sweep` makes:

    >>> import pggsweep
    >>> summary = pggsweep.load("results/demo")
    >>> summary.query("t == 200").groupby("synergy")["cooperation"].mean().round(2).to_dict()
    {3.0: 0.3, 8.0: 0.41}
    """
    return read_table(Path(study).expanduser() / "summary.parquet")


def load_runs(study: PathLike, **cell: Any) -> list[Run]:
    """Read the runs of a finished study that have the given values.

    This gives the same runs as `open_study(study).runs(**cell)`.

    Parameters
    ----------
    study : str or path-like
        The study's folder, such as "results/paper".
    **cell
        The values, as for `Study.runs`.

    Returns
    -------
    list of Run
        The matching runs.

    Raises
    ------
    InputError
        If `Study.runs` would, or the folder does not hold a finished study.

    Examples
    --------
    With the study that the example of `sweep` makes:

    >>> import pggsweep
    >>> pggsweep.load_runs("results/demo", synergy=8, seed=1)
    [<Run: synergy 8, greediness 0.7, seed 1, 50 players, 200 steps>]
    """
    folder = Path(os.path.abspath(Path(study).expanduser()))  # noqa: PTH100 (keeps links)
    index = selected(read_table(Path(study).expanduser() / "runs.parquet"), cell, Path(study))
    return _runs(folder, index, manifest.read_if_sound(folder / manifest.NAME) or {})


def _runs(folder: Path, index: pd.DataFrame, document: dict[str, Any]) -> list[Run]:
    if index["file"].str.contains(OF_COUNT).any():
        raise InputError(
            f"{folder} counts invasions, and a count has no series or final state. The study's "
            "`summary` has each count, and `cells` pools the seeds."
        )
    store = store_of(folder)
    networks = NetworksOf(document, store.parent.parent)
    return [Run(StoredTrajectory(store / file, networks)) for file in index["file"].unique()]
