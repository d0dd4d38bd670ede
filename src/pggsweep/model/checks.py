"""Refuse keys whose values are each allowed, but which make no sense together."""

import contextlib
import math
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

from pggsweep.errors import InputError
from pggsweep.model import footprint, meant
from pggsweep.model.groups import MOST_SAMPLED_GROUPS, count_compositions
from pggsweep.model.hypergraph import GivenGroups
from pggsweep.model.keys import (
    DEFAULTS,
    MOST_INITIAL_EDGES,
    MOST_MEMBERSHIPS,
    MOST_PLAYERS,
    MOST_SITES,
    MOST_STEPS,
)
from pggsweep.model.own_rules import (
    BUILT_IN,
    COPYING,
    own_code_in,
    switches_by_aspiration,
    unused_because_of,
)
from pggsweep.model.strategies import INITIAL

if TYPE_CHECKING:
    from pggsweep.model.parameters import Parameters

LEAST_SYNERGY, MOST_SYNERGY = 1, 1_000_000  # in the public goods game


def check(p: "Parameters", stated: Collection[str]) -> None:
    """Raise an InputError for the first fault. `stated` are the keys that the user has given."""
    _refuse_what_is_too_large(p)
    if p.game == "public_goods":
        check_synergy(p.synergy)
    if p.invasions:
        _refuse_what_no_invasion_can_have(p)
    if p.lists_groups:
        _refuse_what_listed_groups_cannot_have(p)
    _refuse_what_means_nothing(p, stated)
    _refuse_what_does_not_fit(p)
    _refuse_what_is_not_regular(p)
    _refuse_what_the_game_cannot_do(p)
    _refuse_an_unclear_start(p)


def check_synergy(synergy: float) -> None:
    if synergy < LEAST_SYNERGY:
        raise InputError(
            f"synergy: {synergy:.12g} must be greater than or equal to {LEAST_SYNERGY}."
        )
    if synergy > MOST_SYNERGY:
        raise InputError(f"synergy: {synergy:.12g} must be less than or equal to {MOST_SYNERGY}.")


def refuse_aspiration(keys: Mapping[str, Any]) -> None:
    """Refuse invasions under aspiration. Call this first, or greediness is asked for in vain."""
    if switches_by_aspiration(keys):
        raise InputError(
            f"switching: aspiration{'' if 'switching' in keys else ', the default,'} can bring "
            "back a strategy that has died out, so no invasion would ever be decided. Set "
            f"switching to {', '.join(COPYING)} or your own rule."
        )


def _refuse_what_is_too_large(p: "Parameters") -> None:
    for key, limit in (("players", MOST_PLAYERS), ("steps", MOST_STEPS)):
        if getattr(p, key) > limit:
            needed = ""
            with contextlib.suppress(OverflowError):  # for a number beyond the range of floats
                if gigabytes := round(footprint.peak_bytes(p) / 10**9):
                    needed = f": a run would need about {gigabytes:,} GB"
            raise InputError(
                f"{key}: {getattr(p, key)} is over the limit of {limit:,}{needed}. Use fewer."
            )


def _refuse_what_no_invasion_can_have(p: "Parameters") -> None:
    fixed, placed = "an invasion is played on a fixed network", "the one invader is placed for you"
    reasons = {
        "mutation": "it can bring back a strategy that has died out",
        "space": fixed,
        "rewiring": fixed,
        "updating": "players update one after another in an invasion",
        "changes": "only strategies change in an invasion",
        "cooperators": placed,
        "record_every": "an invasion has no series",
    }
    allowed = DEFAULTS | {"rewiring": "none", "updating": "asynchronous"}
    faults = [(k, getattr(p, k), why) for k, why in reasons.items()]
    faults = [(k, value, why) for k, value, why in faults if value not in (allowed[k], None)]
    faults += [(INITIAL + name, share, placed) for name, share in p.initial.items()]
    for key, value, why in faults:
        raise InputError(f"{key}: {value} does not go with invasions, as {why}. Remove {key}.")
    if p.starts_from_graph:
        raise InputError(f"start does not go with invasions, as {placed}. Give it as network.")


def _refuse_what_listed_groups_cannot_have(p: "Parameters") -> None:
    given = {"space": p.space, "rewiring": p.rewiring, "network": p.network}
    for key, value in given.items():
        if value != ("none" if key == "rewiring" else DEFAULTS[key]):
            key = "start" if getattr(value, "is_a_start", False) else key
            raise InputError(
                f"{key}: {value} means nothing with groups: {p.groups}, where the network is "
                f"fixed, and joins players who share a group. Remove {key}."
            )
    if isinstance(p.groups, GivenGroups):
        return
    if not (p.group_size and p.memberships):
        raise InputError(
            f"{'memberships' if p.group_size else 'group_size'} is missing. groups: random needs "
            "both group_size and memberships, as in group_size: 5 and memberships: 5."
        )
    if p.group_size > p.players:
        raise InputError(f"group_size: {p.group_size} must be at most players: {p.players}.")
    seats = p.players * p.memberships
    if seats % p.group_size:
        every = p.group_size // math.gcd(p.group_size, p.memberships)
        raise InputError(
            f"players: {p.players} with memberships: {p.memberships} fill {seats:,} places, which "
            f"do not divide into groups of group_size: {p.group_size}. Make players a multiple of "
            f"{every}, such as {-(-p.players // every) * every}."
        )
    if seats > MOST_MEMBERSHIPS:
        raise InputError(
            f"players: {p.players} with memberships: {p.memberships} fill {seats:,} places, and "
            f"the limit is {MOST_MEMBERSHIPS:,}. Use fewer."
        )


def _refuse_what_means_nothing(p: "Parameters", stated: Collection[str]) -> None:
    for key, code in own_code_in(vars(p)).items():
        if other := unused_because_of(key, vars(p)):
            raise InputError(
                f"{key}: {code} means nothing with {other}: {getattr(p, other)}, which "
                f"never calls it. Set {other}: {DEFAULTS[other]}, or {key}: {BUILT_IN[key][0]}."
            )
    for name, (other, needed) in p.unused_keys.items():
        says_what_holds = name == "pot" and (p.pot, p.game) == ("group", "public_goods")
        if name == "synergy" and name in stated:
            raise InputError(
                f"synergy: {p.synergy} means nothing with game: {p.game}, which has no such "
                "keyword. Remove it."
            )
        if name in stated and not says_what_holds:
            value = getattr(p, other)
            beside = f"without {other}" if value is None else f"with {other}: {value}"
            raise InputError(
                f"{name}: {getattr(p, name)} means nothing {beside}. Set {other}: {needed}, or "
                f"remove {name}.{meant.in_place_of(name, p)}"
            )
    for name in ("network", "rewiring"):
        if p.space == "lattice" and getattr(p, name) != DEFAULTS[name]:
            raise InputError(
                f"{name}: {getattr(p, name)} means nothing with space: lattice, where "
                f"edges follow from the players' sites. Remove {name}, or set space: network. "
                "A full lattice on which nobody moves is network: square_lattice with rewiring: "
                "none, and no space."
            )
    if p.changes == "one" and "rewiring" in own_code_in(vars(p)):
        raise InputError(
            f"changes: one means nothing with rewiring: {p.rewiring}, as strategies and edges then "
            "change independently. Remove changes, and set switching_rate and rewiring_rate."
        )
    if p.switching == "birth_death" and p.updating == "synchronous":
        raise InputError(
            "updating: synchronous means nothing with switching: birth_death, whose births come "
            "one after another. Remove updating."
        )


def _refuse_what_does_not_fit(p: "Parameters") -> None:
    if p.given and p.players != len(p.given.names):
        what, key = ("players", "groups") if p.lists_groups else ("nodes", "network")
        raise InputError(
            f"players: {p.players} differs from the {len(p.given.names)} {what} of "
            f"{p.given}. Remove players: it comes from the {key}."
        )
    for name in ("ring_degree", "attachments", "degree"):
        if p.uses(name) and getattr(p, name) >= p.players:
            raise InputError(f"{name}: {getattr(p, name)} must be less than players: {p.players}.")
    if p.initial_edges() > MOST_INITIAL_EDGES:
        gigabytes = p.initial_edges() * footprint.BYTES_PER_EDGE // 10**9
        if p.lists_groups:
            largest = p.group_size if p.groups == "random" else p.groups.hypergraph.size.max()
            raise InputError(
                f"groups: {p.groups} has groups of up to {largest:,} members, and joins up to "
                f"{p.initial_edges():,} pairs of players ({gigabytes:,} GB). The limit is "
                f"{MOST_INITIAL_EDGES:,} pairs, which one group of "
                f"{math.isqrt(2 * MOST_INITIAL_EDGES) + 1:,} reaches. Use smaller or fewer groups."
            )
        raise InputError(
            f"network: {p.network} with players: {p.players} has about "
            f"{p.initial_edges():,} edges ({gigabytes:,} GB), "
            f"and the limit is {MOST_INITIAL_EDGES:,}. Use fewer players or edges."
        )
    if p.uses("density") and p.players / p.density > MOST_SITES:
        raise InputError(
            f"density: {p.density} needs about {p.players / p.density:,.0f} sites, "
            f"and the limit is {MOST_SITES:,}. Raise the density or use fewer players."
        )


def _refuse_what_is_not_regular(p: "Parameters") -> None:
    side = math.isqrt(p.players)
    if p.network == "square_lattice" and p.degree not in (4, 8):
        raise InputError(f"degree: {p.degree} must be 4 or 8 with network: square_lattice.")
    if p.network == "square_lattice" and (side**2 != p.players or side < 3):
        nearest = " or ".join(str(each**2) for each in sorted({max(side, 3), side + 1}))
        raise InputError(
            f"players: {p.players} must be a square, 9 or more, with network: "
            f"square_lattice. Use {nearest}."
        )
    if p.network == "random_regular" and p.players * p.degree % 2:
        raise InputError(
            f"degree: {p.degree} with players: {p.players} leaves an edge with one end. "
            "Make one of them even."
        )


def _refuse_what_the_game_cannot_do(p: "Parameters") -> None:
    count = len(p.strategies)
    if "switching" in own_code_in(vars(p)) and count > 2:
        raise InputError(
            f"switching: {p.switching} says whether to take the other strategy, and game: {p.game} "
            f"has {count}. Give it as choosing:, and return the number of the strategy to play."
        )
    if (
        p.groups == "own"
        and p.group_size
        and count_compositions(p.group_size, count) > MOST_SAMPLED_GROUPS
    ):
        raise InputError(
            f"group_size: {p.group_size} with {count} strategies needs a mean over "
            f"{count_compositions(p.group_size, count):,} kinds of group, and the limit is "
            f"{MOST_SAMPLED_GROUPS:,}. Use smaller groups."
        )


def _refuse_an_unclear_start(p: "Parameters") -> None:
    keys = [f"{INITIAL}{name}: {share:.12g}" for name, share in p.initial.items()]
    if keys and p.cooperators is not None:
        raise InputError(
            f"cooperators: {p.cooperators:.12g} and {keys[0]} both set the shares at the start. "
            "Remove one of them."
        )
    if p.starts_from_graph:
        if keys or p.cooperators:
            raise InputError(
                f"{keys[0] if keys else f'cooperators: {p.cooperators}'} means nothing with a "
                "start whose nodes have their strategies. Remove it."
            )
        p.network.strategy_numbers(p.strategies, p.game)
    else:
        p.initial_counts()
