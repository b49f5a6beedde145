"""The frontal solver against one dense inverse."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from subsonde.inversion.frontal import Frontal, fronts

SIZE = 30
# In the chain is an unknown that all feel, one that skips a group, and one that none feels.
FELT = {
    "one group": [np.arange(SIZE)],
    "a chain": [np.r_[0:10, 28], np.r_[6:18, 28], np.r_[3, 15:28, 28]],
    "apart": [np.r_[0:10], np.r_[10:20], np.r_[20:30]],
    "all the same": [np.arange(SIZE)] * 3,
}


@pytest.fixture(params=FELT.values(), ids=FELT)
def problem(request):
    rng, felt = np.random.default_rng(0), request.param
    readings = np.array_split(rng.permutation(24), len(felt))
    whole = np.zeros((24, SIZE))
    for rows, columns in zip(readings, felt, strict=True):
        whole[np.ix_(rows, columns)] = rng.standard_normal((len(rows), len(columns)))
    layout, prior, weight = (
        fronts(readings, felt, SIZE),
        rng.uniform(0.2, 3, SIZE),
        rng.uniform(1, 9, 24),
    )
    blocks = [whole[np.ix_(front.readings, front.unknowns)] for front in layout]
    covariance = np.linalg.inv(whole.T * weight**2 @ whole + np.diag(prior**-2))
    return Frontal(layout, blocks, prior, weight), whole, covariance


def test_the_mean_and_the_variances_are_exact(problem):
    solver, whole, covariance = problem
    readings = np.random.default_rng(1).standard_normal((24, 3))
    mean = covariance @ (whole.T * solver.weight**2) @ readings
    assert_allclose(solver.mean(readings), mean, atol=1e-9)
    assert_allclose(solver.predict(solver.mean(readings[:, 0])), whole @ mean[:, 0], atol=1e-9)
    unknowns, signal = solver.variances()
    assert_allclose(unknowns, np.diag(covariance))
    assert_allclose(signal, np.diag(whole @ covariance @ whole.T))


def test_draws_have_the_posterior_covariance(problem):
    solver, _, covariance = problem
    size = np.sqrt(np.outer(*[np.diag(covariance)] * 2))
    drawn = np.cov(solver.deviations(np.random.default_rng(2), 40_000))
    assert_allclose(drawn / size, covariance / size, atol=0.03)
