"""The parameters of one run: their names, defaults and ranges."""

import functools
import math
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
from pggsweep.model.own_rules import (
    BUILT_IN,
    RULE_KEYS,
    idled_by,
    needs_greediness,
    own_code_in,
    rule_value,
)
from pggsweep.model.rules import Rules
from pggsweep.user_code import OwnRule, keywords
from pggsweep.validation import Real, Whole, any_case, did_you_mean, refuse_unknown_keys

MOST_PLAYERS = 1_000_000
MOST_STEPS = 10_000_000
MOST_INITIAL_EDGES = 20_000_000
MOST_SITES = 100_000_000
BYTES_PER_PLAYER, BYTES_PER_STEP, BYTES_PER_EDGE = 3000, 250, 200  # peak memory, roughly

GENERATORS = (
    "empty",
    "complete",
    "erdos_renyi",
    "watts_strogatz",
    "barabasi_albert",
    "square_lattice",
    "random_regular",
)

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
    """Declare a parameter.

    `needs` names another parameter, and then the values of that one under which this one is used.
    """
    return Field(default, description=meaning, json_schema_extra={"needs": list(needs)}, **limits)


def _rule(key: str) -> PlainValidator:
    return PlainValidator(functools.partial(rule_value, key))


class Parameters(BaseModel):
    """Everything but the seed that decides a run.

    The keys of a study, the flags and their help all follow from these fields. The keywords of own
    rules are its extra fields.
    """

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)

    synergy: Real = _key(..., "Factor r by which a game multiplies its pot", ge=1, le=1e6)
    greediness: Fraction = _key(
        ...,
        "Where a player's aspiration lies between its worst (0) and best (1) remembered payoff, α. "
        "You may leave it out if no decision depends on it",
    )
    players: Annotated[Whole, Field(ge=2), _at_most(MOST_PLAYERS, BYTES_PER_PLAYER)] = _key(
        1000, f"Number of players, up to {MOST_PLAYERS:,}. A network file or graph sets it"
    )
    steps: Annotated[Whole, Field(ge=1), _at_most(MOST_STEPS, BYTES_PER_STEP)] = _key(
        20000, f"Number of steps to play, up to {MOST_STEPS:,}"
    )
    habituation: Fraction = _key(0.01, "Rate μ at which players forget their best and worst payoff")
    noise: Real = _key(0.1, "Standard deviation of the noise in satisfaction, σ", ge=0, le=1e12)
    scale: Real = _key(
        8.0, "A player with satisfaction s < 0 acts with probability tanh(−s/scale)", gt=0, le=1e18
    )
    pot: Annotated[Literal["neighbours", "group"], _Word] = _key(
        "neighbours", "Whether a game's pot leaves out its centre's contribution, or includes it"
    )
    cooperators: Fraction = _key(0.0, "Fraction of players who start as cooperators")
    network: Annotated[Any, PlainValidator(initial_network)] = _key(
        "empty", f"Initial network: a file, or one of {', '.join(f'`{g}`' for g in GENERATORS)}"
    )
    edge_probability: Fraction = _key(0.05, "Probability of each edge", ("network", "erdos_renyi"))
    ring_degree: Whole = _key(
        4, "Even degree of the initial ring", ("network", "watts_strogatz"), ge=2, multiple_of=2
    )
    shortcut_probability: Fraction = _key(
        0.4, "Probability that an edge of the ring is a shortcut", ("network", "watts_strogatz")
    )
    attachments: Whole = _key(2, "Edges per new node", ("network", "barabasi_albert"), ge=1)
    degree: Whole = _key(
        4,
        "Number of neighbours that each player starts with: 4 or 8 on the square lattice",
        ("network", "square_lattice", "random_regular"),
        ge=1,
    )
    cost: Annotated[Literal["per_game", "per_player"], _Word] = _key(
        "per_game", "Whether a cooperator pays 1 into each game, or divides 1 among its games"
    )
    rewiring: Annotated[Literal["random", "triadic", "none"], _Word] = _key(
        "random", "Whether players link to anyone, link to neighbours' neighbours, or never rewire"
    )
    updating: Annotated[Literal["synchronous", "asynchronous"], _Word] = _key(
        "synchronous", "Whether all players update at once, or one random player after another"
    )
    changes: Annotated[Literal["independent", "one"], _Word] = _key(
        "independent",
        "Whether a dissatisfied player has separate chances to switch strategy, drop an edge and "
        "add an edge, or a single chance to make one of these changes, chosen at random",
    )
    loss_aversion: Real = _key(
        1.0, "Factor by which a shortfall from the aspiration outweighs a surplus", ge=1, le=1e6
    )
    space: Annotated[Literal["network", "lattice"], _Word] = _key(
        "network", "Whether players rewire a network, or move between the sites of a lattice"
    )
    density: Real = _key(0.5, "Fraction of sites with a player", ("space", "lattice"), gt=0, le=1)
    reach: Whole = _key(5, "Longest move, in sites", ("space", "lattice"), ge=1, le=MOST_PLAYERS)
    switching: Annotated[Any, _rule("switching")] = _key(
        "aspiration", "Rule for switching strategy: when dissatisfied, or by copying a neighbour"
    )
    temperature: Real = _key(
        0.5, "Noise K in the Fermi rule for copying", ("switching", "imitation"), ge=0, le=1e12
    )
    dropping: Annotated[Any, _rule("dropping")] = _key("random", "Rule for which neighbour to drop")
    adding: Annotated[Any, _rule("adding")] = _key("random", "Rule for choosing a new neighbour")
    earning: Annotated[Any, _rule("earning")] = _key("games", "Rule for a player's payoff")
    aspiring: Annotated[Any, _rule("aspiring")] = _key("greediness", "Rule for the aspiration")
    remembering: Annotated[Any, _rule("remembering")] = _key(
        "none", "Rule for what a player keeps in `world.memory`, for your other rules to read"
    )
    record_every: Whole = _key(
        1,
        "Number of steps that each row of the series averages over. The run itself is the same",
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

    @model_validator(mode="before")
    @classmethod
    def _take_keywords_from_rules(cls, values: dict[str, Any]) -> dict[str, Any]:
        chosen = {key: rule_value(key, values[key]) for key in RULE_KEYS if key in values}
        extra = keywords.keyword_values([*own_code_in(chosen).values()], values, DEFAULTS)
        refuse_unknown_keys(values, [*DEFAULTS, *extra])
        stated = {name: value for name, value in values.items() if name not in extra}
        return ({} if needs_greediness(values) else {"greediness": 0.0}) | stated | extra

    @model_validator(mode="after")
    def _refuse_idle_rules(self) -> Self:
        for key, code in own_code_in(vars(self)).items():
            if other := idled_by(key, vars(self)):
                raise InputError(
                    f"{key}: {code} means nothing with {other}: {getattr(self, other)}, which "
                    f"never calls it. Set {other}: {DEFAULTS[other]}, or {key}: {BUILT_IN[key][0]}."
                )
        return self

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
        for name in ("ring_degree", "attachments", "degree"):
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

    @model_validator(mode="after")
    def _refuse_what_is_not_regular(self) -> Self:
        side = math.isqrt(self.players)
        if self.network == "square_lattice" and self.degree not in (4, 8):
            raise InputError(f"degree: {self.degree} must be 4 or 8 with network: square_lattice.")
        if self.network == "square_lattice" and (side**2 != self.players or side < 3):
            nearest = " or ".join(str(each**2) for each in sorted({max(side, 3), side + 1}))
            raise InputError(
                f"players: {self.players} must be a square, 9 or more, with network: "
                f"square_lattice. Use {nearest}."
            )
        if self.network == "random_regular" and self.players * self.degree % 2:
            raise InputError(
                f"degree: {self.degree} with players: {self.players} leaves an edge with one end. "
                "Make one of them even."
            )
        return self

    @property
    def needs_greediness(self) -> bool:
        """Whether any decision depends on greediness."""
        return needs_greediness(vars(self))

    @property
    def rule_keywords(self) -> dict[str, Any]:
        return dict(self.model_extra or {})

    def own_rules(self) -> dict[str, OwnRule]:
        return {
            key: OwnRule(key, code, keywords.call_keywords(code, self.rule_keywords))
            for key, code in own_code_in(vars(self)).items()
        }

    def uses(self, name: str) -> bool:
        """Whether this parameter has an effect, as `density` has only on the lattice."""
        return name not in NEEDS or getattr(self, NEEDS[name][0]) in NEEDS[name][1:]

    def initial_edges(self) -> int:
        """The expected number of edges at the start."""
        if isinstance(self.network, GivenNetwork):
            return len(self.network.edges)
        mean_degree = {
            "empty": 0,
            "complete": self.players - 1,
            "erdos_renyi": self.edge_probability * (self.players - 1),
            "watts_strogatz": self.ring_degree,
            "barabasi_albert": 2 * self.attachments,
            "square_lattice": self.degree,
            "random_regular": self.degree,
        }[self.network]
        return round(self.players * mean_degree / 2)

    def in_use(self) -> dict[str, Any]:
        """The parameters that have an effect, as keywords that would give these again."""
        return {name: value for name, value in self if self.uses(name)}

    def lasting(self, steps: int) -> Self:
        """The same parameters with this number of steps."""
        return self.model_copy(update={"steps": steps})

    def __eq__(self, other: object) -> bool:
        """Compare by value, whether a parameter was stated or left at its default."""
        return isinstance(other, Parameters) and dict(self) == dict(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """Give a pickle from an earlier release the defaults of the parameters added since."""
        super().__setstate__(state | {"__dict__": DEFAULTS | state["__dict__"]})

    def torus(self) -> Torus:
        return Torus.holding(self.players, self.density, self.reach)

    def rules(self) -> Rules:
        """What the engines need in a step. A field with a parameter's name gets its value."""
        imitates, rewires = self.switching == "imitation", self.rewiring != "none"
        return Rules(
            **{name: getattr(self, name) for name in Rules._fields if name in DEFAULTS},
            centre_in_pot=self.pot == "group",
            cost_per_player=self.cost == "per_player",
            rewires=rewires,
            triadic=self.rewiring == "triadic",
            one_change=self.changes == "one",
            largest_sum=2.0 ** self.players.bit_length(),
            imitates=imitates,
            on_lattice=self.space == "lattice",
            only_imitates=imitates and not (rewires or own_code_in(vars(self))),
        )


DEFAULTS = {name: info.default for name, info in Parameters.model_fields.items()}
# Parameters that mean something only when another has certain values: (that other, *its values).
NEEDS: dict[str, Any] = {
    name: needs
    for name, info in Parameters.model_fields.items()
    if (needs := info.json_schema_extra["needs"])  # type: ignore[index]
}
