"""Tell the user's modules, which may change at any time, from those of published libraries."""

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

# These count as libraries however they were installed.
_FOUNDATIONS = (
    *("pggsweep", "numpy", "scipy", "pandas", "pyarrow", "networkx"),
    *("numba", "llvmlite", "matplotlib", "seaborn", "plotly"),
)
_SITE = re.compile(r"(.*[/\\](?:site|dist)-packages)[/\\]([^/\\.]+)", re.IGNORECASE)
_COMPILED = tuple(EXTENSION_SUFFIXES)


class Origin(Enum):
    """Where a module comes from, which decides whether it is stored by value or by name."""

    OWN = auto()  # a Python file outside site-packages, or code typed at a prompt
    LOCAL = auto()  # installed, but built by the user or taken from a folder, file or repository
    COMPILED = auto()  # an extension module that would otherwise be OWN or LOCAL
    LIBRARY = auto()


def of(module: Mapping[str, Any]) -> Origin:
    """Return the origin of the module that has these globals."""
    name, file = str(module.get("__name__")), module.get("__file__")
    package = name.partition(".")[0]
    if package in _FOUNDATIONS:
        return Origin.LIBRARY
    if file in (None, "built-in", "frozen"):
        file = next(iter(module.get("__path__", [])), None)
    if file is None:
        library = package in sys.stdlib_module_names or "." in name
        return Origin.LIBRARY if library else Origin.OWN
    if site := _site_packages(str(file), package):
        if site[2] in _published(site[1]):
            return Origin.LIBRARY
    elif _in_standard_library(_resolved(str(file))):
        return Origin.LIBRARY
    if str(file).endswith(_COMPILED):
        return Origin.COMPILED
    return Origin.LOCAL if site else Origin.OWN


def _site_packages(file: str, package: str) -> re.Match[str] | None:
    """Match the site-packages that holds a file, as its path is spelt or behind a link."""
    if site := _SITE.match(file):
        return site
    site = _SITE.match(str(_resolved(file)))
    return site if site and site[2] == package else None


def _resolved(file: str) -> Path:
    """Resolve the links in a file's folder. Some installations link each file to a cache."""
    return _resolved_from(os.getcwd(), file)  # noqa: PTH109 (this is asked of every module)


@functools.cache
def _resolved_from(working_folder: str, file: str) -> Path:
    path = Path(working_folder, file)
    return _resolved_folder(path.parent) / path.name


@functools.cache
def _resolved_folder(folder: Path) -> Path:
    return Path(os.path.realpath(folder))


@functools.cache
def _in_standard_library(file: Path) -> bool:
    """Return whether a resolved path is in the standard library, or among its compiled modules."""
    folders = (
        sysconfig.get_path("stdlib"),
        Path(functools.__file__).parent,  # where it is in fact, which may be a zip file
        Path(sys.base_exec_prefix, "DLLs"),  # on Windows
        sysconfig.get_path("platstdlib", vars={"platbase": sys.base_exec_prefix}),
    )
    return any(file.is_relative_to(_resolved_folder(Path(folder))) for folder in folders)


def globals_of(name: str) -> Mapping[str, Any] | None:
    """Return a module's globals without importing it, or None if there is no such module.

    If it has not been imported, the result holds only what `of` needs.
    """
    if name in sys.modules:
        return getattr(sys.modules[name], "__dict__", None)
    spec = importlib.util.find_spec(name) if name and "." not in name else None
    return globals_in(spec) if spec else None


def globals_in(spec: Any) -> Mapping[str, Any]:
    """Return the globals that `of` needs, from a module's import spec."""
    folders = spec.submodule_search_locations or []
    return {"__name__": spec.name, "__file__": spec.origin, "__path__": folders}


def content(package: str) -> str | None:
    """Return a digest of a package's files, to notice changes to one that is stored by name."""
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
    """Return the top-level names in this site-packages that belong to published distributions.

    A distribution counts as published if pip did not take it from a folder, file or repository, and
    it either names a website or is required by one that does. `_changed` is the folder's
    modification time, so that installing a package invalidates the cache.
    """
    from_an_index, published = [], set()
    for each in importlib.metadata.distributions(path=[site]):
        by_conda = (each.read_text("INSTALLER") or "").strip() == "conda"  # these have direct URLs
        if by_conda or each.read_text("direct_url.json") is None:
            metadata = each.read_text("METADATA") or each.read_text("PKG-INFO") or ""
            from_an_index.append((_projects("Name", metadata), each))
            if by_conda or re.search(r"^(Home-page|Project-URL): .*http", metadata, re.M | re.I):
                published |= _projects("Name|Requires-Dist", metadata)
    chosen = (each for name, each in from_an_index if name & published)
    files = (each.read_text("RECORD") or each.read_text("top_level.txt") or "" for each in chosen)
    return frozenset(re.findall(r"^[\w-]+", "\n".join(files), re.M))


def _projects(fields: str, metadata: str) -> set[str]:
    """Return the normalised project names in these fields of a distribution's metadata."""
    names = re.findall(rf"^(?:{fields}): ([\w.-]+)", metadata, re.M)
    return {re.sub(r"[-_.]+", "-", name).lower() for name in names}
