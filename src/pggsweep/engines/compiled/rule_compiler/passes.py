"""Passes of numba's compiler that rewrite a rule, and the pipelines that hold them.

`_OptionalIndices` allows `degree[chosen]` where `chosen` might have been None, and `float(True)`.
These are rewritten in the rule, because an overload would apply to all of the user's numba code.

`_Indexing` handles indexing with arrays, as in `near[world.cooperates[near]]`. numba reads beyond a
mask that is too short, even with bounds checks on. So this pass puts a check before every mask, and
replaces the commonest cases with loops that allocate less.

`_ThreeParts` lets a rewiring rule return two parts on one line and three on another.
"""

import operator
from collections import Counter
from typing import Any

import numpy as np
from numba import types
from numba.core import ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NopythonTypeInference
from numba.core.untyped_passes import ReconstructSSA
from numba.extending import overload, register_jitable

from pggsweep.engines.compiled.context import RuleError
from pggsweep.engines.compiled.jit.addresses import intrinsic
from pggsweep.engines.compiled.rule_compiler import statements
from pggsweep.engines.compiled.rule_compiler.arithmetic import Arithmetic
from pggsweep.engines.compiled.rule_compiler.helpers import CallsToHelpers
from pggsweep.engines.compiled.rule_compiler.python_features import any_float
from pggsweep.engines.compiled.rule_compiler.statements import is_expression
from pggsweep.engines.compiled.rule_compiler.unbound import UnboundVariables

_FETCHES = ("call", "static_getitem", "pair_first")  # from a helper, out of a tuple, or in a loop


@intrinsic(prefer_literal=True)
def _present(_context: Any, value: Any) -> Any:
    """Return the value, or raise an error if it is None."""
    kind = value.type if isinstance(value, types.Optional) else value

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        found = context.cast(builder, values[0], value, kind)
        context.nrt.incref(builder, kind, found)
        return found

    return None if isinstance(value, types.NoneType) else (kind(value), generate)


@register_pass(mutates_CFG=False, analysis_only=False)
class _OptionalIndices(statements.Pass):
    """In `world.degree[chosen]` after `chosen = None`, numba would take None for a new axis."""

    _name = "pggsweep_optional_indices"

    def rewrite(self, state: Any) -> None:
        defined = state.func_ir._definitions
        for block, statement in statements.rewritten(state.func_ir):
            value: Any = getattr(statement, "value", None)
            if is_expression(value, "getitem"):
                value.index = _unwrapped(block, value.index, defined)
            elif is_expression(value, "call") and statements.constant(value.func, defined) is float:
                value.func = statements.assign(block, ir.Global("float", any_float, value.loc))


def _unwrapped(block: Any, index: Any, defined: statements.Definitions) -> Any:
    first: Any = next(iter(defined[index.name]), None)
    if is_expression(first, "build_tuple") and index.is_temp:
        items = [_unwrapped(block, item, defined) for item in first.items]
        if items == list(first.items):
            return index
        return statements.assign(block, ir.Expr.build_tuple(items, index.loc))
    if not isinstance(first, ir.Const) and any(
        map(_may_be_none, statements.sources(index, defined))
    ):
        return statements.call(block, _present, index)
    return index


def _may_be_none(value: Any) -> bool:
    from_elsewhere = isinstance(value, ir.Arg) or is_expression(value, *_FETCHES)
    return from_elsewhere or (isinstance(value, ir.Const) and value.value is None)


_UNCHECKED: dict[str, Any] = {"boundscheck": False, "no_cfunc_wrapper": True}


@register_jitable(forceinline=True, **_UNCHECKED)
def _checked(index: int, size: int) -> np.uint64:
    place = np.int64(index)
    if np.uint64(place) >= np.uint64(size):
        place += size
        if not 0 <= place < size:
            raise RuleError
    return np.uint64(place)


@register_jitable(**_UNCHECKED)
def _gather(values: Any, places: Any) -> Any:
    found = np.empty(len(places), values.dtype)
    for k in range(len(places)):
        found[k] = values[_checked(places[k], len(values))]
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


@register_jitable(**_UNCHECKED)
def _select_by(values: Any, flags: Any, places: Any, wanted: bool) -> Any:
    if len(places) != len(values):
        raise RuleError
    found, count = np.empty(len(values), values.dtype), 0
    for k in range(len(values)):
        found[np.uint64(count)] = values[k]
        count += flags[_checked(places[k], len(flags))] == wanted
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
class _Indexing(statements.Pass):
    _name = "pggsweep_indexing"

    def rewrite(self, state: Any) -> None:
        blocks = state.func_ir.blocks.values()
        mentions = Counter(v.name for b in blocks for each in b.body for v in each.list_vars())
        for block in blocks:
            body, block.body = block.body, []
            rewriter = _Rewriter(state, block, mentions)
            for statement in body:
                rewriter.append(statement)


class _Rewriter(statements.TypedBlock):
    def __init__(self, state: Any, block: Any, mentions: Counter[str]) -> None:
        super().__init__(state, block)
        self._mentions = mentions
        self._gathered: dict[str, tuple[Any, Any]] = {}  # by the variable that holds the result

    def append(self, statement: Any) -> None:
        if is_expression(getattr(statement, "value", None), "getitem"):
            statement.value = self._read(statement.value, statement.target)
        elif isinstance(statement, ir.SetItem):
            self._check(statement.target, statement.index)
        self.block.body.append(statement)

    def _read(self, expression: Any, target: Any) -> Any:
        values, index = expression.value, expression.index
        if not (_is_vector(self.kind(values)) and _is_vector(self.kind(index))):
            self._check(values, index)
            return expression
        if not _is_mask(self.kind(index)):
            self._gathered[target.name] = values, index
            return self.call(_gather, values, index)
        return self._fused(values, index) or self.call(_select, values, index)

    def _fused(self, values: Any, mask: Any) -> Any:
        """One call in place of `values[flags[places]]` or `values[~flags[places]]`, or None."""
        body, end = self.block.body, len(self.block.body)
        last: Any = body[-1].value if self._made_only_for_this(mask, end - 1) else None
        inverted = is_expression(last, "unary") and last.fn is operator.invert
        mask, end = (last.value, end - 1) if inverted else (mask, end)
        if mask.name not in self._gathered or not self._made_only_for_this(mask, end - 1):
            return None
        del body[end - 2 :]  # from the loading of `_gather`
        wanted = self.assign(ir.Const(not inverted, mask.loc), types.boolean)
        return self.call(_select_by, values, *self._gathered[mask.name], wanted)

    def _made_only_for_this(self, variable: Any, at: int) -> bool:
        statement = self.block.body[at] if at >= 0 else None
        made = isinstance(statement, ir.Assign) and statement.target.name == variable.name
        return made and self._mentions[variable.name] == 2

    def _check(self, values: Any, index: Any) -> None:
        kind = self.kind(index)
        parts = kind.types if isinstance(kind, types.BaseTuple) else [kind]
        if isinstance(self.kind(values), types.Array) and any(map(_is_mask, parts)):
            self.assign(self.call(_check_masks, values, index), types.none)


def _three_parts(answer: Any) -> Any:
    """Add None to a pair."""


@overload(_three_parts, strict=False)
def _for_answers(answer: Any) -> Any:
    if isinstance(answer, types.BaseTuple) and len(answer) == 2:
        return lambda answer: (answer[0], answer[1], None)
    return lambda answer: answer


@register_pass(mutates_CFG=False, analysis_only=False)
class _ThreeParts(statements.Pass):
    _name = "pggsweep_three_parts"

    def rewrite(self, state: Any) -> None:
        for block, statement in statements.rewritten(state.func_ir):
            value: Any = getattr(statement, "value", None)
            if is_expression(value, "cast"):
                value.value = statements.call(block, _three_parts, value.value)


class Pipeline(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        # Each comes directly after numba's pass, and so before those that are listed above it.
        for typed in (_Indexing, Arithmetic):
            passes.add_pass_after(typed, NopythonTypeInference)
        for untyped in (_OptionalIndices, CallsToHelpers, UnboundVariables):
            passes.add_pass_after(untyped, ReconstructSSA)
        if isinstance(self, RewiringPipeline):
            passes.add_pass_after(_ThreeParts, ReconstructSSA)
        passes.finalize()
        return [passes]


class RewiringPipeline(Pipeline):
    pass
