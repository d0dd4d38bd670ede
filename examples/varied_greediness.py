"""Greediness that differs between players.

remembering: examples/varied_greediness.py:trait
aspiring: examples/varied_greediness.py:by_trait
"""


def trait(i, world, dice):
    """A number between 0 and 1, drawn at the player's first update and then kept."""
    return world.memory[i, 0] if world.memory[i, 0] > 0 else dice.uniform()


def by_trait(i, world, dice, lowest=0.5, highest=0.8):
    greediness = lowest + (highest - lowest) * world.memory[i, 0]
    return world.worst[i] + greediness * (world.best[i] - world.worst[i])
