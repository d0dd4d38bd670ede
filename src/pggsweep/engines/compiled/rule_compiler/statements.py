"""Read and write the statements into which numba translates a function, for the passes."""

from collections.abc import Iterator
from types import ModuleType
from typing import Any

from numba import types
from numba.core import ir, ir_utils
from numba.core.compiler_machinery import FunctionPass

Definitions = dict[str, list[Any]]  # by variable: all that is assigned to it


class Pass(FunctionPass):
    """A pass that rewrites a function in `rewrite`. The base class of numba's needs all this."""

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def rewrite(self, state: Any) -> None:
        raise NotImplementedError

    def run_pass(self, state: Any) -> bool:
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        self.rewrite(state)
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


def is_expression(value: Any, *operations: str) -> bool:
    return isinstance(value, ir.Expr) and value.op in operations


def assignments(function: Any) -> Iterator[Any]:
    return (each for block in function.blocks.values() for each in block.find_insts(ir.Assign))


def rewritten(function: Any) -> Iterator[tuple[Any, Any]]:
    """Yield each statement with its block. What is added to the block meanwhile goes before it."""
    for block in function.blocks.values():
        statements, block.body = block.body, []
        for statement in statements:
            yield block, statement
            block.body.append(statement)


def assign(block: Any, value: Any) -> Any:
    """Add a statement that gives this value to a new variable, and return that."""
    block.body.append(ir.Assign(value, block.scope.redefine("$rewritten", value.loc), value.loc))
    return block.body[-1].target


def call(block: Any, function: Any, *arguments: Any) -> Any:
    """Add a call, before types are known. Return the variable that holds its result."""
    callee = assign(block, ir.Global(function.__name__, function, arguments[0].loc))
    return assign(block, ir.Expr.call(callee, list(arguments), (), callee.loc))


def copied(value: Any) -> list[Any]:
    """The variables of which this value is a copy. Where branches meet, there are several."""
    earlier = value.incoming_values if is_expression(value, "phi") else [value]
    return [each for each in earlier if isinstance(each, ir.Var)]


def sources(variable: Any, defined: Definitions) -> list[Any]:
    """The values that a variable can get, directly or as a copy of others."""
    names = [variable.name]
    for name in names:
        copies = (each.name for value in defined[name] for each in copied(value))
        names += [each for each in dict.fromkeys(copies) if each not in names]
    return [value for name in names for value in defined[name] if not copied(value)]


def constant(variable: Any, defined: Definitions) -> Any:
    """The global, or the attribute of a module, that a variable always holds. Otherwise None."""
    first, *others = [_constant(value, defined) for value in sources(variable, defined)] or [None]
    return first if all(other is first for other in others) else None


def _constant(value: Any, defined: Definitions) -> Any:
    if isinstance(value, ir.Global | ir.FreeVar):
        return value.value
    if not is_expression(value, "getattr"):
        return None
    # Only one step back, as `x = x.T` in a loop would lead round in a circle.
    match sources(value.value, defined):
        case [ir.Global(value=ModuleType() as module) | ir.FreeVar(value=ModuleType() as module)]:
            return getattr(module, value.attr, None)
    return None


class TypedBlock:
    """Adds statements to a block after types are known, and so must declare theirs."""

    def __init__(self, state: Any, block: Any) -> None:
        self._state, self.block = state, block

    def kind(self, variable: Any) -> Any:
        """A variable's type, if it is not None."""
        kind = self._state.typemap[variable.name]
        return kind.type if isinstance(kind, types.Optional) else kind

    def assign(self, value: Any, kind: Any) -> Any:
        variable = assign(self.block, value)
        self._state.typemap[variable.name] = kind
        return variable

    def call(self, function: Any, *arguments: Any) -> Any:
        """An expression that calls this function, for the caller to assign."""
        context, place = self._state.typingctx, arguments[0].loc
        kind, kinds = context.resolve_value_type(function), tuple(map(self.kind, arguments))
        callee = self.assign(ir.Global(function.__name__, function, place), kind)
        expression = ir.Expr.call(callee, list(arguments), (), place)
        self._state.calltypes[expression] = context.resolve_function_type(kind, kinds, {})
        return expression
