"""Estimate what runs cost, to balance batches, size cluster requests and warn before a sweep."""

import functools
import math

import numpy as np

from pggsweep.model import footprint
from pggsweep.model.given_network import GivenNetwork
from pggsweep.model.groups import count_compositions
from pggsweep.model.hypergraph import GivenGroups
from pggsweep.model.parameters import Parameters
from pggsweep.study import game_costs
from pggsweep.study.plan import PlannedRun, Setting

LIBRARIES_MB = 700  # with numba compiling
ROWS_OF_THE_FAST_PATH = 20_000  # the table of payoffs that imitation always has room for
_SLOW_TO_MAKE = ("random_regular", "barabasi_albert", "watts_strogatz")


def seconds(run: PlannedRun, length: int | None = None, engine: str = "compiled") -> float:
    """Estimate the time for a run, or for only `length` steps or invasions of it.

    `make bench` compares this with measured times.
    """
    p, length = run.setting.parameters, run.length if length is None else length
    if p.invasions:
        each = _invasion_in_numpy(run.setting) if engine == "numpy" else 1e-9 * _one_invasion(p)
        return 0.01 + 5e-6 * p.initial_edges() + each * length
    per_edge = 4e-6 if p.network in _SLOW_TO_MAKE else 1e-6 * p.lists_groups
    fixed = 0.003 + per_edge * p.initial_edges() + 5e-7 * (p.steps // p.record_every)
    if engine == "numpy":
        turns = p.players if p.updating == "asynchronous" else 1
        return fixed + _turn_in_numpy(run.setting) * turns * length
    cell = run.synergy, run.greediness
    nanoseconds = _built_in(run.setting, *cell) + _own_rules(p, *cell)
    return fixed + 1e-9 * nanoseconds * p.players * length + _in_the_game(run.setting, length)


def _mean_degree(p: Parameters) -> float:
    """The mean degree at the start, but at least the square lattice's."""
    return max(2 * p.initial_edges() / p.players, 4)


def _groups_with_a_player(p: Parameters) -> float:
    """The mean number of groups that change when a player switches."""
    if isinstance(p.groups, GivenGroups):
        return len(p.groups.hypergraph.member) / p.players
    return p.memberships or _mean_degree(p) + 1


def _groups_paying_a_player(p: Parameters) -> float:
    return 1 if p.groups in ("own", "edges") else _groups_with_a_player(p)


def _one_invasion(p: Parameters) -> float:
    """Estimate the nanoseconds that a nearly neutral invasion takes."""
    update = _in_any_game(p, 0) + _own_rules(p, 0, 0)
    if p.own_rules():  # every update is played, but most are among players who agree
        per_player = 0.4 * update * _steps_of_an_invasion(p)
    else:
        per_player = update * {"best": 0.03, "death_birth": 0.45}.get(p.switching, 2)
    if p.switching == "birth_death":
        per_player *= _unevenness(p.network, p.players) ** 2  # births change a hub very often
    elif not p.own_rules():
        per_player /= _unevenness(p.network, p.players)
    return 500 + per_player * p.players


def _steps_of_an_invasion(p: Parameters) -> float:
    return min(2 * math.log(p.players), p.steps)


def _invasion_in_numpy(setting: Setting) -> float:
    p = setting.parameters
    return _turn_in_numpy(setting) * p.players * (_steps_of_an_invasion(p) if p.own_rules() else 1)


@functools.lru_cache(maxsize=16)
def _turn_in_numpy(setting: Setting) -> float:
    """Estimate the seconds of a synchronous step or of one update. Either plays all games anew."""
    p = setting.parameters
    everyone = p.updating == "synchronous" or _asks_everyone_for_a_birth(p)
    calls = len(p.own_rules()) * (p.players if everyone else 1)
    seconds = 5e-4 + 8e-8 * p.initial_edges() + 7e-6 * calls
    if p.game_function():
        return seconds + 1e-6 * p.players + game_costs.seconds_for_all_groups(p)
    return seconds + (1e-6 if everyone else 1e-7) * p.players


def _asks_everyone_for_a_birth(p: Parameters) -> bool:
    return p.switching == "birth_death" and "earning" in p.own_rules()


@functools.cache
def _unevenness(network: "str | GivenNetwork", players: int) -> float:
    """The mean square of the degrees over their squared mean."""
    if isinstance(network, str) or not len(network.edges):
        return max(0.4 * math.log(players), 1) if network == "barabasi_albert" else 1
    degree = np.bincount(network.edges.ravel(), minlength=len(network.names))
    return float((degree**2).mean() / degree.mean() ** 2)


def _in_any_game(p: Parameters, greediness: float) -> float:
    """Estimate the nanoseconds for one player and step in a run that counts each group's members.

    These hold while strategies coexist. Where all neighbours agree, an update costs much less.
    """
    degree, paying = _mean_degree(p), _groups_paying_a_player(p)
    one_by_one = p.updating == "asynchronous"
    if "choosing" in p.own_rules():  # which nearly always asks for payoffs
        return 130 + 2 * degree + 6 * paying if one_by_one else 30 + degree + paying
    if _asks_everyone_for_a_birth(p):
        return p.players * (35 + paying)
    if p.switching == "birth_death":  # a change reaches the neighbours, or theirs as well
        reached = min((degree + 1) * (paying if p.groups == "neighbourhoods" else 1), p.players)
        return 150 + 25 * degree + reached * (5 + paying)
    if p.switching == "death_birth" or (p.switching == "best" and one_by_one):
        return 90 + degree * (22 + (paying if one_by_one else 1))
    if p.switching == "best":
        return 30 + 5 * degree + paying
    if p.switching == "imitation":
        update = 70 + 1.5 * degree + 6 * paying if one_by_one else 35 + degree + paying
        return update * max(p.switching_rate, 0.25)
    return 20 * math.exp(3.3 * min(greediness, 1) ** 2) + 80 * one_by_one + degree + 2 * paying


@functools.lru_cache(maxsize=16)  # a sweep asks once for each run
def _in_the_game(setting: Setting, steps: int) -> float:
    """Estimate the seconds in which Python works out what groups pay."""
    p = setting.parameters
    if not p.game_function():
        return 0
    if game_costs.is_well_mixed(p):
        in_a_step = p.players / 2 if p.updating == "asynchronous" else 1
    elif p.updating == "synchronous":
        in_a_step = game_costs.groups(p)
    else:  # half of the updates change something, and a group is looked up only if it is needed
        compared = 2 if p.switching in ("imitation", "aspiration") else _mean_degree(p)
        needed = compared * _groups_paying_a_player(p)
        in_a_step = p.players * min(_groups_with_a_player(p) / 2, needed)
    if game_costs.rewires(p):
        in_a_step /= 10  # most players are content
    return game_costs.seconds_compiled(p, in_a_step * steps)


def _built_in(setting: Setting, synergy: float, greediness: float) -> float:
    """Estimate the nanoseconds that the built-in rules take for one player and step."""
    p = setting.parameters
    on_a_fixed_network = p.rewiring == "none" and not (p.own_rules() or p.lists_groups)
    if p.switching == "imitation" and on_a_fixed_network:
        degree, strategies = _mean_degree(p), len(p.strategies)
        rows = strategies * count_compositions(round(degree), strategies)
        is_regular = p.network in ("square_lattice", "random_regular", "complete")
        if is_regular and rows <= ROWS_OF_THE_FAST_PATH:
            return 12 * (degree / 4) ** 0.6
        return 40 if strategies == 2 else _in_any_game(p, greediness)
    if setting.needs_counts:
        return _in_any_game(p, greediness)
    busy = _busy(synergy, greediness)
    if p.updating == "asynchronous":
        return 25 + 110 * busy**2
    if p.space == "lattice":
        return 8 + 50 * busy
    calming = min(20_000 / p.steps, 1) ** 0.7  # a long run spends more of its steps at rest
    calm = 4 + calming * (0.15 * min(synergy, 30) + 30 * greediness**8)
    nanoseconds = calm + _churn(synergy, greediness) * ((190 if p.players > 4096 else 68) - calm)
    if p.cost == "per_player":
        nanoseconds += 15 * busy**2
    if p.rewiring == "triadic":
        nanoseconds = 4 * nanoseconds + 300 * busy**4
    if p.network == "complete" and p.rewiring != "none":
        nanoseconds += p.players / 10
    if p.switching == "imitation":
        nanoseconds += 100 * busy**3
    return nanoseconds


def _churn(synergy: float, greediness: float) -> float:
    """Estimate the share of steps in which everyone changes.

    It is high at the very highest greediness, and at high greediness around r = 3.
    """
    if greediness > 0.97:
        return 1
    off_centre = min(abs(synergy - 3) / max(0.7, 7 * greediness - 4.9), 9)
    return min(max(greediness - 0.74, 0) / 0.06, 1) * math.exp(-(off_centre**4))


def _busy(synergy: float, greediness: float) -> float:
    """Estimate the share of players who act under the model's variants, which churn more."""
    return 1 - math.exp(-max(synergy, 0) * greediness**2 / 3)


def _own_rules(p: Parameters, synergy: float, greediness: float) -> float:
    """Estimate the nanoseconds that the user's rules add for one player and step."""
    own, of_partners = p.own_rules().keys(), {"dropping", "adding"}
    for_partners = len(own & of_partners) * (10 + 70 * _busy(synergy, greediness) ** 2)
    for_partners += 300 * p.rewiring_rate * ("rewiring" in own)
    others = own - of_partners - {"rewiring"}
    return for_partners + len(others) * (65 if p.updating == "asynchronous" else 30)


def disk_bytes(run: PlannedRun) -> int:
    p = run.setting.parameters
    if p.invasions:
        return 4096
    series = 8 * p.steps if p.record_every == 1 else 20 * p.steps // p.record_every
    series += 2 * len(p.share_names) * p.steps // p.record_every
    return 4096 + series + 40 * p.players + 2 * p.initial_edges()


def memory_mb(p: Parameters) -> int:
    return LIBRARIES_MB + footprint.peak_bytes(p) // 10**6
