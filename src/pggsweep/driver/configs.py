"""Find the study among all the ways in which Snakemake can be given a config."""

import os
import re
from pathlib import Path
from typing import Any

from pggsweep.driver.workload import plan_of
from pggsweep.errors import InputError
from pggsweep.model.own_rules import RULE_KEYS
from pggsweep.study.plan import Plan
from pggsweep.study.study import KEYS
from pggsweep.study.study_file import ALIASES, check_aliases, read_overrides, read_study

DEFAULT_STUDY = Path("config/config.yaml")
_DIRECTIVE = re.compile(r"""^configfile:\s*(["'])([^"'\n]+)\1\s*(#.*)?$""", re.MULTILINE)


def plan_in(workflow: Any, notes: list[str]) -> Plan:
    """Files are read anew, as text, and so is --config: Snakemake reads 2031_04 as 203104."""
    in_module = not workflow.modifier.is_main_snakefile()
    stated = _stated_files(workflow, in_module)
    files = [file for file in stated if _has_study_keys(file)]
    files += [Path(os.path.relpath(file)) for file in workflow.overwrite_configfiles]
    overrides = read_overrides(workflow.config_settings.config_args or [])
    for file in files:
        check_aliases(file)  # or the comparison below may never end
    from_files = _as_snakemake_merges(workflow, stated)
    # What the Snakefile itself put into the config, or gave to the module.
    own = {k: v for k, v in workflow.config.items() if k not in from_files or from_files[k] != v}
    if in_module and workflow.config and not from_files.keys() <= workflow.config.keys():
        if overrides or workflow.overwrite_configfiles:
            notes.append("--config and --configfile reach a module only through its config:.")
        files, overrides, own = [], {}, dict(workflow.config)
    # A Snakefile may keep other things in its config, but so do rules, which have keywords.
    if not in_module and not workflow.config.keys() & {*RULE_KEYS}:
        own = {key: value for key, value in own.items() if key in (*KEYS, *ALIASES)}
    if not isinstance(own.get("name", ""), str):
        notes.append(f"name was read as the number {own['name']}. Quote it to keep its spelling.")
    if not files and not own.keys() & {"synergy", "r"}:
        beside_snakefile = Path(workflow.main_snakefile).parent / DEFAULT_STUDY  # for --directory
        files = [DEFAULT_STUDY if DEFAULT_STUDY.exists() else beside_snakefile]
    _refuse_later_files(workflow, stated, in_module)
    try:
        return plan_of(read_study(files, overrides | own))
    except InputError as error:
        raise named(error, files) from None


def named(error: InputError, files: list[Path]) -> InputError:
    """The error, beginning with the files that it is about."""
    if not files or str(error).startswith(tuple(map(str, files))):
        return error
    return InputError(f"{', '.join(map(str, files))}: {error}")


def _stated_files(workflow: Any, in_module: bool) -> list[Path]:
    """Those of `configfile:` lines, whether above or below the line that includes pggsweep."""
    names = list(workflow.configfiles[len(workflow.overwrite_configfiles) :])
    snakefile = Path(workflow.main_snakefile)
    if not in_module and snakefile.is_file():
        names += [found[2] for found in _DIRECTIVE.finditer(snakefile.read_text("utf-8"))]
    return [file for file in dict.fromkeys(map(Path, names)) if file.exists()]


def _as_snakemake_merges(workflow: Any, stated: list[Path]) -> dict[str, Any]:
    from snakemake.common.configfile import load_configfile
    from snakemake.utils import update_config

    merged: dict[str, Any] = {}
    for file in stated:
        update_config(merged, load_configfile(file))
    update_config(merged, workflow.config_settings.overwrite_config)
    return merged


def _has_study_keys(file: Path) -> bool:
    """A Snakefile may have a config for its own rules."""
    from snakemake.common.configfile import load_configfile

    return bool(load_configfile(file).keys() & {*KEYS, *ALIASES, "format_version"} - {"name"})


def _refuse_later_files(workflow: Any, seen: list[Path], in_module: bool) -> None:
    load = workflow.configfile

    def checked(name: str) -> None:
        load(name)
        if not in_module and Path(name) not in seen and _has_study_keys(Path(name)):
            raise SystemExit(
                f"Error: configfile: {name} comes too late to be the study. Move that line above "
                "the one that includes pggsweep."
            )

    workflow.configfile = checked
