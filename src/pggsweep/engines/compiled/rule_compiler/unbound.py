"""Stop a compiled rule that reads a variable to which it has not assigned, as Python does.

numba reads 0 instead, as for `best` after `for j in near: best = j` if there is no neighbour.
"""

from typing import Any

from numba.core import ir
from numba.core.compiler_machinery import register_pass
from numba.extending import register_jitable

from pggsweep.engines.compiled.context import RuleError
from pggsweep.engines.compiled.rule_compiler import statements


@register_jitable(no_cfunc_wrapper=True, no_cpython_wrapper=True)
def _require(is_bound: bool) -> None:
    if not is_bound:
        raise RuleError


@register_pass(mutates_CFG=False, analysis_only=False)
class UnboundVariables(statements.Pass):
    """Give each variable that may be unbound a flag, which is copied wherever the variable is."""

    _name = "pggsweep_unbound_variables"

    def rewrite(self, state: Any) -> None:
        function = state.func_ir
        entry = function.blocks[min(function.blocks)]
        flags = {name: entry.scope.redefine("$bound", entry.loc) for name in _doubtful(function)}
        if not flags:
            return
        no, yes = (entry.scope.redefine("$bound", entry.loc) for _ in range(2))

        def flag(variable: Any) -> Any:
            return no if variable is ir.UNDEFINED else flags.get(variable.name, yes)

        for block, statement in statements.rewritten(function):
            if isinstance(statement, ir.Assign) and statement.target.name in flags:
                copy = _in_parallel(statement.value, flag)
                block.body.append(ir.Assign(copy, flag(statement.target), statement.loc))
                continue
            for variable in statement.list_vars():
                if variable.name in flags:
                    statements.call(block, _require, flag(variable))
        for variable, value in ((no, False), (yes, True)):
            entry.prepend(ir.Assign(ir.Const(value, entry.loc), variable, entry.loc))


def _doubtful(function: Any) -> list[str]:
    """The variables that are unbound on some way to them, and their copies."""
    values = {each.target.name: each.value for each in statements.assignments(function)}
    found = [
        name
        for name, value in values.items()
        if statements.is_expression(value, "phi") and ir.UNDEFINED in value.incoming_values
    ]
    for name in found:
        copies = (k for k, v in values.items() if name in [c.name for c in statements.copied(v)])
        found += [each for each in copies if each not in found]
    return found


def _in_parallel(copy: Any, flag: Any) -> Any:
    """The same copy as this, but of flags."""
    if isinstance(copy, ir.Var):
        return flag(copy)
    phi = ir.Expr.phi(copy.loc)
    phi.incoming_blocks += copy.incoming_blocks
    phi.incoming_values += map(flag, copy.incoming_values)
    return phi
