"""A basin's readings and wells as a target, over a field that may stray past the depth's bounds."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from subsonde.arrays import Array
from subsonde.inversion.gauss_newton import GaussianPrior, Minimum
from subsonde.inversion.noise import Independent, NoiseModel
from subsonde.inversion.target import Forward, Linear, Stack, Target
from subsonde.problems._basins.columns import Columns
from subsonde.problems._basins.site import Site

# The width of the clip's bend, as a share of the basin's scale.
_SOFT = 0.004
# A well is met when it is missed by fewer standard errors than this.
_MET = 1.5


@dataclass(frozen=True)
class Physics:
    """A site under one density law times a ``factor``, and less a ``regional`` in mGal.

    The field is the columns' mass, in which the anomaly is nearly linear, or else their depth.
    """

    site: Site
    columns: Columns
    factor: float = 1.0
    regional: Array | float = 0.0
    by_mass: bool = True

    @property
    def observed(self) -> Array:
        """The readings that are the basin's to explain."""
        return self.site.anomaly.observed - self.regional

    def depth(self, field: Array) -> Array:
        """The field's depths, softly clipped: a hard clip would leave Gauss-Newton no way back."""
        low, high, soft = self._limits
        rise = np.logaddexp(0, (field - low) / soft) - np.logaddexp(0, (field - high) / soft)
        clipped = np.clip(low + soft * rise, low, high)
        return self.columns.depth(clipped) if self.by_mass else clipped

    def field(self, values: Array) -> Array:
        """The field that is clipped to these values. On bare basement it lies above the ground."""
        low, high, soft = self._limits
        return low + _unclipped(np.minimum(values, high) - low, soft / 100, soft)

    def response(self, field: Array) -> Array:
        """The anomaly at the stations."""
        return self.factor * self.site.response(self.depth(field), self.columns.law)

    def readings(
        self, prior: GaussianPrior, noise: NoiseModel | None = None
    ) -> Target[GaussianPrior]:
        """The gravity alone, by default with the survey's own errors."""
        forward = Forward(self.response, self._linearise)
        return Target(forward, prior, noise or self.site.anomaly.noise, self.observed)

    def with_wells(self, readings: Target[GaussianPrior]) -> Stack[GaussianPrior]:
        """The gravity and the wells. A least depth pulls only on a floor that is above it."""
        (low, _, soft), wells = self._limits, self.site.wells
        if not wells.given:
            return Stack([readings], readings.prior)
        known, error = wells.depth, wells.error
        if self.by_mass:
            beta = self.columns.beta
            columns = replace(self.columns, beta=None if beta is None else wells.sample(beta))
            known, error = columns.mass(known), error * columns.left(known)
        low = np.min(low)
        field = low + _unclipped(known - low, error / 4, soft)
        matrix, most = wells.matrix(self.site.size), np.where(wells.reached, np.inf, field)
        forward = Forward(
            lambda model: np.minimum(matrix @ model, most),
            lambda model: Linear.of(matrix * (matrix @ model < most)[:, None]),
        )
        depths = Target(forward, None, Independent(wells.cells[:, :1], relative=error), field)
        return Stack([readings, depths], readings.prior)

    def meets_wells(self, found: Minimum) -> bool:
        """Among many readings, a well that is missed hardly shows in χ²."""
        return bool(np.all(np.abs(found.residual[len(self.site.anomaly.observed) :]) < _MET))

    @cached_property
    def _limits(self) -> tuple[Array | float, Array | float, float]:
        site, columns = self.site, self.columns
        low, high = site.sediment.shallowest, site.sediment.deepest
        if not self.by_mass:
            return low, high, _SOFT * site.depth_scale
        return columns.mass(low), columns.mass(high), _SOFT * site.anomaly.peak / abs(columns.mgal)

    def _linearise(self, field: Array) -> Linear:
        (low, high, soft), depth = self._limits, self.depth(field)
        slope = self.factor * (expit((field - low) / soft) - expit((field - high) / soft))
        if self.by_mass:
            slope /= self.columns.left(depth)
        product, transpose, dense, _ = self.site.linearise(depth, self.columns.law)
        return Linear(
            lambda rows: product(rows * slope), lambda rows: transpose(rows) * slope, dense
        )


def _unclipped(rise: Array, least: Array | float, soft: float) -> Array:
    rise = np.maximum(rise, least)
    return rise + soft * np.log(-np.expm1(-rise / soft))
