"""A user's function, frozen with all that it uses, so that it is the same wherever it runs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

from pggsweep.errors import InputError
from pggsweep.user_code import callers, references, thawing, wrappers
from pggsweep.user_code.constants import Constants
from pggsweep.user_code.freezing import Freezer
from pggsweep.user_code.loaded import Loaded
from pggsweep.user_code.origins import Origin

NOT_A_COPY = (
    "It depends on something that it does not name, such as a cache that is out of date or a name "
    "inside eval. Name that in the function, or give the function as file.py:function."
)
_STORED = ("label", "digest", "functions", "files", "caller", "objects", "packages", "set_aside")


@dataclass(eq=False, repr=False)
class OwnCode:
    """Two are equal if their code and what it uses are, apart from comments and layout.

    Only `of`, `copy` and `function` execute any of it. docs/format.md describes the stored fields.
    """

    label: str
    digest: str
    functions: list[dict[str, Any]]
    files: dict[str, str] = field(default_factory=dict)
    caller: dict[str, Any] | None = None
    objects: references.Reference = field(default_factory=lambda: {"value": []})
    packages: dict[str, str | None] = field(default_factory=dict)
    set_aside: dict[str, str] = field(default_factory=dict)
    # The rest is not stored.
    constants: Constants = field(default_factory=Constants)
    original: Loaded | None = None  # the user's own object, to compare copies with
    plays_original: bool = False  # so that a user can watch what it appends to a list
    _copy: tuple[Loaded, Any] | None = None  # the latest, with its state when it was new

    @classmethod
    def of(cls, function: Callable[..., Any], label: str | None = None) -> Self:
        """Raises InputError, with the name and the line, for what cannot be kept."""
        name = label and label.rpartition(":")[2].strip()
        package = str(getattr(callers.innermost(function), "__module__", "")).partition(".")[0]
        freezer = Freezer(package, {Origin.OWN, Origin.LOCAL})
        try:
            code = cls._frozen_by(freezer, function, name)
        except InputError:
            if not freezer.met_local:
                raise
            code = None
        # Installed packages are kept by name if any part of them cannot be kept by value.
        if code is None or (freezer.met_local and code.packages):
            code = cls._frozen_by(Freezer(package, {Origin.OWN}), function, name)
        code.label = label or code.name
        return code

    @classmethod
    def _frozen_by(cls, freezer: Freezer, function: Any, name: str | None) -> Self:
        caller = None
        if plain := callers.as_function(function):
            freezer.function(*plain)
        else:
            caller, keywords = callers.described(function, name)
            with freezer.refusing(caller, "itself", None):
                caller["calls"] = freezer.reference(function)
            caller["defaults"] = {key: freezer.reference(v) for key, v in keywords.items()}
        freezer.finish()
        code = cls("", _digest(freezer, caller), freezer.functions, caller=caller)
        code.objects, code.packages = {"value": freezer.objects}, freezer.packages
        code.original = Loaded(wrappers.without(function), freezer.originals, freezer.functions)
        for holder, key, user in code._references():
            holder[key] = code.constants.set_aside(holder[key])
            code.set_aside |= dict.fromkeys(code.constants.contents.keys() - code.set_aside, user)
        try:
            code.copy()
        except Exception as error:  # making an object again can raise anything
            raise InputError(
                f"{code.place}: what {code.name} uses cannot be made again from its stored form "
                f"({type(error).__name__}: {error}). Make such objects inside the function."
            ) from None
        return code

    def _references(self) -> Iterator[tuple[Any, Any, str]]:
        """Where each one that may be large is held, and what users know it by."""
        for entry in self.functions:
            for part in ("uses", "defaults"):
                for name, reference in entry[part].items():
                    if part == "uses" or "value" not in reference:  # or it is a parameter
                        yield entry[part], name, name
        yield vars(self), "objects", "objects of your own classes"
        if self.caller:
            yield self.caller, "calls", self.name

    def copy(self) -> Loaded:
        """One that is as it was frozen. It is made anew only if a call has changed its values."""
        if self._copy is None or self._copy[0].changed_since(self._copy[1]):
            loaded = self.new_copy()
            self._copy = loaded, loaded.state()
        return self._copy[0]

    def new_copy(self) -> Loaded:
        return thawing.thawed(self.to_json(), self.constants)

    def original_to_compare(self) -> Loaded | None:
        """Not one whose caches a call would fill, as they could then be stale for the user."""
        spent = self.files or self.plays_original  # it was loaded for us, or is played anyway
        return self.original if spent or not self.copy().has_caches else None

    def function(self) -> Callable[..., Any]:
        return self.copy().function

    @property
    def _head(self) -> dict[str, Any]:
        return self.caller or self.functions[0]

    @property
    def name(self) -> str:
        return self._head.get("called", self._head["name"]).strip("<>")

    @property
    def place(self) -> str:
        return f"{self._head['file']}, line {self._head['line']}"

    @property
    def source_files(self) -> set[str]:
        return {entry["file"] for entry in self.functions if "library" not in entry}

    @property
    def arguments(self) -> list[str]:
        """The names of those that have no default."""
        return self._head["arguments"]

    @property
    def defaults(self) -> dict[str, references.Reference]:
        return self._head["defaults"]

    def takes(self, count: int) -> bool:
        spare = count - len(self.arguments)
        return spare == 0 or (spare > 0 and self._head.get("variadic", False))

    def to_json(self) -> dict[str, Any]:
        """As JSON, without the constants that are set aside."""
        return {name: getattr(self, name) for name in _STORED}

    @classmethod
    def from_json(cls, frozen: dict[str, Any], store: Path | None = None) -> Self:
        return cls(**frozen, constants=Constants(store=store and store.absolute()))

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
    key: str
    code: OwnCode
    keywords: dict[str, Any]  # those that it is called with

    def fault(self, text: str, place: str | None = None) -> InputError:
        return InputError(f"{self.key}: {self.code.name} ({place or self.code.place}) {text}")


def _digest(freezer: Freezer, caller: dict[str, Any] | None) -> str:
    """Released digests must stay, so a part that format 2 lacks counts only where it is used."""
    meaning: list[Any] = [
        [entry.pop("meaning"), *references.identity([entry["defaults"], entry["uses"]])]
        for entry in freezer.functions
    ]
    more = [caller and caller["calls"], freezer.objects, freezer.packages, freezer.changed]
    return "sha256:" + references.digest(meaning + references.identity([more]) * any(more))
