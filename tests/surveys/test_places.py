import numpy as np
import pytest

from subsonde.surveys.places import degrees, frame, separation

# On the equator, zone 33's central meridian is at an easting of 500 km.
MERIDIAN = {"longitude": 15.0, "latitude": 0.0}
UTM = {"easting": 500_000.0, "northing": 0.0, "crs": "EPSG:32633"}


def test_the_commonest_system_holds_the_others():
    south = {"easting": 500_100.0, "northing": 1e7, "crs": "EPSG:32733"}
    found = frame([south, UTM, UTM, MERIDIAN, {"distance": 5}])
    assert (found.crs, found.along) == ("EPSG:32633", False)
    assert found.known.tolist() == [True, True, True, True, False]
    np.testing.assert_allclose(found.points[:4], [[500_100, 0]] + [[500_000, 0]] * 3, atol=1e-3)


def test_degrees_are_put_in_their_zone_whatever_bare_eastings_say():
    places = [MERIDIAN | {"easting": 7.0, "northing": 8.0}, MERIDIAN]
    found = frame(places)
    assert found.crs == "EPSG:32633"
    np.testing.assert_allclose(found.points, [[500_000, 0]] * 2, atol=1e-3)
    np.testing.assert_allclose(found.locate(places), found.points)
    assert frame([{"longitude": 290.0, "latitude": -33.0}]).crs == "EPSG:32719"


def test_bare_eastings_cannot_hold_degrees():
    found = frame([{"easting": 1, "northing": 2}, {"easting": 3, "northing": 4}, MERIDIAN])
    assert found.crs is None
    np.testing.assert_array_equal(found.points, [[1, 2], [3, 4], [np.nan, np.nan]])


def test_distances_make_a_line():
    found = frame([{"distance": 0}, {"distance": 50}, {}])
    assert found.along
    np.testing.assert_array_equal(found.points, [[0, 0], [50, 0], [np.nan, np.nan]])
    assert found.locate([]).shape == frame([]).points.shape == (0, 2)


def test_separation():
    assert degrees(UTM) == pytest.approx(MERIDIAN)
    assert degrees({"easting": 1, "northing": 2}) == {}
    # A degree of the equator is 111,319.5 m long.
    assert separation(UTM, MERIDIAN | {"longitude": 15.001}) == pytest.approx(111.32, abs=0.01)
    assert separation(UTM, {"easting": 500_003, "northing": 4}) == 5
    assert separation({"distance": 10}, {"distance": 4}) == 6
    assert separation(MERIDIAN, {"easting": 500_000, "northing": 0}) is None
