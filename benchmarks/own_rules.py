"""CPU time of runs with own rules, beside the default model and the yardstick."""

import statistics
from pathlib import Path

import yardstick
from single_runs import ours
from timing import processor

EXAMPLES = Path(__file__).parents[1] / "examples"
RULES = {
    "defector first": {"dropping": f"{EXAMPLES}/defector_first.py:defector_first"},
    "edge cost": {"earning": f"{EXAMPLES}/edge_cost.py:edge_cost"},
    "varied greediness": {
        "remembering": f"{EXAMPLES}/varied_greediness.py:trait",
        "aspiring": f"{EXAMPLES}/varied_greediness.py:by_trait",
    },
    "reputation": {
        "remembering": f"{EXAMPLES}/reputation.py:reputation",
        "adding": f"{EXAMPLES}/reputation.py:best_reputed",
    },
    "Q-learning": {
        "remembering": f"{EXAMPLES}/q_learning.py:learn",
        "switching": f"{EXAMPLES}/q_learning.py:choose",
    },
}


# These three keep the default model's dynamics, so a ratio is the cost of the calls alone.
def any_neighbour(i, world, dice):
    near = world.neighbours(i)
    return near[dice.pick(len(near))]


def any_stranger(i, world, dice):
    while True:
        j = dice.pick(world.players)
        if j != i and not world.linked(i, j):
            return j


def as_won(i, world, dice):
    return world.winnings(i)


def no_larger(i, world, dice):
    j = dice.pick(world.players)
    if j == i or world.linked(i, j) or world.degree[j] > world.degree[i]:
        return None
    return j


# The last word of a heading names the rival whose time is the divisor.
COLUMNS = {
    "own dropping / default": {"dropping": any_neighbour},
    "own adding / default": {"adding": any_stranger},
    "defector first / default": RULES["defector first"],
    "own earning / yardstick": {"earning": as_won},
    "Q-learning / yardstick": RULES["Q-learning"],
}


def by_degree() -> None:
    turns = [(ours(8, 0.5, seed, adding=no_larger), ours(8, 0.5, seed)) for seed in range(10)]
    own, default = map(sum, zip(*turns, strict=True))
    print(f"`no_larger` at r = 8, α = 0.5, over ten seeds: {own / default:.2f} of the default.\n")


def playing() -> None:
    print(f"| r | α | default (s) | yardstick (s) | {' | '.join(COLUMNS)} |")
    print("|---" * (4 + len(COLUMNS)) + "|")
    rows = []
    for r, alpha in yardstick.POINTS:
        rivals = {"default": ours(r, alpha), "yardstick": yardstick.seconds(r, alpha)}
        rows.append([ours(r, alpha, **k) / rivals[c.split()[-1]] for c, k in COLUMNS.items()])
        cells = " | ".join(f"{value:.2f}" for value in (*rivals.values(), *rows[-1]))
        print(f"| {r} | {alpha} | {cells} |", flush=True)
    means = (statistics.geometric_mean(column) for column in zip(*rows, strict=True))
    print(f"| Geometric mean | | | | {' | '.join(f'{mean:.2f}' for mean in means)} |\n")


if __name__ == "__main__":
    for keys in ({}, {"adding": no_larger}, *COLUMNS.values()):
        ours(2, 0.5, steps=1, **keys)
    print(f"{processor()}; 1,000 players, 20,000 steps.\n")
    playing()
    by_degree()
