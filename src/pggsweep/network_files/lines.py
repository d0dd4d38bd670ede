"""Line-by-line reading, for the formats that number their nodes."""

import re
from collections.abc import Iterator

from pggsweep.errors import InputError

NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eEdD][-+]?\d+)?")


def content_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield the number and text of each line that is neither blank nor a comment."""
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if line and not line.startswith(("%", "#")):
            yield number, line


def starts_with_numbers(cells: list[str]) -> bool:
    return len(cells) > 1 and all(map(NUMBER.fullmatch, cells[:2]))


def line_error(number: int, message: str) -> InputError:
    return InputError(f"line {number}: {message}")


def excerpt(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def node_number(word: str, count: int, line: int) -> str:
    if not (word.isdecimal() and 1 <= int(word) <= count):
        raise line_error(
            line,
            f"{excerpt(word)} is not a node number from 1 to {count}. "
            "Correct it or the declared number of nodes.",
        )
    return str(int(word))


def is_zero(word: str, line: int) -> bool:
    if not NUMBER.fullmatch(word):
        raise line_error(line, f"{excerpt(word)} is not a number. Write 0 where there is no edge.")
    mantissa = re.split("[eEdD]", word)[0]
    return not mantissa.strip("+-0.,")
