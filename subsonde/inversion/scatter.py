"""Estimate the noise on readings from their scatter about a smooth field, with no earth model."""

import numpy as np
from scipy.spatial.distance import cdist

from subsonde.arrays import Array
from subsonde.inversion.evidence import maximise_evidence
from subsonde.inversion.noise.kernels import matern_correlation

# The most readings that are fitted at once: the work grows as their cube.
_PATCH = 300
# What is searched: correlation lengths over the survey's extent, and ratios of standard deviations.
_LENGTHS = np.geomspace(0.04, 1.0, 5)
_NOISE_TO_SIGNAL = np.sqrt(np.geomspace(1e-11, 1e2, 80))


def scatter(positions: Array, values: Array) -> float:
    """The standard deviation of white noise, for positions shaped (readings, dimensions).

    It is the most likely one under a Gaussian process of Matérn-5/2 covariance. A large survey is
    judged from a few patches.
    """
    if len(values) <= _PATCH:
        return _most_likely(positions, values)
    levels = []
    for centre in positions[np.argsort(values)[[len(values) * i // 6 for i in (1, 3, 5)]]]:
        near = np.argsort(np.linalg.norm(positions - centre, axis=1))[:_PATCH]
        levels.append(_most_likely(positions[near], values[near]))
    return float(np.sqrt(np.mean(np.square(levels))))


def _most_likely(positions: Array, values: Array) -> float:
    gaps, values = cdist(positions, positions), values - values.mean()
    if not values.any():
        return 0.0
    fits = (
        maximise_evidence(matern_correlation(gaps / length, 2.5), values, _NOISE_TO_SIGNAL)
        for length in gaps.max() * _LENGTHS
    )
    return max(fits, key=lambda fit: fit.log_evidence).level
