"""Lets a compiled rule index with a player that might have been None, as in `degree[chosen]`."""

import operator
from typing import Any

from numba import types
from numba.core import ir, ir_utils
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.extending import overload

from pggsweep.model.compiled.own.addresses import intrinsic


def is_expression(value: Any, operation: str) -> bool:
    return isinstance(value, ir.Expr) and value.op == operation


@intrinsic
def _present(_context: Any, value: Any) -> Any:
    """The value, or an error if it is None."""
    kind = value.type if isinstance(value, types.Optional) else value

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        found = context.cast(builder, values[0], value, kind)
        context.nrt.incref(builder, kind, found)
        return found

    return None if isinstance(value, types.NoneType) else (kind(value), generate)


@overload(operator.getitem, strict=False, jit_options={"boundscheck": True})
def _at_optional_index(values: Any, index: Any) -> Any:
    """For an index from a helper that may also return None."""
    kinds = index.types if isinstance(index, types.BaseTuple) else [index]
    optional = any(isinstance(kind, types.Optional) for kind in kinds)
    if not (isinstance(values, types.Array) and optional and len(kinds) <= 2):
        return None
    if len(kinds) == 1:
        return lambda values, index: values[_present(index)]
    return lambda values, index: values[_present(index[0]), _present(index[1])]


@register_pass(mutates_CFG=False, analysis_only=False)
class OptionalIndices(FunctionPass):
    """In `world.degree[chosen]` after `chosen = None`, numba would take None for a new axis."""

    _name = "pggsweep_optional_indices"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        blocks = state.func_ir.blocks
        defined = ir_utils.build_definitions(blocks)
        for block in blocks.values():
            statements, block.body = block.body, []
            for statement in statements:
                if is_expression(getattr(statement, "value", None), "getitem"):
                    statement.value.index = _unwrapped(block, statement.value.index, defined)
                block.body.append(statement)
        state.func_ir._definitions = ir_utils.build_definitions(blocks)
        return True


def _unwrapped(block: Any, index: Any, defined: dict[str, list[Any]]) -> Any:
    def assign(value: Any) -> Any:
        block.body.append(ir.Assign(value, block.scope.redefine("$index", index.loc), index.loc))
        return block.body[-1].target

    first: Any = next(iter(defined[index.name]), None)
    if is_expression(first, "build_tuple") and index.is_temp:
        items = [_unwrapped(block, item, defined) for item in first.items]
        return (
            index if items == list(first.items) else assign(ir.Expr.build_tuple(items, index.loc))
        )
    if not isinstance(first, ir.Const) and _may_be_none(index, defined):
        callee = assign(ir.Global("present", _present, index.loc))
        return assign(ir.Expr.call(callee, [index], (), index.loc))
    return index


def _may_be_none(variable: Any, defined: dict[str, list[Any]]) -> bool:
    sources = [variable]
    for source in sources:
        for value in defined[source.name]:
            if isinstance(value, ir.Const) and value.value is None:
                return True
            earlier = value.incoming_values if is_expression(value, "phi") else [value]
            sources.extend(v for v in earlier if isinstance(v, ir.Var) and v not in sources)
    return False
