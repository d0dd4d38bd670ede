"""A user's class as a recipe for an empty class and the attributes to put on it.

Its statement is not executed again: the class may have no text, or have been changed since.
"""

import abc
import collections
import dataclasses
import enum
import inspect
import types
from collections.abc import Callable
from typing import Any

_METACLASSES = (object, type, abc.ABCMeta, enum.EnumType)
_MADE_BY_PYTHON = {
    *("__module__", "__doc__", "__annotations__", "__annotate_func__", "__annotations_cache__"),
    *("__slots__", "__slotnames__", "__firstlineno__", "__static_attributes__", "_abc_impl"),
    *("__orig_bases__", "__dataclass_fields__", "__dataclass_params__"),
}
_OF_EVERY_MEMBER = {"_value_", "_name_", "__objclass__", "_sort_order_", "_inverted_"}
_DATACLASS_OPTIONS = ("init", "repr", "eq", "order", "unsafe_hash", "frozen")
_FIELD_OPTIONS = ("default", "default_factory", "init", "repr", "hash", "compare", "kw_only")


def recipe(cls: Any, is_own: Callable[[Any], bool]) -> tuple[str, dict[str, Any]]:
    """The kind of class, and the arguments of its maker. Raises TypeError if there is none."""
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
    """Each with its name, whether only __init__ takes it, and its options."""
    found = []
    for name, field in cls.__dataclass_fields__.items():
        options = {key: getattr(field, key) for key in _FIELD_OPTIONS}
        stated = {key: v for key, v in options.items() if v is not dataclasses.MISSING}
        if (role := field._field_type.name) != "_FIELD_CLASSVAR":
            found.append((name, role != "_FIELD", stated | {"metadata": dict(field.metadata)}))
    return found


def attributes(cls: Any, is_own: Callable[[Any], bool]) -> dict[str, Any]:
    """Those that its recipe does not bring."""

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
        if issubclass(cls, enum.Enum):
            return name in cls.__members__ or name[0] == name[-1] == "_"
        if _is_named_tuple(cls):
            return name in vars(collections.namedtuple("Blank", cls._fields, rename=True))
        return isinstance(value, types.MemberDescriptorType | types.GetSetDescriptorType)

    return {
        name: value
        for name, value in vars(cls).items()
        if name not in _MADE_BY_PYTHON and not comes_with_recipe(name, value)
    }


def member_states(cls: Any) -> list[tuple[Any, dict[str, Any]]]:
    """What the __init__ of an enum has put on its members."""
    members = cls.__members__.values() if issubclass(cls, enum.Enum) else ()
    states = ((m, {k: v for k, v in vars(m).items() if k not in _OF_EVERY_MEMBER}) for m in members)
    return [(member, state) for member, state in states if state]


def runs_when_subclassed(cls: type, name: str) -> bool:
    """Such a method has done its work already, so it must be absent while classes are made."""
    makes_classes = issubclass(cls, type | enum.Enum)
    return name == "__init_subclass__" or (makes_classes and name in ("__new__", "__init__"))


def empty(name: str, kind: str, arguments: dict[str, Any]) -> type:
    return _MAKERS[kind](name, **arguments)


def _class(name: str, bases: tuple[type, ...], metaclass: type, slots: dict[str, Any]) -> type:
    return types.new_class(name, bases, {"metaclass": metaclass}, lambda body: body.update(slots))


def _enum(name: str, bases: tuple[type, ...], members: dict[str, Any], options: Any) -> type:
    return types.new_class(name, bases, options, lambda body: body.update(members))


def _named_tuple(name: str, fields: tuple[str, ...], defaults: Any) -> type:
    return collections.namedtuple(name, fields, rename=True, defaults=defaults)


def _dataclass(name: str, bases: Any, fields: list[Any], options: Any, post_init: bool) -> type:
    declared = [
        (field, dataclasses.InitVar if only_init else object, dataclasses.field(**stated))
        for field, only_init, stated in fields
    ]
    # __init__ calls it only if it exists by now. The user's own then takes its place.
    inherited = any(hasattr(base, "__post_init__") for base in bases)
    body = {"__post_init__": None} if post_init and not inherited else {}
    return dataclasses.make_dataclass(name, declared, bases=bases, namespace=body, **options)


_MAKERS: dict[str, Callable[..., type]] = {
    "class": _class,
    "enum": _enum,
    "namedtuple": _named_tuple,
    "dataclass": _dataclass,
}
