"""What a run stores is the same, whatever other lengths of it were stored before."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pggsweep
from pggsweep.store import run_file
from pggsweep.store.runs import StoredTrajectory
from project import swept

CODE = """\
def cycle(R, P, S):
    return S - P, R - S, P - R

def next_in_turn(i, world, dice):
    return (world.strategy[i] + 1) % 3

def habit(i, world, dice):
    return 0.9 * world.memory[i, 0] + 0.1 * world.payoff(i)

def modest(i, world, dice):
    return world.memory[i, 0]

def income(run):
    return run.series["payoff"].mean() + run.series["satisfaction"].mean()
"""
FIXED = {"rewiring": "none", "network": "complete"}
PAPER = {"synergy": 8, "greediness": 0.7, "cooperators": 0.5}
MODELS = {
    "aspiration": PAPER,
    "memory": PAPER | {"remembering": "mine.py:habit", "aspiring": "mine.py:modest"},
    "imitation": FIXED | {"game": "optional", "switching": "imitation", "temperature": 2},
    "strategies that come back": FIXED
    | {"game": "mine.py:cycle", "groups": "edges", "choosing": "mine.py:next_in_turn"}
    | {"initial_R": 1},
}
COMMON = {"players": 9, "seeds": 1, "engine": "numpy", "window": 20}
COMMON |= {"measures": ["mine.py:income", "payoff_gini", "degree_variance"]}
# (steps, record_every) of the run that is stored first, and of the one that is wanted.
PAIRS = [
    ((30, 1), (3, 1)),
    ((13, 1), (30, 1)),
    ((30, 1), (30, 10)),
    ((30, 5), (20, 10)),
    ((30, 10), (20, 10)),
    ((20, 10), (30, 10)),
    ((13, 10), (30, 10)),
    ((13, 5), (30, 10)),
]


def all_that_is_stored(folder, model, *lengths):
    """Sweep these lengths in turn in a new folder, and return what there is of the last."""
    folder.mkdir()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        Path("mine.py").write_text(CODE)
        for steps, every in lengths:
            swept(COMMON | MODELS[model], steps=steps, record_every=every)
    study = pggsweep.open_study(folder / "results/study")
    (run,) = study.runs()
    header, stored = run_file.read_header(run.path), StoredTrajectory(run.path)
    for of_the_state in ("state", "degrees"):  # a shortened run is replayed for these
        del header[of_the_state]
    snapshots = {f"snapshot {name}": values for name, values in header.pop("snapshots").items()}
    snapshots["snapshot enrichment"] = np.array(snapshots["snapshot enrichment"], float)
    return {
        **header,
        **snapshots,
        **pd.read_parquet(run.path).add_prefix("column ").to_dict("list"),
        **study.summary.add_prefix("summary ").to_dict("list"),
        **stored.final._asdict(),
        "network": stored.final.network.arcs,
        "degrees": stored.degrees,
    }


def rounded(first, last):
    """The digits that are left of what is worked out from the rounded numbers in a file."""
    means = dict.fromkeys(["column payoff", "column satisfaction", "income"], 4)
    is_cut_from_blocks = first[1] > 1 and first[0] > last[0]
    return (means if first[1] != last[1] else {}) | (
        {"enrichment": 6} if is_cut_from_blocks else {}
    )


@pytest.mark.parametrize(
    "model",
    ["aspiration", "strategies that come back"]
    + [pytest.param(name, marks=pytest.mark.slow) for name in ("memory", "imitation")],
)
def test_a_run_stores_the_same_in_any_store(tmp_path, model):
    wanted = {last for _, last in PAIRS}
    fresh = {last: all_that_is_stored(tmp_path / f"{last}", model, last) for last in wanted}
    for first, last in PAIRS:
        found = all_that_is_stored(tmp_path / f"{first} {last}", model, first, last)
        assert found.keys() == fresh[last].keys()
        for name, value in found.items():
            case = f"{name} of {last} after {first}"
            if digits := next((d for part, d in rounded(first, last).items() if part in name), 0):
                np.testing.assert_allclose(
                    value, fresh[last][name], 10**-digits, 1e-5, err_msg=case
                )
            else:
                np.testing.assert_equal(value, fresh[last][name], case)


def test_a_run_that_an_earlier_release_cut_out_of_blocks_gets_its_true_survivors(here):
    Path("mine.py").write_text(CODE)
    swept(COMMON | MODELS["strategies that come back"], steps=20, record_every=10)
    (run,) = pggsweep.load_runs("results/study")
    header, columns = run_file.read_header(run.path), run_file.read_columns(run.path, 2)
    header |= {"present": [True] * 3, "degrees": None}
    header["snapshots"]["survivors"] = ["R+P+S"]
    run_file.write(run.path, header, columns, None)
    content = run.path.read_bytes()
    swept(COMMON | MODELS["strategies that come back"], steps=20, record_every=10)
    assert pggsweep.load("results/study")["survivors"].tolist() == ["S"]  # 20 turns after R
    assert run.path.read_bytes() == content
