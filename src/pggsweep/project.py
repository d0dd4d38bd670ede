"""Locate the workflow's files, and set up a new project folder for `pggsweep init`."""

from pathlib import Path

from pggsweep.errors import InputError

PACKAGE = Path(__file__).parent
# A wheel carries the workflow inside the package; a checkout has it at the top.
ROOT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parents[1]
SNAKEFILE = ROOT / "Snakefile"

# The rules stay with the package, so that an upgrade cannot leave them out of step with it.
_INCLUDING_SNAKEFILE = """\
# Run a pggsweep study: snakemake --cores all [--configfile config/quick.yaml]

from pggsweep.project import SNAKEFILE


include: SNAKEFILE


rule study:
    default_target: True
    input:
        rules.all.input,
"""


def init(folder: Path) -> None:
    """Write a Snakefile, the examples and the profiles to a folder, overwriting nothing."""
    contents = {folder / "Snakefile": _INCLUDING_SNAKEFILE.encode()}
    for part in ("config", "examples", "profiles"):
        for source in sorted(path for path in (ROOT / part).rglob("*.*") if path.suffix != ".pyc"):
            contents[folder / source.relative_to(ROOT)] = source.read_bytes()
    for path, content in contents.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError(f"{path} exists and would be overwritten. Choose a new folder.")
    for path, content in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
