"""Test an installed wheel on the last Python that pyproject.toml names: `make newest`.

Any arguments go to pytest, in place of the usual tests.
"""

import sys
import tempfile
import tomllib

from environments import CONSTRAINTS, REPOSITORY, call, create, wheel

ENVIRONMENT = REPOSITORY / ".venv-newest"
# These read bytecode, compile it, open the samples of every format, or start Snakemake.
TESTS = (
    *("tests/user_code", "tests/engines", "tests/runs", "tests/store"),
    *("tests/driver/test_launcher.py", "tests/test_moved.py"),
)


def newest_python():
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text("utf-8"))["project"]
    return [each for each in project["classifiers"] if "Python :: 3." in each][-1].split()[-1]


if __name__ == "__main__":
    version, python = newest_python(), ENVIRONMENT / "bin/python"
    create(ENVIRONMENT, f"python={version}", "pip")
    with tempfile.TemporaryDirectory() as folder:
        options = ["--quiet", "--no-compile", "--constraint", CONSTRAINTS]
        call(python, "-m", "pip", "install", *options, f"{wheel(folder)}[dev]")
    call(python, "-m", "pytest", "-m", "not slow", *(sys.argv[1:] or TESTS), cwd=REPOSITORY)
    print(f"The wheel works on Python {version}.")
