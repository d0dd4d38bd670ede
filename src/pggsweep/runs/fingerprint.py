"""Digests of how the model behaves, which are part of the identity of stored results.

Refactoring leaves a digest as it is, so stored runs stay valid. A change of behaviour alters it.
"""

import functools
import hashlib
import math

import numpy as np

from pggsweep.model import combinations, measures
from pggsweep.model.given_network import GivenNetwork
from pggsweep.model.hypergraph import GivenGroups
from pggsweep.model.keys import DEFAULTS, INVASION_KEYS, NEEDS
from pggsweep.model.network import Network
from pggsweep.model.own_rules import COPYING, own_code_in
from pggsweep.model.parameters import Parameters
from pggsweep.model.record import CHANGERS, COUNTS, Record
from pggsweep.model.rule_reading import may_read, may_read_memory_of_others
from pggsweep.runs.invading import count_in_batches
from pggsweep.runs.playing import play
from pggsweep.user_code import OwnCode

# Raise this for a change of rule that tiny runs cannot show, such as one that acts only on hubs.
REVISION = 1

# (players, steps, synergy, greediness, cooperators, noise, scale, circle): players start linked
# to `circle` others on either side. If that is 0, they start on the setting's own network.
_PROBES = (
    (30, 120, 4.3, 0.65, 0.0, 0.7, 3.0, 0),
    (30, 120, 7.1, 0.37, 0.5, 0.1, 8.0, 2),
    (9, 120, 2.9, 0.95, 0.4, 0.3, 5.0, 4),
)
_NUMBERS = ("synergy", "greediness", "cooperators", "noise", "scale")
_SET_BY_PROBES = (
    *("players", "steps", "record_every", "habituation", "cooperating"),
    *_NUMBERS,
    *INVASION_KEYS,
)
# If one of these keys is not at its default, the probes use this value, so a sweep has one digest.
_UNLESS_DEFAULT = {
    "loss_aversion": 2.5,
    "mutation": 0.05,
    "switching_rate": 0.7,
    "group_size": 3,
    "memberships": 2,
}
_UNEQUAL_GROUPS = GivenGroups.of(
    range(9), [range(5), (4, 5), (4, 5), (5, 6, 7), (0, 7, 8)], "probe"
)


def fingerprint(p: Parameters, engine: str = "numpy") -> str:
    """Return a digest of a few tiny probe runs, played under the rules that `p` chooses.

    No other rule takes part, so editing one variant of the model leaves the stored runs of the
    others valid. A user's function is identified by its code, so the probes use a built-in one.
    """
    sometimes_used = [name for name in NEEDS if not isinstance(getattr(p, name), str)]
    left_out = {*_SET_BY_PROBES, *sometimes_used, *p.unused_keys, *own_code_in(vars(p))}
    choices = {name: value for name, value in vars(p).items() if name not in left_out}
    choices |= {k: v for k, v in _UNLESS_DEFAULT.items() if getattr(p, k) != DEFAULTS[k]}
    if isinstance(p.game, OwnCode):
        choices["game"] = "optional"
    if p.switching == "imitation" and p.temperature == 0:
        choices["temperature"] = 0
    if p.network == "square_lattice":
        choices["degree"] = p.degree
    if p.lists_groups:
        choices["groups"] = "random" if p.groups == "random" else _UNEQUAL_GROUPS
    else:
        choices["network"] = p.network if isinstance(p.network, str) else "empty"
    digest = (_digest_of_invasions if p.invasions else _digest)(tuple(choices.items()), engine)
    if _pays_others_from_memory(p):
        return hashlib.sha256(f"{digest} payoffs of the old memory".encode()).hexdigest()[:16]
    return digest


def _pays_others_from_memory(p: Parameters) -> bool:
    """Whether, in an asynchronous update, another's payoff can depend on the player's memory.

    The probes have no own rules, so they cannot show which row of memory that payoff sees. Stored
    runs in which it saw the new row have the plain digest, and are not to be reused.
    """
    own = own_code_in(vars(p))
    if p.updating != "asynchronous" or not {"earning", "remembering"} <= own.keys():
        return False
    deciding = [code for key, code in own.items() if key not in ("earning", "remembering")]
    # Under birth_death, the parent is drawn before anybody remembers.
    compares = p.switching in COPYING and p.switching != "birth_death" and "choosing" not in own
    asks = any(may_read(code, "payoff", "satisfaction") for code in deciding)
    return (compares or asks) and may_read_memory_of_others(own["earning"])


@functools.cache
def _digest(choices: tuple[tuple[str, object], ...], engine: str) -> str:
    digest = hashlib.sha256(str(REVISION).encode())
    for seed, probe in enumerate(_PROBES):
        record, final = play(_probe(dict(choices), *probe), seed, engine)
        # Means differ in their last bits between engines; pi keeps them clear of rounding ties.
        means = np.nan_to_num(np.append(record.means, record.enrichment)) * np.pi * 1e6
        for values in (record.counts, np.rint(means), final.network.arcs, final.cooperates):
            digest.update(values.astype("<i8").tobytes())
    return digest.hexdigest()[:16]


@functools.cache
def _digest_of_invasions(choices: tuple[tuple[str, object], ...], engine: str) -> str:
    """Digest the setting's runs, which show its networks and payoffs, and a few invasions."""
    keys = dict(choices)
    if keys.get("switching") not in COPYING:  # in place of an own rule
        keys["switching"] = "imitation"
    keys |= {"groups": _UNEQUAL_GROUPS} if keys["groups"] == "random" else {}
    keys = combinations.without_unused_keys(keys) | {"invasions": 12}
    p = _probe(keys, 9, 100, 2.9, 0.0, 0.0, 0.1, 8.0, 2)
    *_, counts = count_in_batches(p, 0, engine)
    return hashlib.sha256(f"{_digest(choices, engine)} {[*counts]}".encode()).hexdigest()[:16]


def _probe(choices: dict[str, object], players: int, steps: int, *numbers: float) -> Parameters:
    """Return the parameters of one probe run: the chosen rules, with one row of _PROBES."""
    *values, circle = numbers
    choices.update(zip(_NUMBERS, values, strict=True), players=players, habituation=0.03)
    if not combinations.reads_synergy(choices):
        del choices["synergy"]
    choices["steps"] = steps if choices["updating"] == "synchronous" else steps // 10
    if choices["space"] == "lattice":
        choices.update(density=0.6, reach=2)
    elif combinations.lists_groups(choices["groups"]):
        choices["players"] = players if choices["groups"] == "random" else 9
    elif circle:
        one, offset = np.divmod(np.arange(players * int(circle)), int(circle))
        edges = Network.from_edges(players, one, (one + offset + 1) % players).edges()
        choices["network"] = GivenNetwork("probe", edges, tuple(range(players)), "probe")
        choices.pop("degree", None)
    elif choices["network"] == "square_lattice":
        choices["players"] = math.isqrt(players) ** 2
    return Parameters.model_validate(choices)


@functools.cache
def measures_fingerprint() -> str:
    """Return a digest of how snapshots, phases and the onset are computed from a series."""
    t = np.arange(3001)
    wavy = t // 6 + t * t % 499
    counts = wavy[:-1] + np.arange(len(COUNTS))[:, None]
    record = Record(t, counts, np.zeros((2, 3000)), t.astype(np.float64))
    taken = measures.snapshots(record, 1000, measures.snapshot_times(3000))
    fractions = np.linspace(0, 1, 21).tolist()
    calm = record._replace(counts=counts * (np.arange(len(COUNTS)) != CHANGERS)[:, None])
    outcome = [
        [measures.onset(each, 1000) for each in (record, calm)],
        measures.phases(record, 1000, list(range(50, 3001, 50))),
        [measures.phase_of(c, i) for c in fractions for i in fractions],
        measures.PHASE_WINDOW,
        np.round(np.pi * np.array([*taken.values()]), 6).tolist(),
    ]
    return hashlib.sha256(repr(outcome).encode()).hexdigest()[:16]
