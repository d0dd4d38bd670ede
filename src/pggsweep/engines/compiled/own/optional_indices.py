"""Lets a compiled rule write `degree[chosen]` where chosen might have been None, and `float(True)`.

A pass rewrites the rule, because an overload would apply to all of the user's numba code.
"""

import functools
from typing import Any

from numba import types
from numba.core import ir, ir_utils
from numba.core.compiler_machinery import FunctionPass, register_pass

from pggsweep.engines.compiled.own.addresses import intrinsic
from pggsweep.engines.compiled.own.dialect import any_float

_FETCHES = ("call", "static_getitem", "pair_first")  # from a helper, out of a tuple, or in a loop


def is_expression(value: Any, operation: str) -> bool:
    return isinstance(value, ir.Expr) and value.op == operation


@intrinsic(prefer_literal=True)
def _present(_context: Any, value: Any) -> Any:
    """The value, or an error if it is None."""
    kind = value.type if isinstance(value, types.Optional) else value

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        found = context.cast(builder, values[0], value, kind)
        context.nrt.incref(builder, kind, found)
        return found

    return None if isinstance(value, types.NoneType) else (kind(value), generate)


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
                value: Any = getattr(statement, "value", None)
                if is_expression(value, "getitem"):
                    value.index = _unwrapped(block, value.index, defined)
                elif is_expression(value, "call") and _is_float(value.func, defined):
                    value.func = _assign(block, ir.Global("float", any_float, value.loc))
                block.body.append(statement)
        state.func_ir._definitions = ir_utils.build_definitions(blocks)
        return True


def _assign(block: Any, value: Any) -> Any:
    block.body.append(ir.Assign(value, block.scope.redefine("$rewritten", value.loc), value.loc))
    return block.body[-1].target


def _is_float(function: Any, defined: dict[str, list[Any]]) -> bool:
    return [getattr(each, "value", None) is float for each in defined[function.name]] == [True]


def _unwrapped(block: Any, index: Any, defined: dict[str, list[Any]]) -> Any:
    assign = functools.partial(_assign, block)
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
            from_elsewhere = isinstance(value, ir.Arg) or getattr(value, "op", None) in _FETCHES
            if from_elsewhere or (isinstance(value, ir.Const) and value.value is None):
                return True
            earlier = value.incoming_values if is_expression(value, "phi") else [value]
            sources.extend(v for v in earlier if isinstance(v, ir.Var) and v not in sources)
    return False
