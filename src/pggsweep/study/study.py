"""The definition of a study: its keys, their values, and the checks that they fit together."""

import itertools
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, Field, field_validator

from pggsweep.errors import InputError
from pggsweep.model import combinations, measures
from pggsweep.model.keys import BY_GAME, DEFAULTS, GAME_KEYS, Fraction, Seed
from pggsweep.model.own_rules import RULE_KEYS
from pggsweep.model.parameters import Parameters
from pggsweep.model.record import takes_enrichment
from pggsweep.model.strategies import INITIAL, SHARE, function_of, game_value, strategies_of
from pggsweep.runs.labels import label
from pggsweep.runs.playing import INITIAL_KEYS
from pggsweep.study import code_files, extra_measures, inputs
from pggsweep.study.values import MOST_RUNS, distinct, field_type, is_several, listed
from pggsweep.user_code import OwnCode
from pggsweep.user_code.keywords import keyword_types
from pggsweep.validation import Real, Whole, any_case, refuse_unknown_keys, validated

NOT_IN_NAMES = re.compile(r"[^\w .,+=()&-]")
CELL_KEYS = ("synergy", "greediness")  # they are in the path of a run, as 0 if it has none
DIRECTIONS = ("up", "down")
MOST_BOUNDARY_POINTS = 4000
MOST_RAMP_VALUES = 200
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
    boundary: bool = False
    boundary_of: str | None = None
    boundary_tolerance: Annotated[Real, Field(gt=0)] = 0.1
    engine: Annotated[Literal["compiled", "numpy"], BeforeValidator(any_case)] = "compiled"
    network_columns: Any = None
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


KEYS = (*DEFAULTS, *Options.model_fields, "measures")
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
    "boundary": "Whether to search for the synergy at which half of the runs reach cooperation",
    "boundary_of": "The strategy whose survival the boundary search looks for",
    "boundary_tolerance": "Half-width of the 95% interval at which the boundary search stops",
    "engine": "The engine that plays the runs. `numpy` gives the same runs, about 100 times slower",
    "network_columns": "How to read a network table: the two columns that hold an edge's ends, "
    "such as `[2, 3]`, or one of `matrix`, `adjacency` and `cliques`",
    "ramp": "A parameter whose values each seed goes up and then down through, keeping its state",
    "measure_at": "Times to take `measures` besides the last step, or `all` for every snapshot",
    "measures": "Further measures to take of each run: built-in names, or `file.py:function`",
}


@dataclass(frozen=True)
class StudyDefinition:
    """A checked study: the parameters to sweep, the options, and the measures to take."""

    grid: dict[str, tuple[Any, ...]]  # the parameters that the study states, in its order
    options: Options
    measures: dict[str, str | OwnCode]  # by the name of its column
    stated: tuple[str, ...]  # the same parameters, less a synergy or greediness that was left out

    @classmethod
    def of(cls, keys: dict[str, Any]) -> Self:
        """Build a study, checking each key and value. `Plan` checks each cell's parameters."""
        functions = _functions(keys)
        taken = combinations.taken_names(_own(functions))
        keys = {k: v for k, v in keys.items() if v is not None or k not in KEYS or k in taken}
        keys |= functions
        kinds = _kinds(functions)
        refuse_unknown_keys(keys, [*KEYS, *kinds])
        keys = _with_inputs(keys)
        grid = {k: distinct(k, kinds[k], given) for k, given in keys.items() if k in kinds}
        given, stated = keys.pop("measures", ()), tuple(grid)
        options = validated(Options, {key: keys[key] for key in keys if key not in grid})
        if "synergy" not in grid and "public_goods" in functions.get("game", ["public_goods"]):
            raise InputError("synergy is missing. Add a line such as synergy: [3, 4, 5]")
        grid = grid | {name: (0.0,) for name in CELL_KEYS if name not in grid}
        for name in options.axes:
            if name not in grid:
                raise InputError(f"axes: {name} has no values in this study. Give it some.")
        study = cls(grid, options, {}, stated)
        if study.uses_game_keys:
            combinations.refuse_clashes(_own(functions), study.strategies)
        if not _is_empty(given):
            study = replace(study, measures=extra_measures.named(given, study._names_in_use(kinds)))
        if options.ramp:
            _check_ramp(study)
        _check_size(study)
        _check_snapshots(study)
        if options.boundary:
            _check_boundary(study)
        if options.long_claims:
            _check_long_claims(study)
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
    def taken(self) -> set[str]:
        """The names that mean a keyword of the study's rules, and not a key or column."""
        values = itertools.chain(*self.grid.values())
        return combinations.taken_names(each for each in values if isinstance(each, OwnCode))

    @cached_property
    def uses_game_keys(self) -> bool:
        """Whether any cell asks for more than the paper's game, by aspiration or imitation."""
        return any(
            combinations.uses_game_keys({name: value})
            for name, values in self.grid.items()
            for value in values
            if name not in self.taken or isinstance(value, OwnCode)
        )

    @property
    def boundary_along(self) -> str | None:
        """The number along which a boundary is searched for, if any."""
        return "synergy" if self.options.boundary else None

    @property
    def games(self) -> tuple[str | OwnCode, ...]:
        return self.values("game") if self.uses_game_keys else ("public_goods",)

    @property
    def strategies(self) -> tuple[str, ...]:
        """The strategies of all the study's games, each once."""
        return tuple(dict.fromkeys(name for game in self.games for name in strategies_of(game)))

    @property
    def share_columns(self) -> tuple[str, ...]:
        """The tables' columns of shares. A study of `public_goods` alone has none."""
        return () if self.games == ("public_goods",) else tuple(SHARE + s for s in self.strategies)

    @property
    def has_survivors(self) -> bool:
        """Whether `survivors` is the built-in column, and not the user's keyword or measure."""
        return "survivors" not in (*self.taken, *map(str.lower, self.measures))

    def _names_in_use(self, parameters: Iterable[str]) -> list[str]:
        """The names that no measure may have. Those that came after measures are free if unused."""
        if self.uses_game_keys:
            return [*parameters, *self.share_columns, "survivors", "survivors_agreement"]
        younger = (
            {*GAME_KEYS, *combinations.initial_keys("public_goods")} - self.taken - {*self.stated}
        )
        return [name for name in parameters if name not in younger]

    @property
    def own_code(self) -> list[OwnCode]:
        """The user's own rules and measures in this study."""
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
        return grid | options | {"axes": list(self.axes) if len(self.axes) == 2 else []}


def _functions(keys: dict[str, Any]) -> dict[str, list[Any]]:
    """Load the values of the keys that take a function, unless a rule has taken the key's name."""
    found: dict[str, list[Any]] = {}
    for key in (*RULE_KEYS, "game"):
        values = [] if keys.get(key) is None else code_files.several(key, keys[key])
        if values and (key not in combinations.taken_names(_own(found)) or _own({key: values})):
            found[key] = [*map(game_value, values)] if key == "game" else values
    return found


def _own(functions: dict[str, list[Any]]) -> list[OwnCode]:
    return [each for values in functions.values() for each in values if isinstance(each, OwnCode)]


def _kinds(functions: dict[str, list[Any]]) -> dict[str, Any]:
    """Return the type of each key that the grid may have, given the study's games and rules."""
    games = functions.get("game", ["public_goods"])
    built_in = [function_of(g) for g in games if isinstance(g, str) and g != "public_goods"]
    if games != ["public_goods"] or _own({"choosing": functions.get("choosing", [])}):
        combinations.refuse_clashes(_own(functions), [s for g in games for s in strategies_of(g)])
    keywords = keyword_types([*_own(functions), *built_in], combinations.NOT_FOR_KEYWORDS)
    return (
        {name: field_type(Parameters, name) for name in DEFAULTS}
        | {key: Fraction for game in games for key in combinations.initial_keys(game)}
        | {name: kind for name, kind in keywords.items() if name not in combinations.SHARED}
    )


def _with_inputs(keys: dict[str, Any]) -> dict[str, Any]:
    """Return the keys, with their networks loaded."""
    columns = keys.get("network_columns")
    if is_several(columns):
        columns = keys["network_columns"] = [str(entry) for entry in columns]  # type: ignore[union-attr]
    networks = inputs.networks(listed("network", keys.get("network", "empty")), columns)
    return keys | {"network": networks} if "network" in keys else keys


def _is_empty(given: Any) -> bool:
    return isinstance(given, list | tuple) and not given


def _check_size(study: StudyDefinition) -> None:
    sizes = {name: len(values) for name, values in study.grid.items() if len(values) > 1}
    sizes["seeds"] = len(study.options.seeds)
    if study.runs > MOST_RUNS:
        factors = " × ".join(f"{size:,} {name}" for name, size in sizes.items())
        raise InputError(
            f"{factors} make {study.runs:,} runs, and the limit is "
            f"{MOST_RUNS:,}. Use a coarser grid or fewer seeds, or split the study."
        )


def _check_snapshots(study: StudyDefinition) -> None:
    """Check that the runs record what the snapshots, the window and the measures need."""
    steps, (every, *others) = max(study.values("steps")), study.values("record_every")
    if others:
        raise InputError("record_every: it changes no run, so give it one value.")
    options = study.options
    asked: dict[str, Any] = {"snapshots": options.snapshots, "measure_at": options.measure_at}
    times = {key: [t for t in given if t < steps] for key, given in asked.items() if given != "all"}
    for key, given in times.items():
        for t in given:
            if not takes_enrichment(t, steps):
                raise InputError(
                    f"{key}: {t} is not a time at which runs record enrichment: any step up "
                    f"to 100, then every tenth. Use {round(t, -1)}."
                )
    if options.measure_at and not study.measures:
        raise InputError("measure_at means nothing without measures. Add some, or remove it.")
    defaults = {"snapshots": measures.SNAPSHOT_TIMES, "window": measures.WINDOW}
    for key, given in (times | {"window": [options.window]}).items():
        split = [t for t in given if t < steps and t % every]
        if split and getattr(options, key) != defaults.get(key):
            raise InputError(
                f"{key}: {split[0]} is not a multiple of record_every: {every}. "
                f"Use {every * -(-split[0] // every)}."
            )
    for key in ["paper: true"] * options.paper + ["crash_rate"] * ("crash_rate" in study.measures):
        if every > 1:
            raise InputError(
                f"record_every: {every} would hide the crashes that {key} looks at. "
                "Remove one of them."
            )


def _check_boundary(study: StudyDefinition) -> None:
    synergies, tolerance = study.grid["synergy"], study.options.boundary_tolerance
    if len(synergies) < 2:
        raise InputError(
            f"boundary: true searches between the lowest and highest synergy, and there is "
            f"only {synergies[0]:g}. Give two or more, such as synergy: [1, 20]."
        )
    finest = (synergies[-1] - synergies[0]) / MOST_BOUNDARY_POINTS
    if tolerance < finest:
        raise InputError(
            f"boundary_tolerance: {tolerance:g} is too fine for this range of synergy. "
            f"Use {finest:g} or more, or a narrower range."
        )


def _check_long_claims(study: StudyDefinition) -> None:
    end = DEFAULTS["steps"]
    steps, (every,) = min(study.values("steps")), study.values("record_every")
    if end not in measures.snapshot_times(steps, study.options.snapshots, every)[:-1]:
        raise InputError(
            f"long_claims: true compares the last step with t = {end:,}. Give steps above "
            f"that, and keep {end} among the snapshots and a multiple of record_every."
        )


def _check_ramp(study: StudyDefinition) -> None:
    axis, options = str(study.options.ramp), study.options
    values = study.grid.get(axis, ())
    if not 2 <= len(values) <= MOST_RAMP_VALUES:
        raise InputError(
            f"ramp: {axis} has {len(values):,} values in this study. Name a parameter that has "
            f"from 2 to {MOST_RAMP_VALUES}, as in ramp: synergy with synergy: [3, 4, 5]."
        )
    of_the_start = axis in [INITIAL + name for name in study.strategies] and axis not in study.taken
    if (
        of_the_start
        or axis in (*INITIAL_KEYS, "steps")
        or not all(isinstance(v, int | float) for v in values)
    ):
        raise InputError(
            f"ramp: {axis} is not a number that can change during a run. Name one such as synergy."
        )
    for key in ("paper", "long_claims", "boundary"):
        if getattr(options, key):
            raise InputError(f"{key}: true needs runs from a fresh start. Remove it, or ramp.")
    for steps in study.values("steps"):
        if any(t < steps and (t % 10 or steps % 10) for t in study.snapshots):
            raise InputError(
                f"steps: {steps}: on a ramp, the steps and the snapshots must be multiples of 10."
            )
