"""Fixtures for the examples in docstrings. This file is outside the package, so no wheel has it."""

import doctest
import os
import sys
from collections.abc import Iterator

import pytest
from filelock import FileLock

import pggsweep


@pytest.fixture(autouse=True)
def working_folder(
    request: pytest.FixtureRequest,
    tmp_path_factory: pytest.TempPathFactory,
    monkeypatch: pytest.MonkeyPatch,
) -> Iterator[None]:
    """Run each example in a temporary folder, which has results/demo if the example needs it."""
    # A sweep is slow, so all workers share one folder.
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "examples"
    folder.mkdir(exist_ok=True)
    monkeypatch.chdir(folder)
    code = "".join(example.source for example in request.node.dtest.examples)
    if '"results/demo"' in code or 'name="demo"' in code:
        with FileLock("demo.lock"):
            if 'name="demo"' not in code and not (folder / "results/demo/report.html").exists():
                exec(doctest.script_from_examples(str(pggsweep.sweep.__doc__)), {})
            yield
    else:
        yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
