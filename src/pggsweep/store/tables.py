"""Open a finished study. This needs only its files, wherever they were copied to."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pggsweep.errors import InputError
from pggsweep.store import formats
from pggsweep.store.runs import StoredRun
from pggsweep.study.study import Study
from pggsweep.validation import refuse_unknown_keys


def load(study: str | os.PathLike[str]) -> pd.DataFrame:
    """A study's summary: one row for each cell, seed and snapshot. `study` is its folder."""
    return read_table(Path(study) / "summary.parquet")


def load_runs(study: str | os.PathLike[str], **cell: Any) -> list[StoredRun]:
    """The stored runs of a study that match these values of its swept parameters or `seed`.

    For example, `load_runs("results/paper", synergy=4, greediness=0.65)[0].series`.
    """
    index = read_table(Path(study) / "runs.parquet")
    refuse_unknown_keys(cell, index.columns.drop("file"))
    for name, value in cell.items():
        if index[name].dtype.kind == "f" and not isinstance(value, str):
            matches = np.isclose(index[name], value, rtol=1e-12, atol=0)
        else:
            matches = index[name] == value
        if not matches.any():
            choices = ", ".join(map(str, index[name].unique()[:30]))
            raise InputError(f"{name}: {value!r} is not in {study}, which has {choices}.")
        index = index[matches]
    store = Path(os.path.abspath(study)).parent / "runs"  # noqa: PTH100 (links stay unresolved)
    return [StoredRun(store / file) for file in index["file"]]


def missing_runs(store: Path) -> list[Path]:
    """The runs that the studies beside this store were made from, and that it no longer has."""
    indexes = store.resolve().parent.glob("*/runs.parquet")
    files = {store / file for index in indexes for file in read_table(index)["file"]}
    return sorted(file for file in files if not file.exists())


def load_boundary(folder: Path, study: Study) -> pd.DataFrame | None:
    if not study.options.boundary:
        return None
    return pd.read_csv(
        folder / "boundary.csv", dtype={"network": str}, float_precision="round_trip"
    )


def read_table(path: Path) -> pd.DataFrame:
    if not path.is_file():
        raise InputError(
            f"{path} does not exist. Give the folder of a finished study, such as results/paper."
        )
    try:
        with pq.ParquetFile(path) as file:
            header, table = json.loads(file.metadata.metadata[formats.METADATA_KEY]), file.read()
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} cannot be read ({error}). Delete it, and snakemake makes it again."
        ) from None
    formats.check_version(header, path)
    return table.to_pandas()


def write_table(table: pd.DataFrame, path: Path) -> None:
    if path.suffix == ".csv":
        formats.write_atomically(path, table.to_csv(index=False).encode())
        return
    header = json.dumps({"format_version": formats.VERSION, "versions": formats.versions()})
    arrow = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    sink = pa.BufferOutputStream()
    pq.write_table(arrow.replace_schema_metadata({formats.METADATA_KEY: header}), sink)
    formats.write_atomically(path, memoryview(sink.getvalue()))
