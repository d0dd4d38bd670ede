"""Parse `network_columns`, which says how to read a table, and suggest values for it."""

import csv
import json
import numbers
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from pggsweep.errors import InputError

SEPARATOR_NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "space"}
TABLE_WORDS: dict[str, dict[str, Any]] = {
    "header": {"header": True},
    "no header": {"header": False},
    "comments": {"comments": True},
    "no comments": {"comments": False},
    "any names": {"any_names": True},
    **{name: {"separator": separator} for separator, name in SEPARATOR_NAMES.items()},
}


@dataclass(frozen=True)
class Columns:
    """A parsed `network_columns`. Whatever is left at its default is guessed from the table."""

    KEY: ClassVar = "network_columns"
    READER: ClassVar = "read_network"
    NO_TIE: ClassVar = "no tie"
    WORDS: ClassVar[dict[str, dict[str, Any]]] = {
        "matrix": {"form": "matrix"},
        "adjacency": {"form": "adjacency"},
        "cliques": {"form": "cliques"},
        "two mode": {"two_mode": True},
        **TABLE_WORDS,
    }
    USAGE: ClassVar = (
        "Give two columns for the ends of an edge, as in [2, 3] or [from, to], and perhaps a third "
        "in which 0 means no tie; or the word matrix, adjacency or cliques."
    )

    entries: tuple[str, ...] = ()
    form: str = ""
    header: bool | None = None
    comments: bool | None = None
    separator: str = ""
    sheet: str = ""
    two_mode: bool = False
    no_tie: tuple[str, ...] = ()
    # Whether names such as NA, Total or a date are meant.
    any_names: bool = False

    @classmethod
    def of(cls, value: str | Sequence[str | int] | None) -> Self:
        """Parse the user's value, which mixes columns with words such as "no header".

        >>> Columns.of("2, to, no header") == Columns(("2", "to"), header=False)
        True
        """
        if value is None:
            return cls()
        items: Any = value
        if isinstance(value, str):
            items = next(
                csv.reader([" ".join(value.strip("[] ").splitlines())], skipinitialspace=True)
            )
        if not isinstance(items, Sequence) or not items or not all(map(_is_entry, items)):
            raise InputError(f"{cls.KEY}: {value!r} names no columns. {cls.USAGE}")
        entries: list[str] = []
        settings: dict[str, Any] = {}
        for item in (str(item).strip() for item in items):
            if word := cls.WORDS.get(re.sub("[-_]", " ", item.lower())):
                settings.update(word)
            elif item.startswith("sheet="):
                settings["sheet"] = item.removeprefix("sheet=").strip()
            elif code := re.fullmatch(cls.NO_TIE.replace(" ", "[ _-]") + r"=\s*(.+)", item):
                settings["no_tie"] = (*settings.get("no_tie", ()), code[1])
            else:
                entries.append(item)
        columns = cls(tuple(entries), **settings)
        if problem := columns.problem():
            raise InputError(f"{cls.KEY}: {value!r} {problem}")
        return columns

    def problem(self) -> str:
        """Say why the columns and words do not go together, if they do not."""
        most = {"": 3, "matrix": 0}.get(self.form, len(self.entries))
        least = 2 if self.entries or (self.no_tie and not self.form) else 0
        if not least <= len(self.entries) <= most:
            return f"has the wrong length. {self.USAGE}"
        if self.two_mode and (self.form or not self.entries):
            return "needs two ends, as in [1, 2, two mode]."
        return ""

    @property
    def headings(self) -> list[str]:
        return [entry for entry in self.entries if not re.fullmatch(r"-?\d+", entry)]

    def positions(self, header: list[str], width: int) -> list[int]:
        """Return the index of each named column.

        Digits are read as column numbers, and as headings only where they cannot be column numbers.
        """
        numbered = [str(number) for number in range(1, width + 1)]
        all_are_headings = set(self.entries) <= set(header)
        if all_are_headings and not set(self.entries) <= set(numbered):
            numbered = []
        found = [_position(self.KEY, entry, numbered, header, width) for entry in self.entries]
        if len(set(found)) < len(found):
            raise InputError(f"{self.line()} names a column twice. {self.USAGE}")
        return found

    def choosing(self, *positions: int, **settings: Any) -> Self:
        """Return a copy with these columns and settings, which keeps the user's other choices."""
        entries = tuple(str(position + 1) for position in positions)
        return replace(self, entries=entries or self.entries, **settings)

    def line(self) -> str:
        """Return the line that would say this in a study file.

        >>> Columns().choosing(1, 2, header=True).line()
        'network_columns: [2, 3, header]'
        """
        # Of two words with one meaning, the later is written.
        words = {
            str(said): w for w, said in self.WORDS.items() if said.items() <= vars(self).items()
        }
        items = [*self.entries, *words.values(), *([f"sheet={self.sheet}"] if self.sheet else [])]
        items += [f"{self.NO_TIE}={code}" for code in self.no_tie]
        if items == [self.form]:
            return f"{self.KEY}: {self.form}"
        plain = re.compile(r"(?!(?i:yes|no|on|off|true|false|null)$)[^\W\d][\w =-]*|[1-9]\d*")
        items = [i if plain.fullmatch(i) else json.dumps(i, ensure_ascii=False) for i in items]
        return f"{self.KEY}: [{', '.join(items)}]"


def _is_entry(item: object) -> bool:
    is_whole = isinstance(item, numbers.Integral) and not isinstance(item, bool)
    return is_whole or (isinstance(item, str) and bool(item.strip()))


def _position(key: str, entry: str, numbered: list[str], header: list[str], width: int) -> int:
    if entry in numbered:
        return numbered.index(entry)
    matches = [k for k, heading in enumerate(header) if heading == entry] or [
        k for k, heading in enumerate(header) if heading.casefold() == entry.casefold()
    ]
    if len(matches) != 1:
        known = f", or one of the headings {', '.join(filter(None, header))}" if header else ""
        raise InputError(
            f"{key}: {entry!r} names {'several columns' if matches else 'no column'}. "
            f"Give a number from 1 to {width}{known}."
        )
    return matches[0]


# Ways to read a table, each with its meaning in words. If the table was read, the first is the way
# that was used.
Readings = dict[Columns, str]
Doubts = dict[str, Readings]  # the text of each doubt, and the readings that would settle it


class AmbiguousTableError(InputError):
    """Raised for a table that can be read in several ways, of which none is safe to assume."""

    def __init__(self, doubt: str, rows: list[list[str]], readings: Readings) -> None:
        shown = [" | ".join(row) for row in rows[:5]]
        lines = "".join(f"\n  {row[:100]}{'...' * (len(row) > 100)}" for row in shown)
        super().__init__(f"{doubt}. The first rows are:{lines}")
        self.doubts = {doubt: readings}


def advice(doubts: Doubts, attempt: Callable[[Any], Doubts], kind: type[Columns] = Columns) -> str:
    """Return the lines of a study file that would settle the doubts, as text for a message.

    `attempt` reads the file with such a value, and returns the doubts that remain. If no value
    works, the text says what stands in the way of the likeliest.
    """
    tried: set[Columns] = set()
    failures: list[str] = []

    def working(doubts: Doubts, prefix: str) -> str:
        """Try each reading. Drop it if it fails, and complete it if it leaves another doubt."""
        lines = ""
        for doubt, readings in doubts.items():
            for answer, meaning in readings.items():
                if answer in tried:
                    continue
                tried.add(answer)
                try:
                    remaining = attempt(answer)
                except AmbiguousTableError as error:
                    lines += working(error.doubts, f"{prefix}{meaning}; ")
                    continue
                except InputError as error:
                    failures.append(f"\nWith {answer.line()} ({prefix}{meaning}), {error}")
                    continue
                if not remaining:
                    lines += f"  {answer.line()}  # {prefix}{meaning}\n"
                elif doubt not in remaining:
                    lines += working(remaining, f"{prefix}{meaning}; ")
        return lines

    if not (lines := working(doubts, "")):
        return "".join(failures[:1])
    return (
        f"\nWrite the line that fits in the study file:\n{lines}"
        f"The same value works as --{kind.KEY.replace('_', '-')}, and as columns= in {kind.READER}."
    )
