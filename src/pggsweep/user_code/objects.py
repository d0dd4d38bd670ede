"""Take objects and classes apart so that they can be stored, and put them together again.

An object is stored by its name in a library, as a pickle, or as the parts that `__reduce__` gives.

A user's class is stored as a recipe for an empty class, and the attributes to put on it. Its
`class` statement is not executed again, because the class may have no source, or may have been
changed since.
"""

import abc
import collections
import copyreg
import dataclasses
import enum
import functools
import inspect
import io
import pickle
import random
import sys
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from pggsweep.user_code import source, standard_library

_GLOBAL_GENERATORS = (np.random.mtrand._rand, random._inst)
_USUAL_MODULES = ("numpy.random", "random", "scipy.special")
_OTHER_MODULES = ("types", "numpy.random.mtrand")
_METACLASSES = (object, type, abc.ABCMeta, enum.EnumType)
_MADE_BY_PYTHON = {
    *("__module__", "__doc__", "__annotations__", "__annotate_func__", "__annotations_cache__"),
    *("__slots__", "__slotnames__", "__firstlineno__", "__static_attributes__", "_abc_impl"),
    *("__orig_bases__", "__dataclass_fields__", "__dataclass_params__", "__classdictcell__"),
}
_OF_EVERY_MEMBER = {"_value_", "_name_", "__objclass__", "_sort_order_", "_inverted_"}
_DATACLASS_OPTIONS = ("init", "repr", "eq", "order", "unsafe_hash", "frozen")
_FIELD_OPTIONS = ("default", "default_factory", "init", "repr", "hash", "compare", "kw_only")


def find_by_own_name(value: Any) -> list[tuple[str, str]]:
    """List each (module, name) that holds this value under its __name__, or as a sentinel."""
    if places := _find_sentinel(value):
        return places
    if place := standard_library.former_place(value):
        return [place]
    name = getattr(value, "__name__", None)
    modules = (getattr(value, "__module__", None), *_USUAL_MODULES) if isinstance(name, str) else ()
    return [(each, str(name)) for each in modules if each and _contents(each).get(name) is value]


def find_by_other_name(value: Any) -> list[tuple[str, str]]:
    """List each (module, name) that holds this value under any name, in a few likely modules."""
    return _find_in([type(value).__module__, *_OTHER_MODULES], value)


def _find_sentinel(value: Any) -> list[tuple[str, str]]:
    """List each (module, name) that holds this value, if it is an object without content.

    Such a sentinel is recognised by its identity, so a copy of it would not work.
    """
    if type(value) is object:  # the module that made it finished loading first, so it leads
        return _find_in(list(sys.modules), value)
    kind: Any = type(value)
    plain = kind.__reduce__ is object.__reduce__ and not callable(value)
    blank = plain and getattr(value, "__dict__", None) == {}
    return _find_in([kind.__module__], value) if blank else []


def _find_in(modules: list[str], value: Any) -> list[tuple[str, str]]:
    return [(module, k) for module in modules for k, v in _contents(module).items() if v is value]


def _contents(module: str) -> dict[Any, Any]:
    return getattr(sys.modules.get(module), "__dict__", {})


def pickled(value: Any, by_name: Callable[[str], bool]) -> bytes | None:
    """Return the value's pickle, or None if that cannot be stored.

    A pickle can be stored if it is the same in every process, and refers only to modules for which
    `by_name` is true.
    """
    differs = False

    class StablePickler(pickle.Pickler):
        def persistent_id(self, part: Any) -> None:
            unordered = isinstance(part, set | frozenset) and len(part) > 1
            if unordered and not all(map(_has_stable_hash, part)):
                raise pickle.PicklingError

        def reducer_override(self, part: Any) -> Any:
            nonlocal differs
            differs |= standard_library.pickles_differently(part)
            module = getattr(part, "__module__", None)
            unique = any(part is each for each in _GLOBAL_GENERATORS)
            unique |= part is not value and (type(part) is object or bool(_find_sentinel(part)))
            if unique or (module and not by_name(module)):
                raise pickle.PicklingError
            return NotImplemented

    try:
        StablePickler(content := io.BytesIO(), 4).dump(value)
        if differs:
            standard_library.FormerPickler(content := io.BytesIO(), 4).dump(value)
    except Exception:  # pickling can raise anything
        return None
    return content.getvalue()


def _has_stable_hash(value: Any) -> bool:
    """Return whether the value's hash is the same in every process.

    The hash of text depends on the hash seed, and that of most objects on their address.
    """
    if isinstance(value, tuple | frozenset):
        return all(map(_has_stable_hash, value))
    return isinstance(value, int | float | np.number)


def reduced(value: Any) -> list[Any]:
    """Take an object apart as `__reduce__` does: [callable, arguments, state, items, pairs]."""
    parts = _reduction(value)
    if isinstance(parts, str) or len(parts) > 5:
        raise TypeError("it is known only by its name")
    make, arguments, state, items, pairs = [*parts, None, None, None][:5]
    return [make, arguments, state, list(items or ()), list(pairs or ())]


def _reduction(value: Any) -> Any:
    match value:
        case types.MethodType():
            return types.MethodType, (value.__func__, value.__self__)
        case classmethod() | staticmethod():
            return type(value), (value.__func__,)
        case property():
            return type(value), (value.fget, value.fset, value.fdel)
        case functools.cached_property():
            return type(value), (value.func,), {"attrname": value.attrname}
        case set() | frozenset():  # a subclass: its own __reduce__ lists members in hash order
            return type(value), (frozenset(value),), value.__getstate__()
        case types.MappingProxyType():
            return types.MappingProxyType, (dict(value),)
    reducer = copyreg.dispatch_table.get(type(value))
    return reducer(value) if reducer else value.__reduce_ex__(4)


def restore(made: Any, state: Any, items: list[Any], pairs: list[Any]) -> None:
    """Put the state, items and pairs from `reduced` back into a newly made object."""
    for item in items:
        made.append(item)
    for key, item in pairs:
        made[key] = item
    if state is not None and hasattr(type(made), "__setstate__"):
        made.__setstate__(state)
    elif state is not None:
        attributes, slots = state if isinstance(state, tuple) else (state, None)
        for name, value in (slots or {}).items():
            object.__setattr__(made, name, value)
        if attributes:
            vars(made).update(attributes)


def class_recipe(cls: Any, is_own: Callable[[Any], bool]) -> tuple[str, dict[str, Any]]:
    """Return the kind of a class, and the arguments with which `empty_class` rebuilds it.

    Raises TypeError if the class cannot be rebuilt.
    """
    for metaclass in type.mro(type(cls)):
        if metaclass not in _METACLASSES and not is_own(metaclass):
            raise TypeError(f"it is made by {metaclass.__module__}.{metaclass.__name__}")
    if issubclass(cls, enum.Enum):
        members = {name: member._value_ for name, member in cls.__members__.items()}
        if cls._member_type_ is not object and [*members.values()] != [*cls.__members__.values()]:
            raise TypeError("its members differ from their values")
        options = {"boundary": cls._boundary_} if issubclass(cls, enum.Flag) else {}
        return "enum", {"bases": cls.__bases__, "members": members, "options": options}
    if _is_named_tuple(cls):
        return "namedtuple", {"fields": cls._fields, "defaults": cls.__new__.__defaults__}
    if "__dataclass_params__" in vars(cls):
        options = {name: getattr(cls.__dataclass_params__, name) for name in _DATACLASS_OPTIONS}
        return "dataclass", {
            "bases": cls.__bases__,
            "fields": _fields(cls),
            "options": options | {"slots": "__slots__" in vars(cls)},
            "post_init": hasattr(cls, "__post_init__"),
        }
    slots = {"__slots__": cls.__slots__} if "__slots__" in vars(cls) else {}
    return "class", {"bases": cls.__bases__, "metaclass": type(cls), "slots": slots}


def _is_named_tuple(cls: type) -> bool:
    return cls.__bases__ == (tuple,) and "_field_defaults" in vars(cls)


def _fields(cls: Any) -> list[tuple[str, bool, dict[str, Any]]]:
    """List a dataclass's fields, each as (name, whether it is an InitVar, options)."""
    found = []
    for name, field in cls.__dataclass_fields__.items():
        options = {key: getattr(field, key) for key in _FIELD_OPTIONS}
        stated = {key: v for key, v in options.items() if v is not dataclasses.MISSING}
        if (role := field._field_type.name) != "_FIELD_CLASSVAR":
            found.append((name, role != "_FIELD", stated | {"metadata": dict(field.metadata)}))
    return found


def class_attributes(cls: Any, is_own: Callable[[Any], bool]) -> dict[str, Any]:
    """Return the attributes of a class that rebuilding it from its recipe does not create."""

    def function_in(value: Any) -> Any:
        function = inspect.unwrap(getattr(value, "__func__", value))
        return function if isinstance(function, types.FunctionType) else None

    def comes_with_recipe(name: str, value: Any) -> bool:
        if function := function_in(value):
            generated = function.__code__.co_qualname.startswith("__create_fn__.")
            if generated or (name == "__new__" and _is_named_tuple(cls)):
                return True
            if is_own(function):
                return False
            if name == "__replace__":  # of a dataclass, from Python 3.13
                return True
        if issubclass(cls, enum.Enum):
            return name in cls.__members__ or name[0] == name[-1] == "_"
        if _is_named_tuple(cls):
            return name in vars(collections.namedtuple("Blank", cls._fields, rename=True))
        return isinstance(value, types.MemberDescriptorType | types.GetSetDescriptorType)

    return {
        name: _as_written(name, value)
        for name, value in vars(cls).items()
        if name not in _MADE_BY_PYTHON and not comes_with_recipe(name, value)
    }


def _as_written(name: str, value: Any) -> Any:
    """Take off the staticmethod that enums put on this one method from Python 3.12."""
    if name == "_generate_next_value_" and isinstance(value, staticmethod):
        function: Any = value.__func__
        found = source.find(function)
        if found and getattr(found[1], "decorator_list", None) == []:
            return function
    return value


def member_states(cls: Any) -> list[tuple[Any, dict[str, Any]]]:
    """List the members of an enum, each with the attributes that its __init__ has set."""
    members = cls.__members__.values() if issubclass(cls, enum.Enum) else ()
    states = ((m, {k: v for k, v in vars(m).items() if k not in _OF_EVERY_MEMBER}) for m in members)
    return [(member, state) for member, state in states if state]


def runs_when_subclassed(cls: type, name: str) -> bool:
    """Return whether Python calls this method while it creates a class.

    Its effects are already stored, so it must not be attached until all classes are rebuilt.
    """
    makes_classes = issubclass(cls, type | enum.Enum)
    return name == "__init_subclass__" or (makes_classes and name in ("__new__", "__init__"))


def empty_class(name: str, kind: str, recipe: dict[str, Any]) -> type:
    """Create a class from its recipe, without the user's methods and attributes."""
    if kind == "dataclass":
        return _dataclass(name, **recipe)
    if kind == "namedtuple":
        fields, defaults = recipe["fields"], recipe["defaults"]
        return collections.namedtuple(name, fields, rename=True, defaults=defaults)
    if kind == "enum":
        options, contents = recipe["options"], recipe["members"]
    else:
        options, contents = {"metaclass": recipe["metaclass"]}, recipe["slots"]
    return types.new_class(name, recipe["bases"], options, lambda body: body.update(contents))


def _dataclass(name: str, bases: Any, fields: list[Any], options: Any, post_init: bool) -> type:
    declared = [
        (field, dataclasses.InitVar if only_init else object, dataclasses.field(**stated))
        for field, only_init, stated in fields
    ]
    # __init__ calls __post_init__ only if it exists now. The user's replaces this placeholder.
    inherited = any(hasattr(base, "__post_init__") for base in bases)
    body = {"__post_init__": None} if post_init and not inherited else {}
    return dataclasses.make_dataclass(name, declared, bases=bases, namespace=body, **options)
