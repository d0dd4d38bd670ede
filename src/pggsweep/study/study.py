"""A study: which runs to make, and how to sum them up."""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, Field, field_validator

from pggsweep.errors import InputError
from pggsweep.model import measures
from pggsweep.model.labels import label
from pggsweep.model.parameters import DEFAULTS, Parameters, Seed
from pggsweep.model.record import takes_enrichment
from pggsweep.study import inputs
from pggsweep.study.values import MOST_RUNS, distinct, field_type, is_several, listed
from pggsweep.validation import Real, Whole, any_case, refuse_unknown_keys, validated

NOT_IN_NAMES = re.compile(r"[^\w .,+=()&-]")
MOST_BOUNDARY_POINTS = 4000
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

    @field_validator("axes", mode="before")
    @classmethod
    def _two_parameters(cls, given: Any) -> tuple[str, ...]:
        axes = distinct("axes", str, given)
        if len(axes) != 2:
            raise ValueError("must be two different parameters, such as [synergy, noise]")
        return axes


KEYS = (*DEFAULTS, *Options.model_fields)


@dataclass(frozen=True)
class Study:
    grid: dict[str, tuple[Any, ...]]  # the parameters that the study states, in its order
    options: Options

    @classmethod
    def of(cls, keys: dict[str, Any]) -> Self:
        """Check every key and value. `Plan` checks how they combine."""
        refuse_unknown_keys(keys, KEYS)
        keys = _with_inputs({key: value for key, value in keys.items() if value is not None})
        grid = {
            name: distinct(name, field_type(Parameters, name), given)
            for name, given in keys.items()
            if name in DEFAULTS
        }
        options = validated(Options, {key: keys[key] for key in keys if key not in grid})
        for name, example in (("synergy", "[3, 4, 5]"), ("greediness", "0.65")):
            if name not in grid:
                raise InputError(f"{name} is missing. Add a line such as {name}: {example}")
        for name in options.axes:
            if name not in grid:
                raise InputError(f"axes: {name} has no values in this study. Give it some.")
        study = cls(grid, options)
        study._check_size()
        study._check_snapshots()
        if options.boundary:
            study._check_boundary()
        if options.long_claims:
            study._check_long_claims()
        return study

    @staticmethod
    def default_keys() -> dict[str, Any]:
        """As `keys` would spell them."""
        return {k: [v] for k, v in DEFAULTS.items()} | Options().model_dump(mode="json")

    def values(self, name: str) -> tuple[Any, ...]:
        return self.grid.get(name, (DEFAULTS[name],))

    @property
    def runs(self) -> int:
        return math.prod(map(len, self.grid.values())) * len(self.options.seeds)

    @property
    def swept(self) -> list[str]:
        """The parameters that tell cells apart."""
        varying = [name for name, values in self.grid.items() if len(values) > 1]
        return list(dict.fromkeys(["synergy", "greediness", *varying, *self.options.axes]))

    @property
    def axes(self) -> tuple[str, ...]:
        """The figures' x and y, as far as they vary. A ramp's axis comes first."""
        ramp = [name for name in self._varying if name == getattr(self.options, "ramp", None)]
        chosen = [*dict.fromkeys([*ramp, *self._varying, "synergy", "greediness"])][:2]
        first = ramp[0] if ramp else "synergy"
        return self.options.axes or tuple(sorted(chosen, key=lambda name: name != first))

    @property
    def facets(self) -> list[str]:
        return [name for name in self._varying if name not in self.axes]

    @property
    def _varying(self) -> list[str]:
        return [name for name in self.swept if len(self.grid.get(name, ())) > 1]

    @property
    def measure_names(self) -> tuple[str, ...]:
        """The measures that the study adds to those of every run."""
        return ()

    def times(self, p: Parameters) -> list[int]:
        """The snapshots of runs with these parameters."""
        return measures.snapshot_times(p.steps, self.options.snapshots, p.record_every)

    def keys(self) -> dict[str, Any]:
        """Plain keys that give this study again."""
        grid = {name: [label(value) for value in values] for name, values in self.grid.items()}
        options = self.options.model_dump(mode="json", exclude_none=True)
        return grid | options | {"axes": list(self.axes)}

    def _check_size(self) -> None:
        sizes = {name: len(values) for name, values in self.grid.items() if len(values) > 1}
        sizes["seeds"] = len(self.options.seeds)
        if self.runs > MOST_RUNS:
            factors = " × ".join(f"{size:,} {name}" for name, size in sizes.items())
            raise InputError(
                f"{factors} make {self.runs:,} runs, and the limit is "
                f"{MOST_RUNS:,}. Use a coarser grid or fewer seeds, or split the study."
            )

    def _check_snapshots(self) -> None:
        steps, (every, *others) = max(self.values("steps")), self.values("record_every")
        if others:
            raise InputError("record_every: it changes no run, so give it one value.")
        for t in self.options.snapshots:
            if t < steps and not takes_enrichment(t, steps):
                raise InputError(
                    f"snapshots: {t} is not a time at which runs record enrichment: any step up "
                    f"to 100, then every tenth. Use {round(t, -1)}."
                )
        for key, default in (("snapshots", measures.SNAPSHOT_TIMES), ("window", measures.WINDOW)):
            given = getattr(self.options, key)
            split = [t for t in listed(key, given) if t < steps and t % every]
            if split and given != default:
                raise InputError(
                    f"{key}: {split[0]} is not a multiple of record_every: {every}. "
                    f"Use {every * -(-split[0] // every)}."
                )
        if every > 1 and self.options.paper:
            raise InputError(
                f"record_every: {every} would hide the crashes that paper: true looks at. "
                "Remove one of them."
            )

    def _check_long_claims(self) -> None:
        end = DEFAULTS["steps"]
        steps, (every,) = min(self.values("steps")), self.values("record_every")
        if end not in measures.snapshot_times(steps, self.options.snapshots, every)[:-1]:
            raise InputError(
                f"long_claims: true compares the last step with t = {end:,}. Give steps above "
                f"that, and keep {end} among the snapshots and a multiple of record_every."
            )

    def _check_boundary(self) -> None:
        synergies, tolerance = self.grid["synergy"], self.options.boundary_tolerance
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


def _with_inputs(keys: dict[str, Any]) -> dict[str, Any]:
    """The keys, with the files that they name read."""
    columns = keys.get("network_columns")
    if is_several(columns):
        columns = keys["network_columns"] = [str(entry) for entry in columns]  # type: ignore[union-attr]
    networks = inputs.networks(listed("network", keys.get("network", "empty")), columns)
    return keys | {"network": networks} if "network" in keys else keys
