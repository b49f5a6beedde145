"""Red noise: a first-order autoregression from reading to reading, of a given correlation."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.algebra import Local
from subsonde.inversion.noise.correlated import Correlated, Hypothesis
from subsonde.inversion.noise.independent import Independent
from subsonde.inversion.noise.kernels import factoriser, line_ranks
from subsonde.inversion.noise.model import NoiseModel
from subsonde.recipes import Noise

# A white share that keeps the covariance invertible where readings of a map coincide.
_NUGGET = 1e-6


@dataclass(frozen=True, eq=False)
class Red(NoiseModel, kind="red"):
    """Neighbours along each axis have this ``correlation``, however far apart they are."""

    readings: Independent
    correlation: float

    @classmethod
    def around(cls, white: Independent, settings: Noise) -> NoiseModel:
        return cls(white, settings.correlation) if settings.correlation else white

    @property
    def white(self) -> Independent:
        return self.readings

    @property
    def correlated(self) -> bool:
        return True

    @cached_property
    def _ranks(self) -> Array:
        """Each reading's place in the order along each axis."""
        places = self.white.places
        if places.shape[1] == 1:
            return line_ranks(places)
        return np.column_stack([np.unique(axis, return_inverse=True)[1] for axis in places.T])

    @cached_property
    def _gaussian(self) -> Correlated:
        length = -1 / np.log(self.correlation)
        root, rest = factor = factoriser(self._ranks, "cityblock")(length, 0.5)
        relative = np.ones(len(rest)) * self.white.relative
        factor = factor._replace(root=root * relative[:, None], rest=rest * relative**2)
        return Correlated(self.white, (Hypothesis(1.0, _NUGGET, 1 - _NUGGET, factor),))

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        # Stored datasets depend on this recursion, in single precision.
        values = rng.standard_normal((count, *self._ranks.max(axis=0) + 1), dtype=np.float32)
        fresh = np.sqrt(1 - self.correlation**2)
        for axis in range(1, values.ndim):
            series = np.moveaxis(values, axis, 0)
            for i in range(1, len(series)):
                series[i] = self.correlation * series[i - 1] + fresh * series[i]
        errors = np.ascontiguousarray(values[:, *self._ranks.T])
        errors *= self.white.error
        return self.white.add_nuisances(rng, errors)

    def log_likelihood(self, residual: Array) -> Array:
        return self._gaussian.log_likelihood(residual)

    def whiten(self, residual: Array) -> Array:
        return self._gaussian.whiten(residual)

    def whiten_adjoint(self, values: Array) -> Array:
        return self._gaussian.whiten_adjoint(values)

    def fit(self, residual: Array) -> NoiseModel:
        return self._gaussian.fit(residual)

    def expand(self, residual: Array, jacobian: Array, scale: Array) -> Local:
        return self._gaussian.expand(residual, jacobian, scale)
