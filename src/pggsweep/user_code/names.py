"""What a function's code names outside itself. Nothing here executes it."""

import ast
import dis
import itertools
from dataclasses import dataclass, field
from types import CodeType
from typing import Self

from pggsweep.user_code import source

ATTRIBUTE_LOADS = ("LOAD_ATTR", "LOAD_METHOD")
_IMPORTERS = ("__import__", "import_module")
# With these, code can reach an attribute that it does not spell out.
_REFLECTION = {"getattr", "hasattr", "vars", "dir", "__dict__", "__getattribute__", "getmembers"}
_MUTATORS = {
    *("append", "extend", "insert", "add", "update", "setdefault"),
    *("pop", "remove", "clear", "sort", "fill"),
}


@dataclass
class Names:
    """Inner functions count too."""

    globals: set[str] = field(default_factory=set)
    in_classes: set[str] = field(default_factory=set)  # what the body of an inner class reads
    attributes: set[str] = field(default_factory=set)
    strings: set[str] = field(default_factory=set)
    imports: set[str] = field(default_factory=set)  # "" for a relative or a computed one
    passed_on: set[str] = field(default_factory=set)  # used as a whole, and not as in name.part
    computed_with: set[str] = field(default_factory=set)  # used other than as in `if name:`
    lines: dict[str, int] = field(default_factory=dict)  # where each is first used

    @classmethod
    def of(cls, code: CodeType) -> Self:
        names = cls()
        for each in source.all_codes(code):
            steps = [s for s in dis.get_instructions(each) if s.opname not in source.INCIDENTAL]
            assigned = {"__name__"}
            for step, following in itertools.pairwise(steps):
                if step.opname == "STORE_NAME":
                    assigned.add(step.argval)
                elif step.opname == "LOAD_NAME" and step.argval not in assigned:
                    names.in_classes.add(step.argval)
                names._read(step, following)
        return names

    def _read(self, step: dis.Instruction, following: dis.Instruction) -> None:
        line = (step.positions and step.positions.lineno) or 0
        if step.opname == "IMPORT_NAME" or (step.opname != "LOAD_CONST" and _imports(step)):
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
        return bool(_REFLECTION & (self.globals | self.attributes))


def _imports(step: dis.Instruction) -> bool:
    return step.opname.startswith("LOAD_") and step.argval in _IMPORTERS


def changed_by(definition: source.Definition) -> tuple[set[str], set[str]]:
    """The names that it assigns outside itself, and those whose content it seems to change."""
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
