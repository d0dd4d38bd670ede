"""CPU time of the first short run in a process, with an empty cache and then a filled one.

python benchmarks/compiling.py COMMIT

This commit compiles again and again while the other does so once, so that a noisy machine slows
both alike.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from against import REPOSITORY, unpack
from timing import processor

RULE = {"dropping": f"{REPOSITORY}/examples/defector_first.py:defector_first"}
GAME = {"game": f"{REPOSITORY}/examples/added_strategies.py:loners", "groups": "neighbourhoods"}
ON_A_LATTICE = {"switching": "imitation", "network": "square_lattice", "rewiring": "none"}
ONE_BY_ONE = {"updating": "asynchronous"}
# Each case has its keys here, and those at the other commit, which may have no games.
CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "the paper's model": ({}, {}),
    "an own rule": (RULE, RULE),
    "an own rule, asynchronous": (RULE | ONE_BY_ONE, RULE | ONE_BY_ONE),
    "an own game, beside that own rule": (GAME, RULE),
    "an own game by imitation, beside the paper's game": (GAME | ON_A_LATTICE, ON_A_LATTICE),
}
FIRST_RUN = """
import time, pggsweep
start = time.process_time()
pggsweep.simulate(4, 0.5, players=100, steps=10, **{})
print(time.process_time() - start)
"""


def first_run(checkout: Path, keys: dict[str, Any], cache: Path) -> float:
    environment = os.environ | {"PYTHONPATH": str(checkout / "src"), "NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-c", FIRST_RUN.format(keys)]
    return float(subprocess.check_output(command, env=environment))


def compare(name: str, other: Path) -> None:
    keys, other_keys = CASES[name]
    with tempfile.TemporaryDirectory() as caches, ThreadPoolExecutor() as pool:
        running, times = pool.submit(first_run, other, other_keys, Path(caches, "other")), []
        while not times or not running.done():
            cache = Path(caches, str(len(times)))
            times.append(first_run(REPOSITORY, keys, cache))
        ours, theirs = statistics.mean(times), running.result()
        again = first_run(REPOSITORY, keys, cache)
    print(f"| {name} | {theirs:.1f} | {ours:.1f} | {ours / theirs:.2f} | {again:.1f} |", flush=True)


if __name__ == "__main__":
    (commit,) = sys.argv[1:] or sys.exit(__doc__)
    print(f"{processor()}\n")
    print(f"| First run of | {commit} (s) | here (s) | here / {commit} | second process (s) |")
    print("|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        unpack(commit, Path(scratch))
        for name in CASES:
            compare(name, Path(scratch))
    print()
