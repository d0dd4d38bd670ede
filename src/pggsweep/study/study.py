"""The definition of a study: its keys, and what follows from their values."""

import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, field_validator

from pggsweep.errors import InputError
from pggsweep.model import combinations, meant, measures
from pggsweep.model.keys import BY_GAME, DEFAULTS, GAME_KEYS, LATER_KEYS, Seed
from pggsweep.model.parameters import Parameters
from pggsweep.model.strategies import SHARE, as_name, strategies_of
from pggsweep.runs.labels import label
from pggsweep.study import (
    boundary_keys,
    checks,
    extra_measures,
    functions,
    group_inputs,
    inputs,
    invasion_keys,
)
from pggsweep.study.values import MOST_RUNS, distinct, is_several, listed
from pggsweep.user_code import OwnCode
from pggsweep.validation import Real, Whole, any_case, validated

NOT_IN_NAMES = re.compile(r"[^\w .,+=()&-]")
CELL_KEYS = ("synergy", "greediness")  # they are in the path of a run, as 0 if it has none
DIRECTIONS = ("up", "down")
SURVIVORS = ("survivors", "survivors_agreement")  # columns
SHARE_FIGURES = ("shares", "shares_over_time", "simplex")
_Count = Annotated[Whole, Field(ge=1)]


def _as_text(value: Any) -> Any:
    return unicodedata.normalize("NFC", str(value)) if type(value) in (str, int, float) else value


class Options(BaseModel, frozen=True):
    """The keys of a study that are not parameters of the model."""

    name: Annotated[str, BeforeValidator(_as_text)] = "study"
    seeds: tuple[int, ...] = tuple(range(5))
    window: _Count = measures.WINDOW
    snapshots: tuple[int, ...] = measures.SNAPSHOT_TIMES
    axes: tuple[str, ...] = ()
    paper: bool = False
    long_claims: bool = False
    boundary: bool = False  # `StudyDefinition.boundary_along` has the number that is searched
    boundary_of: Annotated[str, AfterValidator(as_name)] | None = None
    boundary_tolerance: Annotated[Real, Field(gt=0)] = 0.1
    engine: Annotated[Literal["compiled", "numpy"], BeforeValidator(any_case)] = "compiled"
    network_columns: Any = None
    group_columns: Any = None
    ramp: str | None = None
    measure_at: tuple[int, ...] | Literal["all"] = ()

    @field_validator("name")
    @classmethod
    def _is_a_folder_of_its_own(cls, name: str) -> str:
        if name.lower() in ("runs", "readme.md"):
            raise ValueError("is taken under results/. Choose another name")
        if NOT_IN_NAMES.search(name) or not re.fullmatch(r"\w(.{0,78}[^ .])?", name):
            raise ValueError(
                "must be a plain folder name of up to 80 characters: a letter or digit first, "
                "then letters, digits, spaces or _ - . , + = ( ) &"
            )
        return name

    @field_validator("seeds", mode="before")
    @classmethod
    def _count_or_list(cls, given: Any) -> tuple[int, ...]:
        if is_several(given):
            return distinct("seeds", Seed, given)
        (count,) = distinct("seeds", _Count, given)
        if count > MOST_RUNS:
            raise ValueError(f"is over the limit of {MOST_RUNS:,} runs. Use fewer")
        return tuple(range(count))

    @field_validator("snapshots", mode="before")
    @classmethod
    def _times(cls, given: Any) -> tuple[int, ...]:
        return distinct("snapshots", _Count, given)

    @field_validator("measure_at", mode="before")
    @classmethod
    def _times_or_all(cls, given: Any) -> tuple[int, ...] | str:
        if isinstance(given, str) and any_case(given) == "all":
            return "all"
        return () if _is_empty(given) else distinct("measure_at", _Count, given)

    @field_validator("axes", mode="before")
    @classmethod
    def _two_parameters(cls, given: Any) -> tuple[str, ...]:
        axes = () if _is_empty(given) else distinct("axes", str, given)
        if len(axes) not in (0, 2):
            raise ValueError("must be two different parameters, such as [synergy, noise]")
        return axes


KEYS = (*DEFAULTS, *Options.model_fields, "measures", "start")
MEANINGS = {
    "name": "The study's folder under `results/`. For a study file, the default is its name",
    "seeds": "Seeds to run in each cell: a count (5 means 0 to 4), a list or a range",
    "window": "Number of steps that a snapshot averages over",
    "snapshots": "Times at which the tables summarise the runs: any step up to 100, then multiples "
    "of 10. Times beyond `steps` are dropped, and the last step is added",
    "axes": "The two parameters on the figures' x and y axes. By default they are synergy and "
    "greediness if both vary, and otherwise the first two that vary",
    "paper": "Whether to draw the paper's figures and check its claims",
    "long_claims": "Whether to check the paper's long-term claims, which needs over 20,000 steps",
    "boundary": "The number, such as `temptation`, along which to search for the value at which "
    "half of the runs reach cooperation. `true` means synergy",
    "boundary_of": "A strategy. The search then looks for the value at which it survives in half "
    "of the runs. With `invasions` it is `fixation`: the value at which that crosses 1 / players",
    "boundary_tolerance": "Half-width of the 95% interval at which the boundary search stops. For "
    "other numbers than synergy, the default is a hundredth of the range",
    "engine": "The engine that plays the runs. `numpy` gives the same runs, about 100 times "
    "slower, and thousands of times slower if they are asynchronous",
    "network_columns": "How to read a network table: the two columns that hold an edge's ends, "
    "such as `[2, 3]`, or one of `matrix`, `adjacency` and `cliques`",
    "group_columns": "How to read a table of groups. A table that could be read in several ways "
    "is refused, with the values that it could mean",
    "ramp": "A parameter whose values each seed goes up and then down through, keeping its state",
    "measure_at": "Times to take `measures` besides the last step, or `all` for every snapshot",
    "measures": "Further measures to take of each run: built-in names, or `file.py:function`",
    "start": "A graph file whose nodes have their `strategy`, or several. Each run starts from "
    "that network and those strategies",
}


@dataclass(frozen=True)
class StudyDefinition:
    """A checked study: the parameters to sweep, the options, and the measures to take."""

    grid: dict[str, tuple[Any, ...]]  # the parameters that the study states, in its order
    options: Options
    measures: dict[str, str | OwnCode]  # by the name of its column
    stated: tuple[str, ...]  # the same parameters, less a synergy or greediness that was left out
    boundary_name: str | None = None  # the value of `boundary`, unless that is true or false

    @classmethod
    def of(cls, keys: dict[str, Any]) -> Self:
        """Build a study, checking each key and value. `Plan` checks each cell's parameters."""
        called = functions.loaded(keys)
        shadowed = combinations.taken_names(functions.own(called))
        keys = {k: v for k, v in keys.items() if v is not None or k not in KEYS or k in shadowed}
        kinds, games = functions.kinds_of_keys(called), called.get("game", ["public_goods"])
        meant.refuse_unknown_keys(keys, [*KEYS, *kinds], functions.own(called))
        if counts := "invasions" in keys.keys() - shadowed:
            invasion_keys.refuse_start(keys)
        keys = _with_inputs(keys | called, games, kinds.keys() - DEFAULTS.keys() | shadowed)
        grid = {k: distinct(k, kinds[k], given) for k, given in keys.items() if k in kinds}
        given, stated = keys.pop("measures", ()), tuple(grid)
        others = {key: keys[key] for key in keys if key not in grid}
        if searched := boundary_keys.name_in(others.get("boundary"), kinds):
            others = boundary_keys.defaults(searched, grid) | others | {"boundary": True}
        options = validated(Options, others)
        if counts and options.boundary and options.boundary_of is None:
            options = options.model_copy(update={"boundary_of": invasion_keys.FIXATION})
        if "synergy" not in grid and "public_goods" in games:
            raise InputError("synergy is missing. Add a line such as synergy: [3, 4, 5]")
        grid = grid | {name: (0.0,) for name in CELL_KEYS if name not in grid}
        for name in options.axes:
            if name not in grid:
                raise InputError(f"axes: {name} has no values in this study. Give it some.")
        study = cls(grid, options, {}, stated, searched)
        if study._reserves_game_names:
            combinations.refuse_clashes(
                functions.own(called), study.strategies, study._reserves_all_keys
            )
            if "survivors_agreement" in study.swept:
                raise InputError(
                    "survivors_agreement is a column of cells.csv. Rename the keyword."
                )
        if counts:
            invasion_keys.check(study, has_measures=not _is_empty(given))
        if not _is_empty(given):
            study = replace(study, measures=extra_measures.named(given, study._names_in_use(kinds)))
        checks.check(study)
        return study

    @staticmethod
    def default_keys() -> dict[str, Any]:
        """Return the default of each key, in the form that `keys` uses."""
        return (
            {k: [v] for k, v in DEFAULTS.items() if k not in (*CELL_KEYS, *BY_GAME)}
            | Options().model_dump(mode="json")
            | {"measures": []}
        )

    def values(self, name: str) -> tuple[Any, ...]:
        """Return a parameter's values in this study, or its default if it is not stated."""
        if name == "direction":
            return DIRECTIONS
        return self.grid[name] if name in self.grid else (DEFAULTS[name],)

    @property
    def runs(self) -> int:
        cells = math.prod(map(len, self.grid.values())) * (2 if self.options.ramp else 1)
        return cells * len(self.options.seeds)

    @property
    def swept(self) -> list[str]:
        """The names of the parameters that tell cells apart."""
        varying = [name for name, values in self.grid.items() if len(values) > 1]
        names = list(dict.fromkeys([*self._cell_columns, *varying, *self.options.axes]))
        return [*names, "direction"] if self.options.ramp else names

    @property
    def _cell_columns(self) -> list[str]:
        """Synergy and greediness, if stated. A study of the paper's model always has both."""
        return [name for name in CELL_KEYS if name in self.stated or not self.uses_game_keys]

    @cached_property
    def shadowed(self) -> set[str]:
        """The built-in keys and columns that a keyword of the study's rules shadows."""
        values = itertools.chain(*self.grid.values())
        return combinations.taken_names(each for each in values if isinstance(each, OwnCode))

    @cached_property
    def uses_game_keys(self) -> bool:
        """Whether any cell asks for more than the paper's game, by aspiration or imitation."""
        return self._has(combinations.uses_game_keys)

    @cached_property
    def _reserves_all_keys(self) -> bool:
        """Whether user code may shadow no key: with listed groups, own rewiring or invasions."""
        return self._has(combinations.uses_later_keys)

    @cached_property
    def counts_invasions(self) -> bool:
        """Whether each run of the study is a count of invasions."""
        return "invasions" in self.grid.keys() - self.shadowed

    def _has(self, feature: Callable[[dict[str, Any]], bool]) -> bool:
        return any(
            feature({name: value})
            for name, values in self.grid.items()
            for value in values
            if name not in self.shadowed or isinstance(value, OwnCode)
        )

    @property
    def boundary_along(self) -> str | None:
        """The number along which a boundary is searched for, if any."""
        return self.boundary_name or ("synergy" if self.options.boundary else None)

    @property
    def boundary_strategy(self) -> str | None:
        """The strategy whose survival the search is about, if any."""
        return None if self.counts_invasions else self.options.boundary_of

    @property
    def searches_either_way(self) -> bool:
        """Whether the search also finds a fall. `boundary: true` alone looks only for a rise."""
        return bool(self.boundary_name or self.options.boundary_of)

    @property
    def _reserves_game_names(self) -> bool:
        """Whether the keys and columns of games are in use, so user code may not shadow them."""
        return self.uses_game_keys or "start" in self.grid or self.searches_either_way

    @property
    def games(self) -> tuple[str | OwnCode, ...]:
        return ("public_goods",) if "game" in self.shadowed else self.values("game")

    @property
    def strategies(self) -> tuple[str, ...]:
        """The strategies of all the study's games, each once."""
        return tuple(dict.fromkeys(name for game in self.games for name in strategies_of(game)))

    @property
    def share_columns(self) -> tuple[str, ...]:
        """The tables' columns of shares. A study of counts or only `public_goods` has none."""
        if self.games == ("public_goods",) or self.counts_invasions:
            return ()
        return tuple(SHARE + name for name in self.strategies)

    @property
    def has_survivors(self) -> bool:
        """Whether `survivors` is the built-in column, and not the user's keyword or measure."""
        return not {*SURVIVORS} & {*self.shadowed, *self.swept, *map(str.lower, self.measures)}

    def _names_in_use(self, parameters: Iterable[str]) -> list[str]:
        """The names that no measure may have. It may shadow a key of games that is not in use."""
        if self._reserves_game_names:
            figures = SHARE_FIGURES if self.share_columns else ()
            free = set() if self._reserves_all_keys else {*LATER_KEYS} - self.shadowed
            parameters = (name for name in parameters if name not in free)
            return [*parameters, *self.share_columns, *SURVIVORS, *figures]
        shadowable = {*GAME_KEYS, *combinations.initial_keys("public_goods"), "start"}
        return [
            name for name in parameters if name not in shadowable - {*self.shadowed, *self.stated}
        ]

    @property
    def own_code(self) -> list[OwnCode]:
        """The user's own games, rules and measures in this study."""
        values = itertools.chain(*self.grid.values(), self.measures.values())
        return [value for value in values if isinstance(value, OwnCode)]

    @property
    def measure_names(self) -> tuple[str, ...]:
        return tuple(self.measures)

    @property
    def axes(self) -> tuple[str, ...]:
        """The parameters on the figures' x and y axes: a ramp's first, then those that vary."""
        ramp = [name for name in self._varying if name == self.options.ramp]
        chosen = [*dict.fromkeys([*ramp, *self._varying, *self._cell_columns])][:2]
        first = ramp[0] if ramp else "synergy"
        return self.options.axes or tuple(sorted(chosen, key=lambda name: name != first))

    @property
    def _varying(self) -> list[str]:
        return [name for name in self.swept if len(self.grid.get(name, ())) > 1]

    def times(self, p: Parameters) -> list[int]:
        """Return the snapshot times of runs with these parameters."""
        return measures.snapshot_times(p.steps, self.snapshots, p.record_every)

    @property
    def snapshots(self) -> tuple[int, ...]:
        asked = self.options.measure_at
        return (*self.options.snapshots, *(() if asked == "all" else asked))

    def measure_times(self, p: Parameters) -> list[int]:
        """Return the snapshot times at which `measures` are taken."""
        asked = self.options.measure_at
        return [t for t in self.times(p) if asked == "all" or t in (*asked, p.steps)]

    def keys(self) -> dict[str, Any]:
        """Return the study as plain JSON values, with networks and functions as their labels."""
        grid = {
            name: [label(value) for value in values]
            for name, values in self.grid.items()
            if name in self.stated
        }
        options = self.options.model_dump(mode="json", exclude_none=True)
        options["measures"] = [label(each) for each in self.measures.values()]
        options["boundary"] = self.boundary_name or self.options.boundary
        return grid | options | {"axes": list(self.axes) if len(self.axes) == 2 else []}


def _with_inputs(keys: dict[str, Any], games: list[Any], keywords: set[str]) -> dict[str, Any]:
    """Return the keys, with their networks, starts and groups loaded."""
    for key in {"network_columns", "group_columns"} - keywords:
        if is_several(keys.get(key)):
            keys[key] = [str(entry) for entry in keys[key]]
    columns, groups = keys.get("network_columns"), []
    if "groups" not in keywords:
        of_groups = None if "group_columns" in keywords else keys.get("group_columns")
        groups = group_inputs.for_a_study(keys.get("groups"), of_groups)
        keys |= {"groups": groups} if "groups" in keys else {}
    inputs.refuse_other_objects(keys.get("network"), may_be_several=True)
    given = listed("network", keys.get("network", "empty"))
    if "start" in keys:
        inputs.refuse_beside_start(given, listed("space", keys.get("space")), groups)
        keys["start"] = inputs.starts(listed("start", keys["start"]), games != ["public_goods"])
    networks = inputs.networks(given, columns)
    loaded = {"groups": groups, "start": keys.get("start", []), "network": networks}
    for key, values in loaded.items():
        inputs.warn_of_twins(key, values)
    return keys | {"network": networks} if "network" in keys else keys


def _is_empty(given: Any) -> bool:
    return isinstance(given, list | tuple) and not given
