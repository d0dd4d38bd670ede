WAGE = 6.0
UNUSED = [1, 2]


def taxed(x):
    return x - WAGE / 10
