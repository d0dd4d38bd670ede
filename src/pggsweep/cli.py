"""The pggsweep command. It imports the model only when a command needs it."""

import argparse
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pggsweep.errors import InputError
from pggsweep.version import __version__

_SUFFIXES = {
    "series": (".csv", ".parquet"),
    "plot": (".png", ".pdf", ".svg"),
    "graph": (".graphml",),
}


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    options = _parser(with_parameters="run" in arguments[:1]).parse_args(arguments)
    try:
        return options.command(options)
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _parser(with_parameters: bool) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="pggsweep", description="Public goods games on adaptive coevolutionary networks."
    )
    parser.add_argument("--version", action="version", version=f"pggsweep {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    init = commands.add_parser("init", help="lay out a folder in which snakemake runs studies")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.set_defaults(command=_init)

    run = commands.add_parser("run", help="play one run and print its summary", allow_abbrev=False)
    run.add_argument("--seed", default=0, help="a whole number (0)")
    run.add_argument("--engine", default="compiled", help="compiled or numpy (compiled)")
    if with_parameters:
        _add_parameters(run)
    outputs = run.add_argument_group("files to write")
    for name, what in (
        ("series", "the series"),
        ("plot", "a plot"),
        ("graph", "the final network"),
    ):
        kinds = " or ".join(_SUFFIXES[name])
        outputs.add_argument(f"--save-{name}", type=Path, metavar="FILE", help=f"{what}: {kinds}")
    run.set_defaults(command=_run)

    verify = commands.add_parser(
        "verify", help="read every stored run, and name the damaged and missing"
    )
    verify.add_argument(
        "folder",
        type=Path,
        nargs="?",
        default=Path("results"),
        metavar="DIR",
        help="results, or its runs folder (results)",
    )
    verify.set_defaults(command=_verify)
    return parser


def _add_parameters(run: argparse.ArgumentParser) -> None:
    from pggsweep.model.manual import entry
    from pggsweep.model.parameters import DEFAULTS

    group = run.add_argument_group("parameters of the model")
    for name in DEFAULTS:
        default, values, meaning = entry(name)
        facts = [values, default if default == "required" else f"default {default}"]
        words = f"{meaning} ({'; '.join(filter(None, facts))})"
        flag = f"--{name.replace('_', '-')}"
        group.add_argument(
            flag, metavar="X", required=default == "required", help=words.replace("`", "")
        )


def _init(options: argparse.Namespace) -> int:
    from pggsweep.project import init

    init(options.folder)
    print(f"Next: cd {shlex.quote(str(options.folder))} && snakemake --cores all")
    return 0


def _run(options: argparse.Namespace) -> int:
    given: dict[str, Any] = {
        name: value for name, value in vars(options).items() if value is not None
    }
    files = {name: given[f"save_{name}"] for name in _SUFFIXES if f"save_{name}" in given}
    for name, path in files.items():
        _check_output(f"--save-{name}", path, _SUFFIXES[name], given.get("network"))

    from pggsweep.api import single_run
    from pggsweep.api.simulation import simulate
    from pggsweep.model.parameters import DEFAULTS

    parameters = {name: given[name] for name in DEFAULTS if name in given}
    run = simulate(seed=options.seed, engine=options.engine, **parameters)
    print(single_run.summary(run))
    for name, path in files.items():
        single_run.WRITERS[name](run, path)
        print(f"Wrote {path}")
    return 0


def _check_output(flag: str, path: Path, suffixes: tuple[str, ...], network: str | None) -> None:
    if path.suffix not in suffixes:
        raise InputError(f"{flag}: {path} must end in {' or '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise InputError(f"{flag}: the folder {path.parent} does not exist. Create it first.")
    if network and Path(network).resolve() == path.resolve():
        raise InputError(f"{flag}: {path} is the initial network. Choose another name.")


def _verify(options: argparse.Namespace) -> int:
    from pggsweep.store.runs import verify
    from pggsweep.store.tables import missing_runs

    store = options.folder / "runs" if (options.folder / "runs").is_dir() else options.folder
    checked = faults = 0
    for _, fault in verify(store):
        checked, faults = checked + 1, faults + (fault is not None)
        if fault:
            print(fault)
    if not checked:
        raise InputError(f"{options.folder} holds no runs. Give a results folder.")
    missing = missing_runs(store)
    for file in missing:
        print(f"{file} is missing. Run snakemake to compute it again.")
    print(f"{checked:,} runs read, {faults:,} with faults; {len(missing):,} missing.")
    return 1 if faults or missing else 0
