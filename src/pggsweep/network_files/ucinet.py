"""UCINET DL: sizes, a format and labels, then `DATA:` as matrices, edges or lists of neighbours."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from pggsweep.errors import InputError
from pggsweep.network_files.listing import Listing, excerpt, is_zero, line_error, node_number

SIGNATURE = re.compile(r"\A\s*dl[\s,:]+(n[rcm]?\s*[=\s]\s*\d|format\b|labels\b)", re.I)
_WORD = re.compile(r'"([^"\n]*)"|([^\s,;"]+)')
_KIND = r"\b(?:(row|col|level|matrix)\w*\s+)?labels?"
_EMBEDDED = re.compile(rf"{_KIND}[\s=]+embedded\b:?", re.I)
_LABELS = re.compile(rf"{_KIND}\s*:", re.I)
_SHORT_FORMATS = {
    "fm": "fullmatrix",
    "uh": "upperhalf",
    "lh": "lowerhalf",
    "el": "edgelist",
    "nl": "nodelist",
}

_Lines = list[tuple[int, list[str]]]


@dataclass
class _Mode:
    """The nodes of the rows or of the columns."""

    size: int
    prefix: str = ""
    labels: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, str] = field(default_factory=dict)

    def node(self, word: str, is_label: bool, line: int) -> str:
        """Return a word's node id. As in UCINET, labels are numbered in order, ignoring case."""
        if not is_label:
            return self.prefix + node_number(word, self.size, line)
        if word.casefold() not in self.numbers:
            if len(self.numbers) == self.size:
                raise line_error(
                    line, f"{excerpt(word)} is one label more than {self.size}. Correct it or N."
                )
            self.add(word)
        return self.numbers[word.casefold()]

    def add(self, label: str) -> None:
        node = f"{self.prefix}{len(self.labels) + 1}"
        self.labels[node], self.numbers[label.casefold()] = label, node


def parse(text: str) -> Listing:
    data = re.search(r"\bdata\s*:", text, re.I)
    if not data:
        raise InputError("there is no 'DATA:' line. Add it above the ties.")
    head = text[: data.start()]
    embedded = {kind.lower() for kind in _EMBEDDED.findall(head)}
    has_labels = bool(embedded & {"", "row"}), bool(embedded & {"", "col"})
    settings, *label_lists = _LABELS.split(_EMBEDDED.sub(" ", head))
    labels = {
        (kind or "row").lower(): _words(re.sub(r"(?i)\b(format|diagonal)\s*=.*", "", words))
        for kind, words in zip(label_lists[::2], label_lists[1::2], strict=True)
    }
    rows, columns = _modes(settings, labels)
    numbered = enumerate(text[data.end() :].split("\n"), start=head.count("\n") + 1)
    lines = [(number, words) for number, line in numbered if (words := _words(line))]

    listing = Listing("UCINET DL")
    layout, count = _layout(head), _size("nm", settings) or 1
    listing.lists_both_ends = layout == "fullmatrix" and rows is columns
    for mode in (rows, columns):
        listing.declare_numbered(mode.size, mode.prefix)
    if layout.endswith("list"):
        ties = _listed(lines, layout, rows, columns, has_labels)
    else:
        has_diagonal = not re.search(r"diag\w*[\s=]+absent", head, re.I) or rows is not columns
        ties = _matrices(lines, layout, rows, columns, has_labels, has_diagonal, count)
    weights = set()
    for source, target, value, line in ties:
        if value != "0" and not is_zero(value, line):
            listing.edges.append((source, target))
            weights.add(value)
    listing.weigh(weights)
    listing.labels.update(rows.labels | columns.labels)
    if rows is not columns:
        listing.first_mode = rows.size
        listing.notes.append("both modes kept as nodes")
    listing.merge_relations(count, labels.get("level") or labels.get("matrix", []))
    return listing


def _words(text: str) -> list[str]:
    return [quoted.strip() or plain for quoted, plain in _WORD.findall(text)]


def _size(name: str, settings: str) -> int:
    found = re.search(rf"\b{name}[\s=]+(\d+)", settings, re.I)
    return int(found[1]) if found else 0


def _layout(head: str) -> str:
    found = re.search(r"\bformat[\s=]+(\w+)", head, re.I)
    written = found[1] if found else "fm"
    name = written.lower().rstrip("12")
    layout = _SHORT_FORMATS.get(name, name)
    if layout not in _SHORT_FORMATS.values():
        raise InputError(f"the DL format {written!r} is not supported. Export it as EDGELIST1.")
    return layout


def _modes(settings: str, lists: dict[str, list[str]]) -> tuple[_Mode, _Mode]:
    size, height, width = (_size(name, settings) for name in ("n", "nr", "nc"))
    if not size and not (height and width):
        raise InputError("the size is missing. Write 'N=<nodes>', or NR and NC, after DL.")
    is_two_mode = height != width or re.search(r"(?i)format[\s=]+[a-z]+2", settings)
    if size or not (is_two_mode or lists.get("row") != lists.get("col")):
        rows = columns = _Mode(size or height)
        lists = {"row": lists.get("row") or lists.get("col", [])}
    else:
        rows, columns = _Mode(height, "L"), _Mode(width, "R")
    for mode, labels in ((rows, lists.get("row", [])), (columns, lists.get("col", []))):
        if len(labels) > mode.size:
            raise InputError(
                f"there are {len(labels)} labels for {mode.size} nodes. "
                "Put quotes around labels that hold spaces."
            )
        for label in labels:
            mode.add(label)
    return rows, columns


def _listed(
    lines: _Lines, layout: str, rows: _Mode, columns: _Mode, has_labels: tuple[bool, bool]
) -> Iterator[tuple[str, str, str, int]]:
    for line, (first, *others) in lines:
        if first in ("!", "|"):  # the end of a relation
            continue
        source = rows.node(first, has_labels[0], line)
        is_edge = layout == "edgelist"
        value = others[1] if is_edge and len(others) > 1 else "1"
        for word in others[:1] if is_edge else others:
            yield source, columns.node(word, has_labels[1], line), value, line


def _matrices(
    lines: _Lines,
    layout: str,
    rows: _Mode,
    columns: _Mode,
    has_labels: tuple[bool, bool],
    has_diagonal: bool,
    count: int,
) -> Iterator[tuple[str, str, str, int]]:
    """Yield the source, target, value and line of each cell.

    Line breaks mean nothing in a DL matrix, so the values are counted off.
    """
    words = ((word, line) for line, words in lines for word in words if word != "!")
    wrong_length = InputError(
        f"the data do not fill {count} {layout} of {rows.size} by {columns.size} exactly. "
        "Correct the data or the sizes, or get the whole file."
    )

    def take(length: int) -> list[tuple[str, int]]:
        taken = list(islice(words, length))
        if len(taken) < length:
            raise wrong_length
        return taken

    def node(mode: _Mode, index: int, is_labelled: bool) -> str:
        word, line = take(1)[0] if is_labelled else (str(index + 1), 0)
        return mode.node(word, is_labelled, line)

    for _ in range(count):
        targets = [node(columns, j, has_labels[1]) for j in range(columns.size)]
        for i in range(rows.size):
            source = node(rows, i, has_labels[0])
            span = range(
                i * (layout == "upperhalf"), i + 1 if layout == "lowerhalf" else len(targets)
            )
            cells = [targets[j] for j in span if has_diagonal or j != i]
            for target, (value, line) in zip(cells, take(len(cells)), strict=True):
                yield source, target, value, line
    if next(words, None):
        raise wrong_length
