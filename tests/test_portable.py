"""Windows' ways, as far as Linux can play them. `make wine` runs the real calls."""

import io
import ntpath
import os
import sys
from pathlib import Path

import pytest

from pggsweep import portable
from pggsweep.driver import launcher
from pggsweep.driver.terminal import optional_streams


@pytest.mark.parametrize(
    ("on_windows", "flags", "words"),
    [
        (True, r'--profile "C:\my profiles\a" --x=b\c', [r"C:\my profiles\a", r"--x=b\c"]),
        (False, r"--profile my\ profiles '--x=a #b' #c", ["my profiles", "--x=a #b", "#c"]),
    ],
)
def test_flags_are_split_as_the_system_does(on_windows, flags, words, monkeypatch):
    monkeypatch.setattr(portable, "ON_WINDOWS", on_windows)
    assert launcher.flags_for(None, None, flags) == ["--profile", *words]


def test_a_path_on_another_drive_stays_whole(monkeypatch):
    with monkeypatch.context() as windows:
        windows.setattr(os.path, "relpath", lambda path: ntpath.relpath(path, r"C:\work"))
        windows.setattr(os.path, "abspath", ntpath.abspath)
        found = [portable.relative(path) for path in (r"C:\work\a.csv", r"D:\data\..\a.csv")]
    assert found == ["a.csv", r"D:\a.csv"]


def test_a_table_that_is_opened_during_a_sweep_is_named(here, monkeypatch):
    (logs := Path("results/study/logs")).mkdir(parents=True)
    (log := logs / "snakemake.log").write_text("PermissionError: [WinError 32] In use")
    for name in ("summary.parquet", "cells.csv"):
        (logs.parent / name).touch()
    monkeypatch.setattr(portable, "is_held_open", lambda file: file.suffix == ".csv")
    assert "cells.csv is open in another program" in launcher._cause(logs, log, 0)


def test_text_that_a_stream_cannot_encode_is_escaped(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    with optional_streams():
        print("Zoë's α", end="")
    assert written.getvalue() == b"Zo\xeb's \\u03b1"
