"""A function's large constants, each in a file that is named after its content."""

import gzip
import hashlib
import json
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pggsweep.errors import DamagedFileError, InputError
from pggsweep.user_code.references import Reference

FOLDER = ".constants"  # in the store
LARGEST_INLINE = 2000  # bytes
FORMAT_VERSION = 3  # in which these files last changed: it is part of their content


@dataclass
class Constants:
    """Those in memory, and a store that holds the others."""

    contents: dict[str, bytes] = field(default_factory=dict)  # by digest
    store: Path | None = None

    def set_aside(self, reference: Reference) -> Reference:
        """The reference, or a short one to the same value."""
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
        return json.loads(self.content(digest))["value"]

    def content(self, digest: str) -> bytes:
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
        """The bytes of its file."""
        return gzip.compress(self.content(digest), 1, mtime=0)


def file(digest: str) -> str:
    """Its path in the store."""
    return f"{FOLDER}/{digest}.json.gz"
