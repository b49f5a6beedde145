import numpy as np
import pytest

from subsonde.physics.gravity import BasinGridForward, Constant, Hyperbolic
from tests.physics.gravity_twins import LAWS, sliced_prisms

# One grid for the matrix products, and one for the FFT.
SHAPES = [(7, 10), (3, 1120)]


def relief(shape, deepest=3000):
    depth = np.random.default_rng(0).uniform(-0.3, 1, shape).clip(0)
    depth.flat[0] = 1
    return deepest * depth


def error(depth, spacing, max_depth, law, formula, height=0.0, slices=1):
    """The largest difference from Harmonica at some stations, as a share of the peak."""
    found = BasinGridForward(depth.shape, spacing, max_depth, height)(depth, law).ravel()
    dy, dx = np.broadcast_to(spacing, 2)
    y, x = np.indices(depth.shape).reshape(2, -1) * [[dy], [dx]]
    filled = depth.ravel() > 0
    footprints = np.column_stack([x - dx / 2, x + dx / 2, y - dy / 2, y + dy / 2])[filled]
    some = np.r_[np.abs(found).argmax(), np.linspace(0, depth.size - 1, 24).astype(int)]
    peer = sliced_prisms(footprints, depth.ravel()[filled], formula, slices)
    exact = peer((x[some], y[some], np.full(some.size, height)))
    return np.abs(found[some] - exact).max() / np.abs(exact).max()


@pytest.mark.parametrize("name", LAWS)
def test_each_law_matches_harmonica(name):
    # Uniform slices converge slowly across the step in the density log.
    slices = 4000 if name == "tabulated" else 300
    assert error(relief((7, 10)), (900, 600), 5000, *LAWS[name], slices=slices) < 1e-4


@pytest.mark.parametrize(
    "shape", [(1, 1), (1, 6), (2, 2), (45, 45), (1, 1200), (1101, 3), (4, 1126)]
)
@pytest.mark.parametrize("height", [0.0, 30.0, 4000.0])
def test_any_shape_and_height(shape, height):
    assert error(relief(shape), (400, 700), 3000, *LAWS["constant"], height) < 1e-4


@pytest.mark.parametrize("spacing", [2, 10, 200, (50, 2000), 30_000])
@pytest.mark.parametrize("deepest", [0.5, 100, 2500, 10_000])
@pytest.mark.parametrize("kind", ["rough", "flat", "column"])
def test_extreme_basins(spacing, deepest, kind):
    depth = relief((15, 12), deepest) if kind == "rough" else np.full((15, 12), deepest)
    if kind == "column":
        depth.flat[1:] = 0
    assert error(depth, spacing, 10_000, *LAWS["constant"]) < 1e-4


@pytest.mark.parametrize(("spacing", "height"), [(100, 0), (1000, 0), (1000, 3000), (20_000, 0)])
def test_a_steep_law(spacing, height):
    law, formula = Hyperbolic(-500, 100), lambda z: -500 * 100**2 / (100 + z) ** 2
    assert error(relief((5, 4), 5000), spacing, 5000, law, formula, height, slices=1000) < 1e-4


def test_beta_for_each_column():
    depth = relief((6, 5))
    beta = np.random.default_rng(1).uniform(100, 9000, depth.shape)
    own = beta[depth > 0]
    law, formula = Hyperbolic(-500, beta), lambda z: -500 * own**2 / (own + z) ** 2
    assert error(depth, 1000, 3000, law, formula, slices=300) < 1e-4


@pytest.mark.parametrize("shape", SHAPES)
def test_no_sediment_and_no_models(shape):
    forward = BasinGridForward(shape, 500, 3000)
    assert not forward(np.zeros(shape, int), Constant(-400)).any()
    assert forward(np.zeros((0, *shape)), Constant(-400)).shape == (0, *shape)


@pytest.mark.parametrize("shape", [(45, 45), (9, 1120)])
def test_batches_and_threads_change_nothing(shape, monkeypatch):
    forward, depth = BasinGridForward(shape, 500, 3000), relief((19, *shape)).astype(np.float32)
    contrast, beta = np.linspace(-600, -300, 19)[:, None, None], 500.0 + depth[::-1]
    found = []
    for threads in (1, 3):
        monkeypatch.setattr("subsonde.physics.threads.available", lambda threads=threads: threads)
        found.append(forward(depth, Hyperbolic(contrast, beta)))
    assert found[0].dtype == np.float64
    np.testing.assert_array_equal(*found)
    for i in (0, 9, 18):
        alone = forward(depth[i], Hyperbolic(contrast[i], beta[i]))
        np.testing.assert_allclose(found[0][i], alone, rtol=1e-5)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("name", ["exponential", "by column"])
def test_products_are_derivatives_and_adjoints(shape, name):
    forward, depth = BasinGridForward(shape, (500, 800), 4000, 20), relief(shape) + 200
    law = LAWS[name][0] if name in LAWS else Hyperbolic(-500, 500 + depth[::-1])
    assert_products(forward, depth, law)


def assert_products(forward, depth, law):
    times, transposed = forward.linearise(depth, law)
    u, v = np.random.default_rng(2).uniform(-1, 1, (2, 3, *depth.shape))
    slope = (forward(depth + 10 * v, law) - forward(depth - 10 * v, law)) / 20
    np.testing.assert_allclose(times(v), slope, atol=1e-3 * np.abs(slope).max())
    assert np.vdot(u, times(v)) == pytest.approx(np.vdot(transposed(u), v), rel=1e-11)
    for product in (times, transposed):
        double, single = product(v)[1], product(v[1].astype(np.float32))
        assert single.dtype == np.float32
        np.testing.assert_allclose(single, double, atol=1e-5 * np.abs(double).max())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (((4,), 100, 1000), "shape"),
        (((4, 0), 100, 1000), "shape"),
        (((4, 4), (100, -1), 1000), "spacing"),
        (((4, 4), 100, np.nan), "max_depth"),
        (((4, 4), 100, 1000, -5), "height"),
    ],
)
def test_bad_geometry_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        BasinGridForward(*arguments)


@pytest.mark.parametrize("method", ["__call__", "linearise"])
@pytest.mark.parametrize(
    ("depth", "contrast", "message"),
    [
        (np.ones((4, 3)), -400, "cannot have depths"),
        (np.full((3, 4), 1001), -400, "between 0 and max_depth"),
        (np.full((3, 4), np.nan), -400, "between 0 and max_depth"),
        (np.ones((3, 4)), np.ones(3), "does not fit"),
        (np.ones((3, 4)), np.nan, "not finite"),
    ],
)
def test_bad_models_are_refused(method, depth, contrast, message):
    with pytest.raises(ValueError, match=message):
        getattr(BasinGridForward((3, 4), 100, 1000), method)(depth, Constant(contrast))
