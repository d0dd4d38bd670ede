"""Notice that the model's source files have been edited or replaced."""

import contextlib
from pathlib import Path


def file_stamps() -> dict[Path, tuple[int, ...]]:
    """For each source file of the model, numbers that change when it is written or replaced."""
    stamps: dict[Path, tuple[int, ...]] = {}
    for path in Path(__file__).parent.rglob("*.py"):
        with contextlib.suppress(OSError):  # an installer has just removed it
            status = path.stat()
            stamps[path] = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return stamps
