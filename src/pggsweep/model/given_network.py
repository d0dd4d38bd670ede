"""An initial network that the user gives, as a graph or a file."""

import base64
import dataclasses
import hashlib
import json
import re
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from pggsweep.errors import InputError
from pggsweep.model.names import first_names, names_weight, odd_names, warning_about, with_names
from pggsweep.model.network import Integers, Network
from pggsweep.model.strategies import as_name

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
    # Why the data may have been misread, and what to do about it.
    warning: str = field(default="", compare=False, repr=False)
    strategy: tuple[str, ...] | None = field(default=None, compare=False, repr=False)  # by node
    dropped: tuple[str, ...] = field(default=(), compare=False)  # what the graph had besides edges

    @classmethod
    def of(cls, graph: "nx.Graph", source: str = "the graph") -> Self:
        """Number the nodes in the graph's order; drop loops and merge directions."""
        number = {name: i for i, name in enumerate(graph)}
        pairs = np.array([(number[u], number[v]) for u, v in graph.edges()], np.int64).reshape(
            -1, 2
        )
        ends = pairs[pairs[:, 0] != pairs[:, 1]].T
        edges = Network.from_edges(max(len(number), 1), *ends).edges()
        digest = digest_of(f"{len(number)}\n".encode() + edges.astype("<i8").tobytes())
        marked = any("cooperates" in node or "strategy" in node for node in graph.nodes.values())
        notes, dropped = graph.graph.get("notes", ""), _dropped(graph, len(edges))
        names = tuple(number)
        is_checked = first_names(names) in str(notes)  # by the reader of its file
        warning = "" if is_checked else warning_about(odd_names(names, graph.edges()))
        return cls(digest, edges, names, source, notes, marked, warning=warning, dropped=dropped)

    @classmethod
    def with_strategies(
        cls, graph: "nx.Graph", source: str = "the graph", by_name: bool = False
    ) -> Self:
        """Like `of`, keeping each node's first strategy.

        That is its `strategy` if `by_name` is true, or if the nodes have only that attribute.
        Otherwise it is its `cooperates`.
        """
        attributes = {name for node in graph.nodes.values() for name in node}
        if by_name or attributes & {"cooperates", "strategy"} == {"strategy"}:
            return cls._with_named_strategies(graph, source)
        for name, value in graph.nodes(data="cooperates"):
            if not (isinstance(value, int | float | np.number | np.bool_) and value in (0, 1)):
                fault = "no `cooperates`" if value is None else f"cooperates = {value!r}"
                raise InputError(
                    f"start: node {name!r} of {source} has {fault}. Give every node True or "
                    "False, or pass it as network= to place the cooperators at random."
                )
        cooperates = np.array([value for _, value in graph.nodes(data="cooperates")], np.bool_)
        bare = cls.of(graph, source)
        digest = digest_of(bare.digest.encode() + cooperates.tobytes())
        return dataclasses.replace(
            bare, digest=digest, drops_strategies=False, cooperates=cooperates
        )

    @classmethod
    def _with_named_strategies(cls, graph: "nx.Graph", source: str) -> Self:
        for name, value in graph.nodes(data="strategy"):
            if not isinstance(value, str):
                fault = "no `strategy`" if value is None else f"strategy = {value!r}"
                raise InputError(
                    f"start: node {name!r} of {source} has {fault}. Give every node the name of a "
                    "strategy, such as C, or pass it as network= to place the strategies at random."
                )
        strategy = tuple(as_name(value) for _, value in graph.nodes(data="strategy"))
        bare = cls.of(graph, source)
        digest = digest_of(bare.digest.encode() + json.dumps(strategy).encode())
        return dataclasses.replace(bare, digest=digest, drops_strategies=False, strategy=strategy)

    @property
    def is_a_start(self) -> bool:
        """Whether it gives each player a strategy."""
        return self.cooperates is not None or self.strategy is not None

    def strategy_numbers(self, strategies: Sequence[str], game: object) -> Integers:
        """The number of each node's strategy, in a game that has these."""
        if self.cooperates is not None and game == "public_goods":
            return (~self.cooperates).astype(np.int64)
        number, given = {name: s for s, name in enumerate(strategies)}, self.strategy or (None,)
        for node, name in zip(self.names, given, strict=False):
            if name not in number:
                fault = "no `strategy`" if name is None else f"the strategy {name!r}"
                raise InputError(
                    f"start: node {node!r} of {self.source} has {fault}. Give every node a "
                    f"strategy of game: {game}, which has {', '.join(strategies)}."
                )
        return np.array([number[name] for name in self.strategy or ()], np.int64)

    def describe(self) -> str:
        """The summary and any warning, for the plan that a sweep prints."""
        return "\nWarning: ".join([self.summary(), *self.warnings()])

    def warnings(self) -> list[str]:
        """What may have been misread, and any weights or directions that are dropped."""
        misread = f"{self.source}: {self.warning}" if self.warning else ""
        return [*filter(None, [misread, self.warning_of_dropped()])]

    def warning_of_dropped(self, kinds: Sequence[str] = ("weights", "directions")) -> str:
        """Say which of these kinds are `dropped`, or return "" if none is."""
        lost = " and ".join(kind for kind in self.dropped if kind in kinds)
        return lost and (
            f"network: the {lost} of {self.source} are dropped, so the result is that of the "
            "plain undirected network."
        )

    def warning_for_invasions(self) -> str:
        """Say all that is `dropped`, as it would have changed the fixation probability."""
        return self.warning_of_dropped(self.dropped)

    def summary(self) -> str:
        size = f"{len(self.names):,} nodes, {len(self.edges):,} edges"
        dropped = f"its {' and '.join(self.dropped)} are dropped" if self.dropped else ""
        unused = "its strategies are not used" if self.drops_strategies else ""
        notes = "; ".join(filter(None, [self.notes or dropped, unused])) or "as given"
        return f"Network {self.source}: {size} ({with_names(notes, self.names)})."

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
            "edges": packed(planes.tobytes()),
            "names": packed(json.dumps(self.names, default=plain_name).encode()),
            "cooperates": None if self.cooperates is None else packed(self.cooperates.tobytes()),
            **({"warning": self.warning} if self.warning else {}),
            **({"dropped": self.dropped} if self.dropped else {}),
            **({"strategy": packed(json.dumps(self.strategy).encode())} if self.strategy else {}),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        names = hashable(json.loads(unpacked(stored["names"])))
        planes = np.frombuffer(unpacked(stored["edges"]), np.uint8).reshape(8, -1)
        pairs = np.cumsum(planes.T.copy().view("<i8"))
        edges = np.column_stack(np.divmod(pairs, len(names)))
        cooperates = stored["cooperates"] and np.frombuffer(unpacked(stored["cooperates"]), bool)
        labels = stored["source"], stored["notes"]
        strategy = tuple(json.loads(unpacked(stored["strategy"]))) if "strategy" in stored else None
        later: Any = stored.get("warning", ""), strategy, tuple(stored.get("dropped", ()))
        return cls(stored["digest"], edges, names, *labels, False, cooperates, *later)


def warnings_of_repeats(networks: Iterable[Any]) -> list[str]:
    """Warn of dropped repeated edges and loops, which would change a fixation probability."""
    given = (each for each in networks if isinstance(each, GivenNetwork))
    return [*filter(None, (each.warning_of_dropped(("repeated edges", "loops")) for each in given))]


def _dropped(graph: "nx.Graph", edges: int) -> tuple[str, ...]:
    """What a simple graph of so many edges lacks. For a file, the reader's notes say it."""
    notes, directed = str(graph.graph.get("notes", "")), graph.is_directed()
    loops = sum(node in near for node, near in graph.adjacency())
    attributes = {name for *_, data in graph.edges(data=True) for name in data}
    weights = (
        weight
        for name in attributes
        if names_weight(str(name))
        for *_, weight in graph.edges(data=name, default=1)
    )
    is_one_way = directed and not all(graph.has_edge(v, u) for u, v in graph.edges())
    arcs = sum(map(len, graph.adj.values())) if directed else edges + loops
    has = {
        "weights": "weights ignored" in notes
        or not all(isinstance(w, Real) and w == 1 for w in weights),
        "directions": "directions merged" in notes or is_one_way,
        "repeated edges": "repeated edge" in notes or graph.size() > arcs,
        "loops": bool(re.search(r"\d loops? dropped", notes) or loops),
    }
    return tuple(name for name in has if has[name])


def digest_of(content: bytes) -> str:
    return "sha256:" + hashlib.sha256(content).hexdigest()


def packed(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content, 1)).decode()


def unpacked(text: str) -> bytes:
    return zlib.decompress(base64.b64decode(text))


def plain_name(name: Any) -> Any:
    return name.item() if isinstance(name, np.number) else str(name)


def hashable(name: Any) -> Any:
    return tuple(map(hashable, name)) if isinstance(name, list) else name
