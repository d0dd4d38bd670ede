"""CPU time of runs in this checkout beside any commit, whose trajectories must be the same.

python benchmarks/against.py COMMIT [a word of the cases to time ...]

Each side is a process of its own, and they take turns, so that a noisy machine slows both.
"""

import contextlib
import functools
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from imitation_table import LATTICE_GAME
from timing import processor, shortest

REPOSITORY = Path(__file__).parents[1]
SEEDS = range(3)
CALM = [(2, 0.3), (4, 0.65), (8, 0.5), (14, 0.2)]
VARIED = [(3, 0.3), (4, 0.65), (8, 0.65), (14, 0.8)]
CHURN = [(6, 1), (15, 1), (3, 0.9)]
CASES: dict[str, tuple[list[tuple[float, float]], dict[str, Any]]] = {
    "calm": (CALM, {}),
    "churn": (CHURN, {}),
    "churn, 10,000 players": ([(6, 1), (10, 0.9)], {"players": 10_000}),
    "lattice": (VARIED, {"space": "lattice"}),
    "asynchronous": (VARIED, {"updating": "asynchronous"}),
    "cost: per_player": (VARIED, {"cost": "per_player"}),
    "rewiring: triadic": (VARIED[1:3], {"rewiring": "triadic"}),
    "imitation": ([(4, 0), (4.5, 0)], LATTICE_GAME | {"players": 4096}),
    "imitation, rewiring": (VARIED[1:3], {"switching": "imitation", "cooperators": 0.5}),
    "own rule": (
        VARIED[1:3],
        {"dropping": f"{REPOSITORY}/examples/defector_first.py:defector_first"},
    ),
}
WORKER = """
import json, sys, time, zlib, pggsweep
for line in sys.stdin:
    keys = json.loads(line)
    try:
        pggsweep.simulate(**keys | {"steps": 1}).series
    except pggsweep.InputError:  # an early commit lacks some keys
        print("null", flush=True)
        continue
    start = time.process_time()
    series = pggsweep.simulate(**keys).series
    seconds = time.process_time() - start
    exact = series.drop(columns=["payoff", "satisfaction"]).to_numpy().tobytes()
    print(json.dumps([seconds, zlib.crc32(exact)]), flush=True)
"""
Timer = Callable[[dict[str, Any]], tuple[float, int]]


@contextlib.contextmanager
def timer(checkout: Path) -> Iterator[Timer]:
    """From the keywords of a run to its seconds, without compiling, and its checksum."""
    environment = os.environ | {"PYTHONPATH": str(checkout / "src")}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", WORKER], env=environment, **pipes) as worker:

        def timed(keys: dict[str, Any]) -> tuple[float, int]:
            print(json.dumps(keys), file=worker.stdin, flush=True)
            return json.loads(worker.stdout.readline() or sys.exit(f"{checkout} failed on {keys}."))

        yield timed


def taking_turns(sides: tuple[Timer, Timer], keys: dict[str, Any]) -> list[float]:
    """Nanoseconds for a player and step on each side, over seeds until enough time is spent."""
    by_seed = []
    for seed in SEEDS:
        by_seed.append(same_run(sides, keys | {"seed": seed}))
        if by_seed[-1][0] > 2:
            break
    updates = keys.get("players", 1000) * 20_000
    return [1e9 * statistics.mean(side) / updates for side in zip(*by_seed, strict=True)]


def same_run(sides: tuple[Timer, Timer], keys: dict[str, Any]) -> list[float]:
    checksums = set()

    def timed(side: Timer) -> float:
        seconds, checksum = side(keys)
        checksums.add(checksum)
        if len(checksums) > 1:
            sys.exit(f"The trajectories differ for {keys}.")
        return seconds

    return shortest([functools.partial(timed, side) for side in sides])


def compare(commit: str, sides: tuple[Timer, Timer], names: list[str]) -> None:
    print(f"| Case | r, α | {commit} (ns) | here (ns) | ratios | geometric mean |")
    print("|---" * 6 + "|")
    for name in names:
        points, keys = CASES[name]
        if sides[0](keys | {"synergy": 4, "greediness": 0.5, "steps": 1}) is None:
            print(f"| {name} | | refused | | | |")
            continue
        times = [taking_turns(sides, keys | {"synergy": r, "greediness": a}) for r, a in points]
        ratios = [theirs / ours for theirs, ours in times]
        lists = ([f"{x:.1f}" for x in each] for each in zip(*times, strict=True))
        cells = " | ".join(map("; ".join, ([f"{r}, {a}" for r, a in points], *lists)))
        cells += " | " + "; ".join(f"{ratio:.2f}" for ratio in ratios)
        print(f"| {name} | {cells} | {statistics.geometric_mean(ratios):.2f} |", flush=True)
    print()


def unpack(commit: str, folder: Path) -> None:
    archive = subprocess.run(["git", "archive", commit], cwd=REPOSITORY, stdout=subprocess.PIPE)
    if archive.returncode:
        sys.exit(f"{commit} is not a commit of this clone.")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)


if __name__ == "__main__":
    commit, *words = sys.argv[1:] or sys.exit(__doc__)
    chosen = [name for name in CASES if not words or any(word in name for word in words)]
    print(f"{processor()}; 20,000 steps.\n")
    with tempfile.TemporaryDirectory() as scratch:
        unpack(commit, Path(scratch))
        with timer(Path(scratch)) as theirs, timer(REPOSITORY) as ours:
            compare(commit, (theirs, ours), chosen)
