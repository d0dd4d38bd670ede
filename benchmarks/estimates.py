"""The cost estimates, which even out batches and size cluster requests, beside measured times."""

import contextlib
import itertools
import random
from collections.abc import Iterable, Iterator
from typing import Any

import yaml
from imitation_table import LATTICE_GAME
from own_rules import RULES
from timing import seconds

from pggsweep.project import GALLERY
from pggsweep.runs.invading import count_in_batches
from pggsweep.runs.playing import play_in_chunks
from pggsweep.study import costs
from pggsweep.study.plan import Plan, PlannedRun
from pggsweep.study.study import StudyDefinition


def sixteen(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p):
    counts = a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p
    return [(counts[s - 2] - counts[s - 1] / 2) / sum(counts) for s in range(16)]


def unchanged(i, world, dice):
    return world.winnings(i)


LONG = {"steps": 500_000, "record_every": 100}
SHORT = {"steps": 5000}
ON_HUBS = LATTICE_GAME | {"network": "barabasi_albert", "temperature": 20}
LONERS = {"game": "optional", "steps": 2000}
FIXED = {"mutation": 0.001, "steps": 500}
PLACES = {
    "degree 8": {"network": "random_regular", "degree": 8, "rewiring": "none"},
    "random groups": {"groups": "random", "group_size": 5, "memberships": 6},
}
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
    "a game of three, with rewiring": ([(3.3, 0.2), (3.3, 0.65), (3.3, 0.9)], LONERS),
    **{
        f"{switching}, {place}": ([(3.3, 0)], LONERS | FIXED | keys | {"switching": switching})
        for switching in ("imitation", "best", "death_birth", "birth_death")
        for place, keys in PLACES.items()
    },
    **{name: ([(4, 0.65), (14, 0.8)], keys | SHORT) for name, keys in RULES.items()},
    "Q-learning, asynchronous": (
        [(4, 0.65)],
        RULES["Q-learning"] | {"updating": "asynchronous", **SHORT},
    ),
}
WELL_MIXED = {"network": "complete", "players": 400, "rewiring": "none"}
MANY = {"game": sixteen, "groups": "own", "mutation": 0.01, "updating": "asynchronous"}
MANY |= {"switching": "imitation"}
FEW_STEPS = LONERS | FIXED | {"steps": 5}
SLOW_CASES = {
    "16 strategies, well mixed": MANY | WELL_MIXED | {"steps": 500},
    "16 strategies, samples of 5": MANY | WELL_MIXED | {"group_size": 5, "steps": 3},
    "16 strategies, degree 8": MANY | PLACES["degree 8"] | {"groups": "edges", "steps": 30},
    "16 strategies, with hubs": MANY
    | {"network": "barabasi_albert", "rewiring": "none", "steps": 200},
    "16 strategies, with rewiring": MANY | {"greediness": 0.65, "steps": 200},
    "death_birth, well mixed": FEW_STEPS | WELL_MIXED | {"switching": "death_birth"},
    "birth_death, with an own earning rule": FEW_STEPS
    | PLACES["degree 8"]
    | {"switching": "birth_death", "earning": unchanged},
    "numpy": {"synergy": 4, "greediness": 0.65, "steps": 1000, "engine": "numpy"},
    "numpy, asynchronous": FEW_STEPS
    | PLACES["degree 8"]
    | {"switching": "death_birth", "steps": 1, "engine": "numpy"},
}
DONATION = {"game": "donation", "benefit": 4, "scoring": "mean", "players": 100}
COPYING = {
    "death_birth": {"switching": "death_birth", "selection": 0.01, "invasions": 30_000},
    "birth_death": {"switching": "birth_death", "selection": 0.01, "invasions": 3000},
    "imitation": {"switching": "imitation", "temperature": 100, "invasions": 10_000},
    "an own rule": {
        "choosing": f"{GALLERY}/loners/model.py:reluctant",
        "temperature": 100,
        "invasions": 3000,
    },
}
NETWORKS = [
    {"network": "random_regular"},
    {"network": "random_regular", "degree": 10, "players": 400},
    {"network": "barabasi_albert", "players": 200},
    {"network": "complete", "players": 60},
]
SAMPLED = 6  # runs of each study in the gallery


def planned(keys: dict[str, Any]) -> list[PlannedRun]:
    return Plan(StudyDefinition.of(keys)).runs


def ratio(runs: list[PlannedRun], engine: str = "compiled") -> str:
    """Measured over estimated time, for these runs together."""

    def parts(run: PlannedRun) -> Iterator[Any]:
        play = count_in_batches if run.parameters.invasions else play_in_chunks
        return play(run.parameters, run.seed, engine)

    for run in runs:
        list(itertools.islice(parts(run), 2))  # which may compile
    measured = sum(seconds(list, parts(run)) for run in runs)
    return f"{measured / sum(costs.seconds(run, engine=engine) for run in runs):.2f}"


def show(name: str, ratios: Iterable[str]) -> None:
    print(f"| {name} | {'; '.join(ratios)} |", flush=True)


if __name__ == "__main__":
    print("| Case | Measured over estimated time, at each point |\n|---|---|")
    for name, (points, keys) in CASES.items():
        cells = ({"synergy": r, "greediness": alpha, "seeds": 1} for r, alpha in points)
        show(name, (ratio(planned(keys | cell)) for cell in cells))
    for name, keys in SLOW_CASES.items():
        show(name, [ratio(planned(keys | {"seeds": 1}), keys.get("engine", "compiled"))])
    for name, keys in COPYING.items():
        studies = (DONATION | keys | network | {"seeds": 1} for network in NETWORKS)
        show(f"fixation, {name}", (ratio(planned(study)) for study in studies))
    for study in sorted(GALLERY.glob("*/study.yaml")):
        with contextlib.chdir(study.parent):
            runs = planned(yaml.safe_load(study.read_bytes()))
        show(f"gallery, {study.parent.name}", [ratio(random.Random(0).sample(runs, SAMPLED))])
    print()
