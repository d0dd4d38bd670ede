import os

import pytest
from hypothesis import settings

from project import Project

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Those that mostly wait for Slurm go first, so that other tests use the time."""
    items.sort(key=lambda item: "slurm" not in getattr(item, "fixturenames", ()))


@pytest.fixture
def project(tmp_path):
    return Project.new(tmp_path / "my studies")


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(scope="session")
def require():
    """Skip a test whose tools are absent, except in CI, where nothing may be skipped."""

    def check(present, what):
        if not present:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")

    return check
