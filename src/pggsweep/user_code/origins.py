"""Whose module is this: the user's, which may change at any time, or a published library's?"""

import functools
import hashlib
import importlib.metadata
import importlib.util
import os
import re
import sys
import sysconfig
from collections.abc import Mapping
from enum import Enum, auto
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any

# However these were installed, they are libraries.
_FOUNDATIONS = (
    *("pggsweep", "numpy", "scipy", "pandas", "pyarrow", "networkx"),
    *("numba", "llvmlite", "matplotlib", "seaborn", "plotly"),
)
_STANDARD_LIBRARY = os.path.join(sysconfig.get_path("stdlib"), "")  # noqa: PTH118
_SITE = re.compile(r"(.*[/\\](?:site|dist)-packages)[/\\]([^/\\.]+)")
_COMPILED = tuple(EXTENSION_SUFFIXES)


class Origin(Enum):
    OWN = auto()  # a Python file outside site-packages, or code typed at a prompt
    LOCAL = auto()  # installed, but built by the user or taken from a folder, file or repository
    COMPILED = auto()  # either of those, as machine code
    LIBRARY = auto()


def of(module: Mapping[str, Any]) -> Origin:
    """`module` is a module's globals."""
    name, file = str(module.get("__name__")), module.get("__file__")
    package = name.partition(".")[0]
    if package in _FOUNDATIONS:
        return Origin.LIBRARY
    if file in (None, "built-in", "frozen"):
        file = next(iter(module.get("__path__", [])), None)
    if file is None:
        library = package in sys.stdlib_module_names or "." in name
        return Origin.LIBRARY if library else Origin.OWN
    if site := _SITE.match(str(file)):
        if site[2] in _published(site[1]):
            return Origin.LIBRARY
    elif str(file).startswith(_STANDARD_LIBRARY):
        return Origin.LIBRARY
    if str(file).endswith(_COMPILED):
        return Origin.COMPILED
    return Origin.LOCAL if site else Origin.OWN


def globals_of(name: str) -> Mapping[str, Any] | None:
    """Those of a module, or enough of them for `of` if it is not imported. None if it is absent."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__dict__", None)
    spec = importlib.util.find_spec(name) if name and "." not in name else None
    return globals_in(spec) if spec else None


def globals_in(spec: Any) -> Mapping[str, Any]:
    folders = spec.submodule_search_locations or []
    return {"__name__": spec.name, "__file__": spec.origin, "__path__": folders}


def content(package: str) -> str | None:
    """A digest of a package's files, for one that is stored by name though it may change."""
    found = globals_of(package)
    if found is None:
        return None
    folders = [Path(folder) for folder in found.get("__path__", [])]
    files = [file for folder in folders for file in sorted(folder.rglob("*"))]
    digest = hashlib.sha256()
    for file in files if folders else [Path(found["__file__"])]:
        if file.is_file() and "__pycache__" not in file.parts:
            digest.update(file.name.encode() + hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()


def _published(site: str) -> frozenset[str]:
    try:
        return _published_at(site, Path(site).stat().st_mtime_ns)
    except OSError:
        return frozenset()


@functools.cache
def _published_at(site: str, _changed: int) -> frozenset[str]:
    """The names at the top of this site-packages that belong to published distributions.

    One counts as published if pip did not take it from a folder, file or repository, and if it
    names a website, or a distribution that does requires it.
    """
    from_an_index, published = [], set()
    for each in importlib.metadata.distributions(path=[site]):
        by_conda = (each.read_text("INSTALLER") or "").strip() == "conda"  # all have a direct URL
        if by_conda or each.read_text("direct_url.json") is None:
            metadata = each.read_text("METADATA") or each.read_text("PKG-INFO") or ""
            from_an_index.append((_projects("Name", metadata), each))
            if by_conda or re.search(r"^(Home-page|Project-URL): .*http", metadata, re.M | re.I):
                published |= _projects("Name|Requires-Dist", metadata)
    chosen = (each for name, each in from_an_index if name & published)
    files = (each.read_text("RECORD") or each.read_text("top_level.txt") or "" for each in chosen)
    return frozenset(re.findall(r"^[\w-]+", "\n".join(files), re.M))


def _projects(fields: str, metadata: str) -> set[str]:
    names = re.findall(rf"^(?:{fields}): ([\w.-]+)", metadata, re.M)
    return {re.sub(r"[-_.]+", "-", name).lower() for name in names}
