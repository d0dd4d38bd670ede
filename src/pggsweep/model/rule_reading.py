"""Tell from an own rule's source what it may read of `world`. In doubt, the answer is yes."""

import ast
import functools
import sys

from pggsweep.model.own_rules import mentions
from pggsweep.user_code import OwnCode, source

_KNOW_NO_WORLD = {
    *sys.stdlib_module_names,
    "networkx",
    "numba",
    "numpy",
    "pandas",
    "pggsweep",
    "scipy",
}
_LOOK_UPS = ("getattr", "attrgetter", "methodcaller", "eval")


@functools.cache
def may_read(code: OwnCode, *names: str) -> bool:
    """Whether a rule names any of these attributes, or may reach one that it does not name."""
    return mentions(code, *names) or _may_reach_anything(code)


@functools.cache
def may_read_memory_of_others(code: OwnCode) -> bool:
    """Whether a rule may read any other row of memory than its own, as in `world.memory[i, 0]`."""
    if not may_read(code, "memory"):
        return False
    if code.caller or _may_reach_anything(code) or any("source" not in f for f in code.functions):
        return True
    rule, *helpers = ([*ast.walk(source.definition(entry))] for entry in code.functions)
    player = code.arguments[0]
    bindings = [node for node in rule if _binds(node, player)]
    calls_itself = any(getattr(n, "id", None) == code.name for f in (rule, *helpers) for n in f)
    own_rows = [_row_owner(node, player) for node in rule]
    reads = [node for nodes in (rule, *helpers) for node in nodes if _names_memory(node)]
    return len(bindings) > 1 or calls_itself or any(node not in own_rows for node in reads)


def _may_reach_anything(code: OwnCode) -> bool:
    """Whether it looks attributes up by name, or may hand `world` to a library's function."""
    readable = (source.definition(entry) for entry in code.functions if "source" in entry)
    names = {getattr(node, "id", None) for tree in readable for node in ast.walk(tree)}
    looks_up = not names.isdisjoint(_LOOK_UPS) or mentions(code, *_LOOK_UPS)
    return looks_up or not code.libraries() <= _KNOW_NO_WORLD


def _binds(node: ast.AST, name: str) -> bool:
    match node:
        case ast.arg(bound) | ast.Name(bound, ast.Store()) | ast.MatchAs(name=bound):
            return bound == name
    return False


def _row_owner(node: ast.AST, player: str) -> ast.AST | None:
    """The array, if this node takes the player's row of one."""
    match node:
        case ast.Subscript(array, ast.Name(row) | ast.Tuple([ast.Name(row), *_])) if row == player:
            return array
    return None


def _names_memory(node: ast.AST) -> bool:
    return getattr(node, "attr", getattr(node, "value", None)) == "memory"
