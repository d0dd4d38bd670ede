"""The helpers and constants that a rule reaches."""

from collections.abc import Callable, Iterator
from types import FunctionType, ModuleType
from typing import Any

from pggsweep.model.own_code import OwnCode

COPIED = "own_code"  # the name of each module in a copy that stands for one of the user's


def named_values(function: FunctionType, code: OwnCode) -> dict[str, Any]:
    """What it names outside itself, and its defaults."""
    names = {name for entry in code.functions for name in entry["uses"]}
    values = {name: function.__globals__[name] for name in names & function.__globals__.keys()}
    cells = (cell.cell_contents for cell in function.__closure__ or ())
    positional = function.__code__.co_varnames[: function.__code__.co_argcount]
    defaults = zip(reversed(positional), reversed(function.__defaults__ or ()), strict=False)
    closure = zip(function.__code__.co_freevars, cells, strict=True)
    return values | dict(closure) | dict(defaults) | (function.__kwdefaults__ or {})


def with_helpers(rule: Any, code: OwnCode) -> list[FunctionType]:
    """`rule` is the code's function, or a copy of it."""
    names, found = {entry["name"] for entry in code.functions}, [rule]
    for function in found:
        for value in leaves(named_values(function, code)):
            own = isinstance(value, FunctionType) and value.__code__.co_name.strip("<>") in names
            if own and value not in found:
                found.append(value)
    return found


def leaves(value: Any) -> Iterator[Any]:
    """The value itself, or all that it holds."""
    if _is_copied_module(value):
        value = _contents(value)
    if type(value) in (dict, tuple, list):
        for each in value.values() if type(value) is dict else value:
            yield from leaves(each)
    else:
        yield value


def rebind(copy: FunctionType, code: OwnCode, convert: Callable[[Any], Any]) -> None:
    """Convert all that one function of a copy names."""

    def converted(value: Any) -> Any:
        if _is_copied_module(value):
            vars(value).update({k: converted(v) for k, v in _contents(value).items()})
            return value
        return convert(type(value)(map(converted, value)) if type(value) is tuple else value)

    for name in named_values(copy, code).keys() & copy.__globals__.keys():
        copy.__globals__[name] = converted(copy.__globals__[name])
    for cell in copy.__closure__ or ():
        cell.cell_contents = converted(cell.cell_contents)
    copy.__defaults__ = converted(copy.__defaults__)
    copy.__kwdefaults__ = {k: converted(v) for k, v in (copy.__kwdefaults__ or {}).items()} or None


def standing_in(library: ModuleType, **functions: Any) -> Callable[[Any], Any]:
    """A conversion for `rebind` that replaces these functions of a library."""
    module = ModuleType(library.__name__)
    vars(module).update(vars(library) | functions)
    by_identity = {id(getattr(library, name)): new for name, new in functions.items()}
    return lambda value: module if value is library else by_identity.get(id(value), value)


def _is_copied_module(value: Any) -> bool:
    return isinstance(value, ModuleType) and value.__name__ == COPIED


def _contents(module: ModuleType) -> dict[str, Any]:
    return {name: value for name, value in vars(module).items() if not name.startswith("__")}
