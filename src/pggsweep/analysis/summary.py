"""Summarise stored runs: one row for each run and snapshot, and then the means of each cell."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype
from scipy.special import stdtrit

from pggsweep.analysis import counts, extra_measures
from pggsweep.analysis.intervals import CONFIDENCE, wilson
from pggsweep.model.measures import MEASURES, PHASES
from pggsweep.store import measured
from pggsweep.store.runs import opened
from pggsweep.store.tables import read_table
from pggsweep.study.plan import Plan, Subgrid
from pggsweep.study.study import StudyDefinition

RANGES = {
    **dict.fromkeys(("cooperation", "instability", "clustering"), (0, 1)),
    **dict.fromkeys(("largest_component", "payoff_gini"), (0, 1)),
    **dict.fromkeys(("agglomeration", "degree_variance", "crash_rate"), (0, np.inf)),
    **dict.fromkeys(("enrichment", "assortativity"), (-1, 1)),
}


def run_index(plan: Plan) -> pd.DataFrame:
    """Return a table of the swept parameters, the seed and the file of each run of the grid."""
    rows = [
        (*labels.values(), run.seed, run.file)
        for subgrid in plan.subgrids
        for labels, run in plan.labelled_runs(subgrid)
    ]
    return pd.DataFrame(rows, columns=[*plan.study.swept, "seed", "file"])


def summarise(plan: Plan, store: Path) -> pd.DataFrame:
    """Return a table with a row for each run and snapshot.

    With the default window and snapshots, only the files' headers are read.
    """
    if plan.study.counts_invasions:
        return counts.summarise(plan, store)
    table = pd.concat(
        [_of_subgrid(plan, subgrid, store) for subgrid in plan.subgrids], ignore_index=True
    )
    # The format puts the columns of `measures` between `phase` and the shares.
    last = table.loc[:, "phase":].columns[1:]
    first = table.drop(columns=last).assign(**dict(_extra_measures(plan, store)))
    return first.join(table[last])


def _extra_measures(plan: Plan, store: Path) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the name and column of each of `measures`, with NaN at times not asked for."""
    for name, measure in plan.study.measures.items():
        values, column = measured.read(store, extra_measures.identity(measure)), []
        for subgrid in plan.subgrids:
            p = subgrid.setting.parameters
            times, asked = plan.study.times(p), plan.study.measure_times(p)
            for run in plan.grid_runs(subgrid):
                column += [values[run.file][str(t)] if t in asked else None for t in times]
        yield name, np.array(column, np.float64)


def _of_subgrid(plan: Plan, subgrid: Subgrid, store: Path) -> pd.DataFrame:
    study, rows = plan.study, []
    times = study.times(subgrid.setting.parameters)
    for labels, run in plan.labelled_runs(subgrid):
        stored = opened(store, run)
        taken = stored.snapshots(times, study.options.window)
        if not stored.share_names:  # `public_goods`, perhaps beside other games
            cooperation = np.array(taken["cooperation"])
            taken |= {"share_C": cooperation.tolist(), "share_D": (1 - cooperation).tolist()}
        columns = {
            **{name: taken[name] for name in MEASURES},
            "onset": [stored.onset] * len(times),
            "phase": stored.phases(times),
            **{name: taken.get(name, [None] * len(times)) for name in study.share_columns},
            **({"survivors": stored.survivors(times)} if study.has_survivors else {}),
        }
        rows += [
            (*labels.values(), run.seed, *row) for row in zip(times, *columns.values(), strict=True)
        ]
    table = pd.DataFrame(rows, columns=[*study.swept, "seed", "t", *columns])
    return table.astype(dict.fromkeys([*MEASURES, "onset", *study.share_columns], np.float64))


def is_of_counts(summary: pd.DataFrame) -> bool:
    """Whether this is the summary of a study of invasions. No keyword may be called `t`."""
    return "t" not in summary


def names_survivors(table: pd.DataFrame) -> bool:
    """Whether the table has a column `survivors` of names. A measure of that name has numbers."""
    return "survivors" in table and not is_numeric_dtype(table["survivors"])


def cell_means(summary: pd.DataFrame, swept: list[str], shares: Sequence[str] = ()) -> pd.DataFrame:
    """Return each cell's means over seeds, with Student intervals, and statistics of its onsets."""
    if is_of_counts(summary):
        return counts.pooled(summary, swept)
    reached = summary["onset"] <= summary["t"]
    table = summary.assign(reached=reached, onset=summary["onset"].where(reached))
    groups = table.groupby([*swept, "t"], sort=False, dropna=False)
    cells = groups.size().to_frame("runs")
    extra = summary.loc[:, "onset":].columns.drop([*MEASURES, "onset", "phase"], errors="ignore")
    has_survivors = names_survivors(summary[extra])
    for name in (*MEASURES, *extra.drop(["survivors"] * has_survivors)):
        mean, runs = groups[name].mean(), groups[name].count()
        margin = stdtrit(runs - 1, (1 + CONFIDENCE) / 2) * groups[name].sem()
        limits = (0, 1) if name in shares else RANGES.get(name, (None, None))
        cells[name] = mean
        cells[f"{name}_low"] = (mean - margin).clip(*limits)
        cells[f"{name}_high"] = (mean + margin).clip(*limits)
        if name not in (*MEASURES, *shares) or name == "enrichment":  # no run lacks the others
            cells[f"{name}_runs"] = runs
    cells["reached"] = groups["reached"].mean()
    cells["reached_low"], cells["reached_high"] = wilson(cells["reached"], cells["runs"])
    cells["median_onset"] = groups["onset"].median()
    cell = groups.ngroup().to_numpy()
    cells = cells.assign(**_waiting_times(cell, table["onset"].to_numpy(np.float64)))
    if "phase" in table:  # summaries from before there were phases can still be opened
        cells = cells.assign(**_commonest_phases(cell, table["phase"]))
    if has_survivors:
        cells = cells.assign(**_commonest_survivors(cell, table["survivors"]))
    return cells.reset_index()


def _waiting_times(cell: np.ndarray, onsets: np.ndarray) -> dict[str, np.ndarray]:
    """Return each cell's median onset, with a confidence interval.

    The median is the time at which the share of runs with an onset first reaches one half. The ends
    of its interval are the times at which the ends of that share's interval do. A run with no onset
    is censored: it counts as later than all others.
    """
    order = np.lexsort((onsets, cell))
    cell, onsets = cell[order], onsets[order]
    runs = np.bincount(cell)
    share = (np.arange(len(cell)) - (runs.cumsum() - runs)[cell] + 1) / runs[cell]
    low, high = wilson(share, runs[cell])
    times = {
        f"waiting_time{end}": pd.Series(np.where(level >= 0.5, onsets, np.nan)).groupby(cell).min()
        for end, level in (("", share), ("_low", high), ("_high", low))
    }
    # So few runs cannot exclude that half of all runs have their onset before the first of them.
    times["waiting_time_low"] = times["waiting_time_low"].where(wilson(0, runs)[1] < 0.5)
    return {name: column.to_numpy() for name, column in times.items()}


def _commonest_phases(cell: np.ndarray, phases: pd.Series) -> dict[str, np.ndarray]:
    shares = np.array([np.bincount(cell, phases == name) for name in PHASES]) / np.bincount(cell)
    return {
        "phase": np.array(PHASES)[shares.argmax(0)],
        "phase_agreement": shares.max(0),
        **{f"phase_{name}": share for name, share in zip(PHASES, shares, strict=True)},
    }


def _commonest_survivors(cell: np.ndarray, survivors: pd.Series) -> dict[str, np.ndarray]:
    """Return each cell's commonest survivors, and the share of its runs that have them.

    A tie goes to the larger set of strategies, as a finite population loses some by chance.
    """
    runs = pd.DataFrame({"cell": cell, "name": survivors.to_numpy()}).value_counts().reset_index()
    runs["size"] = runs["name"].str.count(r"\+")
    ranked = runs.sort_values(
        ["cell", "count", "size", "name"], ascending=[True, False, False, True]
    )
    first = ranked.drop_duplicates("cell")
    agreement = first["count"].to_numpy() / np.bincount(cell)
    return {"survivors": first["name"].to_numpy(), "survivors_agreement": agreement}


def load_cells(folder: Path, study: StudyDefinition) -> pd.DataFrame:
    """Read a study's summary table, and return the means of its cells."""
    return cell_means(read_table(folder / "summary.parquet"), study.swept, study.share_columns)
