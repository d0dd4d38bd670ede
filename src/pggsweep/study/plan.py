"""Expand a study into its runs, and give each run its path in the store."""

import hashlib
import itertools
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from pggsweep.errors import InputError
from pggsweep.model.own_rules import idled_by, own_code_in
from pggsweep.model.parameters import DEFAULTS, NEEDS, Parameters
from pggsweep.runs.fingerprint import fingerprint
from pggsweep.runs.labels import has_digest, label
from pggsweep.study.study import DIRECTIONS, StudyDefinition
from pggsweep.user_code.keywords import keyword_defaults
from pggsweep.validation import validated

RESULTS = Path("results")
STORE = RESULTS / "runs"

# These parameters are part of a run's identity whenever the run uses them. Any other is part of it
# only when not at its default, so that a new parameter keeps all stored runs. Never edit this list.
_ALWAYS_STATED = (
    "players",
    "steps",
    "habituation",
    "noise",
    "scale",
    "pot",
    "cooperators",
    "edge_probability",
    "ring_degree",
    "shortcut_probability",
    "attachments",
    "density",
    "reach",
)


@dataclass(frozen=True, eq=False)
class Setting:
    """The parameters that a folder of runs shares, which are all but synergy and greediness.

    The fingerprint identifies the model's behaviour, so that a changed model gets new folders.
    """

    parameters: Parameters
    fingerprint: str
    # On a ramp: the setting, synergy and greediness of the leg before, and the steps so far.
    after: tuple["Setting", float, float] | None = field(default=None, repr=False)
    offset: int = 0

    @cached_property
    def folder(self) -> str:
        """The name of this setting's folder in the store: a hash of all that identifies it."""
        identity = {
            name: value.digest if has_digest(value) else value
            for name, value in self.parameters.in_use().items()
            if name in _ALWAYS_STATED or name not in DEFAULTS or value != DEFAULTS[name]
        }
        del identity["synergy"], identity["greediness"]
        before = [self.after[0].folder, *self.after[1:]] if self.after else []
        text = json.dumps([identity, self.fingerprint, *before], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]


def file_in_setting(synergy: float, greediness: float, seed: int) -> str:
    """Return the path of a run within its setting's folder."""
    return f"synergy_{synergy:.12g}/greediness_{greediness:.12g}_seed_{seed}.parquet"


class PlannedRun(NamedTuple):
    """One run that a study needs, whether or not it is stored yet."""

    setting: Setting
    synergy: float
    greediness: float
    seed: int

    @property
    def file(self) -> str:
        """The run's path in the store."""
        return f"{self.setting.folder}/{file_in_setting(self.synergy, self.greediness, self.seed)}"

    @property
    def before(self) -> "PlannedRun | None":
        """The previous leg of the ramp, whose final state this run starts from, if any."""
        return PlannedRun(*self.setting.after, self.seed) if self.setting.after else None

    @property
    def parameters(self) -> Parameters:
        cell = {"synergy": self.synergy, "greediness": self.greediness}
        return self.setting.parameters.model_copy(update=cell)


class Sheet(NamedTuple):
    """One grid over synergy and greediness, at one value of each other swept parameter."""

    labels: dict[str, Any]
    keys: dict[str, Any]
    setting: Setting


class Plan:
    """All the runs of a study: a grid for each sheet, and any ensembles beside them."""

    def __init__(self, study: StudyDefinition, fingerprints: Sequence[str] | None = None) -> None:
        """Jobs pass the fingerprints that were computed in planning, in the order of `settings`."""
        self.study = study
        self.settings: list[Setting] = []
        self._fingerprints = fingerprints
        self.sheets = [
            Sheet(labels, keys, self._setting(keys)) for labels, keys in _combinations(study)
        ]
        if "greediness" not in study.stated and self.needs_greediness:
            raise InputError("greediness is missing. Add a line such as greediness: 0.65")
        self._legs: dict[tuple[Any, ...], Setting] = {}
        if study.options.ramp:
            self._lay_ramps(study.options.ramp)
        self.ensembles: dict[str, list[PlannedRun]] = {}
        self.ensemble_keys: dict[str, dict[str, Any]] = {}

    @property
    def needs_greediness(self) -> bool:
        return any(sheet.setting.parameters.needs_greediness for sheet in self.sheets)

    @property
    def plainest_sheet(self) -> Sheet:
        """The sheet that has the most parameters at their defaults."""
        return min(self.sheets, key=lambda s: sum(v != DEFAULTS.get(k) for k, v in s.keys.items()))

    def add_ensemble(self, name: str, keys: dict[str, Any], seeds: Sequence[int]) -> None:
        """Add runs outside the grid: one set of parameters, with several seeds."""
        setting, cell = self._setting(keys), (keys["synergy"], keys["greediness"])
        self.ensembles[name] = [PlannedRun(setting, *cell, seed) for seed in seeds]
        self.ensemble_keys[name] = keys

    def _setting(self, keys: dict[str, Any]) -> Setting:
        p = validated(Parameters, {"synergy": 1, "greediness": 0, **keys})
        known = self._fingerprints
        self.settings.append(Setting(p, known[len(self.settings)] if known else fingerprint(p)))
        return self.settings[-1]

    def _lay_ramps(self, axis: str) -> None:
        """Chain the cells along this axis, up and then down, for each value of the others."""
        lines: dict[tuple[Any, ...], list[tuple[Sheet, float, float]]] = defaultdict(list)
        for sheet in self.sheets:
            for cell in self._cells():
                values = {"synergy": cell[0], "greediness": cell[1], **sheet.labels}
                lines[tuple(v for k, v in values.items() if k != axis)].append((sheet, *cell))
        for line in lines.values():
            after, offset = None, 0
            for direction, legs in zip(DIRECTIONS, (line, line[::-1]), strict=True):
                for sheet, synergy, greediness in legs:
                    setting = replace(sheet.setting, after=after, offset=offset)
                    self._legs[sheet.setting, direction, synergy, greediness] = setting
                    after = setting, synergy, greediness
                    offset += setting.parameters.steps
                    _ = setting.folder  # in order, so that a long ramp does not recurse
        self.sheets = [
            sheet._replace(labels=sheet.labels | {"direction": direction})
            for sheet in self.sheets
            for direction in DIRECTIONS
        ]

    def _cells(self) -> Iterator[tuple[float, float]]:
        return itertools.product(self.study.grid["synergy"], self.study.grid["greediness"])

    def grid_runs(self, sheet: Sheet) -> Iterator[PlannedRun]:
        """Yield a sheet's runs, by synergy, then greediness, then seed."""
        for cell in self._cells():
            leg = self._legs.get((sheet.setting, sheet.labels.get("direction"), *cell))
            for seed in self.study.options.seeds:
                yield PlannedRun(leg or sheet.setting, *cell, seed)

    @cached_property
    def runs(self) -> list[PlannedRun]:
        """Every run that the study needs, each once, except those of the boundary search."""
        wanted = itertools.chain(*map(self.grid_runs, self.sheets), *self.ensembles.values())
        return list({(run.setting.folder, *run[1:]): run for run in wanted}.values())

    @cached_property
    def rows(self) -> list[tuple[Sheet, float]]:
        """Each pair of a sheet and a greediness. The boundary is searched for along each row."""
        return list(itertools.product(self.sheets, self.study.grid["greediness"]))


def _combinations(study: StudyDefinition) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Yield the labels and the parameters of each sheet."""
    others = {k: v for k, v in study.grid.items() if k not in ("synergy", "greediness")}
    every = [
        dict(zip(others, values, strict=True)) for values in itertools.product(*others.values())
    ]
    used = [without_idle(keys) for keys in every]
    # A key that no cell uses is left in, for the model to refuse.
    unused = (others.keys() & DEFAULTS.keys()) - {name for keys in used for name in keys}
    called = {key for keys in used for key in own_code_in(keys)}
    unused |= {key for keys in every for key in own_code_in(keys)} - called
    for keys, in_use in zip(every, used, strict=True):
        labels = {k: _in_tables(keys[k], others[k]) for k in study.swept[2:] if k in keys}
        yield labels, in_use | {name: keys[name] for name in unused}


def without_idle(keys: dict[str, Any]) -> dict[str, Any]:
    """Drop the parameters, own rules and keywords that have no effect, given the other keys."""
    values = DEFAULTS | keys
    idle = {name for name, (other, *needed) in NEEDS.items() if values[other] not in needed}
    idle |= {key for key in own_code_in(keys) if idled_by(key, values)}
    called = [code for key, code in own_code_in(keys).items() if key not in idle]
    known = {*DEFAULTS, *(name for code in called for name in keyword_defaults(code))}
    return {name: value for name, value in keys.items() if name in known - idle}


def _in_tables(value: Any, column: tuple[Any, ...]) -> Any:
    """Return a value as the tables show it.

    A rule's keyword may mix numbers, words and None, but a column has one type, so mixed values
    become text.
    """
    mixed = len({float if type(each) is int else type(label(each)) for each in column}) > 1
    return str(value) if mixed else label(value)
