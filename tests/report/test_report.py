"""The report in a real browser."""

import re
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
import yaml
from playwright.sync_api import expect

import pggsweep
from made_up import made_up_cells
from pggsweep.analysis.summary import run_index
from pggsweep.driver import jobs
from pggsweep.figures.game import Game
from pggsweep.report import series
from pggsweep.report.page import _colours, _resolved, page_data, render
from pggsweep.runs.run import trajectory_of
from pggsweep.store import manifest
from pggsweep.study.plan import Plan
from pggsweep.study.study import StudyDefinition
from project import Project, assert_same_series, swept

ODD_FILE = "<img src=x onerror=alert(1)>.txt"


def point_at(page, x, y):
    """The place on the screen of these values on the map's axes."""
    return page.evaluate(
        """([x, y]) => {
            const map = document.getElementById("map"), box = map.getBoundingClientRect();
            const { xaxis, yaxis } = map._fullLayout;
            return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)];
        }""",
        [x, y],
    )


@pytest.mark.system
def test_a_reader_explores_a_study_offline(browser, tmp_path):
    project = Project.new(tmp_path).write(name="A & B", network=["empty", ODD_FILE], seeds=3)
    (tmp_path / ODD_FILE).write_text("".join(f"{i} {(i + 1) % 30}\n" for i in range(30)))
    project.snakemake()
    folder = project.results / "A & B"
    cells = pd.read_csv(folder / "cells.csv").set_index(["synergy", "greediness", "network", "t"])

    page = browser.new_context(offline=True, viewport={"width": 1300, "height": 900}).new_page()
    trouble = []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog))
    page.on(
        "request", lambda request: request.url.startswith("data:") or trouble.append(request.url)
    )
    page.goto((folder / "report.html").as_uri())
    expect(page.locator("h1")).to_have_text("A & B")
    expect(page.locator("#measure option")).to_have_count(9)
    expect(page.locator("figure img")).to_have_count(8)
    expect(page.locator("#study")).to_contain_text("habituation: 0.01")
    expect(page.locator("#versions")).to_contain_text(pggsweep.__version__)

    page.select_option("#measure", "agglomeration")
    page.select_option("#time", "250")
    page.select_option("#facet-network", ODD_FILE)
    page.mouse.move(*point_at(page, 8, 0.5))
    cell = cells.loc[8, 0.5, ODD_FILE, 250]
    for text in (
        f": {cell.agglomeration:.3g}",
        f"to {cell.agglomeration_high:.3g}",
        "3 runs",
        ODD_FILE,
    ):
        expect(page.locator("#map .hovertext")).to_contain_text(text)

    page.mouse.click(*point_at(page, 8, 0.5))
    expect(page.locator("#cell")).to_have_text(f"synergy 8, greediness 0.5, network {ODD_FILE}")
    drawn = page.evaluate("document.getElementById('series').data.map((trace) => trace.y)")
    assert len(drawn) == 3 * 3
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path)
        replayed = eval(page.inner_text("#replay").splitlines()[-1]).series
    assert drawn[-1][-1] == pytest.approx(replayed.agglomeration.tail(2).mean(), abs=1e-3)
    assert drawn[-3][-1] == pytest.approx(replayed.cooperation.tail(2).mean(), abs=1e-3)

    page.select_option("#facet-network", "empty")
    page.select_option("#time", "300")
    for measure in ("reached", "median_onset"):
        page.select_option("#measure", measure)
        texts = page.evaluate("document.getElementById('map').data[0].text.flat()")
        values = cells[measure].xs(("empty", 300), level=("network", "t")).sort_index(level=1)
        for text, value in zip(texts, values, strict=True):
            assert (": none" if pd.isna(value) else f": {value:.3g}</b>") in text
    assert trouble == [(folder / "report.html").as_uri()]


def opened(browser, folder, monkeypatch, **grid):
    """The page of made-up cells, whose runs are all one real run that is recorded in blocks."""
    cells, names = made_up_cells(**grid)
    cells = cells.assign(mine=-1e-9 * cells.agglomeration.where(cells.t == 1000))
    cells = cells.assign(mine_low=cells.mine, mine_high=cells.mine)
    plan = Plan(StudyDefinition.of({"synergy": 4, "greediness": 0.5, "seeds": 1}))
    study = SimpleNamespace(swept=names, axes=(), options=plan.study.options, stated=names, grid={})
    vars(study).update(measure_names=("mine",), share_columns=(), has_survivors=False, keys=dict)
    vars(study).update(boundary_along=None, games=("public_goods",), values=plan.study.values)
    study.counts_invasions = False
    run = pggsweep.simulate(8, 0.7, players=20, steps=250, record_every=100, engine="numpy")
    monkeypatch.setattr("pggsweep.report.page.StoredTrajectory", lambda _: trajectory_of(run))
    index = cells[names].drop_duplicates().assign(seed=0, file="run")
    thinned = series.thinned(*trajectory_of(run).record[:2], players=20, points=200)
    shown = page_data(
        SimpleNamespace(study=study, subgrids=[]), cells, None, index, folder, {"run": thinned}
    )
    (folder / "report.html").write_text(render(plan, shown, [], {}, {}), encoding="utf-8")
    page, errors = browser.new_page(viewport={"width": 1300, "height": 900}), []
    page.on("pageerror", lambda error: errors.append(error))
    page.goto((folder / "report.html").as_uri())
    return page, errors, run


def test_a_loop_on_the_page(browser, tmp_path, monkeypatch):
    grid = {"synergy": [2.0, 3.0, 4.0, 5.0, 6.0], "direction": ["up", "down"]}
    page, errors, run = opened(browser, tmp_path, monkeypatch, **grid)
    up, arrows, down, _ = page.evaluate("document.getElementById('map').data")
    assert (up["x"], down["x"]) == (grid["synergy"], grid["synergy"][::-1])
    assert arrows["marker"]["symbol"] == "arrow"
    page.mouse.click(*point_at(page, 3, down["y"][3]))
    expect(page.locator("#cell")).to_have_text("synergy 3, greediness 0.5, direction down")
    expect(page.locator("#replay")).to_contain_text("direction='down', seed=0)[0]")
    thinned = page.evaluate("document.getElementById('series').data[2].y")
    whole = run.series.agglomeration @ [100, 100, 50] / 250
    assert sum(thinned) / 3 == pytest.approx(whole, rel=0.01)
    for measure in ("phase", "waiting_time", "mine"):
        page.select_option("#measure", measure)
    page.select_option("#time", "500")
    expect(page.locator("#map-note")).to_contain_text("no value")
    assert errors == []


def test_phases_and_censoring_on_the_page(browser, tmp_path, monkeypatch):
    grid = {"synergy": [2.0, 3.0, 4.0, 5.0, 6.0], "noise": [0, 0.001, 0.01, 0.1, 1]}
    page, errors, _ = opened(browser, tmp_path, monkeypatch, **grid)
    page.select_option("#measure", "phase")
    expect(page.locator("#map .annotation-text")).to_have_text(["defection", "cooperation"])
    page.mouse.move(*point_at(page, 4, 1))
    expect(page.locator("#map .hovertext")).to_contain_text("noise 0.001")
    expect(page.locator("#map .hovertext")).to_contain_text("1 of 3 in defection")
    page.select_option("#measure", "waiting_time")
    page.mouse.move(*point_at(page, 2, 1))
    expect(page.locator("#map .hovertext")).to_contain_text("after 1,000, if ever")
    assert errors == []


GAME = """
def odd(_x, nan, constructor, __proto__, valueOf=1.0):
    return valueOf * nan, constructor, __proto__, _x
"""
# Plotly would take the mouse's clicks in quick succession for a double click.
CLICK = """([i, j]) => {
    const map = document.getElementById("map");
    map.emit("plotly_click", { points: [{ customdata: map.data[0].customdata[j][i] }] });
}"""
TINY = {"players": 16, "steps": 6, "seeds": 1, "engine": "numpy", "rewiring": "none"}
TINY |= {"network": "square_lattice", "switching": "imitation"}


def of_game(browser, **keys):
    """The page of a real study in the working folder, without its figures."""
    Path("mine.py").write_text(GAME)
    swept(TINY, **keys)
    jobs.thin_series("results/study/study.json", 0, "series.json")
    jobs.write_report("results/study/study.json", ["series.json"], [], [], "report.html")
    page, errors = browser.new_page(viewport={"width": 1300, "height": 900}), []
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(Path("report.html").absolute().as_uri())
    return page, errors


def test_a_game_with_awkward_names_on_the_page(browser, here):
    keys = {"game": "mine.py:odd", "groups": "neighbourhoods", "cooperating": "nan"}
    page, errors = of_game(browser, **keys)
    (run,) = pggsweep.open_study("results/study").runs()
    expect(page.locator("#measure")).to_have_value("survivors")
    expect(page.locator("#map .ytick")).to_have_text([run.survivors])
    expect(page.locator("#strategies span")).to_have_text(list(run.strategies))
    drawn = page.evaluate("document.getElementById('series').data.slice(3)")
    for name, trace in zip(run.strategies, drawn, strict=True):
        assert trace["y"] == pytest.approx(run.series[f"share_{name}"].tolist(), abs=1e-4)
        page.select_option("#measure", f"share_{name}")
        expect(page.locator("#map .ytitle")).to_have_text(f"share of {name}")
        colour = page.evaluate("document.getElementById('map').data[0].line.color")
        assert colour == trace["line"]["color"]
    for text in (page.inner_text("#replay"), page.inner_text("#study")):
        assert "synergy" not in text
        assert "greediness:" not in text
    assert_same_series(run.series, eval(page.inner_text("#replay")).series)
    assert errors == []


def test_every_cell_of_swept_games_is_replayed(browser, here):
    """Each stated value is the default of `public_goods`, and not of the other games."""
    keys = {"game": ["public_goods", "pairwise", "peer_punishment"], "synergy": [2, 5]}
    keys |= {"groups": "neighbourhoods", "cooperating": "C", "cooperators": 0.5}
    page, errors = of_game(browser, **keys, switching="death_birth", updating="synchronous")
    study = pggsweep.open_study("results/study")
    for place, game in enumerate(keys["game"]):
        page.evaluate(CLICK, [1, place])
        expect(page.locator("#cell")).to_have_text(f"synergy 5, game {game}")
        (run,), replayed = study.runs(game=game, synergy=5), eval(page.inner_text("#replay"))
        assert replayed.parameters == run.parameters
        assert_same_series(run.series, replayed.series)
        expect(page.locator("#strategies span")).to_have_text(list(run.strategies))
    assert errors == []


def test_a_boundary_along_another_number_lies_over_the_page(browser, here, monkeypatch):
    swept(TINY, game="pairwise", temptation=[1, 2], sucker=[0, 0.25, 0.5], snapshots=3)
    plan, found = manifest.read("results/study/study.json"), [1.2, None, 1.7]
    boundary = pd.DataFrame({"sucker": [0, 0.25, 0.5], "transition": "sharp", "temptation": found})
    cells, index = pggsweep.open_study("results/study").cells, run_index(plan)
    monkeypatch.setattr(StudyDefinition, "boundary_along", "temptation")
    shown = page_data(plan, cells, boundary, index, Path("results/runs"), {})
    Path("report.html").write_text(render(plan, shown, [], {}, {}), encoding="utf-8")
    page = browser.new_page()
    page.goto(Path("report.html").absolute().as_uri())
    assert page.evaluate("document.getElementById('map').data.at(-1).x") == found
    expect(page.locator("#map-note")).to_contain_text("Red: the searched boundary at t = 6.")
    page.select_option("#time", "3")
    assert page.evaluate("document.getElementById('map').data.length") == 3
    expect(page.locator("#map-note")).to_contain_text("Choose t = 6 to see the searched boundary.")


def test_each_length_of_run_has_its_boundary_on_its_last_snapshot(browser, here, monkeypatch):
    swept(TINY, game="pairwise", temptation=[1, 2], steps=[3, 6], snapshots=3)
    plan = manifest.read("results/study/study.json")
    boundary = pd.DataFrame({"steps": [3, 6], "transition": "sharp", "temptation": [1.2, 1.7]})
    cells, index = pggsweep.open_study("results/study").cells, run_index(plan)
    monkeypatch.setattr(StudyDefinition, "boundary_along", "temptation")
    shown = page_data(plan, cells, boundary, index, Path("results/runs"), {})
    Path("report.html").write_text(render(plan, shown, [], {}, {}), encoding="utf-8")
    page = browser.new_page()
    page.goto(Path("report.html").absolute().as_uri())
    for t, found in ((3, 1.2), (6, 1.7)):
        page.select_option("#time", str(t))
        curve = page.evaluate("document.getElementById('map').data.at(-1)")
        assert (curve["x"], curve["y"]) == ([t], [found])


def test_every_number_under_the_pointer_is_rounded_once(browser, here):
    keys = {"game": "pairwise", "temptation": [1, 1.1, 1.2, 1.3], "sucker": [0, 0.1, 0.2, 0.3]}
    page, _ = of_game(browser, **keys, seeds=3, snapshots=[1, 2, 3, 4, 5])
    cells = pggsweep.open_study("results/study").cells
    for measure in ("cooperation", "instability", "share_D"):
        texts = page.evaluate("(m) => cells.t.map((_, row) => hoverText(row, m))", measure)
        true = cells[[measure, f"{measure}_low", f"{measure}_high"]].to_numpy()
        for text, values in zip(texts, true, strict=True):
            numbers = re.search(r": (\S+)</b><br>95% interval: (\S+) to (\S+)<br>", text).groups()
            for number, value in zip(map(Decimal, numbers), map(Decimal, values), strict=True):
                assert number == value.quantize(number)
                assert number == pytest.approx(value, rel=Decimal("0.005"))


def test_defaults_that_differ_between_games_are_not_shown_as_a_sweep():
    text = _resolved(Plan(StudyDefinition.of(TINY | {"game": ["pairwise", "optional"]})))
    assert "# groups is edges or neighbourhoods" in text
    keys = yaml.safe_load(text)
    assert (keys["temptation"], keys["loner"], "groups" in keys) == (1.5, 1, False)


def test_a_fraction_keeps_its_linear_axis_however_small_it_gets():
    values = pd.Series([0.001, 0.01, 0.1, 0.9])
    assert [_colours(name, values, Game())["log"] for name in ("cooperation", "mine")] == [
        False,
        True,
    ]


def test_the_sizes_of_several_lists_of_groups_are_not_shown_as_a_sweep():
    keys = {"synergy": 3, "greediness": 0.5, "groups": [[[1, 2, 3]], [[1, 2], [3, 4]]]}
    text = _resolved(Plan(StudyDefinition.of(keys)))
    assert "# players is 3 or 4" in text
    assert "players" not in yaml.safe_load(text)
