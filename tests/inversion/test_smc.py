"""The sampler, where the true posterior is known."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from subsonde.inversion import smc
from subsonde.inversion.noise import Independent
from subsonde.inversion.optimise import search
from subsonde.inversion.posterior import Box, Posterior
from subsonde.inversion.proposal import Mixture, Proposal
from subsonde.inversion.target import Forward, Target

RNG = np.random.default_rng(0)
MATRIX = RNG.standard_normal((12, 3)) * [1, 10, 0.3]
DATA = MATRIX @ [1, -2, 0.5] + 0.1 * RNG.standard_normal(12)
LEAST_SQUARES, (SQUARES,), *_ = np.linalg.lstsq(MATRIX, DATA)
UNIT_COVARIANCE = np.linalg.inv(MATRIX.T @ MATRIX)
BOX = Box(np.full(3, -5.0), np.full(3, 5.0))
EFFORT = smc.Effort(particles=4000, moves=3)


def linear(x):
    return MATRIX @ x - DATA[:, None], np.repeat(MATRIX.T[:, :, None], x.shape[1], axis=2)


def target(box, residual, level, level_prior=None):
    count = len(residual(np.ones((len(box.low), 1)))[0])
    noise = Independent(np.zeros((count, 1)), level, level_prior=level_prior)
    return Target(Forward.of_batch(residual), box, noise, np.zeros(count))


def guess(mean, width):
    return Mixture(np.ones(1), np.array([mean], float), np.eye(len(mean))[None] / width**2)


def draw(target, mixture=None):
    rng, posterior = np.random.default_rng(1), Posterior(target)
    drawn = smc.sample(posterior, Proposal(posterior.box, mixture, rng), EFFORT, rng)
    return drawn, posterior.box.to_model(drawn.u)


@pytest.mark.parametrize(
    "mixture",
    [
        None,
        guess([1, -2, 0.5], 0.5),
        guess([4, 4, 4], 3),
        guess([-3, 3, 3], 0.1),
        guess([99] * 3, 1),
    ],
    ids=["prior", "good", "partly outside", "confidently wrong", "wholly outside"],
)
def test_linear_gaussian_posterior_and_evidence(mixture):
    drawn, x = draw(target(BOX, linear, 0.1), mixture)
    spread = 0.1 * np.sqrt(np.diag(UNIT_COVARIANCE))
    assert drawn.converged
    assert_allclose((x.mean(axis=1) - LEAST_SQUARES) / spread, 0, atol=0.08)
    assert_allclose(x.std(axis=1), spread, rtol=0.06)
    volume = np.linalg.slogdet(2 * np.pi * 0.01 * UNIT_COVARIANCE)[1] / 2 - 3 * np.log(10)
    peak = -SQUARES / 0.02 - 6 * np.log(2 * np.pi * 0.01)
    assert drawn.log_evidence == pytest.approx(volume + peak, abs=0.3)


@pytest.mark.parametrize("width", [0.04, 0.5], ids=["by weights alone", "and then by tempering"])
def test_candidates_give_the_same_posterior_and_evidence_for_fewer_steps(width):
    plain = target(BOX, linear, 0.1)
    quick = replace(plain, forward=Forward.of_batch(linear, lambda x: linear(x)[0]))
    found = []
    for each, effort in ((plain, EFFORT), (quick, EFFORT._replace(candidates=100_000))):
        rng, posterior = np.random.default_rng(1), Posterior(each)
        drawn = smc.sample(posterior, Proposal(BOX, guess(LEAST_SQUARES, width), rng), effort, rng)
        found.append((drawn.log_evidence, posterior.calls - effort.candidates))
    x, spread = BOX.to_model(drawn.u), 0.1 * np.sqrt(np.diag(UNIT_COVARIANCE))
    assert_allclose((x.mean(axis=1) - LEAST_SQUARES) / spread, 0, atol=0.08)
    assert_allclose(x.std(axis=1), spread, rtol=0.06)
    assert found[1][0] == pytest.approx(found[0][0], abs=0.3)
    assert found[1][1] < found[0][1]


def test_a_widened_mixture_is_the_posterior_under_shared_errors():
    shared = MATRIX @ RNG.standard_normal((3, 2))
    prior = 1e-6 * np.eye(3)
    mixture = Mixture(np.ones(1), np.zeros((1, 3)), (MATRIX.T @ MATRIX + prior)[None])
    # Its precision stands in for a prior as well, which halves how far the errors move it.
    widened = mixture.widened(MATRIX[None], 2 * shared)
    exact = MATRIX.T @ np.linalg.solve(np.eye(12) + shared @ shared.T, MATRIX)
    assert_allclose(widened.precisions[0], exact, rtol=1e-3)
    x = RNG.standard_normal((3, 5))
    expected = stats.multivariate_normal(cov=np.linalg.inv(widened.precisions[0])).logpdf(x.T)
    assert_allclose(widened.log_density(x), expected, rtol=1e-6)


def test_inferred_noise_gives_students_t():
    _, x = draw(target(BOX, linear, 1.0, level_prior=0.05))
    freedom = 12 + 1 - 3
    scale = np.sqrt((SQUARES + 0.05**2) / freedom * UNIT_COVARIANCE[0, 0])
    assert stats.kstest(x[0], stats.t(freedom, LEAST_SQUARES[0], scale).cdf).statistic < 0.035


def test_a_fixed_parameter_conditions_the_rest():
    box = Box(np.array([-5, -2.01, -5]), np.array([5, -2.01, 5]))
    fixed = target(box, linear, 0.1)
    _, x = draw(fixed, guess([1, -2, 0.5], 0.5))
    expected = np.linalg.lstsq(MATRIX[:, [0, 2]], DATA + 2.01 * MATRIX[:, 1])[0]
    assert np.all(x[1] == -2.01)
    assert_allclose(x[[0, 2]].mean(axis=1), expected, atol=0.01)
    assert_allclose(search(fixed, np.random.default_rng(2)).model[[0, 2]], expected, atol=1e-3)


def test_conditioning_a_mixture_reweights_and_moves_its_components():
    covariance = np.array([[1, 0.8], [0.8, 1]])
    precisions = np.linalg.inv([covariance, 4 * covariance])
    mixture = Mixture(np.array([0.5, 0.5]), np.array([[0.0, 0], [3, 1]]), precisions)
    given = mixture.given(Box(np.array([-9.0, 2]), np.array([9.0, 2])))
    weights = stats.norm([0, 1], [1, 2]).pdf(2)
    assert_allclose(given.weights, weights / weights.sum())
    assert_allclose(given.means[:, 0], [1.6, 3.8])


def ring(x):
    radius = np.hypot(*x)
    return radius[None] - 3, (x / radius)[:, None]


def test_a_thin_ring_is_filled_evenly_from_a_one_sided_start():
    box = Box(np.full(2, -4.0), np.full(2, 4.0))
    _, x = draw(target(box, ring, 0.02), guess([2, 0], 2))
    assert np.hypot(*x).std() == pytest.approx(0.02, rel=0.08)
    assert stats.kstest(np.arctan2(*x), stats.uniform(-np.pi, 2 * np.pi).cdf).statistic < 0.08


def solve(target, mixture, effort, control=False):
    rng = np.random.default_rng(1)
    start, prior = (Proposal(target.prior, each, rng) for each in (mixture, None))
    return smc.solve(target, start, rng, effort, prior if control else None)


def test_too_little_effort_is_noticed():
    box = Box(np.full(8, -4.0), np.full(8, 4.0))

    def many_modes(x):
        return np.sin(3 * x), 3 * np.cos(3 * x) * np.eye(8)[:, :, None]

    found = solve(target(box, many_modes, 1e-3), None, smc.Effort(4, 0.3, 1, 1))
    assert "did not converge" in found.diagnostics.unsettled


def two_wells(tilt):
    """Narrow modes at ±2, of which the lower fits worse by a χ² of (4 tilt)²."""

    def residual(x):
        return np.vstack([(x**2 - 4) / 0.01, tilt * (x - 2)]), np.stack([200 * x, tilt + 0 * x], 1)

    return target(Box(np.array([-50.0]), np.array([50.0])), residual, 1.0)


def test_islands_that_share_a_wrong_start_agree_and_the_best_model_exposes_them():
    wrong, rng = guess([-2], 0.003), np.random.default_rng(1)
    posterior = Posterior(two_wells(2.0))
    fooled = smc.sample(posterior, Proposal(posterior.box, wrong, rng), smc.Effort(128), rng)
    assert fooled.converged and np.median(fooled.u) < 0

    best, draws, how = solve(posterior.target, wrong, smc.Effort(128))
    assert_allclose([best[0], *np.percentile(draws, [5, 95])], 2, atol=0.01)
    assert not (how.unsettled or how.lagging)


def test_a_control_island_finds_the_mode_that_the_start_left_out():
    _, draws, _ = solve(two_wells(0.0), guess([-2], 0.003), smc.Effort(1000), control=True)
    assert np.mean(draws > 0) == pytest.approx(0.5, abs=0.2)
