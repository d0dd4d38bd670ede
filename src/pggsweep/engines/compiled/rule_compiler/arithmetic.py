"""Stop a compiled rule wherever an operator or a built-in would give another result than Python.

This pass tests an operation's `limits` before it. The operation itself stays as it is, so a rule
that keeps within them gives the same bits as without the tests.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir as llvm
from numba import types
from numba.core import cgutils, ir
from numba.core.compiler_machinery import register_pass
from numba.extending import register_jitable

from pggsweep.engines.compiled.context import UnlikePythonError
from pggsweep.engines.compiled.jit.addresses import intrinsic
from pggsweep.engines.compiled.rule_compiler import helpers, number_origins, statements
from pggsweep.engines.compiled.rule_compiler.limits import (
    WHOLE,
    Limit,
    Operation,
    limit_of_elements,
    limits_of,
)
from pggsweep.engines.compiled.rule_compiler.number_origins import Origin

_NAMES: dict[Any, str] = {
    **{operator.add: "+", operator.sub: "-", operator.mul: "*", operator.truediv: "/"},
    **{operator.floordiv: "//", operator.mod: "%", operator.pow: "**", pow: "**"},
    **{operator.lshift: "<<", operator.rshift: ">>", operator.neg: "-", operator.pos: "+"},
    **{operator.and_: "&", operator.or_: "|", operator.xor: "^", operator.invert: "~"},
    **{operator.is_: "is", operator.is_not: "is", np.power: "np.power"},
    **{each: each.__name__ for each in (abs, divmod, int, round, sum)},
}
# The low bits of their result depend on no higher bits of their operands.
_KEEP_LOW_BITS = ("+", "-", "*", "&", "|", "^", "~")


@intrinsic
def _fused_multiply_add(_context: Any, _a: Any, _b: Any, _c: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        kind = llvm.FunctionType(llvm.DoubleType(), [llvm.DoubleType()] * 3)
        return builder.call(
            builder.module.declare_intrinsic("llvm.fma", kind.args[:1], kind), values
        )

    return types.float64(*[types.float64] * 3), generate


@register_jitable(no_cfunc_wrapper=True)
def _round_as_python(x: float, digits: int) -> float:
    """0.15 is a little less than 3/20. numba and numpy lose that in multiplying it by 10."""
    scale = 10.0 ** abs(digits)
    scaled = x * scale if digits >= 0 else x / scale
    if scaled % 1 != 0.5:
        return round(x, digits)
    if digits >= 0:
        return np.rint(scaled + np.sign(_fused_multiply_add(x, scale, -scaled)) / 2) / scale
    return np.rint(scaled + np.sign(_fused_multiply_add(-scaled, scale, x)) / 2) * scale


@intrinsic(prefer_literal=True)
def _require(_context: Any, _holds: Any, complaint: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        with cgutils.if_unlikely(builder, builder.not_(values[0])):
            context.call_conv.return_user_exc(
                builder, UnlikePythonError, (complaint.literal_value,)
            )
        return context.get_dummy_value()

    return types.none(types.boolean, complaint), generate


@register_pass(mutates_CFG=False, analysis_only=False)
class Arithmetic(statements.Pass):
    _name = "pggsweep_arithmetic"

    def rewrite(self, state: Any) -> None:
        if helpers.is_compiled_in_python_too(state):
            return
        found = _operations(state)
        all_bits_count = _used_in_full(state.func_ir, found)
        for block, statement in statements.rewritten(state.func_ir):
            if not (isinstance(statement, ir.Assign) and statement.target.name in found):
                continue
            typed, operation = statements.TypedBlock(state, block), found[statement.target.name]
            for limit in limits_of(operation, statement.target.name in all_bits_count):
                _add_test(typed, limit, operation.operands)
            if of_elements := limit_of_elements(operation):
                _add_test(typed, of_elements, [_last_operand_apart(typed, statement.value)])
            if _rounds_a_python_float(operation):
                statement.value = typed.call(_round_as_python, *operation.operands)


def _operations(state: Any) -> dict[str, Operation]:
    """A function's operators and calls of built-ins, by the variable that gets the result."""
    origins, kind_of = helpers.origins_in(state), statements.TypedBlock(state, None).kind

    def is_truth_value(variable: Any) -> bool:
        match statements.sources(variable, state.func_ir._definitions):
            case [ir.Expr(op="binop") as product] if product.fn is operator.mul:
                factors = map(is_truth_value, product.list_vars())
                return origins[variable.name] == Origin.NUMPY and all(factors)
        return isinstance(kind_of(variable), types.Boolean)

    found = {}
    for each in statements.assignments(state.func_ir):
        function, operands = _applied(each.value, state)
        if function in _NAMES and operands:
            found[each.target.name] = Operation(
                _NAMES[function],
                operands,
                [*map(kind_of, operands)],
                number_origins.of_operation([origins[operand.name] for operand in operands]),
                all(map(is_truth_value, operands)),
            )
    return found


def _applied(value: Any, state: Any) -> tuple[Any, list[Any]]:
    """The function that an expression applies, if any, and its operands."""
    if statements.is_expression(value, "binop", "inplace_binop"):
        return value.fn if value.op == "binop" else value.immutable_fn, [value.lhs, value.rhs]
    if statements.is_expression(value, "unary"):
        return value.fn, [value.value]
    if statements.is_expression(value, "call") and not value.vararg:
        function = getattr(state.typemap[value.func.name], "typing_key", None)
        return function, [*value.args, *dict(value.kws).values()]
    return None, []


def _rounds_a_python_float(operation: Operation) -> bool:
    name, (kind, *digits), origin = operation.name, operation.kinds, operation.origin
    whole_digits = bool(digits) and isinstance(digits[0], types.Integer)
    return name == "round" and kind == types.float64 and whole_digits and origin == Origin.PYTHON


def _last_operand_apart(typed: statements.TypedBlock, value: Any) -> Any:
    """Give the last operand a variable of its own. numba would merge away an array in between."""
    if value.op == "unary":
        return value.value
    if value.op == "call":
        value.args[1] = typed.assign(value.args[1], typed.kind(value.args[1]))
        return value.args[1]
    value.rhs = typed.assign(value.rhs, typed.kind(value.rhs))
    return value.rhs


def _add_test(typed: statements.TypedBlock, limit: Limit, operands: list[Any]) -> None:
    place = operands[0].loc
    test = typed.call(limit.holds, *operands) if limit.holds else ir.Const(False, place)
    holds = typed.assign(test, types.boolean)
    complaint = typed.assign(ir.Const(limit.complaint, place), types.literal(limit.complaint))
    typed.assign(typed.call(_require, holds, complaint), types.none)


def _used_in_full(function: Any, operations: dict[str, Operation]) -> set[str]:
    """The variables of which more than the low bits count.

    The others may wrap around, as in the hash `(h * 0x85EBCA6B + 1) & 0xFFFFFFFF`.
    """
    needed: set[str] = set()
    passed_on: dict[str, list[Any]] = {}  # by variable: those that count in full if it does
    for statement in (each for block in function.blocks.values() for each in block.body):
        if not isinstance(statement, ir.Assign):
            needed.update(each.name for each in statement.list_vars())
            continue
        name, value = statement.target.name, statement.value
        operation, passed_on[name] = operations.get(name), statements.copied(value)
        if operation and all(isinstance(kind, WHOLE) for kind in operation.kinds):
            if _cuts_off_high_bits(operation):
                continue
            count = 2 if operation.name in _KEEP_LOW_BITS else int(operation.name in ("<<", "**"))
            passed_on[name] = operation.operands[:count]
            needed.update(each.name for each in operation.operands[count:])
        elif isinstance(value, ir.Expr) and not passed_on[name]:
            needed.update(each.name for each in value.list_vars())
    pending = [*needed]
    for name in pending:
        pending += {each.name for each in passed_on.get(name, ())} - needed
        needed.update(pending)
    return needed


def _cuts_off_high_bits(operation: Operation) -> bool:
    constants = [getattr(kind, "literal_value", -1) for kind in operation.kinds]
    if operation.name == "%":
        return 0 < constants[1] < 2**63 and constants[1].bit_count() == 1
    return operation.name == "&" and any(0 <= each < 2**63 for each in constants)
