"""CPU time of the lattice game: the compiled engine beside the faster build of imitation.c."""

import statistics
import subprocess
import tempfile
from functools import partial
from pathlib import Path

from imitation_table import cooperation
from timing import processor, seconds, shortest

SYNERGIES = (3.8, 4, 4.5, 5)  # both strategies live, so no run ends early
BUILDS = (["-O3"], ["-O3", "-march=native"])


def in_c(program: Path, *arguments: object) -> float:
    """The CPU time that the program prints last."""
    return float(subprocess.check_output([program, *map(str, arguments)]).split()[-1])


def compare(programs: list[Path]) -> None:
    print("| r | compiled (s) | C (s) | ratio |\n" + "|---" * 4 + "|")
    ratios = []
    for synergy in SYNERGIES:
        ours = partial(seconds, cooperation, synergy, seed=0)
        compiled, *builds = shortest([ours, *(partial(in_c, p, synergy, 0) for p in programs)])
        plain = min(builds)
        ratios.append(plain / compiled)
        print(f"| {synergy} | {compiled:.2f} | {plain:.2f} | {ratios[-1]:.1f} |", flush=True)
    print(f"\nGeometric mean {statistics.geometric_mean(ratios):.1f}.\n")


if __name__ == "__main__":
    cooperation(4, seed=0, steps=2)
    print(f"{processor()}; 128 × 128 players, 6,000 steps.\n")
    with tempfile.TemporaryDirectory() as folder:
        built = [Path(folder, f"build_{number}") for number in range(len(BUILDS))]
        for flags, path in zip(BUILDS, built, strict=True):
            source = Path(__file__).with_name("imitation.c")
            subprocess.run(["cc", *flags, source, "-lm", "-o", path], check=True)
        compare(built)
