"""The pggsweep command. It imports the model only when a command needs it."""

import argparse
import contextlib
import itertools
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pggsweep import portable
from pggsweep.driver.terminal import optional_streams
from pggsweep.errors import InputError, SweepError
from pggsweep.version import __version__

_OUTPUTS = {
    "series": ("the series", (".csv", ".parquet")),
    "plot": ("a plot", (".png", ".pdf", ".svg")),
    "graph": ("the final network", (".graphml",)),
}


@optional_streams()
def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    parser = _parser(with_parameters=arguments[:1] == ["run"])
    options, others = parser.parse_known_args(_study_first(arguments))
    options.others = others  # Snakemake's flags, or the keywords of a rule
    if others and options.command not in (_sweep, _run):
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    try:
        with _plain_warnings():
            return options.command(options) or 0
    except (InputError, SweepError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        if options.command is _sweep:
            print("Stopped. The same command goes on from here.", file=sys.stderr)
        return 130


@contextlib.contextmanager
def _plain_warnings() -> Iterator[None]:
    """Print each UserWarning as one line, without its file name and line number."""
    show_in_full = warnings.showwarning

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, UserWarning):
            print(f"Warning: {message}", file=sys.stderr)
        else:
            show_in_full(message, category, *place, **more)

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


def _study_first(arguments: list[str]) -> list[str]:
    """Move the study file to the front of the arguments of `sweep`.

    Otherwise argparse could take the value of one of Snakemake's flags for the study.
    """
    if arguments[:1] != ["sweep"]:
        return arguments
    for place, (before, word) in enumerate(itertools.pairwise(arguments), 1):
        named = word.lower().endswith((".yaml", ".yml", ".json")) and "=" not in word
        if not word.startswith("-") and (place == 1 or (named and "profile" not in before)):
            rest = arguments[1 : place - (before == "--configfile")] + arguments[place + 1 :]
            return ["sweep", word, *rest]
    return arguments


def _parser(with_parameters: bool) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="pggsweep", description="Evolutionary games on networks.")
    parser.add_argument("--version", action="version", version=f"pggsweep {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(function: Any, meaning: str, **more: Any) -> argparse.ArgumentParser:
        added = commands.add_parser(function.__name__[1:], help=meaning, **more)
        added.set_defaults(command=function)
        return added

    sweep = command(
        _sweep,
        "run a study into results/",
        allow_abbrev=False,
        epilog="Any other flag goes to Snakemake.",
    )
    sweep.add_argument(
        "study",
        type=Path,
        nargs="?",
        default=Path("config/config.yaml"),
        metavar="FILE",
        help="a YAML study, or a finished study's study.json (config/config.yaml)",
    )
    sweep.add_argument("--cores", "-c", metavar="N", help="how many to use (all)")
    sweep.add_argument(
        "--dry-run", "--dryrun", "-n", action="store_true", help="print the cost, and stop"
    )
    sweep.add_argument(
        "--profile", metavar="DIR", help="a Snakemake profile, such as profiles/slurm"
    )
    sweep.add_argument(
        "--config",
        "-C",
        nargs="+",
        action="extend",
        default=[],
        metavar="KEY=VALUE",
        help="replace keys of the study",
    )

    run = command(
        _run,
        "play one run and print its summary",
        allow_abbrev=False,
        epilog="The keywords of the game and of your own rules are flags too, as is --initial-C.",
    )
    run.add_argument("--seed", default=0, help="a whole number (0)")
    run.add_argument("--engine", default="compiled", help="compiled or numpy (compiled)")
    run.add_argument("--start", metavar="FILE", help="a graph whose nodes have their strategies")
    run.add_argument(
        "--network-columns",
        nargs="+",
        metavar="COLUMN",
        help="the columns of a network table that hold an edge's ends, as in: 2 3",
    )
    run.add_argument(
        "--group-columns", nargs="+", metavar="COLUMN", help="how to read a table of groups"
    )
    if with_parameters:
        _add_parameters(run)
    outputs = run.add_argument_group("files to write")
    for name, (what, suffixes) in _OUTPUTS.items():
        outputs.add_argument(
            f"--save-{name}", type=Path, metavar="FILE", help=f"{what}: {' or '.join(suffixes)}"
        )

    export = command(_export, "pack a study with just its runs")
    export.add_argument("folder", type=Path, metavar="STUDY", help="such as results/paper")
    export.add_argument("archive", type=Path, metavar="FILE.zip")

    listing = command(_list, "show each study's runs and size, and what no study uses")
    prune = command(_prune, "delete the runs that no study uses")
    prune.add_argument("--yes", action="store_true", help="without this, nothing is deleted")
    verify = command(_verify, "read every stored run, and name the damaged and missing")
    for each in (listing, prune, verify):
        each.add_argument(
            "folder", type=Path, nargs="?", default=Path("results"), metavar="DIR", help="(results)"
        )

    init = command(_init, "lay out a folder with the example studies, profiles and a Snakefile")
    init.add_argument("folder", type=Path, metavar="DIR")

    gallery = command(_gallery, "list the published models, or copy one into a folder")
    gallery.add_argument("name", nargs="?", metavar="NAME", help="without it, list the models")
    gallery.add_argument("folder", type=Path, nargs="?", metavar="DIR", help="(./NAME)")
    return parser


def _add_parameters(run: argparse.ArgumentParser) -> None:
    from pggsweep.api.key_help import run_keys

    group = run.add_argument_group("parameters of the model")
    for key in run_keys():
        flag = f"--{key.name.replace('_', '-')}"
        words = f"{key.meaning} ({key.facts})".replace("`", "")
        group.add_argument(flag, metavar="X", help=words)


def _sweep(options: argparse.Namespace) -> None:
    from pggsweep.driver import launcher
    from pggsweep.driver.search_checks import search_warnings
    from pggsweep.study.study_file import read_overrides

    flags = launcher.flags_for(options.cores, options.profile, options.others)
    keys = read_overrides(options.config)
    folder = launcher.sweep([options.study], keys, flags, options.dry_run)
    for message in search_warnings(folder):
        print(f"Warning: {message}", file=sys.stderr)
    report, manifest = folder / "report.html", folder / "study.json"
    # If Snakemake was asked for another target, the report may be from an earlier sweep.
    made = (
        report.exists() and manifest.exists() and report.stat().st_mtime >= manifest.stat().st_mtime
    )
    if made and not options.dry_run:
        print(f"Tables and figures: {folder}/\nEverything on one page: {report}")


def _run(options: argparse.Namespace) -> None:
    given = {name: value for name, value in vars(options).items() if value is not None}
    files = {name: given[f"save_{name}"] for name in _OUTPUTS if f"save_{name}" in given}
    for name, path in files.items():
        given_files = (options.network, options.start, options.groups)
        _check_output(f"--save-{name}", path, _OUTPUTS[name][1], given_files)
    os.environ["MPLBACKEND"] = "agg"  # a notebook's backend may not be installed here

    from pggsweep.api import single_run
    from pggsweep.api.simulation import simulate
    from pggsweep.model.keys import DEFAULTS

    keys = {name: given[name] for name in (*DEFAULTS, "seed", "engine", "start") if name in given}
    run = simulate(
        **keys | _keywords(options.others),
        network_columns=single_run.columns(options.network_columns),
        group_columns=single_run.columns(options.group_columns),
    )
    print(single_run.summary(run))
    for name, path in files.items():
        single_run.WRITERS[name](run, path)
        print(f"Wrote {path}")


def _keywords(words: list[str]) -> dict[str, Any]:
    """Parse the flags that set the keywords of a user's rule.

    >>> _keywords(["--edge-cost", "-0.5", "--patience=1"])
    {'edge_cost': '-0.5', 'patience': '1'}
    """
    parts = [part for w in words for part in (w.split("=", 1) if w.startswith("--") else [w])]
    flags, values = parts[::2], parts[1::2]
    if len(flags) != len(values) or not all(flag.startswith("--") for flag in flags):
        raise InputError(f"{' '.join(words)} is not understood. See pggsweep run --help.")
    return {flag[2:].replace("-", "_"): value for flag, value in zip(flags, values, strict=True)}


def _check_output(flag: str, path: Path, suffixes: tuple[str, ...], given: Sequence[Any]) -> None:
    if path.suffix not in suffixes:
        raise InputError(f"{flag}: {path} must end in {' or '.join(suffixes)}.")
    if not path.parent.is_dir():
        raise InputError(f"{flag}: the folder {path.parent} does not exist. Create it first.")
    if any(each and Path(each).resolve() == path.resolve() for each in given):
        raise InputError(
            f"{flag}: {path} is the initial network or the groups. Choose another name."
        )


def _export(options: argparse.Namespace) -> None:
    from pggsweep.api import housekeeping

    housekeeping.export(options.folder, options.archive)


def _list(options: argparse.Namespace) -> None:
    from pggsweep.api import housekeeping

    housekeeping.list_studies(options.folder)


def _prune(options: argparse.Namespace) -> None:
    from pggsweep.api import housekeeping

    housekeeping.prune(options.folder, options.yes)


def _verify(options: argparse.Namespace) -> int:
    from pggsweep.api import housekeeping

    return 0 if housekeeping.verify(options.folder) else 1


def _init(options: argparse.Namespace) -> None:
    from pggsweep.project import init

    init(options.folder)
    print(f"Next:\n\ncd {portable.quoted(options.folder)}\npggsweep sweep config/quick.yaml\n")
    print("That takes under a minute. config/config.yaml is the whole paper.")


def _gallery(options: argparse.Namespace) -> None:
    from pggsweep import project

    if options.name is None:
        models = project.models()
        width = max(map(len, models))
        for name, title in models.items():
            print(f"{name:{width}}  {title}")
        print("\nTo copy one into a folder: pggsweep gallery NAME [DIR]")
        return
    folder = options.folder or Path(options.name)
    project.copy_model(options.name, folder)
    print(f"Copied {options.name}. These commands sweep it, and draw figure.png:\n")
    if folder.resolve() != Path.cwd():
        print(f"cd {portable.quoted(folder)}")
    print("pggsweep sweep study.yaml\npython figure.py")
