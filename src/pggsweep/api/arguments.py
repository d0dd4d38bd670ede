"""What `simulate` and `fixation` both do with their arguments: load them, and check them."""

import contextlib
from collections.abc import Iterator
from types import FunctionType
from typing import Any

from pggsweep.errors import warn_caller
from pggsweep.model import unread
from pggsweep.model.combinations import functions_in, keywords_of
from pggsweep.model.keys import DEFAULTS
from pggsweep.model.own_rules import RULE_KEYS
from pggsweep.model.parameters import Parameters
from pggsweep.model.state import State
from pggsweep.study import code_files, group_inputs, inputs


def loaded(
    stated: dict[str, Any], network_columns: Any, group_columns: Any, before: Parameters | None
) -> dict[str, Any]:
    """Return the keys with their files and functions loaded. `before` is a continued run's."""
    keys = {k: v for k, v in stated.items() if v is not None or k not in DEFAULTS}
    if "network" in keys:
        keys["network"] = inputs.network(keys["network"], network_columns)
    keys |= {key: code_files.code(key, keys[key]) for key in (*RULE_KEYS, "game") if key in keys}
    keywords = keywords_of(functions_in(dict(before or {}) | keys).values())
    if "group_columns" in keywords and group_columns is not None:
        keys["group_columns"], group_columns = group_columns, None
    if "groups" not in keywords:
        groups = group_inputs.for_one_run(keys.get("groups"), group_columns)
        keys |= {"groups": groups} if "groups" in keys else {}
    return keys


def warn_of_unread(stated: dict[str, Any], p: Parameters) -> None:
    """Warn of each key that the user has given, and that nothing reads."""
    values = dict(p)
    given = {name: [values[name]] for name in stated if stated[name] is not None}
    for line in unread.warnings(given, [p]):
        warn_caller(line)


@contextlib.contextmanager
def checked_code(
    p: Parameters, seed: int, engine: str, stated: dict[str, Any], start: State | None = None
) -> Iterator[None]:
    """Check the copies of the user's functions, and let the numpy engine call the originals."""
    codes = p.own_code()
    for key, code in codes.items():
        code.plays_original = engine == "numpy" and isinstance(stated.get(key), FunctionType)
    try:
        if codes:
            from pggsweep.runs.preflight import check_copies  # slow to import, and rarely needed

            check_copies(p, seed, engine, start)
        yield
    finally:
        for code in codes.values():  # replays use the stored copy, as the original may change
            code.original, code.plays_original = None, False
