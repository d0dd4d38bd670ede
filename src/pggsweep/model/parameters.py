"""The parameters of one run: the model's keys, completed and checked together."""

import functools
from collections.abc import Callable
from typing import Any, Self

from pydantic import model_validator

from pggsweep.errors import InputError
from pggsweep.model import checks, combinations, meant, missing, strategies
from pggsweep.model.given_network import GivenNetwork
from pggsweep.model.hypergraph import GivenGroups
from pggsweep.model.keys import (
    DEFAULTS,
    GAME_KEYS,
    GENERATORS,
    NEEDS,
    Fraction,
    Keys,
    groups_value,
    initial_network,
)
from pggsweep.model.lattice import Torus
from pggsweep.model.own_rules import (
    COPYING,
    RULE_KEYS,
    mentions,
    needs_greediness,
    own_code_in,
    rule_value,
)
from pggsweep.model.rules import Rules
from pggsweep.model.strategies import GAMES, INITIAL
from pggsweep.user_code import OwnCode, OwnRule, keywords
from pggsweep.validation import checked


class Parameters(Keys):
    """Everything but the seed that decides a run.

    Its extra fields are the keywords of the game and of own rules, and the keys `initial_X`. If a
    rule has taken the name of a key, the attribute is the built-in key, at its default, and
    iterating gives the rule's value last.
    """

    @model_validator(mode="wrap")
    @classmethod
    def _complete_and_check(cls, given: dict[str, Any], build: Callable[[Any], Self]) -> Self:
        given = given | _rules_in(given, [key for key in RULE_KEYS if key not in GAME_KEYS])
        stated = combinations.built_in(given)
        stated |= _rules_in(stated, RULE_KEYS)
        game = combinations.game_in(stated)
        functions = [*combinations.functions_in(stated).values()]
        if any(isinstance(given.get(key), OwnCode) for key in GAME_KEYS) or game != "public_goods":
            combinations.refuse_clashes(functions, strategies.strategies_of(game))
        extra = keywords.keyword_values(functions, given, combinations.NOT_FOR_KEYWORDS)
        shared = {name: extra.pop(name) for name in combinations.SHARED if name in extra}
        initial = combinations.initial_keys(game)
        meant.refuse_unknown_keys(given, [*DEFAULTS, *extra, *initial], functions)
        extra |= {key: checked(key, Fraction, stated[key]) for key in initial if key in stated}
        fields = {name: value for name, value in stated.items() if name not in extra}
        p = build(_completed(fields, game, shared, any(key in stated for key in initial)))
        object.__setattr__(p, "__pydantic_extra__", extra)
        if p.uses_game_keys:
            combinations.refuse_clashes(functions, p.strategies, p.uses_later_keys)
        checks.check(p, stated)
        if "greediness" not in stated and p.needs_greediness:
            raise missing.greediness([p], stated)
        return p

    @property
    def needs_greediness(self) -> bool:
        """Whether any decision depends on greediness."""
        return needs_greediness(vars(self))

    @property
    def uses_game_keys(self) -> bool:
        """Whether it asks for more than the paper's game under aspiration or imitation."""
        return combinations.uses_game_keys(dict(self))

    @property
    def uses_later_keys(self) -> bool:
        """Whether it asks for listed groups, an own rewiring rule or invasions."""
        return combinations.uses_later_keys(vars(self))

    @property
    def lists_groups(self) -> bool:
        """Whether the groups are random or given, and the network follows from them."""
        return combinations.lists_groups(self.groups)

    @property
    def given(self) -> GivenNetwork | GivenGroups | None:
        """The user's network or groups, which name the players."""
        return next((each for each in (self.network, self.groups) if type(each) is not str), None)

    @property
    def starts_from_graph(self) -> bool:
        """Whether the user's graph gives each player its first strategy."""
        return isinstance(self.network, GivenNetwork) and self.network.is_a_start

    @property
    def needs_counts(self) -> bool:
        """Whether an engine has to count the strategies in each group."""
        reads = any(
            mentions(c, "strategy", "winnings_as") for c in own_code_in(vars(self)).values()
        )
        return reads or combinations.uses_game_keys(vars(self))

    @property
    def strategies(self) -> tuple[str, ...]:
        """The strategies' names. A strategy's number is its place here."""
        return strategies.strategies_of(self.game)

    @property
    def share_names(self) -> tuple[str, ...]:
        """The strategies whose shares are recorded. `public_goods` records only cooperation."""
        return () if self.game == "public_goods" else self.strategies

    @property
    def cooperates(self) -> list[bool]:
        """For each strategy, whether it counts as cooperating."""
        return [name in self.cooperating.split("+") for name in self.strategies]

    @property
    def invading(self) -> tuple[int, int]:
        """The numbers of the invader's strategy and of the residents'."""
        return self.strategies.index(self.invader), self.strategies.index(self.resident)

    @property
    def initial(self) -> dict[str, float]:
        """The values of the keys `initial_X`, by X."""
        given = combinations.built_in(dict(self))
        return {name: given[INITIAL + name] for name in self.strategies if INITIAL + name in given}

    def initial_counts(self) -> list[int]:
        """How many players start with each strategy, unless a start gives each its own."""
        if self.invasions:  # only the preflight check plays from this state, which mixes the two
            halves = {self.invader: self.players // 2, self.resident: (self.players + 1) // 2}
            return [halves.get(name, 0) for name in self.strategies]
        if self.game == "public_goods" and self.cooperators is not None:
            cooperators = round(self.cooperators * self.players)
            return [cooperators, self.players - cooperators]
        shares = strategies.initial_shares(
            self.strategies, self.initial, self.cooperating, self.cooperators
        )
        return strategies.initial_counts(self.players, shares)

    @property
    def rule_keywords(self) -> dict[str, Any]:
        """The keywords of the game and of own rules, except those that are keys as well."""
        initial = {INITIAL + name for name in self.initial}
        return {k: v for k, v in (self.model_extra or {}).items() if k not in initial}

    def own_code(self) -> dict[str, OwnCode]:
        """The user's functions: own rules, and an own game."""
        return {key: value for key, value in vars(self).items() if isinstance(value, OwnCode)}

    def own_rules(self) -> dict[str, OwnRule]:
        return {key: self._bound(key, code) for key, code in own_code_in(vars(self)).items()}

    def game_function(self) -> OwnRule | None:
        """The game with its keywords, or None if payoffs follow from each player's contribution."""
        spread = (self.groups == "edges" or self.lists_groups) and self.cost == "per_player"
        if self.game == "public_goods" and (self.groups == "neighbourhoods" or spread):
            return None
        return self._bound("game", strategies.function_of(self.game))

    def _bound(self, key: str, code: OwnCode) -> OwnRule:
        return OwnRule(key, code, keywords.call_keywords(code, dict(self)))

    def game_numbers(self) -> list[float]:
        """The values of the game's numeric keywords in its own order, apart from synergy."""
        game = self.game_function()
        values = [
            value for name, value in (game.keywords if game else {}).items() if name != "synergy"
        ]
        return [float(value) for value in values if type(value) in (int, float)]

    @property
    def unused_keys(self) -> dict[str, tuple[str, str]]:
        """The keys without effect, as `combinations.unused_keys` gives them."""
        values = vars(self) | {"network": self.network if self.network in GENERATORS else "file"}
        values["groups"] = self.groups if isinstance(self.groups, str) else "file"
        return _unused_keys(*(values[key] for key in _DECIDING))

    def uses(self, name: str) -> bool:
        """Whether this parameter has an effect, as `density` has only on the lattice."""
        return name not in self.unused_keys

    def initial_edges(self) -> int:
        """The expected number of edges at the start."""
        if isinstance(self.network, GivenNetwork):
            return len(self.network.edges)
        if isinstance(self.groups, GivenGroups):
            return self.groups.most_edges
        if self.memberships and self.group_size:
            degree = min(self.memberships * (self.group_size - 1), self.players - 1)
            return self.players * degree // 2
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
        unused = self.unused_keys
        return {name: value for name, value in self if name not in unused}

    def lasting(self, steps: int) -> Self:
        """The same parameters with this number of steps."""
        return self.model_copy(update={"steps": steps})

    def __eq__(self, other: object) -> bool:
        """Compare by value, whether a parameter was stated or left at its default."""
        return isinstance(other, Parameters) and self._compared() == other._compared()

    def _compared(self) -> dict[str, Any]:
        return {name: keywords.told_apart(value) for name, value in self}

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """Give a pickle from an earlier release the defaults of the parameters added since."""
        super().__setstate__(state | {"__dict__": DEFAULTS | state["__dict__"]})

    def torus(self) -> Torus:
        return Torus.holding(self.players, self.density, self.reach)

    def rules(self) -> Rules:
        """What the engines need in a step. A field with a parameter's name gets its value."""
        copies, rewires = self.switching in COPYING, self.rewiring in ("random", "triadic")
        only_copies = copies and not (rewires or own_code_in(vars(self)))
        largest_sum = 2.0 ** self.players.bit_length()
        imitates_by_contributions = self.switching == "imitation" and not self.game_function()
        return Rules(
            **{name: getattr(self, name) for name in Rules._fields if name in DEFAULTS},
            centre_in_pot=self.pot == "group",
            cost_per_player=self.cost == "per_player",
            in_neighbourhoods=self.groups == "neighbourhoods",
            on_edges=self.groups == "edges",
            in_listed_groups=self.lists_groups,
            takes_mean=self.scoring == "mean",
            rewires=rewires,
            triadic=self.rewiring == "triadic",
            one_change=self.changes == "one",
            largest_sum=largest_sum,
            rounding=self.synergy * largest_sum * 2.0**-51,
            relative_tie=0.0 if imitates_by_contributions else 1e-9,
            copies=copies,
            imitates=self.switching == "imitation",
            copies_best=self.switching == "best",
            birth_death=self.switching == "birth_death",
            on_lattice=self.space == "lattice",
            only_copies=only_copies,
            can_freeze=only_copies and self.mutation == 0,
        )


_DECIDING = (*{other for needs in NEEDS.values() for other in needs}, *RULE_KEYS, "invasions")


@functools.lru_cache(maxsize=16)  # planning a sweep asks several times for each cell
def _unused_keys(*deciding: Any) -> dict[str, tuple[str, str]]:
    return combinations.unused_keys(dict(zip(_DECIDING, deciding, strict=True)))


def _rules_in(given: dict[str, Any], keys: Any) -> dict[str, Any]:
    return {key: rule_value(key, given[key]) for key in keys if given.get(key) is not None}


def _completed(
    stated: dict[str, Any], game: "str | OwnCode", shared: dict[str, Any], has_initial: bool
) -> dict[str, Any]:
    """Add the defaults that depend on other keys. `shared` are keywords that are keys as well."""
    values = dict(stated)
    if isinstance(network := initial_network(values.get("network", "empty")), GivenNetwork):
        if len(network.names) < 2:
            raise InputError(f"network: {network} has {len(network.names)} nodes; give 2 or more.")
        values.setdefault("players", len(network.names))
    if isinstance(groups := groups_value(values.get("groups", "own")), GivenGroups):
        if not len(groups.hypergraph.size):
            raise InputError(
                f"groups: {groups} has no group of two or more players, so no game would be "
                "played. Give one that has."
            )
        values.setdefault("players", len(groups.names))
    if isinstance(game, OwnCode) and "groups" not in values:
        raise InputError(
            f"groups is missing, and game: {game} has no default for it, as the choice changes the "
            "model. Give groups: neighbourhoods, own, edges, random or a file."
        )
    values.setdefault("groups", GAMES.get(str(game)))
    text = values.get("cooperating")
    values["cooperating"] = strategies.cooperating_in(game, None if text is None else str(text))
    if game != "public_goods" or has_initial:
        values.setdefault("cooperators", None)
    if game != "public_goods":
        values.setdefault("synergy", shared.get("synergy", 0.0))
    if "temperature" in shared and "temperature" not in values:
        _refuse_two_temperatures(shared["temperature"], values)
        values["temperature"] = shared["temperature"]
    if values.get("switching") in ("death_birth", "birth_death") or "invasions" in values:
        values.setdefault("updating", "asynchronous")
    is_fixed = combinations.lists_groups(groups) or "invasions" in values
    fixed = {"rewiring": "none"} if is_fixed else {}  # the checks refuse another value
    values = fixed | values
    if "invasions" in values:
        values |= strategies.invader_and_resident(game, *map(values.get, ("invader", "resident")))
        checks.refuse_aspiration(values)
    values.setdefault("greediness", 0.0)
    return values


def _refuse_two_temperatures(default: Any, values: dict[str, Any]) -> None:
    if values.get("switching") == "imitation" and default != DEFAULTS["temperature"]:
        raise InputError(
            f"temperature has the defaults {default} in your function and "
            f"{DEFAULTS['temperature']} in imitation, which share it. Give temperature a value."
        )
