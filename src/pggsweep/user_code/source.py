"""Read a function's code without executing it.

The first part finds a function's source, and compiles stored source again. The second, from
`Names` on, finds the names that the code uses and changes.
"""

import ast
import base64
import contextlib
import copy
import dis
import functools
import inspect
import itertools
import linecache
import marshal
import os
import symtable
import sys
import types
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, Self

from pggsweep.errors import InputError

Definition = ast.FunctionDef | ast.Lambda
# Whether these instructions appear depends on what else is in the file.
_INCIDENTAL = ("PUSH_NULL", "EXTENDED_ARG", "NOP")
ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR")
_TESTS_OF_TRUTH = ("TO_BOOL", "POP_JUMP_IF_TRUE", "POP_JUMP_IF_FALSE")
_LOADS_IN_A_CLASS = ("LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")
_IMPORTERS = ("__import__", "import_module")
# With these, code can reach an attribute that it does not spell out.
_REFLECTION = {"getattr", "hasattr", "vars", "dir", "__dict__", "__getattribute__", "getmembers"}
_MUTATORS = {
    *("append", "extend", "insert", "add", "update", "setdefault"),
    *("pop", "remove", "clear", "sort", "fill"),
}


def entry(function: FunctionType) -> dict[str, Any]:
    """Serialise a function, apart from the values that it uses.

    The entry holds its source, or its bytecode if the source cannot be found.
    """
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
        "bytecode": base64.b64encode(_marshalled(own)).decode(),
        "python": sys.implementation.cache_tag,
        "meaning": instructions(own),
    }


def _marshalled(code: CodeType) -> bytes:
    try:
        return marshal.dumps(code, 2)  # later versions depend on reference counts
    except ValueError:  # from Python 3.14 a slice is a constant, which version 2 cannot hold
        return marshal.dumps(code)


def code(entry: dict[str, Any]) -> Any:
    """Return the code object of a function that `entry` has serialised."""
    if "source" in entry:
        return compiled(definition(entry), entry["file"], tuple(entry["free"]))
    if entry["python"] != sys.implementation.cache_tag:
        raise InputError(
            f"{entry['name']} was stored without its source, and runs only in {entry['python']}. "
            "Use that Python, or put the function in a file and sweep again."
        )
    return marshal.loads(base64.b64decode(entry["bytecode"]))


def defaults(function: FunctionType) -> dict[str, Any]:
    """Return a function's default values, by the name of the argument."""
    positional = function.__code__.co_varnames[: function.__code__.co_argcount]
    pairs = zip(reversed(positional), reversed(function.__defaults__ or ()), strict=False)
    return dict(reversed([*pairs])) | (function.__kwdefaults__ or {})


def parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    """Return a callable's parameters, even if its annotations name something undefined."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        signature = inspect.signature(function, annotation_format=Format.FORWARDREF)
    else:
        signature = inspect.signature(function)
    return list(signature.parameters.values())


def imported(value: Any) -> Any:
    """Return what a `lazy import` of Python 3.15 stands for, and any other value as it is."""
    return value.resolve() if type(value) is getattr(types, "LazyImportType", None) else value


def short_path(file: str) -> str:
    """Return the path relative to the working directory, if the file is inside that."""
    return os.path.relpath(file) if Path(file).is_relative_to(Path.cwd()) else file


def find(function: FunctionType) -> tuple[str, Definition] | None:
    """Return a function's source and syntax tree.

    Return None if Python has no source for it, or if it has been edited since it was imported.
    """
    code = function.__code__
    linecache.checkcache(code.co_filename)
    module = function.__globals__ if function.__globals__.get("__loader__") else None
    text = "".join(linecache.getlines(code.co_filename, module))
    for node in sorted(_definitions(text), key=lambda node: abs(node.lineno - code.co_firstlineno)):
        if getattr(node, "name", "<lambda>") == code.co_name:
            for imports in _imports_to_try(text):
                again = compiled(node, code.co_filename, code.co_freevars, imports)
                if again and instructions(again) == instructions(code):
                    return ast.get_source_segment(text, node, padded=True) or "", node
    return None


def _imports_to_try(text: str) -> Iterator[list[str]]:
    """Yield no names, and then those that the file imports, which can change how jumps compile."""
    yield []
    with contextlib.suppress(SyntaxError):
        symbols = symtable.symtable(text, "", "exec").get_symbols()
        yield [each.get_name() for each in symbols if each.is_imported()]


@functools.lru_cache(16)
def _definitions(text: str) -> list[Definition]:
    try:
        return [node for node in ast.walk(ast.parse(text)) if isinstance(node, Definition)]
    except (SyntaxError, ValueError):
        return []


def definition(entry: dict[str, Any]) -> Definition:
    """Parse the source in a function's entry, keeping the line numbers of the user's file."""
    text, line = entry["source"], entry["line"]
    if text.lstrip().startswith("lambda"):
        node: Any = ast.parse(f"({text})", mode="eval").body
    else:
        tree = ast.parse(f"if True:\n{text}" if text[0].isspace() else text)
        node = next(each for each in ast.walk(tree) if isinstance(each, ast.FunctionDef))
    return ast.increment_lineno(node, line - node.lineno)


def _bare(node: Definition) -> Definition:
    """Return a copy without what runs at definition: decorators, defaults and annotations."""
    node = copy.deepcopy(node)
    arguments = node.args
    arguments.defaults, arguments.kw_defaults = [], [None] * len(arguments.kwonlyargs)
    for argument in ast.walk(arguments):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    if isinstance(node, ast.FunctionDef):
        node.decorator_list, node.returns = [], None
        if sys.version_info >= (3, 12):
            node.type_params = []
    return node


def meaning(node: Definition) -> str:
    """Return the source in a standard form, without comments, docstrings or layout, for hashing."""
    node = _bare(node)
    for inner in ast.walk(node):
        if isinstance(inner, ast.FunctionDef) and ast.get_docstring(inner) is not None:
            inner.body = inner.body[1:] or [ast.Pass()]
    return ast.unparse(node)


def compiled(
    node: Definition, file: str, free: tuple[str, ...], imports: Sequence[str] = ()
) -> CodeType | None:
    """Compile a definition without executing it. The names in `free` come from a closure."""
    node = _bare(node)
    # Nesting it in `outer` must not turn a recursive call into a use of a closure variable.
    itself = getattr(node, "name", None)
    first = f"global {itself}" if itself and itself not in free else "pass"
    outer: Any = ast.parse(f"def outer({', '.join(free)}): {first}")
    outer.body[0].body.append(node if isinstance(node, ast.FunctionDef) else ast.Expr(node))
    outer.body += [ast.Import([ast.alias(name)]) for name in imports]
    try:
        module = compile(ast.fix_missing_locations(outer), file, "exec", dont_inherit=True)
    except SyntaxError:
        return None
    return next(inner_codes(next(inner_codes(module))))


def inner_codes(code: CodeType) -> Iterator[CodeType]:
    return (constant for constant in code.co_consts if isinstance(constant, CodeType))


def all_codes(code: CodeType) -> Iterator[CodeType]:
    """Yield a code object, and those of its inner functions at any depth."""
    yield code
    for inner in inner_codes(code):
        yield from all_codes(inner)


def instructions(code: CodeType) -> list[Any]:
    """Return the bytecode as plain values that can be compared and hashed."""
    kept = [each for each in dis.get_instructions(code) if each.opname not in _INCIDENTAL]
    offsets = [each.offset for each in kept]

    def operand(each: dis.Instruction) -> Any:
        if isinstance(each.argval, CodeType):
            return instructions(each.argval)
        if each.opcode in dis.hasjrel:
            return sum(offset < each.argval for offset in offsets)
        if type(each.argval) is frozenset:
            return repr(sorted(map(repr, each.argval)))
        return repr(each.argval)

    steps = [[each.opname.replace("LOAD_METHOD", "LOAD_ATTR"), operand(each)] for each in kept]
    return [list(code.co_varnames), *steps]


def _steps(code: CodeType) -> list[dis.Instruction]:
    """Return the instructions, without those that would show other uses than Python 3.11 does."""
    steps = [each for each in dis.get_instructions(code) if each.opname not in _INCIDENTAL]

    def is_added(step: dis.Instruction, following: dis.Instruction) -> bool:
        if step.opname == "LOAD_CONST":  # the names of a call's keywords, or of attributes
            return following.opname == "CALL_KW" or following.argval == "__static_attributes__"
        return step.opname == "COPY" and following.opname in _TESTS_OF_TRUTH  # `and` and `or`

    return [pair[0] for pair in itertools.pairwise(steps) if not is_added(*pair)] + steps[-1:]


@dataclass
class Names:
    """The names that a function's bytecode uses, including those of its inner functions."""

    globals: set[str] = field(default_factory=set)
    in_classes: set[str] = field(default_factory=set)  # what inner classes and annotations read
    attributes: set[str] = field(default_factory=set)
    strings: set[str] = field(default_factory=set)
    imports: set[str] = field(default_factory=set)  # "" for a relative or a computed import
    passed_on: set[str] = field(default_factory=set)  # used whole, not only as `name.part`
    computed_with: set[str] = field(default_factory=set)  # used other than as in `if name:`
    lines: dict[str, int] = field(default_factory=dict)  # the line of each name's first use

    @classmethod
    def of(cls, code: CodeType) -> Self:
        names = cls()
        for each in all_codes(code):
            assigned, globals_before = {"__name__"}, set(names.globals)
            for step, following in itertools.pairwise(_steps(each)):
                if step.opname == "STORE_NAME":
                    assigned.add(step.argval)
                elif step.opname in _LOADS_IN_A_CLASS and step.argval not in assigned:
                    names.in_classes.add(step.argval)
                names._read(step, following)
            if each.co_name == "__annotate__":  # Python 3.14 lets these name what is undefined
                names.in_classes |= names.globals - globals_before
                names.globals = globals_before
        return names

    def _read(self, step: dis.Instruction, following: dis.Instruction) -> None:
        """Note the names that one instruction uses. The following one shows how it uses them."""
        line = (step.positions and step.positions.lineno) or 0
        loads_name = step.opname.startswith("LOAD_") and step.opname != "LOAD_CONST"
        if step.opname == "IMPORT_NAME" or (loads_name and step.argval in _IMPORTERS):
            spelt = step if step.opname == "IMPORT_NAME" else following
            is_text = spelt.opname in ("IMPORT_NAME", "LOAD_CONST")
            self.imports.add(package := str(spelt.argval).partition(".")[0] if is_text else "")
            self.lines.setdefault(package, line)
        if not step.opname.startswith("LOAD_"):
            return
        # Python 3.13 loads two locals at once, and a list of constants is a tuple.
        loaded = step.argval if isinstance(step.argval, tuple) else [step.argval]
        for name in (each for each in loaded if isinstance(each, str)):
            if step.opname == "LOAD_CONST":
                self.strings.add(name)
                continue
            self.lines.setdefault(name, line)
            if step.opname == "LOAD_GLOBAL":
                self.globals.add(name)
            if step.opname in ATTRIBUTE_LOADS:
                self.attributes.add(name)
            if following.opname not in ATTRIBUTE_LOADS or following.argval in _REFLECTION:
                self.passed_on.add(name)
            if not following.opname.startswith(("POP_JUMP", "JUMP_IF", "UNARY_NOT", "TO_BOOL")):
                self.computed_with.add(name)

    @property
    def reflects(self) -> bool:
        """Whether the code can reach attributes without spelling them out, as with getattr."""
        return bool(_REFLECTION & (self.globals | self.attributes))


def changed_by(definition: Definition) -> tuple[set[str], set[str]]:
    """Return the outer variables that a function assigns, and the names that it seems to mutate."""
    assigned, altered = set[str](), set[str]()
    for node in ast.walk(definition):
        match node:
            case ast.Global(names) | ast.Nonlocal(names):
                assigned.update(names)
            case ast.Subscript(ast.Name(name), ctx=ast.Store()):
                altered.add(name)
            case ast.Attribute(ast.Name(name), part) if part in _MUTATORS:
                altered.add(name)
    return assigned, altered
