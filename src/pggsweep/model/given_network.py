"""An initial network that the user gives, as a graph or a file."""

import base64
import dataclasses
import hashlib
import json
import zlib
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from pggsweep.errors import InputError
from pggsweep.model.network import Integers, Network

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class GivenNetwork:
    """A network with its nodes' names. Two are equal if their edges and strategies are."""

    digest: str
    edges: Integers = field(compare=False, repr=False)
    names: tuple[Any, ...] = field(compare=False, repr=False)
    source: str = field(compare=False)
    notes: str = field(default="", compare=False)
    drops_strategies: bool = field(default=False, compare=False)
    cooperates: NDArray[np.bool_] | None = field(default=None, compare=False, repr=False)
    # Why the file may have been misread, and what to do about it.
    warning: str = field(default="", compare=False, repr=False)

    @classmethod
    def of(cls, graph: "nx.Graph", source: str = "the graph") -> Self:
        """Number the nodes in the graph's order; drop loops and merge directions."""
        number = {name: i for i, name in enumerate(graph)}
        pairs = [(number[u], number[v]) for u, v in graph.edges() if u != v]
        ends = np.array(pairs, np.int64).reshape(-1, 2).T
        edges = Network.from_edges(max(len(number), 1), *ends).edges()
        digest = _digest(f"{len(number)}\n".encode() + edges.astype("<i8").tobytes())
        marked = any("cooperates" in node for node in graph.nodes.values())
        return cls(digest, edges, tuple(number), source, graph.graph.get("notes", ""), marked)

    @classmethod
    def with_strategies(cls, graph: "nx.Graph", source: str = "the graph") -> Self:
        """Like `of`, keeping each node's `cooperates` as its first strategy."""
        for name, value in graph.nodes(data="cooperates"):
            if not (isinstance(value, int | float | np.number | np.bool_) and value in (0, 1)):
                fault = "no `cooperates`" if value is None else f"cooperates = {value!r}"
                raise InputError(
                    f"start: node {name!r} of {source} has {fault}. Give every node True or "
                    "False, or pass it as network= to place the cooperators at random."
                )
        cooperates = np.array([value for _, value in graph.nodes(data="cooperates")], np.bool_)
        bare = cls.of(graph, source)
        digest = _digest(bare.digest.encode() + cooperates.tobytes())
        return dataclasses.replace(
            bare, digest=digest, drops_strategies=False, cooperates=cooperates
        )

    def describe(self) -> str:
        """The summary and any warning, for the plan that a sweep prints."""
        warning = f"\nWarning: {self.source}: {self.warning}" if self.warning else ""
        return self.summary() + warning

    def summary(self) -> str:
        size = f"{len(self.names):,} nodes, {len(self.edges):,} edges"
        notes = [self.notes, "its `cooperates` is not used" if self.drops_strategies else ""]
        return f"Network {self.source}: {size} ({'; '.join(filter(None, notes)) or 'as given'})."

    def __str__(self) -> str:
        return self.source

    def to_json(self) -> dict[str, Any]:
        """Serialise the whole network, so that nothing has to read its file again."""
        gaps = np.diff(self.edges @ [len(self.names), 1], prepend=0)
        # Byte planes of small numbers are mostly zeros.
        planes = gaps.astype("<i8").view(np.uint8).reshape(-1, 8).T
        return {
            "digest": self.digest,
            "source": self.source,
            "notes": self.notes,
            "edges": _packed(planes.tobytes()),
            "names": _packed(json.dumps(self.names, default=_plain).encode()),
            "cooperates": None if self.cooperates is None else _packed(self.cooperates.tobytes()),
            **({"warning": self.warning} if self.warning else {}),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        names = _hashable(json.loads(_unpacked(stored["names"])))
        planes = np.frombuffer(_unpacked(stored["edges"]), np.uint8).reshape(8, -1)
        pairs = np.cumsum(planes.T.copy().view("<i8"))
        edges = np.column_stack(np.divmod(pairs, len(names)))
        cooperates = stored["cooperates"] and np.frombuffer(_unpacked(stored["cooperates"]), bool)
        labels = stored["source"], stored["notes"]
        return cls(
            stored["digest"], edges, names, *labels, False, cooperates, stored.get("warning", "")
        )


def _digest(content: bytes) -> str:
    return "sha256:" + hashlib.sha256(content).hexdigest()


def _packed(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content, 1)).decode()


def _unpacked(text: str) -> bytes:
    return zlib.decompress(base64.b64decode(text))


def _plain(name: Any) -> Any:
    return name.item() if isinstance(name, np.number) else str(name)


def _hashable(name: Any) -> Any:
    return tuple(map(_hashable, name)) if isinstance(name, list) else name
