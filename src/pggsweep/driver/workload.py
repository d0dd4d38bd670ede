"""Find a study's missing runs, estimate their cost, and tell the user before a sweep starts."""

import os
import shutil
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from pggsweep.analysis.boundary import MOST_ADDED_RUNS
from pggsweep.driver import invasion_checks, measuring
from pggsweep.errors import InputError
from pggsweep.model import unread
from pggsweep.model.keys import DEFAULTS
from pggsweep.paper import ensembles
from pggsweep.runs.start_checks import Flaw, flaws
from pggsweep.store import constants, formats, manifest, searches
from pggsweep.store.checkpoints import Checkpoints
from pggsweep.study import boundary_keys, costs
from pggsweep.study.inputs import FILE_KEYS
from pggsweep.study.plan import RESULTS, STORE, Plan, PlannedRun
from pggsweep.study.study import Options, StudyDefinition

MOST_NAMED = 10  # lost runs that are listed by name
MOST_VALUES = 4  # shown in one warning


def plan_of(study: StudyDefinition) -> Plan:
    """Plan a study's runs, with the paper's ensembles if the study asks for them."""
    plan = Plan(study)
    if study.options.paper:
        ensembles.add_to(plan)
    return plan


def folder_of(plan: Plan) -> Path:
    """Return the folder of the study's tables and figures."""
    return RESULTS / plan.study.options.name


@dataclass
class Workload:
    """The work that a sweep has to do: the runs and measures of a plan that are not stored."""

    plan: Plan
    earlier: dict[str, Any] | None  # the manifest that an earlier sweep left in the study's folder
    # The keys of these three are indices in plan.runs.
    missing: dict[int, bool]  # True if the run's file exists but is cut short
    steps_left: dict[int, int]  # the steps, or invasions, that the best checkpoint lacks
    unmeasured: dict[int, list[tuple[int, str]]]  # the (time, measure) pairs to compute

    @classmethod
    def take(cls, plan: Plan) -> Self:
        """Compare a plan with the store."""
        whole = (formats.is_whole(f"{STORE}/{run.file}") for run in plan.runs)
        missing = {index: state is False for index, state in enumerate(whole) if not state}
        checkpoints, steps_left = Checkpoints(STORE), {}
        for index in missing:
            run = plan.runs[index]
            steps_left[index] = max(run.length - checkpoints.done(run), 0)
        earlier = manifest.read_if_sound(folder_of(plan) / manifest.NAME)
        return cls(plan, earlier, missing, steps_left, measuring.Measurer(plan, STORE).missing())

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return manifest.of(self.plan)

    @property
    def up_to_date(self) -> bool:
        if self.missing or self.unmeasured or self._lost_by_search != []:
            return False
        return self.earlier == self.manifest

    @cached_property
    def _lost_by_search(self) -> list[str] | None:
        """The boundary search's missing or damaged runs, or None if it has yet to be made."""
        if not self.plan.study.options.boundary:
            return []
        record = searches.read(folder_of(self.plan), self.manifest)
        return searches.lost_runs(STORE, record) if record and record.is_current else None

    @cached_property
    def seconds(self) -> dict[int, float]:
        """The estimated time to simulate each missing run, by its index in `plan.runs`."""
        runs, engine = self.plan.runs, self.plan.study.options.engine
        return {k: costs.seconds(runs[k], steps, engine) for k, steps in self.steps_left.items()}

    @cached_property
    def measuring_seconds(self) -> dict[int, float]:
        runs, wanted = self.plan.runs, self.unmeasured
        return {k: measuring.seconds(self.plan, runs[k], wanted[k]) for k in wanted}

    @cached_property
    def disk(self) -> int:
        """The estimated size of the missing runs, in bytes."""
        return sum(costs.disk_bytes(self.plan.runs[index]) for index in self.missing)

    def check_room(self) -> None:
        """Raise an InputError unless the results folder is writable and has enough free space."""
        of_constants = constants.size(self.plan.study.own_code)
        if self.missing:
            _check_room(STORE, self.disk + of_constants)
        if not self.up_to_date:
            _check_room(folder_of(self.plan), 0)

    def run_preflight_check(self, dry_run: bool) -> None:
        """Try the user's own games, rules and measures, and the networks of invasions."""
        runs = [self.plan.runs[index] for index, steps in self.steps_left.items() if steps]
        if self.plan.study.counts_invasions:
            invasion_checks.refuse_pieces(runs)
        if self.plan.study.searches_either_way and not self.up_to_date:
            runs += self._runs_between_cells()
        if self.plan.study.own_code and (runs or self.unmeasured):
            from pggsweep.driver import preflight  # most studies never need its slow imports

            preflight.check_rules(runs, self.plan.study.options.engine)
            preflight.check_measures(self.plan, self.unmeasured, may_store=not dry_run)

    def _runs_between_cells(self) -> list[PlannedRun]:
        """Return a run between the cells of each row, where the boundary search will play."""
        plan, seed = self.plan, self.plan.study.options.seeds[0]
        return [
            plan.run_in(row, plan.nearest_allowed(row, row.inner_value), seed) for row in plan.rows
        ]

    def report(self, batches: int | None = None) -> list[str]:
        """Return the lines that the user should read before the work starts."""
        plan, study = self.plan, self.plan.study
        given = (each for key in FILE_KEYS for each in study.grid.get(key, ()))
        lines = [each.describe() for each in given if hasattr(each, "describe")]
        lines += self._lost_runs() + self._overwrite_notice()
        lines += key_warnings(plan) + start_warnings(plan) + search_notes(plan)
        lines += invasion_checks.notes(plan) if study.counts_invasions else []
        stored = len(plan.runs) - len(self.missing)
        each = f" of {plan.runs[0].length:,} invasions" * study.counts_invasions
        lines.append(
            f"Study {study.options.name}: {len(plan.runs):,} runs{each}, {stored:,} already stored."
        )
        left = {index: steps for index, steps in self.steps_left.items() if steps}
        if derived := len(self.missing) - len(left):
            lines.append(f"{derived:,} runs follow from stored ones, with no simulation.")
        if going_on := sum(n < plan.runs[k].length for k, n in left.items()):
            what = "counts" if study.counts_invasions else "states"
            lines.append(f"{going_on:,} runs go on from stored {what}.")
        if left:
            in_batches = f" in {batches:,} batches" if batches else ""
            lines.append(
                f"To simulate: {len(left):,} runs{in_batches}, roughly "
                f"{duration(sum(self.seconds.values()))} of one core and "
                f"{self.disk / 1e6:,.1f} MB of disk."
            )
        if self.unmeasured:
            names = dict.fromkeys(name for wanted in self.unmeasured.values() for _, name in wanted)
            lines.append(f"To measure: {', '.join(names)} of {len(self.unmeasured):,} runs.")
        if lost := self._lost_by_search:
            lines.append(
                f"{len(lost):,} runs of the boundary search are missing or damaged, such as "
                f"{STORE / lost[0]}. They will be computed again."
            )
        return lines

    def _lost_runs(self) -> list[str]:
        """Name the runs that were once stored, and are now missing or cut short."""
        finished = self.earlier == self.manifest
        lost = [index for index, cut_short in self.missing.items() if finished or cut_short]
        lines = [
            f"{STORE / self.plan.runs[index].file} is "
            f"{'cut short' if self.missing[index] else 'missing'}, and will be computed again."
            for index in lost[:MOST_NAMED]
        ]
        return lines + [f"So will {len(lost) - MOST_NAMED:,} more."] * (len(lost) > MOST_NAMED)

    def _overwrite_notice(self) -> list[str]:
        """Say what has changed, if this sweep will overwrite another study's tables and figures."""
        if self.earlier is None:
            return []
        was, now = (
            StudyDefinition.default_keys() | each["study"] for each in (self.earlier, self.manifest)
        )
        changes = [
            f"{key} was {brief(was.get(key))} and is now {brief(now.get(key))}"
            for key in dict.fromkeys([*was, *now])
            if was.get(key) != now.get(key)
        ]
        edited = [
            f"{label} has changed"
            for key, by_label in self.earlier.get("inputs", {}).items()
            for label, stored in by_label.items()
            if self.manifest["inputs"].get(key, {}).get(label, stored)["digest"] != stored["digest"]
        ]
        if not changes and not edited and self.earlier["folders"][0] != self.manifest["folders"][0]:
            edited = ["a network file or the model has changed"]
        if not changes and not edited:
            return []
        return [
            f"Replacing the tables and figures in {folder_of(self.plan)}, which are of another "
            f"study: {'; '.join(changes + edited)}. Its runs stay stored. To keep both, give this "
            "one another name."
        ]


def brief(value: Any) -> str:
    """Format a key's value for a message, abbreviating a long list."""
    if not isinstance(value, list):
        return "not set" if value is None else str(value)
    shown = [f"{each:.12g}" if isinstance(each, float) else str(each) for each in value]
    if len(shown) > 6:
        return f"[{shown[0]}, {shown[1]}, ..., {shown[-1]}] ({len(shown):,} values)"
    return shown[0] if len(shown) == 1 else f"[{', '.join(shown)}]"


def _check_room(folder: Path, needed: int) -> None:
    existing = next(path for path in (folder, *folder.parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(
            f"cannot write to {existing}. Make it a writable folder, or work elsewhere."
        )
    free = shutil.disk_usage(existing).free
    if needed > free:
        raise InputError(
            f"the new runs need about {needed / 1e6:,.1f} MB, and {existing} has {free / 1e6:,.1f} "
            "MB free. Free some space, or use fewer runs or steps."
        )


def duration(seconds: float) -> str:
    """Format a time as a rough number of days, hours, minutes or seconds."""
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 2):.0f} seconds"


def search_notes(plan: Plan) -> list[str]:
    """Tell the user of rows that are not searched, and of the search's cost and limits."""
    study, along = plan.study, plan.study.boundary_along
    if along is None:
        return []
    lines = [
        f"Warning: the column {name} of boundary.csv hides the keyword {name}. Rename the keyword."
        for name in boundary_keys.hidden_keywords(study)
    ]
    cells = len(plan.subgrids) * len(study.grid["synergy"]) * len(study.grid["greediness"])
    rows = cells // len(study.grid[along])
    if len(plan.rows) < rows:
        strategy = study.boundary_strategy
        lines.append(
            f"The boundary is searched for in {len(plan.rows):,} of {rows:,} rows. In the others, "
            f"{along} has no effect{f' or the game lacks {strategy}' if strategy else ''}."
        )
    if study.counts_invasions:
        seconds = MOST_ADDED_RUNS * sum(
            max(costs.seconds(run, engine=study.options.engine) for run in row.cells.values())
            for row in plan.rows
        )
        lines.append(
            f"The search adds up to {MOST_ADDED_RUNS} counts to each row, which is at most roughly "
            f"{duration(seconds)} of one core."
        )
    if boundary_keys.takes_whole_values(study) and along not in DEFAULTS:
        lines.append(
            f"The search gives {along} whole values only. If it may have others, give it a default "
            "with a decimal point."
        )
    return lines


def key_warnings(plan: Plan) -> list[str]:
    """Warn of the study's keys that none of its runs reads."""
    study = plan.study
    settings = [subgrid.setting.parameters for subgrid in plan.subgrids]
    lines = unread.warnings({name: study.grid[name] for name in study.stated}, settings)
    tolerance = study.options.boundary_tolerance
    if not study.boundary_along and tolerance != Options().boundary_tolerance:
        lines.append(
            f"boundary_tolerance: {tolerance:.12g} has no effect without boundary. Name the number "
            "to search along, as in boundary: synergy, or remove it."
        )
    return [f"Warning: {line}" for line in lines]


def start_warnings(plan: Plan) -> list[str]:
    """Warn of the cells whose runs cannot leave their initial state.

    Each cause gets one line, with the values concerned. The line also counts the cells, unless all
    are affected.
    """
    by_cause: dict[Flaw, list[str]] = defaultdict(list)
    for subgrid in plan.subgrids:
        for flaw in flaws(subgrid.setting.parameters):
            # Without noise, a ramp's changes can still make players dissatisfied.
            if not (flaw.key == "noise" and plan.study.options.ramp):
                by_cause[flaw._replace(value="")].append(flaw.value)
    cells = len(plan.study.grid["synergy"]) * len(plan.study.grid["greediness"])
    lines = []
    for cause, values in by_cause.items():
        distinct = list(dict.fromkeys(values))
        shown = " or ".join(distinct[:MOST_VALUES] + ["..."] * (len(distinct) > MOST_VALUES))
        line = f"Warning: {cause._replace(value=shown)}"
        if len(values) < len(plan.subgrids):
            line += (
                f" This affects {cells * len(values):,} of {cells * len(plan.subgrids):,} cells."
            )
        lines.append(line)
    return lines
