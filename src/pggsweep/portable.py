"""What Windows does in another way: drives, the quoting of commands, and open files."""

import os
import shlex
import subprocess
from pathlib import Path

ON_WINDOWS = os.name == "nt"
_SHARING_VIOLATION = 32  # an error code of Windows


def relative(path: str | Path) -> str:
    """Return the path from the working folder, or the whole path if it is on another drive."""
    try:
        return os.path.relpath(path)
    except ValueError:
        return os.path.abspath(path)  # noqa: PTH100 (it also takes out "..")


def split_words(command: str) -> list[str]:
    """Split a command as a shell does. On Windows, a backslash is a part of a path."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if ON_WINDOWS:
        words.escape = ""
    return list(words)


def quoted(path: Path) -> str:
    """Return a path as a user types it in this system's shell."""
    return subprocess.list2cmdline([path]) if ON_WINDOWS else shlex.quote(str(path))


def is_held_open(file: Path) -> bool:
    """Return whether a program has the file open, so that Windows does not let it be replaced."""
    if ON_WINDOWS:
        try:
            file.rename(file)
        except OSError as error:
            return getattr(error, "winerror", None) == _SHARING_VIOLATION
    return False
