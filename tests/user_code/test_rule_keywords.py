"""A rule's keywords are parameters like any other."""

import math
import pickle

import pytest
from pydantic import TypeAdapter

import pggsweep
from pggsweep.model.keys import DEFAULTS
from pggsweep.runs.fingerprint import fingerprint
from pggsweep.runs.playing import continued_parameters
from pggsweep.user_code import OwnCode
from pggsweep.user_code.keywords import keyword_types
from trajectories import parameters

CELL = {"synergy": 4, "greediness": 0.5}


def varied(i, world, dice, count=5, rate=0.5, shy=False, mode="a", cap=None, top=math.inf, w=(1,)):
    raise AssertionError("validating must not call it")


def sharing(i, world, dice, rate=1):
    raise AssertionError


def clashing(i, world, dice, noise=0.1):
    raise AssertionError


def reserving(i, world, dice, seed=0):
    raise AssertionError


def test_defaults_are_filled_in_and_survive():
    p = parameters(dropping=varied, **CELL)
    expected = {"count": 5, "rate": 0.5, "shy": False, "mode": "a", "cap": None, "top": None}
    assert p.rule_keywords == expected
    assert expected.items() <= p.in_use().items()
    assert p == parameters(**p.in_use()) == pickle.loads(pickle.dumps(p)) == p.lasting(p.steps)
    assert p != parameters(dropping=varied, count=6, **CELL)
    assert hash(p) == hash(parameters(count="5.0", dropping=varied, **CELL))
    assert fingerprint(p) == fingerprint(parameters(**CELL))


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("count", 0.5, 0.5),
        ("count", 3.0, 3),
        ("rate", 2, 2.0),
        ("rate", "10%", 0.1),
        ("shy", "true", True),
        ("cap", "7", 7),
        ("cap", "low", "low"),
        ("top", 2.5, 2.5),
    ],
)
def test_values_are_read_by_the_kind_of_the_default(name, given, expected):
    in_a_run = parameters(dropping=varied, **CELL, **{name: given}).rule_keywords[name]
    types = keyword_types([OwnCode.of(varied)], DEFAULTS)
    in_a_study = TypeAdapter(types[name]).validate_python(given)
    assert repr(in_a_run) == repr(in_a_study) == repr(expected)


def test_a_shared_keyword_goes_to_both_rules():
    own = parameters(dropping=varied, adding=sharing, rate=2, **CELL).own_rules()
    assert [repr(rule.keywords["rate"]) for rule in own.values()] == ["2.0", "2"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"dropping": varied, "rte": 1}, "unknown key 'rte'. Did you mean rate"),
        ({"rate": 1}, "unknown key 'rate'"),
        ({"dropping": varied, "rate": "high"}, "rate: high must be a finite number"),
        ({"dropping": varied, "shy": 3}, "shy: 3 must be true or false"),
        ({"dropping": varied, "rate": 1, "noise": -1}, "noise: -1 must be"),
        ({"dropping": varied, "adding": sharing}, "rate has the defaults 0.5 in varied and 1 in"),
        ({"dropping": clashing}, "clashing .* has the keyword noise"),
        ({"dropping": reserving}, "has the keyword seed"),
        ({"dropping": lambda i, world: None}, r"A rule takes \(i, world, dice\)"),
        ({"adding": sharing, "rewiring": "triadic"}, "adding: sharing means nothing with rewiring"),
        ({"dropping": sharing, "rewiring": "none"}, "means nothing with rewiring: none"),
        ({"dropping": sharing, "space": "lattice"}, "means nothing with space: lattice"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(pggsweep.InputError, match=message):
        parameters(**CELL, **keys)


def test_a_swapped_rule_inherits_a_value_but_no_default():
    swap = {"dropping": OwnCode.of(sharing)}
    for stated, expected in (({}, 1), ({"rate": 0.25}, 0.25)):
        p = continued_parameters(parameters(dropping=varied, **CELL, **stated), swap)
        assert p.rule_keywords == {"rate": expected}
    assert continued_parameters(p, {"dropping": "random"}).rule_keywords == {}


def test_greediness_is_needed_only_where_a_rule_can_feel_it():
    def moody(i, world, dice):
        return world.satisfaction(i) < 0

    assert not parameters(synergy=4, aspiring=sharing).needs_greediness
    assert parameters(synergy=4, switching=sharing, rewiring="none").greediness == 0
    for keys in ({"switching": moody, "rewiring": "none"}, {"switching": sharing}):
        with pytest.raises(pggsweep.InputError, match="greediness is missing"):
            parameters(synergy=4, **keys)
