"""The files that parameters name, read into what the model takes."""

import os
from pathlib import Path
from typing import Any

from pggsweep.model.parameters import GENERATORS, GivenNetwork


def network(value: Any) -> Any:
    """The content of a file, if `value` names one."""
    named = isinstance(value, str | os.PathLike) and value and value not in GENERATORS
    if not named or not Path(value).expanduser().exists():
        return value
    from pggsweep.network_files import read_network

    return GivenNetwork.of(read_network(Path(value).expanduser()), os.fspath(value))
