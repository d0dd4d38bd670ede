"""The keys of the model, each with its default, its limits and its meaning."""

import functools
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator

from pggsweep.errors import InputError
from pggsweep.model import conditions as when
from pggsweep.model.given_network import GivenNetwork
from pggsweep.model.hypergraph import GivenGroups
from pggsweep.model.own_rules import OWN, rule_value
from pggsweep.model.strategies import as_name, game_value
from pggsweep.validation import Real, Whole, any_case, did_you_mean

MOST_PLAYERS = 1_000_000
MOST_STEPS = 10_000_000
MOST_INITIAL_EDGES = 20_000_000
MOST_MEMBERSHIPS = 50_000_000
MOST_INVASIONS = 10**15
MOST_SITES = 100_000_000

GENERATORS = (
    "empty",
    "complete",
    "erdos_renyi",
    "watts_strogatz",
    "barabasi_albert",
    "square_lattice",
    "random_regular",
)
GROUPS_OF_THE_NETWORK = ("neighbourhoods", "own", "edges")
GROUPINGS = (*GROUPS_OF_THE_NETWORK, "random")

_Word = BeforeValidator(any_case)
_Strategy = Annotated[str, AfterValidator(as_name)]
Seed = Annotated[Whole, Field(ge=0, le=2**63 - 1)]
Fraction = Annotated[Real, Field(ge=0, le=1)]


def initial_network(value: Any) -> "str | GivenNetwork":
    if isinstance(value, GivenNetwork):
        return value
    if isinstance(value, str) and any_case(value) in GENERATORS:
        return any_case(value)
    raise InputError(
        f"network: {str(value)!r} is neither a generator nor a file that exists."
        f"{did_you_mean(str(value), GENERATORS)} Give a path or one of {', '.join(GENERATORS)}."
    )


def groups_value(value: Any) -> "str | GivenGroups":
    if isinstance(value, GivenGroups):
        return value
    if isinstance(value, str) and any_case(value) in GROUPINGS:
        return any_case(value)
    raise InputError(
        f"groups: {str(value)!r} is neither a kind of groups nor a file that exists."
        f"{did_you_mean(str(value), GROUPINGS)} Give a path or one of {', '.join(GROUPINGS)}."
    )


def _key(
    default: Any,
    meaning: str,
    needs: dict[str, str] | None = None,
    read_if: Sequence[when.Condition] = (),
    mistaken_for: str = "",
    **limits: Any,
) -> Any:
    """Declare a key.

    `needs` maps other keys to the values, with spaces between them, under which this one is used.
    Otherwise it is refused. Unless all of `read_if` hold, it is accepted with a warning. Either
    message suggests the first key of `mistaken_for` that the run uses.
    """
    facts: Any = {
        "needs": {other: tuple(values.split()) for other, values in (needs or {}).items()},
        "read_if": tuple(read_if),
        "mistaken_for": tuple(mistaken_for.split()),
    }
    return Field(default, description=meaning, json_schema_extra=facts, **limits)


def _rule(key: str) -> PlainValidator:
    return PlainValidator(functools.partial(rule_value, key))


class Keys(BaseModel):
    """The keys of a study, the flags and their help all follow from these fields."""

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)

    synergy: Real = _key(
        ...,
        "Factor r by which a game multiplies its pot. `public_goods` needs one from 1 to 1e6. "
        "With other games, you may leave it out",
        read_if=[when.GAMES_PAY],
    )
    greediness: Fraction = _key(
        ...,
        "Where a player's aspiration lies between its worst (0) and best (1) remembered payoff, α. "
        "You may leave it out if it is not read",
        read_if=[when.BUILT_IN_ASPIRATION],
    )
    players: Annotated[Whole, Field(ge=2)] = _key(
        1000, f"Number of players, up to {MOST_PLAYERS:,}. A network or groups that you give set it"
    )
    steps: Annotated[Whole, Field(ge=1)] = _key(
        20000, f"Number of steps to play, up to {MOST_STEPS:,}"
    )
    habituation: Fraction = _key(
        0.01,
        "Rate μ at which players forget their best and worst payoff",
        read_if=[when.BEST_AND_WORST],
    )
    noise: Real = _key(
        0.1,
        "Standard deviation of the noise in satisfaction, σ",
        read_if=[when.DISSATISFIED_ACT],
        mistaken_for="temperature selection mutation",
        ge=0,
        le=1e12,
    )
    scale: Real = _key(
        8.0,
        "A player with satisfaction s < 0 acts with probability tanh(−s/scale)",
        read_if=[when.DISSATISFIED_ACT],
        mistaken_for="temperature selection",
        gt=0,
        le=1e18,
    )
    pot: Annotated[Literal["neighbours", "group"], _Word] = _key(
        "neighbours",
        "Whether a game's pot leaves out its centre's contribution, or includes it",
        {"game": "public_goods", "groups": "neighbourhoods"},
        read_if=[when.GAMES_PAY],
    )
    cooperators: Real | None = _key(
        0.0,
        "Fraction of players who start as cooperators. Games other than `public_goods` start with "
        "equal shares by default. To set the share of one strategy, such as L, give `initial_L`",
        read_if=[when.RANDOM_START],
        ge=0,
        le=1,
    )
    network: Annotated[Any, PlainValidator(initial_network)] = _key(
        "empty",
        f"Initial network: a file, or one of {', '.join(f'`{g}`' for g in GENERATORS)}",
        {"groups": " ".join(GROUPS_OF_THE_NETWORK)},
    )
    edge_probability: Fraction = _key(
        0.05,
        "Probability of each edge, which is the mean degree / (players − 1)",
        {"network": "erdos_renyi"},
        mistaken_for="shortcut_probability",
    )
    ring_degree: Whole = _key(
        4,
        "Even degree of the initial ring",
        {"network": "watts_strogatz"},
        mistaken_for="degree",
        ge=2,
        multiple_of=2,
    )
    shortcut_probability: Fraction = _key(
        0.4, "Probability that an edge of the ring is a shortcut", {"network": "watts_strogatz"}
    )
    attachments: Whole = _key(
        2, "Edges per new node, which is half the mean degree", {"network": "barabasi_albert"}, ge=1
    )
    degree: Whole = _key(
        4,
        "Number of neighbours that each player starts with: 4 or 8 on the square lattice",
        {"network": "square_lattice random_regular"},
        mistaken_for="ring_degree attachments edge_probability",
        ge=1,
    )
    cost: Annotated[Literal["per_game", "per_player"], _Word] = _key(
        "per_game",
        "Whether a cooperator pays 1 into each game, or divides 1 among its games",
        {"game": "public_goods"},
        read_if=[when.SEVERAL_GROUPS, when.GAMES_PAY],
    )
    rewiring: Annotated[Any, _rule("rewiring")] = _key(
        "random",
        "Whether dissatisfied players link to anyone or to neighbours' neighbours, nobody rewires, "
        "or your rule decides. Random or listed groups, and invasions, have `none`",
    )
    updating: Annotated[Literal["synchronous", "asynchronous"], _Word] = _key(
        "synchronous",
        "Whether all players update at once, or one random player after another. "
        "`death_birth` is asynchronous by default, and `birth_death` always",
    )
    changes: Annotated[Literal["independent", "one"], _Word] = _key(
        "independent",
        "Whether a dissatisfied player has separate chances to switch strategy, drop an edge and "
        "add an edge, or a single chance to make one of these changes, chosen at random",
    )
    loss_aversion: Real = _key(
        1.0,
        "Factor by which a shortfall from the aspiration outweighs a surplus",
        read_if=[when.SATISFACTION],
        ge=1,
        le=1e6,
    )
    space: Annotated[Literal["network", "lattice"], _Word] = _key(
        "network", "Whether players rewire a network, or move between the sites of a lattice"
    )
    density: Real = _key(0.5, "Fraction of sites with a player", {"space": "lattice"}, gt=0, le=1)
    reach: Whole = _key(5, "Longest move, in sites", {"space": "lattice"}, ge=1, le=MOST_PLAYERS)
    switching: Annotated[Any, _rule("switching")] = _key(
        "aspiration",
        "Rule for switching strategy: when dissatisfied, or by copying a neighbour",
        {"choosing": "none"},
    )
    temperature: Real = _key(
        0.5,
        "Noise K in the Fermi rule for copying, which is 1 / the strength of selection",
        {"switching": "imitation"},
        mistaken_for="selection",
        ge=0,
        le=1e12,
    )
    dropping: Annotated[Any, _rule("dropping")] = _key(
        "random", "Rule for which neighbour to drop", read_if=[when.DROPS]
    )
    adding: Annotated[Any, _rule("adding")] = _key(
        "random", "Rule for choosing a new neighbour", read_if=[when.ADDS]
    )
    earning: Annotated[Any, _rule("earning")] = _key("games", "Rule for a player's payoff")
    aspiring: Annotated[Any, _rule("aspiring")] = _key(
        "greediness", "Rule for the aspiration", read_if=[when.SATISFACTION]
    )
    remembering: Annotated[Any, _rule("remembering")] = _key(
        "none",
        "Rule for what a player keeps in `world.memory`, for your other rules to read",
        read_if=[when.MEMORY],
    )
    record_every: Whole = _key(
        1,
        "Number of steps that each row of the series averages over. The run itself is the same",
        ge=1,
        le=MOST_STEPS,
    )
    game: Annotated[Any, PlainValidator(game_value)] = _key(
        "public_goods", "The game that each group plays. Its keywords are parameters too"
    )
    groups: Annotated[Any, PlainValidator(groups_value)] = _key(
        "neighbourhoods",
        "The groups that pay a player: its own neighbourhood and each neighbour's, its own only, "
        "each of its edges, fixed random groups, or those in a file. A built-in game has a "
        "default, and your own game needs a value",
    )
    group_size: Whole | None = _key(
        None,
        "Size of each random group. With `own`, a player gets the mean over all groups of this "
        "size that it can form with its neighbours",
        {"groups": "own random"},
        read_if=[when.GROUPS_MATTER],
        ge=2,
        le=MOST_PLAYERS,
    )
    scoring: Annotated[Literal["sum", "mean"], _Word] = _key(
        "sum",
        "Whether a player's payoff is the sum or the mean of what its groups pay",
        read_if=[when.SEVERAL_GROUPS, when.GAMES_PAY],
    )
    cooperating: str = _key(
        "C",
        "The strategies that count as cooperators, such as `C+M`. By default the game's first, and "
        "`C+M` in `peer_punishment`",
        read_if=[when.COOPERATION],
    )
    choosing: Annotated[Any, _rule("choosing")] = _key(
        "none", "Rule that returns the strategy to play, in place of `switching`"
    )
    selection: Real = _key(
        0.1,
        "Strength of selection: a player is copied in proportion to exp(selection × payoff)",
        {"switching": "death_birth birth_death"},
        mistaken_for="temperature",
        ge=0,
    )
    mutation: Fraction = _key(
        0.0, "Chance that a player who updates takes another strategy at random, whatever its rule"
    )
    switching_rate: Fraction = _key(
        1.0, "Chance that an update concerns the strategy at all, mutation included"
    )
    memberships: Whole | None = _key(
        None, "Number of groups that each player is in", {"groups": "random"}, ge=1
    )
    rewiring_rate: Fraction = _key(
        1.0,
        "Chance that an update calls your rewiring rule",
        {"rewiring": OWN},
        mistaken_for="shortcut_probability",
    )
    invasions: Whole | None = _key(
        None,
        "In a study, count how many of so many single invaders take over, in place of each run",
        ge=1,
        le=MOST_INVASIONS,
    )
    invader: _Strategy | None = _key(
        None, "The strategy of the one invader. By default the game's first"
    )
    resident: _Strategy | None = _key(
        None, "The strategy that it invades. By default the game's second"
    )


def _declared(fact: str) -> dict[str, Any]:
    """One argument of `_key`, for each key that has it."""
    facts: Any = {name: info.json_schema_extra for name, info in Keys.model_fields.items()}
    return {name: each[fact] for name, each in facts.items() if each[fact]}


DEFAULTS = {name: info.default for name, info in Keys.model_fields.items()}
# For each key that has an effect only sometimes: the values that other keys must have for that.
NEEDS = _declared("needs")
READ_IF: dict[str, tuple[when.Condition, ...]] = _declared("read_if")
MISTAKEN_FOR: dict[str, tuple[str, ...]] = _declared("mistaken_for")
INVASION_KEYS = ("invasions", "invader", "resident")
# These keys were added after own games, so a user's game may have a keyword of the same name.
LATER_KEYS = ("memberships", "rewiring_rate", *INVASION_KEYS)
# These keys were added after own rules, so a user's rule may have a keyword of the same name.
GAME_KEYS = (
    *("game", "groups", "group_size", "scoring", "cooperating"),
    *("choosing", "selection", "mutation", "switching_rate", *LATER_KEYS),
)
# The game decides the defaults of these keys. DEFAULTS holds those of `public_goods`.
BY_GAME = ("groups", "cooperating")
