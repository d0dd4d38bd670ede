"""The initial networks of a study's runs, whose files hold only a digest of them."""

import contextlib
import dataclasses
from pathlib import Path
from typing import Any

from pggsweep.errors import InputError
from pggsweep.model.given_network import GivenNetwork
from pggsweep.study import inputs


class NetworksOf:
    """From a label and a digest to the content, or to None if it cannot be found."""

    def __init__(self, manifest: dict[str, Any], home: Path) -> None:
        stored = manifest.get("inputs", {}).get("network", {}).values()
        self._stored, self._home = {each["digest"]: each for each in stored}, home
        self._labels = manifest.get("study", {}).get("network", [])
        self._found: dict[str, GivenNetwork | None] = {}

    def __call__(self, label: str, digest: str) -> GivenNetwork | None:
        if digest not in self._found:
            stored = self._stored.get(digest)
            self._found[digest] = (
                GivenNetwork.from_json(stored) if stored else self._read(label, digest)
            )
        return self._found[digest]

    def _read(self, label: str, digest: str) -> GivenNetwork | None:
        """A study of format 1 only names its files."""
        for name in dict.fromkeys([label, *self._labels]):
            for file in (self._home / name, self._home / "inputs" / Path(name).name, Path(name)):
                with contextlib.suppress(InputError):
                    found = inputs.network_without_warning(file)
                    if getattr(found, "digest", None) == digest:
                        return dataclasses.replace(found, source=name)
        return None
