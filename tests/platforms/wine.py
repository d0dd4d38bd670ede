"""Install a wheel in Python for Windows, and sweep with it under Wine: `make wine`.

Python and the study are on different drives, and both their paths have spaces.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pggsweep
from environments import CONSTRAINTS, REPOSITORY, call, create, wheel

FOLDER = REPOSITORY / ".venv-wine"
PYTHON = FOLDER / "Program Files/python.exe"
COMPILER = "x86_64-w64-mingw32-gcc"
DEBIAN_PACKAGES = ("wine", "wine64", "gcc-mingw-w64-x86-64-win32")
SETTINGS = {
    "WINEPREFIX": str(FOLDER / "drives"),
    "WINEDEBUG": "-all",
    # numpy needs conda-forge's ucrtbase, as Wine's own lacks the complex functions.
    "WINEDLLOVERRIDES": "mscoree,mshtml=;ucrtbase=n,b",
    "LC_ALL": "C.UTF-8",
}
# Wine 8 lacks the library from which pydantic takes random bytes.
RANDOM_BYTES = b"""
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) {
    return SystemFunction036(data, size);
}
"""
MODEL = """\
from dataclasses import dataclass
from statistics import mean
from unicodedata import numeric

@dataclass
class Prices:
    refuge: float = 1.0

PRICES = Prices()

def volunteering(C, D, L, synergy=3.0):
    share = synergy * C / (C + D) if C + D > 1 else mean([1, PRICES.refuge])
    return share - 2 * numeric("½"), share, PRICES.refuge

def taxed(i, world, dice, tax=0.01):
    return world.winnings(i) - tax * world.degree[i]
"""
STUDY = """\
game: mine.py:volunteering
earning: mine.py:taxed
groups: neighbourhoods
synergy: [2.5, 4]
switching: imitation
updating: asynchronous
mutation: 0.01
network: square_lattice
rewiring: none
players: 900
steps: 4000
seeds: 1
"""


def install_tools():
    if shutil.which("wine") and shutil.which(COMPILER):
        return
    install = ["apt-get", "install", "-y", "-qq", "--no-install-recommends", *DEBIAN_PACKAGES]
    if os.geteuid() != 0 or not shutil.which("apt-get"):
        sys.exit(f"This check needs Wine and MinGW. On Debian: sudo {' '.join(install)}")
    call("apt-get", "update", "-qq")
    call(*install, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"})


def install_python():
    shutil.rmtree(FOLDER, ignore_errors=True)
    create(PYTHON.parent, "--platform", "win-64", "python=3.11")
    # Unlike pip, uv chooses the dependencies for another platform.
    options = ["--quiet", "--python", sys.executable, "--constraint", CONSTRAINTS]
    options += ["--python-version", "3.11", "--python-platform", "x86_64-pc-windows-msvc"]
    options += ["--target", PYTHON.parent / "Lib/site-packages"]
    with tempfile.TemporaryDirectory() as folder:
        call(sys.executable, "-m", "uv", "pip", "install", *options, wheel(folder))
    library = PYTHON.with_name("bcryptprimitives.dll")
    call(COMPILER, "-shared", "-xc", "-", "-o", library, "-ladvapi32", input=RANDOM_BYTES)
    wine("winecfg", "-v", "win10")


def wine(*command):
    """Under Wine 8, Python does not start if its standard error is a file. So it gets a pipe."""
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(["wine", *command], env=os.environ | SETTINGS, **streams) as process:
        for line in process.stdout:
            print(line.decode(errors="replace").rstrip(), flush=True)
    if process.returncode:
        sys.exit("The check under Wine failed.")


def check():
    (project := FOLDER / "drives/drive_c/Zoë's studies").mkdir()
    os.chdir(project)
    Path("mine.py").write_text(MODEL, "utf-8", newline="\r\n")
    Path("study.yaml").write_text(STUDY, "utf-8", newline="\r\n")
    pggsweep.sweep("study.yaml")
    wine(PYTHON, "-P", Path(__file__).with_name("on_windows.py"))
    run = pggsweep.load_runs("results/study")[-1]
    on_linux = pggsweep.simulate(**run.parameters, seed=run.seed)
    shares = ["share_C", "share_D", "share_L"]
    assert run.series[shares].equals(on_linux.series[shares]), "Linux plays another trajectory"


if __name__ == "__main__":
    install_tools()
    install_python()
    check()
    print("The wheel works under Wine.")
