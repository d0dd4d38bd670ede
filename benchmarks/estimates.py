"""The cost estimates, which even out batches and size cluster requests, beside measured times."""

from imitation_table import LATTICE_GAME
from own_rules import RULES
from single_runs import ours

from pggsweep.study import costs
from pggsweep.study.plan import Plan
from pggsweep.study.study import StudyDefinition

LONG = {"steps": 500_000, "record_every": 100}
SHORT = {"steps": 5000}
ON_HUBS = LATTICE_GAME | {"network": "barabasi_albert", "temperature": 20}
LONERS = {"game": "optional", "steps": 2000}
BIRTHS = {"switching": "birth_death", "network": "random_regular", "rewiring": "none"}
CASES = {
    "default": ([(4, 0.65), (14, 0.9), (6, 1)], {}),
    "500,000 steps": ([(3, 0.2), (3, 0.65), (14, 0.35), (10, 0.85)], LONG),
    "lattice": ([(2, 0.2), (8, 0.65), (14, 0.9)], {"space": "lattice", **SHORT}),
    "asynchronous": ([(4, 0.65), (14, 0.8)], {"updating": "asynchronous", **SHORT}),
    "cost: per_player": ([(4, 0.65), (14, 0.8)], {"cost": "per_player"}),
    "rewiring: triadic": ([(4, 0.65), (14, 0.8)], {"rewiring": "triadic", **SHORT}),
    "imitation, the lattice game": ([(4.5, 0)], LATTICE_GAME | {"players": 128**2, "steps": 2000}),
    "imitation, with hubs": ([(2, 0)], ON_HUBS | {"players": 10_000, "steps": 100}),
    "imitation, with rewiring": (
        [(4, 0.65), (14, 0.8)],
        {"switching": "imitation", "cooperators": 0.5, **SHORT},
    ),
    "a game of three, on the lattice": (
        [(3.3, 0)],
        {k: v for k, v in LATTICE_GAME.items() if k != "pot"} | LONERS | {"players": 128**2},
    ),
    "a game of three, with rewiring": ([(3.3, 0.65)], LONERS),
    "birth_death": ([(3.3, 0)], LONERS | BIRTHS),
    **{name: ([(4, 0.65), (14, 0.8)], keys | SHORT) for name, keys in RULES.items()},
    "Q-learning, asynchronous": (
        [(4, 0.65)],
        RULES["Q-learning"] | {"updating": "asynchronous", **SHORT},
    ),
}

if __name__ == "__main__":
    print("| Case | Measured over estimated time, at each point |\n|---|---|")
    for name, (points, keys) in CASES.items():
        ours(*points[0], **keys | {"steps": 1})
        ratios = []
        for r, alpha in points:
            (run,) = Plan(
                StudyDefinition.of(keys | {"synergy": r, "greediness": alpha, "seeds": 1})
            ).runs
            ratios.append(f"{ours(r, alpha, **keys) / costs.seconds(run):.2f}")
        print(f"| {name} | {'; '.join(ratios)} |", flush=True)
    print()
