"""Games on the lattice against games.c, collective risk against its exact chain, and Nowak and May.

Name any of `lattice`, `risk` and `nowak_may` to print only those tables.
"""

import argparse
import math
import sys
from typing import Any

import numpy as np
from scipy import special, stats

import pggsweep

SEEDS = 8
MOST_STANDARD_ERRORS = 4

# From games.c, over eight seeds: each survivor's mean share, and its standard deviation.
REFERENCE_SEEDS = 8
LATTICE = [
    ("pairwise", {"temptation": 1.01}, {"C": (0.5174, 0.0011), "D": (0.4826, 0.0011)}),
    ("pairwise", {"temptation": 1.03}, {"C": (0.2374, 0.0046), "D": (0.7626, 0.0046)}),
    ("pairwise", {"temptation": 1.04}, {"D": (1, 0)}),
    ("pairwise", {"temptation": 1.4, "sucker": 0.5}, {"C": (0.4956, 2e-4), "D": (0.5044, 2e-4)}),
    ("optional", {"synergy": 1.8}, {"L": (1, 0)}),
    ("optional", {"synergy": 2.5}, {"C": (0.3833, 9e-4), "D": (0.1722, 5e-4), "L": (0.4445, 8e-4)}),
    ("optional", {"synergy": 3.3}, {"C": (0.3812, 5e-4), "D": (0.2985, 6e-4), "L": (0.3203, 8e-4)}),
    ("optional", {"synergy": 4.2}, {"C": (0.6167, 0.0008), "D": (0.3833, 0.0008)}),
    ("peer_punishment", {"synergy": 3.5, "fine": 0.1, "fining_cost": 0.1}, {"D": (1, 0)}),
    (
        "peer_punishment",
        {"synergy": 3.5, "fine": 0.3, "fining_cost": 0.1},
        {"D": (0.3073, 0.0035), "M": (0.6927, 0.0035)},
    ),
    (
        "peer_punishment",
        {"synergy": 4.4, "fine": 0.05, "fining_cost": 0.3},
        {"C": (0.7067, 0.0025), "D": (0.2933, 0.0025)},
    ),
]
TEMPERATURE = {"pairwise": 0.1, "optional": 0.5, "peer_punishment": 0.5}
IMITATION = {"switching": "imitation", "rewiring": "none", "updating": "asynchronous"}
# The table has four decimals. Where every seed agrees, that is the only error.
ROUNDING = 1e-4 / math.sqrt(12)

# The stationary share of C at each risk, from an earlier solution of the chain.
RISK = {0: 0.041, 0.25: 0.056, 0.5: 0.542, 0.75: 0.679, 1: 0.718}
WELL_MIXED = {"players": 50, "group_size": 6, "temperature": 0.2, "mutation": 0.01}
RISK_STEPS, SETTLING = 500_000, 1000

NOWAK_MAY, NOWAK_MAY_TOLERANCE = 12 * math.log(2) - 8, 0.01


def heading(*columns: str) -> None:
    print(f"\n| {' | '.join(columns)} |\n" + "|---" * len(columns) + "|")


def lattice_shares(game: str, side: int = 128, steps: int = 6000, **keys: Any) -> dict[str, float]:
    """Each strategy's mean share over the second half of a run."""
    keys = {"temperature": TEMPERATURE[game], **IMITATION, **keys}
    run = pggsweep.simulate(
        game=game, network="square_lattice", players=side**2, steps=steps, **keys
    )
    return {name: run.series[f"share_{name}"][steps // 2 :].mean() for name in run.strategies}


def lattice(seeds: int) -> bool:
    """Print the table, and return whether it agrees."""
    heading("Game", "Keywords", "Share", "pggsweep", "games.c", "Difference, in standard errors")
    distances = []
    for game, keywords, reference in LATTICE:
        runs = [lattice_shares(game, seed=seed, **keywords) for seed in range(seeds)]
        point = f"`{game}` | " + ", ".join(f"`{key}` {value}" for key, value in keywords.items())
        for name in runs[0]:
            values = [run[name] for run in runs]
            if name not in reference and not any(values):
                continue
            expected, spread = reference.get(name, (0, 0))
            mean, deviation = np.mean(values), np.std(values, ddof=1)
            error = math.sqrt(deviation**2 / seeds + spread**2 / REFERENCE_SEEDS + ROUNDING**2)
            distances.append((mean - expected) / error)
            both = f"{mean:.4f} ± {deviation:.4f} | {expected:.4f} ± {spread:.4f}"
            print(f"| {point} | {name} | {both} | {distances[-1]:+.1f} |", flush=True)
            point = " | "
    return max(map(abs, distances)) < MOST_STANDARD_ERRORS


def collective_risk(C: int, D: int, risk: float = 0.5) -> tuple[float, float]:
    kept = 1 if C >= 3 else 1 - risk
    return kept - 0.1, kept


def exact_risk(
    risk: float, players: int, group_size: int, temperature: float, mutation: float
) -> tuple[float, float]:
    """The stationary share of C, and the standard error of its mean over T steps, times √T.

    The state is the number of cooperators, which an update moves by one at most.
    """
    c = np.arange(players + 1)
    d, others = players - c, players - 1
    # A player needs two cooperating partners if it cooperates, and three if it does not.
    c_fails = stats.hypergeom.cdf(1, others, (c - 1).clip(0), group_size - 1)
    d_fails = stats.hypergeom.cdf(2, others, c.clip(max=others), group_size - 1)
    lead = (risk * (d_fails - c_fails) - 0.1) / temperature
    up = d / players * (mutation + (1 - mutation) * c / others * special.expit(lead))
    down = c / players * (mutation + (1 - mutation) * d / others * special.expit(-lead))
    update = np.diag(up[:-1], 1) + np.diag(down[1:], -1) + np.diag(1 - up - down)

    stationary = np.cumprod([1, *(up[:-1] / down[1:])])
    stationary /= stationary.sum()
    mean = stationary @ c / players
    centred = c / players - mean
    step = np.linalg.matrix_power(update, players)
    onward = np.linalg.solve(np.eye(len(c)) - step + stationary, centred)
    return mean, math.sqrt(stationary @ (centred * (2 * onward - centred)))


def risk_share(risk: float, steps: int, **keys: Any) -> float:
    """The mean share of C over `steps`, once the run has settled."""
    keys = {"network": "complete", "groups": "own", **IMITATION, **WELL_MIXED, **keys}
    run = pggsweep.simulate(game=collective_risk, risk=risk, steps=SETTLING + steps, **keys)
    return run.series.share_C[SETTLING:].mean()


def risk(seeds: int) -> bool:
    """Print the table, and return whether it agrees."""
    heading("`risk`", "pggsweep", "Exact", "Standard error", "Difference, in standard errors")
    agrees = []
    for value, stated in RISK.items():
        exact, spread = exact_risk(value, **WELL_MIXED)
        mean = np.mean([risk_share(value, RISK_STEPS, seed=seed) for seed in range(seeds)])
        error = spread / math.sqrt(RISK_STEPS * seeds)
        distance = (mean - exact) / error
        print(f"| {value} | {mean:.5f} | {exact:.5f} | {error:.5f} | {distance:+.1f} |", flush=True)
        agrees.append(abs(distance) < MOST_STANDARD_ERRORS and round(exact, 3) == stated)
    return all(agrees)


def with_oneself(C: int, D: int, temptation: float = 1.9) -> tuple[float, float]:
    return C, temptation * C


def nowak_may_share(side: int = 200, steps: int = 1000, **keys: Any) -> float:
    """The mean share of C over the second half of a run."""
    keys = {"game": with_oneself, "groups": "own", "switching": "best", "cooperators": 0.9, **keys}
    run = pggsweep.simulate(
        network="square_lattice", degree=8, players=side**2, steps=steps, rewiring="none", **keys
    )
    return run.series.share_C[steps // 2 :].mean()


def nowak_may(seeds: int) -> bool:
    """Print the table, and return whether it agrees."""
    heading("pggsweep", "12 ln 2 − 8", "Difference")
    values = [nowak_may_share(seed=seed) for seed in range(seeds)]
    mean, deviation = np.mean(values), np.std(values, ddof=1)
    print(f"| {mean:.4f} ± {deviation:.4f} | {NOWAK_MAY:.4f} | {mean - NOWAK_MAY:+.4f} |")
    return abs(mean - NOWAK_MAY) < NOWAK_MAY_TOLERANCE


TABLES = {each.__name__: each for each in (lattice, risk, nowak_may)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES))
    parser.add_argument("--seeds", type=int, default=SEEDS)
    asked = parser.parse_args()
    if asked.seeds < 2 or not set(asked.tables) <= set(TABLES):
        parser.error(f"give 2 or more seeds, and tables among {', '.join(TABLES)}")
    missed = [name for name in asked.tables if not TABLES[name](asked.seeds)]
    sys.exit(f"These tables miss their references: {', '.join(missed)}." if missed else 0)
