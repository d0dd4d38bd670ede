"""Parse `group_columns`, which says how to read a table of groups."""

from dataclasses import dataclass
from typing import Any, ClassVar

from pggsweep.network_files.columns import TABLE_WORDS, Columns


@dataclass(frozen=True)
class GroupColumns(Columns):
    """A parsed `group_columns`. Columns without a form are those of the member and the group.

    >>> GroupColumns.of("no header, incidence, transposed").line()
    'group_columns: [incidence, transposed, no header]'
    """

    KEY: ClassVar = "group_columns"
    READER: ClassVar = "read_groups"
    NO_TIE: ClassVar = "blank"
    WORDS: ClassVar[dict[str, dict[str, Any]]] = {
        "lines": {"form": "lines"},
        "incidence": {"form": "incidence"},
        "transposed": {"transposed": True},
        "labels": {"labels": True},
        "no labels": {"labels": False},
        "title": {"title": True},
        "no title": {"title": False},
        "no blanks": {"any_names": True},
        **TABLE_WORDS,
    }
    USAGE: ClassVar = (
        "Give lines, incidence, [incidence, transposed], or the columns of the member and of the "
        "group, as in [1, 2] or [person, club], and perhaps a third in which 0 means no member."
    )

    transposed: bool = False
    # Whether the first cell of each row names the row.
    labels: bool | None = None
    # Whether the first row is a title, above any header.
    title: bool | None = None

    def problem(self) -> str:
        lengths = {"": (0, 2, 3), "incidence": (0,)}.get(self.form, [len(self.entries)])
        if len(self.entries) not in lengths:
            return f"is no way to read groups. {self.USAGE}"
        if (self.transposed or self.labels) and (self.entries or not self.form):
            return "has a word that goes with lines or incidence, and with no columns."
        return ""

    @property
    def rows_are_groups(self) -> bool:
        return (self.form == "lines") != self.transposed
