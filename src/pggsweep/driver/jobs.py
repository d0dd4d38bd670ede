"""The work of each Snakemake rule, as one function that a script in workflow/scripts/ calls.

Each function imports the libraries that it needs, so that no job waits for the others' imports.
"""

import contextlib
import gc
import os
import sys
import time
import traceback
from collections.abc import Iterator, Sequence
from pathlib import Path

from pggsweep.driver.schedule import Schedule
from pggsweep.errors import DamagedFileError, InputError
from pggsweep.store import formats, searches
from pggsweep.store import manifest as manifests
from pggsweep.study.plan import STORE


@contextlib.contextmanager
def logged(log: str) -> Iterator[None]:
    """Send a job's output to its log. If the job fails, print one line there and on the screen."""
    gc.set_threshold(100_000)  # importing and compiling make many objects, and little garbage
    os.environ["MPLBACKEND"] = "agg"  # a notebook's backend may not be installed here
    try:
        with (
            Path(log).open("a", encoding="utf-8") as file,
            contextlib.redirect_stdout(file),
            contextlib.redirect_stderr(file),
        ):
            try:
                yield
            except Exception as error:
                traceback.print_exc()
                message = f"Error: {_explained(error, log)}"
                with contextlib.suppress(OSError):
                    print(message, flush=True)
                sys.exit(message)
            gc.freeze()  # or Python spends a third of a second on garbage as it exits
            print(f"done in {time.process_time():.2f} s of CPU")
    except OSError as error:
        sys.exit(f"Error: {_explained(error, log)}")
    except KeyboardInterrupt:
        sys.exit(130)


def _explained(error: Exception, log: str) -> str:
    """Return the message for a job's error. Set a damaged file aside, to be computed again."""
    if isinstance(error, DamagedFileError):
        formats.set_aside(error.path)
        return (
            f"{error.path} is damaged ({error.cause}), and has been set aside. "
            "Run the sweep again to compute it."
        )
    if isinstance(error, OSError):
        return f"{error}. Check that the disk has room and is writable, then run again."
    return str(error) if isinstance(error, InputError) else f"{error!r}. See {log}."


def simulate(schedule_file: str, batch: int) -> None:
    """Simulate one batch of runs into the store."""
    from pggsweep.driver.computing import Computer

    schedule = Schedule.read(schedule_file)
    computer = Computer(STORE, schedule.plan.study.options.engine)
    for index in schedule.batches[batch]:
        computer.compute(schedule.plan.runs[index])


def measure(schedule_file: str, batch: int) -> None:
    """Take the study's `measures` for one batch of stored runs."""
    from pggsweep.driver.measuring import Measurer

    schedule = Schedule.read(schedule_file)
    runs = (schedule.plan.runs[index] for index in schedule.measuring[batch])
    Measurer(schedule.plan, STORE).take(runs)


def write_manifest(schedule_file: str, output: str) -> None:
    """Write the manifest, which is the schedule without its jobs."""
    document = formats.read_json(Path(schedule_file))
    del document["jobs"]
    formats.write_json(Path(output), document)


def summarise(manifest: str, summary_file: str, cells_file: str, index_file: str) -> None:
    """Write the study's three tables from its stored runs."""
    from pggsweep.analysis import summary
    from pggsweep.store.tables import write_table

    plan = manifests.read(manifest)
    table = summary.summarise(plan, STORE)
    write_table(table, Path(summary_file))
    write_table(
        summary.cell_means(table, plan.study.swept, plan.study.share_columns), Path(cells_file)
    )
    write_table(summary.run_index(plan), Path(index_file))


def search_boundary(manifest: str, row: int, output: str) -> None:
    """Search one row of the grid for its boundary, simulating runs as they are needed."""
    from pggsweep.driver import searching

    searching.search_row(manifest, row, output)


def gather_boundary(rows: Sequence[str], output: str) -> None:
    """Join the rows' boundaries into one table, and record the runs that they used."""
    import pandas as pd

    from pggsweep.store.tables import write_table

    folder, searched = Path(output).parent, [formats.read_json(Path(row)) for row in rows]
    write_table(pd.DataFrame(each["row"] for each in searched), Path(output))
    files = (file for each in searched for file in each["files"])
    searches.write(folder, formats.read_json(folder / manifests.NAME), files)


def draw_figures(manifest: str, outputs: Sequence[str]) -> None:
    """Draw the figures named by `outputs`: the study's own, or the paper's figures of the grid."""
    from pggsweep.analysis.summary import load_cells
    from pggsweep.figures import catalogue, of_study, style
    from pggsweep.figures.layout import Layout, tidied
    from pggsweep.paper import evidence, maps
    from pggsweep.store.tables import read_boundary, read_table

    plan, folder = manifests.read(manifest), Path(manifest).parent
    study = plan.study
    cells = tidied(load_cells(folder, study), study.swept)
    layout = Layout.of_study(plan, cells)
    boundary = layout.tidied_boundary(read_boundary(folder)) if study.options.boundary else None
    with style.house_style():
        for stem in _stems(outputs):
            if stem.parent.name == "paper":
                summary = read_table(folder / "summary.parquet")
                subgrid = evidence.subgrid_of(summary, plan.plainest_subgrid.labels)
                style.save(maps.figures(subgrid)[stem.name](), stem)
            elif study.share_columns and stem.name in catalogue.OF_RUNS:
                style.save(of_study.of_runs(stem.name, plan, folder, layout), stem)
            else:
                style.save(of_study.figure(stem.name, cells, layout, boundary), stem)


def draw_ensembles(manifest: str, outputs: Sequence[str]) -> None:
    """Draw the paper's figures that are made from its ensembles."""
    from pggsweep.figures import style
    from pggsweep.paper import evidence, figures

    by_name = figures.figures(evidence.ensembles_of(manifests.read(manifest), STORE))
    with style.house_style():
        for stem in _stems(outputs):
            style.save(by_name[stem.name](), stem)


def _stems(outputs: Sequence[str]) -> list[Path]:
    return [*dict.fromkeys(Path(output).with_suffix("") for output in outputs)]


def judge_claims(manifest: str, part: str, output: str) -> None:
    """Test one part of the paper's claims, and write the verdicts as CSV."""
    from pggsweep.paper import claims
    from pggsweep.paper.evidence import Evidence
    from pggsweep.store.tables import read_table, write_table

    plan = manifests.read(manifest)
    evidence = Evidence.gather(plan, read_table(Path(manifest).with_name("summary.parquet")), STORE)
    write_table(claims.judge(evidence, part), Path(output))


def gather_claims(parts: Sequence[str], output: str) -> None:
    """Join the parts' CSV files under one header."""
    tables = [Path(part).read_bytes().splitlines(keepends=True) for part in parts]
    rows = [row for table in tables for row in table[1:]]
    formats.write_atomically(Path(output), b"".join([tables[0][0], *rows]))


def thin_series(manifest: str, part: int, output: str) -> None:
    """Downsample one part of the time series that the report shows."""
    from pggsweep.report import series
    from pggsweep.store.runs import StoredTrajectory, count_columns

    plan, thinned = manifests.read(manifest), {}
    files, every = series.files(plan), plan.study.strategies if plan.study.share_columns else ()
    points = series.points(len(files), len(every))
    for file in files[part :: series.jobs(plan)]:
        run = StoredTrajectory(STORE / file)
        counts = run.counts(*count_columns(run.share_names))
        shown = [every.index(name) for name in run.strategies if every]
        thinned[file] = series.thinned(run.bounds, counts, run.players, points, shown)
    formats.write_json(Path(output), {"format_version": formats.VERSION, "series": thinned})


def write_report(
    manifest: str,
    series: Sequence[str],
    pictures: Sequence[str],
    captions: Sequence[str],
    output: str,
) -> None:
    """Write report.html from the study's tables, figures and downsampled series."""
    import pandas as pd

    from pggsweep.analysis.summary import load_cells
    from pggsweep.driver.search_checks import search_warnings
    from pggsweep.report import invasions, page
    from pggsweep.store.run_file import read_header
    from pggsweep.store.tables import read_boundary, read_table

    plan, folder = manifests.read(manifest), Path(manifest).parent
    cells = load_cells(folder, plan.study)
    boundary = read_boundary(folder) if plan.study.options.boundary else None
    tables = {} if boundary is None else {"Boundary": boundary}
    if plan.study.options.paper or plan.study.options.long_claims:
        tables["Claims"] = pd.read_csv(folder / "paper/claims.csv").drop(columns="id")
    texts = (Path(caption).read_text(encoding="utf-8").strip() for caption in captions)
    figures = list(zip(map(Path, pictures), texts, strict=True))
    versions = read_header(STORE / plan.runs[0].file)["versions"]
    warnings = search_warnings(folder)
    if plan.study.counts_invasions:
        html = invasions.render(plan, cells, boundary, figures, versions, warnings)
        formats.write_atomically(Path(output), html.encode())
        return
    thinned = {k: v for part in series for k, v in formats.read_json(Path(part))["series"].items()}
    index = read_table(folder / "runs.parquet")
    shown = page.page_data(plan, cells, boundary, index, STORE, thinned)
    html = page.render(plan, shown, figures, tables, versions, warnings=warnings)
    formats.write_atomically(Path(output), html.encode())
