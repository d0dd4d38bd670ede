"""Expand a study into its runs, and give each run its path in the store."""

import hashlib
import heapq
import itertools
import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from pggsweep.errors import InputError
from pggsweep.model import combinations, missing
from pggsweep.model.checks import check_synergy
from pggsweep.model.initial import stream_of
from pggsweep.model.keys import DEFAULTS
from pggsweep.model.own_rules import own_code_in, unused_because_of
from pggsweep.model.parameters import Parameters
from pggsweep.model.strategies import as_name, strategies_of
from pggsweep.runs.fingerprint import fingerprint
from pggsweep.runs.labels import has_digest, label
from pggsweep.study import boundary_keys, invasion_keys
from pggsweep.study.study import CELL_KEYS, DIRECTIONS, StudyDefinition
from pggsweep.user_code import OwnCode
from pggsweep.validation import real, validated

RESULTS = Path("results")
STORE = RESULTS / "runs"
OF_COUNT = "_invasions_"  # in the name of a count's file, before their number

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
    def needs_counts(self) -> bool:
        """Cached, as a sweep asks for it once for each run."""
        return self.parameters.needs_counts

    @cached_property
    def folder(self) -> str:
        """The name of this setting's folder in the store: a hash of all that identifies it."""
        stated = {*_ALWAYS_STATED, *(self.parameters.model_extra or ())}
        identity = {
            name: value.digest if has_digest(value) else value
            for name, value in self.parameters.in_use().items()
            if name not in CELL_KEYS and (name in stated or value != DEFAULTS[name])
        }
        if self.parameters.invasions:  # their number is in the name of each file
            del identity["invasions"]
        before = [self.after[0].folder, *self.after[1:]] if self.after else []
        text = json.dumps([identity, self.fingerprint, *before], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]


def file_in_setting(
    synergy: float, greediness: float, seed: int, invasions: int | None = None
) -> str:
    """Return the path of a run or a count within its setting's folder."""
    count = f"{OF_COUNT}{invasions}" if invasions else ""
    return f"synergy_{synergy:.12g}/greediness_{greediness:.12g}_seed_{seed}{count}.parquet"


class PlannedRun(NamedTuple):
    """One run that a study needs, whether or not it is stored yet."""

    setting: Setting
    synergy: float
    greediness: float
    seed: int

    @property
    def file(self) -> str:
        """The run's path in the store."""
        name = file_in_setting(*self[1:], self.setting.parameters.invasions)
        return f"{self.setting.folder}/{name}"

    @property
    def length(self) -> int:
        """The number of steps, or of invasions if the run is a count."""
        return self.setting.parameters.invasions or self.setting.parameters.steps

    @property
    def before(self) -> "PlannedRun | None":
        """The previous leg of the ramp, whose final state this run starts from, if any."""
        return PlannedRun(*self.setting.after, self.seed) if self.setting.after else None

    @property
    def parameters(self) -> Parameters:
        cell = {"synergy": self.synergy, "greediness": self.greediness}
        return self.setting.parameters.model_copy(update=cell)


class Subgrid(NamedTuple):
    """One grid over synergy and greediness, at one value of each other swept parameter."""

    labels: dict[str, Any]
    keys: dict[str, Any]
    setting: Setting


@dataclass
class Row:
    """The cells of the grid that differ only in the number along which a boundary is searched."""

    along: str
    labels: dict[str, Any]  # of the other swept parameters
    keys: dict[str, Any]
    cells: dict[float, PlannedRun] = field(default_factory=dict)  # with seed 0, by rising value
    # A setting between the cells, whose fingerprint the search's runs get. An end of the row, such
    # as mutation: 0, may have another. None along synergy or greediness, which no setting holds.
    between: Setting | None = None

    @property
    def inner_value(self) -> float:
        """A value between the ends, and not a round one."""
        return min(self.cells) + 0.47 * (max(self.cells) - min(self.cells))

    @property
    def shares_draws(self) -> bool:
        """Whether a seed has the same random numbers at different values of the row."""
        return len({stream_of(run.parameters, 0) for run in self.cells.values()}) < len(self.cells)


class Plan:
    """All the runs of a study: a grid for each subgrid, and any ensembles beside them."""

    def __init__(self, study: StudyDefinition, fingerprints: Sequence[str] | None = None) -> None:
        """Jobs pass the fingerprints that were computed in planning, in the order of `settings`."""
        self.study = study
        self.settings: list[Setting] = []
        self._fingerprints = fingerprints
        self.subgrids = [
            Subgrid(labels, keys, self._setting(keys)) for labels, keys in _combinations(study)
        ]
        if "greediness" not in study.stated and self.needs_greediness:
            every = (subgrid.setting.parameters for subgrid in self.subgrids)
            raise missing.greediness([p for p in every if p.needs_greediness], study.stated)
        self._with_synergy = {
            s.setting for s in self.subgrids if s.setting.parameters.uses("synergy")
        }
        if "synergy" in study.stated and not self._with_synergy:
            raise InputError(
                f"synergy means nothing with game: {study.games[0]}, which has no such keyword. "
                "Remove it."
            )
        self._legs: dict[tuple[Any, ...], Setting] = {}
        if study.options.ramp:
            self._chain_ramps(study.options.ramp)
        if study.boundary_along:
            self._prepare_search(study.boundary_along)
        self.ensembles: dict[str, list[PlannedRun]] = {}
        self.ensemble_keys: dict[str, dict[str, Any]] = {}

    @property
    def needs_greediness(self) -> bool:
        return any(subgrid.setting.parameters.needs_greediness for subgrid in self.subgrids)

    @property
    def plainest_subgrid(self) -> Subgrid:
        """The subgrid that has the most parameters at their defaults."""
        usual = {name: value for name, value in DEFAULTS.items() if name not in self.study.shadowed}
        return min(self.subgrids, key=lambda s: sum(v != usual.get(k) for k, v in s.keys.items()))

    def add_ensemble(self, name: str, keys: dict[str, Any], seeds: Sequence[int]) -> None:
        """Add runs outside the grid: one set of parameters, with several seeds."""
        setting, cell = self._setting(keys), (keys["synergy"], keys["greediness"])
        self.ensembles[name] = [PlannedRun(setting, *cell, seed) for seed in seeds]
        self.ensemble_keys[name] = keys

    def _setting(self, keys: dict[str, Any]) -> Setting:
        p, known = self._parameters(keys), self._fingerprints
        self.settings.append(Setting(p, known[len(self.settings)] if known else fingerprint(p)))
        return self.settings[-1]

    def _parameters(self, keys: dict[str, Any]) -> Parameters:
        cell, synergies = {"greediness": 0.0}, self.study.grid["synergy"]
        if "synergy" in self.study.stated and combinations.reads_synergy(keys):
            cell["synergy"] = synergies[0]
        p = validated(Parameters, cell | keys)
        if p.game == "public_goods":
            check_synergy(synergies[-1])
        return p

    def _chain_ramps(self, axis: str) -> None:
        """Chain the cells along this axis, up and then down, for each value of the others."""
        lines: dict[tuple[Any, ...], list[tuple[Subgrid, float, float]]] = defaultdict(list)
        for subgrid in self.subgrids:
            for cell in self._cells():
                values = {"synergy": cell[0], "greediness": cell[1], **subgrid.labels}
                lines[tuple(v for k, v in values.items() if k != axis)].append((subgrid, *cell))
        for line in lines.values():
            after, offset = None, 0
            for direction, legs in zip(DIRECTIONS, (line, line[::-1]), strict=True):
                for subgrid, synergy, greediness in legs:
                    setting = replace(subgrid.setting, after=after, offset=offset)
                    self._legs[subgrid.setting, direction, synergy, greediness] = setting
                    after = setting, self._synergy(subgrid, synergy), greediness
                    offset += setting.parameters.steps
                    _ = setting.folder  # in order, so that a long ramp does not recurse
        self.subgrids = [
            subgrid._replace(labels=subgrid.labels | {"direction": direction})
            for subgrid in self.subgrids
            for direction in DIRECTIONS
        ]

    def _cells(self) -> Iterator[tuple[float, float]]:
        return itertools.product(self.study.grid["synergy"], self.study.grid["greediness"])

    def grid_runs(self, subgrid: Subgrid) -> Iterator[PlannedRun]:
        """Yield a subgrid's runs, by synergy, then greediness, then seed."""
        return (run for _, run in self.labelled_runs(subgrid))

    def labelled_runs(self, subgrid: Subgrid) -> Iterator[tuple[dict[str, Any], PlannedRun]]:
        """Yield each of `grid_runs` with its values of the swept parameters before it."""
        for cell in self._cells():
            labels, synergy = self._labels(subgrid, *cell), self._synergy(subgrid, cell[0])
            leg = self._legs.get((subgrid.setting, subgrid.labels.get("direction"), *cell))
            for seed in self.study.options.seeds:
                yield labels, PlannedRun(leg or subgrid.setting, synergy, cell[1], seed)

    def _labels(self, subgrid: Subgrid, synergy: float, greediness: float) -> dict[str, Any]:
        values = {"synergy": synergy, "greediness": greediness} | subgrid.labels
        return {name: values[name] for name in self.study.swept}

    def _synergy(self, subgrid: Subgrid, of_grid: float) -> float:
        """A run's synergy: the grid's, or else its game's default, or 0 if nothing reads it."""
        stated = "synergy" in self.study.stated and subgrid.setting in self._with_synergy
        return of_grid if stated else subgrid.setting.parameters.synergy

    @cached_property
    def runs(self) -> list[PlannedRun]:
        """Every run that the study needs, each once, except those of the boundary search."""
        wanted = itertools.chain(*map(self.grid_runs, self.subgrids), *self.ensembles.values())
        return list({(run.setting.folder, *run[1:]): run for run in wanted}.values())

    @cached_property
    def rows(self) -> list[Row]:
        """The rows that the boundary is searched for along.

        Those are left out in which the number has no effect, or whose game lacks the strategy.
        """
        along = self.study.boundary_along or "synergy"
        rows: dict[tuple[Any, ...], Row] = {}
        for subgrid in self.subgrids:
            if self.study.boundary_along and not self._is_searched(subgrid, along):
                continue
            for synergy, greediness in self._cells():
                labels = self._labels(subgrid, synergy, greediness)
                value, key = labels.pop(along, synergy), tuple(labels.values())
                row = rows.setdefault(key, Row(along, labels, subgrid.keys))
                row.cells[value] = PlannedRun(
                    subgrid.setting, self._synergy(subgrid, synergy), greediness, 0
                )
        return list(rows.values())

    def _is_searched(self, subgrid: Subgrid, along: str) -> bool:
        p, strategy = subgrid.setting.parameters, self.study.boundary_strategy
        if strategy and strategy not in p.strategies:
            return False
        if along == "greediness":
            return p.needs_greediness
        return (
            subgrid.setting in self._with_synergy if along == "synergy" else along in subgrid.keys
        )

    def _prepare_search(self, along: str) -> None:
        if not self.rows:
            strategy = self.study.boundary_strategy
            raise InputError(
                f"boundary: {along} has no effect in any cell"
                f"{f' whose game has {strategy}' if strategy else ''}. Name another number."
            )
        for row in self.rows if along not in CELL_KEYS else ():
            middle = self.nearest_allowed(row, row.inner_value)
            row.between = self._setting(row.keys | {along: middle})

    def nearest_allowed(self, row: Row, value: float) -> float:
        """Return the nearest value that the search may play, as `players` may have to be square."""
        if not boundary_keys.takes_whole_values(self.study):
            return real(value)
        below, above = (itertools.count(math.floor(value) + k, 2 * k - 1) for k in (0, 1))
        nearby = heapq.merge(below, above, key=lambda each: abs(each - value))
        return next(each for each in nearby if each in row.cells or self._allows(row, each))

    def _allows(self, row: Row, value: float) -> bool:
        try:
            self._parameters(row.keys | {row.along: value})
        except InputError:
            return False
        return min(row.cells) < value < max(row.cells)

    def run_in(self, row: Row, value: float, seed: int) -> PlannedRun:
        """Return the run at any value of a row. It is the one that a grid would have there."""
        run = row.cells.get(value, next(iter(row.cells.values())))._replace(seed=seed)
        if value in row.cells:
            return run
        if row.between is None:
            return run._replace(**{row.along: value})  # type: ignore[arg-type]
        p = self._parameters(row.keys | {row.along: value})
        return run._replace(setting=Setting(p, row.between.fingerprint))


def _combinations(study: StudyDefinition) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Yield the labels and the parameters of each subgrid."""
    others = {k: v for k, v in study.grid.items() if k not in CELL_KEYS}
    every = [
        dict(zip(others, values, strict=True)) for values in itertools.product(*others.values())
    ]
    if study.counts_invasions:
        every = invasion_keys.with_an_invasion(every)
    used = [_of_one_subgrid(study, keys) for keys in every]
    # A key that no cell uses is left in, for the model to refuse.
    unused = (others.keys() & DEFAULTS.keys()) - study.shadowed - {k for keys in used for k in keys}
    called = {key for keys in used for key in own_code_in(keys)}
    unused |= {key for keys in every for key in own_code_in(keys)} - called
    for keys, in_use in zip(every, used, strict=True):
        labels = {k: _in_tables(keys[k], others[k]) for k in study.swept if k in keys}
        yield labels, in_use | {name: keys[name] for name in unused}


def _of_one_subgrid(study: StudyDefinition, keys: dict[str, Any]) -> dict[str, Any]:
    """Drop what has no effect in this subgrid, though it may in others."""
    if "start" in keys:
        keys = keys | {"network": keys["start"]}
    called = [code for key, code in own_code_in(keys).items() if not unused_because_of(key, keys)]
    called += [keys["game"]] if isinstance(keys.get("game"), OwnCode) else []
    of_other_rules = study.shadowed - combinations.keywords_of(called)
    keys = combinations.without_unused_keys(
        {k: v for k, v in keys.items() if k not in of_other_rules}
    )
    if "cooperating" in keys and len(study.games) > 1:
        of_other_games = {*study.strategies} - {*strategies_of(keys["game"])}
        names = [
            name for name in keys["cooperating"].split("+") if as_name(name) not in of_other_games
        ]
        keys["cooperating"] = "+".join(names) or keys["cooperating"]
    return keys


def _in_tables(value: Any, column: tuple[Any, ...]) -> Any:
    """Return a value as the tables show it.

    A rule's keyword may mix numbers, words and None, but a column has one type, so mixed values
    become text.
    """
    mixed = len({float if type(each) is int else type(label(each)) for each in column}) > 1
    return str(value) if mixed else label(value)
