import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from subsonde import InputError
from subsonde.networks import build
from subsonde.networks._hmc import Chain, leapfrog, r_hat
from subsonde.networks._weights import Weights, run_chain
from subsonde.recipes import NetworkChoice


def trained(inputs, targets, **settings):
    inputs, targets = (torch.tensor(v, dtype=torch.float32) for v in (inputs, targets))
    choice = NetworkChoice(architecture="bnn", **settings)
    network = build(choice, inputs.shape[1:], targets.shape[1:])
    network.calibrate(inputs, targets)
    facts = network.sample((inputs, targets), inputs, np.random.default_rng(0), lambda: None)
    return network, facts


def answer(network, inputs, count=2000):
    outputs = network(torch.tensor(inputs, dtype=torch.float32))
    draws = network.draw(outputs, count, torch.Generator().manual_seed(0))
    return {name: v.numpy() for name, v in (network.describe(outputs) | {"draws": draws}).items()}


def test_the_sampler_finds_the_posterior_of_a_linear_regression():
    rng = np.random.default_rng(0)
    design = (rng.standard_normal((20, 3)) + 1) * [5, 1, 0.2]
    data = design @ [1, -2, 3] + rng.standard_normal(20)
    precision = design.T @ design + np.eye(3)
    covariance = np.linalg.inv(precision)
    mean, spread = covariance @ design.T @ data, np.sqrt(np.diag(covariance))

    def energy(w):
        return (w - mean) @ precision @ (w - mean) / 2, precision @ (w - mean)

    chain = Chain(np.zeros(3), np.diag(precision), rng)
    for tuning in np.linspace(0.5, 0, 300):
        chain.move(energy, 5, tuning)
    accepted, draws = zip(
        *((chain.move(energy, 5), chain.position) for _ in range(6000)), strict=True
    )
    # Over seeds: 0.81 ± 0.03 accepted, means to ± 0.012, and covariances to ± 0.026.
    assert 0.63 < np.mean(accepted) < 0.96
    assert_allclose((np.mean(draws, axis=0) - mean) / spread, 0, atol=0.06)
    assert_allclose(
        (np.cov(draws, rowvar=False) - covariance) / np.outer(spread, spread), 0, atol=0.13
    )


def test_the_metropolis_test_corrects_a_coarse_step():
    # Leapfrog alone would give a variance of about 3 here. Over seeds it is 1 ± 0.03.
    chain = Chain(np.zeros(1), np.ones(1), np.random.default_rng(0), step=1.6)
    draws = [(chain.move(lambda q: (q @ q / 2, q), 2), chain.position)[1] for _ in range(8000)]
    assert np.var(draws) == pytest.approx(1, abs=0.16)


def test_leapfrog_is_of_second_order_and_gives_up_when_it_diverges():
    def gained(step):
        one = np.ones(1)
        return leapfrog(
            lambda q: (q @ q / 2, q), one, 0 * one, one, step, round(1 / step) + 20 * (step > 1)
        )[1]

    assert gained(0.1) / gained(0.05) == pytest.approx(4, rel=0.02)
    assert gained(3) == np.inf


def test_r_hat_sees_chains_that_disagree_or_drift():
    values = np.random.default_rng(0).standard_normal((4, 500))
    assert r_hat(values) == pytest.approx(1, abs=0.01)
    assert r_hat(values + np.arange(4)[:, None]) > 1.4
    assert r_hat(values + np.linspace(0, 4, 500)) > 1.3
    assert r_hat(0 * values + np.arange(4)[:, None]) > 100


def test_the_energy_is_that_of_the_network_with_its_output_layer_integrated_out():
    rng = np.random.default_rng(0)
    inputs, targets = rng.standard_normal((12, 3)), rng.standard_normal((12, 2))
    weights = Weights(inputs, targets, 0.7, np.array([4.0, 30.0]))

    def plain(first):
        hidden = np.c_[np.tanh(inputs @ first), np.ones(12)]
        return 0.7 * np.sum(first**2) / 2 - sum(
            multivariate_normal.logpdf(column, cov=hidden @ hidden.T / 0.7 + np.eye(12) / noise)
            for column, noise in zip(targets.T, weights.noise, strict=True)
        )

    a, b = rng.standard_normal((2, 3, 4))
    assert weights.energy(a)[0] - weights.energy(b)[0] == pytest.approx(
        plain(a) - plain(b), rel=1e-4
    )
    slope = (plain(a + 1e-5 * b) - plain(a - 1e-5 * b)) / 2e-5
    assert np.sum(weights.energy(a)[1] * b) == pytest.approx(slope, rel=1e-4)


def test_a_small_networks_predictions_match_importance_sampling_of_all_its_weights():
    rng = np.random.default_rng(0)
    inputs, targets = np.array([[-1.0, 1], [0, 1], [0.5, 1]]), np.array([[-0.8], [0.6], [0.4]])
    probes = np.r_[inputs, [[2, 1]]]

    def predict(first, second):
        return (np.tanh(probes @ first) @ second[:, :-1] + second[:, -1:])[..., 0]

    prior = predict(rng.standard_normal((200_000, 2, 2)), rng.standard_normal((200_000, 3, 1)))
    likelihood = np.exp(-2 * np.sum((prior[:, :3] - targets.T) ** 2, axis=1))
    mean = np.average(prior, 0, likelihood)
    effort = {"hidden": 2, "warm_up": 100, "draws": 2500, "leaps": 5}
    draws = run_chain(
        inputs, targets, rng, lambda: None, **effort, prior_precision=1, noise_precision=4
    )
    found = predict(np.array([d.first for d in draws]), np.array([d.second for d in draws]))
    # Over seeds the means scatter by 0.008 at the data and 0.015 beyond, the variances by 2.5%.
    assert_allclose(found.mean(0)[:3], mean[:3], atol=0.05)
    assert_allclose(found.mean(0)[3], mean[3], atol=0.08)
    assert_allclose(found.var(0), np.average((prior - mean) ** 2, 0, likelihood), rtol=0.14)


def test_the_warm_up_tunes_the_step_to_accept_four_moves_in_five():
    inputs, targets = np.array([[-1.0, 1], [0, 1], [0.5, 1]]), np.array([[-0.8], [0.6], [0.4]])
    settings = {"hidden": 2, "warm_up": 60, "draws": 40, "leaps": 3}
    settings |= {"prior_precision": 1, "noise_precision": 4}
    # One chain's rate depends on where its warm-up happened to end, so take many.
    chains = [
        run_chain(inputs, targets, rng, lambda: None, **settings)
        for rng in np.random.default_rng(0).spawn(16)
    ]
    # It is 0.83 ± 0.03 over seeds. An untuned step is so short that nearly every move is accepted.
    assert 0.68 < np.mean([draw.accepted for chain in chains for draw in chain]) < 0.95


# Over seeds R̂ is 1.003 ± 0.006, and with the paper's fixed precisions 1.04 ± 0.03, skewed upwards.
@pytest.mark.parametrize(("noise_precision", "mixed"), [(None, 1.06), (50.0, 1.3)])
@pytest.mark.slow
def test_the_papers_sine_is_known_where_there_are_data_and_not_elsewhere(noise_precision, mixed):
    """Equation 20, with 50 points about x = 0.25 and 0.75, noise of 0.1 and 10 hidden units."""

    def sine(x):
        return 0.25 + 0.07 * np.sin(2 * np.pi * x)

    rng = np.random.default_rng(1)
    x = rng.normal(np.repeat([0.25, 0.75], 25), 0.05)[:, None]
    y = sine(x) + rng.normal(0, 0.1, x.shape)
    fixed = {"prior_precision": 0.01, "noise_precision": noise_precision} if noise_precision else {}
    network, facts = trained(x, y, hidden=10, chains=2, draws=200, leaps=20, **fixed)
    # It is 0.85 ± 0.08 over seeds and reaches 0.995, so tuning has a test of its own.
    assert facts["acceptance"] > 0.3
    assert facts["r_hat"] < mixed
    at = np.array([[0.25], [0.75], [-0.2], [1.2]])
    found = answer(network, at, 20_000)  # Far from the data the draws have heavy tails.
    assert_allclose(found["mean"][:2], sine(at[:2]), atol=0.05)
    assert found["weight_spread"][2:].min() > 1.5 * found["weight_spread"][:2].max()
    noise = np.ptp(y) / 2 / np.sqrt(50) if noise_precision else 0.1
    assert_allclose(found["spread"][:2], noise, rtol=0.25)
    assert_allclose(found["draws"].std(0), found["spread"], rtol=0.1)


def test_it_learns_sections_from_many_inputs_with_honest_spread():
    rng = np.random.default_rng(0)
    causes = rng.uniform(-1, 1, (500, 2))
    inputs = causes @ rng.standard_normal((2, 300)) + 0.3 * rng.standard_normal((500, 300))
    targets = 5 + np.tanh(2 * causes) @ rng.standard_normal((2, 96)) + rng.normal(0, 0.2, (500, 96))
    targets = targets.reshape(-1, 1, 8, 12)
    effort = {"hidden": 6, "chains": 2, "warm_up": 40, "draws": 20, "leaps": 20, "components": 8}
    found = answer(trained(inputs[:400], targets[:400], **effort)[0], inputs[400:])
    assert found["draws"].shape == (2000, 100, 1, 8, 12)
    error = found["mean"] - targets[400:]
    assert error.std() < 0.23
    assert np.mean(np.abs(error) < 1.645 * found["spread"]) == pytest.approx(0.9, abs=0.03)


def test_an_output_that_never_varies_is_given_back_exactly():
    x = np.linspace(-1, 1, 30)[:, None]
    found = answer(trained(x, np.c_[0 * x + 3, x], warm_up=20, draws=4, leaps=5)[0], x)
    assert_allclose(found["draws"][..., 0], 3)
    assert_allclose(found["mean"][:, 1:], x, atol=0.1)


@pytest.mark.parametrize(("value", "cause"), [(np.nan, "same readings"), (1.0, "nothing to learn")])
def test_targets_that_it_cannot_learn_are_refused(value, cause):
    with pytest.raises(InputError, match=cause):
        trained(np.eye(3), np.full((3, 2), value))
