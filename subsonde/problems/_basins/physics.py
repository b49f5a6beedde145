"""A basin's readings and wells as a target, over a field that may stray past the depth's bounds."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from subsonde.arrays import Array
from subsonde.inversion.gauss_newton import FieldPrior, Minimum
from subsonde.inversion.noise import NoiseModel
from subsonde.inversion.target import Forward, Linear, Stack, Target
from subsonde.physics.gravity.laws import Law
from subsonde.problems._basins.site import Site

# The width of the clip's bend, as a share of the basin's depth scale.
_SOFT = 0.004
# A well is met when it is missed by fewer standard errors than this.
_MET = 1.5


@dataclass(frozen=True)
class Physics:
    """A site under one density law."""

    site: Site
    law: Law

    def depth(self, field: Array) -> Array:
        """The field, softly clipped: a hard clip would leave Gauss-Newton no way back."""
        low, high, soft = self._limits
        rise = np.logaddexp(0, (field - low) / soft) - np.logaddexp(0, (field - high) / soft)
        return np.clip(low + soft * rise, low, high)

    def response(self, field: Array) -> Array:
        """The anomaly at the stations."""
        return self.site.response(self.depth(field), self.law)

    def readings(
        self, prior: FieldPrior, noise: NoiseModel | None = None, observed: Array | None = None
    ) -> Target[FieldPrior]:
        """The gravity alone: by default the survey's own readings, with their own errors."""
        anomaly, forward = self.site.anomaly, Forward(self.response, self._linearise)
        observed = anomaly.observed if observed is None else observed
        return Target(forward, prior, noise or anomaly.noise, observed)

    def with_wells(self, readings: Target[FieldPrior]) -> Stack[FieldPrior]:
        """The gravity and the wells. An outcrop's field lies above the ground."""
        (low, _, soft), wells = self._limits, self.site.wells
        rise = np.maximum(wells.depth - low, wells.error / 4)
        field = low + rise + soft * np.log(-np.expm1(-rise / soft))
        forward = Forward.of_matrix(wells.matrix(readings.prior.mean.size))
        depths = [wells.target(forward, wells.error, field)] if wells.given else []
        return Stack([readings, *depths], readings.prior)

    def meets_wells(self, found: Minimum) -> bool:
        """Among many readings, a well that is missed hardly shows in χ²."""
        return bool(np.all(np.abs(found.residual[len(self.site.anomaly.observed) :]) < _MET))

    @property
    def _limits(self) -> tuple[float, float, float]:
        fill = self.site.sediment
        return fill.shallowest, fill.deepest, _SOFT * self.site.depth_scale

    def _linearise(self, field: Array) -> Linear:
        low, high, soft = self._limits
        slope = expit((field - low) / soft) - expit((field - high) / soft)
        product, transpose, dense, _ = self.site.linearise(self.depth(field), self.law)
        return Linear(
            lambda rows: product(rows * slope), lambda rows: transpose(rows) * slope, dense
        )
