"""Read a file of groups: a hypergraph.

`hif`, `two_modes` and `tables` parse text into `Memberships`, which `memberships.tidy` turns into
`Groups`. `shapes` decides how a table is laid out, and `doubts` checks what was read. Throughout,
`said` is what the user's `group_columns` says about the table.
"""

import os
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from pggsweep.errors import InputError, warn_caller
from pggsweep.model.names import first_names
from pggsweep.network_files import gml, konect, matrix_market, pajek, ucinet, workbook, xml_graphs
from pggsweep.network_files.columns import advice
from pggsweep.network_files.delimited import TUPLE_NAMES, split_groups
from pggsweep.network_files.groups import doubts, hif, tables, two_modes
from pggsweep.network_files.groups.columns import GroupColumns
from pggsweep.network_files.groups.memberships import CONVERT, Groups, Memberships, tidy
from pggsweep.network_files.listing import Listing, counted
from pggsweep.network_files.opening import OTHER_FORMATS, SIGNATURE_REACH, normalised, read_bytes
from pggsweep.text import ASSUMED_ENCODING, decode, detect_encoding

_NETWORK_FORMATS = {
    "GraphML or other XML": xml_graphs,
    "Matrix Market": matrix_market,
    "UCINET DL": ucinet,
    "Pajek": pajek,
    "GML": gml,
}
_TWO_SIZES = re.compile(r"\*vertices[ \t]+\d+[ \t]+\d|\bnr[\s=]+\d", re.I)


def read_groups(
    path: str | os.PathLike, columns: str | Sequence[str | int] | None = None
) -> Groups:
    """Read HIF, one group on each line, pairs of member and group, or an incidence matrix.

    A Pajek or UCINET DL file is read if it declares two modes, of which the first are the members.

    Parameters
    ----------
    path : str or path-like
        The file, which may be gzipped.
    columns : str or sequence, optional
        How to read a table, as `group_columns` in a study: "lines"; "incidence", whose rows are
        members; ["incidence", "transposed"]; or the columns of the member and of the group, as
        numbers from 1 or headings. Add "header" or "no header" to say what the first row is.

    Returns
    -------
    Groups
        `players` lists the names in natural order, with those in no group. `groups` is a sorted
        list of tuples of names, with repeats and groups of one. `notes` says how the file was read.

    Raises
    ------
    InputError
        If the file is missing or malformed, or is a table that could have several shapes.

    Warns
    -----
    UserWarning
        If weights or directions were dropped, or a part of the file may have been misread.

    Examples
    --------
    >>> from pathlib import Path
    >>> import pggsweep
    >>> _ = Path("teams.csv").write_text("Cy,Bo,Ada\\nBo,Di\\n")
    >>> pggsweep.read_groups("teams.csv").groups
    [('Ada', 'Bo', 'Cy'), ('Bo', 'Di')]
    """
    groups, warning = read_groups_with_warning(Path(path), columns)
    if warning:
        warn_caller(f"{path}: {warning}")
    return groups


def read_groups_with_warning(file: Path, columns: Any) -> tuple[Groups, str]:
    """Like `read_groups`, but return the warning's text, or "", in place of issuing it."""
    data = read_bytes(file, "file of groups", "groups")
    if re.match(rb"\x80[\x02-\x05]|\x93NUMPY|\x89HDF|PAR1|MATLAB \d", data):
        raise InputError(f"{file}: this is a binary file, such as a pickle or .hgx. {CONVERT}")
    text = None if workbook.is_workbook(data) else normalised(decode(data, str(file)))
    split = cache(split_groups)  # `advice` tries several readings of one table

    def read(said: GroupColumns) -> Memberships:
        splitting = GroupColumns(comments=said.comments, separator=said.separator)
        if text is None:
            title, sheet = workbook.sheet_text(data, said)
            found = tables.parse(*split(normalised(sheet), splitting, "\t"), said)
            found.notes.append(f"sheet {title!r}")
        else:
            found = _parse_unless_table(text, said) or tables.parse(*split(text, splitting), said)
        doubts.check_names(found)
        return found

    try:
        found = read(GroupColumns.of(columns))
    except InputError as error:
        lines = advice(getattr(error, "doubts", {}), lambda said: read(said).doubts, GroupColumns)
        raise InputError(f"{file}: {error}{lines}") from None
    if text and detect_encoding(data) == ASSUMED_ENCODING:
        found.notes.append(f"{ASSUMED_ENCODING} encoding assumed")
    groups = tidy(found)
    if not found.losses and not found.doubts:
        return groups, ""
    return groups, (
        f"read as {counted(len(groups.players), 'player')} "
        f"and {counted(len(groups.groups), 'group')} ({first_names(groups.players)}), but:"
        + "".join(f"\n- {problem}." for problem in [*found.losses, *found.doubts])
        + advice(found.doubts, lambda said: read(said).doubts, GroupColumns)
    )


def _parse_unless_table(text: str, columns: GroupColumns) -> Memberships | None:
    """Parse HIF, KONECT or two declared modes, refuse other formats, or return None for a table."""
    if columns.sheet:
        raise InputError(f"this is no workbook. Remove sheet={columns.sheet} from group_columns.")
    start = text[:SIGNATURE_REACH]
    if re.match(r'\s*\{\s*["}]', start):
        found = hif.parse(text)
        if columns != GroupColumns():
            raise InputError(f"a HIF file has no columns to choose. Remove {columns.line()!r}.")
        return found
    if header := konect.SIGNATURE.match(start):
        return tables.parse_konect(text, header, columns)
    for kind, signature in OTHER_FORMATS.items():
        if re.match(signature, start, re.I) and not TUPLE_NAMES.match(start):
            raise InputError(f"this looks like {kind}. {CONVERT}")
    for kind, module in _NETWORK_FORMATS.items():
        if module.SIGNATURE.search(start):
            return two_modes.read(_with_two_modes(text, kind, module), columns)
    return None


def _with_two_modes(text: str, kind: str, module: ModuleType) -> Listing:
    """Parse a format of networks, and refuse the file unless it declares two modes."""
    try:
        listing: Listing = module.parse(text)
    except InputError:
        if module in (pajek, ucinet) and _TWO_SIZES.search(text):
            raise  # mending this fault would make it a file of groups
        raise InputError(f"this looks like {kind}, but is not read as groups. {CONVERT}") from None
    if not listing.first_mode:
        raise InputError(
            f"this {listing.format} file holds a network, so give it as `network:`. If it is meant "
            f"to list groups: {CONVERT}"
        )
    return listing
