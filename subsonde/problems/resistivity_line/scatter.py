"""How readings scatter: their error model, their blunders, and the electrodes to blame."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import nnls

from subsonde.arrays import Array
from subsonde.inversion.noise import HeavyTailed, Independent
from subsonde.inversion.noise.heavy_tailed import MAD_TO_STD
from subsonde.surveys.line import quadrupoles

# The errors that are tried: a share of every reading, and a voltage, as a share of the median one.
_LEVELS, _VOLTAGES = np.geomspace(0.001, 1.5, 64), np.r_[0, np.geomspace(3e-4, 1, 24)]
# A voltage must raise the ln likelihood by this much to be believed.
_OCCAM = 3.0
_MOST_SAMPLED = 1500
# The errors that are tried for a bad electrode's readings, which must be so many times their usual
# ones, and the ln odds at which it is named.
_FAULTS, _TIMES_USUAL, _ODDS = np.geomspace(0.08, 2.5, 8), 3.0, 12.0
_FEWEST_READINGS = 6
# Rounds of Fisher scoring, each of which goes halfway.
_SCORINGS = 16


class ErrorModel(NamedTuple):
    """A ``share`` of each reading, and an error in its voltage, as so many ``ohm`` of resistance.

    These are the two terms of LaBrecque et al. (1996).
    """

    share: float
    ohm: float

    def error(self, resistance: Array) -> Array:
        """The relative standard errors of these readings."""
        return np.hypot(self.share, self.ohm / resistance)


def error_model(values: Array, resistance: Array, known: Array | float = 0.0) -> ErrorModel:
    """The likeliest, if ``values`` are its errors plus others of ``known`` variance.

    A few of the values may be blunders.
    """
    usual = float(np.median(resistance))
    some = slice(None, None, -(-len(values) // _MOST_SAMPLED))
    known = np.broadcast_to(known, values.shape)[some]
    squares, likelihood = values[some] ** 2, np.empty((len(_VOLTAGES), len(_LEVELS)))
    for row, voltage in zip(likelihood, _VOLTAGES, strict=True):
        variance = _LEVELS[:, None] ** 2 + (voltage * usual / resistance[some]) ** 2 + known
        row[:] = _log_density(squares, variance).sum(axis=1) - _OCCAM * (voltage > 0)
    best, column = np.unravel_index(likelihood.argmax(), likelihood.shape)
    return ErrorModel(float(_LEVELS[column]), float(usual * _VOLTAGES[best]))


def variance_components(values: Array, terms: Array, known: Array | float = 0.0) -> Array:
    """The likeliest factors on the rows of ``terms``, which sum to the variances of ``values``.

    Those also have errors of ``known`` variance, and a few may be blunders. This is Fisher scoring,
    with factors that may not be negative.
    """
    squares = values**2
    unit = max(float(np.median(squares)), float(np.mean(squares)) * 1e-6, 1e-12)
    sizes = np.maximum(terms.mean(axis=1), 1e-30)
    terms = terms / sizes[:, None]
    variance = np.full(len(values), unit * MAD_TO_STD**2) + known
    for _ in range(_SCORINGS):
        usual, blunder = _densities(squares / variance)
        weight = np.sqrt(usual / (usual + blunder)) / variance
        factors = nnls((weight * terms).T, weight * (squares - known))[0]
        variance = np.sqrt(variance * (factors @ terms + known + 1e-6 * unit))
    return factors / sizes


def _densities(ratio: Array) -> tuple[Array, Array]:
    """Gaussian but for one value in twenty, which is Cauchy and three times as wide."""
    return 0.95 * np.exp(-ratio / 2) / np.sqrt(2 * np.pi), 0.05 * 3 / (np.pi * (9 + ratio))


def _log_density(squares: Array, variance: Array) -> Array:
    return np.log(np.add(*_densities(squares / variance)) / np.sqrt(variance))


def repeats(electrodes: Array) -> Array:
    """How many readings, itself included, measure what each one does: repeats and reciprocals."""
    keys = np.array([min(key, key[2:] + key[:2]) for key in quadrupoles(electrodes)])
    _, index, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    return counts[index.ravel()]


def blunders(surprise: Array, variance: Array) -> tuple[Array, Array]:
    """Each reading's probability of being no blunder, and the variance that it gains if it is."""
    white = Independent(np.zeros((len(surprise), 1)), relative=np.sqrt(variance))
    fitted = HeavyTailed(white).fit(surprise).white
    return fitted.inlier * np.ones(len(surprise)), fitted.excess * np.ones(len(surprise))


def faulty(uses: sparse.csr_array, surprise: Array, variance: Array) -> list[int]:
    """The electrodes whose readings scatter far more than they should, the worst first.

    ``uses`` is shaped (readings, electrodes). A bad electrode's readings also use its neighbours,
    so each is judged without the readings of those already found.
    """
    squares, wider = surprise**2, variance + _FAULTS[:, None] ** 2
    usual = _log_density(squares, variance)
    odds = (_log_density(squares, wider) - usual) * (wider > _TIMES_USUAL**2 * variance)
    left, found = np.ones(len(surprise)), list[int]()
    while len(found) < uses.shape[1] // 4:
        score = (uses.T @ (odds * left).T).max(axis=1) * (uses.T @ left >= _FEWEST_READINGS)
        if score.max() < _ODDS:
            break
        found.append(int(score.argmax()))
        left *= 1 - uses[:, [found[-1]]].toarray()[:, 0]
    return found
