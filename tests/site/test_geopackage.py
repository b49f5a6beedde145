"""site.gpkg, as GDAL reads it."""

import struct
from itertools import count

import numpy as np
import pyogrio
import pyproj
import pytest

from subsonde.site.files import render
from tests.site.synthetic import (
    EAST,
    NORTH,
    at,
    bedrock,
    line,
    polarised,
    rows,
    sounding,
    valley,
    well,
)

# GDAL warns of whatever breaks the standard.
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture
def layers(tmp_path):
    numbers = count()

    def read(entries, failures=()):
        path = tmp_path / f"{next(numbers)}.gpkg"
        path.write_bytes(render(entries, "Site", failures, json_only=True)["site.gpkg"])
        found = {}
        for name, kind in pyogrio.list_layers(path):
            assert kind == "Point"
            about, _, shapes, columns = pyogrio.raw.read(path, name)
            points = [shape and struct.unpack("<dd", shape[5:]) for shape in shapes]
            found[name] = dict(zip(about["fields"], columns, strict=True))
            found[name] |= {"points": points, "system": about["crs"]}
        return found

    return read


def test_every_layer(layers):
    entries = [line(), at("Töß", 100, 300), at("B", 600, 0, wells=[well("BH1", 620, 10, 22.0)])]
    found = layers(entries, [("C", "no readings")])
    assert sorted(found) == ["horizon", "next", "stations", "wells"]
    assert {layer["system"] for layer in found.values()} == {"EPSG:32630"}
    stations, horizon, wells = (found[name] for name in ("stations", "horizon", "wells"))
    assert list(stations)[:-2] == list(rows(render(entries, "", json_only=True))["B"])
    assert list(stations["survey"]) == ["Line 1", "Töß", "B", "C"]
    assert stations["points"] == [
        (EAST + 350, NORTH + 150),
        (EAST + 100, NORTH + 300),
        (EAST + 600, NORTH),
        None,
    ]
    x = np.array(horizon["points"])[:, 0] - EAST
    np.testing.assert_allclose(horizon["boundary_p50"], bedrock(x, 150))
    np.testing.assert_allclose(horizon["boundary_elevation"], 310 - x / 100 - bedrock(x, 150))
    assert (wells["points"], list(wells["left_out_miss"])) == ([(EAST + 620, NORTH + 10)], [2])
    assert list(found["next"]["kind"]) == ["sounding", "hole"]


def test_a_well_is_reported_once_by_its_nearest_survey(layers):
    wells = layers(valley())["wells"]
    assert dict(zip(wells["name"], wells["survey"], strict=True)) == {"BH1": "B4", "BH2": "C8"}


def test_wells_of_one_name_in_two_places_are_two(layers):
    entries = [at(name, x, 0, wells=[well("BH1", x, 5, 5.0)]) for name, x in (("A", 0), ("B", 900))]
    assert list(layers(entries)["wells"]["survey"]) == ["A", "B"]


def test_an_unknown_system_is_cartesian(layers):
    stations = layers([at("A", 0, 0, crs=None), at("B", 50, 0, crs=None)])["stations"]
    assert "Undefined Cartesian" in stations["system"]
    assert stations["points"][1] == (EAST + 50, NORTH)


def test_a_system_with_no_code(layers):
    crs = "+proj=tmerc +lon_0=-2.5 +x_0=500000 +ellps=WGS84 +units=m +type=crs"
    stations = layers([at("A", 0, 0, crs=crs)])["stations"]
    assert pyproj.Proj(stations["system"])(EAST, NORTH, inverse=True)[0] == pytest.approx(-2.5)


def test_stations_in_two_zones_share_a_map(layers):
    east, north = pyproj.Transformer.from_crs(32630, 32631).transform(EAST + 90, NORTH)
    other = sounding("C", easting=east, northing=north, crs="EPSG:32631")
    stations = layers([at("A", 0, 0), at("B", 50, 0), other])["stations"]
    assert stations["points"][2] == pytest.approx((EAST + 90, NORTH), abs=0.01)


@pytest.mark.parametrize("place", [{}, {"distance": 40}])
def test_with_no_map_the_rows_have_no_geometry(layers, place):
    stations = layers([sounding("A", 12, **place), sounding("B", 15, **place)])["stations"]
    assert (stations["points"], list(stations["boundary_p50"])) == ([None, None], [12, 15])


def test_stations_have_the_chargeabilitys_verdict_only_if_a_line_has_it(layers):
    assert "chargeability_verdict" not in layers([line()])["stations"]
    found = layers([line(), polarised("IP", "doubtful")])["stations"]
    assert list(found["chargeability_verdict"]) == [None, "doubtful"]
