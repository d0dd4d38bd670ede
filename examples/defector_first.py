"""dropping: examples/defector_first.py:defector_first"""


def defector_first(i, world, dice, patience=0.0):
    """Drop a defector if there is one, unless patience wins. Never drop a cooperator."""
    near = world.neighbours(i)
    defectors = near[~world.cooperates[near]]
    if len(defectors) == 0 or dice.uniform() < patience:
        return None
    return defectors[dice.pick(len(defectors))]
