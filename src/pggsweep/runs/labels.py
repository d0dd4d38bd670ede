"""Labels for a user's networks and functions, as tables and `run.parameters` show them."""

from typing import Any, Self


class Label(str):
    """The name of a network or function, as a string that also carries the thing itself.

    Passing `run.parameters` to `simulate` thus repeats the run, even if the file has changed.
    """

    content: Any

    @classmethod
    def of(cls, content: Any) -> Self:
        named = cls(label(content))
        named.content = content
        return named


def has_digest(value: Any) -> bool:
    """Return whether a value is a user's network or function, which a digest identifies."""
    return hasattr(value, "digest")


def label(value: Any) -> Any:
    """Return the name of a user's network or function. Any other value is returned as it is."""
    if not has_digest(value):
        return value
    # The same path, in a spelling that spreadsheets do not take for a formula.
    return f"./{value}" if str(value)[0] in "=+-@" else str(value)


def unlabelled(value: Any) -> Any:
    """Return the network or function that a Label carries. Any other value is returned as it is."""
    return value.content if isinstance(value, Label) else value


def unlabelled_keys(keys: dict[str, Any]) -> dict[str, Any]:
    return {name: unlabelled(value) for name, value in keys.items()}


class _UnusedWord(str):
    pass


class _UnusedNumber(float):
    pass


def as_unused(default: Any) -> Any:
    """Mark a value in `run.parameters` as a default that the user did not choose.

    The user may pass those parameters on with a new rule that has a keyword of the same name. That
    keyword must then get the rule's default, and not this value.
    """
    kind: Any = {str: _UnusedWord, float: _UnusedNumber}.get(type(default))
    return kind(default) if kind else default


def without_unused(keys: dict[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in keys.items() if not isinstance(v, _UnusedWord | _UnusedNumber)}
