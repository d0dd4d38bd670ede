"""Values that the user brings, such as a network, as tables and `run.parameters` show them."""

from typing import Any, Self


class Label(str):
    """A name that carries what it names, so that a replay does not depend on today's file."""

    content: Any

    @classmethod
    def of(cls, content: Any) -> Self:
        named = cls(label(content))
        named.content = content
        return named


def is_brought(value: Any) -> bool:
    """Whether a parameter's value is identified by a digest of its content."""
    return hasattr(value, "digest")


def label(value: Any) -> Any:
    if not is_brought(value):
        return value
    # The same path, in a spelling that spreadsheets do not take for a formula.
    return f"./{value}" if str(value)[0] in "=+-@" else str(value)


def unlabelled(value: Any) -> Any:
    return value.content if isinstance(value, Label) else value
