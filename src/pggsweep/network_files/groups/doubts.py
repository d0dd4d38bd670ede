"""Find what may have been misread in a table of groups, and the readings that would settle it."""

import re
from dataclasses import replace

import numpy as np

from pggsweep.errors import InputError
from pggsweep.model.names import EMPTY, SEVERAL, TOTAL, not_names, odd_names, two_spellings
from pggsweep.network_files.columns import SEPARATOR_NAMES
from pggsweep.network_files.groups.columns import GroupColumns
from pggsweep.network_files.groups.headings import GROUP, MEMBER, is_isolated, stem
from pggsweep.network_files.groups.memberships import Memberships
from pggsweep.network_files.groups.shapes import starts_with_counts
from pggsweep.network_files.header import Parts
from pggsweep.network_files.heuristics import are_placeholders, named_ends
from pggsweep.network_files.listing import excerpt
from pggsweep.network_files.naming import case_notes, doubts_about
from pggsweep.network_files.table import Table

_PIECE_OF_A_LIST = re.compile(r"(\w*\()?[\[{].*|\([^)]*|c\([^)]*")
_SEVERAL_NAMES = re.compile(r"[;|\t]|,.*,|^\d+([ ,]+\d+)+$")


def check(found: Memberships, parts: Parts, comments: dict[int, str], said: GroupColumns) -> None:
    """Add to `found` the doubts that remain under `said`, the reading that was used."""
    body, table = parts.body, parts.whole

    def doubt(text: str, word: str, meanings: dict[bool, str]) -> None:
        if getattr(said, word) is None:
            found.doubts[text] = {said.choosing(**{word: k}): v for k, v in meanings.items()}

    if parts.titles:
        doubt(f"{table.cite(0)} was skipped", "title", {True: "it is a title", False: "it is data"})
    meanings = {True: "the first row is a header", False: "the first row is data"}
    if said.form != "incidence" and parts.header:
        is_typical = any(kind.fullmatch(stem(h)) for h in parts.header for kind in (MEMBER, GROUP))
        is_typical |= bool(named_ends(parts.header)) or are_placeholders(parts.header)
        if said.form and not is_typical and not said.headings and all(parts.header):
            doubt(f"{table.cite(parts.titles)} was skipped but may be a group", "header", meanings)
    elif said.form != "incidence" and (
        starts_with_counts(body) or _may_be_header(body, is_lines=bool(said.form))
    ):
        as_read = dict(reversed(meanings.items()))
        doubt(f"{body.cite(0)} was read as data but may be a header or counts", "header", as_read)
    has_words = not all(map(str.isdecimal, found.names))
    for line, text in comments.items():
        is_name = has_words and re.match(r"[#%]\w", text) and body.separator in text
        if (is_name and not (parts.header and line < body.lines[0])) or text.startswith("#N/A"):
            meanings = {True: "such lines are comments", False: "such lines are data"}
            doubt(f"line {line}: {excerpt(text)} was skipped but may be data", "comments", meanings)
            break
    if said.form != "incidence":
        _check_cells(found, body, said)


def check_names(found: Memberships) -> None:
    """Doubt the odd names of players, and groups that are empty cells, totals or misspelt."""
    # `_check_cells` finds several names in one cell, and offers the separators.
    odd = [each for each in odd_names(dict.fromkeys(found.names)) if each.meaning != SEVERAL]
    odd += [
        each
        for each in not_names([*filter(None, found.group_names)])
        if each.meaning in (EMPTY, TOTAL)
    ]
    if (twins := two_spellings([*dict.fromkeys(found.group_names)])).names:
        odd.append(twins)
    found.doubts |= doubts_about(odd, found.reading)
    found.notes += case_notes(found.names) + case_notes(found.group_names, "groups")


def refuse_lists(names: list[str]) -> None:
    for name in names:
        is_open = name.count("[") + name.count("{") > name.count("]") + name.count("}")
        if _PIECE_OF_A_LIST.fullmatch(name) and (is_open or "," in name or name[0] in "(c"):
            raise InputError(
                f"{excerpt(name)} looks like a list, or the start of one. Remove the brackets, "
                "and write the members of one group on each line, separated by commas."
            )


def _may_be_header(body: Table, is_lines: bool) -> bool:
    """Return whether the first row stands apart from the others, as a header would."""
    if len(body) < 3 or body.widths[0] < body.width:
        return False
    first, below = body.row(0), body[1:].cells()[2]
    uses = np.bincount(below[below > 0], minlength=len(body.words))
    names = body.spell(np.flatnonzero(uses))
    if first == [str(number) for number in range(len(first))]:  # as pandas writes it
        is_foreign = len(body) > 5 and not uses[body.row_codes(0)[:2]].any()
        return is_foreign or body.separator == "\t" or any(name.endswith(".0") for name in names)
    is_alike = stem(first[0]) in map(stem, names)
    is_usual = is_lines and (uses[below] > 1).mean() < 0.5
    return not is_alike and not is_usual and is_isolated(body)


def _check_cells(found: Memberships, body: Table, said: GroupColumns) -> None:
    """Look for cells that are really lists or remarks."""
    known = set(found.names)
    names = [name for name in found.names if not name.isalnum()]
    refuse_lists(names)
    are_alone = found.group_count == len(found.members) > 1
    for name in [] if said.separator else names + found.group_names * (not said.rows_are_groups):
        pieces = re.split(r"[ ,]+", name)
        is_list = len(pieces) > 1 and (are_alone or known.issuperset(pieces))
        is_list |= body.separator != "," and bool(re.search(r"\w,\w", name))
        if is_list or _SEVERAL_NAMES.search(name):
            found.doubts[
                f"{excerpt(name)} was read as one name. If it is several, use one separator "
                "throughout, and no quotes around a list"
            ] = {
                replace(said, separator=separator): f"a {word} separates the names"
                for separator, word in SEPARATOR_NAMES.items()
                if separator == body.separator or (separator in name and said.form)
            }
            break
    phrases = [name for name in names if " " in name]
    for row in (0, len(body) - 1) if len(phrases) == 1 and said.form and said.title is None else ():
        if (
            len(body) > 2
            and body.row(row) == phrases
            and (body.codes == body.row_codes(row)).sum() == 1
        ):
            doubt = f"{body.cite(row)} was read as a player. If it is a remark, put # before it"
            found.doubts[doubt] = {replace(said, title=False): "it is a player"}
