"""Each model of the errors, against densities and posteriors that are known in closed form."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, linalg, stats

from subsonde.inversion import smc
from subsonde.inversion.noise import Correlated, HeavyTailed, Independent, Nuisances
from subsonde.inversion.noise.correlated import Hypothesis
from subsonde.inversion.noise.kernels import RANK, factoriser
from subsonde.inversion.noise.model import KINDS
from subsonde.inversion.posterior import Box
from subsonde.inversion.proposal import Proposal
from subsonde.inversion.target import Forward, Target
from subsonde.recipes import Noise

RNG = np.random.default_rng(0)
X = np.sort(RNG.uniform(0, 30, 30))
RELATIVE = RNG.uniform(0.5, 2, 30)
TREND = np.column_stack([np.ones(30), X])
STEPS = 1.0 * (X[:, None] > [10, 20])
NUISANCES = {"none": None, "flat": Nuisances(TREND), "gaussian": Nuisances(STEPS, 3.0)}
ROUGH = np.exp(-np.abs(X[:, None] - X) / 4)
ROWS = 0.3 * RNG.standard_normal((5, 30))


def one_hypothesis(white, length=4.0):
    factor = factoriser(white.places)(length, 0.5)
    return Correlated(white, (Hypothesis(1.0, 0.2, 0.8, factor),))


def dense(correlated, nuisances):
    """The covariance at a level of one, and the contrasts that no flat nuisance changes."""
    covariance = 0.2 * np.diag(RELATIVE**2) + 0.8 * ROUGH if correlated else np.diag(RELATIVE**2)
    if nuisances == "gaussian":
        covariance = covariance + 9 * STEPS @ STEPS.T
    return covariance, linalg.null_space(TREND.T) if nuisances == "flat" else np.eye(30)


def model(correlated, nuisances, level_prior=None):
    white = Independent(X[:, None], 0.3, RELATIVE, level_prior, NUISANCES[nuisances])
    return one_hypothesis(white) if correlated else white


def red(rng, count, correlation=0.8):
    lags = np.abs(np.arange(count)[:, None] - np.arange(count))
    return np.linalg.cholesky(correlation**lags) @ rng.standard_normal(count)


def line(count, level_prior=1e-3):
    return Independent(np.arange(count)[:, None], level_prior=level_prior)


def draws(noise, design, data, bound=20.0):
    def batch(x):
        return design @ x, np.repeat(design.T[:, :, None], x.shape[1], axis=2)

    box, rng = Box(*np.outer([-bound, bound], np.ones(design.shape[1]))), np.random.default_rng(1)
    target = Target(Forward.of_batch(batch), box, noise, data)
    found = smc.solve(target, Proposal(box, None, rng), rng, smc.Effort(4000, final_moves=20))
    assert not found.diagnostics.unsettled
    return found.draws


GAUSSIANS = pytest.mark.parametrize(
    ("correlated", "nuisances"), [*product([False, True], NUISANCES)]
)
# Of 4,000 independent draws, the Kolmogorov-Smirnov distance passes this once in 1e5 runs.
KS = 0.04


@GAUSSIANS
@pytest.mark.parametrize("level_prior", [None, 0.1])
def test_the_likelihood_is_gaussian_or_students(correlated, nuisances, level_prior):
    covariance, contrasts = dense(correlated, nuisances)
    shape = contrasts.T @ covariance @ contrasts
    exact = stats.multivariate_normal(cov=0.09 * shape)
    if level_prior:
        exact = stats.multivariate_t(shape=level_prior**2 * shape, df=1)
    found = model(correlated, nuisances, level_prior).log_likelihood(ROWS)
    assert_allclose(found, exact.logpdf(ROWS @ contrasts), rtol=1e-6)


@GAUSSIANS
def test_whitening_its_transpose_and_the_precision(correlated, nuisances):
    covariance, contrasts = dense(correlated, nuisances)
    precision = contrasts @ np.linalg.inv(0.09 * contrasts.T @ covariance @ contrasts) @ contrasts.T
    noise = model(correlated, nuisances)
    matrix = noise.whiten(np.eye(30))
    assert_allclose(matrix @ matrix.T, precision, atol=1e-5)
    assert_allclose(noise.whiten_adjoint(np.eye(30)), matrix.T, atol=1e-9)
    assert_allclose(noise.precision, np.diag(precision), rtol=1e-6)


@GAUSSIANS
def test_samples_have_the_covariance_that_scores_them(correlated, nuisances):
    errors = model(correlated, nuisances).sample(np.random.default_rng(2), 40_000)
    expected = 0.09 * dense(correlated, nuisances)[0]
    sizes = np.sqrt(np.diag(expected))
    assert_allclose((np.cov(errors.T) - expected) / np.outer(sizes, sizes), 0, atol=0.04)


@GAUSSIANS
def test_a_linear_posterior_under_an_unknown_level_is_students(correlated, nuisances):
    covariance, contrasts = dense(correlated, nuisances)
    precision = contrasts @ np.linalg.inv(contrasts.T @ covariance @ contrasts) @ contrasts.T
    bump = np.exp(-(((X - 14) / 3) ** 2))
    data = 2 * bump + 0.3 * np.linalg.cholesky(covariance) @ ROWS[0] / 0.3
    information = bump @ precision @ bump
    mean = bump @ precision @ data / information
    squares, freedom = (data - mean * bump) @ precision @ (data - mean * bump), contrasts.shape[1]
    exact = stats.t(freedom, mean, np.sqrt((squares + 0.01) / freedom / information))
    x = draws(model(correlated, nuisances, 0.1), bump[:, None], data)
    assert stats.kstest(x[:, 0], exact.cdf).statistic < KS


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [20, 2 * RANK])
def test_every_kind_gives_its_likelihood_to_the_samplers(kind, count):
    white = replace(line(count), nuisances=Nuisances(np.ones((count, 1))))
    noise, rng = KINDS[kind].around(white, Noise()), np.random.default_rng(3)
    assert noise.sample(rng, 7).shape == (7, count)
    residual, slope = red(rng, count), np.sin(np.arange(count) / 3)
    for each in (noise, fitted := noise.fit(residual)):
        local = each.expand(residual[:, None], slope[None, :, None], np.ones((1, 1)))
        assert local.value[0] == pytest.approx(each.log_likelihood(residual))
    ahead, behind = fitted.log_likelihood(residual + 1e-5 * np.outer([1, -1], slope))
    assert local.gradient[0, 0] == pytest.approx((ahead - behind) / 2e-5, rel=1e-4)
    assert np.std(fitted.whiten(residual)) == pytest.approx(1, abs=0.15)


def test_the_sum_over_correlations_is_near_the_exact_one():
    """One rotation serves all hypotheses, which is an approximation."""
    bump, residual = np.exp(-(((np.arange(61) - 30) / 6) ** 2)), red(np.random.default_rng(4), 61)
    noise = Correlated.around(line(61), Noise()).fit(residual)
    sizes = np.linspace(-6, 6, 601)
    terms = [
        np.log(prior)
        + stats.multivariate_t(shape=1e-6 * (white * np.eye(61) + shared * root @ root.T)).logpdf(
            residual - sizes[:, None] * bump
        )
        for prior, white, shared, (root, _) in noise.hypotheses
    ]
    density = np.exp(np.logaddexp.reduce(terms) - np.max(terms))
    cdf = np.cumsum(density) / density.sum()
    x = draws(noise, bump[:, None], residual)
    assert stats.kstest(x[:, 0], lambda at: np.interp(at, sizes + 0.01, cdf)).statistic < KS + 0.01


@pytest.mark.parametrize("count", [100, 4 * RANK])
@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_the_level_and_the_correlation_are_inferred(count, correlation):
    rng, noise, found = np.random.default_rng(5), Correlated.around(line(count), Noise()), []
    for _ in range(8):
        residual = 3 * red(rng, count, correlation)
        fitted = noise.fit(residual)
        found.append((fitted.white.level, fitted.neighbour_correlation(residual)))
    level, alike = np.mean(found, axis=0)
    assert level == pytest.approx(3, rel=0.2)
    assert alike == pytest.approx(correlation, abs=0.12)


def test_correlation_is_found_on_a_map_and_repeats_are_borne():
    places = np.random.default_rng(6).uniform(0, 20, (300, 2))
    places = np.vstack([places, places[:20]])
    gaps = np.linalg.norm(places[:, None] - places, axis=-1)
    root = np.linalg.cholesky(0.9 * np.exp(-gaps / 3) + 0.1 * np.eye(320))
    white = np.random.default_rng(7).standard_normal(320)
    noise = Correlated.around(Independent(places, level_prior=1e-3), Noise())
    assert noise.fit(white).neighbour_correlation(white) < 0.1
    assert noise.fit(root @ white).neighbour_correlation(root @ white) > 0.5


def test_readings_better_than_stated_are_not_taken_for_correlated():
    noise = Correlated.around(line(61, level_prior=None), Noise())
    assert noise.probabilities(np.zeros(61))[0] > 0.5


def heavy_density(error, level=1.0):
    return 0.99 * stats.norm(0, level).pdf(error) + 0.01 * stats.t(4, 0, 10 * level).pdf(error)


def test_heavy_tails_are_sampled_and_scored_alike():
    noise = HeavyTailed(Independent(X[:, None], 0.3))
    assert_allclose(noise.log_likelihood(20 * ROWS), np.log(heavy_density(20 * ROWS, 0.3)).sum(1))
    errors = noise.sample(np.random.default_rng(8), 10_000)
    for edge in (0.3, 1.5, 6.0):
        share = 2 * integrate.quad(heavy_density, edge, np.inf, args=(0.3,))[0]
        assert np.mean(np.abs(errors) > edge) == pytest.approx(share, rel=0.2)


def test_the_posterior_of_a_mean_under_heavy_tails():
    data, means = np.array([-0.8, 0.1, 0.4, 1.1, 4.6, 13.0]), np.linspace(-20, 20, 8001)
    density = heavy_density(data - means[:, None]).prod(axis=1)
    cdf = np.cumsum(density) / density.sum()
    x = draws(HeavyTailed(line(6, level_prior=None)), np.ones((6, 1)), data)
    assert stats.kstest(x[:, 0], lambda at: np.interp(at, means, cdf)).statistic < KS


@GAUSSIANS
def test_blunders_are_integrated_out_beside_correlation_and_nuisances(correlated, nuisances):
    """A wild reading adds its own density, and the others' is as if it had not been taken."""
    covariance, _ = dense(correlated, nuisances)
    residual = 0.5 * np.linalg.cholesky(covariance) @ ROWS[1]
    residual[12] += 10
    noise, kept = HeavyTailed(model(correlated, nuisances)), np.arange(30) != 12
    assert list(np.flatnonzero(noise.fit(residual).white.blunders)) == [12]

    def exact(values):
        contrasts = linalg.null_space(TREND[kept].T) if nuisances == "flat" else np.eye(29)
        shape = 0.09 * contrasts.T @ covariance[kept][:, kept] @ contrasts
        wild = stats.t(4, 0, 3 * RELATIVE[12]).logpdf(values[12])
        return stats.multivariate_normal(cov=shape).logpdf(values[kept] @ contrasts) + wild

    moved = residual + 0.4 * np.exp(-(((X - X[12]) / 2) ** 2))
    change = np.diff(noise.log_likelihood(np.array([residual, moved])))[0]
    assert change == pytest.approx(exact(moved) - exact(residual), abs=0.3)


@pytest.mark.parametrize("correlation", [0, 0.8])
def test_blunders_do_not_hide_each_other_or_take_their_neighbours_along(correlation):
    residual, wrong = red(np.random.default_rng(9), 61, correlation), [0, 17, 18, 40, 52]
    noise = KINDS["field"].around(line(61), Noise())
    assert not noise.fit(residual).white.blunders.any()
    residual[wrong] += [14, -14, -15, 13, 14]
    fitted = noise.fit(residual)
    assert list(np.flatnonzero(fitted.white.blunders)) == wrong
    assert fitted.white.level == pytest.approx(1, abs=0.35)
    assert fitted.neighbour_correlation(residual) == pytest.approx(correlation, abs=0.2)


def test_red_noise_is_scored_as_it_is_drawn():
    noise = KINDS["red"].around(line(20, level_prior=None), Noise(correlation=0.6))
    covariance = 0.6 ** np.abs(np.arange(20)[:, None] - np.arange(20))
    errors = noise.sample(np.random.default_rng(10), 40_000)
    assert_allclose(np.cov(errors.T), covariance, atol=0.04)
    exact = stats.multivariate_normal(cov=covariance).logpdf(errors[:5])
    assert_allclose(noise.log_likelihood(errors[:5]), exact, rtol=1e-4)
