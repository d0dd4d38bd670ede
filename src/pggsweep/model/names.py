"""Show the names of a user's players, and find those that may not be players.

Misread data nearly always leaves a trace in the names: a date, a weight, a word among numbers. So
this one check serves every format, and also graphs and lists in memory.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

# What programs write in an empty cell.
NO_VALUE = ["", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", ".", "-", "<NA>"]
# What surveys write in place of an answer.
MISSING_CODES = [-9999, -999, -99, -9, -1, 9, 88, 98, 99, 999, 9999, 99999]
UNIX_TIME = (9e8, 2e9)

EMPTY = "may mark an empty cell"
SEVERAL = "may be several names"
_FRACTION = "may be a weight or a time"
_HEADING = "may be headings"
_WEIGHTED = "may have a weight attached"
_TIME = "may be a date or a time"
UNLIKE = "may be something else, being unlike the other names"
TOTAL = "may head a row or a column of totals"

REMOVE_OR_RENAME = "Remove what is no player, or rename what is one"

_MONTH = (
    r"(?i:jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sept?(ember)?"
    r"|oct(ober)?|(nov|dec)(ember)?)"
)
_CLOCK = r"\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([AaPp][Mm]|Z|UTC|[-+]\d\d:?\d\d)?"
_DAY = (
    r"\d{4}[-/.][01]?\d[-/.][0-3]?\d|[0-3]?\d[-/.][0-3]?\d[-/.]\d{4}|[0-3]?\d/[0-3]?\d/\d\d"
    rf"|[0-3]\d\.[01]\d\.\d\d|[0-3]?\d[- ]{_MONTH}([- ]\d{{2,4}})?|{_MONTH} [0-3]?\d,? \d{{4}}"
    r"|\d+ days?,?"
)
_NOT_NAMES = {
    EMPTY: "|".join(map(re.escape, NO_VALUE))
    + r"|NaT|NONE|none|na|(?i:[nk]\.a\.?|unknown|missing|nobody|no[ -]one)"
    + r"|\\N|\?+|--+|[–—]|#[A-Z/0]+[!?]",
    _TIME: rf"({_DAY})([T ]{_CLOCK})?|{_CLOCK}|\w{{3}},? [\d ]*{_MONTH} [\d ]+{_CLOCK}.*",
    _FRACTION: r"[-+]?(\d*[.,]\d+([eE][-+]?\d+)?|\d+[eE]-\d+|inf|Inf)",
    _WEIGHTED: r"[\w .-]+(=[-+]?\d[\d.eE+-]*|:\d{1,3}\.\d+|\(\d+\.\d+\))|\d+:\d+",
    _HEADING: "(?i:source|target|from|to)",
    "may say whether there is a tie": "True|False|TRUE|FALSE|true|false",
    TOTAL: r"(?i:(grand |sub|row |col(umn)? )?(totals?|sums?|summe|gesamt))(:.*| [\da-z(].*)?|All",
}
_NOT_A_NAME = re.compile("|".join(f"(?P<k{k}>{p})" for k, p in enumerate(_NOT_NAMES.values())))
# pandas writes 2.0 for 2 beside blanks, and numpy writes 2.000e+00.
_WHOLE = re.compile(r"-?\d+([.,]0+)?|\d(\.\d+)?[eE]\+\d+")
_WEIGHT = re.compile(r"weight|^(w|wt|value|count|strength|score|rating|sign|freq\w*)$", re.I)
_FEW = 3  # so many names can be slips, however many others there are
_FAR = 50  # a number this many times the next smaller one is of another kind


class OddNames(NamedTuple):
    """Some names, as text, and what they may be in place of players."""

    names: list[str]
    meaning: str

    def __str__(self) -> str:
        shown = ", ".join(map(_shown, self.names[:_FEW]))
        if len(self.names) > _FEW:
            shown += f" and {len(self.names) - _FEW:,} more"
        read = "was read as a name" if len(self.names) == 1 else "were read as names"
        return f"{shown} {read}, but {self.meaning}"


def first_names(names: Sequence[Any]) -> str:
    """Show the first few players and the last, by which a user sees if the right data was read.

    >>> first_names(range(1, 35))
    'players 1, 2, 3, 4, ..., 34'
    """
    shown = [*map(_shown, names[:4])]
    if len(names) > 5:
        shown.append("...")
    if len(names) > 4:
        shown.append(_shown(names[-1]))
    return f"players {', '.join(shown)}" if shown else "no players"


def with_names(notes: str, names: Sequence[Any]) -> str:
    """End the notes with the first few names, unless a file's reader has put them there."""
    shown = first_names(names)
    return notes if shown in notes else f"{notes}; {shown}"


def names_weight(heading: str) -> bool:
    """Whether this heading of a column, or name of an attribute, is that of a weight."""
    return bool(_WEIGHT.search(heading))


def warning_about(problems: Iterable[object]) -> str:
    """Word the problems of a graph or of lists in memory as one warning, or return ""."""
    lines = "".join(f"\n- {problem}." for problem in problems)
    return lines and f"some names may not be those of players:{lines}\n{REMOVE_OR_RENAME}."


def _shown(name: Any) -> str:
    text = str(name) if len(str(name)) <= 40 else str(name)[:37] + "..."
    return repr(text) if isinstance(name, str) else text


def odd_names(names: Iterable[Any], edges: Iterable[tuple[Any, Any]] = ()) -> list[OddNames]:
    """Find the names that are not names at all, or are unlike the rest.

    `edges` can show that a name is a player's although it is unlike the rest.

    >>> print(*odd_names([1, 2, 3, "Total"]))
    'Total' was read as a name, but may head a row or a column of totals
    """
    texts = [str(name) for name in names]
    numbers, others = _whole_numbers(texts)
    found = not_names(others, is_every_name=not numbers)
    flagged = {name for each in found for name in each.names}
    words = [text for text in others if text not in flagged]
    found += [OddNames(_lists_of_names(words, {*texts}), SEVERAL), *_far_numbers(numbers)]
    flagged = {name for each in found for name in each.names}
    unlike = _unlike(
        [text for text in numbers if text not in flagged],
        [text for text in words if text not in flagged],
    )
    found.append(OddNames(_not_borne_out(unlike, edges), UNLIKE))
    found.append(two_spellings(texts))
    return [each for each in found if each.names]


def two_spellings(texts: Sequence[str]) -> OddNames:
    """Find the names that differ only in spaces, a last stop, or the width of their letters.

    In memory, 1 and "1" are two names with one text.
    """
    plain = [unicodedata.normalize("NFKC", text).strip().rstrip(".,;") for text in texts]
    uses = Counter(plain)
    twins = [text for text, key in zip(texts, plain, strict=True) if key and uses[key] > 1]
    return OddNames(twins, "may be one name that is written in two ways")


def not_names(texts: Sequence[str], is_every_name: bool = True) -> list[OddNames]:
    """Find the texts that are empty cells, dates, weights, totals and the like."""
    found, meanings = defaultdict(list), [*_NOT_NAMES]
    for text in dict.fromkeys(texts):
        if match := _NOT_A_NAME.fullmatch(text.strip()):
            found[meanings[int(str(match.lastgroup)[1:])]].append(text)
    if len(found.get(_HEADING, ())) == 1:  # To is also a name
        del found[_HEADING]
    if is_every_name and all(len(text) == 2 and text.isupper() for text in texts):
        found.pop(EMPTY, None)  # among the codes of countries, NA is Namibia
    if is_every_name and _are_dotted_ids(found.get(_FRACTION, []), texts):
        found.pop(_FRACTION, None)
    return [OddNames(names, meaning) for meaning, names in found.items()]


def _are_dotted_ids(fractions: list[str], texts: Sequence[str]) -> bool:
    """Whether all names are such as 12.3, for person 3 of household 12."""
    is_id = re.compile(r"0*[1-9]\d*\.\d{1,5}|\d+,\d+").fullmatch
    return len(fractions) == len(texts) and all(map(is_id, fractions))


def _whole_numbers(texts: list[str]) -> tuple[dict[str, float], list[str]]:
    """Return the value of each text that is a whole number, and the other texts."""
    numbers, others = {}, []
    for text in texts:
        is_number = text.isdecimal() or _WHOLE.fullmatch(text)
        if is_number and (value := float(text.replace(",", "."))).is_integer():
            numbers[text] = value
        else:
            others.append(text)
    return numbers, others


def _lists_of_names(words: list[str], known: set[str]) -> list[str]:
    split = re.compile(r"\s*[,;|&\t]\s*| and ").split
    pieces = ((word, split(word.strip("[]"))) for word in words if not word.isalnum())
    return [word for word, names in pieces if len(names) > 1 and known.issuperset(names)]


def _far_numbers(numbers: dict[str, float]) -> Iterator[OddNames]:
    """Yield the numbers that lie far from the others, as codes for nobody and times do."""
    if len(numbers) < 2:
        return
    order = sorted(numbers, key=numbers.__getitem__)
    values = [numbers[text] for text in order]
    ids = [value for value in values if value not in MISSING_CODES] or values
    is_dense = len(ids) > 0.8 * ids[-1]
    lowest_code = max(10, 1.5 * ids[-1] if is_dense else 7 * ids[-1])
    codes = [
        text
        for text, value in numbers.items()
        if value in MISSING_CODES and (value < 0 <= ids[0] or value > lowest_code)
    ]
    yield OddNames(codes, EMPTY)
    # Large ids, such as those of social media, have gaps of any size.
    for place, (below, above) in enumerate(pairwise(values), 1):
        if below < 1e6 and above > _FAR * max(below, 1):
            low = [text for text in order[:place] if text not in codes]
            high = [text for text in order[place:] if text not in codes]
            if place >= _FEW and all(map(_is_time, values[place:])):
                yield OddNames(high, _TIME)
            elif _are_few(len(high), len(low)):
                yield OddNames(high, UNLIKE)
            elif _are_few(len(low), len(high)) and values[-1] < 2 * above:
                yield OddNames(low, UNLIKE)


def _is_time(value: float) -> bool:
    """Whether this is a Unix time in seconds or milliseconds, or a date such as 20200131."""
    is_unix = any(UNIX_TIME[0] < value / unit < UNIX_TIME[1] for unit in (1, 1000))
    return is_unix or bool(re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d", f"{value:.0f}"))


def _are_few(some: int, rest: int) -> bool:
    return 3 * some <= rest and some <= max(_FEW, rest / 50)


def _unlike(numbers: list[str], words: list[str]) -> list[str]:
    """Return a few words among numbers, numbers among words, or words among ids such as p12."""
    if _are_few(len(words), len(numbers)):
        return words
    has_digit = re.compile(r"\d").search
    plain = [word for word in words if not has_digit(word)]
    if 2 * len(plain) > len(words):
        return min(numbers, words, key=len) if max(len(numbers), len(words)) >= _FEW else []
    # Ids of many shapes, such as hashes, are now and then all digits or all letters.
    ids = [word for word in words[:1000] if has_digit(word)]
    if len(ids) < _FEW or len({re.sub(r"\d+", "0", word) for word in ids}) > 2:
        return []
    return numbers + plain if _are_few(len(plain), len(words) - len(plain)) else numbers


def _not_borne_out(unlike: list[str], edges: Iterable[tuple[Any, Any]]) -> list[str]:
    """Leave out the names that the edges show to be players'.

    These are one side of a bipartite network, or codes such as B/M-G that have several edges.
    """
    if not unlike:
        return []
    uses, is_one_side = dict.fromkeys(unlike, 0), True
    for edge in edges:
        ends = [end for end in map(str, edge) if end in uses]
        is_one_side &= len(ends) == 1
        for end in ends:
            uses[end] += 1
    if is_one_side and any(uses.values()):
        return []
    is_code = re.compile(r"(?=.*[^\W\d_]).*[\d/-].*").fullmatch
    return [name for name in unlike if uses[name] <= _FEW or not is_code(name)]
