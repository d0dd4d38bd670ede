"""A value as JSON. docs/format.md lists the kinds of reference."""

import hashlib
import json
from typing import Any

Reference = dict[str, Any]


def identity(part: Any) -> Any:
    """References without what leaves a function's answers as they are."""
    if isinstance(part, list):
        return [identity(each) for each in part]
    if not isinstance(part, dict):
        return part
    if part.get("neutral") is True:
        return identity(part["of"])
    # A reference is a dict, so these tests tell the two labels from a user's names.
    return {k: identity(v) for k, v in part.items() if not (k in ("id", "home") and type(v) is int)}


def digest(part: Any) -> str:
    return hashlib.sha256(json.dumps(part, sort_keys=True).encode()).hexdigest()
