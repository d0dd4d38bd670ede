"""Functions whose identities are released. Each takes a number. Never edit them."""

import collections
import decimal
import fractions
import functools
import math
import operator
import pathlib
import re
import types
from math import sqrt

import lab.prices
import networkx as nx
import numba
import numpy as np
import settings
from scipy.special import expit

NUMBERS = (1, 2.5, -0.0, math.inf, None, True, "Zoë", 2**70)
NESTED = {"a": [1, (2, 3)], 4: {5, 6, 13}, "names": frozenset({"red", "green", "blue"})}
TABLE = np.arange(6.0).reshape(2, 3).T
LARGE, LONG = np.arange(5000), list(range(5000))
ROOT, COUNT, STRICT = np.sqrt(4.0), np.int64(3), np.bool_(True)
PICKLED = (fractions.Fraction(1, 3), decimal.Decimal("0.1"), 2j, b"x", range(4), re.compile("a"))
OBJECTS = (collections.OrderedDict(a=1), types.SimpleNamespace(rate=2, sizes={1, 2, 3}))
DATA = pathlib.Path(__file__).parent / "data"
ROUNDED, FIRST = functools.partial(round, ndigits=2), operator.itemgetter(0)
MODULES = (settings, lab.prices)


def plain(x, rate=0.5, *, mode="near", cap=math.inf, weights=(1, 2)):
    """A docstring."""
    return min(rate * x + weights[1] + len(mode), cap)


def constants(x):
    return x + len(NUMBERS) + len(NESTED) + TABLE[1, 1] + LARGE[7] + LONG[9]


def numpy_scalars(x, scale=ROOT):
    flags = ~np.array([True, False])
    return x * scale * COUNT + flags.sum() if STRICT else 0


def library_objects(x):
    return FIRST([ROUNDED(x / 3)]) + len(PICKLED) + OBJECTS[1].rate + len(DATA.name)


def libraries(x):
    import scipy.stats

    return sqrt(x) + expit(0) + nx.path_graph(3).size() + scipy.stats.norm.cdf(0) + np.sign(x)


def modules(x):
    return settings.taxed(x) + settings.WAGE + lab.prices.doubled(x) + getattr(x, "size", 0)


def module_by_another_name(x, given=settings):
    other = settings
    return other.WAGE + given.taxed(x) + MODULES[1].PRICE


def _first(x):
    found = []
    found.append(TABLE[0, 1])
    return found[0] + NESTED["a"][0] + x


def shared_constants(x):
    return _first(x) + TABLE[2, 0] + len(NESTED)


@numba.njit
def _jitted(x):
    return x + 1


@numba.njit(fastmath=True, nogil=True, error_model="numpy")
def _tuned(x):
    return _jitted(x) / 2


@numba.njit("float64(float64)")
def _typed(x):
    return x / 4


def jitted_helpers(x):
    return _jitted(x) + _tuned(x) + _typed(x)


@numba.njit
def jitted_itself(x):
    return 1 if x <= 0 else x * jitted_itself(x - 1)


@functools.cache
def _cached(x):
    return x * 3


@numba.vectorize
def _ufunc(x):
    return x + 0.5


def wrapped_helpers(x):
    return _cached(x) + _ufunc(x)


def _twice(function):
    @functools.wraps(function)
    def wrapper(x):
        return 2 * function(x)

    return wrapper


@_twice
def decorated(x, unseen=1):
    return x + unseen + len(type(x).__name__)


def _scaled(factor):
    return lambda x, shift=1: factor * x + shift


closure = _scaled(3)
partial = functools.partial(plain, rate=2.0, mode="far")


def inner_class(x):
    class Box:
        ROOT = 5
        size = ROOT

    return Box.size + x + eval("x + 1")


def _ordered(x):
    near = np.sort(np.append(TABLE[0], x))
    near[0] = 0
    return near


def words_for_changes(x):
    return np.add(_ordered(x).sum(), TABLE[0, 0])


def measure(x):
    return shared_constants(x) + wrapped_helpers(x) + numpy_scalars(x)


typed = {"__name__": "__main__"}
exec("STEP = 4\ndef rule(x):\n    return x + STEP + (x in {'a', 'b'})", typed)
without_source = typed["rule"]
