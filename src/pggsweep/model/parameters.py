"""The parameters of one run: their names, defaults and ranges."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    model_validator,
)

from pggsweep.errors import InputError
from pggsweep.model.given_network import GivenNetwork
from pggsweep.model.lattice import Torus
from pggsweep.model.rules import Rules
from pggsweep.validation import Real, Whole, any_case, did_you_mean

MOST_PLAYERS = 1_000_000
MOST_STEPS = 10_000_000
MOST_INITIAL_EDGES = 20_000_000
MOST_SITES = 100_000_000
BYTES_PER_PLAYER, BYTES_PER_STEP, BYTES_PER_EDGE = 3000, 250, 200  # peak memory, roughly

GENERATORS = ("empty", "complete", "erdos_renyi", "watts_strogatz", "barabasi_albert")

_Word = BeforeValidator(any_case)
Seed = Annotated[Whole, Field(ge=0, lt=2**63)]
Fraction = Annotated[Real, Field(ge=0, le=1)]


def _at_most(limit: int, bytes_each: int) -> AfterValidator:
    def check(count: int) -> int:
        if count > limit:
            needed = f"a run would need about {count * bytes_each // 10**9:,} GB"
            raise ValueError(f"is over the limit of {limit:,}: {needed}. Use fewer")
        return count

    return AfterValidator(check)


def initial_network(value: Any) -> "str | GivenNetwork":
    if isinstance(value, GivenNetwork):
        return value
    if isinstance(value, str) and any_case(value) in GENERATORS:
        return any_case(value)
    raise InputError(
        f"network: {str(value)!r} is neither a generator nor a file that exists."
        f"{did_you_mean(str(value), GENERATORS)} Give a path or one of {', '.join(GENERATORS)}."
    )


def _key(default: Any, meaning: str, needs: tuple[str, ...] = (), **limits: Any) -> Any:
    """Declare a parameter. `needs` is another, and the values of it under which this one counts."""
    return Field(default, description=meaning, json_schema_extra={"needs": list(needs)}, **limits)


class Parameters(BaseModel):
    """Everything but the seed that decides a run.

    The keys of a study, the flags and their help all follow from these fields.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    synergy: Real = _key(..., "Multiplies each pot, r", ge=1, le=1e6)
    greediness: Fraction = _key(
        ..., "Where aspiration lies between the worst and the best remembered payoff, α"
    )
    players: Annotated[Whole, Field(ge=2), _at_most(MOST_PLAYERS, BYTES_PER_PLAYER)] = _key(
        1000, f"Number of players, up to {MOST_PLAYERS:,}; comes from the file, if `network` is one"
    )
    steps: Annotated[Whole, Field(ge=1), _at_most(MOST_STEPS, BYTES_PER_STEP)] = _key(
        20000, f"Number of steps, up to {MOST_STEPS:,}"
    )
    habituation: Fraction = _key(0.01, "Rate of forgetting, μ")
    noise: Real = _key(0.1, "Standard deviation of the noise in satisfaction, σ", ge=0, le=1e12)
    scale: Real = _key(8.0, "k in the chance to act, tanh(−s/k)", gt=0, le=1e18)
    pot: Annotated[Literal["neighbours", "group"], _Word] = _key(
        "neighbours", "Whose contributions are in a game's pot: `group` adds the centre's"
    )
    cooperators: Fraction = _key(0.0, "Initial fraction of cooperators")
    network: Annotated[Any, PlainValidator(initial_network)] = _key(
        "empty", f"Initial network: a file, or one of {', '.join(f'`{g}`' for g in GENERATORS)}"
    )
    edge_probability: Fraction = _key(0.05, "Chance of each edge", ("network", "erdos_renyi"))
    ring_degree: Whole = _key(
        4, "Degree in the ring, even", ("network", "watts_strogatz"), ge=2, multiple_of=2
    )
    shortcut_probability: Fraction = _key(
        0.4, "Chance that an edge is a shortcut", ("network", "watts_strogatz")
    )
    attachments: Whole = _key(2, "Edges of each new node", ("network", "barabasi_albert"), ge=1)
    cost: Annotated[Literal["per_game", "per_player"], _Word] = _key(
        "per_game", "Whether a cooperator spends 1 in each game, or 1 in all"
    )
    rewiring: Annotated[Literal["random", "triadic", "none"], _Word] = _key(
        "random", "Where new partners come from"
    )
    updating: Annotated[Literal["synchronous", "asynchronous"], _Word] = _key(
        "synchronous", "Everyone at once, or one random player after another"
    )
    changes: Annotated[Literal["independent", "one"], _Word] = _key(
        "independent", "Three trials, or one trial and one change"
    )
    loss_aversion: Real = _key(
        1.0, "Multiplies a payoff's shortfall from the aspiration", ge=1, le=1e6
    )
    space: Annotated[Literal["network", "lattice"], _Word] = _key(
        "network", "Whether players rewire edges, or move between sites"
    )
    density: Real = _key(0.5, "Share of sites that are occupied", ("space", "lattice"), gt=0, le=1)
    reach: Whole = _key(5, "Longest move", ("space", "lattice"), ge=1, le=MOST_PLAYERS)
    record_every: Whole = _key(
        1,
        "Steps that each row of the series averages over. It changes no trajectory",
        ge=1,
        le=MOST_STEPS,
    )

    @model_validator(mode="before")
    @classmethod
    def _take_players_from_network(cls, values: dict[str, Any]) -> dict[str, Any]:
        network = initial_network(values.get("network", "empty"))
        if not isinstance(network, GivenNetwork):
            return values
        if len(network.names) < 2:
            raise InputError(f"network: {network} has {len(network.names)} nodes; give 2 or more.")
        return {"players": len(network.names), **values, "network": network}

    @model_validator(mode="after")
    def _refuse_what_means_nothing(self) -> Self:
        for name, (other, *needed) in NEEDS.items():
            if name in self.model_fields_set and not self.uses(name):
                raise InputError(
                    f"{name}: {getattr(self, name)} means nothing with {other}: "
                    f"{getattr(self, other)}. Set {other}: {needed[0]}, or remove {name}."
                )
        if getattr(self.network, "cooperates", None) is not None and self.cooperators:
            raise InputError(
                f"cooperators: {self.cooperators} means nothing with a start whose nodes have "
                "their strategies. Remove it."
            )
        for name in ("network", "rewiring"):
            if self.space == "lattice" and getattr(self, name) != DEFAULTS[name]:
                raise InputError(
                    f"{name}: {getattr(self, name)} means nothing with space: lattice, where "
                    f"edges follow from the players' sites. Remove {name}, or set space: network."
                )
        return self

    @model_validator(mode="after")
    def _refuse_what_does_not_fit(self) -> Self:
        if isinstance(self.network, GivenNetwork) and self.players != len(self.network.names):
            raise InputError(
                f"players: {self.players} differs from the {len(self.network.names)} nodes of "
                f"{self.network}. Remove players: it comes from the network."
            )
        for name in ("ring_degree", "attachments"):
            if self.uses(name) and getattr(self, name) >= self.players:
                raise InputError(
                    f"{name}: {getattr(self, name)} must be less than players: {self.players}."
                )
        if self.initial_edges() > MOST_INITIAL_EDGES:
            gigabytes = self.initial_edges() * BYTES_PER_EDGE // 10**9
            raise InputError(
                f"network: {self.network} with players: {self.players} has about "
                f"{self.initial_edges():,} edges ({gigabytes:,} GB), "
                f"and the limit is {MOST_INITIAL_EDGES:,}. Use fewer players or edges."
            )
        if self.uses("density") and self.players / self.density > MOST_SITES:
            raise InputError(
                f"density: {self.density} needs about {self.players / self.density:,.0f} sites, "
                f"and the limit is {MOST_SITES:,}. Raise the density or use fewer players."
            )
        return self

    def uses(self, name: str) -> bool:
        return name not in NEEDS or getattr(self, NEEDS[name][0]) in NEEDS[name][1:]

    def initial_edges(self) -> int:
        """Their expected number."""
        if isinstance(self.network, GivenNetwork):
            return len(self.network.edges)
        mean_degree = {
            "empty": 0,
            "complete": self.players - 1,
            "erdos_renyi": self.edge_probability * (self.players - 1),
            "watts_strogatz": self.ring_degree,
            "barabasi_albert": 2 * self.attachments,
        }[self.network]
        return round(self.players * mean_degree / 2)

    def in_use(self) -> dict[str, Any]:
        """The keywords that give these parameters."""
        return {name: value for name, value in self.__dict__.items() if self.uses(name)}

    def lasting(self, steps: int) -> Self:
        return self.model_copy(update={"steps": steps})

    def __eq__(self, other: object) -> bool:
        """By value, whichever of them were stated."""
        return isinstance(other, Parameters) and dict(self) == dict(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def torus(self) -> Torus:
        return Torus.holding(self.players, self.density, self.reach)

    def rules(self) -> Rules:
        return Rules(
            synergy=self.synergy,
            greediness=self.greediness,
            habituation=self.habituation,
            noise=self.noise,
            scale=self.scale,
            loss_aversion=self.loss_aversion,
            centre_in_pot=self.pot == "group",
            cost_per_player=self.cost == "per_player",
            rewires=self.rewiring != "none",
            triadic=self.rewiring == "triadic",
            one_change=self.changes == "one",
            largest_sum=2.0 ** self.players.bit_length(),
        )


DEFAULTS = {name: info.default for name, info in Parameters.model_fields.items()}
# Parameters that mean something only when another has certain values: (that other, *its values).
NEEDS: dict[str, Any] = {
    name: needs
    for name, info in Parameters.model_fields.items()
    if (needs := info.json_schema_extra["needs"])  # type: ignore[index]
}
