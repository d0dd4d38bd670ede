"""Read and write a study's tables, as Parquet or CSV."""

import json
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pandas.api.types import infer_dtype

from pggsweep.errors import InputError
from pggsweep.store import formats, manifest, searches

# From 3.1 on, pandas reads floats exactly by default, and warns of this option.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EXACT_FLOATS = {} if _IS_EXACT else {"float_precision": "round_trip"}


def store_of(folder: Path) -> Path:
    """Return the store of the study in `folder`, which may be in a subfolder of the results."""
    stores = (parent / "runs" for parent in folder.parents)
    return next(
        (store for store in stores if any(store.glob("*/synergy_*"))), folder.parent / "runs"
    )


def missing_runs(store: Path) -> list[Path]:
    """Return the runs that this store's studies were made from, and that it no longer has."""
    results, depth = store.resolve().parent, "**" if store.name == "runs" else "*"

    def in_studies(name: str) -> list[Path]:
        found = results.glob(f"{depth}/{name}")
        return [path for path in found if store_of(path.parent).parent == results]

    files = {file for index in in_studies("runs.parquet") for file in read_table(index)["file"]}
    for path in in_studies(searches.RECORD):
        record = searches.read(
            path.parent, manifest.read_if_sound(path.parent / manifest.NAME) or {}
        )
        if record and record.is_current:
            files |= record.files
    return sorted(store / file for file in files if not (store / file).exists())


def read_boundary(folder: Path) -> pd.DataFrame:
    """Read boundary.csv. A column that is text in the other tables stays text, even a "1"."""
    index = folder / "runs.parquet"
    columns = read_table(index).items() if index.exists() else ()
    text = [name for name, column in columns if infer_dtype(column) == "string"]
    return pd.read_csv(
        folder / searches.TABLE,
        dtype=dict.fromkeys(["network", "start", *text], str),
        keep_default_na=False,  # a label may be NA or None
        na_values=[""],
        **_EXACT_FLOATS,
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
            f"{path} cannot be read ({error}). Delete it, and a sweep makes it again."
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
