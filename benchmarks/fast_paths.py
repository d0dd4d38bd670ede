"""What each fast path gains: CPU time of the general loop, over that of the fast path."""

import statistics

from against import VARIED
from imitation_table import LATTICE_GAME
from timing import processor, seconds

from pggsweep.engines.compiled import engine, fast_paths
from pggsweep.model.initial import set_up
from pggsweep.model.parameters import Parameters

GAME = LATTICE_GAME | {"players": 4096, "steps": 3000}
HUBS = GAME | {"network": "barabasi_albert"}
OPTIONAL = GAME | {"game": "optional", "pot": None, "cooperators": None, "steps": 1000}
CASES = {  # at points where strategies coexist, so that no run ends early
    "lattice": (VARIED, {"space": "lattice"}),
    "square lattice": ([(4, 0), (4.5, 0)], GAME),
    "square lattice, synchronous": ([(4.5, 0), (5, 0)], GAME | {"updating": "synchronous"}),
    "Barabási–Albert": ([(3.5, 0), (4, 0)], HUBS),
    "Barabási–Albert, cost per player": ([(1.2, 0), (1.3, 0)], HUBS | {"cost": "per_player"}),
    "square lattice, `optional`": ([(2.5, 0), (3.3, 0)], OPTIONAL),
}


def gain(p: Parameters) -> float:
    """The two take turns, over three seeds."""
    setups = [set_up(p, seed) for seed in range(3)]
    turns = [(seconds(engine.Simulation(s).play), seconds(engine.play, s)) for s in setups]
    general, fast = map(sum, zip(*turns, strict=True))
    return general / fast


if __name__ == "__main__":
    print(
        f"{processor()}.\n\n| Fast path | Case | r, α | Gains | Geometric mean |\n"
        + "|---" * 5
        + "|"
    )
    for name, (points, keys) in CASES.items():
        settings = [Parameters(synergy=r, greediness=alpha, **keys) for r, alpha in points]
        gain(settings[0].lasting(1))  # compiles both
        gains = [gain(p) for p in settings]
        cells = (
            fast_paths.fast_path_for(settings[0]),
            name,
            "; ".join(f"{r}, {alpha}" for r, alpha in points),
            "; ".join(f"{each:.1f}" for each in gains),
            f"{statistics.geometric_mean(gains):.1f}",
        )
        print(f"| {' | '.join(cells)} |", flush=True)
    print()
