"""CPU time of an invasion: beside the faster build of fixation.c, and in other settings."""

import functools
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import networkx as nx
from imitation_speed import BUILDS
from timing import processor, shortest

import pggsweep
from pggsweep.api import invading

GRAPH = nx.random_regular_graph(4, 100, seed=0)
KEYS = {"game": "donation", "benefit": 4, "scoring": "mean", "network": GRAPH}
WEAK = KEYS | {"switching": "death_birth", "selection": 0.01}
INVASIONS = 100_000


def voter(i: int, world: pggsweep.World, dice: pggsweep.Dice) -> int:
    near = world.neighbours(i)
    return world.strategy[near[dice.pick(len(near))]]


def microseconds(invasions: int, **keys: Any) -> float:
    """The time for one invasion, without that of compiling and setting up."""
    times = []
    for count in (1, 1, invasions + 1):
        start = time.process_time()
        pggsweep.fixation(invasions=count, **keys)
        times.append(time.process_time() - start)
    return 1e6 * (times[2] - times[1]) / invasions


def in_c(program: Path, benefit: float, selection: float) -> float:
    edges = "".join(f"{i} {j}\n" for i, j in GRAPH.edges)
    words = [program, "0", *map(str, (benefit, selection, INVASIONS))]
    return 1e6 * float(subprocess.check_output(words, input=edges.encode()).split()[1]) / INVASIONS


def beside_c(folder: str) -> None:
    programs = [Path(folder, f"fixation_{number}") for number in range(len(BUILDS))]
    for flags, path in zip(BUILDS, programs, strict=True):
        source = Path(__file__).with_name("fixation.c")
        subprocess.run(["cc", *flags, source, "-lm", "-o", path], check=True)
    print("| `selection` | `benefit` | compiled (µs) | C (µs) | ratio |\n" + "|---" * 5 + "|")
    for selection, benefit in ((0.01, 2), (0.01, 4), (0.01, 6), (0.1, 4), (1, 4)):
        keys = WEAK | {"selection": selection, "benefit": benefit}
        rivals = [functools.partial(microseconds, INVASIONS, **keys)]
        rivals += [functools.partial(in_c, each, benefit, selection) for each in programs]
        compiled, *plain = shortest(rivals)
        cells = f"{compiled:.1f} | {min(plain):.1f} | {min(plain) / compiled:.1f}"
        print(f"| {selection} | {benefit} | {cells} |", flush=True)


def other_settings() -> None:
    doomed = KEYS | {"switching": "best", "network": "square_lattice"}
    settings = {
        "`birth_death` at `selection` 0.01": WEAK | {"switching": "birth_death"},
        "`imitation` at `temperature` 100": KEYS | {"switching": "imitation", "temperature": 100},
        "An own `choosing` rule that copies a random neighbour": KEYS | {"choosing": voter},
        "An invader who dies at once, among 100": doomed | {"players": 100},
        "The same, among 1,000,000": doomed | {"players": 10**6},
    }
    print("\n| Setting | Time for an invasion (µs) |\n|---|---|")
    for name, keys in settings.items():
        invasions = 2 * 10**6 if "players" in keys else INVASIONS // 2
        print(f"| {name} | {microseconds(invasions, **keys):.2g} |", flush=True)


if __name__ == "__main__":
    invading.SECONDS_BEFORE_PROGRESS = 1e9
    print(f"{processor()}; a random regular graph of 100 players and degree 4.\n")
    with tempfile.TemporaryDirectory() as scratch:
        beside_c(scratch)
    other_settings()
