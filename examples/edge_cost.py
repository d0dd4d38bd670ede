"""earning: examples/edge_cost.py:edge_cost"""


def edge_cost(i, world, dice, upkeep=0.1):
    """Each edge costs both its ends `upkeep` in every step."""
    return world.winnings(i) - upkeep * world.degree[i]
