"""What users are told of keys that are unread, unknown, missing or cannot be set."""

import functools
import re
import warnings

import networkx as nx
import numpy as np
import pytest
import yaml

import pggsweep
from pggsweep import InputError, cli
from pggsweep.analysis.summary import load_cells
from pggsweep.driver.workload import key_warnings
from pggsweep.model import meant
from pggsweep.model.keys import DEFAULTS, MISTAKEN_FOR
from pggsweep.study.plan import Plan
from pggsweep.study.study import StudyDefinition
from pggsweep.study.study_file import read_study
from project import REPOSITORY, swept

TINY = {"players": 9, "steps": 3, "engine": "numpy"}
FIXED = {"game": "pairwise", "switching": "imitation", "rewiring": "none", "network": "complete"}
RULES = """\
def sad(i, world, dice):
    return world.satisfaction(i) < 0

def salary(i, world, dice):
    return 1.0 * i

def capped(C, D, cap=None):
    return (7.0 if cap is False else 8.0 if cap is True else 1.0 * cap), 0.0
"""


@pytest.fixture(autouse=True)
def rules(here):
    (here / "mine.py").write_text(RULES)


def told(call, **keys):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call(**keys)
    return [str(each.message) for each in caught]


def named(lines):
    return [re.match(r"(?:Warning: )?(\w+)", line)[1] for line in lines]


def planned(study):
    return Plan(study, fingerprints=["not needed"] * study.runs * 2)


def of_study(**keys):
    return key_warnings(planned(StudyDefinition.of(TINY | keys)))


@pytest.mark.parametrize(
    ("keys", "unread"),
    [
        ({"noise": 0.1, "scale": 2, "temperature": 1}, ["noise", "scale"]),
        ({"habituation": 0.2, "loss_aversion": 2}, ["habituation", "loss_aversion"]),
        ({"greediness": 0.5}, ["greediness"]),
        ({"greediness": 0, "changes": "one"}, []),
        ({"greediness": 0.5, "rewiring": "random", "noise": 2, "habituation": 0.2}, []),
        ({"switching": "mine.py:sad", "greediness": 0.5, "habituation": 0, "noise": 1}, ["noise"]),
        ({"groups": "own", "scoring": "mean"}, ["scoring"]),
        ({"earning": "mine.py:salary", "temptation": 2}, ["temptation"]),
        ({"aspiring": "mine.py:salary"}, ["aspiring"]),
    ],
)
def test_every_way_to_play_warns_of_the_same_keys(keys, unread, capsys):
    keys = FIXED | keys
    assert sorted(named(told(pggsweep.simulate, **TINY | keys))) == unread
    assert sorted(named(of_study(**keys))) == unread
    assert (
        cli.main(["run", *(f"--{k.replace('_', '-')}={v}" for k, v in (TINY | keys).items())]) == 0
    )
    assert sorted(named(capsys.readouterr().err.splitlines())) == unread
    if keys["rewiring"] == "none" and "changes" not in keys:
        lines = told(pggsweep.fixation, invasions=1, **TINY | keys)
        assert sorted(named(line for line in lines if "undecided" not in line)) == unread


@pytest.mark.parametrize(
    ("switching", "key"),
    [("imitation", "temperature"), ("birth_death", "selection"), ("best", "mutation")],
)
def test_noise_points_to_the_noise_of_the_rule(switching, key):
    (line,) = told(pggsweep.simulate, **TINY | FIXED | {"switching": switching, "noise": 2})
    assert line.startswith(f"noise: 2 has no effect with switching: {switching} and rewiring: none")
    assert f"Did you mean {key} (" in line


def test_a_dry_run_warns_once_of_a_swept_key(here, capsys):
    (here / "my.yaml").write_text(yaml.safe_dump(TINY | FIXED | {"noise": [0.1, 0.5, 2]}))
    assert cli.main(["sweep", "my.yaml", "--dry-run"]) == 0
    (line,) = (line for line in capsys.readouterr().err.splitlines() if "Warning" in line)
    assert line.startswith("Warning: noise has no effect")


def test_a_key_that_some_cells_read_is_read():
    mixed = FIXED | {"greediness": 0.5, "noise": [1, 2]}
    assert of_study(**mixed | {"switching": ["imitation", "aspiration"]}) == []
    assert of_study(**mixed | {"rewiring": ["none", "triadic"]}) == []
    assert named(of_study(**mixed | {"switching": ["imitation", "best"]})) == [
        "greediness",
        "noise",
    ]
    games = FIXED | {"game": ["pairwise", "public_goods"], "synergy": 3, "cost": "per_player"}
    assert of_study(**games, groups=["own", "edges"]) == []
    assert named(of_study(**games, groups="own")) == ["cost"]


def test_a_required_key_is_warned_of_only_if_it_is_swept():
    keys = {"greediness": 0.5, "earning": "mine.py:salary"}
    assert of_study(**keys, synergy=3) == []
    assert "Give it one value" in of_study(**keys, synergy=[3, 4])[0]


def test_a_tolerance_needs_a_search():
    keys = {"synergy": [3, 4], "greediness": 0.5, "boundary_tolerance": 0.3}
    assert named(of_study(**keys)) == ["boundary_tolerance"]
    assert of_study(**keys, boundary=True) == []


def test_the_bundled_studies_have_no_unread_key():
    files = [*REPOSITORY.glob("config/*.yaml"), *REPOSITORY.glob("src/*/gallery/*/study.yaml")]
    plans = [planned(read_study([file])) for file in files]
    assert [line for plan in plans for line in key_warnings(plan)] == []
    assert len(plans) > 15


def test_a_replay_warns_only_of_what_the_run_was_warned_of():
    plain = pggsweep.simulate(**TINY | FIXED)
    saved = yaml.safe_load(yaml.safe_dump(plain.parameters))
    assert told(pggsweep.simulate, **saved, engine="numpy") == []
    unread = {"noise": 2, "greediness": 0.3, "groups": "own", "scoring": "mean"}
    with pytest.warns(UserWarning, match="no effect"):
        run = pggsweep.simulate(**TINY | FIXED | unread)
    saved = yaml.safe_load(yaml.safe_dump(run.parameters))
    assert named(told(pggsweep.simulate, **saved | TINY)) == ["greediness", "noise", "scoring"]
    assert told(pggsweep.simulate, start=run, steps=1) == []
    assert named(told(pggsweep.simulate, start=run, steps=1, scale=3)) == ["scale"]


@pytest.mark.parametrize(
    ("key", "hint"),
    [
        ("K", r"mean temperature"),
        ("beta", r"mean temperature \(1 / beta.* or selection \(the same as beta"),
        ("L", r"mean players \(L × L, if L is the side"),
        ("N", r"mean players\?"),
        ("k", r"mean degree .* attachments \(k / 2"),
        ("\N{MICRO SIGN}", r"mean mutation or habituation"),
        ("w", r"mean selection"),
        ("T", r"mean temptation or temperature"),
        ("C", r"mean initial_C"),
        ("benefit", r"keyword of game: donation"),
    ],
)
def test_a_symbol_of_the_field_is_translated(key, hint):
    for call in (pggsweep.simulate, pggsweep.fixation, of_study):
        with pytest.raises(InputError, match=f"unknown key '{key}'.*{hint}"):
            call(**FIXED, **{key: 1})


def test_every_suggestion_is_a_key():
    suggested = {
        name for names in (*meant.SYMBOLS.values(), *MISTAKEN_FOR.values()) for name in names
    }
    assert [name for name in suggested - DEFAULTS.keys() if not meant._game_with(name)] == []


@pytest.mark.parametrize(
    ("keys", "hint"),
    [
        ({"selection": 1}, "temperature .*1 / the strength"),
        ({"switching": "death_birth", "temperature": 1}, "selection"),
        ({"network": "barabasi_albert", "degree": 4}, "attachments .*half the mean degree"),
    ],
)
def test_a_refused_key_points_to_its_counterpart(keys, hint):
    with pytest.raises(InputError, match=f"means nothing.*Did you mean {hint}"):
        pggsweep.simulate(**FIXED | keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"synergy": 4, "network": "square_lattice", "rewiring": "none"},
        {"game": "pairwise", "network": "square_lattice", "rewiring": "none"},
        {"game": "optional", "network": "square_lattice"},
        {"synergy": 4, "groups": "random", "group_size": 3, "memberships": 2},
        {"synergy": 4, "space": "lattice", "players": 10},
        {"synergy": 4, "switching": "best", "network": "complete"},
        {"synergy": 4, "players": 3},
        {"synergy": 4},
    ],
)
def test_both_ways_out_of_a_missing_greediness_work(keys):
    with pytest.raises(InputError, match="greediness is missing") as of_run:
        pggsweep.simulate(**TINY | keys)
    with pytest.raises(InputError, match=re.escape(str(of_run.value))):
        of_study(**keys)
    ways = [dict(re.findall(r"(\w+): ([\w.]*\w)", s)) for s in str(of_run.value).split(". ")]
    of_the_paper, copying = filter(None, ways)
    assert [*of_the_paper] == ["greediness"]
    assert (keys | copying)["switching"] == keys.get("switching", "imitation")
    for way in (of_the_paper, copying):
        lines = told(pggsweep.simulate, **TINY | keys | way)
        assert lines == [] or (way is of_the_paper and "switching" in keys)
        assert of_study(**keys | way) == []


@pytest.mark.parametrize(
    "keys",
    [
        {"switching": "aspiration", "rewiring": "none"},
        {"switching": "mine.py:sad", "rewiring": "none"},
        {"switching": "imitation", "space": "lattice", "density": 0.4},
    ],
)
def test_no_other_model_is_offered_in_place_of_one_that_was_chosen(keys):
    with pytest.raises(InputError, match=r"greediness is missing.* greediness: 0.65\.$"):
        pggsweep.simulate(4, **keys)


def test_a_keyword_that_is_a_constant_is_explained():
    def duel(C, D, prizes=(1.0, 2.0)):
        return prizes

    keys = FIXED | {"game": duel, "groups": "own"}
    payoffs = functools.partial(pggsweep.payoffs, nx.path_graph(2), [0])
    for call, given in ((pggsweep.simulate, keys), (of_study, keys), (payoffs, {"game": duel})):
        with pytest.raises(InputError, match=r"prizes cannot be set.*partial\(duel, prizes="):
            call(**given, prizes=(3, 4))
    assert payoffs(game=functools.partial(duel, prizes=(3, 4)), groups="own").tolist() == [3, 4]


def test_booleans_and_numbers_are_different_values_of_a_keyword():
    keys = FIXED | TINY | {"game": "mine.py:capped", "groups": "own", "initial_C": 1}
    swept(keys, cap=[0, False, 1, True, 1.0], seeds=1)
    study = pggsweep.open_study("results/study")
    paid = [study.runs(cap=cap)[0].series["payoff"][0] for cap in (0, False, 1, True)]
    assert (paid, len(study.cells)) == ([0, 7, 1, 8], 4)
    went_on = pggsweep.simulate(start=study.runs(cap=0)[0], cap=False, steps=1)
    assert went_on.start.parameters["cap"] is not False
    assert went_on.at(2).graph().nodes[0]["payoff"] == 0


def test_no_swept_keyword_is_named_like_a_column(here):
    keys = FIXED | TINY | {"game": "optional", "seeds": 1, "measures": ["clustering"]}
    swept(keys)
    columns = load_cells(here / "results/study", StudyDefinition.of(keys)).columns

    def study(name, values):
        (here / f"{name}_rule.py").write_text(
            f"def rule(i, world, dice, {name}=1):\n    return 0\n"
        )
        return StudyDefinition.of(keys | {"remembering": f"{name}_rule.py:rule", name: values})

    for name in columns:
        with pytest.raises(InputError, match=f"{name}|clustering"):
            study(name, [1, 2])
    assert study("cooperation_low", 2).grid["cooperation_low"] == (2,)


def test_payoffs_reads_who_cooperates_from_the_graph():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: 1, 1: False, 2: np.True_}, "cooperates")
    for keys in ({"synergy": 4}, {"game": "donation"}):
        assert [*pggsweep.payoffs(graph, **keys)] == [*pggsweep.payoffs(graph, [0, 2], **keys)]
    graph.add_node(3)
    with pytest.raises(InputError, match="node 3 has no `cooperates`"):
        pggsweep.payoffs(graph, synergy=4)


def test_the_limit_that_is_stated_is_the_last_value_allowed():
    with pytest.raises(InputError, match="less than or equal to") as error:
        pggsweep.simulate(seed=10**19, **TINY | FIXED)
    limit = int(str(error.value).split()[-1].rstrip("."))
    assert pggsweep.simulate(seed=limit, **TINY | FIXED).seed == limit
    with pytest.raises(InputError, match="seeds"):
        of_study(seeds=[limit + 1], **FIXED)
