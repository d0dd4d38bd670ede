"""A study's plan, and the file from which jobs make that plan again."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pggsweep.errors import InputError
from pggsweep.paper import ensembles
from pggsweep.store import formats
from pggsweep.study.plan import Plan
from pggsweep.study.study import Study


def plan_of(study: Study, fingerprints: Sequence[str] | None = None) -> Plan:
    plan = Plan(study, fingerprints)
    if study.options.paper:
        ensembles.add_to(plan)
    return plan


def of(plan: Plan) -> dict[str, Any]:
    return {
        "format_version": formats.VERSION,
        "study": plan.study.keys(),
        "fingerprints": [setting.fingerprint for setting in plan.settings],
        "folders": [setting.folder for setting in plan.settings],
    }


def plan_in(document: dict[str, Any]) -> Plan:
    plan = plan_of(Study.of(document["study"]), document["fingerprints"])
    if of(plan)["folders"] != document["folders"]:
        raise InputError(
            "a network file or a default changed while the sweep ran. Run snakemake again."
        )
    return plan


def read(path: str | Path) -> Plan:
    return plan_in(formats.read_json(Path(path)))
