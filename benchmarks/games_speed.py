"""CPU time of other games: beside the faster build of games.c, and with ever more players."""

import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from imitation_speed import BUILDS, in_c
from timing import processor, seconds, shortest

import pggsweep

LATTICE = {"network": "square_lattice", "rewiring": "none", "players": 16_384, "steps": 6000}
IMITATION = LATTICE | {"switching": "imitation", "updating": "asynchronous"}
# The points at which strategies coexist, with the keys in the order of the C program's arguments.
KEYS = {
    "pairwise": ("PAIRWISE", "temperature", "temptation", "sucker"),
    "optional": ("OPTIONAL", "temperature", "synergy", "loner"),
    "peer_punishment": ("PUNISHMENT", "temperature", "synergy", "fine", "fining_cost"),
}
POINTS = {
    "pairwise": [(0.1, 1.01, 0), (0.1, 1.03, 0), (0.1, 1.4, 0.5)],
    "optional": [(0.5, 2.5, 1), (0.5, 3.3, 1), (0.5, 4.2, 1)],
    "peer_punishment": [(0.5, 3.5, 0.3, 0.1), (0.5, 4.4, 0.05, 0.3)],
}
WAYS = ("imitation", "best", "death_birth", "birth_death")
ONE_RUN = """
import re, time, pggsweep
keys = dict(game="optional", network="square_lattice", rewiring="none", updating="asynchronous")
keys |= dict(switching={way!r}, mutation=0.01 * ({way!r} != "imitation"))
pggsweep.simulate(players=9, steps=1, **keys)
start = time.process_time()
pggsweep.simulate(players={players}, steps={steps}, **keys)
print(time.process_time() - start, re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1])
"""


def volunteering(C: int, D: int, L: int, synergy: float = 3.0, refuge: float = 1.0) -> Any:
    if C + D < 2:
        return refuge, refuge, refuge
    share = synergy * C / (C + D)
    return share - 1, share, refuge


def built(folder: str, macro: str) -> list[Path]:
    programs = [Path(folder, f"{macro}_{number}") for number in range(len(BUILDS))]
    for flags, path in zip(BUILDS, programs, strict=True):
        source = Path(__file__).with_name("games.c")
        subprocess.run(["cc", *flags, f"-D{macro}", source, "-lm", "-o", path], check=True)
    return programs


def beside_c(folder: str) -> None:
    print("| Game | Temperature and keywords | compiled (s) | C (s) | ratio |\n" + "|---" * 5 + "|")
    ratios = []
    for game, (macro, *names) in KEYS.items():
        programs = built(folder, macro)
        for point in POINTS[game]:
            keys, words = dict(zip(names, point, strict=True)), [*map(str, point)]
            ours = partial(seconds, pggsweep.simulate, game=game, **keys, **IMITATION)
            compiled, *builds = shortest([ours, *(partial(in_c, p, 0, *point) for p in programs)])
            plain = min(builds)
            ratios.append(plain / compiled)
            cells = (
                f"`{game}` | {', '.join(words)} | {compiled:.2f} | {plain:.2f} | {ratios[-1]:.1f}"
            )
            print(f"| {cells} |", flush=True)
    print(f"\nGeometric mean {statistics.geometric_mean(ratios):.1f}, worst {min(ratios):.1f}.\n")


def own_beside_built_in() -> None:
    games = [{"game": volunteering, "groups": "neighbourhoods"}, {"game": "optional"}]
    own, built_in = shortest([partial(seconds, pggsweep.simulate, **g, **IMITATION) for g in games])
    print(f"An own copy of `optional` takes {own / built_in:.2f} of the built-in game's time.\n")


def scaling() -> None:
    sizes = (16_384, 131_044, 1_000_000)
    print(f"| `switching` | {' | '.join(f'{n:,} players' for n in sizes)} |\n" + "|---" * 4 + "|")
    for way in WAYS:
        cells, updates = [], 10**8 if way == "imitation" else 10**7
        for players in sizes:
            steps = updates // players
            for length in (1, steps):  # the first compiles whatever this size needs
                code = ONE_RUN.format(way=way, players=players, steps=length)
                printed = subprocess.check_output([sys.executable, "-c", code])
            cpu, peak = map(float, printed.split())
            cells.append(f"{1e9 * cpu / (players * steps):.0f} ns, {peak / 1000:.0f} MB")
        print(f"| `{way}` | {' | '.join(cells)} |", flush=True)
    print()


if __name__ == "__main__":
    for way in WAYS[:2]:  # compiles both loops
        pggsweep.simulate(game="optional", **IMITATION | {"switching": way, "steps": 1})
    print(f"{processor()}; 128 × 128 players, 6,000 steps.\n")
    with tempfile.TemporaryDirectory() as scratch:
        beside_c(scratch)
    own_beside_built_in()
    scaling()
