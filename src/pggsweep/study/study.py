"""A study: which runs to make, and how to sum them up."""

import itertools
import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, Field, field_validator

from pggsweep.errors import InputError
from pggsweep.model import measures
from pggsweep.model.own_rules import RULE_KEYS
from pggsweep.model.parameters import DEFAULTS, Parameters, Seed
from pggsweep.runs.labels import label
from pggsweep.study import checks, code_files, extra_measures, inputs
from pggsweep.study.values import MOST_RUNS, distinct, field_type, is_several, listed
from pggsweep.user_code import OwnCode
from pggsweep.user_code.keywords import keyword_types
from pggsweep.validation import Real, Whole, any_case, refuse_unknown_keys, validated

NOT_IN_NAMES = re.compile(r"[^\w .,+=()&-]")
DIRECTIONS = ("up", "down")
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
        axes = distinct("axes", str, given)
        if len(axes) != 2:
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
    grid: dict[str, tuple[Any, ...]]  # the parameters that the study states, in its order
    options: Options
    measures: dict[str, str | OwnCode]  # by the name of its column
    stated: tuple[str, ...]  # the same parameters, less a greediness that was left out

    @classmethod
    def of(cls, keys: dict[str, Any]) -> Self:
        """Check every key and value. `Plan` checks how they combine."""
        keys = {k: v for k, v in keys.items() if v is not None or k not in KEYS}
        rules = {key: code_files.several(key, keys[key]) for key in RULE_KEYS if key in keys}
        own = [rule for values in rules.values() for rule in values if isinstance(rule, OwnCode)]
        kinds = {name: field_type(Parameters, name) for name in DEFAULTS} | keyword_types(
            own, DEFAULTS
        )
        refuse_unknown_keys(keys, [*KEYS, *kinds])
        keys = _with_inputs(keys | rules)
        grid = {k: distinct(k, kinds[k], given) for k, given in keys.items() if k in kinds}
        given, stated = keys.pop("measures", ()), tuple(grid)
        options = validated(Options, {key: keys[key] for key in keys if key not in grid})
        if "synergy" not in grid:
            raise InputError("synergy is missing. Add a line such as synergy: [3, 4, 5]")
        grid.setdefault("greediness", (0.0,))
        for name in options.axes:
            if name not in grid:
                raise InputError(f"axes: {name} has no values in this study. Give it some.")
        measures = {} if _is_empty(given) else extra_measures.named(given, kinds)
        study = cls(grid, options, measures, stated)
        if options.ramp:
            checks.ramp(study)
        checks.size(study)
        checks.snapshots(study)
        if options.boundary:
            checks.boundary(study)
        if options.long_claims:
            checks.long_claims(study)
        return study

    @staticmethod
    def default_keys() -> dict[str, Any]:
        """As `keys` would spell them."""
        return (
            {k: [v] for k, v in DEFAULTS.items() if k not in ("synergy", "greediness")}
            | Options().model_dump(mode="json")
            | {"measures": []}
        )

    def values(self, name: str) -> tuple[Any, ...]:
        if name == "direction":
            return DIRECTIONS
        return self.grid[name] if name in self.grid else (DEFAULTS[name],)

    @property
    def runs(self) -> int:
        cells = math.prod(map(len, self.grid.values())) * (2 if self.options.ramp else 1)
        return cells * len(self.options.seeds)

    @property
    def swept(self) -> list[str]:
        """The parameters that tell cells apart."""
        varying = [name for name, values in self.grid.items() if len(values) > 1]
        names = list(dict.fromkeys(["synergy", "greediness", *varying, *self.options.axes]))
        return [*names, "direction"] if self.options.ramp else names

    @property
    def own_code(self) -> list[OwnCode]:
        """Its rules and measures that are the user's."""
        values = itertools.chain(*self.grid.values(), self.measures.values())
        return [value for value in values if isinstance(value, OwnCode)]

    @property
    def measure_names(self) -> tuple[str, ...]:
        return tuple(self.measures)

    @property
    def axes(self) -> tuple[str, ...]:
        """The figures' x and y, as far as they vary. A ramp's axis comes first."""
        ramp = [name for name in self._varying if name == self.options.ramp]
        chosen = [*dict.fromkeys([*ramp, *self._varying, "synergy", "greediness"])][:2]
        first = ramp[0] if ramp else "synergy"
        return self.options.axes or tuple(sorted(chosen, key=lambda name: name != first))

    @property
    def _varying(self) -> list[str]:
        return [name for name in self.swept if len(self.grid.get(name, ())) > 1]

    def times(self, p: Parameters) -> list[int]:
        """The snapshots of runs with these parameters."""
        return measures.snapshot_times(p.steps, self.snapshots, p.record_every)

    @property
    def snapshots(self) -> tuple[int, ...]:
        asked = self.options.measure_at
        return (*self.options.snapshots, *(() if asked == "all" else asked))

    def measure_times(self, p: Parameters) -> list[int]:
        """Those at which `measures` are taken."""
        asked = self.options.measure_at
        return [t for t in self.times(p) if asked == "all" or t in (*asked, p.steps)]

    def keys(self) -> dict[str, Any]:
        """Plain keys that give this study again."""
        grid = {
            name: [label(value) for value in values]
            for name, values in self.grid.items()
            if name in self.stated
        }
        options = self.options.model_dump(mode="json", exclude_none=True)
        options["measures"] = [label(each) for each in self.measures.values()]
        return grid | options | {"axes": list(self.axes)}


def _with_inputs(keys: dict[str, Any]) -> dict[str, Any]:
    """The keys, with the files that they name read."""
    columns = keys.get("network_columns")
    if is_several(columns):
        columns = keys["network_columns"] = [str(entry) for entry in columns]  # type: ignore[union-attr]
    networks = inputs.networks(listed("network", keys.get("network", "empty")), columns)
    return keys | {"network": networks} if "network" in keys else keys


def _is_empty(given: Any) -> bool:
    return isinstance(given, list | tuple) and not given
