"""What each rule of the workflow does. Each imports only the libraries that it needs."""

import contextlib
import sys
import time
import traceback
from collections.abc import Iterator, Sequence
from pathlib import Path

from pggsweep.driver import batches
from pggsweep.driver import manifest as manifests
from pggsweep.errors import DamagedFileError, InputError
from pggsweep.model.measures import MEASURES
from pggsweep.store import formats
from pggsweep.study.plan import STORE, PlannedRun


@contextlib.contextmanager
def logged(log: str) -> Iterator[None]:
    """Send a job's output to its log, and end on one line for an error that users can fix."""
    try:
        with (
            Path(log).open("a", encoding="utf-8") as file,
            contextlib.redirect_stdout(file),
            contextlib.redirect_stderr(file),
        ):
            try:
                yield
            except Exception:
                traceback.print_exc()
                raise
            print(f"done in {time.process_time():.2f} s of CPU")
    except DamagedFileError as error:
        with contextlib.suppress(OSError):
            error.path.replace(error.path.with_suffix(".damaged"))
        sys.exit(
            f"Error: {error.path} is damaged ({error.cause}), and has been set aside. "
            "Run snakemake again to compute it."
        )
    except InputError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: {error}. Check that the disk has room and is writable, then run again.")


def simulate(schedule: str, batch: int) -> None:
    document = formats.read_json(Path(schedule))
    runs = manifests.plan_in(document).runs
    batches.compute([runs[place] for place in document["batches"][batch]], STORE)


def summarise(manifest: str, summary_file: str, cells_file: str, index_file: str) -> None:
    from pggsweep.analysis import summary
    from pggsweep.store.tables import write_table

    plan = manifests.read(manifest)
    table = summary.summarise(plan, STORE)
    write_table(table, Path(summary_file))
    write_table(summary.cell_means(table, plan.study.swept), Path(cells_file))
    write_table(summary.run_index(plan), Path(index_file))


def search_boundary(manifest: str, row: int, output: str) -> None:
    from pggsweep.analysis import boundary
    from pggsweep.store.runs import StoredRun

    plan = manifests.read(manifest)
    (sheet, greediness), options = plan.rows[row], plan.study.options

    def outcome(synergy: float, seed: int) -> boundary.Outcome:
        run = PlannedRun(sheet.setting, synergy, greediness, seed)
        batches.compute([run], STORE)
        stored = StoredRun(STORE / run.file)
        final = stored._snapshots([run.parameters.steps], options.window)["cooperation"][0]
        return boundary.Outcome(stored.onset is not None, final)

    synergies = plan.study.grid["synergy"]
    found = boundary.search(outcome, synergies, options.seeds, options.boundary_tolerance)
    labelled = {"greediness": greediness, **sheet.labels, **found._asdict()}
    formats.write_json(Path(output), {"format_version": formats.VERSION, "row": labelled})


def gather_boundary(rows: Sequence[str], output: str) -> None:
    import pandas as pd

    from pggsweep.store.tables import write_table

    write_table(pd.DataFrame(formats.read_json(Path(row))["row"] for row in rows), Path(output))


def draw_figures(manifest: str) -> None:
    from pggsweep.analysis.summary import load_cells
    from pggsweep.figures import heatmaps, style
    from pggsweep.store.tables import load_boundary

    study, folder = manifests.read(manifest).study, Path(manifest).parent
    cells, boundary = load_cells(folder, study), load_boundary(folder, study)
    x, y = study.axes
    layout = heatmaps.Layout(x, y, study.facets)
    with style.house_style():
        for name in MEASURES:
            style.save(heatmaps.heatmap(cells, name, layout, boundary), folder / "figures" / name)
        style.save(heatmaps.snapshots(cells, layout), folder / "figures/snapshots")
        if boundary is not None:
            style.save(heatmaps.boundary_curves(boundary, layout), folder / "figures/boundary")


def draw_paper(manifest: str) -> None:
    from pggsweep.figures import style
    from pggsweep.paper import figures
    from pggsweep.paper.evidence import Evidence
    from pggsweep.store.tables import load

    folder = Path(manifest).parent
    with style.house_style():
        for name, figure in figures.figures(
            Evidence.gather(manifests.read(manifest), load(folder), STORE)
        ):
            style.save(figure, folder / "paper" / name)


def judge_claims(manifest: str, output: str) -> None:
    from pggsweep.paper import claims
    from pggsweep.paper.evidence import Evidence
    from pggsweep.store.tables import load, write_table

    evidence = Evidence.gather(manifests.read(manifest), load(Path(manifest).parent), STORE)
    write_table(claims.judge(evidence), Path(output))


def write_report(
    manifest: str, pictures: Sequence[str], captions: Sequence[str], output: str
) -> None:
    import pandas as pd

    from pggsweep.analysis.summary import load_cells
    from pggsweep.report import data, page
    from pggsweep.store.runs import StoredRun
    from pggsweep.store.tables import load_boundary

    plan, folder = manifests.read(manifest), Path(manifest).parent
    cells, boundary = load_cells(folder, plan.study), load_boundary(folder, plan.study)
    tables = {} if boundary is None else {"Boundary": boundary}
    if plan.study.options.paper:
        tables["Claims"] = pd.read_csv(folder / "paper/claims.csv").drop(columns="id")
    texts = (Path(caption).read_text(encoding="utf-8").strip() for caption in captions)
    figures = list(zip(map(Path, pictures), texts, strict=True))
    versions = StoredRun(STORE / plan.runs[0].file).versions
    html = page.render(
        plan, data.page_data(plan, cells, boundary, STORE), figures, tables, versions
    )
    formats.write_atomically(Path(output), html.encode())
