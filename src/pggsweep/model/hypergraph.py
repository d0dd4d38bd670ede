"""Groups that are not neighbourhoods: those that a user lists, and random ones."""

import dataclasses
import json
import random
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from pggsweep.model import draws
from pggsweep.model.given_network import digest_of, hashable, packed, plain_name, unpacked
from pggsweep.model.names import with_names
from pggsweep.model.network import Integers, Network


class Hypergraph:
    """Fixed groups of players 0 … N - 1, held as memberships in order of (group, member)."""

    def __init__(self, players: int, size: Integers, member: Integers) -> None:
        self.players, self.size, self.member = players, size, member
        self.group = np.repeat(np.arange(len(size)), size)
        self.first_member = np.append(0, np.cumsum(size))
        self.memberships = np.bincount(member, minlength=players)  # by player
        self.first_group = np.append(0, np.cumsum(self.memberships))

    @classmethod
    def of_rows(cls, players: int, rows: Integers) -> Self:
        """Build from groups of one size, each a rising row."""
        return cls(players, np.full(len(rows), rows.shape[1]), rows.ravel().astype(np.int64))

    @cached_property
    def group_by_player(self) -> Integers:
        """The group of each membership, in order of (member, group)."""
        return self.group[np.argsort(self.member, kind="stable")]

    def members(self, group: int) -> Integers:
        return self.member[self.first_member[group] : self.first_member[group + 1]]

    def groups(self, player: int) -> Integers:
        return self.group_by_player[self.first_group[player] : self.first_group[player + 1]]

    def counts(self, strategy: Integers, strategies: int) -> Integers:
        """A row for each group: how many of its members play each strategy."""
        cells = self.group * strategies + strategy[self.member]
        return np.bincount(cells, minlength=len(self.size) * strategies).reshape(-1, strategies)

    def network(self) -> Network:
        """The network that joins players who share a group."""
        incidence = self._incidence()
        tail, head = np.array((incidence.T @ incidence).nonzero(), np.int64)
        return Network(self.players, np.sort((tail * self.players + head)[tail != head]))

    def most_pairs(self, limit: int) -> int:
        """An upper bound on the pairs who share a group, over `limit` only if their number is."""
        sizes = np.array(
            [*{self.members(g).tobytes(): n for g, n in enumerate(self.size)}.values()]
        )
        bound = int(min((sizes * (sizes - 1)).sum(), self.players * (self.players - 1))) // 2
        if bound <= limit or sizes.max() * (sizes.max() - 1) > 2 * limit:
            return bound
        # Groups may overlap, so count, with as many players at a time as the limit has room for.
        incidence, ends = self._incidence(), 0
        by_player = incidence.T.tocsr()
        most_partners = np.minimum(by_player @ self.size, self.players)
        batch = np.cumsum(most_partners) // (limit // 4 + 1)
        for players in np.split(np.arange(self.players), np.flatnonzero(np.diff(batch)) + 1):
            ends += (by_player[players] @ incidence).nnz - np.count_nonzero(most_partners[players])
            if ends > 2 * limit:
                return bound
        return int(ends) // 2

    def _incidence(self) -> Any:
        """A sparse matrix with a row for each group and a column for each player."""
        from scipy.sparse import csr_array  # slow to import, and most jobs never need it

        shape, ones = (len(self.size), self.players), np.ones(len(self.member), np.bool_)
        return csr_array((ones, self.member, self.first_member), shape)


@dataclasses.dataclass(frozen=True)
class GivenGroups:
    """A user's groups with their members' names. Two are equal if their groups are."""

    digest: str
    hypergraph: Hypergraph = dataclasses.field(compare=False, repr=False)
    names: tuple[Any, ...] = dataclasses.field(compare=False, repr=False)
    source: str = dataclasses.field(compare=False)
    notes: str = dataclasses.field(default="", compare=False)
    warning: str = dataclasses.field(default="", compare=False, repr=False)

    @classmethod
    def of(cls, names: Sequence[Any], groups: Iterable[Iterable[Any]], *about: str) -> Self:
        """Number the players in the order of `names`. `about` are the source, notes and warning.

        Groups are sorted, so that their order means nothing. Those of one player play no game, and
        are left out.
        """
        number = {name: i for i, name in enumerate(names)}
        numbered = (sorted({number[name] for name in group}) for group in groups)
        kept = sorted(group for group in numbered if len(group) > 1)
        size = np.array([*map(len, kept)], np.int64)
        member = np.array([i for group in kept for i in group], np.int64)
        content = np.concatenate([[len(names), len(size)], size, member]).astype("<i8").tobytes()
        return cls(digest_of(content), Hypergraph(len(names), size, member), (*names,), *about)

    @cached_property
    def most_edges(self) -> int:
        """An upper bound on the pairs who share a group."""
        from pggsweep.model.keys import MOST_INITIAL_EDGES  # that module imports this one

        return self.hypergraph.most_pairs(MOST_INITIAL_EDGES)

    def describe(self) -> str:
        """The summary and any warning, for the plan that a sweep prints."""
        return self.summary() + f"\nWarning: {self.source}: {self.warning}" * bool(self.warning)

    def summary(self) -> str:
        size = f"{len(self.names):,} players, {len(self.hypergraph.size):,} groups that play"
        return f"Groups {self.source}: {size} ({with_names(self.notes or 'as given', self.names)})."

    def __str__(self) -> str:
        return self.source

    def to_json(self) -> dict[str, Any]:
        """Serialise all the groups, so that nothing has to read their file again."""
        return {
            **{name: getattr(self, name) for name in ("digest", "source", "notes", "warning")},
            "names": packed(json.dumps(self.names, default=plain_name).encode()),
            "sizes": packed(self.hypergraph.size.astype("<i4").tobytes()),
            "members": packed(self.hypergraph.member.astype("<i4").tobytes()),
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        names = hashable(json.loads(unpacked(stored["names"])))
        arrays = (np.frombuffer(unpacked(stored[name]), "<i4") for name in ("sizes", "members"))
        hypergraph = Hypergraph(len(names), *(each.astype(np.int64) for each in arrays))
        about = (stored[name] for name in ("source", "notes", "warning"))
        return cls(stored["digest"], hypergraph, names, *about)


def random_groups(players: int, size: int, memberships: int, key: np.uint64) -> Integers:
    """A rising row of `size` different players for each group, with everyone in equally many.

    All memberships are shuffled and cut into groups, and then the repeats are swapped away.
    """
    groups = players * memberships // size
    if 2 * size > players:  # swaps would seldom fit, so draw who is left out instead
        inside = np.ones((groups, players), np.bool_)
        if size < players:
            left_out = random_groups(players, players - size, groups - memberships, key)
            np.put_along_axis(inside, left_out, False, axis=1)
        return inside.nonzero()[1].reshape(groups, size)
    order = np.argsort(draws.word(key, np.arange(players * memberships, dtype=np.uint64)))
    rows = np.sort((order % players).reshape(groups, size))
    generator = random.Random(int(key))
    for g in np.flatnonzero((rows[:, 1:] == rows[:, :-1]).any(axis=1)).tolist():
        _swap_repeats_away(rows, g, generator)
    return np.sort(rows)


def _swap_repeats_away(rows: Integers, g: int, generator: random.Random) -> None:
    """Exchange each repeated member of group g for a random one of a group that lacks it."""
    row, held = rows[g], Counter(rows[g].tolist())
    for place in range(len(row)):
        while held[row[place]] > 1:
            other, there = divmod(int(generator.random() * rows.size), len(row))
            if row[place] not in rows[other]:
                held.update({row[place]: -1, rows[other, there]: 1})
                row[place], rows[other, there] = rows[other, there], row[place]
