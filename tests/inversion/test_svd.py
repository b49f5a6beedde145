import numpy as np
import pytest
from scipy.optimize import lsq_linear

from subsonde.inversion.noise import Independent
from subsonde.inversion.posterior import Box
from subsonde.inversion.svd import damped_least_squares
from subsonde.inversion.target import Forward, Linear, Target


def target(residual, jacobian, data, low, high):
    forward = Forward(residual, lambda x: Linear.of(jacobian(x)))
    return Target(forward, Box(low, high), Independent(np.zeros((len(data), 1))), data)


def linear(matrix, data, low=-50.0, high=50.0, **settings):
    ones = np.ones(matrix.shape[1])
    return damped_least_squares(
        target(lambda x: matrix @ x, lambda x: matrix, data, low * ones, high * ones),
        0 * ones,
        **{"iterations": 60, "trials": 8} | settings,
    )


@pytest.fixture
def system():
    rng = np.random.default_rng(0)
    matrix = rng.standard_normal((30, 5)) * [30, 10, 3, 1, 1]
    return matrix, matrix @ [1, -2, 3, 0.5, -1] + rng.standard_normal(30)


def test_a_linear_problem_gets_the_least_squares_answer_and_errors(system):
    matrix, data = system
    found = linear(matrix, data, -np.inf, np.inf)
    assert found.converged
    np.testing.assert_allclose(found.x, np.linalg.lstsq(matrix, data)[0], atol=1e-3)
    np.testing.assert_allclose(found.covariance, np.linalg.inv(matrix.T @ matrix), rtol=1e-6)
    np.testing.assert_allclose(found.resolution, 1)


def test_the_first_two_steps_follow_the_damping_rule(system):
    matrix, data = system
    largest, x, gain = np.linalg.norm(matrix, 2), np.zeros(5), 1.0
    for steps in (1, 2):
        before = data - matrix @ x
        damped = matrix.T @ matrix + (largest * gain) ** 2 * np.eye(5)
        x = x + np.linalg.solve(damped, matrix.T @ before)
        gain = 1 - np.sum((data - matrix @ x) ** 2) / np.sum(before**2)
        found = linear(matrix, data, iterations=steps, trials=1)
        np.testing.assert_allclose(found.x, x)
        assert (found.iterations, found.converged) == (steps, False)


def test_bounds_and_fixed_values_hold(system):
    matrix, data = system
    low, high = np.array([-9, -1.5, -9, 0.7, -9]), np.array([9, 9, 2.5, 0.7, 9])
    found = linear(matrix, data, low, high)
    np.testing.assert_allclose(found.x, lsq_linear(matrix, data, (low, high + 1e-9)).x, atol=1e-2)
    assert (found.x[3], found.resolution[3]) == (0.7, 0)
    assert found.error[3] == 0
    assert linear(matrix, data, 1.0, 1.0).converged


def test_what_the_data_cannot_see_is_unresolved_and_as_wide_as_its_bounds():
    found = linear(np.array([[100.0, 0, 0, 0], [0, 100, 100, 0]]), np.array([100.0, 200]), -3, 3)
    np.testing.assert_allclose(found.resolution, [1, 0.5, 0.5, 0], atol=1e-3)
    np.testing.assert_allclose(found.error, [0.01, 1.5**0.5, 1.5**0.5, 3**0.5], rtol=1e-3)


def test_it_follows_a_curved_valley_and_steps_back_from_where_the_model_fails():
    valley = target(
        lambda x: np.array([10 * (x[1] - x[0] ** 2), 1 - x[0] if x[1] > -0.5 else np.nan]),
        lambda x: np.array([[-20 * x[0], 10], [-1, 0]]),
        np.zeros(2),
        np.full(2, -5),
        np.full(2, 5),
    )
    found = damped_least_squares(valley, np.array([-1.2, 1]), iterations=200, trials=2)
    np.testing.assert_allclose(found.x, 1, atol=1e-4)


def test_many_parameters_reach_the_target_in_few_steps_without_fitting_the_noise():
    at = np.linspace(0, 1, 200)
    matrix, truth = 10 * np.exp(-np.abs(at[:, None] - at) / 0.03), np.sin(20 * at) + (at > 0.5)
    data = matrix @ truth + np.random.default_rng(0).standard_normal(200)
    found = linear(matrix, data, iterations=4, trials=6, enough=1.0)
    assert found.converged
    assert np.mean((matrix @ found.x - data) ** 2) <= 1
    assert np.std(found.x - truth) < 0.5 * np.std(np.linalg.solve(matrix, data) - truth)
