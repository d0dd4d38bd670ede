"""Turn the odd names in a file into doubts and notes, for networks and groups alike."""

from collections.abc import Iterable

from pggsweep.model.names import EMPTY, REMOVE_OR_RENAME, UNLIKE, OddNames
from pggsweep.network_files.columns import Columns, Doubts


def doubts_about(found: Iterable[OddNames], reading: Columns | None) -> Doubts:
    """Return a doubt for each kind of odd names. `reading` is None unless the file is a table."""
    if reading is None:
        return {f"{odd}. {REMOVE_OR_RENAME}": {} for odd in found}
    doubts: Doubts = {}
    for odd in [] if reading.any_names else found:
        readings = {reading.choosing(any_names=True): "such names are meant"}
        if odd.meaning == EMPTY or (odd.meaning == UNLIKE and len(odd.names) == 1):
            blank = reading.choosing(no_tie=(*reading.no_tie, *odd.names))
            doubts[str(odd)] = readings | {blank: f"{' or '.join(odd.names)} stands for nobody"}
        else:
            doubts[f"{odd}. If so, correct the file or choose other columns"] = readings
    return doubts


def case_notes(names: Iterable[str], kind: str = "names") -> list[str]:
    """Note two names that differ only in case. They may well be two, so it is no doubt."""
    spellings: dict[str, str] = {}
    for name in sorted(name for name in names if not name.isdecimal()):
        twin = spellings.setdefault(name.casefold(), name)
        if twin != name:
            return [f"{kind} that differ in case kept apart, such as {twin!r} and {name!r}"]
    return []
