"""Name and pickle the standard library's objects as Python 3.11 does, on every later Python too.

Those names and bytes are part of a function's identity, and later Pythons can read them.
"""

import pathlib
import pickle
import sys
from typing import Any

_PATHS = (pathlib.PurePosixPath, pathlib.PureWindowsPath, pathlib.PosixPath, pathlib.WindowsPath)
# A later Python gives each of these another __module__ or __name__.
_MOVED = {
    "decimal": ("getcontext", "localcontext", "setcontext"),
    "io": ("open",),
    "math": ("comb", "factorial", "gcd", "isqrt", "lcm", "perm"),
    "pathlib": ("Path", "PurePath", *(kind.__name__ for kind in _PATHS)),
    "posixpath": ("islink", "lexists", "normpath"),
    "re": ("error", "match"),
    "warnings": ("catch_warnings", "filterwarnings", "resetwarnings", "simplefilter"),
}


def former_place(value: Any) -> tuple[str, str] | None:
    """Return the module and name that Python 3.11 gives a value, if this Python gives others."""
    for module, names in _MOVED.items():
        contents = getattr(sys.modules.get(module), "__dict__", {})
        for name in names:
            if name in contents and contents[name] is value:
                present = getattr(value, "__module__", None), getattr(value, "__name__", None)
                return None if present == (module, name) else (module, name)
    return None


def pickles_differently(value: Any) -> bool:
    """Return whether this Python's pickle of a value, apart from its contents, is not 3.11's."""
    return bool(former_place(value)) or (type(value) in _PATHS and sys.version_info >= (3, 13))


class FormerPickler(pickle._Pickler):
    """Writes what Python 3.11 would. The pickler in C cannot be told how to name a function."""

    def save(self, value: Any, save_persistent_id: bool = True) -> None:
        place = former_place(value)
        if place is None or id(value) in self.memo:
            super().save(value, save_persistent_id)
            return
        for word in place:
            self.save(word)
        self.write(pickle.STACK_GLOBAL)
        self.memoize(value)

    def reducer_override(self, value: Any) -> Any:
        if type(value) in _PATHS:
            return type(value), tuple(map(sys.intern, value.parts))
        return NotImplemented
