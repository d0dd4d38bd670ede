"""Phases, censored onsets and clustering."""

import shutil

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import pggsweep
from pggsweep.analysis import topology
from pggsweep.analysis.summary import cell_means
from pggsweep.model import measures
from pggsweep.model.record import Record
from pggsweep.runs import fingerprint
from pggsweep.store.runs import StoredTrajectory
from project import REPOSITORY


def record_of(cooperators, changers):
    record = Record.blank(0, len(cooperators))
    record.counts[:2] = cooperators, np.broadcast_to(changers, len(cooperators))
    return record


@pytest.mark.parametrize("every", [1, 100, 700])
def test_a_crash_does_not_change_the_phase(every):
    t = np.arange(14_000)
    crashed = t % 700 >= 600
    cooperators = np.select([t < 2800, t < 5600, crashed], [5, 40, 2], 90)
    record = record_of(cooperators, np.where(crashed, 100, 3)).in_blocks(every)
    found = measures.phases(record, 100, [2800, 5600, 14_000])
    assert found == ["defection", "mixed", "cooperation"]


def test_the_start_of_a_short_run_does_not_count():
    assert measures.phases(record_of(np.repeat([100, 0], 50), 0), 100, [1, 100]) == [
        "cooperation",
        "defection",
    ]


@pytest.mark.parametrize(
    ("cooperators", "changers", "onset"), [(55, 90, None), (55, 30, 0), (100, 90, 0)]
)
def test_only_churn_has_no_onset(cooperators, changers, onset):
    assert measures.onset(record_of(np.full(600, cooperators), changers), 100) == onset


def test_a_real_run_in_churn():
    run = pggsweep.simulate(3, 1, players=60, steps=600, engine="numpy")
    assert (run.phase, run.onset) == ("churn", None)


@pytest.mark.parametrize(("name", "value"), [("PHASE_WINDOW", 1000), ("LOW", 0.35)])
def test_the_fingerprint_covers_the_phases(monkeypatch, name, value):
    before = fingerprint.measures_fingerprint.__wrapped__()
    monkeypatch.setattr(measures, name, value)
    assert fingerprint.measures_fingerprint.__wrapped__() != before


def test_old_runs_get_phases_and_old_tables_still_open(tmp_path):
    shutil.copytree(REPOSITORY / "tests/data/format_1", tmp_path, dirs_exist_ok=True)
    study = pggsweep.open_study(tmp_path / "sample")
    for run in study.runs():
        late = run.series.tail(len(run.series) // 2).mean()
        assert run.phase == measures.phase_of(late.cooperation, late.instability)
        assert not StoredTrajectory(run.path).has_state
    with pytest.raises(pggsweep.InputError, match="Sweep the study again"):
        study.plot("phases")


def cell_of(onsets, phases="mixed"):
    summary = pd.DataFrame({"synergy": 4, "t": 1000, "onset": onsets, "phase": phases})
    return cell_means(summary.assign(**dict.fromkeys(measures.MEASURES, 0.0)), ["synergy"]).iloc[0]


@pytest.mark.parametrize(
    ("onsets", "expected"),
    [
        ([50, 10, 40, 20, 30], [30, 10, 50]),
        ([np.nan, 10, 5000, 20, 30], [30, 10, np.nan]),
        ([np.nan, 10, np.nan, 20, np.nan], [np.nan, 10, np.nan]),
        ([30, 10], [10, np.nan, np.nan]),
    ],
)
def test_runs_without_an_onset_are_censored(onsets, expected):
    found = cell_of(onsets)[["waiting_time", "waiting_time_low", "waiting_time_high"]]
    assert found.tolist() == pytest.approx(expected, nan_ok=True)


def test_the_commonest_phase():
    cell = cell_of([np.nan] * 4, ["churn", "mixed", "churn", "defection"])
    assert (cell.phase, cell.phase_agreement, cell.phase_mixed) == ("churn", 0.5, 0.25)


@pytest.mark.parametrize("edges", [0, 60, 400])
def test_clustering_against_networkx(monkeypatch, edges):
    monkeypatch.setattr(topology, "MOST_PATHS_AT_ONCE", 100)
    graph = nx.gnm_random_graph(50, edges, seed=0)
    run = pggsweep.simulate(4, 0.5, network=graph, rewiring="none", steps=1, engine="numpy")
    assert topology.clustering(run) == pytest.approx(nx.average_clustering(graph))
