"""The stored form of the values that a function uses.

Each value is a *reference*: a JSON object, of one of the kinds that docs/format.md lists. A large
one is set aside in a file that is named after its digest, so that all runs share one copy.
"""

import gzip
import hashlib
import json
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pggsweep.errors import DamagedFileError, InputError

Reference = dict[str, Any]
FOLDER = ".constants"  # in the store
LARGEST_INLINE = 2000  # bytes
FORMAT_VERSION = 3  # the format in which these files last changed. It is hashed with them


def identity(part: Any) -> Any:
    """Strip references of all that cannot affect a function's answers, ready for hashing."""
    if isinstance(part, list):
        return [identity(each) for each in part]
    if not isinstance(part, dict):
        return part
    if part.get("neutral") is True:
        return identity(part["of"])
    # A user's variable may be called "id" or "home" too, but its value is a dict and not an int.
    return {k: identity(v) for k, v in part.items() if not (k in ("id", "home") and type(v) is int)}


@dataclass
class Constants:
    """The large constants of a function, held in memory or read from the store when needed."""

    contents: dict[str, bytes] = field(default_factory=dict)  # by digest
    store: Path | None = None

    def set_aside(self, reference: Reference) -> Reference:
        """Move a large value here and return a short reference to it. A small one stays inline."""
        if "namespace" in reference:
            kept = {name: self.set_aside(each) for name, each in reference["namespace"].items()}
            return reference | {"namespace": kept}
        unnumbered = {key: value for key, value in reference.items() if key != "id"}
        content = json.dumps({"format_version": FORMAT_VERSION, "value": unnumbered}).encode()
        if len(content) <= LARGEST_INLINE:
            return reference
        self.contents[digest := hashlib.sha256(content).hexdigest()] = content
        return {"constant": digest} | {key: reference[key] for key in reference.keys() & {"id"}}

    def read(self, digest: str) -> Any:
        """Return the reference that was set aside under this digest."""
        return json.loads(self.content(digest))["value"]

    def content(self, digest: str) -> bytes:
        """Return a constant as JSON bytes. One that is read from a file is checked first."""
        if digest in self.contents:
            return self.contents[digest]
        path = (self.store or Path()) / file(digest)
        try:
            content = gzip.decompress(path.read_bytes())
        except FileNotFoundError:
            raise InputError(
                f"{path} is missing. It holds a constant of an own function. Copy it with the "
                "runs, or sweep again from the study's file."
            ) from None
        except (gzip.BadGzipFile, EOFError, zlib.error):
            content = b""
        if hashlib.sha256(content).hexdigest() != digest:
            raise DamagedFileError(path, "it fails its checksum")
        return content

    def packed(self, digest: str) -> bytes:
        """Return a constant compressed, as it is written to its file."""
        return gzip.compress(self.content(digest), 1, mtime=0)


def file(digest: str) -> str:
    """Return the path of a constant's file, relative to the store."""
    return f"{FOLDER}/{digest}.json.gz"
