"""Stop Snakemake and its jobs when the launcher is interrupted or killed.

The launcher holds Snakemake's standard input open, and Snakemake stops when that closes. So Ctrl-C
must reach only the launcher.
"""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from typing import Any

import psutil

SECONDS_TO_STOP = 30

if sys.platform == "win32":
    OWN_GROUP: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    OWN_GROUP: dict[str, Any] = {"start_new_session": True}


def ended(process: subprocess.Popen[bytes], seconds: float) -> bool:
    """Wait at most so long, and return whether the process has ended."""
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(seconds)
    return process.returncode is not None


def stop(snakemake: subprocess.Popen[bytes]) -> None:
    """Interrupt Snakemake by closing its input. A second Ctrl-C, or a long wait, kills it."""
    try:
        if snakemake.stdin:
            snakemake.stdin.close()
        ended(snakemake, SECONDS_TO_STOP)
    finally:
        if snakemake.poll() is None:
            if sys.platform == "win32":
                _kill_descendants(snakemake.pid)
                snakemake.kill()
            else:
                os.killpg(snakemake.pid, signal.SIGKILL)
            snakemake.wait()


def stop_with_launcher() -> None:
    """Interrupt this Snakemake and its jobs when the launcher closes our input, or ends."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # On Windows, a job that inherits a pipe hangs as it starts while another process reads that.
    from_launcher, null = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(null, 0)
    os.close(null)

    def watch() -> None:
        os.read(from_launcher, 1)
        if sys.platform == "win32":
            _interrupt_on_windows()
        else:
            os.kill(0, signal.SIGINT)  # the launcher gave us a process group of our own

    threading.Thread(target=watch, daemon=True).start()


def _interrupt_on_windows() -> None:
    """Windows has no signal for another process, so jobs are killed, which stored runs survive."""
    signal.raise_signal(signal.SIGINT)
    while True:  # Snakemake notices the signal when a job ends, and may start another before that
        _kill_descendants(os.getpid())
        time.sleep(0.2)


def _kill_descendants(pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                process.kill()
