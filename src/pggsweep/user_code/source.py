"""Between a function's text and its code object."""

import ast
import base64
import copy
import dis
import functools
import inspect
import linecache
import marshal
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

from pggsweep.errors import InputError

Definition = ast.FunctionDef | ast.Lambda
# Whether these appear depends on what else is in the file.
INCIDENTAL = ("PUSH_NULL", "EXTENDED_ARG", "NOP")


def entry(function: FunctionType) -> dict[str, Any]:
    """All that is stored of it, but for the values that it uses. `code` is the inverse."""
    own = function.__code__
    described = {
        "name": own.co_name.strip("<>"),
        "called": function.__name__,
        "file": short_path(own.co_filename),
        "free": list(own.co_freevars),
        "arguments": list(own.co_varnames[: own.co_argcount + own.co_kwonlyargcount]),
        "variadic": bool(own.co_flags & inspect.CO_VARARGS),
    }
    if found := find(function):
        text, node = found
        return described | {"line": node.lineno, "source": text, "meaning": meaning(node)}
    return described | {
        "line": own.co_firstlineno,
        "bytecode": base64.b64encode(marshal.dumps(own, 2)).decode(),
        "python": sys.implementation.cache_tag,
        "meaning": instructions(own),
    }


def code(entry: dict[str, Any]) -> Any:
    if "source" in entry:
        return compiled(definition(entry), entry["file"], tuple(entry["free"]))
    if entry["python"] != sys.implementation.cache_tag:
        raise InputError(
            f"{entry['name']} was stored without its source, and runs only in {entry['python']}. "
            "Use that Python, or put the function in a file and sweep again."
        )
    return marshal.loads(base64.b64decode(entry["bytecode"]))


def defaults(function: FunctionType) -> dict[str, Any]:
    positional = function.__code__.co_varnames[: function.__code__.co_argcount]
    pairs = zip(reversed(positional), reversed(function.__defaults__ or ()), strict=False)
    return dict(reversed([*pairs])) | (function.__kwdefaults__ or {})


def short_path(file: str) -> str:
    return os.path.relpath(file) if Path(file).is_relative_to(Path.cwd()) else file


def find(function: FunctionType) -> tuple[str, Definition] | None:
    """Its text, if Python has it, and if the file has not changed since it was imported."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    text = "".join(linecache.getlines(code.co_filename, function.__globals__))
    for node in sorted(_definitions(text), key=lambda node: abs(node.lineno - code.co_firstlineno)):
        if getattr(node, "name", "<lambda>") == code.co_name:
            again = compiled(node, code.co_filename, code.co_freevars)
            if again and instructions(again) == instructions(code):
                return ast.get_source_segment(text, node, padded=True) or "", node
    return None


@functools.lru_cache(16)
def _definitions(text: str) -> list[Definition]:
    try:
        return [node for node in ast.walk(ast.parse(text)) if isinstance(node, Definition)]
    except (SyntaxError, ValueError):
        return []


def definition(entry: dict[str, Any]) -> Definition:
    """The inverse of `find`."""
    text, line = entry["source"], entry["line"]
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


def all_codes(code: CodeType) -> Iterator[CodeType]:
    """Its own, and those of its inner functions at any depth."""
    yield code
    for inner in inner_codes(code):
        yield from all_codes(inner)


def instructions(code: CodeType) -> list[Any]:
    """What a code object does, as plain values."""
    kept = [each for each in dis.get_instructions(code) if each.opname not in INCIDENTAL]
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
