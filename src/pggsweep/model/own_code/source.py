"""Between a function's text and its code object."""

import ast
import copy
import dis
import linecache
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

Definition = ast.FunctionDef | ast.Lambda
# Whether these appear depends on what else is in the file.
_INCIDENTAL = ("PUSH_NULL", "EXTENDED_ARG", "NOP")


def find(function: FunctionType) -> tuple[str, Definition] | None:
    """Its text, if Python has it, and if the file has not changed since it was imported."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    text = "".join(linecache.getlines(code.co_filename, function.__globals__))
    try:
        nodes = [node for node in ast.walk(ast.parse(text)) if isinstance(node, Definition)]
    except (SyntaxError, ValueError):
        return None
    for node in sorted(nodes, key=lambda node: abs(node.lineno - code.co_firstlineno)):
        if getattr(node, "name", "<lambda>") == code.co_name:
            again = compiled(node, code.co_filename, code.co_freevars)
            if again and instructions(again) == instructions(code):
                return ast.get_source_segment(text, node, padded=True) or "", node
    return None


def parsed(text: str, line: int) -> Definition:
    """The inverse of `find`."""
    if text.lstrip().startswith("lambda"):
        node: Any = ast.parse(f"({text})", mode="eval").body
    else:
        tree = ast.parse(f"if True:\n{text}" if text[0].isspace() else text)
        node = next(each for each in ast.walk(tree) if isinstance(each, ast.FunctionDef))
    return ast.increment_lineno(node, line - node.lineno)


def bare(node: Definition) -> Definition:
    """Without what runs when it is defined: decorators, defaults and annotations."""
    node = copy.deepcopy(node)
    arguments = node.args
    arguments.defaults, arguments.kw_defaults = [], [None] * len(arguments.kwonlyargs)
    for argument in ast.walk(arguments):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    if isinstance(node, ast.FunctionDef):
        node.decorator_list, node.returns = [], None
    return node


def meaning(node: Definition) -> str:
    """The same text whatever the comments, docstrings and layout were."""
    node = bare(node)
    for inner in ast.walk(node):
        if isinstance(inner, ast.FunctionDef) and ast.get_docstring(inner) is not None:
            inner.body = inner.body[1:] or [ast.Pass()]
    return ast.unparse(node)


def compiled(node: Definition, file: str, free: tuple[str, ...]) -> CodeType | None:
    """Its code object, with these names taken from a closure. Nothing is executed."""
    node = bare(node)
    # Defining it must not turn a call of itself into a closure variable.
    itself = getattr(node, "name", None)
    first = f"global {itself}" if itself and itself not in free else "pass"
    outer: Any = ast.parse(f"def outer({', '.join(free)}): {first}")
    outer.body[0].body.append(node if isinstance(node, ast.FunctionDef) else ast.Expr(node))
    try:
        module = compile(ast.fix_missing_locations(outer), file, "exec", dont_inherit=True)
    except SyntaxError:
        return None
    return next(inner_codes(next(inner_codes(module))))


def inner_codes(code: CodeType) -> Iterator[CodeType]:
    return (constant for constant in code.co_consts if isinstance(constant, CodeType))


def instructions(code: CodeType) -> list[Any]:
    """What a code object does, as plain values."""
    kept = [each for each in dis.get_instructions(code) if each.opname not in _INCIDENTAL]
    offsets = [each.offset for each in kept]

    def operand(each: dis.Instruction) -> Any:
        if isinstance(each.argval, CodeType):
            return instructions(each.argval)
        if each.opcode in dis.hasjrel:
            return sum(offset < each.argval for offset in offsets)
        return repr(
            sorted(map(repr, each.argval)) if type(each.argval) is frozenset else each.argval
        )

    steps = [[each.opname.replace("LOAD_METHOD", "LOAD_ATTR"), operand(each)] for each in kept]
    return [list(code.co_varnames), *steps]
