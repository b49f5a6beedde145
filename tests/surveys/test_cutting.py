import json

import numpy as np
import pyproj
import pytest
import xarray as xr

import subsonde
from subsonde import InputError
from subsonde.options import Options, Well
from subsonde.surveys.wells import on_profile

AXIS = np.arange(-20.0, 21)
X, Y = (axis.ravel() for axis in np.meshgrid(AXIS, AXIS))
SCATTERED = np.random.default_rng(0).uniform(-20, 20, (2, X.size))
PEAK, DEPTH = -0.05, 4.0


def sphere(x, y):
    return PEAK * DEPTH**3 / ((x - 2) ** 2 + (y + 1) ** 2 + DEPTH**2) ** 1.5


def table(x, y, noise=0.0, **more):
    observed = sphere(x, y) + noise * np.random.default_rng(1).standard_normal(x.size)
    columns = {"easting (m)": x, "northing (m)": y, "gravity": observed} | more
    rows = np.column_stack(list(columns.values()))
    return "\n".join([",".join(columns), *(",".join(f"{v:.9f}" for v in row) for row in rows)])


def miss(profile):
    return abs(profile.observed - sphere(profile.easting, profile.northing)).max() / abs(PEAK)


@pytest.mark.parametrize(
    ("line", "step"), [("-20,-1,20,-1", 1), ("2,20,2,-20", 1), ((-17, -20, 20, 17), 2**0.5)]
)
def test_a_line_through_nodes_takes_them_as_read(load_file, line, step):
    (profile,) = load_file(table(X, Y), line=line)
    assert profile.distance == pytest.approx(step * np.arange(profile.distance.size))
    assert miss(profile) < 1e-7 and profile.distance.size >= 38
    assert "Interpolated from beside it: 0." in " ".join(profile.notes)
    assert (profile.error, profile.datum, profile.warnings) == (None, None, ())


@pytest.mark.parametrize(("places", "within"), [((X, Y), 0.005), (SCATTERED, 0.02)])
@pytest.mark.parametrize("line", [(-18.5, -9.2, 17, 5), (5.3, 18, -0.4, -17)])
def test_an_oblique_line_is_true_and_not_oversampled(load_file, places, within, line):
    x, y = places
    text = table(x, y, elevation=100 + x / 10 - y / 5, error=0 * x + 0.002)
    (profile,) = load_file(text, line=line, crs="EPSG:3395")
    length = np.hypot(line[2] - line[0], line[3] - line[1])
    assert 0.7 * length < profile.distance.size < 1.2 * length
    assert miss(profile) < within
    east, north = profile.easting, profile.northing
    assert np.hypot(east - line[0], north - line[1]) == pytest.approx(abs(profile.distance))
    assert profile.datum + profile.height == pytest.approx(100 + east / 10 - north / 5, abs=0.02)
    assert profile.error == pytest.approx(0.002)
    (well,), _ = on_profile([Well(easting=line[2], northing=line[3], depth=1)], profile)
    assert well.distance == pytest.approx(length, abs=1e-3)
    assert (profile.crs, profile.warnings) == ("EPSG:3395", ())


def test_a_traverse_gives_its_own_readings_and_one_to_a_line_across(load_file):
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(-20, 20.1, 0.5), np.arange(-19, 21, 3)))
    y = y + np.random.default_rng(0).normal(0, 0.015, y.size)
    text = table(x, y, 0.001, line=np.rint(y))
    (along,) = load_file(text, line="-20,-1,20,-1")
    written = np.loadtxt(text.splitlines()[1:], delimiter=",")
    assert along.observed == pytest.approx(written[np.rint(y) == -1, 2])
    (across,) = load_file(text, line="2.1,-19.5,2.1,20.5")
    assert across.distance.size == 14 and not across.warnings


def test_grid_files_and_degrees(tmp_path, load_file):
    values = sphere(*np.meshgrid(AXIS, AXIS))
    surfer = "DSAA\n41 41\n-20 20\n-20 20\n-1 0\n" + " ".join(map(str, values.ravel()))
    assert miss(load_file(surfer, line="-20,-1,20,-1", problem="body")[0]) < 1e-9
    coords = {"lon": -111 + AXIS / 1e3, "lat": 36 + AXIS / 1e3}
    xr.Dataset({"z": (("lat", "lon"), values)}, coords).to_netcdf(tmp_path / "map.nc")
    project = pyproj.Transformer.from_crs(4326, 32612, always_xy=True).transform
    ends = [(-111.02, 35.999), (-110.98, 35.999)]
    for line in (ends, [project(*end) for end in ends]):
        (profile,) = subsonde.read(tmp_path / "map.nc", line=line)
        assert profile.observed == pytest.approx(values[19])
        assert profile.crs == "EPSG:32612"


@pytest.mark.parametrize("places", [(X, Y), SCATTERED])
def test_gaps_and_ends_off_the_map(load_file, places):
    def cut(width, line="-20,0,20,0"):
        kept = abs(places[0]) > width
        return load_file(table(places[0][kept], places[1][kept]), line=line)[0]

    assert "crosses a gap" in cut(3).warnings[0]
    overshot = cut(-1, "-50,0,20,0")
    assert overshot.distance[0] == pytest.approx(30, abs=2)
    assert "has readings only from" in overshot.warnings[0]
    for width, line, message in (
        (10, "-20,0,20,0", "through gaps"),
        (10, "0,-20,0,20", "meets no reading"),
        (-1, "100,0,200,0", "off the map.* covers easting -(20|19)"),
        (-1, "17,0,200,0", "meets only"),
        (-1, "0,0,4,0", "too short"),
    ):
        with pytest.raises(InputError, match=rf"^site\.dat: .*{message}"):
            cut(width, line)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (table(AXIS, AXIS), {}, "holds a gravity profile. Leave --line out"),
        ("AB/2,rho\n1,9\n2,9\n3,9\n4,9", {}, "holds a sounding"),
        (table(X, Y), {"problem": "basin-grid"}, "Choose from: basin-profile, body"),
        (table(X, Y), {"line": "1,2,3"}, "not four coordinates"),
        (table(X, Y), {"line": None, "problem": "body"}, "cut a profile with --line"),
    ],
    ids=range(5),
)
def test_what_cannot_be_cut(load_file, text, options, message):
    with pytest.raises(InputError, match=message):
        load_file(text, **{"line": "-20,0,20,0"} | options)


@pytest.mark.parametrize(
    "line",
    ["−5, 0, 40.50, 1e1", "-5 -0 40.5 10", [-5, 0, 40.5, 10], np.array([[-5, 0], [40.5, 10]])],
)
def test_the_option_has_one_spelling(line):
    assert Options.check({"line": line}).given() == {"line": "-5,0,40.5,10"}


@pytest.mark.parametrize(
    "line", ["1,2,1,2", "1,2,3,nan", "1,5,2,5,3,5,4,5", 5, {"a": 1}, [None] * 4]
)
def test_a_bad_option_is_named(line):
    with pytest.raises(InputError, match=r"^line: "):
        Options.check({"line": line})


def test_the_line_belongs_to_reading(load_file):
    with pytest.raises(InputError, match="line is used in reading"):
        subsonde.invert(load_file(table(X, Y))[0], line=np.arange(4))


@pytest.mark.slow
@pytest.mark.parametrize("places", [(X, Y), SCATTERED])
def test_a_cavity_is_found_in_a_microgravity_map(cli, tmp_path, places):
    (tmp_path / "map.csv").write_text(table(*places, noise=0.001))
    options = ("--problem", "body", "--line", "-14,-13,18,11", "--format", "json")
    done = cli("invert", "map.csv", *options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    result = json.loads((tmp_path / "results/map/result.json").read_text())
    assert result["verdict"] == "good"
    assert result["model"]["position"]["best"] == pytest.approx(20, abs=0.3)
    # Under 2% noise a short vertical cylinder fits as well.
    chances = result["details"]["shape_probabilities"]
    assert chances["sphere"] > 0.1 and chances["sphere"] + chances["vertical-cylinder"] > 0.9
    (profile,) = subsonde.read(tmp_path / "map.csv", line=options[3])
    found = subsonde.invert(profile, problem="body", shape="sphere")
    assert found.model["depth"].best == pytest.approx(DEPTH, rel=0.05)
