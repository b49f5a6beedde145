"""``section.xyz`` and ``section.grd``, as other programs read them."""

from dataclasses import replace
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
import rasterio
import rasterio.shutil
from numpy.testing import assert_allclose

from subsonde import InputError
from subsonde.results.files import render, write
from subsonde.results.record import Estimate
from subsonde.results.section_grid import to_surfer
from subsonde.results.section_table import to_xyz
from tests.results.synthetic import line, line_logs, sounding

FIRST = ["distance", "elevation", "resistivity", "depth", "p05", "p50", "p95", "coverage"]


def table(result):
    return pd.read_csv(BytesIO(to_xyz(result)))


def ground(result, distance):
    topography = result.details["topography"]
    return 0 * distance if topography is None else np.interp(distance, *topography)


@pytest.mark.parametrize("relief", [0, 6])
def test_the_table_has_a_row_for_each_cell(relief):
    result = line(relief=relief)
    cells, model = table(result), result.model["resistivity"]
    assert list(cells) == FIRST and len(cells) == model.best.size
    assert_allclose(cells.elevation + cells.depth, ground(result, cells.distance), atol=1e-7)
    assert_allclose(np.log(cells.resistivity), line_logs(cells.distance, cells.depth), atol=1e-5)
    for name in ("p05", "p50", "p95"):
        assert_allclose(cells[name], getattr(model, name).ravel(), rtol=1e-5)


def test_a_method_without_intervals_leaves_their_columns_empty():
    cells = table(line(intervals=False))
    assert list(cells) == FIRST and list(cells.dropna(axis=1)) == [*FIRST[:4], "coverage"]


def test_cells_are_on_the_map_to_the_millimetre():
    plan = {"distance": [10, 60], "easting": [5e5, 5e5 - 30], "northing": [5.6e6, 5.6e6 + 40]}
    cells = table(line(plan=plan))
    assert list(cells) == [*FIRST, "easting", "northing"]
    assert_allclose(cells.easting, 5e5 - 0.6 * (cells.distance - 10), atol=1e-3, rtol=0)
    assert_allclose(cells.northing, 5.6e6 + 0.8 * (cells.distance - 10), atol=1e-3, rtol=0)


def test_any_quantity_on_the_cells_gets_columns_and_no_other_does():
    result = line()
    more = {
        "chargeability": replace(result.model["resistivity"], units="mV/V"),
        "boundary": Estimate("m", ("distance",), result.coords["distance"]),
    }
    result = replace(result, model=result.model | more)
    added = ["chargeability", "chargeability_p05", "chargeability_p50", "chargeability_p95"]
    assert list(table(result)) == FIRST + added
    assert b"boundary" not in render(result, drawn=False)["section.vtk"]


@pytest.mark.parametrize("relief", [0, 6])
def test_gdal_finds_the_section_under_its_ground(tmp_path, relief):
    result = line(relief=relief)
    (path := tmp_path / "section.grd").write_bytes(to_surfer(result))
    with rasterio.open(path) as grid:
        assert grid.driver == "GSAG" and max(grid.res / np.array([0.5, 0.2])) < 1 + 1e-9
        values = grid.read(1, masked=True).ravel()
        x, z = map(np.ravel, grid.xy(*np.indices(grid.shape).reshape(2, -1)))
    depth, centres = ground(result, x) - z, result.coords["depth"]
    assert_allclose([x.min(), x.max()], [0, 80], atol=1e-9)
    outside = (depth < -1e-6) | (depth > result.details["depth_edges"][-1] + 1e-6)
    assert (np.ma.getmaskarray(values) == outside).all() and outside.any() == bool(relief)
    logs = line_logs(np.clip(x, 0.5, 79.5), np.clip(depth, centres[0], centres[-1]))
    assert_allclose(np.log(values.compressed()), logs[~outside], atol=2e-4)


def test_the_grid_of_a_long_line_is_of_bounded_size():
    content = to_surfer(line(1000, rows=30, relief=200))
    columns, rows = map(int, content.split(maxsplit=3)[1:3])
    assert columns == 2001 and columns * rows <= 1e6 and len(content) < 12e6


def test_its_own_files_are_replaced_and_a_users_grid_is_not(tmp_path):
    files = render(line(relief=6), drawn=False)
    for contents in (files, files, render(sounding(), drawn=False)):
        write(contents, tmp_path)
        assert {path.name for path in tmp_path.iterdir()} == set(contents)
    assert {"section.xyz", "section.grd"} <= set(files)
    (ours := tmp_path / "ours.grd").write_bytes(files["section.grd"])
    rasterio.shutil.copy(ours, tmp_path / "section.grd", driver="GSAG")
    with pytest.raises(InputError, match=r"section\.grd is not as Subsonde wrote it"):
        write(files, tmp_path)
