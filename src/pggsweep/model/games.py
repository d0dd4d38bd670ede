"""The built-in games, written as you would write your own.

A game is called with the number of a group's members who play each strategy, and returns what one
member of each strategy gets. Answers for strategies that the group lacks are not used.
"""

Payoffs = tuple[float, ...]


def pairwise(
    C: int,
    D: int,
    reward: float = 1.0,
    sucker: float = 0.0,
    temptation: float = 1.5,
    punishment: float = 0.0,
) -> Payoffs:
    """A 2 × 2 game with each other member. The defaults give the weak prisoner's dilemma."""
    return reward * (C - 1) + sucker * D, temptation * C + punishment * (D - 1)


def donation(C: int, D: int, benefit: float = 3.0) -> Payoffs:
    """A cooperator pays 1 for each other member, who gets the benefit."""
    return benefit * (C - 1) - (C + D - 1), benefit * C


def optional(C: int, D: int, L: int, synergy: float = 3.0, loner: float = 1.0) -> Payoffs:
    """Public goods with loners, who stay out for a fixed payoff. So does a sole participant."""
    if C + D < 2:
        return loner, loner, loner
    share = synergy * C / (C + D)
    return share - 1, share, loner


def peer_punishment(
    C: int,
    D: int,
    M: int,
    I: int,
    synergy: float = 3.0,
    fine: float = 0.3,
    fining_cost: float = 0.1,
) -> Payoffs:
    """Public goods with moralists, who cooperate and punish, and immoralists, who only punish."""
    others = C + D + M + I - 1
    share = synergy * (C + M) / (others + 1)
    return (
        share - 1,
        share - fine * (M + I) / others,
        share - 1 - fining_cost * (D + I) / others,
        share - fine * (M + I - 1) / others - fining_cost * (D + I - 1) / others,
    )


def public_goods(C: int, D: int, synergy: float = 1.0) -> Payoffs:
    """The default game, where it depends on a group's counts alone. `rules` has its other forms."""
    share = synergy * C / (C + D)
    return share - 1, share
