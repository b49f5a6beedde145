import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import least_squares

from subsonde.inversion import gauss_newton
from subsonde.inversion.evidence import maximise_evidence
from subsonde.inversion.noise import Independent, kind_named
from subsonde.inversion.scatter import scatter
from subsonde.inversion.spectra import matern
from subsonde.inversion.target import Forward, Linear, Stack, Target
from subsonde.recipes import Noise

RNG = np.random.default_rng(0)
MATRIX, DATA = RNG.standard_normal((20, 30)), 5 * RNG.standard_normal(20)
PRIOR = gauss_newton.FieldPrior(np.ones(30), np.linspace(0.5, 2, 30), matern((5, 6), (2, 3), 1.0))


PLACES = np.arange(20)[:, None]
PRECISION = np.linalg.inv(PRIOR.covariance(np.eye(30)))


def assert_posterior(target, design, data, noise_precision):
    covariance = np.linalg.inv(PRECISION + design.T @ noise_precision @ design)
    spread = np.sqrt(np.diag(covariance))
    expected = 1 + covariance @ design.T @ noise_precision @ (data - design.sum(axis=1))
    rng = np.random.default_rng(1)
    best, draws, how = gauss_newton.solve(target, gauss_newton.minimise(target), rng, 4000)
    assert not (how.unsettled or how.lagging)
    assert_allclose((best - expected) / spread, 0, atol=0.15)
    assert_allclose(draws.std(axis=0), spread, rtol=0.06)


@pytest.mark.parametrize("dense", [True, False], ids=["factored", "conjugate gradients"])
@pytest.mark.parametrize("correlation", [0, 0.7])
def test_linear_gaussian_mean_and_spread(dense, correlation):
    forward = Forward(lambda model: MATRIX @ model, lambda _: Linear.of(MATRIX, dense))
    noise = kind_named("red").around(Independent(PLACES), Noise(correlation=correlation))
    precision = np.linalg.inv(correlation ** np.abs(PLACES - PLACES.T))
    assert_posterior(Target(forward, PRIOR, noise, DATA), MATRIX, DATA, precision)


def test_stacked_targets_with_a_coupling():
    """Two surveys, each of half the model, and a coupling that holds the halves alike."""
    first, second = MATRIX[:12] * (np.arange(30) < 15), MATRIX[12:] * (np.arange(30) >= 15)
    coupling = np.hstack([np.eye(15), -np.eye(15)])
    parts = [(first, DATA[:12], 1.0), (second, DATA[12:], 3.0), (coupling, np.zeros(15), 0.2)]
    targets = [
        Target(Forward.of_matrix(matrix), None, Independent(data[:, None], level), data)
        for matrix, data, level in parts
    ]
    weights = np.diag(np.repeat([1.0, 3.0, 0.2], [12, 8, 15]) ** -2)
    design = np.vstack([first, second, coupling])
    assert_posterior(Stack(targets, PRIOR), design, np.r_[DATA, np.zeros(15)], weights)


def exponential(level):
    """Positive weights on the exponential of the model, as conductances add."""
    weights = np.abs(MATRIX) ** 3
    forward = Forward(lambda m: weights @ np.exp(m), lambda m: Linear.of(weights * np.exp(m)))
    truth = PRIOR.mean + PRIOR.deviations(np.random.default_rng(3), 1)[0]
    return Target(forward, PRIOR, Independent(PLACES, level), forward.predict(truth))


@pytest.mark.filterwarnings("ignore:overflow")
def test_a_nonlinear_minimum_is_that_of_another_optimiser():
    target, root = exponential(5.0), np.linalg.cholesky(PRECISION).T
    exact = least_squares(lambda m: np.r_[target.residual(m), root @ (m - 1)], PRIOR.mean)
    found = gauss_newton.minimise(target)
    spread = np.sqrt(np.diag(np.linalg.inv(exact.jac.T @ exact.jac)))
    assert found.converged
    assert_allclose((found.model - exact.x) / spread, 0, atol=0.25)
    assert not gauss_newton.minimise(target, steps=1).converged


@pytest.mark.filterwarnings("ignore:overflow")
def test_linearised_draws_that_do_not_fit_are_noticed():
    target = exponential(0.01)
    found = gauss_newton.minimise(target, steps=100)
    assert gauss_newton.solve(target, found, np.random.default_rng(4), 20).diagnostics.lagging


def test_the_evidence_is_the_gaussian_density_at_its_greatest():
    signal, grid = MATRIX @ MATRIX.T, np.geomspace(0.1, 10, 9)
    densities = {
        (scale, level): stats.multivariate_normal(cov=scale**2 * signal + level**2 * np.eye(20))
        for scale in grid
        for level in grid
    }
    best = max(densities, key=lambda pair: densities[pair].logpdf(DATA))
    found = maximise_evidence(signal, DATA, grid, grid)
    assert (found.scale, found.level) == best
    assert found.log_evidence - 10 * np.log(2 * np.pi) == pytest.approx(
        densities[best].logpdf(DATA)
    )
    assert_allclose(densities[best].cov @ found.weights, DATA)


@pytest.mark.parametrize("shape", [(150,), (40, 40)])
@pytest.mark.parametrize("noise", [0.01, 0.5])
def test_noise_is_told_from_signal(shape, noise):
    positions = np.indices(shape).reshape(len(shape), -1).T / shape[0]
    signal = 10 / (1 + 30 * ((positions - 0.4) ** 2).sum(axis=1))
    values = signal + noise * np.random.default_rng(2).standard_normal(len(signal))
    assert scatter(positions, values) == pytest.approx(noise, rel=0.15)
