"""Store a user's function with everything that it uses, make copies of it, and call it.

A rule or a measure is stored with its runs, so that jobs and replays need none of the user's files.
It is identified by a digest of what is stored. docs/own-code.md describes this for users.

Start with `OwnCode` below. Then read serialise.py, which turns a function into JSON, and
deserialise.py, which turns the JSON into a copy of the function. Those two rely on:

    source.py            a function's source and bytecode, and the names that it uses
    constants.py         the JSON form of a value, and the files that hold large ones
    objects.py           objects and classes
    wrappers.py          partials, callable objects, caches and numba's decorators
    origins.py           whether a module is the user's or a library
    standard_library.py  its names and pickles, as in Python 3.11

Five more files are about rules and games alone:

    keywords.py    a rule's keywords as parameters of the model
    purity.py      the check that a rule has no state or randomness of its own
    calling.py     calling a rule in plain Python
    games.py       calling a game, and checking its payoffs
    undefined.py   letting a game divide by zero in an answer that is not used
"""

import hashlib
import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

from pggsweep.errors import InputError
from pggsweep.user_code import deserialise, source, wrappers
from pggsweep.user_code.constants import Constants, Reference, identity
from pggsweep.user_code.deserialise import LoadedFunction
from pggsweep.user_code.origins import Origin
from pggsweep.user_code.serialise import Serialiser

NOT_A_COPY = (
    "It depends on something that it does not name, such as a cache that is out of date or a name "
    "inside eval. Name that in the function, or give the function as file.py:function."
)
_STORED = ("label", "digest", "functions", "files", "caller", "objects", "packages", "set_aside")


@dataclass(eq=False, repr=False)
class OwnCode:
    """A user's function, serialised together with everything that it uses.

    Two are equal if their code and the values that they use are equal, apart from comments and
    layout. Only `of`, `copy`, `new_copy`, `function` and `original_to_compare` execute any of the
    user's code. docs/format.md describes the stored fields.
    """

    label: str
    digest: str
    functions: list[dict[str, Any]]
    files: dict[str, str] = field(default_factory=dict)
    caller: dict[str, Any] | None = None
    objects: Reference = field(default_factory=lambda: {"value": []})
    packages: dict[str, str | None] = field(default_factory=dict)
    set_aside: dict[str, str] = field(default_factory=dict)
    # The fields below are not stored.
    constants: Constants = field(default_factory=Constants)
    original: LoadedFunction | None = None  # the user's own object, to compare copies with
    plays_original: bool = False  # call `original`, so the user can see what it logs to a list
    _copy: tuple[LoadedFunction, Any] | None = None  # the last copy, and its digests when new

    @classmethod
    def of(cls, function: Callable[..., Any], label: str | None = None) -> Self:
        """Serialise a function or another callable.

        Raises InputError, with the name and the line, if it uses something that cannot be stored.
        """
        name = label and label.rpartition(":")[2].strip()
        package = str(getattr(wrappers.innermost(function), "__module__", "")).partition(".")[0]
        serialiser = Serialiser(package, {Origin.OWN, Origin.LOCAL})
        try:
            code = cls._serialised_by(serialiser, function, name)
        except InputError:
            if not serialiser.saw_local:
                raise
            code = None
        # The user's installed packages are stored by name if any part cannot be stored by value.
        if code is None or (serialiser.saw_local and code.packages):
            code = cls._serialised_by(Serialiser(package, {Origin.OWN}), function, name)
        code.label = label or code.name
        return code

    @classmethod
    def _serialised_by(cls, serialiser: Serialiser, function: Any, name: str | None) -> Self:
        """Serialise the function, set its large constants aside, and check that it loads again."""
        caller = None
        if plain := wrappers.as_function(function):
            serialiser.function(*plain)
        else:
            caller, keywords = wrappers.caller_entry(function, name)
            with serialiser.refusing(caller, "itself", None):
                caller["calls"] = serialiser.reference(function)
            caller["defaults"] = {key: serialiser.reference(v) for key, v in keywords.items()}
        serialiser.finish()
        code = cls("", _digest(serialiser, caller), serialiser.functions, caller=caller)
        code.objects, code.packages = {"value": serialiser.objects}, serialiser.packages
        original = wrappers.unwrapped(function)
        code.original = LoadedFunction(original, serialiser.originals, serialiser.functions)
        for holder, key, shown in code._references():
            holder[key] = code.constants.set_aside(holder[key])
            code.set_aside |= dict.fromkeys(code.constants.contents.keys() - code.set_aside, shown)
        try:
            code.copy()
        except Exception as error:  # making an object again can raise anything
            raise InputError(
                f"{code.place}: what {code.name} uses cannot be made again from its stored form "
                f"({type(error).__name__}: {error}). Make such objects inside the function."
            ) from None
        return code

    def _references(self) -> Iterator[tuple[Any, Any, str]]:
        """Yield each reference that may be large, as (its dict, its key, its name in messages)."""
        for entry in self.functions:
            for part in ("uses", "defaults"):
                for name, reference in entry[part].items():
                    if part == "uses" or "value" not in reference:  # keywords stay inline
                        yield entry[part], name, name
        yield vars(self), "objects", "objects of your own classes"
        if self.caller:
            yield self.caller, "calls", self.name

    def copy(self) -> LoadedFunction:
        """Return a copy with the stored values. The last is reused unless a call has changed it."""
        if self._copy is None or self._copy[0].changed_since(self._copy[1]):
            loaded = self.new_copy()
            self._copy = loaded, loaded.value_digests()
        return self._copy[0]

    def new_copy(self) -> LoadedFunction:
        """Deserialise a copy that shares nothing with earlier ones, so the caller may alter it."""
        return deserialise.load_copy(self.to_json(), self.constants)

    def original_to_compare(self) -> LoadedFunction | None:
        """Return the user's own function, if it is available and safe to call as a check.

        It is not safe if a call would fill its caches, which could later give the user stale
        values.
        """
        harmless = self.files or self.plays_original  # we loaded it, or the run calls it anyway
        return self.original if harmless or not self.copy().has_caches else None

    def function(self) -> Callable[..., Any]:
        """Return a copy of the function, ready to be called."""
        return self.copy().function

    @property
    def _head(self) -> dict[str, Any]:
        """The entry that describes the callable itself, as opposed to its helpers."""
        return self.caller or self.functions[0]

    @property
    def name(self) -> str:
        return self._head.get("called", self._head["name"]).strip("<>")

    @property
    def place(self) -> str:
        """The file and line at which the function is defined, for messages."""
        return f"{self._head['file']}, line {self._head['line']}"

    @property
    def source_files(self) -> set[str]:
        return {entry["file"] for entry in self.functions if "library" not in entry}

    def libraries(self) -> set[str]:
        """The packages whose modules, functions or values it refers to by name."""
        large = [self.constants.read(digest) for digest in self.set_aside]
        stored = json.dumps([self.functions, self.caller, self.objects, large])
        return set(re.findall(r'"(?:module|library)": "(\w+)', stored))

    def own_file(self, path: str) -> str | None:
        """The one of `source_files`, if any, that a frame with this path is in."""
        same = (path, source.short_path(path))
        return next((file for file in self.source_files if file in same), None)

    @property
    def arguments(self) -> list[str]:
        """The names of the arguments that have no default."""
        return self._head["arguments"]

    @property
    def defaults(self) -> dict[str, Reference]:
        return self._head["defaults"]

    def takes(self, count: int) -> bool:
        """Return whether the function can be called with this many positional arguments."""
        spare = count - len(self.arguments)
        return spare == 0 or (spare > 0 and self._head.get("variadic", False))

    def to_json(self) -> dict[str, Any]:
        """Return the stored fields. The large constants are not included, only their digests."""
        return {name: getattr(self, name) for name in _STORED}

    @classmethod
    def from_json(cls, stored: dict[str, Any], store: Path | None = None) -> Self:
        """Read the result of `to_json`. Large constants are read from `store` when needed."""
        return cls(**stored, constants=Constants(store=store and store.absolute()))

    def __str__(self) -> str:
        return self.label

    def __repr__(self) -> str:
        return f"OwnCode({self.label!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OwnCode) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (*self.to_json().values(), self.constants)


class OwnRule(NamedTuple):
    """A user's function in the role of one rule of the model, such as `switching`."""

    key: str
    code: OwnCode
    keywords: dict[str, Any]  # the keyword arguments that it is called with

    def fault(self, text: str, place: str | None = None) -> InputError:
        """Return an error that names the rule and its place, and then says `text`."""
        return InputError(f"{self.key}: {self.code.name} ({place or self.code.place}) {text}")


def _digest(serialiser: Serialiser, caller: dict[str, Any] | None) -> str:
    """Return the digest that identifies the code, and remove each entry's "meaning".

    Released digests must not change, so the parts that format 2 lacks are hashed only if the code
    has any of them.
    """
    meaning: list[Any] = [
        [entry.pop("meaning"), *identity([entry["defaults"], entry["uses"]])]
        for entry in serialiser.functions
    ]
    more = [caller and caller["calls"], serialiser.objects, serialiser.packages, serialiser.changed]
    text = json.dumps(meaning + identity([more]) * any(more), sort_keys=True)
    return "sha256:" + hashlib.sha256(text.encode()).hexdigest()
