"""Read and write the file of one run: Parquet, with a JSON header, a final state and checksums.

docs/format.md describes the format.
"""

import contextlib
import io
import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from pggsweep.errors import DamagedFileError, InputError
from pggsweep.store import formats

Arrays = dict[str, NDArray[Any]]

_HEADER_CHECKSUM, _FILE_CHECKSUM = b"pggsweep_crc32", b"pggsweep_file_crc32"
_BLANK = b"00000000"


def write(path: Path, header: dict[str, Any], columns: Arrays, state: Arrays | None) -> None:
    table = pa.table({name: _arrow(values) for name, values in columns.items()})
    sink = io.BytesIO()
    with pq.ParquetWriter(
        sink,
        table.schema,
        compression="zstd",
        use_dictionary=False,
        column_encoding={
            name: "DELTA_BINARY_PACKED" if values.dtype.kind == "i" else "BYTE_STREAM_SPLIT"
            for name, values in columns.items()
        },
        write_statistics=False,
        write_page_checksum=True,
        store_schema=False,
    ) as writer:
        writer.write_table(table)
        # The state goes between the table and the footer, where Parquet readers ignore it.
        place = None
        if state is not None:
            archive = io.BytesIO()
            np.savez_compressed(archive, allow_pickle=False, **state)
            place = {"offset": sink.tell(), "length": sink.write(archive.getvalue())}
        text = json.dumps(header | {"state": place}, allow_nan=False).encode()
        checksums = {_HEADER_CHECKSUM: str(zlib.crc32(text)), _FILE_CHECKSUM: _BLANK}
        writer.add_key_value_metadata({formats.METADATA_KEY: text, **checksums})
    content = bytearray(sink.getvalue())
    content[_checksum_place(content) or slice(0)] = b"%08x" % zlib.crc32(content)
    formats.write_atomically(path, memoryview(content))


def read_header(path: Path) -> dict[str, Any]:
    with _reading(path), _parquet(path) as file:
        metadata = file.metadata.metadata
        text = metadata[formats.METADATA_KEY]
        if _HEADER_CHECKSUM in metadata and metadata[_HEADER_CHECKSUM] != b"%d" % zlib.crc32(text):
            raise DamagedFileError(path, "its header fails the checksum")
        return formats.check_version(json.loads(text), path)


def read_columns(path: Path, rows: int, names: list[str] | None = None) -> Arrays:
    with _reading(path), _parquet(path) as file:
        table = file.read(names, use_threads=False)
        if table.num_rows != rows:
            raise DamagedFileError(path, f"it has {table.num_rows} rows, not {rows}")
        return {name: _numpy(table[name].combine_chunks()) for name in table.column_names}


def read_state(path: Path, place: dict[str, int]) -> Arrays:
    """Read the final state's arrays. `place` is their offset and length, from the header."""
    with _reading(path), path.open("rb") as file:
        file.seek(place["offset"])
        with np.load(io.BytesIO(file.read(place["length"])), allow_pickle=False) as archive:
            return dict(archive)


def check_bytes(path: Path) -> None:
    """Raise DamagedFileError if the file is cut short or fails its checksum, without pyarrow."""
    if not formats.is_whole(path):
        raise DamagedFileError(path, "it is cut short")
    content = bytearray(path.read_bytes())
    if place := _checksum_place(content):
        stated, content[place] = content[place], _BLANK
        if stated != b"%08x" % zlib.crc32(content):
            raise DamagedFileError(path, "it fails its checksum")


def is_sound(path: Path) -> bool:
    """Return whether the file exists, is complete and passes its checksum."""
    try:
        check_bytes(path)
    except DamagedFileError:
        return False
    return True


def _checksum_place(content: bytearray) -> slice | None:
    """Return where the file's checksum is written, or None for format 1, which has none.

    In Parquet's footer, two bytes lie between a key and its value.
    """
    at = content.rfind(_FILE_CHECKSUM)
    value = at + len(_FILE_CHECKSUM) + 2
    return slice(value, value + len(_BLANK)) if at >= 0 else None


def _parquet(path: Path) -> pq.ParquetFile:
    return pq.ParquetFile(path, page_checksum_verification=True, pre_buffer=False)


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Turn errors in reading into messages for the user.

    An error from pyarrow does not prove damage, as pyarrow may be at fault. Only a checksum or the
    length does.
    """
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path} is missing. Run its sweep to compute it again.") from None
    except Exception as error:
        if getattr(error, "errno", None):  # the system refused
            raise InputError(f"cannot read {path}: {error}") from None
        check_bytes(path)
        cause = next(iter(str(error).splitlines()), type(error).__name__)
        if "CRC checksum verification failed" in cause:
            raise DamagedFileError(path, "a page fails its checksum") from None
        raise InputError(
            f"pyarrow {pa.__version__} cannot read {path} ({cause}), though no checksum shows "
            "damage. Try another version of pyarrow. If that fails too, delete the file, and a "
            "sweep computes it again."
        ) from None


# pyarrow's own conversions import pandas, which takes longer than a run.


def _arrow(values: NDArray[Any]) -> pa.Array:
    present = pa.py_buffer(np.packbits(~np.isnan(values), bitorder="little"))
    kind, values = pa.from_numpy_dtype(values.dtype), np.ascontiguousarray(values)
    return pa.Array.from_buffers(kind, len(values), [present, pa.py_buffer(values)])


def _numpy(array: pa.Array) -> NDArray[Any]:
    present, data = array.buffers()
    kind = f"{'f' if pa.types.is_floating(array.type) else 'i'}{array.type.byte_width}"
    values = np.frombuffer(data, kind, len(array))
    if not array.null_count:
        return values
    known = np.unpackbits(np.frombuffer(present, np.uint8), count=len(array), bitorder="little")
    return np.where(known, values, np.nan)
