"""A first section with its doubt, from which the refinement starts."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import ndimage
from scipy.special import ndtri

from subsonde._section import QUANTILES
from subsonde.arrays import Array
from subsonde.inversion.frontal_fit import Scale
from subsonde.results.record import Finding

# The standard normal values at those quantiles.
SCORES = ndtri(QUANTILES)

# Of ln resistivity about uniform ground, and of corrections in a proposal's standard deviations.
_SMOOTH, _CORRECTION = Scale(0.7, 0.05, 2.5), Scale(0.6, 0.15, 3.0, 4)
# No proposal is so sure of a cell that the readings cannot move it by this much.
_LEAST_SPREAD = 0.1
# The rows and columns over which a proposal is blurred, for each doubling of the smoothness.
_BLUR = np.array([0.7, 2.0])


@dataclass(frozen=True)
class Proposal:
    """Flat arrays of ln resistivity.

    Attributes
    ----------
    spread
        How far the refinement may move each cell, at a strength of one.
    strength
        The prior on the splines' weights.
    quantiles
        Each cell's posterior `QUANTILES`, along the first axis. None if the readings were not seen.
    by_scatter
        Whether those go by the readings' scatter, and know nothing of stated errors.
    """

    mean: Array
    spread: Array
    strength: Scale
    quantiles: Array | None = None
    by_scatter: bool = False
    findings: tuple[Finding, ...] = ()
    unfamiliar: tuple[str, ...] = ()

    @classmethod
    def uniform(cls, level: float, shape: tuple[int, int]) -> Self:
        """Nothing but a level."""
        ones = np.ones(shape).ravel()
        return cls(level * ones, ones, _SMOOTH)

    @classmethod
    def of_quantiles(cls, mean: Array, quantiles: Array) -> Self:
        """From a posterior's mean, shaped (depth, distance), and its quantiles."""
        spread = ndimage.gaussian_filter((quantiles[-1] - quantiles[0]) / np.ptp(SCORES), 1)
        flat = quantiles.reshape(len(SCORES), -1)
        return cls(mean.ravel(), np.hypot(spread, _LEAST_SPREAD).ravel(), _CORRECTION, flat)

    @classmethod
    def gaussian(cls, mean: Array, spread: Array) -> Self:
        """From a posterior's mean and standard deviation."""
        return cls.of_quantiles(mean, mean + SCORES[:, None, None] * spread)

    def following(self, draws: Array) -> Self:
        """With these draws, shaped (draws, depth, distance), in place of its own section."""
        other = self.of_quantiles(draws.mean(axis=0), np.quantile(draws, QUANTILES, axis=0))
        return replace(other, findings=self.findings, unfamiliar=self.unfamiliar)

    def smoothed(self, smoothness: float, shape: tuple[int, int]) -> Self:
        """Blurred, if the user asks for a smoothness above one."""
        widths = _BLUR * max(np.log2(smoothness), 0)
        mean = ndimage.gaussian_filter(self.mean.reshape(shape), widths).ravel()
        quantiles = None if self.quantiles is None else self.quantiles + mean - self.mean
        return replace(self, mean=mean, quantiles=quantiles)
