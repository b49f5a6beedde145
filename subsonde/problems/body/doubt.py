"""Doubt about the stated contrast, ``--density-error``, as it reaches a prism and a radius."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from subsonde.arrays import Array
from subsonde.inversion.posterior import Box
from subsonde.inversion.proposal import Mixture
from subsonde.inversion.target import Forward, Target
from subsonde.problems.body.shapes import PRISM

# A quantile is kept this far from 0 and 1, which is 7 standard deviations.
_TAIL = 1e-12


@dataclass(frozen=True)
class Doubt:
    """A contrast whose logarithm is normal, of standard deviation ``error``, about ``stated``.

    ``stated`` is a size in kg/m³. The samplers' priors are uniform, so for a prism they work on q:
    this is x with its last row, ln |contrast|, replaced by that row's quantile under this prior.
    Both are shaped (parameters, models).
    """

    stated: float
    error: float

    def to_x(self, q: Array) -> Array:
        """The prisms at these q."""
        return np.vstack([q[:-1], np.log(self.stated) + self.error * _score(q[-1])])

    def to_q(self, x: Array) -> Array:
        """The inverse of `to_x`."""
        return np.vstack([x[:-1], ndtr((x[-1] - np.log(self.stated)) / self.error)])

    def target(self, exact: Target[Box]) -> Target[Box]:
        """The posterior of q, from that of x at the stated contrast."""
        batch, may_slide = exact.forward.batch, exact.prior.free[1:-1].all()
        assert batch is not None

        def linearise(q: Array) -> tuple[Array, Array]:
            response, jacobian = batch(self.to_x(q))
            return response, np.concatenate([jacobian[:-1], jacobian[-1:] * self._slope(q)])

        def slide(q: Array, step: Array) -> tuple[Array, Array]:
            # The sampler's steps suit a contrast that is free to change by a factor of e.
            x, log_jacobian = PRISM.slide(self.to_x(q), step * min(1, 2 * self.error))
            moved = self.to_q(x)
            return moved, log_jacobian + np.log(self._slope(q) / self._slope(moved))

        forward = Forward.of_batch(linearise)._replace(slide=slide if may_slide else None)
        box = Box(np.r_[exact.prior.low[:-1], 0], np.r_[exact.prior.high[:-1], 1])
        return replace(exact, forward=forward, prior=box)

    def mixture(self, free: Mixture) -> Mixture:
        """A mixture over q, from one over x that knows nothing of the stated contrast."""
        # Each Gaussian times the prior: Kalman's update, with the stated contrast as a reading.
        covariances = np.linalg.inv(free.precisions)[:, -1]
        variance, gap = covariances[:, -1] + self.error**2, np.log(self.stated) - free.means[:, -1]
        means = free.means + covariances * (gap / variance)[:, None]
        fit = np.log(free.weights + 1e-30) - 0.5 * (gap**2 / variance + np.log(variance))
        precisions = free.precisions.copy()
        precisions[:, -1, -1] += self.error**-2
        q, slopes = self.to_q(means.T), np.tile(np.eye(means.shape[1]), (len(means), 1, 1))
        slopes[:, -1, -1] = self._slope(q)
        told = Mixture(np.exp(fit - np.logaddexp.reduce(fit)), means, precisions)
        return told.in_terms_of(q.T, slopes)

    def draw(self, least: Array, rng: np.random.Generator) -> Array:
        """A contrast's size for each body, from the prior above the ``least`` that it needs.

        The stated contrast is never ruled out: if it is too small, the verdict says so.
        """
        with np.errstate(divide="ignore"):
            floor = ndtr(np.log(np.minimum(least / self.stated, 1)) / self.error)
        return self.stated * np.exp(self.error * _score(rng.uniform(floor, 1)))

    def _slope(self, q: Array) -> Array:
        """The derivative of ln |contrast| by its quantile."""
        return self.error * np.sqrt(2 * np.pi) * np.exp(0.5 * _score(q[-1]) ** 2)


def _score(quantile: Array) -> Array:
    return ndtri(np.clip(quantile, _TAIL, 1 - _TAIL))
