import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from subsonde.inversion import faults, kriging


def scattered(count, seed=0):
    return np.random.default_rng(seed).uniform(0, 1000, (count, 2)) + np.array([3e5, 4e6])


def noisy(values, size=0.08):
    return values + size * np.random.default_rng(1).standard_normal(len(values))


def test_the_evidence_is_a_plain_gaussians():
    rng = np.random.default_rng(0)
    weights, columns, steps = rng.uniform(0.5, 2, (2, 6)), *rng.standard_normal((2, 6, 3))
    plain = [
        [
            multivariate_normal(
                cov=np.diag(1 / w) + columns[:, 1:] @ columns[:, 1:].T + np.outer(s, s)
            ).logpdf(columns[:, 0])
            for s in steps.T
        ]
        for w in weights
    ]
    assert_allclose(faults._evidence(weights, columns, steps) - 3 * np.log(2 * np.pi), plain)


def test_leaving_out_is_a_fit_without_that_value():
    points = scattered(12)
    values = noisy(3 + np.sin(points[:, 0] / 300))
    (patch,) = kriging.fit(points, values, np.full(12, 0.04), shared=np.full(12, 0.1)).patches
    rest = [
        part[1:]
        for part in (patch.points, patch.values, patch.variances, patch.shared, patch.exact)
    ]
    without = kriging._Patch(patch.rows[1:], 11, *rest, patch.structures)
    vars(without)["level"] = patch.level
    assert_allclose(patch.left_out()[..., 0], without.predict(points[:1])[..., 0], rtol=1e-6)


@pytest.mark.parametrize("count", [50, 150])
def test_a_fault_is_kept_and_scatter_is_not(count):
    points = scattered(count)
    across = points @ [0.8, 0.6]
    across -= np.median(across)
    truth = 3 + 0.5 * (across > 0)
    surface = kriging.fit(points, noisy(truth), np.full(count, 0.2**2))
    mean, spread = surface.fitted().moments()
    beside = np.abs(across) < 100
    step = mean[beside & (across > 0)].mean() - mean[beside & (across <= 0)].mean()
    assert step == pytest.approx(0.5, abs=0.08)
    assert np.std(mean - truth) < 0.05
    assert np.mean(np.abs(mean - truth) < 2 * spread) > 0.85
    assert surface.summary()["fault_chance"] > 0.9


def test_smooth_ground_has_no_fault_and_rough_ground_is_not_smoothed():
    points = scattered(50)
    smooth = kriging.fit(points, noisy(3 + (points[:, 0] - 3e5) / 3000, 0.05), np.full(50, 0.01))
    assert smooth.summary()["fault_chance"] < 0.4
    rough = noisy(np.full(50, 3.0), 0.3)
    found = kriging.fit(points, rough, np.full(50, 0.12**2)).fitted().moments()[0]
    assert np.std(found - rough) < 0.05


def test_exact_values_reveal_an_error_that_the_rest_share():
    points, exact = scattered(40), np.arange(40) < 4
    values = np.where(exact, 3.0, noisy(np.full(40, 3.3)))
    surface = kriging.fit(points, values, np.where(exact, 0.01, 0.04), shared=0.2 * ~exact)
    assert_allclose(surface.bias()[4:], 0.3, atol=0.06)
    assert_allclose(surface.predict(scattered(5, 2))[0], 3, atol=0.08)


def test_one_more_value_tells_most_where_there_are_none():
    points = np.c_[np.r_[0:400:40, 900:1300:40], np.zeros(20)]
    surface = kriging.fit(points, 3 + 0.4 * np.sin(points[:, 0] / 120), np.full(20, 0.002), False)
    along = np.c_[np.arange(0.0, 1270, 20), np.zeros(64)]
    assert 480 < along[surface.gain(along, along, 0.001).argmax(), 0] < 780


@pytest.mark.parametrize("count", [1, 2, 5])
def test_values_at_one_place_give_their_level(count):
    surface = kriging.fit(np.zeros((count, 2)), np.full(count, 3.0), np.full(count, 0.01))
    assert surface.predict(np.zeros((1, 2)))[0] == pytest.approx(3)


def test_on_rough_ground_a_well_is_compared_with_its_own_station():
    """The wells are at the three deepest stations, and agree with them."""
    points, values = scattered(40), noisy(np.full(40, 3.0), 0.4)
    rows = np.r_[np.arange(40), np.argsort(values)[-3:]]
    well = np.arange(43) >= 40
    given = {"shared": 0.15 * ~well, "exact": np.where(well, 0.03**2, np.nan)}
    surface = kriging.fit(points[rows], values[rows], np.full(43, 0.04), **given)
    assert_allclose(surface.bias()[:40], 0, atol=0.05)
    assert_allclose(surface.left_out().moments()[0][40:], values[rows[40:]], atol=0.15)
