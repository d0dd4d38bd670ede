"""Open a file of a network or of groups, and recognise the formats that cannot be read."""

import gzip
import re
import unicodedata
import zlib
from pathlib import Path

from pggsweep.errors import InputError
from pggsweep.network_files import workbook

SIGNATURE_REACH = 100_000
ARROWS = "a list of arrows"
OTHER_FORMATS = {
    "JSON or a list of Python values": r'\s*(\{\s*"|\[\s*[\[{("]|[\[(]\s*["\']?\w+["\']?,)',
    "Graphviz DOT": r"\s*(strict\s+)?(di)?graph\b[^\n{]*\s*\{",
    ARROWS: r"\s*\S+ +(--|<?-+>) +\S",
    "a Git LFS pointer": r"version https://git-lfs",
}
_CONTAINERS = {
    "a zip archive": rb"PK\x03\x04",
    "an Excel workbook in the old .xls format": rb"\xd0\xcf\x11\xe0",
    "a bzip2 archive": rb"BZh\d1AY",
    "an xz archive": rb"\xfd7zXZ",
    "a tar archive": rb"(?s).{257}ustar[ \0]+0*\0",
}


def read_bytes(file: Path, kind: str, content: str) -> bytes:
    """Return the bytes, unzipped. Errors speak of a `kind` of file that holds `content`."""
    try:
        data = file.read_bytes()
    except OSError as error:
        cause = "this is a folder" if isinstance(error, IsADirectoryError) else error.strerror
        raise InputError(f"{file}: {cause}. Give the path of a readable {kind}.") from None
    try:
        while data.startswith(b"\x1f\x8b"):
            data = gzip.decompress(data)
    except (OSError, EOFError, zlib.error):
        raise InputError(
            f"{file}: the gzip data is cut short or damaged. Download or compress the file again."
        ) from None
    for container, signature in _CONTAINERS.items():
        if re.match(signature, data) and not workbook.is_workbook(data):
            raise InputError(
                f"{file}: this is {container}. Unpack it, or save the {content} as CSV."
            )
    return data


def normalised(text: str) -> str:
    """Normalise Unicode, so that names that differ only invisibly are the same node."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ")
