"""Where the sampler starts: a network's Gaussian mixture inside the box, and some of the prior."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.algebra import Local
from subsonde.inversion.posterior import Box
from subsonde.inversion.target import Target

# The prior's share. It bounds the importance weights, so a mode that the network missed can
# still be found: a defensive mixture (Hesterberg 1995).
_PRIOR_SHARE = 0.1
# A mixture is dropped if under this share of so many draws from it fall in the box.
_CANDIDATES, _FEWEST_INSIDE = 4096, 0.01
# The widths of the Gaussians at a mode, in standard deviations of the linearised posterior. The
# wide ones reach the funnel that an unknown noise level makes of it.
_WIDTHS = np.array([1.2, 4.0, 16.0])


@dataclass(frozen=True)
class Mixture:
    """Gaussians over x: weights (K,), means (K, D) and precisions (K, D, D)."""

    weights: Array
    means: Array
    precisions: Array

    @classmethod
    def from_network(cls, answer: dict[str, Array], order: Array, origin: Array) -> Self:
        """One survey's mixture over the network's first ``len(order)`` outputs, in that order."""
        factors = answer["factors"][:, : len(order), order]
        means = (answer["means"] + origin)[:, order]
        return cls(answer["weights"], means, factors.swapaxes(1, 2) @ factors)

    @classmethod
    def laplace(cls, target: Target[Box], mode: Array) -> Self:
        """Laplace's approximation at a maximum of the likelihood, with heavier tails."""
        assert target.forward.batch is not None
        box, (predicted, jacobian) = target.prior, target.forward.batch(mode[:, None])
        misfit = predicted - target.observed[:, None]
        curvature = target.noise.expand(misfit, jacobian, 1.0 * box.free[:, None]).curvature[..., 0]
        # A uniform prior's variance is a twelfth of its range squared.
        prior = np.diag(12 / np.where(box.free, box.high - box.low, 1) ** 2)
        weights, means = np.full(len(_WIDTHS), 1 / len(_WIDTHS)), np.tile(mode, (len(_WIDTHS), 1))
        return cls(weights, means, curvature / _WIDTHS[:, None, None] ** 2 + prior)

    def plus(self, other: "Mixture | None") -> Self:
        """An even mixture of the two."""
        if other is None:
            return self
        weights, means = np.r_[self.weights, other.weights] / 2, np.r_[self.means, other.means]
        return type(self)(weights, means, np.r_[self.precisions, other.precisions])

    def given(self, box: Box) -> Self:
        """The mixture over the free parameters, given the fixed ones."""
        free, fixed = box.free, ~box.free
        if free.all():
            return self
        precisions = self.precisions[:, free][:, :, free]
        gap = np.where(fixed, box.low - self.means, 0)[..., None]
        gap[:, free] = -np.linalg.solve(precisions, (self.precisions @ gap)[:, free])
        volume = np.linalg.slogdet(self.precisions)[1] - np.linalg.slogdet(precisions)[1]
        fit = 0.5 * (volume - (gap * (self.precisions @ gap)).sum(axis=(1, 2)))
        weights = (self.weights + 1e-30) * np.exp(fit - fit.max())
        return type(self)(weights / weights.sum(), (self.means + gap[..., 0])[:, free], precisions)

    def in_terms_of(self, means: Array, slopes: Array) -> Self:
        """The mixture over other parameters, linearised: their ``means``, and ∂x/∂them there."""
        return type(self)(self.weights, means, slopes.mT @ self.precisions @ slopes)

    def widened(self, slopes: Array, shared: Array) -> Self:
        """The mixture for white noise, with room for how errors that readings share move a fit.

        ``slopes`` (K, readings, D) are the Jacobians at the means, and ``shared`` is a root of
        those errors' covariance. Both are in standard errors of the white noise.
        """
        moved = np.linalg.solve(slopes.mT @ slopes + self.precisions, slopes.mT @ shared)
        precisions = np.linalg.inv(np.linalg.inv(self.precisions) + moved @ moved.mT)
        return type(self)(self.weights, self.means, (precisions + precisions.mT) / 2)

    def log_density(self, x: Array) -> Array:
        """At each column of ``x``."""
        roots = np.linalg.cholesky(self.precisions).mT
        z = roots @ (x - self.means[..., None])
        peaks = np.log(np.diagonal(roots, 0, 1, 2) / np.sqrt(2 * np.pi)).sum(axis=1)
        terms = (peaks + np.log(self.weights + 1e-30))[:, None] - 0.5 * np.einsum(
            "kip,kip->kp", z, z
        )
        top = terms.max(axis=0)
        return top + np.log(np.exp(np.maximum(terms - top, -50)).sum(axis=0))

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """Draws shaped (D, count), in random order."""
        counts = rng.multinomial(count, self.weights / self.weights.sum())
        roots = np.linalg.inv(np.linalg.cholesky(self.precisions)).swapaxes(1, 2)
        parts = [
            mean[:, None] + root @ rng.standard_normal((len(mean), n))
            for mean, root, n in zip(self.means, roots, counts, strict=True)
        ]
        return np.hstack(parts)[:, rng.permutation(count)]


class Proposal:
    """A starting distribution whose density is known. With no mixture it is the prior.

    A mixture that lies almost wholly outside the box is dropped: ``guided`` says so.
    """

    def __init__(self, box: Box, mixture: Mixture | None, rng: np.random.Generator) -> None:
        self._free, self.guided, self._given = box.free, False, (box, mixture)
        self._box = Box(box.low[box.free], box.high[box.free])
        if mixture is None or not box.free.any():
            return
        self._mixture = mixture = mixture.given(box)
        inside = self._inside(rng).shape[1] / _CANDIDATES
        self.guided = inside >= _FEWEST_INSIDE
        if self.guided:
            log_peaks = 0.5 * np.linalg.slogdet(mixture.precisions / (2 * np.pi))[1]
            self._log_scale = np.log((1 - _PRIOR_SHARE) / inside) + np.log(box.width).sum()
            self._log_peaks = log_peaks + np.log(mixture.weights + 1e-30) + self._log_scale

    def with_more(self, mixture: Mixture, rng: np.random.Generator) -> Self:
        """A proposal that is half this one's mixture, and half another."""
        box, own = self._given
        return type(self)(box, mixture.plus(own), rng)

    def _inside(self, rng: np.random.Generator) -> Array:
        """Those of a batch of the mixture's draws that fall in the box."""
        x = self._mixture.draw(rng, _CANDIDATES)
        return x[:, self._box.holds(x)]

    def draw(
        self, rng: np.random.Generator, count: int, prior_share: float = _PRIOR_SHARE
    ) -> Array:
        """Standard values shaped (free parameters, count)."""
        u = rng.standard_normal((len(self._box.width), count))
        if self.guided:
            chosen = rng.random(count) > prior_share
            x = self._inside(rng)
            while x.shape[1] < count:
                x = np.hstack([x, self._inside(rng)])
            u[:, chosen] = self._box.to_standard(x[:, : chosen.sum()])
        return u

    def values(self, x: Array) -> Array:
        """The value alone of `density`."""
        if not self.guided:
            return np.zeros(x.shape[1])
        own = self._mixture.log_density(x[self._free]) + self._log_scale
        return np.logaddexp(own, np.log(_PRIOR_SHARE))

    def missed(self, u: Array, x: Array) -> float:
        """The share of these draws that the mixture finds less likely than the prior does."""
        return float(np.mean(self.density(u, x).value < 0)) if self.guided else 0.0

    def density(self, u: Array, x: Array) -> Local:
        """The logarithm of its density over the prior's, around each particle."""
        size, count = u.shape
        if not self.guided:
            return Local(np.zeros(count), np.zeros(u.shape), np.zeros((size, size, count)))
        precisions, slope = self._mixture.precisions, self._box.slope(u)
        gaps = x[self._free] - self._mixture.means[:, :, None]
        pulls = precisions @ gaps
        terms = self._log_peaks[:, None] - 0.5 * np.einsum("kip,kip->kp", gaps, pulls)
        shares = np.exp(np.maximum(terms, -50))
        total = shares.sum(axis=0) + _PRIOR_SHARE
        shares /= total
        curvature = (precisions.reshape(len(shares), -1).T @ shares).reshape(size, size, count)
        curvature *= slope
        curvature *= slope[:, None]
        return Local(np.log(total), -np.einsum("kp,kip->ip", shares, pulls) * slope, curvature)
