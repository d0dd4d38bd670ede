"""Sweep a study, and open a finished one."""

import html
import os
import warnings
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from pggsweep.analysis.selection import selected
from pggsweep.analysis.summary import cell_means
from pggsweep.api.run import Run
from pggsweep.store import manifest
from pggsweep.store.manifest import NetworksOf
from pggsweep.store.runs import StoredTrajectory
from pggsweep.store.tables import read_table, store_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PathLike = str | os.PathLike[str]


class Study:
    """A finished study. It needs only its files, wherever they were copied to."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(os.path.abspath(Path(folder).expanduser()))  # noqa: PTH100 (keeps links)
        # Read together, so that a later sweep under this name cannot mix two studies.
        self.summary: pd.DataFrame = load(folder)
        self._index = read_table(self.folder / "runs.parquet")
        self._manifest = manifest.read_if_sound(self.folder / manifest.NAME) or {"study": {}}
        self._swept = list(self._index.columns.drop(["seed", "file"]))
        if "phase" not in self.summary:
            warnings.warn(
                f"The tables of {folder} have no phases, and give an onset to runs that end in "
                f"churn. pggsweep.sweep({str(Path(folder, manifest.NAME))!r}) corrects them from "
                "the stored runs.",
                stacklevel=3,
            )

    @cached_property
    def cells(self) -> pd.DataFrame:
        """One row for each cell and snapshot: means over seeds, with 95% intervals."""
        return cell_means(self.summary, self._swept)

    def runs(self, **values: Any) -> list[Run]:
        """The runs at these values of the swept parameters or `seed`; each takes one or several."""
        return _runs(self.folder, selected(self._index, values, self.folder), self._manifest)

    def plot(
        self, measure: str = "cooperation", *, ax: "Axes | None" = None, **values: Any
    ) -> "Axes":
        """Draw `phases`, `onset` or a column of `cells`, as curves or a map, and return the axes.

        `values` choose a snapshot (`t`, by default the last) and values of swept parameters.
        """
        from pggsweep.figures import single

        cells = selected(self.cells, values, self.folder, [*self._swept, "t"])
        return single.draw(ax, cells, measure, self._swept, self._manifest["study"])

    def __repr__(self) -> str:
        return "\n  ".join([self._headline(), *(f"{k}: {v}" for k, v in self._facts().items())])

    def _repr_html_(self) -> str:
        row = "<tr><th>{}</th><td style='text-align: left'>{}</td></tr>"
        rows = "".join(row.format(*map(html.escape, fact)) for fact in self._facts().items())
        last = self.cells.drop_duplicates(self._swept, keep="last")
        details = [name for name in last if name.endswith(("_low", "_high", "_runs"))]
        shown = [name for name in last if name not in details and not name.startswith("phase_")]
        table = last[shown].to_html(index=False, max_rows=10, float_format="{:.4g}".format)
        return f"<p><b>{html.escape(self._headline())}</b></p><table>{rows}</table>{table}"

    def _headline(self) -> str:
        return f"Study {self.folder.name}: {len(self._index):,} runs"

    def _facts(self) -> dict[str, str]:
        from pggsweep.driver.workload import brief
        from pggsweep.study.study import StudyDefinition

        swept = {name: self._index[name].unique().tolist() for name in [*self._swept, "seed"]}
        defaults = StudyDefinition.default_keys()
        keys = {k: v for k, v in self._manifest["study"].items() if v != defaults.get(k)}
        facts = swept | {k: v for k, v in keys.items() if k not in ("name", "seeds", "axes")}
        report = os.path.relpath(self.folder / "report.html")
        return {key: brief(value) for key, value in facts.items()} | {"report": report}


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
    """Run a study into `results/` of the working folder, and open it. Stored runs are reused.

    `study` is a YAML file or a finished study's `study.json`. `keys` are those of such a file, and
    replace its own. With `dry_run`, this prints the cost and returns None.
    """
    from pggsweep.driver import launcher

    flags = launcher.flags_for(cores, profile, snakemake_flags)
    folder = launcher.sweep([] if study is None else [Path(study)], keys, flags, dry_run)
    return None if dry_run else Study(folder)


def open_study(folder: PathLike) -> Study:
    """Open a finished study, such as `results/paper`."""
    return Study(folder)


def load(study: PathLike) -> pd.DataFrame:
    """A study's summary: one row for each cell, seed and snapshot. `study` is its folder."""
    return read_table(Path(study).expanduser() / "summary.parquet")


def load_runs(study: PathLike, **cell: Any) -> list[Run]:
    """The same as `open_study(study).runs(**cell)`."""
    folder = Path(os.path.abspath(Path(study).expanduser()))  # noqa: PTH100 (keeps links)
    index = selected(read_table(Path(study).expanduser() / "runs.parquet"), cell, Path(study))
    return _runs(folder, index, manifest.read_if_sound(folder / manifest.NAME) or {})


def _runs(folder: Path, index: pd.DataFrame, document: dict[str, Any]) -> list[Run]:
    store = store_of(folder)
    networks = NetworksOf(document, store.parent.parent)
    return [Run(StoredTrajectory(store / file, networks)) for file in index["file"]]
