"""Locks that keep two processes from working on one study, or pruning during a sweep.

Unlike Snakemake's locks, these name their process, so a lock that a killed process left can be
recognised.
"""

import contextlib
import json
import os
import socket
import sys
import time
import uuid
from pathlib import Path
from typing import NamedTuple, Self

import platformdirs
import psutil

from pggsweep.errors import InputError
from pggsweep.store import formats

ON_LINUX = sys.platform == "linux"
FOLDER = ".running"
EVERY_STUDY = "*"  # pruning locks every study
SECONDS_TO_EXIT = 60  # how long to wait for a sweep whose caller has died


class Process(NamedTuple):
    """A process id with its start time, which tells it from a later process with the same id."""

    pid: int
    started: float  # seconds after boot, which setting the clock does not change

    @classmethod
    def of(cls, pid: int) -> Self:
        return cls(pid, psutil.Process(pid).create_time() - psutil.boot_time())

    def lives(self) -> bool:
        try:
            same = abs(self.of(self.pid).started - self.started) < 2
            return same and psutil.Process(self.pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False


def machine_mark() -> str | None:
    """Return a word that this machine's processes share and no others have, or None if none is."""
    try:
        if ON_LINUX:
            # A cluster's nodes may share their home folders, and even /etc/machine-id.
            boot = Path("/proc/sys/kernel/random/boot_id").read_text("ascii").strip()
            return f"{boot}-{Path('/proc/self/ns/pid').stat().st_ino}"  # a container has its own
        file = platformdirs.user_cache_path("pggsweep") / "machine"
        if not file.exists():
            formats.write_atomically(file, uuid.uuid4().hex.encode())
        return uuid.UUID(file.read_text("ascii")).hex
    except (OSError, ValueError, InputError):
        return None


class Lock(NamedTuple):
    path: Path
    study: str
    host: str
    holder: Process
    caller: Process  # the holder stops when this does

    def is_from_this_machine(self) -> bool:
        """Return whether the lock has this machine's mark, or else its host name.

        A laptop's name can change with the network, and the mark of Linux changes at a restart.
        """
        mark = machine_mark()
        marked = mark is not None and self.path.name.startswith(f"{mark}_")
        return marked or self.host == socket.gethostname()

    def is_live(self) -> bool:
        """Return whether the holder is still running. If its caller has died, wait for it to exit.

        Another machine's processes cannot be seen, so its locks always count as live.
        """
        if not self.is_from_this_machine():
            return True
        deadline = time.monotonic() + SECONDS_TO_EXIT
        while self.holder.lives() and not self.caller.lives() and time.monotonic() < deadline:
            time.sleep(0.1)
        return self.holder.lives()

    def release(self) -> None:
        with contextlib.suppress(OSError):
            self.path.unlink()


def held(results: Path) -> list[Lock]:
    """Return all locks in a results folder, including those of dead processes."""
    locks = []
    for path in sorted((results / FOLDER).glob("*.json")):
        with contextlib.suppress(OSError, ValueError):  # released meanwhile
            study, host, *processes = json.loads(path.read_bytes())
            locks.append(Lock(path, study, host, *(Process(*each) for each in processes)))
    return locks


def take(results: Path, study: str, caller: int | None = None) -> Lock:
    """Lock a study, or raise an InputError if it is busy.

    The lock is written before the others are looked at, so that of two processes that start
    together, at most one goes on.
    """
    host, me = socket.gethostname(), Process.of(os.getpid())
    path = results / FOLDER / f"{machine_mark() or host}_{me.pid}_{time.time_ns()}.json"
    lock = Lock(path, study, host, me, Process.of(caller) if caller else me)
    formats.write_atomically(path, json.dumps(lock[1:]).encode())
    try:
        refuse_if_busy(results, study, but=lock)
    except InputError:
        lock.release()
        raise
    return lock


def refuse_if_busy(results: Path, study: str, but: Lock | None = None) -> None:
    """Raise an InputError if a live lock, other than `but`, covers the study."""
    for lock in held(results):
        clashes = lock.study == study or EVERY_STUDY in (lock.study, study)
        if clashes and not (but and but.path == lock.path) and lock.is_live():
            what = "pggsweep prune" if lock.study == EVERY_STUDY else f"a sweep of {lock.study}"
            elsewhere = not lock.is_from_this_machine()
            raise InputError(
                f"{what} is running, as process {lock.holder.pid} on {lock.host}. Wait for it, or "
                "stop it." + " If it has been killed, sweep once with --unlock." * elsewhere
            )
