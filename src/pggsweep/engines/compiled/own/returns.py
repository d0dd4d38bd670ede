"""What a compiled rule returns, as the one float that the engine takes."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from pggsweep.engines.compiled.own.addresses import intrinsic
from pggsweep.engines.compiled.own.arguments import desk_of
from pggsweep.model.own_rules import WIDEST_MEMORY

_NUMBERS = (types.Boolean, types.Integer, types.Float)
_SCALARS = {
    "switching": (types.Boolean, types.Integer),
    "dropping": (types.Integer, types.NoneType),
    "adding": (types.Integer, types.NoneType),
}


def may_return(key: str, kind: Any) -> bool:
    """Whether some value of this type is a valid answer. None is judged when it comes."""
    kind = kind.type if isinstance(kind, types.Optional) else kind
    if key == "remembering" and isinstance(kind, types.BaseTuple):
        return 0 < len(kind) <= WIDEST_MEMORY and all(isinstance(k, _NUMBERS) for k in kind)
    if key == "remembering" and isinstance(kind, types.Array | types.List):
        return getattr(kind, "ndim", 1) == 1 and isinstance(kind.dtype, _NUMBERS)
    return isinstance(kind, (*_SCALARS.get(key, _NUMBERS), types.NoneType))


@intrinsic
def as_float(_context: Any, answer: Any) -> Any:
    """None is NaN."""

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        missing = context.get_constant(types.float64, np.nan)
        if isinstance(answer, types.NoneType):
            return missing
        if not isinstance(answer, types.Optional):
            return context.cast(builder, values[0], answer, types.float64)
        maybe = context.make_helper(builder, answer, values[0])
        number = context.cast(builder, maybe.data, answer.type, types.float64)
        return builder.select(maybe.valid, number, missing)

    return types.float64(answer), generate


@intrinsic
def _as_sequence(_context: Any, answer: Any) -> Any:
    """A number or a tuple of any numbers becomes a tuple of floats. None raises."""
    kind = answer.type if isinstance(answer, types.Optional) else answer
    if isinstance(kind, types.BaseTuple):
        kind = types.UniTuple(types.float64, len(kind))
    number = isinstance(kind, _NUMBERS)
    result = types.UniTuple(types.float64, 1) if number else kind

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        value = context.cast(builder, values[0], answer, types.float64 if number else kind)
        context.nrt.incref(builder, types.float64 if number else kind, value)
        return context.make_tuple(builder, result, [value]) if number else value

    return result(answer), generate


def write_row(world: Any, answer: Any) -> float:
    """Put a remembering rule's answer on the desk, and return its length."""
    row = _as_sequence(answer)
    for column in range(min(len(row), WIDEST_MEMORY)):
        desk_of(world).row[column] = row[column]
    return float(len(row))


@overload(write_row, strict=False)
def _write_row(world: Any, answer: Any) -> Any:
    return (lambda world, answer: 0.0) if isinstance(answer, types.NoneType) else write_row
