"""What the checks on other platforms share: a wheel, and a Python from conda-forge."""

import shutil
import subprocess
import sys
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
CONSTRAINTS = REPOSITORY / "constraints.txt"


def call(*command, **options):
    subprocess.run(command, check=True, **options)


def wheel(folder):
    """Build the checkout into this empty folder."""
    options = ["--wheel", "--no-isolation", "--outdir", folder]
    call(sys.executable, "-m", "build", *options, REPOSITORY, stdout=subprocess.DEVNULL)
    (built,) = Path(folder).glob("*.whl")
    return built


def create(folder, *wanted):
    """Make a new environment with these packages, in place of any that is there."""
    if not shutil.which("micromamba"):
        sys.exit("This check takes Python from conda-forge. Install micromamba first.")
    shutil.rmtree(folder, ignore_errors=True)
    channel = ["--override-channels", "--channel", "conda-forge"]
    call("micromamba", "create", "--yes", "--quiet", "--prefix", folder, *channel, *wanted)
