"""Gaussian errors among which a few readings are blunders.

A blunder's error is Student's t, many times as wide as the others'. That is a Gaussian whose
variance is unknown, so `HeavyTailed.fit` can return Gaussian errors in which each blunder has a
large variance of its own, and solvers need know of nothing else.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import lgamma
from typing import Self

import numpy as np
from scipy.special import ndtr, stdtrit

from subsonde.arrays import Array
from subsonde.inversion.noise.correlated import Correlated
from subsonde.inversion.noise.independent import Independent
from subsonde.inversion.noise.model import Gaussian, NoiseModel
from subsonde.recipes import Noise

# The standard deviation of a Gaussian over its median absolute value: 1 / Φ⁻¹(3/4).
MAD_TO_STD = 1.4826
# A blunder's tails: four degrees of freedom reach a slipped decimal, and still have a variance.
_FREEDOM = 4
# A reading that its neighbours predict to better than this share of its standard error is judged
# as if they did not. Otherwise every kink in a smooth curve would be a blunder.
_LEAST_SURPRISE = 0.3
# No correlated errors are so smooth that one is predicted to this share, except by rounding.
_ROUNDING = 0.01
# The median's efficiency as an estimate of scatter (Rousseeuw and Croux 1993), and the degrees of
# freedom that a model is taken to have used up. So rough an estimate must be exceeded by more.
_MAD_EFFICIENCY, _FITTED = 0.37, 5
# That allowance is made for a reading this many standard errors out, where the verdict turns.
_BORDERLINE = 3.8
# Rounds of expectation and maximisation. The first also suspects a blunder's neighbours, where
# errors are correlated, and the next clears them. They end when the level is this steady.
_FEWEST_ROUNDS, _MOST_ROUNDS, _SETTLED = 3, 12, 0.05
# There are no blunders if every reading is this likely to be none.
_CLEAR = 0.95


@dataclass(frozen=True, eq=False)
class HeavyTailed(NoiseModel, kind="heavy-tailed"):
    """``usual`` errors, and with probability ``rate`` a blunder of ``size`` standard errors.

    With the defaults, a reading 3.8 standard errors out is as likely a blunder as not.
    """

    usual: Gaussian
    rate: float = 0.01
    size: float = 10.0

    @classmethod
    def around(cls, white: Independent, settings: Noise) -> Self:
        return cls(white)

    @property
    def white(self) -> Independent:
        return self.usual.white

    @property
    def correlated(self) -> bool:
        return self.usual.correlated

    def without_blunders(self) -> NoiseModel:
        return self.usual

    def whiten(self, residual: Array) -> Array:
        return self.usual.whiten(residual)

    def whiten_adjoint(self, values: Array) -> Array:
        return self.usual.whiten_adjoint(values)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        errors = self.usual.sample(rng, count)
        rows, columns = np.nonzero(rng.random(errors.shape) < self.rate)
        sizes = self.size * self.white.error[columns]
        errors[rows, columns] = sizes * rng.standard_t(_FREEDOM, len(rows))
        return errors

    def _densities(self, surprise: Array, variance: Array, error: Array) -> tuple[Array, Array]:
        """The ln density of each surprise as a usual error and as a blunder, times their rates."""
        width = self.size * error
        constant = lgamma((_FREEDOM + 1) / 2) - lgamma(_FREEDOM / 2) - np.log(np.pi * _FREEDOM) / 2
        tail = (_FREEDOM + 1) / 2 * np.log1p((surprise / width) ** 2 / _FREEDOM)
        blunder = np.log(self.rate / width) + constant - tail
        return np.log1p(-self.rate) + _log_normal(surprise, variance), blunder

    def fit(self, residual: Array) -> Gaussian:
        """Gaussian errors, given which of these residuals are blunders."""
        fitted = self.usual.fit(residual)
        freedom = _MAD_EFFICIENCY * max(self.white.freedom - _FITTED, 3)
        allowance = stdtrit(freedom, ndtr(_BORDERLINE)) / _BORDERLINE
        for round_ in range(1, 1 + (1 if self._separate else _MOST_ROUNDS)):
            white = fitted.white
            surprise, variance = fitted.leave_one_out(residual)
            variance = _without_excess(variance, white, _LEAST_SURPRISE)
            # Blunders swell an inferred level and so hide each other: the median is not misled. A
            # known level is the least that is believed, as a model may not yet have been fitted.
            scatter = (
                allowance * MAD_TO_STD * float(np.median(np.abs(surprise) / np.sqrt(variance)))
            )
            scatter = max(scatter, 1.0 if white.level_prior is None else _LEAST_SURPRISE)
            variance, error = variance * scatter**2, white.error * scatter
            usual, blunder = self._densities(surprise, variance, error)
            inlier = np.exp(usual - np.logaddexp(usual, blunder))
            if round_ == 1 and inlier.min() > _CLEAR:
                break
            # A blunder's variance is its own square, so that it says nothing of the level.
            added = 1 / (inlier / variance + (1 - inlier) / (variance + surprise**2)) - variance
            # A known level does not rise to the scatter, so the excess is kept in proportion to it.
            unit = white.level * (scatter if white.level_prior is None else 1)
            excess = np.maximum(added, 0) / unit**2
            fitted = fitted.on(replace(white, excess=excess, inlier=inlier)).fit(residual)
            if round_ >= _FEWEST_ROUNDS and abs(fitted.white.level / white.level - 1) < _SETTLED:
                break
        return fitted

    @property
    def _separate(self) -> bool:
        """Whether no reading says anything of another's error."""
        white = self.white
        return self.usual is white and white.nuisances is None and white.level_prior is None

    def log_likelihood(self, residual: Array) -> Array:
        """Exact for separate readings, and otherwise so while blunders are few and far apart.

        It is the Gaussian likelihood from `fit`, with each reading's density given the others
        changed to its heavy-tailed one.
        """
        if self._separate:
            error = self.white.error
            return np.logaddexp(*self._densities(residual, error**2, error)).sum(axis=-1)
        return np.apply_along_axis(self._log_likelihood, -1, residual)

    def _log_likelihood(self, residual: Array) -> float:
        fitted = self.fit(residual)
        surprise, variance = fitted.leave_one_out(residual)
        usual = _without_excess(variance, fitted.white, _ROUNDING)
        heavy = np.logaddexp(*self._densities(surprise, usual, fitted.white.error))
        change = np.sum(heavy - _log_normal(surprise, variance))
        return float(fitted.log_likelihood(residual) + change)


class Field(HeavyTailed, kind="field"):
    """The errors of a field survey: correlated or not, with a few blunders."""

    @classmethod
    def around(cls, white: Independent, settings: Noise) -> Self:
        return cls(Correlated.around(white, settings))


def _without_excess(variance: Array, white: Independent, least: float) -> Array:
    """Leave-one-out variances if no reading is a blunder: of at least this share of its error."""
    return np.maximum(variance - white.excess * white.level**2, (least * white.error) ** 2)


def _log_normal(value: Array, variance: Array) -> Array:
    return -0.5 * (value**2 / variance + np.log(2 * np.pi * variance))
