"""Find initial states from which a run can never change, or which the user cannot have meant."""

from collections.abc import Iterator
from typing import NamedTuple

from pggsweep.model.given_network import GivenNetwork
from pggsweep.model.own_rules import own_code_in
from pggsweep.model.parameters import Parameters

_ROUNDED = (
    "rounds to nobody or everybody, so all players start with the same strategy. Set cooperators "
    "nearer to 0.5, or use more players."
)
_ONE_STRATEGY = (
    "gives all players the same strategy, which imitation can never change. Start with both, as "
    "in cooperators: 0.5."
)
_ONE_STRATEGY_IN_GRAPH = (
    "gives all players the same strategy, which imitation can never change. Give some nodes the "
    "other value of `cooperates`, or pass it as network= with cooperators=0.5."
)
_NO_EDGES = (
    "leaves all players without neighbours, and with rewiring: none imitation has nobody to copy. "
    "Choose a network that has edges, such as network: erdos_renyi, or set rewiring: random."
)
_NO_MIXED_EDGE = (
    "has no edge between the two strategies, and with rewiring: none imitation has nothing to "
    "copy. Add such an edge, or set rewiring: random."
)
_NO_NOISE = (
    "leaves all players content with their first payoff, so nobody ever acts. Set noise above 0."
)


class Flaw(NamedTuple):
    """A problem with a run's initial state, and the parameter that causes it."""

    key: str
    value: str
    explanation: str  # the same for every value, so that a study can give it once

    def __str__(self) -> str:
        return f"{self.key}: {self.value} {self.explanation}"


def flaws(p: Parameters) -> list[Flaw]:
    """Return the problems that a new run's initial state has, whatever its seed.

    They do not apply to a continued run, which starts from the final state of another.
    """
    return [*_of_strategies(p), *_of_edges(p)]


def _of_strategies(p: Parameters) -> Iterator[Flaw]:
    given, count = getattr(p.network, "cooperates", None), round(p.cooperators * p.players)
    if given is not None:
        if p.switching == "imitation" and given.min() == given.max():
            yield Flaw("start", str(p.network), _ONE_STRATEGY_IN_GRAPH)
    elif p.cooperators in (0, 1):
        if p.switching == "imitation":
            yield Flaw("cooperators", f"{p.cooperators:g}", _ONE_STRATEGY)
    elif count in (0, p.players):
        share = f"{p.cooperators:.12g} ({count:,} of {p.players:,} players)"
        yield Flaw("cooperators", share, _ROUNDED)


def _of_edges(p: Parameters) -> Iterator[Flaw]:
    if p.network == "erdos_renyi":
        no_edges = p.edge_probability == 0
    else:
        no_edges = p.space == "network" and p.initial_edges() == 0
    given = p.network.cooperates if isinstance(p.network, GivenNetwork) else None
    if p.switching == "imitation" and p.rewiring == "none":
        if no_edges and p.network == "erdos_renyi":
            yield Flaw("network", "erdos_renyi with edge_probability: 0", _NO_EDGES)
        elif no_edges:
            yield Flaw("network" if given is None else "start", str(p.network), _NO_EDGES)
        elif given is not None and given.min() != given.max():
            ends = given[p.network.edges]
            if (ends[:, 0] == ends[:, 1]).all():
                yield Flaw("start", str(p.network), _NO_MIXED_EDGE)
    elif p.noise == 0 and not own_code_in(vars(p)) and (p.switching == "aspiration" or no_edges):
        yield Flaw("noise", "0", _NO_NOISE)
