"""Show any line's readings to a network as pictures of its section.

The pictures are linear inversions about uniform ground. They take the array out of the problem, so
one network serves every layout and is left only the nonlinear part.
"""

import numpy as np
from scipy import linalg

from subsonde.arrays import Array
from subsonde.inversion.gauss_newton import FieldPrior
from subsonde.inversion.spectra import matern
from subsonde.physics.resistivity import LineForward

# The noise levels for which the sharp and the blurred picture are regularised.
_SHARP, _BLURRED = 0.06, 0.3
# More readings than this add little to a picture, and their matrices grow as the square.
_MOST_READINGS = 1500


class Pictures:
    """The linear inversions of one layout."""

    def __init__(self, forward: LineForward) -> None:
        section = forward.section
        self._shape, count = section.shape, len(forward.geometric_factor)
        self._used = np.unique(np.linspace(0, count - 1, _MOST_READINGS).round().astype(int))
        slopes = forward.jacobian(np.ones(self._shape))[1][self._used].reshape(len(self._used), -1)
        prior = FieldPrior(np.zeros(1), np.ones(1), matern(self._shape, (3, 8), 1.0))
        self._spread = prior.covariance(slopes)
        signal, identity = self._spread @ slopes.T, np.eye(len(slopes))
        self._inverses = [linalg.inv(signal + noise**2 * identity) for noise in (_SHARP, _BLURRED)]
        explained = np.sum(self._spread * (self._inverses[0] @ self._spread), axis=0)
        self._fixed = (explained / prior.variance).reshape(self._shape)

    def __call__(self, log_readings: Array, noise: Array) -> tuple[Array, Array]:
        """Inputs (earths, channels, depth, distance), and the ln resistivity they are about."""
        values = log_readings[:, self._used]
        level = np.median(values, axis=1, keepdims=True)
        values = values - level
        # Draw in outliers: readings that the others, left to themselves, would not predict.
        inverse = self._inverses[1]
        for _ in range(2):
            surprise = values @ inverse / np.diag(inverse)
            limit = 8 * np.median(np.abs(surprise), axis=1, keepdims=True) + 0.1
            values = values - (surprise - np.clip(surprise, -limit, limit))
        sharp, blurred = (
            (values @ each @ self._spread).reshape(-1, *self._shape) for each in self._inverses
        )
        row = np.arange(self._shape[0])[:, None] / 10
        quiet = np.log(np.maximum(noise, 3e-3))[:, None, None]
        channels = np.broadcast_arrays(sharp, blurred, self._fixed, np.minimum(row, 1.5), quiet)
        return np.stack(channels, axis=1, dtype=np.float32), level[:, :, None]
