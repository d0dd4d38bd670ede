"""Each operator, built-in and `math` function that compiles agrees with Python, or stops by name.

Each is tried on Python's numbers and on numpy's: on every pair of the extremes below, and on
seeded random ones.
"""

import builtins
import functools
import itertools
import math
import operator  # noqa: F401 (for eval)

import numba
import numpy as np
import pytest
from numba.core.registry import cpu_target

import pggsweep
from pggsweep.engines.compiled import rule_compiler
from pggsweep.engines.compiled.context import RuleError, UnlikePythonError
from pggsweep.engines.compiled.rule_compiler import number_origins
from pggsweep.engines.compiled.rule_compiler.helpers import Helpers
from pggsweep.engines.compiled.rule_compiler.number_origins import Origin
from pggsweep.engines.round import Round
from pggsweep.model.initial import set_up
from pggsweep.user_code import OwnCode
from pggsweep.user_code.calling import _StrictDivision
from trajectories import assert_same_trajectory, parameters

EXTREMES = {
    int: [
        0,
        1,
        -1,
        2,
        -2,
        7,
        -7,
        15,
        63,
        64,
        200,
        -2000,
        2**32 + 1,
        2**53 + 1,
        2**63 - 1,
        -(2**63),
    ],
    float: [
        *(0.0, -0.0, 1.0, -1.0, 0.5, 2.5, 0.15, -2.675, 25.0, -2.0, 200.0, 800.0, -800.0),
        *(1e19, -1e19, 1e308, 1e-200, 5e-324, math.inf, -math.inf, math.nan),
    ],
    bool: [False, True],
}
AS_NUMPY = {int: np.int64, float: np.float64, bool: np.bool_}
OPERATORS = ("+", "-", "*", "/", "//", "%", "**", "<<", ">>", "&", "|", "^", "<", "==", "is")
OF_NUMBERS = [
    *(f"a {each} b" for each in OPERATORS),
    *("-a", "+a", "~a", "not a", "a ** 2", "a ** -1", "a ** 0.5", "int(a) & 2**63 + 1"),
    *("a * b + a", "~(a * b)"),
    *(f"{each}(a)" for each in ("abs", "bool", "float", "int", "round")),
    *(f"{each}(a, b)" for each in ("divmod", "max", "min", "pow", "round")),
    *("sum((a, b))", "operator.mul(a, b)", "(a * b + 1) & 0xFFFFFFFF", "(a * b - a) % 2**40 >> 3"),
]
OF_SEQUENCES = [
    *("sum([a, b])", "max([a, b])", "sorted([a, b, a])[1]", "any([a, b])", "all([a, b])"),
    *("len(set([a, b]))", "len(range(int(a % 9), int(b % 9), 2))", "list((a, b))[-1]", "hash(a)"),
    "sum([k * x for k, x in enumerate([a, b])]) + next(iter([y for _, y in zip([a], [b])]))",
    "list(map(lambda x: x * x, list(filter(lambda x: x != 1, [a, b, 2]))))[0]",
]
# These take or give no number, or look at its type. docs/rules.md says how the latter differ.
OTHER_BUILT_INS = {
    *("bytes", "chr", "ord", "str", "repr", "print", "dict", "tuple", "slice", "complex"),
    *("type", "isinstance", "getattr", "hasattr"),
}


def compiling(module):
    """The public functions of a module that numba knows."""
    context = cpu_target.typing_context
    context.refresh()
    public = {k: v for k, v in vars(module).items() if callable(v) and k[0].islower()}
    for name, function in public.items():
        try:
            context.resolve_value_type(function)
        except ValueError:
            continue
        yield name


def takes_two(function):
    try:
        function(1, 1)
    except TypeError:
        return False
    except ArithmeticError:  # as for math.log, whose second argument does not compile
        return False
    return True


MATH = [f"math.{k}({'a, b' if takes_two(getattr(math, k)) else 'a'})" for k in compiling(math)]


def function_of(expression):
    return eval(f"lambda a, b=0: {expression}", dict(globals()))


def compiled(function, kinds, origin):
    """The function as a rule's helper is compiled, or None if numba has no such operation."""
    copy = OwnCode.of(function).new_copy()
    options = rule_compiler._OPTIONS | {"no_cpython_wrapper": False}
    twin = Helpers(copy, options).twin(copy.function, {"a": origin, "b": origin})
    try:
        return numba.njit(tuple(numba.typeof(kind()) for kind in kinds), **options)(twin)
    except numba.TypingError:
        return None


def operands(kinds, seed=0):
    random = np.random.default_rng(seed)

    def draw(kind):
        if kind is int:
            return int(random.integers(-(2**63), 2**63)) >> int(random.choice([0, 31, 56, 60]))
        decimal = round(random.uniform(-50, 50), 3)
        return kind(random.choice([0, decimal, decimal * 10.0 ** random.integers(-300, 300)]))

    yield from itertools.product(*(EXTREMES[kind] for kind in kinds))
    yield from (tuple(map(draw, kinds)) for _ in range(150))


def outcome(function, *arguments):
    try:
        with np.errstate(over="ignore", divide="log", invalid="log", call=_StrictDivision()):
            return function(*arguments)
    except (ArithmeticError, ValueError, TypeError, RuleError) as error:
        return error


def same_value(plain, fast):
    if isinstance(plain, tuple):
        return all(map(same_value, plain, fast))
    plain = plain.item() if isinstance(plain, np.generic) else plain
    if isinstance(plain, complex) or (isinstance(plain, int) and isinstance(fast, int)):
        return plain == fast
    return plain == pytest.approx(fast, rel=1e-11, abs=1e-290, nan_ok=True)


def takes_forever(expression, a, b):
    grows = any(each in expression for each in ("a ** b", "a << b", "pow(", "round(a, b)"))
    return grows and not isinstance(a, float) and isinstance(b, int) and abs(b) > 3000


def differences(expression, kinds, origin, compile_it=compiled):
    """Yield each case with a wrong answer, or with a stop that gives no reason or has none."""
    function = function_of(expression)
    fast = compile_it(function, kinds, origin)
    for a, b in operands(kinds) if fast else ():
        if takes_forever(expression, a, b):
            continue
        given = [AS_NUMPY[type(x)](x) for x in (a, b)] if origin == Origin.NUMPY else (a, b)
        plain, got = outcome(function, *given), outcome(fast, a, b)
        if expression == "math.exp(a)" and isinstance(plain, OverflowError):
            plain = math.inf
        if isinstance(plain, Exception):
            agrees = isinstance(got, Exception)
        elif isinstance(got, Exception):
            ordinary = bool not in kinds and 0.1 < a <= 15 and 0.1 < b <= 15
            never = (
                expression in ("a is b", "int(a) & 2**63 + 1") or (expression, type(a)) == INVERSE
            )
            agrees = isinstance(got, UnlikePythonError | ArithmeticError) and (
                never or not ordinary
            )
        else:
            agrees = same_value(plain, got) or is_exempt(expression, a, b)
        if not agrees:
            yield kinds, origin, a, b, plain, got


INVERSE = ("a ** -1", int)


def is_exempt(expression, a, b):
    if expression in ("a < b", "a == b"):  # an integer that meets a float is rounded, as in numpy
        return type(a) is not type(b) and any(type(x) is int and abs(x) > 2**53 for x in (a, b))
    if expression in ("hash(a)", "len(set([a, b]))"):  # Python goes by where a nan is stored
        return math.isnan(a)
    return expression == "round(a, b)" and abs(a) > 1e280  # numpy's own overflows


def kinds_for(expression):
    if " b" in expression:
        return [(int, int), (float, float), (float, int), (int, float), (bool, bool)]
    return [(int, bool), (float, bool), (bool, bool)]


def cases():
    """Compiling takes a tenth of a second for each, so all but the commonest are marked slow."""
    for expression in OF_NUMBERS + MATH:
        origins = [Origin.PYTHON] if expression in MATH else [Origin.PYTHON, Origin.NUMPY]
        common = [float] if expression in MATH else [int, float]
        for (one, other), origin in itertools.product(kinds_for(expression), origins):
            quick = origin == Origin.PYTHON and one in common and other in (one, bool)
            yield pytest.param(
                *(expression, (one, other), origin),
                marks=[] if quick else [pytest.mark.slow],
                id=f"{expression} {one.__name__} {other.__name__} {origin.name}",
            )


@pytest.mark.filterwarnings("ignore:Bitwise inversion")
@pytest.mark.parametrize(("expression", "kinds", "origin"), [*cases()])
def test_an_operation_on_numbers_agrees_with_python_or_stops(expression, kinds, origin):
    assert [*differences(expression, kinds, origin)][:3] == []


@pytest.mark.slow
@pytest.mark.parametrize("expression", OF_SEQUENCES)
def test_a_built_in_for_sequences_agrees_with_python_or_stops(expression):
    assert compiled(function_of(expression), (int, int), Origin.PYTHON)
    cases = itertools.product([(int, int), (float, float)], (Origin.PYTHON, Origin.NUMPY))
    assert [each for case in cases for each in differences(expression, *case)][:3] == []


def on_arrays():
    common = ("a ** b", "a >> b")
    operators = [f"a {each} b" for each in OPERATORS if each != "is"]
    for each in (*operators, "-a", "~a", "a ** -1", "np.power(a % 2, b)"):
        for kinds in ((int, int), (bool, bool), (bool, int)):
            marks = [] if each in common and kinds == (int, int) else [pytest.mark.slow]
            yield pytest.param(each, kinds, marks=marks)


@pytest.mark.parametrize(("expression", "kinds"), [*on_arrays()])
def test_an_operator_on_arrays_of_integers_agrees_with_numpy_or_stops(expression, kinds):
    function = function_of(expression)
    fast = compiled(function, [functools.partial(np.zeros, 1, k) for k in kinds], Origin.NUMPY)
    for a, b in operands(kinds):
        given = np.array([a, a]), np.array([1, b], type(b))
        plain, got = outcome(function, *given), outcome(fast, *given)
        if isinstance(got, UnlikePythonError):
            assert isinstance(plain, Exception) or not 0 <= b < 64
        elif (expression, a, b) != ("a // b", -(2**63), -1):  # which has no 64-bit answer
            np.testing.assert_array_equal(got, plain)


def test_a_refused_call_of_math_is_named():
    with pytest.raises(pggsweep.InputError, match=r"numba has no math\.log\(int64, "):
        pggsweep.simulate(earning=lambda i, world, dice: math.log(i + 1, 2), **SMALL)


def test_every_built_in_that_compiles_is_tried():
    tried = " ".join([*OF_NUMBERS, *OF_SEQUENCES])
    assert {name for name in compiling(builtins) if f"{name}(" not in tried} <= OTHER_BUILT_INS
    assert len(MATH) > 35


@pytest.mark.parametrize("expression", ["a ** b", "a >> b", "a * b", "math.acosh(a)"])
def test_numba_as_it_is_fails_these_tests(expression):
    def as_it_is(function, _kinds, _origin):
        return numba.njit(function)

    assert [*differences(expression, (int, int), Origin.PYTHON, as_it_is)]


# Whose a number is

WEIGHTS, STEPS = np.array([0.5, 2.0]), (1, 2)


def doubled(x, by=2):
    return x * by


def paid(world, i):
    return world.winnings(i) if i else world.best[0]


def countdown(x, n):
    return countdown(x, n - 1) if n else x


OF_PYTHON = [
    *("i", "world.t / 2", "world.players", "world.strategies", "dice.pick(3)", "np.pi", "math.e"),
    *("len(world.degree)", "world.degree.size", "world.memory.shape[0]", "world.best[0].item()"),
    *("int(world.best[0])", "float(world.best[0])", "round(world.best[0])", "not world.best[0]"),
    *("math.exp(world.best[0])", "math.log(world.players)", "STEPS[world.strategy[i]]"),
    *("doubled(i)", "min(i, 3)", "i in world.degree", "any(world.cooperates)", "divmod(i, 2)[0]"),
]
OF_NUMPY = [
    *("world.degree[i]", "world.winnings(i) + 1", "world.linked(0, 1)", "world.payoff(i) > 0"),
    *("dice.uniform()", "dice.normal()", "np.exp(1.0)", "np.int64(i)", "np.mean(WEIGHTS)"),
    *("WEIGHTS[0]", "world.degree.sum()", "abs(world.best[0])", "round(world.best[0], 1)"),
    *("doubled(world.best[0])", "doubled(i, by=WEIGHTS[0])", "paid(world, i)", "max(WEIGHTS)"),
    *("world.neighbours(i)[0]", "pow(2, world.degree[i])", "world.satisfaction(i)"),
]
OF_EITHER = ["max(world.best[0], 0.0)", "sum(world.degree)", "[i][0]", "countdown(i, 2)"]
SMALL = {"synergy": 4, "greediness": 0.5, "players": 6, "network": "complete"}


@pytest.mark.parametrize(
    ("expression", "origin"),
    [
        *((each, Origin.PYTHON) for each in OF_PYTHON),
        *((each, Origin.NUMPY) for each in OF_NUMPY),
        *((each, Origin.EITHER) for each in OF_EITHER),
    ],
)
def test_the_origin_that_is_found_is_that_in_python(expression, origin):
    rule = eval(f"lambda i, world, dice: {expression}", dict(globals()))
    copy = OwnCode.of(rule).new_copy()
    Helpers(copy, {})
    given = {"i": Origin.PYTHON, "world": Origin.NUMPY, "dice": Origin.NUMPY}
    assert number_origins._of_result(copy.function, given) == origin

    setup = set_up(parameters(**SMALL), 0)
    with np.errstate(over="ignore"):
        value = rule(1, Round(setup.start, setup, {}).world, pggsweep.Dice(np.uint64(0), 0))
    assert (Origin.NUMPY if isinstance(value, np.generic) else Origin.PYTHON) in origin


# In whole runs


def inverse(x):
    return x**-1.0


@numba.njit
def scrambled(x):
    return (x * 6364136223846793005 + 1442695040888963407) >> 33


def within_limits(i, world, dice):
    """Most of this overflows or is infinite, and means the same in both engines."""
    hashed = i + 2**31 * world.t
    for _ in range(3):
        hashed = (hashed * 0xC2B2AE35 + 1) & 0xFFFFFFFF
    wrapped = (world.degree[i] * 6364136223846793005) % 7 + scrambled(i) % 5
    fermi = 1 / (1 + np.e ** (1000 * world.degree[i])) + 1 / (1 + inverse(0.0 * world.degree[i]))
    truths = float(world.t and i > 2) + float(any(world.cooperates[j] for j in world.neighbours(i)))
    return hashed % 11 + wrapped + fermi + truths + round(0.15 * i, 1) + ~world.linked(i, 0)


def test_what_agrees_with_python_is_not_stopped():
    assert_same_trajectory(earning=within_limits, steps=4, cooperators=0.5, **SMALL)


def late(i, world, dice, case=0):
    """Each case goes wrong in one step only, which no comparison of single calls looks at."""
    now = int(world.t == 30)
    if case == 0:
        return 2**-now
    if case == 1:
        return doubled(now << 62) % 7
    if case == 2:
        return min(inverse(1.0 - now), 7.0)
    if case == 3:
        return min(math.acosh(1 - now), 7.0)
    if case == 4:
        return (2 ** -(now * world.degree) + world.degree ** (world.degree % 3 + 1)).sum()
    for j in range(1 - now):
        last = j
    return last


LATE_CAUSES = [
    r"would differ from Python when compiled, .*: \*\* raises an integer to a negative",
    r"would differ from Python when compiled, .*: \* needs an integer beyond 64 bits",
    "ZeroDivisionError",
    "ValueError",
    "ValueError: Integers to negative integer powers",
    "UnboundLocalError",
]


@pytest.mark.parametrize(("case", "cause"), list(enumerate(LATE_CAUSES)))
def test_a_run_stops_at_the_step_that_would_differ(case, cause):
    with pytest.raises(pggsweep.InputError, match=cause) as caught:
        pggsweep.simulate(earning=late, case=case, steps=40, **SMALL)
    assert "at step 30, for player 0" in str(caught.value)
