"""Read a table as an edge list, an adjacency list or a matrix.

A table is read unasked if its header or its width leaves no choice, or if the data bear the
reading out. Otherwise the refusal gives the `network_columns` line for each reading.
"""

import re

from pggsweep.errors import InputError
from pggsweep.network_files import adjacency, edge_list
from pggsweep.network_files.columns import Columns
from pggsweep.network_files.delimited import split
from pggsweep.network_files.end_columns import end_columns
from pggsweep.network_files.header import Parts, doubt_about_first_row, take_apart
from pggsweep.network_files.headings import named_ends
from pggsweep.network_files.lines import excerpt
from pggsweep.network_files.listing import Listing
from pggsweep.network_files.matrix import read_if_matrix

_DIRECTED = re.compile(r"\s*#\s*directed\b", re.I)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_NO_EDGES = "the file lists no edges. Write one per line, as in '1,2'."


def parse(text: str, columns: Columns, separator: str = "") -> Listing:
    table, comments, has_owners = split(text, columns, separator)
    if not len(table):
        raise InputError(_NO_EDGES)
    if has_owners and not columns.form and not columns.entries:
        columns = columns.choosing(form="adjacency", header=False)
    parts = take_apart(table, comments, columns)
    is_open = not (columns.form or columns.entries or named_ends(parts.header))
    if (is_open and not _names_nominations(parts)) or columns.form == "matrix":
        matrix = read_if_matrix(table, columns)
        if matrix:
            return matrix
    if not len(parts.body):
        raise InputError(_NO_EDGES)
    if (
        (is_open or columns.form == "adjacency")
        and not columns.entries
        and (lists := adjacency.unpacked(parts.body, parts.header))
    ):
        parts.body, columns = lists, columns.choosing(form="adjacency")
        parts.header = ["node"] if parts.header else []
    if columns.form or (is_open and adjacency.is_unmistakable(parts.body, parts.header)):
        listing, ends = _read_adjacency(parts, columns), [0, 1]
    else:
        ends = end_columns(parts, columns)
        listing = edge_list.read(parts, ends, columns)
        listing.weighted |= "'weight':" in text
    if columns.comments is None:
        _check_comments(parts, comments, columns, ends)
    listing.directed |= bool(_DIRECTED.match(text))
    listing.notes = parts.notes + listing.notes + _doubtful_names(list(listing.labels))
    return listing


def _names_nominations(parts: Parts) -> bool:
    if not (parts.header and len(parts.body)):
        return False
    chosen = adjacency.likely_columns(parts.body, parts.header)
    return len(chosen) > 2 and adjacency.is_named(parts.header, chosen)


def _read_adjacency(parts: Parts, columns: Columns) -> Listing:
    whole, body, header = parts.whole, parts.body, parts.header
    if not header and (len(body) < len(whole)) and columns.header is not True:
        # A lone name at the top is a node without neighbours, unless it reads like a title.
        above = len(whole) - len(body)
        if all(whole.widths[row] == 1 and " " not in whole.row(row)[0] for row in range(above)):
            body = whole
            parts.notes.clear()
    if columns.entries:
        chosen = columns.positions(header, max(body.width, len(header)))
    elif columns.form == "cliques":
        chosen = list(range(body.width))
    else:
        chosen = adjacency.likely_columns(body, header)
    if len(chosen) < 2:
        chosen = [0, 1]
    if not header and columns.header is None and (doubt := doubt_about_first_row(body, chosen[:9])):
        raise whole.question(
            f"line {body.lines[0]}: {body.quote(0)} {doubt}",
            {
                columns.choosing(form="adjacency", header=True): "the first row is skipped",
                columns.choosing(form="adjacency", header=False): "the first row is data",
            },
        )
    read = adjacency.read_cliques if columns.form == "cliques" else adjacency.read
    return read(body, chosen, columns.no_tie)


def _check_comments(
    parts: Parts, comments: dict[int, str], columns: Columns, ends: list[int]
) -> None:
    """Hashtags are common names, so "#tag,Ann" is not safely a comment."""
    body = parts.body
    has_text_names = body.is_text(body.grid(ends[:2])).any()
    header_line = 0
    if parts.header:
        above = parts.whole.lines[parts.whole.lines < body.lines[0]]
        header_line = above[-1] if len(above) else body.lines[0]
    for line, text in comments.items():
        cells = text.split(body.separator.strip(" ") or None)
        is_name = has_text_names and re.match(r"[#%]\w", text)
        fits = len(cells) == body.widths[0] and line > header_line
        if fits and (is_name or _SPREADSHEET_ERROR.fullmatch(cells[0])):
            raise parts.whole.question(
                f"line {line}: {excerpt(text)} may be a comment or an edge",
                {
                    columns.choosing(comments=False): "such lines are edges",
                    columns.choosing(comments=True): "such lines are comments",
                },
            )


def _doubtful_names(names: list[str]) -> list[str]:
    texts = sorted(name for name in names if not name.removeprefix("-").isdecimal())
    notes = []
    if 0 < 2 * len(texts) < len(names):
        notes.append(f"{excerpt(texts[0])} read as a name among numbers")
    elif "NA" in texts:
        notes.append("'NA' read as a name")
    spellings: dict[str, str] = {}
    for name in texts:
        twin = spellings.setdefault(name.casefold(), name)
        if twin != name:
            return [*notes, f"names that differ in case kept apart, such as {twin!r} and {name!r}"]
    return notes
