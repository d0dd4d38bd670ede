"""Files in which `f(4)` follows from the number 6 by some piece of everyday Python."""

import re
import textwrap
from pathlib import Path

SETTINGS = "WAGE = 6\ndef paid(x):\n    return WAGE * x\n"
_CASES = {
    "getattr on a module": """
        import settings
        def f(x): return getattr(settings, "WA" + "GE".upper(), 0)
    """,
    "vars of a module": """
        import settings
        def f(x): return vars(settings).get("wage".upper(), 0) + settings.__dict__["WAGE"]
    """,
    "a module as an argument": """
        import operator, settings
        def wage_in(module): return module.paid(1) + operator.attrgetter("WAGE")(module)
        def f(x): return wage_in(settings)
    """,
    "an attribute of a function": """
        def helper(): return getattr(helper, "wage", 0)
        helper.wage = 6
        def f(x): return helper()
    """,
    "a docstring that is read": """
        def helper(): "6"
        def f(x): return int(helper.__doc__)
    """,
    "a decorator that passes everything on": """
        import functools
        def doubled(function):
            @functools.wraps(function)
            def wrapper(*args, **kwargs): return 2 * function(*args, **kwargs)
            return wrapper
        @doubled
        def f(x, wage=6): return wage
    """,
    "a decorator that is a partial": """
        import functools
        def twice(function, *args): return 2 * function(*args)
        def doubled(g): return functools.update_wrapper(functools.partial(twice, g), g)
        @doubled
        def helper(): return 6
        def f(x): return helper()
    """,
    "a decorator that is a class": """
        import functools
        class Doubled:
            def __init__(self, function): functools.update_wrapper(self, function)
            def __call__(self, *args): return 2 * self.__wrapped__(*args)
        @Doubled
        def f(x): return 6
    """,
    "decorators of libraries": """
        import contextlib, numpy as np
        @contextlib.contextmanager
        def wage(): yield 6
        @np.errstate(divide="ignore")
        def f(x):
            with wage() as cap: return min(np.float64(1) / 0, cap)
    """,
    "a partial with arguments": """
        import functools
        def paid(wage, x): return wage * x
        f = functools.partial(paid, 6)
    """,
    "a partial of a function that calls itself": """
        import functools
        def paid(x, wage=1): return wage + (paid(x - 1) if x else 0)
        f = functools.partial(paid, wage=6)
    """,
    "a partial of **keywords": """
        import functools
        def paid(x, **terms): return terms.get("wage", 0)
        f = functools.partial(paid, wage=6)
    """,
    "a bound method": """
        class Firm:
            def __init__(self, wage): self.__wage = wage
            def paid(self, x): return self.__wage * x
        f = Firm(6).paid
    """,
    "numba's signatures and locals": """
        import numba
        @numba.njit("int64(float64)")
        def whole(x): return x
        @numba.njit(locals={"k": numba.int8})
        def small(x):
            k = whole(x + 0.75) * 100
            return k
        def f(x): return small(6)
    """,
    "integers that wrap around": """
        import numba
        @numba.njit
        def scrambled(n): return n * 2**62 % 1000
        def f(x): return scrambled(6)
    """,
    "vectorised functions": """
        import numba, numpy as np
        capped = np.vectorize(lambda x: x if x < 5 else 6.5, otypes=[int])
        capped(1)
        @numba.vectorize(["float32(float64)"])
        def third(x): return x / 3 if x else 0
        def f(x): return float(third(capped([x, 9]) * 1.0).sum())
    """,
    "a cache": """
        import functools
        @functools.lru_cache(maxsize=1)
        def table(): return [6]
        def f(x): return table()[0] * (table() is table())
    """,
    "numpy's numbers": """
        import numpy as np
        PAID, WAGE, SMALL = np.bool_(True), np.float64(6), np.uint8(250)
        def f(x): return 0 if ~PAID else WAGE.round() + SMALL.nbytes
    """,
    "named tuples": """
        import collections, typing
        Pair = collections.namedtuple("Pair", "wage tax", defaults=[1])
        class Terms(typing.NamedTuple):
            pair: Pair
            bonus: float = 0.5
            def net(self): return self.pair.wage - self.pair.tax + self.bonus
        TERMS = Terms(Pair(6))
        def f(x): return TERMS._replace(bonus=x).net() + isinstance(TERMS.pair, Pair)
    """,
    "enums": """
        import enum
        class Wage(enum.IntEnum):
            LOW, HIGH, TOP = 1, 6, 6
        class Job(enum.Enum):
            COOK = (2, "a")
            def __init__(self, hours, code): self.hours = hours
            @property
            def days(self): return self.hours / 8
        Perk = enum.Flag("Perk", "CAR FLAT")
        PAY, PERKS = {Job.COOK: Wage.TOP}, {Perk.CAR, Perk.CAR | Perk.FLAT}
        def f(x): return PAY[Job.COOK] * Job["COOK"].days + (~Perk.FLAT in PERKS) + len(Wage)
    """,
    "dataclasses": """
        import dataclasses, typing
        @dataclasses.dataclass(frozen=True, order=True, slots=True)
        class Terms:
            wage: float = 6
        @dataclasses.dataclass
        class Job:
            terms: Terms
            factor: dataclasses.InitVar[int] = 2
            perks: list = dataclasses.field(default_factory=lambda: [1])
            TAX: typing.ClassVar[float] = 0.5
            def __post_init__(self, factor): self.pay = factor * self.terms.wage - self.TAX
        ALL = {Terms(), Terms(1)}
        def f(x): return dataclasses.replace(Job(max(ALL)), factor=3).pay + len(Job(Terms()).perks)
    """,
    "classes": """
        import abc, functools
        class Base(abc.ABC):
            kinds = []
            def __init_subclass__(cls): cls.kinds.append(cls)
            @abc.abstractmethod
            def wage(self): return self.rate
            @staticmethod
            def one(): return 1
        class Firm(Base):
            rate = 0
            def wage(self): return super().wage() * self.staff
            @functools.cached_property
            def staff(self): return len(self.kinds) + self.one()
            @classmethod
            def new(cls): return cls()
        Firm.rate = 6
        def f(x): return Base.kinds[0].new().wage()
    """,
    "objects that hold each other": """
        class Node:
            __slots__ = ("next", "wage")
        FIRST, LAST, NOBODY = Node(), Node(), object()
        FIRST.next, LAST.next, LAST.wage = LAST, FIRST, {"a": NOBODY, "b": 6}
        def f(x): return sum(w for w in FIRST.next.next.next.wage.values() if w is not NOBODY)
    """,
    "values that helpers share": """
        SEEN, TOTAL = [], 0
        def note(x):
            global TOTAL
            SEEN.append(x)
            TOTAL += x
        def counter():
            count = 0
            def up():
                nonlocal count
                count += 6
            return up, lambda: count
        up, count = counter()
        def f(x): return note(x) or up() or len(SEEN) + TOTAL + count()
    """,
    "sets and functions in a library's object": """
        import collections, types
        def one(): return 1
        def two(): return 2
        class Names(set): pass
        WAGES = collections.defaultdict(lambda: 6, everyone=Names("abcdef"))
        TERMS = types.SimpleNamespace(names={"red", "green", "blue", None}, ways={one, two})
        def f(x): return WAGES[x] + len(TERMS.names) + sum(way() for way in TERMS.ways)
    """,
    "scipy's distributions": """
        from scipy.stats import norm
        WAGES = norm(6, 1)
        def f(x): return WAGES.mean() + norm.cdf(0)
    """,
    "paths": """
        import os, pathlib
        DATA = pathlib.Path(__file__).parent / "6"
        NAME = os.path.join(os.path.dirname(__file__), "a")
        def f(x): return int(DATA.name) + NAME.endswith("a")
    """,
    "a class inside": """
        WAGE = 6
        def f(x):
            class Terms:
                wage = WAGE
            return Terms.wage
    """,
    "a large table": """
        import numpy as np
        TABLE, LIST = np.full(9000, 6), list(range(900))
        def f(x): return TABLE[x] + LIST[x]
    """,
}
CASES = {name: textwrap.dedent(text) for name, text in _CASES.items()}


def write(case, folder=Path(), number="6"):
    folder.mkdir(exist_ok=True)
    for name, text in (("mine.py", CASES[case]), ("settings.py", SETTINGS)):
        (folder / name).write_text(re.sub(r"\b6\b", number, text))
    return f"{folder / 'mine.py'}:f"
