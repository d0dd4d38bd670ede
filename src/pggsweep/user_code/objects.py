"""Any other object, by the protocol that pickle uses."""

import copyreg
import functools
import io
import pickle
import random
import sys
import types
from collections.abc import Callable
from typing import Any

import numpy as np

_GLOBAL_GENERATORS = (np.random.mtrand._rand, random._inst)
_USUAL_HOMES = ("numpy.random", "random", "scipy.special")
_OTHER_HOMES = ("types", "numpy.random.mtrand")


def named_as_itself(value: Any) -> list[tuple[str, str]]:
    """The modules that offer it under its __name__, or as a sentinel, each with that name."""
    if places := _as_sentinel(value):
        return places
    name = getattr(value, "__name__", None)
    homes = (getattr(value, "__module__", None), *_USUAL_HOMES) if isinstance(name, str) else ()
    return [(home, str(name)) for home in homes if home and _contents(home).get(name) is value]


def named_otherwise(value: Any) -> list[tuple[str, str]]:
    return _offered_by([type(value).__module__, *_OTHER_HOMES], value)


def _as_sentinel(value: Any) -> list[tuple[str, str]]:
    """An object without content means something only as itself, so a copy of it would not do."""
    if type(value) is object:  # modules are listed as they finish loading, so its maker is first
        return _offered_by(list(sys.modules), value)
    kind: Any = type(value)
    plain = kind.__reduce__ is object.__reduce__ and not callable(value)
    blank = plain and getattr(value, "__dict__", None) == {}
    return _offered_by([kind.__module__], value) if blank else []


def _offered_by(homes: list[str], value: Any) -> list[tuple[str, str]]:
    return [(home, k) for home in homes for k, v in _contents(home).items() if v is value]


def _contents(module: str) -> dict[Any, Any]:
    return getattr(sys.modules.get(module), "__dict__", {})


def pickled(value: Any, by_name: Callable[[str], bool]) -> bytes | None:
    """Its pickle, if that is the same in every process and needs only modules `by_name`."""

    class Pickler(pickle.Pickler):
        def persistent_id(self, part: Any) -> None:
            unordered = isinstance(part, set | frozenset) and len(part) > 1
            if unordered and not all(map(_has_one_hash, part)):
                raise pickle.PicklingError

        def reducer_override(self, part: Any) -> Any:
            home = getattr(part, "__module__", None)
            unique = any(part is each for each in _GLOBAL_GENERATORS)
            unique |= part is not value and (type(part) is object or bool(_as_sentinel(part)))
            if unique or (home and not by_name(home)):
                raise pickle.PicklingError
            return NotImplemented

    try:
        Pickler(content := io.BytesIO(), 4).dump(value)
    except Exception:  # pickling can raise anything
        return None
    return content.getvalue()


def _has_one_hash(value: Any) -> bool:
    """That of text depends on the hash seed, and that of most objects on their address."""
    if isinstance(value, tuple | frozenset):
        return all(map(_has_one_hash, value))
    return isinstance(value, int | float | np.number)


def reduced(value: Any) -> list[Any]:
    """A callable, its arguments, a state, items and pairs, as `__reduce__` gives them."""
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
        case set() | frozenset():  # a subclass, which would list its members in the order of hashes
            return type(value), (frozenset(value),), value.__getstate__()
        case types.MappingProxyType():
            return types.MappingProxyType, (dict(value),)
    reducer = copyreg.dispatch_table.get(type(value))
    return reducer(value) if reducer else value.__reduce_ex__(4)


def restore(made: Any, state: Any, items: list[Any], pairs: list[Any]) -> None:
    """The inverse of `reduced`, once the object is made."""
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
