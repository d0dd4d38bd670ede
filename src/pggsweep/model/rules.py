"""The model's arithmetic, shared by both engines.

Each function takes one player's numbers (the compiled engine) or arrays over all players (the
numpy engine), so it holds only arithmetic and numpy ufuncs, and branches only on `rules`.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

PerPlayer: TypeAlias = Any


class Rules(NamedTuple):
    """The parameters that act during a step, as plain numbers that numba can take."""

    synergy: float
    greediness: float
    habituation: float
    noise: float
    scale: float
    loss_aversion: float
    centre_in_pot: bool
    cost_per_player: bool
    rewires: bool
    triadic: bool
    one_change: bool
    largest_sum: float
    imitates: bool
    temperature: float


def fixed_point(fraction: PerPlayer, rules: Rules) -> PerPlayer:
    """Round so that sums up to `largest_sum` are exact: to 2e-13 with 1,000 players.

    Exact sums depend on no order and never drift when updated in place.
    """
    return (fraction + rules.largest_sum) - rules.largest_sum


def contribution(cooperates: PerPlayer, degree: PerPlayer, rules: Rules) -> PerPlayer:
    """What a player puts into each of its games."""
    return cooperates * (fixed_point(1.0 / (degree + 1.0), rules) if rules.cost_per_player else 1.0)


def cost(cooperates: PerPlayer, degree: PerPlayer, rules: Rules) -> PerPlayer:
    """What a player spends on all its games."""
    return (degree > 0) * (cooperates * (1.0 if rules.cost_per_player else degree + 1.0))


def share(
    from_neighbours: PerPlayer, from_centre: PerPlayer, degree: PerPlayer, rules: Rules
) -> PerPlayer:
    """What each member of a game takes from its pot, before synergy multiplies it."""
    pot = from_neighbours + from_centre if rules.centre_in_pot else from_neighbours
    return (degree > 0) * fixed_point(pot / (degree + 1.0), rules)


def payoff(shares: PerPlayer, spent: PerPlayer, rules: Rules) -> PerPlayer:
    return rules.synergy * shares - spent


def satisfaction(earned: PerPlayer, best: PerPlayer, worst: PerPlayer, rules: Rules) -> PerPlayer:
    """Payoff less aspiration, without the noise."""
    aspiration = worst + rules.greediness * (best - worst)
    return felt(earned - aspiration, rules)


def felt(gain: PerPlayer, rules: Rules) -> PerPlayer:
    return gain if rules.loss_aversion == 1 else np.minimum(gain, rules.loss_aversion * gain)


def copies(lead: PerPlayer, luck: PerPlayer, games: PerPlayer, rules: Rules) -> PerPlayer:
    """The Fermi rule: whether a player copies a neighbour who earns `lead` more.

    `luck` is uniform, and the two play so many `games`, whose rounded shares may hide a tie.
    """
    if rules.temperature > 0:
        return lead > rules.temperature * np.log(luck / (1 - luck))
    rounding = rules.synergy * rules.largest_sum * 2.0**-51 * games
    return (lead > rounding) | ((lead >= -rounding) & (luck < 0.5))


def remember_best(earned: PerPlayer, best: PerPlayer, rules: Rules) -> PerPlayer:
    return earned + (1 - rules.habituation) * positive_part(best - earned)


def remember_worst(earned: PerPlayer, worst: PerPlayer, rules: Rules) -> PerPlayer:
    return earned - (1 - rules.habituation) * positive_part(earned - worst)


def positive_part(value: PerPlayer) -> PerPlayer:
    return np.maximum(value, 0.0)
