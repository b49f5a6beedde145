"""The parts of a basin's refinement, each against dense algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage, stats

from subsonde._relief import blur
from subsonde.inversion import gauss_newton
from subsonde.inversion.bands import BandPrior
from subsonde.inversion.evidence import evidence_of_scales
from subsonde.inversion.noise import Independent
from subsonde.inversion.noise.lattice import Lattice
from subsonde.inversion.target import Linear
from subsonde.recipes import Noise


def test_blur_is_a_gaussian_filter():
    values = np.random.default_rng(0).normal(size=40)
    assert_allclose(blur(40, 2.5) @ values, ndimage.gaussian_filter1d(values, 2.5), atol=1e-3)


def banded(shape=(9, 12)):
    spreads = np.random.default_rng(0).uniform(0.5, 2, (3, np.prod(shape)))
    return BandPrior.of(0 * spreads[0], spreads, shape, (1, 3), (1, 1.5)), spreads


def test_each_band_adds_its_own_variance_and_the_draws_have_the_covariance():
    prior, spreads = banded()
    covariance = prior.covariance(np.eye(108))
    assert_allclose(np.diag(covariance), np.sum(spreads**2, axis=0))
    assert_allclose(prior.scaled(4).covariance(np.eye(108)), 4 * covariance, atol=1e-9)
    drawn = prior.deviations(np.random.default_rng(1), 40_000)
    assert_allclose(drawn.T @ drawn / len(drawn), covariance, atol=0.3)


def test_the_long_band_is_smooth_and_the_short_one_rough():
    short, _, long = (band.covariance(np.eye(108)) for band in banded()[0].bands)
    alike = [c[53, 54] / np.sqrt(c[53, 53] * c[54, 54]) for c in (short, long)]
    assert alike[0] < 0.6 < 0.95 < alike[1]


@pytest.mark.parametrize("dense", [True, False])
def test_the_posterior_covariance_is_the_textbook_one(dense):
    rng, (prior, _) = np.random.default_rng(2), banded()
    jacobian, rows = rng.normal(size=(30, 108)) / 5, np.eye(108)[[3, 50, 50]]
    expected = np.linalg.inv(np.linalg.inv(prior.covariance(np.eye(108))) + jacobian.T @ jacobian)
    found = gauss_newton.covariances(Linear.of(jacobian, dense), prior, rows)
    assert_allclose(found, rows @ expected, atol=0.01)


@pytest.mark.parametrize(("count", "within"), [(60, 1e-6), (500, 12)], ids=["formed", "Lanczos"])
def test_the_evidence_finds_the_signals_size(count, within):
    rng, x = np.random.default_rng(3), np.arange(count)
    signal, variances = np.exp(-np.abs(x - x[:, None]) / 4), np.geomspace(0.05, 20, 14)
    data = rng.multivariate_normal(0 * x, 2 * signal + np.eye(count), method="cholesky")
    exact = [
        stats.multivariate_normal(cov=v * signal + np.eye(count)).logpdf(data) for v in variances
    ]
    found, chi2 = evidence_of_scales(lambda rows: rows @ signal, data, variances)
    assert_allclose(found - count / 2 * np.log(2 * np.pi), exact, atol=within)
    left = np.linalg.solve(variances[5] * signal + np.eye(count), data)
    assert chi2[5] == pytest.approx(np.mean(left**2), rel=0.01)
    assert abs(np.argmax(found) - np.argmax(exact)) <= 1


@pytest.mark.parametrize("shape", [(400,), (30, 40)])
def test_lattice_noise_whitens_red_noise_and_leaves_white_alone(shape):
    rng, places = np.random.default_rng(4), np.indices(shape).reshape(len(shape), -1).T
    order, white = rng.permutation(len(places)), rng.normal(size=shape)
    red = ndimage.gaussian_filter(rng.normal(size=shape), 2)
    red = (white + 3 * red / red.std()).ravel()[order]
    plain = Independent(50.0 * places[order])
    noise = Lattice.around(plain, Noise()).fit(red)
    assert noise.whiten(red).std() == pytest.approx(1, abs=0.2)
    assert noise.log_likelihood(red) > plain.log_likelihood(red) + 2 * len(red)
    assert noise.whiten(noise.sample(rng, 50)).std() == pytest.approx(1, abs=0.02)
    first, second = rng.normal(size=(2, len(red)))
    assert noise.whiten(first) @ second == pytest.approx(first @ noise.whiten_adjoint(second))
    assert noise.fit(first).log_likelihood(first) < plain.log_likelihood(first) + 3
