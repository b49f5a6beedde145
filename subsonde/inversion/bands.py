"""A field in bands of wavelength, and a Gaussian prior that has a spread for each band."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.gauss_newton import FieldPrior
from subsonde.inversion.spectra import wavenumbers


@dataclass(frozen=True)
class BandPrior:
    """A sum of independent random fields, so that it can be rough here and smooth there."""

    mean: Array
    bands: tuple[FieldPrior, ...]

    @classmethod
    def of(
        cls,
        mean: Array,
        spreads: Array,
        shape: tuple[int, ...],
        widths: Sequence[float],
        units: Sequence[float],
    ) -> Self:
        """From each band's standard deviation in each cell, shortest first.

        The bands are parted by Gaussian filters of rising ``widths``, in ``units`` of so many cells
        along each axis. Within each, power falls off as it does for a surface with steps in it.
        """
        squared = wavenumbers(shape, tuple(units))
        passed = [*(np.exp(-0.5 * width**2 * squared) for width in (0, *widths)), 0 * squared]
        fall = (squared + widths[-1] ** -2) ** -((len(shape) + 1) / 2)
        bands = []
        for spread, (upper, lower) in zip(spreads, pairwise(passed), strict=True):
            unit = FieldPrior.standard(fall * (upper - lower) ** 2)
            bands.append(replace(unit, spread=unit.spread * spread))
        return cls(mean, tuple(bands))

    def scaled(self, variance: float) -> Self:
        """With so many times the variance."""
        bands = (replace(band, spread=band.spread * np.sqrt(variance)) for band in self.bands)
        return replace(self, bands=tuple(bands))

    def covariance(self, rows: Array) -> Array:
        """Products with the covariance."""
        first, *others = (band.covariance(rows) for band in self.bands)
        return sum(others, first)

    def deviations(self, rng: np.random.Generator, count: int) -> Array:
        """Draws, less the mean."""
        drawn = self.bands[0].deviations(rng, count)
        for band in self.bands[1:]:
            drawn += band.deviations(rng, count)
        return drawn
