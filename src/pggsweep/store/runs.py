"""One Parquet file for each run. docs/format.md describes it."""

import contextlib
import json
import math
import zlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from pggsweep.errors import DamagedFileError, InputError
from pggsweep.model import measures
from pggsweep.model.fingerprint import measures_fingerprint
from pggsweep.model.parameters import GivenNetwork
from pggsweep.model.state import COUNTS, MEANS, Record, State
from pggsweep.store import formats
from pggsweep.study.plan import PlannedRun, file_in_setting
from pggsweep.study.study import label

if TYPE_CHECKING:
    import pandas as pd

_CHECKSUM_KEY = b"pggsweep_crc32"
_MEAN_BITS = 18  # significant bits kept of payoff and satisfaction: five decimal digits


def write_run(store: Path, run: PlannedRun, record: Record, final: State) -> None:
    columns = measures.columns_of(record)
    arrays = {
        "t": np.arange(record.counts.shape[1], dtype=np.int32),
        **{name: columns[name].astype(np.int32) for name in COUNTS},
        **{name: _shortened(columns[name]) for name in MEANS},
        "enrichment": record.enrichment[:-1].astype(np.float32),
    }
    header = json.dumps(_header(run, columns, final), allow_nan=False).encode()
    table = pa.table({name: _arrow(values) for name, values in arrays.items()})
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(
        sink,
        table.schema,
        compression="zstd",
        use_dictionary=False,
        column_encoding={
            name: "DELTA_BINARY_PACKED" if values.dtype.kind == "i" else "BYTE_STREAM_SPLIT"
            for name, values in arrays.items()
        },
        write_statistics=False,
        write_page_checksum=True,
        store_schema=False,
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata(
            {formats.METADATA_KEY: header, _CHECKSUM_KEY: str(zlib.crc32(header))}
        )
    formats.write_atomically(store / run.file, memoryview(sink.getvalue()))


def _header(run: PlannedRun, columns: measures.Columns, final: State) -> dict[str, Any]:
    p = run.parameters
    times = measures.snapshot_times(p.steps)
    snapshots = measures.snapshots(columns, p.players, times)
    degrees, players = np.unique(final.network.degree, return_counts=True)
    return {
        "format_version": formats.VERSION,
        "parameters": {name: label(value) for name, value in p.in_use().items()},
        "network_digest": p.network.digest if isinstance(p.network, GivenNetwork) else None,
        "seed": run.seed,
        "fingerprint": run.setting.fingerprint,
        "measures_fingerprint": measures_fingerprint(),
        "versions": formats.versions(),
        "onset": measures.onset(columns["cooperators"], p.players),
        "snapshots": {
            "window": measures.WINDOW,
            "t": times,
            **{k: [None if math.isnan(x) else x for x in v] for k, v in snapshots.items()},
        },
        "degrees": {"degree": degrees.tolist(), "players": players.tolist()},
    }


def _shortened(values: NDArray[np.float64]) -> NDArray[np.float32]:
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.rint(mantissa * 2**_MEAN_BITS), exponent - _MEAN_BITS).astype(np.float32)


def _arrow(values: NDArray[Any]) -> pa.Array:
    # pa.array would import pandas, which takes longer than a run.
    present = pa.py_buffer(np.packbits(~np.isnan(values), bitorder="little"))
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [present, pa.py_buffer(values)])


class StoredRun:
    """A run from the store. Its series is read on first use."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with self._opened() as file:
            metadata = file.metadata.metadata
            header = metadata[formats.METADATA_KEY]
            self._header = formats.check_version(json.loads(header), path)
            if zlib.crc32(header) != int(metadata[_CHECKSUM_KEY]):
                raise ValueError("its header fails the checksum")
        self.parameters: dict[str, Any] = self._header["parameters"]
        self.seed: int = self._header["seed"]
        self.versions: dict[str, str] = self._header["versions"]

    def __repr__(self) -> str:
        return f"StoredRun({str(self.path)!r})"

    @cached_property
    def series(self) -> "pd.DataFrame":
        """As from `simulate`, with payoff and satisfaction to five digits."""
        return measures.series(self._columns(), self.parameters["players"])

    @cached_property
    def onset(self) -> int | None:
        """The step from which cooperation lasts, if there is one."""
        if self._header["measures_fingerprint"] == measures_fingerprint():
            return self._header["onset"]
        return measures.onset(self._columns()["cooperators"], self.parameters["players"])

    @property
    def degrees(self) -> NDArray[np.int64]:
        """All players' final degrees, in rising order."""
        return np.repeat(self._header["degrees"]["degree"], self._header["degrees"]["players"])

    def _snapshots(self, times: list[int], window: int) -> dict[str, list[Any]]:
        stored = self._header["snapshots"]
        current = self._header["measures_fingerprint"] == measures_fingerprint()
        if current and window == stored["window"] and set(times) <= set(stored["t"]):
            rows = [stored["t"].index(t) for t in times]
            return {name: [stored[name][row] for row in rows] for name in measures.MEASURES}
        return measures.snapshots(self._columns(), self.parameters["players"], times, window)

    def _columns(self) -> measures.Columns:
        with self._opened() as file:
            table = file.read(use_threads=False)
            if table.num_rows != self.parameters["steps"]:
                raise ValueError(f"it has {table.num_rows} rows")
            columns = {name: table[name].to_numpy() for name in (*COUNTS, *MEANS, "enrichment")}
        enrichment, stored = np.append(columns["enrichment"], np.nan), self._header["snapshots"]
        enrichment[stored["t"]] = np.array(stored["enrichment"], np.float64)
        return {**columns, "enrichment": enrichment}

    @contextlib.contextmanager
    def _opened(self) -> Iterator[pq.ParquetFile]:
        try:
            with pq.ParquetFile(
                self.path, page_checksum_verification=True, pre_buffer=False
            ) as file:
                yield file
        except InputError:
            raise
        except FileNotFoundError:
            raise InputError(
                f"{self.path} is missing. Run snakemake to compute it again."
            ) from None
        except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
            if getattr(error, "errno", None):  # the system refused; the file may be sound
                raise InputError(f"cannot read {self.path}: {error}") from None
            raise DamagedFileError(self.path, str(error).splitlines()[0]) from None


def verify(store: Path) -> Iterator[tuple[Path, InputError | None]]:
    """Read every run in full, and give each with what is wrong with it, if anything."""
    for path in sorted(store.glob("*/*/*.parquet")):
        try:
            run = StoredRun(path)
            run._columns()
            cell = run.parameters["synergy"], run.parameters["greediness"], run.seed
            if not path.as_posix().endswith(file_in_setting(*cell)):
                raise DamagedFileError(path, "it holds another run")
        except InputError as error:
            yield path, error
        else:
            yield path, None
