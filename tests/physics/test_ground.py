"""A basin grid under uneven ground, against Harmonica's prisms."""

import numpy as np
import pytest

from subsonde.physics.gravity import BasinGridForward
from subsonde.physics.gravity.ground import STEEPEST_GROUND, steepest_slope
from tests.physics.gravity_twins import LAWS, sliced_prisms
from tests.physics.test_grid import assert_products

CELL, SHAPE = (100.0, 105.0), (16, 15)
NORTH, EAST = (np.indices(SHAPE) + 0.5) / np.reshape(SHAPE, (2, 1, 1))
BOWL = (np.sin(np.pi * NORTH) * np.sin(np.pi * EAST)) ** 2
# A thin basin is the hardest: all its mass is level with some station.
BASINS = (20 * BOWL, 200 * BOWL, 2000 * BOWL, np.full(SHAPE, 100.0))
GROUNDS = {
    "ramp": EAST + NORTH / 2,
    "valley": np.abs(NORTH - 0.5),
    "hills": np.sin(11 * EAST) * np.cos(8 * NORTH),
    "scarp": 1.0 * (NORTH > 0.5),
    "rough": np.random.default_rng(0).standard_normal(SHAPE),
}
# The worst case: one cell, over the basin's middle, is sunk in rough ground.
GROUNDS["pit"] = GROUNDS["rough"] - 8 * (BOWL[8, 7] <= BOWL) * (NORTH > 0.5)
# One grid for the matrix products and one for the FFT, whose relief needs double precision.
SHAPES = [(7, 10), (3, 1120)]


def ground(name, slope):
    return 3000 + GROUNDS[name] * slope / steepest_slope(GROUNDS[name], CELL)


def hillside(shape):
    north, east = np.indices(shape)
    return 4000 + 12.0 * east + 6 * np.sin(north + east)


def errors(depth, top, law="constant", height=0.0, slices=1, every=1):
    """The largest errors with and without ``top``, as shares of the peak."""
    y, x = np.indices(depth.shape).reshape(2, -1) * np.reshape(CELL, (2, 1))
    footprints = np.column_stack([x, x, y, y]) + np.outer(CELL[::-1], [-0.5, 0.5]).ravel()
    peer = sliced_prisms(footprints, depth.ravel(), LAWS[law][1], slices, top.ravel())
    exact = peer((x[::every], y[::every], top.ravel()[::every] + height))
    forwards = (
        BasinGridForward(depth.shape, CELL, 2 * depth.max(), height, t) for t in (top, None)
    )
    found = np.array([forward(depth, LAWS[law][0]).ravel()[::every] for forward in forwards])
    return np.abs(found - exact).max(axis=1) / np.abs(exact).max()


@pytest.mark.parametrize("name", GROUNDS)
@pytest.mark.parametrize(
    ("slope", "usual", "worst"),
    [(0.02, 1e-4, 1e-4), (0.1, 3e-4, 1e-3), (STEEPEST_GROUND, 5e-3, 0.012), (0.3, 7e-3, 0.02)],
)
def test_the_error_grows_with_the_slope(name, slope, usual, worst):
    ours, level = np.max([errors(depth, ground(name, slope)) for depth in BASINS], axis=0)
    assert ours < (worst if name == "pit" else usual)
    assert level > slope / 3


@pytest.mark.parametrize("name", GROUNDS)
@pytest.mark.parametrize(("slope", "share"), [(0.5, 0.25), (1, 0.6), (2, 1.25)])
def test_steeper_ground_degrades_gently(name, slope, share):
    for depth in BASINS:
        ours, level = errors(depth, ground(name, slope))
        assert ours < share * level


@pytest.mark.parametrize(("law", "height"), [("hyperbolic", 0), ("tabulated", 0), ("constant", 40)])
def test_laws_and_heights_are_from_each_cells_own_ground(law, height):
    assert errors(900 * BOWL, ground("hills", 0.1), law, height, 60, 13)[0] < 1e-3


@pytest.mark.parametrize("shape", [(1, 2), (2, 1), (1, 400), (3, 1120)])
def test_any_shape_and_great_relief(shape):
    assert errors(np.full(shape, 300.0), hillside(shape), every=37)[0] < 1e-3


@pytest.mark.parametrize("top", [2500, np.full(SHAPE, 2500.0)])
def test_level_ground_changes_nothing(top):
    found = (
        BasinGridForward(SHAPE, CELL, 900, 5, t)(900 * BOWL, LAWS["parabolic"][0])
        for t in (top, None)
    )
    np.testing.assert_array_equal(*found)


@pytest.mark.parametrize("shape", SHAPES)
def test_products_are_derivatives_and_adjoints(shape):
    # Large cells, beside which the differences' step of 10 m is small.
    forward = BasinGridForward(shape, 500, 900, 2, 5 * hillside(shape))
    assert_products(
        forward, np.random.default_rng(1).uniform(200, 800, shape), LAWS["exponential"][0]
    )


def test_the_steepest_slope_of_a_plane():
    north, east = np.indices((4, 5))
    assert steepest_slope(3 * north - 8 * east, (10, 20)) == pytest.approx(0.5)
    assert steepest_slope([[7.0]], 10) == 0


@pytest.mark.parametrize("top", [np.zeros(4), np.zeros((4, 3)), np.full((3, 4), np.nan)])
def test_bad_ground_is_refused(top):
    with pytest.raises(ValueError, match="top must be"):
        BasinGridForward((3, 4), 100, 1000, top=top)
