"""Public goods games on adaptive coevolutionary networks: single runs and stored sweeps."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pggsweep.version import __version__ as __version__

if TYPE_CHECKING:
    from pggsweep.api.simulation import payoffs, simulate
    from pggsweep.errors import InputError
    from pggsweep.network_files import read_network
    from pggsweep.store.tables import load, load_runs

__all__ = ["InputError", "load", "load_runs", "payoffs", "read_network", "simulate"]

# Imported on first use, so that a job pays only for the libraries it needs.
_HOMES = {
    "InputError": "errors",
    "load": "store.tables",
    "load_runs": "store.tables",
    "payoffs": "api.simulation",
    "read_network": "network_files",
    "simulate": "api.simulation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pggsweep' has no attribute {name!r}")
    return getattr(import_module(f"pggsweep.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
