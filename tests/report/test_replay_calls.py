"""The call that a report shows for a cell gives that cell's run, in every kind of study."""

from pathlib import Path

import networkx as nx
import pytest

import pggsweep
from pggsweep.driver import jobs
from pggsweep.store.runs import StoredTrajectory
from pggsweep.store.tables import read_table
from project import RULE, assert_same_series, swept

CODE = """
def capped(C, D, cap=None, strict=False, mode="flat", scale_by=1e-7):
    gain = 3.0 * C + (mode == "it's") + 1e7 * scale_by + (cap == "no")
    gain = min(gain, cap) if type(cap) in (int, float) else gain
    return gain - 1 - strict, gain

def plain(C, D, synergy=2.0):
    return synergy * C - 1, synergy * C

def shy(i, world, dice, mutation=0.25):
    return dice.uniform() < mutation
"""
FILES = {
    "mine.py": CODE + RULE,
    "it's a ring.txt": "".join(f"{i} {(i + 1) % 8}\n" for i in range(8)),
    "columns.csv": "".join(f"x,{i},{(i + 1) % 8}\n" for i in range(8)),
    "doubtful.csv": "a,b\nb,c\nc,d\nd,Total\n",
    "teams.txt": "a b c\nb d\nc d e f\n",
    "pairs.csv": "a,red\nb,red\nc,red\nc,blue\nd,blue\n",
}
TINY = {"steps": 10, "seeds": [3, 2**62 + 1], "engine": "numpy"}
PAPER = {"synergy": [3, 8.125], "greediness": [0.5, 1e-7], "players": 12}
COPYING = {"switching": "imitation", "rewiring": "none"}
LATTICE = COPYING | {"network": "square_lattice", "players": 9}
OWN_GAME = LATTICE | {"game": "mine.py:capped", "groups": "edges"}
IN_GROUPS = {"game": "optional", "synergy": [2, 4], "switching": "imitation"}
INVADING = {"game": "donation", "benefit": [2, 9], "switching": "death_birth", "invasions": 20}


def in_python(C, D, gain=2.0):
    return gain * C - 1, gain * C


RUNS = {
    "the paper's model": PAPER,
    "one cell": PAPER | {"synergy": 4, "greediness": 0.5, "record_every": 5},
    "lengths and sizes": PAPER | {"greediness": 0.5, "steps": [5, 10], "players": [8, 12]},
    "keys that only some cells use": PAPER
    | {"synergy": 4, "network": ["empty", "erdos_renyi"], "edge_probability": [0.2, 0.5]},
    "a ramp": PAPER | {"ramp": "synergy"},
    "a ramp of a keyword": OWN_GAME | {"scale_by": [1e-7, 3e-7], "ramp": "scale_by"},
    "own rules": PAPER
    | {"greediness": 0.5, "dropping": ["random", "mine.py:richest"], "slack": [0, 0.5]},
    "a keyword named like a key": PAPER | {"switching": "mine.py:shy", "mutation": 0.5},
    "keywords of all kinds": OWN_GAME
    | {"cap": [None, 0, 2.5, "no"], "strict": [True, False], "mode": "it's"},
    "games with and without synergy": LATTICE
    | {"game": ["mine.py:plain", "pairwise"], "groups": "edges", "synergy": [2, 5]},
    "a function object": LATTICE | {"game": in_python, "groups": "edges", "gain": [2, 3]},
    "an object beside a keyword of None": OWN_GAME
    | {"network": nx.cycle_graph(9), "cap": [2, None], "strict": [True, False]},
    "an object beside a key that is not used": PAPER
    | {
        "synergy": 4,
        "network": [nx.cycle_graph(12), "erdos_renyi"],
        "edge_probability": [0.2, 0.5],
    },
    "a network file": COPYING
    | {"game": "pairwise", "network": ["it's a ring.txt", "doubtful.csv"]},
    "a file with a quote in its name": COPYING | {"game": "pairwise", "network": "it's a ring.txt"},
    "chosen columns": COPYING
    | {"game": "pairwise", "network": "columns.csv", "network_columns": [2, 3]},
    "a start": COPYING | {"game": "pairwise", "start": "start.graphml", "temptation": [1, 2]},
    "random groups": IN_GROUPS
    | {"groups": "random", "group_size": 3, "memberships": [1, 2], "players": 9},
    "a file of groups": IN_GROUPS | {"groups": "teams.txt"},
    "columns of groups": IN_GROUPS | {"groups": "pairs.csv", "group_columns": [1, 2]},
    "shares at the start": LATTICE
    | {"game": "optional", "initial_L": [0, 0.5], "cooperating": "C+L"},
}
INVASIONS = {
    "random networks": INVADING | {"network": "barabasi_albert", "players": [6, 8]},
    "one seed": INVADING | {"network": "it's a ring.txt", "seeds": 1},
    "an own game": {"game": "mine.py:capped", "groups": "edges", "cap": [None, 2], "mode": "it's"}
    | {"switching": "birth_death", "invasions": 20, "network": "complete", "players": 5},
    "groups": INVADING | {"groups": "pairs.csv", "group_columns": [1, 2]},
    "two ways of copying": INVADING
    | {
        "switching": ["imitation", "death_birth"],
        "selection": [0.1, 1],
        "network": "it's a ring.txt",
    },
}
DRAWS_NOTHING = "const Plotly = { react: async () => ({ on() {} }) };"
CALLS_BY_CELL = """() => [...new Set(cells.cell)].map((cell) => {
    selected = cells.cell.indexOf(cell);
    for (const name of layout.facets) {
        byId(`facet-${name}`).selectedIndex = data.values[name].indexOf(cells[name][selected]);
    }
    drawCell();
    return [cell, byId("replay").textContent.split("\\n")];
})"""


@pytest.fixture
def report(browser, here, monkeypatch):
    """Sweep a study among the files above, and open its report without the plots."""
    monkeypatch.setattr("pggsweep.report.page.get_plotlyjs", lambda: DRAWS_NOTHING)
    for name, text in FILES.items():
        Path(name).write_text(text)
    start = nx.cycle_graph(6)
    nx.set_node_attributes(start, dict(enumerate("CCDDCD")), "strategy")
    nx.write_graphml(start, "start.graphml")

    def opened(keys):
        swept(TINY, **keys)
        manifest, series = "results/study/study.json", []
        if "invasions" not in keys:
            series = ["series.json"]
            jobs.thin_series(manifest, 0, *series)
        jobs.write_report(manifest, series, [], [], "report.html")
        page.goto(Path("report.html").absolute().as_uri())
        return page

    with browser.new_page() as page:
        yield opened


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", RUNS)
def test_the_call_of_each_cell_gives_its_runs(report, kind):
    calls = dict(report(RUNS[kind]).evaluate(CALLS_BY_CELL))
    files = read_table(Path("results/study/runs.parquet"))["file"].to_numpy()
    by_cell = files.reshape(-1, len(TINY["seeds"]))
    assert len(calls) == len(by_cell)
    for cell, of_cell in enumerate(by_cell):
        for call, file in zip(calls[cell], of_cell, strict=True):
            stored = pggsweep.Run(StoredTrajectory(Path("results/runs", file)))
            replayed = eval(call, {"pggsweep": pggsweep})
            assert (replayed.parameters, replayed.seed) == (stored.parameters, stored.seed), call
            assert_same_series(stored.series, replayed.series)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", INVASIONS)
def test_the_call_of_each_cell_gives_its_count(report, kind):
    page, cells = (
        report(INVASIONS[kind] | {"steps": 1000}),
        pggsweep.open_study("results/study").cells,
    )
    fixed = []
    for row in page.locator("#cells tbody tr").all():
        row.click()
        fixed.append(eval(page.inner_text("#replay"), {"pggsweep": pggsweep}))
    assert fixed == pytest.approx(cells.fixation * cells.invasions)
    assert any(fixed)
