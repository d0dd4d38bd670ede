"""The lattice game against imitation.c's table, and the synergy at which cooperators die out."""

import statistics
import sys

import pggsweep

# From imitation.c, over eight seeds: the mean cooperation, and its standard deviation.
REFERENCE = {
    3.7: (0.0, 0.0),
    3.8: (0.2984, 0.0029),
    4: (0.5127, 0.0018),
    4.5: (0.7503, 0.0016),
    5: (0.9298, 0.0015),
}
SEEDS = range(8)
NEAR_THRESHOLD, LONG = (3.72, 3.73, 3.74, 3.75, 3.76), 20_000
MOST_STANDARD_ERRORS = 4
LATTICE_GAME = {
    "switching": "imitation",
    "rewiring": "none",
    "network": "square_lattice",
    "pot": "group",
    "updating": "asynchronous",
    "cooperators": 0.5,
}


def cooperation(synergy: float, seed: int, steps: int = 6000) -> float:
    """The mean over the second half of a run."""
    run = pggsweep.simulate(synergy, seed=seed, players=128**2, steps=steps, **LATTICE_GAME)
    return run.series.cooperation[steps // 2 :].mean()


def table() -> bool:
    """Print it, and return whether it agrees."""
    print("| r | pggsweep | imitation.c | Difference, in standard errors |\n" + "|---" * 4 + "|")
    distances = []
    for synergy, (expected, spread) in REFERENCE.items():
        values = [cooperation(synergy, seed) for seed in SEEDS]
        mean, deviation = statistics.mean(values), statistics.stdev(values)
        error = ((deviation**2 + spread**2) / len(SEEDS)) ** 0.5
        distances.append((mean - expected) / error if error else 0.0)
        both = f"{mean:.4f} ± {deviation:.4f} | {expected:.4f} ± {spread:.4f}"
        print(f"| {synergy} | {both} | {distances[-1]:+.1f} |", flush=True)
    return max(map(abs, distances)) < MOST_STANDARD_ERRORS


def threshold() -> bool:
    """Print it, and return whether most runs lose their cooperators only below r = 3.74 ± 0.01."""
    surviving = {}
    print(
        f"\n| r | Runs with cooperators after {LONG:,} steps | Cooperation |\n" + "|---" * 3 + "|"
    )
    for synergy in NEAR_THRESHOLD:
        keys = {"players": 128**2, "steps": LONG, **LATTICE_GAME}
        runs = [pggsweep.simulate(synergy, seed=seed, **keys).series.cooperation for seed in SEEDS]
        alive = surviving[synergy] = sum(each.iloc[-1] > 0 for each in runs)
        mean = statistics.mean(each[LONG // 2 :].mean() for each in runs)
        print(f"| {synergy} | {alive} of {len(SEEDS)} | {mean:.3f} |", flush=True)
    return surviving[3.73] < len(SEEDS) / 2 < surviving[3.75]


if __name__ == "__main__":
    sys.exit(0 if all([table(), threshold()]) else "The lattice game misses its references.")
