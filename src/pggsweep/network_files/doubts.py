"""Doubts about a reading, and the `network_columns` lines that settle them."""

from collections.abc import Callable
from contextlib import suppress

from pggsweep.errors import InputError
from pggsweep.network_files.columns import Columns

# Each with its meaning. If the table was read, the first confirms that reading.
Readings = dict[Columns, str]
Doubts = dict[str, Readings]


class AmbiguousTableError(InputError):
    def __init__(self, doubt: str, rows: list[list[str]], readings: Readings) -> None:
        shown = [" | ".join(row) for row in rows[:5]]
        lines = "".join(f"\n  {row[:100]}{'...' * (len(row) > 100)}" for row in shown)
        super().__init__(f"{doubt}. The first rows are:{lines}")
        self.doubts = {doubt: readings}


def advice(doubts: Doubts, attempt: Callable[[Columns], Doubts]) -> str:
    """The lines to choose from. `attempt` reads the file, and returns the doubts that remain."""
    tried: set[Columns] = set()

    def working(doubts: Doubts, prefix: str) -> str:
        """Try each reading. Drop it if it fails, and complete it if it leaves a doubt."""
        lines = ""
        for answer, meaning in (each for readings in doubts.values() for each in readings.items()):
            if answer not in tried:
                tried.add(answer)
                with suppress(InputError):
                    try:
                        remaining = attempt(answer)
                    except AmbiguousTableError as error:
                        remaining = error.doubts
                    line = f"  {answer.line()}  # {prefix}{meaning}\n"
                    lines += working(remaining, f"{prefix}{meaning}; ") if remaining else line
        return lines

    return (lines := working(doubts, "")) and (
        f"\nWrite the line that fits in the study file:\n{lines}"
        "The same value works as --network-columns, and as columns= in read_network."
    )
