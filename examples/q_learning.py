"""Q-learning, with a value for each of the two strategies.

remembering: examples/q_learning.py:learn
switching: examples/q_learning.py:choose
"""


def learn(i, world, dice, rate=0.1, discount=0.9):
    defecting, cooperating = world.memory[i, 0], world.memory[i, 1]
    target = world.payoff(i) + discount * max(defecting, cooperating)
    if world.cooperates[i]:
        return defecting, cooperating + rate * (target - cooperating)
    return defecting + rate * (target - defecting), cooperating


def choose(i, world, dice, exploration=0.02):
    """Play the strategy of higher value, but now and then toss a coin."""
    if dice.uniform() < exploration:
        return dice.uniform() < 0.5
    playing = int(world.cooperates[i])
    return world.memory[i, 1 - playing] > world.memory[i, playing]
