"""The particles of sequential Monte Carlo, and how they move.

The move is a Langevin step damped as in Levenberg-Marquardt. With gradient g and Gauss-Newton
curvature F it proposes

    u + (F + λ)⁻¹ (g + ξ),    ξ ~ N(0, F + 2λ),

which a linear problem always accepts. Directions that the data fix (F ≫ λ) are drawn afresh in
one step, while those that they leave free are walked in steps of √(2/λ), short enough to follow
a curved valley. Where the physics knows the course of that valley, each is followed by a long step
along it.
"""

from collections.abc import Callable

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.algebra import (
    Local,
    cholesky,
    cholesky_solve,
    forward_substitution,
    multiply,
)
from subsonde.inversion.posterior import Posterior

# The acceptance that the damping is steered to: a little under Langevin's optimum of 0.574
# (Roberts and Rosenthal 1998), for the sake of longer steps along curved valleys.
_ACCEPTANCE = 0.45
# The range of ln of a slide's size, from what a tight valley allows to a factor of a few.
_LOG_SLIDES = (np.log(0.1), np.log(1.5))
# The damping λ, where the prior's curvature is one: at first, and at the least. Its logarithm moves
# by this gain times the error in the acceptance.
_FIRST_DAMPING, _LEAST_DAMPING, _GAIN = 10.0, 0.05, 3.0
# Each particle's ln λ is up to this far from it, as valleys bend more in some places than others.
_DAMPING_SPREAD = 1.5


def resample(weights: Array, size: int, rng: np.random.Generator) -> Array:
    """Systematic resampling of ``size`` from each island's row, as indices into all the rows."""
    edges = np.cumsum(weights, axis=1) / weights.sum(axis=1, keepdims=True)
    shifts = rng.random(len(weights))
    return np.concatenate(
        [
            island * len(row) + np.searchsorted(row[:-1], (np.arange(size) + shift) / size)
            for island, (row, shift) in enumerate(zip(edges, shifts, strict=True))
        ]
    )


class Swarm:
    """The particles, with the likelihood and the start's density over the prior's around each."""

    def __init__(
        self,
        posterior: Posterior,
        density: Callable[[Array, Array], Local],
        u: Array,
        rng: np.random.Generator,
        beta: float = 0.0,
    ) -> None:
        self._posterior, self._density, self._rng = posterior, density, rng
        self.u, self.beta, self._damping = u, beta, _FIRST_DAMPING
        self.fit, self.start = self._evaluate(u)

    def _evaluate(self, u: Array) -> tuple[Local, Local]:
        x = self._posterior.box.to_model(u)
        fit = self._posterior.log_likelihood(u, x)
        return fit, self._density(u, x) if self.beta < 1 else fit

    def resample(self, weights: Array) -> None:
        """Replace the particles by as many that are equally weighted."""
        chosen = resample(weights, weights.shape[1], self._rng)
        self.u = self.u.take(chosen, axis=1)
        self.fit, self.start = self.fit.take(chosen), self.start.take(chosen)

    def _tempered(self, u: Array, fit: Local, start: Local) -> Local:
        """The density at this β. Its curvature leaves out the prior's, which is the identity."""
        a, b = self.beta, 1 - self.beta
        mixed = [a * p + b * q for p, q in zip(fit, start, strict=True)] if b else fit
        value, gradient, curvature = mixed
        return Local(value - 0.5 * (u * u).sum(axis=0), gradient - u, curvature)

    def move(self) -> None:
        """One Metropolis-Hastings step of each kind for every particle."""
        self._langevin()
        if (slide := self._posterior.target.forward.slide) is not None:
            self._slide(slide)

    def _slide(self, slide: Callable[[Array, Array], tuple[Array, Array]]) -> None:
        box, count = self._posterior.box, self.u.shape[1]
        steps = self._rng.standard_normal(count) * np.exp(self._rng.uniform(*_LOG_SLIDES, count))
        x, log_jacobian = slide(box.to_model(self.u), steps)
        inside = ((box.low <= x.T) & (box.high >= x.T)).all(axis=1)
        u = np.where(inside, box.to_standard(x), self.u)
        fit, start = self._evaluate(u)
        # The prior is uniform in x, where this step is made.
        gain = self.beta * (fit.value - self.fit.value) + log_jacobian
        if self.beta < 1:
            gain += (1 - self.beta) * (start.value - self.start.value)
        self._accept(np.where(inside, gain, -np.inf), u, fit, start)

    def _accept(self, log_ratio: Array, u: Array, fit: Local, start: Local) -> float:
        """Take each step with its probability, and give the share that was taken."""
        accepted = log_ratio > -self._rng.standard_exponential(len(log_ratio))
        self.u = np.where(accepted, u, self.u)
        self.fit.update(fit, accepted)
        if self.beta < 1:
            self.start.update(start, accepted)
        return float(accepted.mean())

    def _langevin(self) -> None:
        count = self.u.shape[1]
        damping = self._damping * np.exp(
            self._rng.uniform(-_DAMPING_SPREAD, _DAMPING_SPREAD, count)
        )
        here = self._tempered(self.u, self.fit, self.start)
        drift, drift_size = cholesky(here.curvature, 1 + damping)
        scatter, scatter_size = cholesky(here.curvature, 1 + 2 * damping)
        xi = self._rng.standard_normal(self.u.shape)
        step = cholesky_solve(drift, here.gradient + multiply(scatter, xi))
        log_forth = 2 * drift_size - scatter_size - 0.5 * (xi * xi).sum(axis=0)

        u = self.u + step
        fit, start = self._evaluate(u)
        there = self._tempered(u, fit, start)
        _, drift_size = cholesky(there.curvature, 1 + damping)
        scatter, scatter_size = cholesky(there.curvature, 1 + 2 * damping)
        pull = multiply(there.curvature, step) + (1 + damping) * step + there.gradient
        xi = forward_substitution(scatter, pull)
        log_back = 2 * drift_size - scatter_size - 0.5 * (xi * xi).sum(axis=0)

        with np.errstate(invalid="ignore"):
            log_ratio = there.value - here.value + log_back - log_forth
        adjusted = self._damping * np.exp(
            _GAIN * (_ACCEPTANCE - self._accept(log_ratio, u, fit, start))
        )
        self._damping = max(adjusted, _LEAST_DAMPING)
