"""Warn of the cells of a study whose runs cannot move."""

from collections import defaultdict

from pggsweep.runs.start_checks import Flaw, flaws
from pggsweep.study.plan import Plan

MOST_VALUES = 4


def start_warnings(plan: Plan) -> list[str]:
    """A line for each cause, with its values, and with its count of cells unless it is in all."""
    by_cause: dict[Flaw, list[str]] = defaultdict(list)
    for sheet in plan.sheets:
        for flaw in flaws(sheet.setting.parameters):
            # Without noise, the steps of a ramp can still unsettle the players.
            if not (flaw.key == "noise" and plan.study.options.ramp):
                by_cause[flaw._replace(value="")].append(flaw.value)
    cells = len(plan.study.grid["synergy"]) * len(plan.study.grid["greediness"])
    lines = []
    for cause, values in by_cause.items():
        distinct = list(dict.fromkeys(values))
        shown = " or ".join(distinct[:MOST_VALUES] + ["..."] * (len(distinct) > MOST_VALUES))
        line = f"Warning: {cause._replace(value=shown)}"
        if len(values) < len(plan.sheets):
            line += f" This affects {cells * len(values):,} of {cells * len(plan.sheets):,} cells."
        lines.append(line)
    return lines
