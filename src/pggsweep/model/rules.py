"""The model's equations, which both engines share.

Each function takes one player's numbers (the compiled engine) or arrays over all players (the
numpy engine), so it holds only arithmetic and numpy ufuncs, and branches only on `rules`.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

PerPlayer: TypeAlias = Any


class Rules(NamedTuple):
    """The parameters that act during a step, as plain numbers. `Parameters.rules` makes them."""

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
    largest_sum: float  # a power of two above the number of players
    imitates: bool
    temperature: float
    on_lattice: bool
    only_imitates: bool  # nothing reads satisfaction, so it is 0 and no payoff is remembered


def fixed_point(fraction: PerPlayer, rules: Rules) -> PerPlayer:
    """Round so that sums up to `largest_sum` are exact: to 2e-13 with 1,000 players.

    Exact sums do not depend on the order of their terms, and never drift when updated in place.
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
    """What a player's shares are worth, less what it spent."""
    return rules.synergy * shares - spent


def satisfaction(earned: PerPlayer, best: PerPlayer, worst: PerPlayer, rules: Rules) -> PerPlayer:
    """Payoff less aspiration, without the noise."""
    aspiration = worst + rules.greediness * (best - worst)
    return felt(earned - aspiration, rules)


def felt(gain: PerPlayer, rules: Rules) -> PerPlayer:
    """A payoff's distance from the aspiration, with a shortfall multiplied by loss aversion."""
    return gain if rules.loss_aversion == 1 else np.minimum(gain, rules.loss_aversion * gain)


def copies(lead: PerPlayer, luck: PerPlayer, games: PerPlayer, rules: Rules) -> PerPlayer:
    """The Fermi rule: whether a player copies a neighbour who earns `lead` more.

    `luck` is a uniform draw. At temperature 0 a tie is decided by it, and a lead counts as a tie if
    rounding the shares of the two players' `games` could have caused it.
    """
    if rules.temperature > 0:
        return lead > rules.temperature * np.log(luck / (1 - luck))
    rounding = rules.synergy * rules.largest_sum * 2.0**-51 * games
    return (lead > rounding) | ((lead >= -rounding) & (luck < 0.5))


def remember_best(earned: PerPlayer, best: PerPlayer, rules: Rules) -> PerPlayer:
    """The best remembered payoff, which decays towards the present one."""
    return earned + (1 - rules.habituation) * positive_part(best - earned)


def remember_worst(earned: PerPlayer, worst: PerPlayer, rules: Rules) -> PerPlayer:
    """The worst remembered payoff, which decays towards the present one."""
    return earned - (1 - rules.habituation) * positive_part(earned - worst)


def positive_part(value: PerPlayer) -> PerPlayer:
    return np.maximum(value, 0.0)
