"""Refuse a study whose keys are each allowed, but do not fit together."""

from typing import TYPE_CHECKING, Any

from pggsweep.errors import InputError
from pggsweep.model import measures
from pggsweep.model.keys import DEFAULTS
from pggsweep.model.record import takes_enrichment
from pggsweep.model.strategies import INITIAL
from pggsweep.runs.playing import INITIAL_KEYS
from pggsweep.study import boundary_keys
from pggsweep.study.values import MOST_RUNS

if TYPE_CHECKING:
    from pggsweep.study.study import StudyDefinition

MOST_RAMP_VALUES = 200


def check(study: "StudyDefinition") -> None:
    """Raise an InputError for the first fault."""
    if study.options.ramp:
        _check_ramp(study)
    _check_size(study)
    _check_snapshots(study)
    boundary_keys.check(study)
    _check_columns(study)
    _check_paper(study)
    if study.options.long_claims:
        _check_long_claims(study)


def _check_size(study: "StudyDefinition") -> None:
    sizes = {name: len(values) for name, values in study.grid.items() if len(values) > 1}
    sizes["seeds"] = len(study.options.seeds)
    if study.runs > MOST_RUNS:
        factors = " × ".join(f"{size:,} {name}" for name, size in sizes.items())
        raise InputError(
            f"{factors} make {study.runs:,} runs, and the limit is "
            f"{MOST_RUNS:,}. Use a coarser grid or fewer seeds, or split the study."
        )


def _check_snapshots(study: "StudyDefinition") -> None:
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


def _check_columns(study: "StudyDefinition") -> None:
    """Refuse to sweep a keyword that is named like a column which cells.csv derives."""
    if study.counts_invasions:
        return
    with_intervals = (*measures.MEASURES, *study.share_columns, "reached", "waiting_time")
    derived = {
        *(name + end for name in with_intervals for end in ("_low", "_high")),
        *(f"phase_{name}" for name in (*measures.PHASES, "agreement")),
        "enrichment_runs",
    }
    for name in sorted(derived & {*study.swept}):
        raise InputError(
            f"{name} is a column of cells.csv, so the tables cannot show a keyword of that name. "
            f"Rename the keyword, for example to my_{name}."
        )


def _check_paper(study: "StudyDefinition") -> None:
    """Refuse the paper's figures and claims where they would be about something else."""
    if not study.uses_game_keys and "start" not in study.grid:
        return
    unlike = [f"game: {game}" for game in study.games if game != "public_goods"]
    if unlike and study.options.long_claims:
        raise InputError(
            f"long_claims: true checks the paper's claims about public_goods, and means nothing "
            f"with {unlike[0]}. Remove long_claims."
        )
    unlike += [f"groups: {each}" for each in study.values("groups") if each != DEFAULTS["groups"]]
    unlike += [f"rewiring: {r}" for r in study.values("rewiring") if not isinstance(r, str)]
    unlike += [f"start: {each}" for each in study.grid.get("start", ())]
    if unlike and study.options.paper:
        raise InputError(
            "paper: true compares the pots and first networks of public_goods in neighbourhoods, "
            f"and means nothing with {unlike[0]}. Remove paper."
        )


def _check_long_claims(study: "StudyDefinition") -> None:
    end = DEFAULTS["steps"]
    steps, (every,) = min(study.values("steps")), study.values("record_every")
    if end not in measures.snapshot_times(steps, study.options.snapshots, every)[:-1]:
        raise InputError(
            f"long_claims: true compares the last step with t = {end:,}. Give steps above "
            f"that, and keep {end} among the snapshots and a multiple of record_every."
        )


def _check_ramp(study: "StudyDefinition") -> None:
    axis, options = str(study.options.ramp), study.options
    values = study.grid.get(axis, ())
    if not 2 <= len(values) <= MOST_RAMP_VALUES:
        raise InputError(
            f"ramp: {axis} has {len(values):,} values in this study. Name a parameter that has "
            f"from 2 to {MOST_RAMP_VALUES}, as in ramp: synergy with synergy: [3, 4, 5]."
        )
    of_the_start = (
        axis in [INITIAL + name for name in study.strategies] and axis not in study.shadowed
    )
    of_the_start |= axis == "group_size" and "random" in study.values("groups")
    if (
        of_the_start
        or axis in {*INITIAL_KEYS, "steps"} - study.shadowed
        or not all(isinstance(v, int | float) for v in values)
    ):
        raise InputError(
            f"ramp: {axis} is not a number that can change during a run. Name one such as synergy."
        )
    for key in ("paper", "long_claims", "boundary"):
        if getattr(options, key):
            given = (key == "boundary" and study.boundary_name) or "true"
            raise InputError(f"{key}: {given} needs runs from a fresh start. Remove it, or ramp.")
    for steps in study.values("steps"):
        if any(t < steps and (t % 10 or steps % 10) for t in study.snapshots):
            raise InputError(
                f"steps: {steps}: on a ramp, the steps and the snapshots must be multiples of 10."
            )
