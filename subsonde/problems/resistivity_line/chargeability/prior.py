"""Chargeable ground: a background with compact anomalies, which may follow the resistivity."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from subsonde.arrays import Array
from subsonde.inversion.frontal_fit import Scale
from subsonde.physics.resistivity import Section
from subsonde.problems.resistivity_line.basis import ROW, Level, basis

# The groups of unknowns: the anomalies, the background, and ∂ ln m / ∂ ln ρ.
SPLINE, BACKGROUND, COUPLING = range(3)
# The constants below were chosen by error and interval score on synthetic lines of seeds 0 to 4.
SCALES = (Scale(0.7, 0.1, 0.9, 4), Scale(0.7, 0.7, 0.7), Scale(0.7, 0.7, 0.7))
# Beside the resistivity's splines there are fewer wide ones and the narrow ones go deeper, or every
# body would have a halo.
_LEVELS: tuple[Level, ...] = ((2, 5.0, 0.9), (4, 3.5, 1.0), (8, 3.0, 0.75), (32, 3.0, 0.75))
_REACH = 3.0
# Ground of another resistivity is likelier to have another chargeability, either way. Anomalies
# grow by this much for each unit of contrast in ln ρ.
_OTHER_GROUND = 0.4
# The background and the coupling are the same at all depths, and change only along a long line.
_SLOW: tuple[Level, ...] = ((128, 1000.0, 1.0),)
# The percentiles of the readings that stand for the background and for the peak.
_BACKGROUND, _PEAK = 30, 98
# No cell passes so many times the peak, or this many mV/V if that is more, or the whole voltage.
_MOST, _MOST_ANYWHERE, _WHOLE = 3.0, 180.0, 1000.0


@dataclass(frozen=True)
class Link:
    """From a model to chargeability in mV/V: a logistic curve through ``background`` at zero.

    Far below ``most`` the model is ln m. Without that ceiling, a conductor that the resistivity has
    blurred would be made up for with wild chargeabilities.
    """

    background: float
    most: float

    @classmethod
    def of(cls, observed: Array) -> Self:
        """For these readings, some of which may be negative."""
        low, high = np.percentile(observed, [_BACKGROUND, _PEAK])
        background = float(max(low, usual_size(observed) / 4))
        most = np.clip(_MOST * max(high, background), _MOST_ANYWHERE, _WHOLE)
        return cls(background, float(most))

    def __call__(self, model: Array) -> Array:
        return self.most / (1 + (self.most / self.background - 1) * np.exp(-np.maximum(model, -30)))

    def slope(self, model: Array) -> Array:
        """The derivative."""
        value = self(model)
        return value * (1 - value / self.most)


def usual_size(observed: Array) -> float:
    """The median size of the readings that are not zero."""
    return float(np.median(np.abs(observed[observed != 0])))


def slow_splines(section: Section) -> sparse.csr_array:
    """Those of the background and of the coupling."""
    return basis(section, _SLOW)


def anomalies(section: Section, contrast: Array, row: bool) -> sparse.csr_array:
    """Those of the anomalies, under a line or a ``row`` of soundings with this ln ρ contrast."""
    splines = basis(section, ROW) if row else basis(section, _LEVELS, _REACH)
    return sparse.diags_array(np.hypot(1, _OTHER_GROUND * contrast)) @ splines
