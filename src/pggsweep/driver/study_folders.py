"""Find every study under a results folder, wherever it has been moved to."""

import os
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from pggsweep.driver.launch import JOBS
from pggsweep.store import manifest

TABLES = ("runs.parquet", "summary.parquet", "cells.csv")


def study_folders(results: Path) -> Iterator[tuple[Path, OSError | None]]:
    """Each folder with a study's files, once; and each that cannot be searched, with its error.

    Links are followed last, so that a study goes by its own name if it has several.
    """
    pending, seen = deque([results]), set()
    while pending:
        folder = pending.popleft()
        try:
            if (real := os.path.realpath(folder, strict=True)) in seen or not folder.is_dir():
                continue
            seen.add(real)
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
            inner = [Path(each) for each in entries if each.is_dir(follow_symlinks=False)]
            links = [Path(each) for each in entries if each.is_symlink()]
        except OSError as error:
            # A running sweep removes folders. But a dead link may lead to a disk that is away.
            if not isinstance(error, FileNotFoundError) or folder.is_symlink():
                yield folder, error
            continue
        if any(entry.name in (manifest.NAME, JOBS, *TABLES) for entry in entries):
            yield folder, None
        pending.extendleft(inner)
        pending.extend(links)
