import numpy as np
import pytest

from subsonde.errors import InputError
from subsonde.surveys.line import ResistivityLine
from subsonde.surveys.sounding import Sounding
from subsonde.surveys.well_placing import located, require_placed, ties
from subsonde.surveys.wells import Bed, Well

LOG = (Bed(top=0, base=5, lithology="clay"),)
# 60 m to the east, then 60 m to the north.
BENT = [[0, 60, 120], [0, 60, 60], [0, 0, 60]]


def sounding(name="VES 1", **site):
    return Sounding(name=name, ab2=[1, 2, 4, 8], observed=[10] * 4, **site)


def line(name="L1", **more):
    a = np.arange(10) * 10.0
    return ResistivityLine(name=name, a=a, m=a + 10, n=a + 20, b=a + 30, observed=a + 1, **more)


def offsets(wells, survey, alone=False):
    found, warnings = ties(wells, survey, alone)
    assert warnings == []
    return {tie.well.name: tie.offset for tie in found}


def test_a_sounding_takes_the_wells_that_it_can_place():
    wells = [
        Well(depth=1, station="ves1"),
        Well(depth=1, name="VES-1"),
        Well(depth=1, name="ves 1", easting=500_030, northing=40),
        Well(depth=1, longitude=15.01, latitude=0),
        Well(depth=1, distance=70),
        Well(depth=1, station="VES 11"),
        Well(depth=1),
    ]
    survey = sounding(easting=500_000, northing=0, crs="EPSG:32633", distance=100)
    expected = {"1": 0, "VES-1": 0, "ves 1": 50, "4": 1113.195, "5": 30}
    assert offsets(wells, survey) == pytest.approx(expected)


@pytest.mark.parametrize("site", [{}, {"easting": 5, "northing": 5}])
def test_a_well_with_no_place_is_at_a_lone_sounding(site):
    (tie,), warnings = ties([Well(log=LOG)], sounding(**site), alone=True)
    assert (tie.well.name, tie.well.depth, tie.offset, warnings) == ("1", None, 0, [])


def test_wells_that_share_a_place_are_at_a_lone_sounding_that_has_none():
    wells = [Well(depth=33, distance=155), Well(log=LOG, distance=155), Well(depth=30)]
    assert offsets(wells, sounding(), alone=True) == {"1": 0, "2": 0, "3": 0}


@pytest.mark.parametrize(
    ("wells", "survey", "message"),
    [
        ([{"distance": 1}, {"distance": 2}], sounding(), "well 1 .* 'station' .* 'VES 1'"),
        ([{"name": "VES1"}, {"name": "VES2"}], sounding(), "well VES2 cannot be placed"),
        ([{"station": "VES1"}, {"station": "V2"}], sounding(), "no survey is called 'V2'"),
        ([{"longitude": 1, "latitude": 2}], sounding(easting=1, northing=2), "--crs"),
        ([{"distance": 1}], sounding(easting=1, northing=2), "or easting and northing$"),
        ([{"easting": 1, "northing": 2}], line(), "give its distance along the line$"),
        ([{}], line(plan=BENT), "along the line, or easting and northing$"),
    ],
)
def test_a_lone_survey_refuses_what_it_cannot_place(wells, survey, message):
    with pytest.raises(InputError, match=message):
        ties([Well(depth=5, **well) for well in wells], survey, alone=True)


def test_a_station_that_disagrees_draws_a_warning():
    far = Well(depth=5, station="VES 1", distance=500)
    (tie,), (warning,) = ties([far], sounding(distance=0), alone=False)
    assert tie.offset == 0
    assert "500 m from there" in warning
    _, (warning,) = ties([Well(depth=5, station="VES 2")], sounding(), alone=True)
    assert "names station VES 2" in warning


@pytest.mark.parametrize(
    ("place", "expected"),
    [
        ({"distance": 45}, (45, 0)),
        ({"distance": 150}, (150, 30)),
        ({"easting": 20, "northing": -7}, (20, 7)),
        ({"easting": 64, "northing": 30}, (90, 4)),
        ({"easting": -10, "northing": -10}, (-14.142, 14.142)),
        ({"easting": 20, "northing": -7, "distance": 22}, (22, 7)),
    ],
)
def test_a_well_beside_a_bent_line(place, expected):
    (tie,), _ = ties([Well(depth=5, **place)], line(plan=BENT), alone=True)
    assert (tie.well.distance, tie.offset) == expected


def test_a_distance_on_one_line_reaches_another_by_the_map():
    lines = [
        line(plan=[[0, 120], [0, 120], [0, 0]]),
        line("L2", plan=[[0, 120], [50, 50], [8, 128]]),
    ]
    wells = [Well(depth=5, station="L1", distance=50)]
    assert offsets(wells, lines[1]) == {}
    (tie,), _ = ties(located(wells, lines), lines[1], alone=False)
    assert (tie.well.distance, tie.offset) == (-8, 8)
    assert require_placed(wells, lines) == []
    (warning,) = require_placed([Well(depth=5, distance=50)], lines)
    assert warning.startswith("Several surveys take well 1")


def test_an_elevation_becomes_a_depth():
    well = Well(elevation=80, distance=60)
    assert ties([well], line(topography=[[0, 120], [100, 112]]), True)[0][0].well.depth == 26
    assert ties([well], sounding(elevation=95), True)[0][0].well.depth == 15
    with pytest.raises(InputError, match="no ground elevations"):
        ties([well], line(), alone=True)
    assert offsets([well], sounding(distance=900, elevation=20)) == {}
    with pytest.raises(InputError, match="bedrock's elevation"):
        require_placed([well], [sounding(distance=900, elevation=20)])


def test_neighbours_use_a_well_at_a_station():
    site = [
        sounding(easting=500_000, northing=0, crs="EPSG:32633", elevation=100),
        sounding("VES 2", easting=500_100, northing=1e7, crs="EPSG:32733", elevation=50),
    ]
    wells = located([Well(elevation=88, name="ves1")], site)
    assert offsets(wells, site[0]) == {"ves1": 0}
    (tie,), warnings = ties(wells, site[1], alone=False)
    assert (tie.well.depth, tie.offset, warnings) == (12, pytest.approx(100, abs=0.1), [])


def test_a_site_names_the_wells_that_it_cannot_place():
    site = [sounding(), sounding("VES 2")]
    wells = [Well(depth=5, station="VES 2"), Well(depth=5, name="B", station="VES 9")]
    (warning,) = require_placed(wells, site)
    assert warning.startswith("No survey can place well B. For well B, no survey is called 'VES 9'")
    with pytest.raises(InputError, match="no well can be placed"):
        require_placed(wells[1:], site)
    assert require_placed([], site) == []


def test_a_well_s_number_is_not_a_station_s_name():
    site = [sounding("1"), sounding("2")]
    assert offsets([Well(depth=5)], site[0]) == {}
    with pytest.raises(InputError, match="no well can be placed"):
        require_placed([Well(depth=5)], site)


def test_a_log_is_checked_and_put_in_order():
    deep = {"top": 5, "base": 9, "resistivity": 30}
    assert [bed.top for bed in Well.check({"log": [deep, *LOG]}).log] == [0, 5]
    with pytest.raises(InputError, match="base cannot be above its top"):
        Well.check({"log": [deep | {"base": 4}]})
    with pytest.raises(InputError, match="a resistivity or a lithology"):
        Well.check({"log": [{"top": 0, "base": 1}]})
