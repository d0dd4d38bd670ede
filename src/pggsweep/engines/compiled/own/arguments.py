"""`world` and `dice` in compiled code: the twins of those in own_rules/world.py.

Each is the desk's address, under a type of its own that offers nothing else.
"""

import functools
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.extending import models, overload_attribute, overload_method, register_model

from pggsweep.engines.compiled.jit import INLINED
from pggsweep.engines.compiled.own.addresses import array_at, intrinsic
from pggsweep.engines.compiled.own.desk import DESK, RuleError, inquire
from pggsweep.model import draws


class WorldType(types.Type):
    pass


class DiceType(types.Type):
    pass


WORLD, DICE = WorldType("world"), DiceType("dice")
_OPTIONS = INLINED | {"_nrt": True}  # numba returns no array without reference counts


@register_model(WorldType)
@register_model(DiceType)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.IntType(64))


@intrinsic
def desk_of(_context: Any, owner: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

    return from_dtype(DESK)(owner), generate


def _viewer(entry: Any, dimensions: int) -> Any:
    kind = types.Array(entry, dimensions, "C", readonly=True)

    @intrinsic
    def view(_context: Any, address: Any, rows: Any, columns: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            return array_at(context, builder, kind, values[0], list(values[1:][:dimensions]))

        return kind(types.int64, types.int64, types.int64), generate

    return view


_truths, _integers = _viewer(types.boolean, 1), _viewer(types.int64, 1)
_floats, _table = _viewer(types.float64, 1), _viewer(types.float64, 2)


def _is_whole(kind: Any) -> bool:
    return isinstance(kind.type if isinstance(kind, types.Optional) else kind, types.Integer)


def _attribute(function: Any) -> None:
    choose = functools.wraps(function)(lambda world: function)
    overload_attribute(WorldType, function.__name__, jit_options=_OPTIONS)(choose)


def _method(owner: type) -> Any:
    """Offer a function as a method, whose further arguments are integers."""

    def offer(function: Any) -> None:
        @functools.wraps(function)
        def choose(*kinds: Any, **named: Any) -> Any:
            return function if all(map(_is_whole, [*kinds[1:], *named.values()])) else None

        overload_method(owner, function.__name__, jit_options=_OPTIONS, strict=False)(choose)

    return offer


@_attribute
def players(world: Any) -> int:
    return desk_of(world).players


@_attribute
def t(world: Any) -> int:
    return desk_of(world).t


@_attribute
def cooperates(world: Any) -> Any:
    return _truths(desk_of(world).cooperates, desk_of(world).players, 0)


@_attribute
def degree(world: Any) -> Any:
    return _integers(desk_of(world).degree, desk_of(world).players, 0)


@_attribute
def best(world: Any) -> Any:
    return _floats(desk_of(world).best, desk_of(world).players, 0)


@_attribute
def worst(world: Any) -> Any:
    return _floats(desk_of(world).worst, desk_of(world).players, 0)


@_attribute
def memory(world: Any) -> Any:
    return _table(desk_of(world).memory, desk_of(world).players, desk_of(world).width)


@_method(WorldType)
def neighbours(world: Any, i: int) -> Any:
    desk = desk_of(world)
    begin = int(inquire(desk, desk.neighbours, i, 0))
    return _integers(desk.copies + 8 * begin, _integers(desk.degree, desk.players, 0)[i], 0)


@_method(WorldType)
def linked(world: Any, i: int, j: int) -> bool:
    return inquire(desk_of(world), desk_of(world).linked, i, j) == 1


@_method(WorldType)
def winnings(world: Any, i: int) -> float:
    return inquire(desk_of(world), desk_of(world).winnings, i, 0)


@_method(WorldType)
def payoff(world: Any, i: int) -> float:
    return inquire(desk_of(world), desk_of(world).payoff, i, 0)


@_method(WorldType)
def satisfaction(world: Any, i: int) -> float:
    return inquire(desk_of(world), desk_of(world).satisfaction, i, 0)


@_method(DiceType)
def uniform(dice: Any) -> float:
    desk = desk_of(dice)
    kind = np.uint64(desk.active)
    rolls = desk.rolls[kind]
    desk.rolls[kind] = rolls + np.uint64(1)
    return draws.roll(desk.dice[kind], rolls)


@_method(DiceType)
def pick(dice: Any, n: int) -> int:
    if n < 1:
        raise RuleError
    return int(dice.uniform() * n)


@_method(DiceType)
def normal(dice: Any) -> float:
    return draws.normal(dice.uniform(), dice.uniform())
