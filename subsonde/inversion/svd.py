"""Damped least squares through the singular value decomposition.

These are equations 9 to 11 of Maiti, Gupta, Erram and Tiwari (2011). With the Jacobian written
U diag(α) Lᵀ, a step is L diag(α / (α² + β²)) Uᵀ Δd. Trial W of each step damps by
β = α_W Δc^(1/W), where Δc is the share of the misfit that the step before removed, so the damping
falls as the fit settles.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.posterior import Box
from subsonde.inversion.target import Target

# The fit has settled when two steps running each remove less than this share of the misfit.
_SETTLED = 1e-3
# Multiples of the largest singular value, for when every one of the paper's trials overshoots.
_HEAVIER = (3.0, 10.0, 100.0)
# Stands in for the width of a range that has no end.
_WIDEST = 1e6


@dataclass(frozen=True)
class Damped:
    """A fitted model, and its linearised appraisal. A fixed parameter has zero for both.

    The appraisal is damped by the bounds, as a Gaussian with the variance of a uniform draw between
    them. The last step's own damping would claim small errors for what the data cannot see.

    Attributes
    ----------
    resolution
        The resolution matrix's diagonal: 1 where the data decide a parameter, 0 where they are
        silent.
    error
        The linearised standard deviation.
    iterations
        How many steps were taken.
    converged
        False if the misfit was still falling when the steps ran out.
    covariance
        The matrix whose diagonal is the square of ``error``.
    """

    x: Array
    resolution: Array
    error: Array
    iterations: int
    converged: bool
    covariance: Array


def damped_least_squares(
    target: Target[Box], start: Array, *, iterations: int, trials: int, enough: float = 0.0
) -> Damped:
    """Minimise the mean square of the target's residual, within its box.

    Parameters
    ----------
    iterations
        The most steps to take.
    trials
        How many damping factors a step tries. It keeps the one that fits best.
    enough
        A mean square that is good enough. The most damped step to reach it is the last, which
        keeps a model of many parameters from fitting the noise.
    """
    residual, jacobian = target.residual, target.jacobian
    low, high = target.prior.low, target.prior.high
    x = np.clip(start, low, high).astype(float)
    r, slope = residual(x), jacobian(x)
    misfit, gain, taken, slow = _mean_square(r), 1.0, 0, 0
    while taken < iterations and misfit > enough and slow < 2:
        # A parameter that is pushed against its bound sits the step out, or clipping would spoil
        # the others' share of it.
        uphill = slope.T @ r
        free = ~((x <= low) & (uphill >= 0) | (x >= high) & (uphill <= 0))
        best = (misfit, x, r)
        for step, spare in _steps(slope[:, free], r, gain, trials):
            if best[0] <= enough or (spare and best[0] < misfit):
                break
            trial = x.copy()
            trial[free] = np.clip(x[free] + step, low[free], high[free])
            there = residual(trial)
            if _mean_square(there) < best[0]:
                best = (_mean_square(there), trial, there)
        if best[0] == misfit:
            slow = 2
            break
        gain = 1 - best[0] / misfit
        misfit, x, r = best
        slope, taken, slow = jacobian(x), taken + 1, slow + 1 if gain < _SETTLED else 0
    resolution, covariance = _appraise(slope, high - low)
    converged = bool(np.isfinite(misfit) and (misfit <= enough or slow == 2))
    return Damped(x, resolution, np.sqrt(np.diag(covariance)), taken, converged, covariance)


def _mean_square(residual: Array) -> float:
    value = float(np.mean(residual**2))
    return value if np.isfinite(value) else np.inf


def _steps(slope: Array, r: Array, gain: float, trials: int) -> Iterator[tuple[Array, bool]]:
    """The trial steps, shortest first, and then spare ones that are shorter still."""
    if not slope.any():
        return
    u, alpha, lt = np.linalg.svd(slope, full_matrices=False)
    w = _test_numbers(alpha, trials)
    published = np.sort(alpha[w - 1] * gain ** (1 / w))[::-1]
    along = u.T @ -r
    for number, beta in enumerate((*published, *alpha[0] * np.array(_HEAVIER))):
        yield (alpha / (alpha**2 + beta**2) * along) @ lt, number >= len(published)


def _test_numbers(alpha: Array, trials: int) -> Array:
    """Equation 10's W: every one if the trials allow, else a spread across the spectrum.

    The first few of a thousand singular values are nearly equal, and would all give the same step.
    """
    alpha = alpha[alpha > 1e-12 * alpha[0]]
    if len(alpha) <= trials:
        return np.arange(1, len(alpha) + 1)
    # Below a singular value of one, a unit change in the model is lost in the noise.
    least = max(alpha[-1], min(1.0, alpha[0] / 100))
    wanted = np.geomspace(alpha[0], least, trials)
    return 1 + np.unique(np.abs(np.log(alpha / wanted[:, None])).argmin(axis=1))


def _appraise(slope: Array, width: Array) -> tuple[Array, Array]:
    """The resolution matrix's diagonal, and the covariance."""
    spread = np.minimum(width, _WIDEST) / np.sqrt(12)
    _, alpha, lt = np.linalg.svd(slope * spread, full_matrices=len(slope) < len(spread))
    alpha = np.pad(alpha, (0, len(spread) - len(alpha)))
    root = spread[:, None] * lt.T / np.hypot(1, alpha)
    return (alpha**2 / (1 + alpha**2)) @ lt**2 * (width > 0), root @ root.T
