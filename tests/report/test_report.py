"""The report in a real browser."""

import shutil
from types import SimpleNamespace

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import pggsweep
from made_up import made_up_cells
from pggsweep.report import series
from pggsweep.report.page import _colours, page_data, render
from pggsweep.runs.run import trajectory_of
from pggsweep.study.plan import Plan
from pggsweep.study.study import StudyDefinition
from project import Project

ODD_FILE = "<img src=x onerror=alert(1)>.txt"
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture(scope="module")
def browser(require):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    require(chromium, "Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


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
    expect(page.locator("#measure option")).to_have_count(8)
    expect(page.locator("figure img")).to_have_count(7)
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
    cells, swept = made_up_cells(**grid)
    cells = cells.assign(mine=-1e-9 * cells.agglomeration.where(cells.t == 1000))
    cells = cells.assign(mine_low=cells.mine, mine_high=cells.mine)
    plan = Plan(StudyDefinition.of({"synergy": 4, "greediness": 0.5, "seeds": 1}))
    study = SimpleNamespace(swept=swept, axes=(), options=plan.study.options, stated=swept, grid={})
    study.measure_names = ("mine",)
    run = pggsweep.simulate(8, 0.7, players=20, steps=250, record_every=100, engine="numpy")
    monkeypatch.setattr("pggsweep.report.page.StoredTrajectory", lambda _: trajectory_of(run))
    index = cells[swept].drop_duplicates().assign(seed=0, file="run")
    thinned = series.thinned(*trajectory_of(run).record[:2], players=20, points=200)
    shown = page_data(study, cells, None, index, folder, {"run": thinned})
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


def test_a_fraction_keeps_its_linear_axis_however_small_it_gets():
    values = pd.Series([0.001, 0.01, 0.1, 0.9])
    assert [_colours(name, values)["log"] for name in ("cooperation", "mine")] == [False, True]
