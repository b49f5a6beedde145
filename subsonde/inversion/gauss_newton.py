"""Gauss-Newton under a Gaussian prior, for models of many cells, and draws around its answer.

With prior N(μ, P) and residuals r(m) of unit variance, each step solves (J P Jᵀ + I) y = b among
the readings. That needs only products with J, Jᵀ and P, so no sensitivity matrix has to exist.
Models and residuals are flat, and every operator takes a batch of rows.
"""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np
from scipy import fft, linalg

from subsonde.arrays import Array
from subsonde.inversion.target import Diagnostics, Inference, LeastSquares, Linear, Operator

# A step is shortened by this factor until it gains, at most this many times.
_BACKTRACK, _TRIALS = 0.4, 8
# Converged: a step lowers χ² plus the prior's cost by less than this, or than this share of it.
_LEAST_GAIN, _LEAST_SHARE = 0.2, 2e-3
# Conjugate gradients' RMS error for a step and for a draw, as shares of the noise.
_STEP_TOLERANCE, _DRAW_TOLERANCE = 0.05, 0.2
_COVARIANCE_TOLERANCE = 1e-3
_MOST_ITERATIONS = 500
# How many draws are put through the exact physics.
_CHECKED = 3
# Linearised draws lag when they miss the readings by this many standard errors more than the best
# model does, in quadrature. Exact ones miss by under one, but on the scoreboard's resistivity lines
# the intervals still hold at six.
_LAG = 10.0
UNSETTLED = "Gauss-Newton was still improving the fit when it was stopped."


class GaussianPrior(Protocol):
    """What Gauss-Newton needs of a prior."""

    @property
    def mean(self) -> Array: ...

    def covariance(self, rows: Array) -> Array: ...

    def deviations(self, rng: np.random.Generator, count: int) -> Array: ...


@dataclass(frozen=True)
class FieldPrior:
    """A random field: stationary, then scaled cell by cell by ``spread``.

    ``spectrum`` is the stationary part's variance in each cosine mode, shaped like the mesh.
    """

    mean: Array
    spread: Array
    spectrum: Array

    @classmethod
    def standard(cls, spectrum: Array) -> Self:
        """A field of this spectrum's shape, with no mean and unit variance in every cell."""
        plain = cls(np.zeros(spectrum.size), np.ones(spectrum.size), spectrum / spectrum.mean())
        return replace(plain, spread=plain.variance**-0.5)

    def covariance(self, rows: Array) -> Array:
        """Products with P."""
        cells = (rows * self.spread).reshape(-1, *self.spectrum.shape)
        return self._from_modes(self.spectrum * fft.dctn(cells, axes=self._axes, norm="ortho"))

    @property
    def variance(self) -> Array:
        """Each cell's variance."""
        variance = self.spectrum
        for axis, size in enumerate(variance.shape):
            modes = fft.idct(np.eye(size), axis=0, norm="ortho") ** 2
            variance = np.moveaxis(np.tensordot(modes, variance, (1, axis)), 0, axis)
        return variance.ravel() * self.spread**2

    def deviations(self, rng: np.random.Generator, count: int) -> Array:
        """Draws, less the mean."""
        modes = rng.standard_normal((count, *self.spectrum.shape))
        return self._from_modes(np.sqrt(self.spectrum) * modes)

    @property
    def _axes(self) -> tuple[int, ...]:
        return tuple(range(1, self.spectrum.ndim + 1))

    def _from_modes(self, modes: Array) -> Array:
        return fft.idctn(modes, axes=self._axes, norm="ortho").reshape(len(modes), -1) * self.spread


@dataclass(frozen=True)
class Minimum:
    """The most probable model, its residuals, and whether the steps had stopped paying."""

    model: Array
    residual: Array
    converged: bool
    # model = μ + P weights, which gives the prior's cost with no need for P's inverse.
    weights: Array

    @property
    def chi2(self) -> float:
        """The mean square residual."""
        return float(np.mean(self.residual**2))

    @property
    def diagnostics(self) -> Diagnostics:
        """What there is to say before any draws are made."""
        return Diagnostics("" if self.converged else UNSETTLED)


def minimise(
    target: LeastSquares[GaussianPrior], start: Array | None = None, steps: int = 25
) -> Minimum:
    """Descend from the prior's mean, or from the ``weights`` of a minimum like this one."""
    prior = target.prior
    weights = np.zeros(prior.mean.size) if start is None else start
    offset = prior.covariance(weights[None])[0]
    residual = target.residual(prior.mean + offset)
    cost, converged = residual @ residual + weights @ offset, False
    for _ in range(steps):
        linear = target.linearise(prior.mean + offset)
        wanted = linear.forward(offset[None]) - residual
        # Solving for the change from the present residual lets a loose tolerance do.
        change = _solve(linear, prior, wanted, -residual[None], _STEP_TOLERANCE)
        step = linear.adjoint(change)[0] - weights
        shift = prior.covariance(step[None])[0]
        for length in _BACKTRACK ** np.arange(_TRIALS):
            trial = target.residual(prior.mean + offset + length * shift)
            gain = cost - trial @ trial - (weights + length * step) @ (offset + length * shift)
            if gain > 0:
                weights, offset = weights + length * step, offset + length * shift
                residual, cost = trial, cost - gain
                break
        if converged := bool(gain < max(_LEAST_GAIN, _LEAST_SHARE * cost)):
            break
    return Minimum(prior.mean + offset, residual, converged, weights)


def solve(
    target: LeastSquares[GaussianPrior],
    start: Minimum,
    rng: np.random.Generator,
    draws: int,
    solved: int | None = None,
) -> Inference:
    """Draw from the posterior as linearised at a minimum, and try the draws on the exact physics.

    Where solves are dear only so many draws are ``solved``, and the rest are combinations of those.
    """
    linear, solved = target.linearise(start.model), min(solved or draws, draws)
    drawn = deviations(linear, target.prior, rng, solved)
    if solved < draws:
        # Any unit combination of Gaussian draws is another.
        drawn = rng.standard_normal((draws, solved)) @ drawn / np.sqrt(solved)
    drawn += start.model
    how = diagnose(target.residual, start.model, drawn, start.converged)
    return Inference(start.model, drawn, how)


def diagnose(residual: Operator, best: Array, draws: Array, converged: bool) -> Diagnostics:
    """Try a few draws on the exact physics. ``residual`` gives a model's, of unit variance."""
    own, *others = (residual(model) ** 2 for model in (best, *draws[:_CHECKED]))
    lag = float(np.median(np.sum(others, axis=1)) - own.sum())
    return Diagnostics("" if converged else UNSETTLED, lag, _LAG**2 * len(own))


def deviations(linear: Linear, prior: GaussianPrior, rng: np.random.Generator, count: int) -> Array:
    """Draws from the linearised posterior, less its mean.

    Each is a draw from the prior, corrected by the inversion of its own noisy readings:
    randomised maximum likelihood (Oliver, He and Reynolds 1996).
    """
    drawn = prior.deviations(rng, count)
    readings = linear.forward(drawn)
    readings = readings + rng.standard_normal(readings.shape)
    solved = _solve(linear, prior, readings, None, _DRAW_TOLERANCE)
    return drawn - prior.covariance(linear.adjoint(solved))


def covariances(linear: Linear, prior: GaussianPrior, rows: Array) -> Array:
    """Products with the linearised posterior's covariance."""
    reach = prior.covariance(rows)
    # Scaled to the size of a draw, for which the tolerance is meant.
    size = np.sqrt(np.maximum(np.sum(reach * rows, axis=1, keepdims=True), np.finfo(float).tiny))
    solved = _solve(linear, prior, linear.forward(reach / size), None, _COVARIANCE_TOLERANCE)
    return reach - size * prior.covariance(linear.adjoint(solved))


def _solve(
    linear: Linear,
    prior: GaussianPrior,
    right: Array,
    guess: Array | None,
    tolerance: float,
) -> Array:
    """Solve (J P Jᵀ + I) y = right, until the RMS error is ``tolerance`` of the noise."""

    def system(rows: Array) -> Array:
        return rows + linear.forward(prior.covariance(linear.adjoint(rows)))

    if linear.dense:
        return linalg.solve(system(np.eye(right.shape[1])), right.T, assume_a="sym").T
    solution = np.zeros(right.shape)
    left = right
    if guess is not None and np.sum((tried := right - system(guess)) ** 2) < np.sum(right**2):
        solution, left = guess, tried
    # Block conjugate gradients: each right-hand side gains from the others' search directions.
    direction = left
    for _ in range(_MOST_ITERATIONS):
        if np.mean(left**2) < tolerance**2:
            break
        direction = np.linalg.qr(direction.T)[0].T
        image = system(direction)
        inverse = np.linalg.inv(direction @ image.T)
        lengths = left @ direction.T @ inverse
        solution, left = solution + lengths @ direction, left - lengths @ image
        direction = left - left @ image.T @ inverse @ direction
    return solution
