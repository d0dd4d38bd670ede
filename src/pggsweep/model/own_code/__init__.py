"""A user's function, frozen with all that it uses, so that it is the same wherever it runs."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

from pggsweep.model.own_code import freezing, thawing


@dataclass(eq=False)
class OwnCode:
    """Two are equal if their code and what it uses are, apart from comments and layout.

    Only `function` executes any of it.
    """

    label: str
    digest: str
    functions: list[dict[str, Any]] = field(repr=False)  # it comes first, then its helpers
    files: dict[str, str] = field(default_factory=dict, repr=False)  # it came from: their digests
    # While this is set, `function` returns it, so that a user can watch what it appends to a list.
    live: Callable[..., Any] | None = field(default=None, repr=False)

    @classmethod
    def of(cls, function: Callable[..., Any], label: str | None = None) -> Self:
        functions = freezing.frozen(function)
        meaning = [[each["meaning"], each["defaults"], each["uses"]] for each in functions]
        digest = hashlib.sha256(json.dumps(meaning, sort_keys=True).encode()).hexdigest()
        stored = [{k: v for k, v in each.items() if k != "meaning"} for each in functions]
        return cls(label or functions[0]["name"], f"sha256:{digest}", stored)

    def function(self) -> Callable[..., Any]:
        """A new copy, with copies of its helpers and constants. Tracebacks name the user's file."""
        return self.live or thawing.thawed(self.functions)

    @property
    def name(self) -> str:
        return self.functions[0]["name"]

    @property
    def place(self) -> str:
        return f"{self.functions[0]['file']}, line {self.functions[0]['line']}"

    @property
    def arguments(self) -> list[str]:
        """The names of those that have no default."""
        return self.functions[0]["arguments"]

    def frozen(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k != "live"}

    @classmethod
    def thawed(cls, frozen: dict[str, Any]) -> Self:
        return cls(**frozen)

    def __str__(self) -> str:
        return self.label

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OwnCode) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.label, self.digest, self.functions, self.files)
