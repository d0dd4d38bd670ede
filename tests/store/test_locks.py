"""A lock is dead once its process is, unless it is from a machine that cannot be seen."""

import json
import socket
import sys
from pathlib import Path

import platformdirs
import pytest

import pggsweep
from pggsweep.driver import launcher
from pggsweep.store import locks

RESULTS = Path("results")


@pytest.fixture(params=["linux", "darwin"])
def system(request, here, monkeypatch):
    monkeypatch.setattr(locks, "ON_LINUX", request.param == sys.platform == "linux")
    monkeypatch.setattr(platformdirs, "user_cache_path", lambda name: here / "cache")


def rename_host(monkeypatch, name):
    monkeypatch.setattr(socket, "gethostname", lambda: name)


def killed(lock):
    """Leave the lock as a process would whose id has since gone to another."""
    dead = lock.holder._replace(started=lock.holder.started - 100)
    lock.path.write_text(json.dumps([lock.study, lock.host, dead, dead]))


def test_a_killed_sweeps_lock_is_cleared_on_another_network(system, monkeypatch):
    rename_host(monkeypatch, "laptop.campus.example")
    killed(locks.take(RESULTS, "study"))
    rename_host(monkeypatch, "laptop.local")
    launcher._clear_dead_locks("study")
    assert locks.held(RESULTS) == []


def test_a_live_sweep_keeps_its_lock_on_another_network(system, monkeypatch):
    locks.take(RESULTS, "study")
    rename_host(monkeypatch, "laptop.local")
    with pytest.raises(pggsweep.InputError, match=r"is running, .* or stop it\.$"):
        locks.take(RESULTS, "study")


@pytest.mark.parametrize("mark", ["another", None])
def test_a_lock_from_another_machine_is_respected(mark, system, monkeypatch):
    with monkeypatch.context() as elsewhere:
        rename_host(elsewhere, "node7")
        elsewhere.setattr(locks, "machine_mark", lambda: mark)
        killed(locks.take(RESULTS, "study"))  # as any process of another machine looks from here
    with pytest.raises(pggsweep.InputError, match=r"on node7\. .* --unlock"):
        launcher._clear_dead_locks("study")


def test_a_lock_from_before_a_restart_is_cleared(system, monkeypatch):
    killed(locks.take(RESULTS, "study"))
    monkeypatch.setattr(locks, "machine_mark", lambda: "restarted")
    launcher._clear_dead_locks("study")
    assert locks.held(RESULTS) == []
