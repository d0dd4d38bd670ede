"""Indexing with arrays, as in `near[world.cooperates[near]]`, in a compiled rule.

numba reads beyond a mask that is too short, even with bounds checks on. So a compiler pass puts
a check before every mask, and replaces the two commonest cases with shorter loops. Another lets
a variable that began as None be an index.
"""

import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import ir, ir_utils
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typed_passes import NopythonTypeInference
from numba.core.untyped_passes import ReconstructSSA
from numba.extending import intrinsic, overload, register_jitable

from pggsweep.model.compiled.own.desk import RuleError

_UNCHECKED: dict[str, Any] = {"boundscheck": False, "no_cfunc_wrapper": True}


@register_jitable(**_UNCHECKED)
def _gather(values: Any, places: Any) -> Any:
    found, size = np.empty(len(places), values.dtype), len(values)
    for k in range(len(places)):
        place = np.int64(places[k])
        if np.uint64(place) >= np.uint64(size):
            place += size
            if not 0 <= place < size:
                raise RuleError
        found[k] = values[np.uint64(place)]
    return found


@register_jitable(**_UNCHECKED)
def _select(values: Any, mask: Any) -> Any:
    if len(mask) != len(values):
        raise RuleError
    found, count = np.empty(len(values), values.dtype), 0
    for k in range(len(values)):
        found[np.uint64(count)] = values[k]
        count += mask[k]
    return found[:count]


def _check_masks(values: Any, index: Any) -> None:
    """Raise unless each mask in the index is as long as its axis."""


@overload(_check_masks, strict=False)
def _for_types(values: Any, index: Any) -> Any:
    def whole(values: Any, index: Any) -> None:
        for axis in range(index.ndim):
            if index.shape[axis] != values.shape[axis]:
                raise RuleError

    if _is_mask(index):
        return whole
    place = next(k for k, kind in enumerate(index) if _is_mask(kind))
    axis = sum(not isinstance(kind, types.NoneType) for kind in index.types[:place])
    if types.ellipsis in index.types[:place]:
        axis = place - len(index)

    def one_axis(values: Any, index: Any) -> None:
        if len(index[place]) != values.shape[axis]:
            raise RuleError

    return one_axis


def _is_mask(kind: Any) -> bool:
    return isinstance(kind, types.Array) and isinstance(kind.dtype, types.Boolean)


def _is_vector(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.ndim == 1


@register_pass(mutates_CFG=False, analysis_only=False)
class _Indexing(FunctionPass):
    _name = "pggsweep_indexing"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            statements, block.body = block.body, []
            for statement in statements:
                _rewrite(state, block, statement)
                block.body.append(statement)
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


def _rewrite(state: Any, block: Any, statement: Any) -> None:
    """Append to the block whatever must go before the statement."""
    reads = _is_expression(getattr(statement, "value", None), "getitem")
    if reads:
        operands = statement.value.value, statement.value.index
    elif isinstance(statement, ir.SetItem):
        operands = statement.target, statement.index
    else:
        return

    def assign(value: Any, kind: Any) -> Any:
        variable = block.scope.redefine("$indexing", statement.loc)
        state.typemap[variable.name] = kind
        block.body.append(ir.Assign(value, variable, statement.loc))
        return variable

    def call(function: Any) -> Any:
        kind = state.typingctx.resolve_value_type(function)
        callee = assign(ir.Global(function.__name__, function, statement.loc), kind)
        expression = ir.Expr.call(callee, list(operands), (), statement.loc)
        state.calltypes[expression] = state.typingctx.resolve_function_type(kind, kinds, {})
        return expression

    values, index = kinds = tuple(state.typemap[each.name] for each in operands)
    parts = index.types if isinstance(index, types.BaseTuple) else [index]
    if reads and _is_vector(values) and _is_vector(index):
        statement.value = call(_select if _is_mask(index) else _gather)
    elif isinstance(values, types.Array) and any(map(_is_mask, parts)):
        assign(call(_check_masks), types.none)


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
class _OptionalIndices(FunctionPass):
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
                if _is_expression(getattr(statement, "value", None), "getitem"):
                    statement.value.index = _unwrapped(block, statement.value.index, defined)
                block.body.append(statement)
        state.func_ir._definitions = ir_utils.build_definitions(blocks)
        return True


def _is_expression(value: Any, operation: str) -> bool:
    return isinstance(value, ir.Expr) and value.op == operation


def _unwrapped(block: Any, index: Any, defined: dict[str, list[Any]]) -> Any:
    def assign(value: Any) -> Any:
        block.body.append(ir.Assign(value, block.scope.redefine("$index", index.loc), index.loc))
        return block.body[-1].target

    first: Any = next(iter(defined[index.name]), None)
    if _is_expression(first, "build_tuple") and index.is_temp:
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
            earlier = value.incoming_values if _is_expression(value, "phi") else [value]
            sources.extend(v for v in earlier if isinstance(v, ir.Var) and v not in sources)
    return False


class Pipeline(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_Indexing, NopythonTypeInference)
        passes.add_pass_after(_OptionalIndices, ReconstructSSA)
        passes.finalize()
        return [passes]
