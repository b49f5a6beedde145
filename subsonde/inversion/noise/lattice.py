"""Errors that neighbours share, for readings on a lattice of any size.

A stationary covariance is nearly diagonal in the lattice's cosine modes, so whitening takes one
transform there and back (Whittle 1954). Gaps are taken to hold no error, which is rough near them.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy import fft

from subsonde.arrays import Array
from subsonde.inversion.noise.independent import Independent
from subsonde.inversion.noise.kernels import line_ranks
from subsonde.inversion.noise.model import NoiseModel
from subsonde.inversion.spectra import matern
from subsonde.recipes import Noise

# Matérn smoothness: rough, as from drift or terrain, or smooth, as from shallow geology.
SMOOTHNESS = (0.5, 1.5)
# What `fit` tries: the shared errors' variance over the white one, and so many lengths.
_VARIANCES, _LENGTHS = 2.0 ** np.arange(-1, 9), 4


def lengths(shape: tuple[int, ...]) -> tuple[float, float]:
    """The range of correlation lengths, in steps. What is longer cannot be told from the ground."""
    return 1.0, max(4.0, max(shape) / 8)


@dataclass(frozen=True, eq=False)
class Lattice(NoiseModel):
    """Readings in these flat ``cells`` of a lattice, each of whose modes has a ``variance``.

    That is over the white errors' variance, and never less than it.
    """

    readings: Independent
    cells: Array
    variance: Array

    @classmethod
    def around(cls, white: Independent, settings: Noise) -> Lattice:
        """Along a line, a step is from one reading to the next. On a map it is the least gap."""
        places = white.places
        if places.shape[1] == 1:
            steps = line_ranks(places).T
        else:
            axes = ((axis - axis.min(), np.diff(np.unique(axis))) for axis in places.T)
            steps = np.array([np.rint(at / gaps.min(initial=np.inf)) for at, gaps in axes], int)
        shape = tuple(steps.max(axis=1) + 1)
        return cls(white, np.ravel_multi_index(tuple(steps), shape), np.ones(shape))

    @property
    def white(self) -> Independent:
        return self.readings

    @property
    def correlated(self) -> bool:
        return True

    def fit(self, residual: Array) -> Lattice:
        shape, known = self.variance.shape, len(self.cells) / self.variance.size
        power = self._modes(self.white.whiten(residual))[0] ** 2 / known
        kinds = product(np.geomspace(*lengths(shape), _LENGTHS), SMOOTHNESS)
        spectra = (matern(shape, (length,) * len(shape), nu) for length, nu in kinds)
        tried = (np.maximum(size * spectrum, 1) for spectrum in spectra for size in _VARIANCES)
        return replace(self, variance=min(tried, key=lambda v: np.sum(np.log(v) + power / v)))

    def whiten(self, residual: Array) -> Array:
        return self._filtered(self.white.whiten(residual), -0.5)

    def whiten_adjoint(self, values: Array) -> Array:
        return self.white.whiten_adjoint(self._filtered(values, -0.5))

    def log_likelihood(self, residual: Array) -> Array:
        spread = len(self.cells) * np.log(self.variance).mean()
        squares = np.sum(self.whiten(residual) ** 2, axis=-1)
        return self.white.log_likelihood(np.zeros_like(residual)) - (squares + spread) / 2

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        modes = rng.standard_normal((count, *self.variance.shape)) * np.sqrt(self.variance)
        return self.white.add_nuisances(rng, self._values(modes) * self.white.error)

    @property
    def _axes(self) -> tuple[int, ...]:
        return tuple(range(1, self.variance.ndim + 1))

    def _modes(self, values: Array) -> Array:
        rows = np.zeros((values.size // len(self.cells), self.variance.size))
        rows[:, self.cells] = values.reshape(len(rows), -1)
        return fft.dctn(rows.reshape(-1, *self.variance.shape), axes=self._axes, norm="ortho")

    def _values(self, modes: Array) -> Array:
        return fft.idctn(modes, axes=self._axes, norm="ortho").reshape(len(modes), -1)[
            :, self.cells
        ]

    def _filtered(self, values: Array, power: float) -> Array:
        return self._values(self._modes(values) * self.variance**power).reshape(values.shape)
