"""Partners chosen by reputation.

remembering: examples/reputation.py:reputation
adding: examples/reputation.py:best_reputed
"""


def reputation(i, world, dice, fading=0.1):
    """A running mean of how often the player has cooperated."""
    return (1 - fading) * world.memory[i, 0] + fading * world.cooperates[i]


def best_reputed(i, world, dice, candidates=5):
    """Meet a few players at random, and link to the stranger with the best name."""
    chosen, highest = None, -1.0
    for _ in range(candidates):
        j = dice.pick(world.players)
        if j != i and not world.linked(i, j) and world.memory[j, 0] > highest:
            chosen, highest = j, world.memory[j, 0]
    return chosen
