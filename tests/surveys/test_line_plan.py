"""A line's easting and northing, from the file to the result."""

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose

from subsonde import InputError, ResistivityLine, invert, read
from subsonde.options import Options
from subsonde.results.account import account
from subsonde.surveys.lines.plan import on_map
from tests.surveys.test_line_rows import SIDE_BY_SIDE, WENNER
from tests.surveys.test_side_files import EAST, ELECTRODES, LAT, LEVEL, LON, NORTH, TAPE, UP, rows

PLAN = np.array([LEVEL, EAST, NORTH])


def mapped_table(first=0, last=13):
    """Wenner readings on level ground, with each electrode's place on the map."""
    places = [np.arange(first, last) + step for step in (0, 3, 1, 2)]
    columns = [axis[place] for axis in (EAST, NORTH) for place in places]
    return rows("xA,xB,xM,xN,yA,yB,yM,yN,rho", *columns, 100 + places[0])


@pytest.fixture
def with_side(line_case, tmp_path):
    def load(option, text, **options):
        (side := tmp_path / "points.txt").write_text(text)
        return read(line_case("merge-wenner.csv"), **{option: side}, **options)[0]

    return load


@pytest.mark.parametrize("option", ["electrodes", "topography"])
@pytest.mark.parametrize(
    ("form", "crs"),
    [("map", None), ("walked back", None), ("degrees", "EPSG:32632"), ("GPX", "EPSG:32632")],
)
def test_a_side_file_puts_the_line_on_the_map(with_side, option, form, crs):
    line = with_side(option, ELECTRODES[form])
    assert_allclose(line.plan, PLAN, atol=2e-3, rtol=0)
    assert line.crs == crs


def test_electrodes_lie_between_the_points_of_a_track(with_side):
    track = rows("easting,northing,z", *(axis[[0, 4, 9, 15]] for axis in (EAST, NORTH, UP)))
    assert_allclose(with_side("topography", track).plan, PLAN, atol=2e-3, rtol=0)


def test_a_files_own_coordinates_outlast_a_topography(load_file, tmp_path):
    assert_allclose(load_file(mapped_table())[0].plan, PLAN, atol=1e-5, rtol=0)
    (side := tmp_path / "points.txt").write_text(rows("tape,z", TAPE, UP))
    (line,) = load_file(mapped_table(), topography=side)
    assert_allclose(line.plan, [np.unique(line.electrodes), EAST, NORTH], atol=1e-5, rtol=0)


def test_joined_parts_continue_each_other(tmp_path):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path, span in zip(paths, [(0, 10), (3, 13)], strict=True):
        path.write_text(mapped_table(*span))
    assert_allclose(read(paths, join=True)[0].plan, PLAN, atol=1e-5, rtol=0)


def test_a_row_of_soundings_has_its_stations_places(load_file):
    places = rows("", ["longitude", "latitude"], *np.array([LON, LAT]).T[[0, 5, 15]])
    text = places + SIDE_BY_SIDE.partition("\n")[2]
    (line,) = load_file(text, problem="resistivity-line", crs="EPSG:32632")
    assert_allclose(line.plan, PLAN[:, [0, 5, 15]], atol=2e-3, rtol=0)
    assert line.crs == "EPSG:32632" and not line.warnings


def test_crs_names_metres_and_is_what_degrees_are_projected_to(with_side):
    named = with_side("electrodes", ELECTRODES["map"], crs="epsg:32632")
    assert named.crs == "EPSG:32632" and not named.warnings
    assert any("EPSG:32632" in text for text in account([named], "line"))
    moved = with_side("electrodes", ELECTRODES["degrees"], crs="EPSG:32633")
    there = pyproj.Transformer.from_crs(4326, 32633, always_xy=True).transform(LON, LAT)
    assert_allclose(moved.plan[1:], there, atol=2e-3, rtol=0)
    with pytest.raises(InputError, match="not a known coordinate system"):
        with_side("electrodes", ELECTRODES["map"], crs="nowhere")


def test_a_line_with_no_map_has_no_plan(with_side):
    line = with_side("electrodes", ELECTRODES["ResIPy"], crs="EPSG:32632")
    assert line.plan is None and line.crs is None and "crs has no effect" in line.warnings[0]


def test_a_side_files_system_is_only_ever_a_code():
    with pytest.raises(InputError, match=r"electrodes\.crs"):
        Options.check({"electrodes": {"x": [0, 1], "crs": "+init=some/file"}})


def test_past_its_ends_a_line_keeps_its_bearing():
    assert_allclose(on_map(PLAN[:, 3:9], LEVEL), PLAN[1:], atol=1e-6, rtol=0)


@pytest.mark.parametrize("plan", [PLAN[:2], PLAN[:, :1], PLAN[:, ::-1], PLAN * np.nan])
def test_a_bad_plan_is_refused(plan):
    with pytest.raises(InputError, match="plan needs an easting and a northing"):
        ResistivityLine(**WENNER, plan=plan)


def test_the_result_has_the_plan():
    line = ResistivityLine(**WENNER, plan=[[0, 16], [5, 5], [10, 26]], crs="EPSG:32632")
    plan = {"distance": [0, 16], "easting": [5, 5], "northing": [10, 26], "crs": "EPSG:32632"}
    assert invert(line, method="svd", exclude=1).to_dict()["details"]["plan"] == plan
