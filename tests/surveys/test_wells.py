from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj
import pytest

from subsonde import GravityGrid, GravityProfile, InputError, read
from subsonde.options import Options, Well
from subsonde.surveys.well_reader import read_wells
from subsonde.surveys.wells import on_grid, on_profile

CASES = Path(__file__).parent / "cases"
TO_DEGREES = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform
SHORT = {"depth": 95, "reached": False}
MET = {"depth": 22}
EAST, NORTH = 451e3 + 100 * np.arange(8), 521e4 + 50 * np.arange(7)
GRID = GravityGrid(
    easting=EAST,
    northing=NORTH,
    observed=np.ones((7, 8)),
    elevation=400 + np.arange(8) + 10 * np.arange(7)[:, None],
    crs="EPSG:32632",
)


def survey(name, **options):
    return read(CASES / f"{name}.csv", **options)[0]


def wells(name):
    return Options.with_files({"wells": CASES / f"{name}.csv"}).wells


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "wells.csv").write_text(text, encoding="utf-8")
        return read_wells(tmp_path / "wells.csv")

    return load


@pytest.mark.parametrize(
    ("file", "profile", "expected"),
    [
        ("wells-by-map", "valley-map", [(1500, 180, True)]),
        ("wells-by-elevation", "valley-control", [(1500, pytest.approx(180, abs=0.5), True)]),
        ("wells-not-reached", "valley-map", [(1500, 95, False), (700, 22, True)]),
        ("ice-margins", "ice", [(0, 0, True), (2600, 0, True)]),
    ],
)
def test_cases(file, profile, expected):
    placed, warnings = on_profile(wells(file), survey(profile))
    assert [(well.distance, well.depth, well.reached) for well in placed] == expected
    assert not warnings
    options = Options(wells=wells(file))
    assert Options.check(options.given()) == options


@pytest.mark.parametrize(
    ("header", "short", "met"),
    [
        *(("depth", cell, "22") for cell in (">95", "> 95 m", "≥95", ">=95", "95+")),
        *(
            ("depth,Bedrock reached?", f"95,{no}", f"22,{yes}")
            for no, yes in (("No", "Yes"), ("FALSE", "TRUE"), (0, 1), ("not reached", ""))
        ),
        ("depth,basement", "95,n", "22,y"),
        ("depth,not reached", "95,x", "22,"),
        ("depth,remarks", "95,Bedrock not reached", "22,granite"),
        ("total depth,depth to bedrock", "95,", "40,22"),
        ("depth to bedrock,TD", "not reached,95", "22,40"),
        ("depth to bedrock,well depth", "NR,95", "22,40"),
        ("depth to bedrock,total depth,reached", ",95,no", "22,40,yes"),
        ("depth,minimum depth", ",95", "22,"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_ways_to_say_that_a_hole_fell_short(load, header, short, met, order):
    rows, expected = [f"A,1,{short}", f"B,1,{met}"][::order], [SHORT, MET][::order]
    found = load("\n".join([f"name,distance,{header}", *rows]))
    assert [
        {key: well[key] for key in well.keys() - {"name", "distance"}} for well in found
    ] == expected


@pytest.mark.parametrize(
    ("header", "row", "well"),
    [
        ("depth", ">95", SHORT),
        ("depth to bedrock,total depth", ",95", SHORT),
        ("total depth,reached bedrock", "95,no", SHORT),
        ("depth,elevation", "22,412", MET),
        ("depth,offset", "22,140", MET),
        ("depth,bedrock elevation,total depth", "22,390,deep", MET),
        ("depth,bedrock elevation", ",390", {"elevation": 390}),
        ("Top of bedrock (m asl)", "-15", {"elevation": -15}),
        ("bedrock_elev_ft,error", "1000,10", {"elevation": 304.8, "error": 3.048}),
        ("bedrock elevation", "<317", {"elevation": 317, "reached": False}),
        ("elevation,basement elevation", "412,390", {"depth": 22, "elevation": 390}),
        ("rockhead level (ft),collar", "1000,1100", {"depth": 30.48, "elevation": 304.8}),
        ("ground elevation,bedrock elevation,total depth", "412,,95", SHORT),
        ("depth (ft),total depth", ",100", {"depth": 30.48, "reached": False}),
    ],
)
def test_levels(load, header, row, well):
    assert load(f"distance,{header}\n7,{row}") == [pytest.approx({"distance": 7} | well)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,elevation\n1,412", "plain elevation is the collar's"),
        ("x,total depth\n1,95", "total depth is the hole's"),
        ("x,total depth,reached\n1,95,yes", "row 2: .*at no stated depth"),
        ("x,depth,total depth,reached\n1,5,9,yes\n2,,95,yes", "row 3: .*at no stated depth"),
        ("x,depth,reached\n1,5,perhaps", "row 2: write yes or no"),
        ("x,depth,reached\n1,5,x\n2,9,", "row 3: write yes or no"),
        ("x,depth\n1,5\n2,<9\n3,5", "row 3: '<9'"),
        ("x,depth\n>1,5", "row 2: '>1'"),
        ("x,depth\n1,5\n2,not reached", "row 3: "),
        ("name,x,depth,total depth\nA,,,95\nB,2,5,9", "row 2: the position or"),
        ("name,x,depth,total depth\nB,2,5,9\nA,,,95", "row 3: the position or"),
        ("x,collar,bedrock elevation\n1,400,410", "row 2: .*above the collar"),
    ],
)
def test_bad_tables_name_the_cause(load, text, message):
    with pytest.raises(InputError, match=rf"^wells\.csv.*{message}"):
        load(text)


def test_a_well_needs_a_level():
    with pytest.raises(InputError, match="needs a depth, the bedrock's elevation or a log"):
        Options.check({"wells": [{"distance": 5}]})


def test_wells_in_degrees_beyond_the_ends_and_to_the_side():
    profile = survey("valley-map", crs="EPSG:32632")
    longitude, latitude = TO_DEGREES(451e3 - 300, 521e4 - 400)
    aside = Well(name="Far", easting=451900 + 400, northing=5211200 - 300, depth=9)
    placed, warnings = on_profile(
        [Well(longitude=longitude, latitude=latitude, depth=0), aside], profile
    )
    assert [well.distance for well in placed] == pytest.approx([-500, 1500])
    assert len(warnings) == 1 and "Far is 500 m to the side" in warnings[0]
    assert not profile.warnings


def test_distances_along_a_road_are_followed():
    angle = np.linspace(0, 2, 41)
    east, north = 1e3 * np.sin(angle), 1e3 * np.cos(angle)
    road = GravityProfile(distance=7e3 - 1e3 * angle, observed=angle, easting=east, northing=north)
    (well,), _ = on_profile([Well(easting=east[5] + 3, northing=north[5], depth=1)], road)
    assert well.distance == pytest.approx(road.distance[5] - 3, abs=2)


def test_level_ground_knows_its_elevation(load_file):
    (flat,) = load_file("x,g,elevation\n" + "".join(f"{x},-1,412\n" for x in range(9)))
    given = [Well(distance=3, elevation=400), Well(distance=20, elevation=413)]
    placed, warnings = on_profile([*given, Well(distance=1, elevation=440, depth=10)], flat)
    assert [well.depth for well in placed] == [12, 0, 10]
    assert "taken as 0" in warnings[0] and "starts at an elevation of 450" in warnings[1]


@pytest.mark.parametrize(
    ("well", "profile", "message"),
    [
        ({"distance": 5, "elevation": 232}, "valley-map", "no ground elevations"),
        ({"distance": 5, "elevation": 761}, "valley-control", "349.2 m above the survey's ground"),
        ({"easting": 1, "northing": 2, "depth": 5}, "valley-control", "stations have no easting"),
        ({"easting": 5211200, "northing": 451900, "depth": 5}, "valley-map", "to the side"),
        ({"longitude": 8, "latitude": 47, "depth": 5}, "valley-map", "--crs"),
        ({"depth": 5}, "valley-map", "needs its distance"),
    ],
)
def test_wells_that_do_not_fit_a_profile(well, profile, message):
    with pytest.raises(InputError, match=f"^well 1 .*{message}"):
        on_profile([Well(**well)], survey(profile))


def test_wells_on_a_grid():
    longitude, latitude = TO_DEGREES(451250, 5210075)
    given = [
        Well(longitude=longitude, latitude=latitude, elevation=300, reached=False),
        Well(easting=440e3, northing=521e4, elevation=390),
    ]
    (inside, beyond), warnings = on_grid(given, GRID)
    assert (inside.easting, inside.northing) == pytest.approx((451250, 5210075), abs=0.01)
    assert (inside.depth, beyond.depth) == pytest.approx((117.5, 10))
    assert not inside.reached and not warnings
    for grid, well, message in (
        (replace(GRID, crs=None), given[0], "placed in degrees"),
        (replace(GRID, elevation=None), given[1], "no ground elevations"),
        (GRID, Well(distance=1, depth=1), "needs easting and northing"),
    ):
        with pytest.raises(InputError, match=message):
            on_grid([well], grid)
