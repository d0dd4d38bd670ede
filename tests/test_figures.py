import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import QuadMesh

from pggsweep.analysis.boundary import Boundary
from pggsweep.figures import heatmaps, style
from pggsweep.figures.heatmaps import Layout
from pggsweep.figures.scales import colour_scale
from pggsweep.model.measures import MEASURES


def cells(**grid):
    grid = {"synergy": [4.0], "greediness": [0.5], "t": [100, 200]} | grid
    table = pd.DataFrame(itertools.product(*grid.values()), columns=list(grid))
    return table.assign(runs=3, **dict.fromkeys(MEASURES, table.synergy * table.t / 4000))


def meshes(figure):
    panels = [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]
    return [part for ax in panels for part in ax.collections if isinstance(part, QuadMesh)]


def test_uneven_cells_lie_at_their_values_and_show_the_last_step():
    (mesh,) = meshes(heatmaps.heatmap(cells(synergy=[2.0, 3.0, 7.0]), "cooperation", Layout()))
    assert mesh.get_coordinates()[0, :, 0].tolist() == [1.5, 2.5, 5, 9]
    assert mesh.get_array().tolist() == [[0.1, 0.15, 0.35]]


def test_the_boundary_lies_over_the_whole_map():
    boundary = pd.DataFrame([Boundary("sharp", 4.5, 4.4, 4.6)]).assign(greediness=0.5)
    ax = heatmaps.heatmap(cells(synergy=[3.0, 7.0]), "cooperation", Layout(), boundary).axes[0]
    assert ax.get_xlim() == (1, 9)
    assert ax.lines[0].get_xydata().tolist() == [[4.5, 0.5]]


def test_a_missing_cell_is_hatched():
    table = cells(synergy=[2.0, 3.0])
    table.loc[table.synergy == 3, "enrichment"] = np.nan
    figure = heatmaps.heatmap(table, "enrichment", Layout())
    assert meshes(figure)[0].get_array().mask.tolist() == [[False, True]]
    assert any(patch.get_hatch() for patch in figure.axes[0].patches)


def test_scales_are_centred_and_not_flattened():
    assert colour_scale("enrichment", [-0.001, 0.02]).norm(0) == 0.5
    degrees = colour_scale("agglomeration", [5, 10, 30, 180]).norm
    assert degrees(30) - degrees(10) > 0.25


def test_facets_are_never_averaged():
    table = cells(pot=["neighbours", "group"])
    table.loc[table.pot == "group", "cooperation"] = 1
    figure = heatmaps.heatmap(table, "cooperation", Layout(facets=["pot"]))
    assert [mesh.get_array().item() for mesh in meshes(figure)] == [0.2, 1]


@pytest.mark.parametrize("value", [0.0, np.nan, 0.3])
@pytest.mark.parametrize("measure", MEASURES)
def test_degenerate_tables_and_odd_names_are_drawn(tmp_path, measure, value):
    table = cells(network=[r"$\oops$.txt", "empty"]).assign(**{measure: value})
    with style.house_style():
        style.save(heatmaps.heatmap(table, measure, Layout("network", "synergy")), tmp_path / "x")
    assert (tmp_path / "x.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "x.pdf").read_bytes().startswith(b"%PDF")
