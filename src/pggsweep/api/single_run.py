"""The summary that `pggsweep run` prints, and the files that it writes."""

import io
import re
from pathlib import Path

import pandas as pd
import yaml

from pggsweep.model import measures
from pggsweep.runs.run import BaseRun, trajectory_of
from pggsweep.store.formats import write_atomically
from pggsweep.store.tables import write_table

# The first half of a value that the shell has parted, such as `no header`. At the start,
# `two mode` names two columns.
_PARTED = re.compile(
    r"(?<![^\0])(no(?=\0(?:header|title|labels|comments|blanks|tie=))"
    r"|any(?=\0names(?:\0|$))|(?<=\0)two(?=\0mode(?:\0|$)))\0"
)


def columns(words: list[str] | None) -> list[str] | None:
    """Parse the words after `--network-columns` or `--group-columns`.

    >>> columns(["2", "3"]), columns(["2,3"]), columns(["[from,", "'to whom']"])
    (['2', '3'], ['2', '3'], ['from', 'to whom'])
    >>> columns(["1", "2", "no", "header"])
    ['1', '2', 'no header']
    >>> columns(["1", "2", "two", "mode"]), columns(["matrix", "no", "tie=9"])
    (['1', '2', 'two mode'], ['matrix', 'no tie=9'])
    >>> columns(["two", "mode"]), columns(["one", "two", "model"])
    (['two', 'mode'], ['one', 'two', 'model'])
    """
    if words:
        words = _PARTED.sub(r"\1 ", "\0".join(words)).split("\0")
    if words is None or not (words[0].startswith("[") or len(words) == 1):
        return words
    inside = " ".join(words).removeprefix("[").removesuffix("]")
    return yaml.load(f"[{inside}]", yaml.BaseLoader)


def summary(run: BaseRun) -> str:
    trajectory = trajectory_of(run)
    p = trajectory.parameters
    times = measures.snapshot_times(p.steps, every=p.record_every)
    table = trajectory.snapshots(times, measures.WINDOW)
    table["phase"] = trajectory.phases(times)
    if (p.game, p.switching) != ("public_goods", "aspiration") or p.uses_game_keys:
        table["survivors"] = trajectory.survivors(times)
    lines = [
        f"{trajectory.title}: {p.players:,} players, {p.steps:,} steps",
        pd.DataFrame({"t": times, **table}).to_string(index=False, float_format="%.4f", na_rep="-"),
        "No onset of cooperation." if run.onset is None else f"Onset at t = {run.onset:,}.",
    ]
    if p.given:
        lines.insert(1, p.given.summary())
    return "\n".join(lines)


def _write_series(run: BaseRun, path: Path) -> None:
    write_table(run.series, path)


def _write_plot(run: BaseRun, path: Path) -> None:
    from pggsweep.figures import style, time_series

    content, title = io.BytesIO(), time_series.run_title(run)
    with style.house_style():
        figure = time_series.three_measures(run.series, title, game=time_series.game_of(run))
        figure.savefig(content, format=path.suffix[1:])
    write_atomically(path, content.getvalue())


def _write_graph(run: BaseRun, path: Path) -> None:
    import networkx as nx

    content = io.BytesIO()
    nx.write_graphml(run.graph(), content, named_key_ids=True)
    write_atomically(path, content.getvalue())


WRITERS = {"series": _write_series, "plot": _write_plot, "graph": _write_graph}
