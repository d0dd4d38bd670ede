"""Functions that later Pythons compile, or whose classes they build, in other ways than 3.11.

Each takes a number. Their identities are released, so never edit them.
"""

import abc
import collections
import contextlib
import dataclasses
import enum
import functools
import pathlib
import types
import typing
from decimal import localcontext
from math import comb, factorial
from os.path import normpath
from re import match

import numpy as np
import settings

Pair = collections.namedtuple("Pair", "benefit cost", defaults=[1])


class Terms(typing.NamedTuple):
    """A docstring
    of two lines."""

    benefit: float
    cost: float = 1.0

    def net(self, share: float = 1.0) -> float:
        return share * self.benefit - self.cost

    @property
    def ratio(self):
        return self.benefit / self.cost


class Plain(typing.NamedTuple):
    benefit: float
    label: "str | None" = None


class Extended(Pair):
    __slots__ = ()

    def __new__(cls, benefit):
        return super().__new__(cls, benefit, 2)

    def __getnewargs__(self):
        return (self.benefit,)


TUPLES = (Pair(3), Terms(3.0), Plain(2.0), Extended(5))


def named_tuples(x):
    return TUPLES[0].cost + TUPLES[1].net(x) + TUPLES[1].ratio + Plain(x)[0] + TUPLES[3].cost


@dataclasses.dataclass
class Prices:
    benefit: float = 2


@dataclasses.dataclass(frozen=True, order=True, slots=True)
class Frozen:
    cost: float = 1
    tags: tuple[str, ...] = dataclasses.field(default=(), compare=False, metadata={"unit": "a"})


@dataclasses.dataclass(unsafe_hash=True)
class Taxed(Prices):
    _: dataclasses.KW_ONLY
    factor: dataclasses.InitVar[int] = 2
    perks: list[int] = dataclasses.field(default_factory=list, hash=False)
    TAX: typing.ClassVar[float] = 0.5

    def __post_init__(self, factor):
        self.net = factor * self.benefit - self.TAX


@dataclasses.dataclass(slots=True, kw_only=True, repr=False, eq=False)
class Slotted:
    rate: float = 0.5

    def __repr__(self):
        return "slotted"

    def __call__(self, x):
        return self.rate * x


Made = dataclasses.make_dataclass("Made", [("rate", float, 3.0)])
PRICES, FROZEN, TAXED, MADE = Prices(), Frozen(3), Taxed(4, factor=3), Made()
slotted_dataclass = Slotted(rate=2)


def a_dataclass(x):
    return PRICES.benefit * x


def frozen_dataclass(x):
    return dataclasses.replace(FROZEN, cost=x).cost + (Frozen() < FROZEN)


def derived_dataclass(x):
    return TAXED.net + Taxed(x).net + MADE.rate


class Strategy(enum.Enum):
    C = enum.auto()
    D = enum.auto()

    def pays(self):
        return self is Strategy.C


class Level(enum.IntEnum):
    LOW, HIGH, TOP = 1, 6, 6


class Colour(enum.StrEnum):
    RED = enum.auto()


class Word(str, enum.Enum):
    YES = "yes"


class Perk(enum.Flag):
    CAR, FLAT = 1, 2


class Right(enum.IntFlag):
    READ, WRITE = 1, 2


class Job(enum.Enum):
    COOK = (2, "a")

    def __init__(self, hours, code):
        self.hours = hours

    @classmethod
    def _missing_(cls, value):
        return cls.COOK


MEMBERS = (Strategy.C, Level.TOP, Colour.RED, Word.YES, Job.COOK)
FLAGS = (Perk.CAR | Perk.FLAT, Right.READ | Right.WRITE)


def enums(x):
    return x * MEMBERS[0].pays() + MEMBERS[1] + len(MEMBERS[2] + MEMBERS[3]) + Job(x).hours


def flags(x):
    return x + FLAGS[0].value + FLAGS[1]


class Base(abc.ABC):
    rate: float = 2
    limit: int

    @abc.abstractmethod
    def wage(self, x):
        return self.rate * x


class Firm(Base):
    def __init__(self, staff: int) -> None:
        self.staff = staff

    def wage(self, x):
        return super().wage(x) * self.size

    @functools.cached_property
    def size(self):
        return self.staff + 1


class Refusal(ValueError):
    pass


FIRM = Firm(2)
method = FIRM.wage


def an_exception(x):
    try:
        raise Refusal(x)
    except Refusal as error:
        return error.args[0]


Count, Payoffs, Share = int, tuple[float, float], typing.Optional[float]


def annotations(x: Count, rate: Share = 0.5) -> Payoffs:
    def inner(y: Count, z: np.ndarray | None = None) -> Share:
        return 2 * y

    total: Payoffs = inner(x)
    return total * rate


def annotations_in_a_class(x):
    class Box:
        size: Count = 3
        unit: np.float64

        def twice(self) -> Share:
            return 2 * self.size

    return Box().twice() + x


WINDOW, ROW = slice(1, 3), np.arange(6.0)


def slices(x):
    return sum([x, 2, 3][:2]) + ROW[WINDOW].sum() + ROW[::2, None][1:, 0].sum()


def formatted_text(x):
    row = {"a": x}
    return len(f"{row['a']:>{x}} {x=} {'b' + str(x)!r}\n" + f'"{x}" {{}}' + f"{x}'s")


def comprehensions(x):
    squares = [k * ROW[k] for k in range(x) if k]
    return sum(squares) + len({k: x for k in squares}) + any(k > x for k in squares)


def patterns(x):
    match Terms(x), {"a": 1}:
        case Terms(benefit=0), _:
            return 0
        case Terms(benefit, cost), {"a": more}:
            return benefit + cost + more


STRICT = np.bool_(True)


def numpy_boolean_with_and(x):
    return (STRICT and x) or 1


def numpy_boolean_with_or(x):
    return x * (STRICT or 2)


def numpy_boolean_with_not(x):
    return x + (not STRICT)


def numpy_boolean_assigned(x):
    if kept := STRICT:
        return x + kept


def _scaled(x, rate=1):
    return rate * x


_scaled.rate = 7


def keyword_named_like_an_attribute(x):
    return _scaled(x, rate=2)


def _wage_in(module, taxed=False):
    return module.WAGE


def keyword_named_like_a_function(x):
    return x + _wage_in(settings, taxed=True)


def _in_closure(module):
    return lambda x: [x + module.WAGE for _ in range(2)][0]


module_in_a_closure = _in_closure(settings)
CHOOSE = functools.partial(comb, 5)
PATHS = (pathlib.PurePosixPath("/data") / "a/a.csv", types.SimpleNamespace(at=pathlib.Path()))


def moved_functions(x):
    with localcontext():
        return comb(x, 2) + factorial(x) + CHOOSE(x) + bool(match("a", normpath("a")))


def paths(x):
    return x + len(PATHS[0].parts) + len(PATHS[1].at.parts)


@contextlib.contextmanager
def _wage():
    yield 6


def a_context(x):
    with _wage() as wage:
        return x + wage
