"""CPU time of one run: the compiled engine beside the yardstick, the numpy engine and Mesa.

Rivals take turns, so that a noisy machine slows both sides of each ratio.
"""

import random
import statistics
import subprocess
import sys
from collections.abc import Iterable

import yardstick
from mesa_model import PublicGoods
from timing import processor, seconds

import pggsweep

SEEDS = range(3)
STEPS, SHORT = 20_000, 500
OTHER_POINTS = random.Random(0).sample([(r, a / 20) for r in range(1, 21) for a in range(21)], 12)
LARGE_RUN = """
import re, time, networkx, pggsweep
network = {}
pggsweep.simulate(8, 0.5, players=100_000, steps=1)
start = time.process_time()
pggsweep.simulate(8, 0.5, players=100_000, steps=2000, network=network).series
print(time.process_time() - start, re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1])
"""


def ours(r: float, alpha: float, seed: int = 0, **keywords: object) -> float:
    return seconds(lambda: pggsweep.simulate(r, alpha, seed, **keywords).series)


def in_mesa(r: float, alpha: float) -> None:
    model = PublicGoods(r, alpha, seed=0)
    for _ in range(SHORT):
        model.step()


def compare(points: Iterable[tuple[float, float]], seeds: range, slow_rivals: bool) -> None:
    rivals = " numpy, scaled (s) | Mesa, scaled (s) |" if slow_rivals else ""
    print(f"| r | α | compiled (s) | yardstick (s) | ratio |{rivals}")
    print("|---" * (7 if slow_rivals else 5) + "|")
    ratios = []
    for r, alpha in points:
        turns = [(ours(r, alpha, seed), yardstick.seconds(r, alpha, seed)) for seed in seeds]
        compiled, plain = map(statistics.mean, zip(*turns, strict=True))
        ratios.append(plain / compiled)
        row = f"| {r} | {alpha} | {compiled:.3f} | {plain:.2f} | {ratios[-1]:.1f} |"
        if slow_rivals:
            for short in (ours(r, alpha, steps=SHORT, engine="numpy"), seconds(in_mesa, r, alpha)):
                row += f" {short * STEPS / SHORT:.0f} |"
        print(row, flush=True)
    print(f"\nGeometric mean {statistics.geometric_mean(ratios):.1f}, worst {min(ratios):.1f}.\n")


def scaling() -> None:
    print("| r | α | 1,000 players (s) | 10,000 players (s) | ratio |\n" + "|---" * 5 + "|")
    for r, alpha in yardstick.POINTS:
        before = [ours(r, alpha, seed) for seed in SEEDS]
        large = ours(r, alpha, players=10_000)
        small = statistics.mean(before + [ours(r, alpha, 3 + seed) for seed in SEEDS])
        print(f"| {r} | {alpha} | {small:.3f} | {large:.2f} | {large / small:.1f} |", flush=True)
    print()
    hub = "networkx.empty_graph(100_000); network.add_edges_from((0, i + 1) for i in range(10_000))"
    for start, network in (("empty", "'empty'"), ("with a hub of degree 10,000", hub)):
        command = [sys.executable, "-c", LARGE_RUN.format(network)]
        subprocess.check_output(command)  # the first call may compile
        cpu, peak = map(float, subprocess.check_output(command).split())
        print(f"100,000 players, 2,000 steps, {start}: {cpu:.1f} s, peak {peak / 1000:.0f} MB.")


if __name__ == "__main__":
    for engine in ("compiled", "numpy"):
        ours(2, 0.5, steps=1, engine=engine)
    print(f"{processor()}; 1,000 players, {STEPS:,} steps; scaled: from the first {SHORT}.\n")
    compare(yardstick.POINTS, SEEDS, slow_rivals=True)
    print("Cells drawn at random from the paper's grid:\n")
    compare(sorted(OTHER_POINTS), range(1), slow_rivals=False)
    scaling()
