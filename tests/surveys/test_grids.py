import numpy as np
import pyproj
import pytest
import xarray as xr

from subsonde.errors import InputError
from subsonde.options import Options
from subsonde.surveys.grid import GravityGrid
from subsonde.surveys.reading import read

EAST, NORTH = 5e5 + 1000 * np.arange(14), 4e6 + 800 * np.arange(11)
X, Y = np.meshgrid(EAST, NORTH)
SCATTERED = np.random.default_rng(1).uniform([5e5, 4e6], [5.13e5, 4.008e6], (200, 2)).T
TO_DEGREES = pyproj.Transformer.from_crs(32612, 4326, always_xy=True).transform


def bowl(x, y):
    return -20 * np.exp(-(((x - 5.05e5) / 4e3) ** 2) - ((y - 4.005e6) / 3e3) ** 2)


def miss(grid):
    return np.sqrt(
        np.nanmean((grid.observed - bowl(*np.meshgrid(grid.easting, grid.northing))) ** 2)
    )


@pytest.fixture
def load(tmp_path):
    def load(header, *columns, **options):
        rows = np.column_stack([np.ravel(column) for column in columns])
        rows = np.random.default_rng(0).permutation(rows)
        np.savetxt(tmp_path / "area.csv", rows, "%.12g", ",", header=header, comments="")
        (grid,) = read(tmp_path / "area.csv", **Options(**options).for_reader())
        return grid

    return load


@pytest.mark.parametrize(
    ("header", "metres", "problem"),
    [("x,y,z", 1, None), ("easting (km),northing,Bouguer", 1e3, None), ("", 1, "basin-grid")],
)
def test_a_regular_grid_is_kept_with_its_gaps(load, header, metres, problem):
    kept = (EAST[3] != X) & (X + Y > 4.501e6)
    grid = load(header, X[kept] / metres, Y[kept] / metres, bowl(X, Y)[kept], problem=problem)
    np.testing.assert_allclose(grid.observed, np.where(kept, bowl(X, Y), np.nan))
    assert grid.easting == pytest.approx(EAST)
    assert (grid.stations, grid.error, grid.crs) == (None, None, None)


def test_degrees_are_projected_and_gridded(load):
    grid = load("lon,lat,gravity", *TO_DEGREES(*SCATTERED), bowl(*SCATTERED))
    assert grid.crs == "EPSG:32612"
    assert 40 <= grid.easting.size <= 70
    assert miss(grid) < 0.25
    assert np.nanmin(grid.observed) >= grid.stations[2].min()


def test_repeats_heights_and_empty_ground(load):
    x, y = np.tile(SCATTERED[:, np.hypot(*(SCATTERED.T - [5.07e5, 4.004e6]).T) > 2500], 2)
    offset = np.repeat([-0.5, 0.5], x.size // 2)
    header = "x,y,g,elevation,height"
    grid = load(
        header, x, y, bowl(x, y) + offset, x / 500, 2 + offset, spacing=500, crs="EPSG:32612"
    )
    assert grid.stations[2] == pytest.approx(bowl(*grid.stations[:2]))
    assert grid.spacing == pytest.approx((500, 500))
    assert grid.error is None
    assert grid.least_error.min() == pytest.approx(0.5**0.5, rel=0.1)
    assert np.isnan(grid.observed[8, 14])
    assert grid.height == pytest.approx(2)
    known = np.isfinite(grid.observed)
    assert np.median(abs(grid.elevation - grid.easting / 500)[known]) < 1e-6
    assert abs(grid.elevation - grid.easting / 500).max() < 3
    assert "at their mean, 2 m" in grid.warnings[0]


def test_only_a_stated_error_is_called_so(load):
    grid = load("x,y,g", *SCATTERED, bowl(*SCATTERED))
    assert grid.error is None and grid.least_error.min() > 0
    grid = load("x,y,g,error", *SCATTERED, bowl(*SCATTERED), np.full(200, 0.3))
    assert grid.least_error is None and grid.error.min() >= 0.3


def test_nodes_keep_their_elevations_and_gaps_are_filled(load):
    ground, kept = 300 + (X - 5e5) / 50 + (Y - 4e6) / 100, EAST[3] != X
    written = np.where((EAST[8] == X) & (NORTH[4] == Y), -9999, ground) / 0.3048
    grid = load("x,y,g,elevation (ft)", X[kept], Y[kept], bowl(X, Y)[kept], written[kept])
    np.testing.assert_allclose(grid.elevation, ground)
    assert (grid.height, len(grid.warnings)) == (0, 1)
    assert "1 of 143 readings have no elevation" in grid.warnings[0]


@pytest.mark.parametrize("places", [(X, Y), SCATTERED])
def test_level_ground_keeps_its_elevation(load, places):
    grid = load("x,y,g,elevation", *places, bowl(*places), 0 * places[0] + 412.3)
    assert (grid.elevation == 412.3).all() and grid.elevation.shape == grid.observed.shape
    assert not grid.warnings


def test_levels_that_are_not_what_their_headings_say(load):
    ground = 60 + (X - 5e5) / 500
    grid = load("x,y,g,height", X, Y, bowl(X, Y), ground)
    assert grid.elevation is None and "head that column 'elevation'" in grid.warnings[0]
    grid = load("x,y,g,height,elevation", X, Y, bowl(X, Y), ground + 31, ground)
    assert grid.height == 0 and "rise and fall with the elevations" in grid.warnings[0]
    grid = load("x,y,g,topography", X, Y, bowl(X, Y), ground - 3000)
    assert grid.elevation is None and "elevations are not used" in grid.warnings[0]


@pytest.mark.parametrize("elevation", [np.zeros((3, 3)), np.where(X > 5e5, X, np.nan)])
def test_a_grid_checks_its_elevation(elevation):
    with pytest.raises(InputError, match="elevation must be"):
        GravityGrid(easting=EAST, northing=NORTH, observed=bowl(X, Y), elevation=elevation)


def test_netcdf_elevations(tmp_path):
    ground = 300 + (X - 5e5) / 50 + (Y - 4e6) / 100
    variables = {
        "bouguer": (("y", "x"), bowl(X, Y)),
        "elevation": (("x", "y"), ground.T / 1e3, {"units": "km"}),
    }
    xr.Dataset(variables, {"x": EAST, "y": NORTH, "height": 1.5}).to_netcdf(tmp_path / "area.nc")
    (grid,) = read(tmp_path / "area.nc")
    np.testing.assert_allclose(grid.elevation, ground)
    assert (grid.height, grid.warnings) == (1.5, ())
    assert "not used" not in " ".join(grid.notes)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ((*TO_DEGREES(X, Y), 0 * X), {}, "longitude and latitude, or state"),
        ((X, Y, 0 * X), {"crs": "EPSG:0"}, "not a known coordinate"),
        ((X, Y, 0 * X), {"crs": "EPSG:2263"}, "not a map in metres"),
        ((X, Y, 0 * X), {"crs": "EPSG:4326"}, "decimal degrees"),
        ((X, Y, 0 * X), {"spacing": 1}, "another --spacing"),
        ((X, X, 0 * X), {"problem": "basin-grid"}, "at least 20 stations"),
        ((*SCATTERED[[0, 0, 0]] / [[1], [1], [1e6]],), {"problem": "basin-grid"}, "on a line"),
        ((*np.c_[SCATTERED, [0, 0]], np.zeros(201)), {"problem": "basin-grid"}, "from the rest"),
    ],
)
def test_bad_tables(load, columns, options, message):
    with pytest.raises(InputError, match=rf"^area\.csv.*{message}"):
        load("x,y,g", *columns, **options)


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_netcdf_in_any_order_and_unit(tmp_path, engine):
    path, values = tmp_path / "area.dat", np.where(X + Y > 4.501e6, bowl(X, Y), np.nan)
    anomaly = (("x", "y"), 1e3 * values[::-1].T, {"units": "uGal", "grid_mapping": "map"})
    mapping = ((), np.int32(0), pyproj.CRS(32612).to_cf())
    coords = {"x": ("x", EAST / 1e3, {"units": "km"}), "y": NORTH[::-1]}
    variables = {"topography": (("y", "x"), X), "band": anomaly, "map": mapping}
    xr.Dataset(variables, coords).to_netcdf(path, engine=engine)
    (grid,) = read(path)
    np.testing.assert_allclose(grid.observed, values)
    assert grid.easting == pytest.approx(EAST)
    assert grid.crs == "EPSG:32612"
    with pytest.raises(InputError, match="holds a gravity grid"):
        read(path, problem="body")
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="damaged"):
        read(path)


def test_netcdf_in_degrees(tmp_path):
    lon, lat = np.linspace(249, 249.14, 60), np.linspace(36.15, 36.22, 50)
    values = bowl(*TO_DEGREES(*np.meshgrid(lon, lat), direction="INVERSE"))
    dataset = xr.Dataset({"z": (("lat", "lon"), values)}, {"lon": lon, "lat": lat})
    dataset.to_netcdf(tmp_path / "area.nc")
    (grid,) = read(tmp_path / "area.nc")
    assert miss(grid) < 0.05
    assert np.isfinite(grid.observed).mean() > 0.9


def test_field_grids(field):
    (grid,) = read(field / "gravity" / "chintalpudi.csv")
    assert (grid.observed.shape, grid.spacing) == ((40, 60), (1000, 1000))
    assert list(grid.observed[[0, -1], [0, -1]]) == [-0.22669751, -0.25921655]
    (grid,) = read(field / "gravity" / "lost-river-stations.csv")
    assert 40 <= max(grid.observed.shape) <= 70
    assert f"{grid.stations.shape[1]} stations of 331" in " ".join(grid.notes)
    for station in ([272746.619, 4891423.306, -24.348], [314318.643, 4834109.049, 0]):
        assert abs(grid.stations.T - station).max(axis=1).min() < 0.1
