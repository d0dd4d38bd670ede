"""What the words in a header say about its columns."""

import re
from collections import defaultdict

_END_WORDS = [
    ("source", "target"),
    ("source", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("from", "to"),
    ("origin", "destination"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("ego", "alter"),
]
_FILLER = re.compile(r"[\W_]|node|vertex|name|label|n?id$")
_PAIR = re.compile(r"u\nv|i\nj|(v|\D{2,})1\n(?:\1)2|(\D+[ _.]|node)a\n\2b")
_WEIGHT = re.compile(r"weight|^(w|wt|value|count|strength|score|rating|sign|freq\w*)$", re.I)
_CIRCUMSTANCE = re.compile(
    r"|unnamed: 0|index|edge.?id|layer.?(id)?|t|ts|(date|unix|contact)?.?time.?(stamp|step)?"
    r"|date|day|year|wave|duration",
    re.I,
)
_PLACEHOLDER = re.compile(r"(v|x|var|col|column|field)?[ _]?\d+", re.I)
NODE = re.compile(r"[uvij]|(?=.)(node|vertex)?[ _.]?(id|name|label)?[ _.]?[12ab]?", re.I)
NOMINATION = re.compile(r"friend|pick|nom|choice|alter|partner|contact|neighbo|tie|advi", re.I)
NODE_TRAIT = re.compile(r"label|name|age|sex|gender|group|class|type|role|cooperates", re.I)


def named_ends(cells: list[str]) -> tuple[int, int] | None:
    """Return the columns that are headed source and target, or words to that effect.

    >>> named_ends(["Weight", "ToNodeId", "FromNodeId"])
    (2, 1)
    """
    # Exact headings come first, so that "Source" wins over "Source Label".
    exact = [cell.lower() for cell in cells]
    for words in (exact, [_FILLER.sub("", cell) for cell in exact]):
        for source, target in _END_WORDS:
            if source in words and target in words:
                return words.index(source), words.index(target)
    return None


def paired_ends(cells: list[str]) -> tuple[int, int] | None:
    """Return two columns with headings that could also be names: u and v, node1 and node2.

    >>> paired_ends(["year", "Person_A", "Person_B"])
    (1, 2)
    """
    for column in range(len(cells) - 1):
        pair = "\n".join(cells[column : column + 2]).lower()
        if _PAIR.fullmatch(pair):
            return column, column + 1
    return None


def names_weight(cell: str) -> bool:
    return bool(_WEIGHT.search(cell))


def names_no_end(cell: str) -> bool:
    """Whether the heading is blank, or that of a weight, a time, a layer or a row number."""
    return names_weight(cell) or bool(_CIRCUMSTANCE.fullmatch(cell))


def are_placeholders(cells: list[str]) -> bool:
    """Whether these are the headings that R, pandas or Excel give to unnamed columns."""
    return all(map(_PLACEHOLDER.fullmatch, filter(None, cells)))


def numbered_series(cells: list[str]) -> list[list[int]]:
    """Return each run of columns whose headings differ only in a number from 1.

    >>> numbered_series(["id", "age", "friend 1", "friend 2", "friend 3"])
    [[2, 3, 4]]
    """
    series: dict[tuple[str, str], list[int]] = defaultdict(list)
    for column, cell in enumerate(cells):
        parts = re.fullmatch(r"(.*?)(\d+)(\D*)", cell.lower())
        if parts and int(parts[2]) == len(series[parts[1], parts[3]]) + 1:
            series[parts[1], parts[3]].append(column)
    return [columns for columns in series.values() if len(columns) > 1]
