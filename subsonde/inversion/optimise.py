"""The best-fitting model of few parameters: Levenberg-Marquardt from many starts at once."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.algebra import cholesky, cholesky_solve
from subsonde.inversion.noise import NoiseModel
from subsonde.inversion.posterior import Box, Posterior
from subsonde.inversion.target import Target

# A faint pull towards the middle of the prior. It costs no fit to speak of, and keeps a parameter
# that the data ignore from drifting to its bound.
_PULL = 0.01
# Standard values stay within this, which is 3e-7 of the range from a bound.
_FURTHEST = 5.0
# The damping's factor after a step that gains, and one that does not. Marquardt (1963) has 0.1
# and 10; these overshoot less in a curved valley.
_EASE, _STIFFEN = 0.3, 5.0
# It stops when this many steps have added less than this to the best ln likelihood.
_PATIENCE, _LEAST_GAIN = 10, 2e-3
_FEWEST_STEPS, _MOST_STEPS = 15, 80
# A search screens this many draws from the prior for each start that it takes.
_SCREENED = 8


class Mode(NamedTuple):
    """A maximum of the likelihood: the model, its standard values as a column, and its ln."""

    model: Array
    u: Array
    log_likelihood: float


class Climb(NamedTuple):
    """Where each start has got to: standard values, and ln likelihood with and without the pull."""

    u: Array
    score: Array
    log_likelihood: Array


def climb(posterior: Posterior, starts: Array, pull: float = _PULL) -> Iterator[Climb]:
    """The starts, which are columns of standard values, and then each step uphill from them."""
    u, here = starts, posterior.log_likelihood(starts)
    damping, score = np.ones(u.shape[1]), here.value - 0.5 * pull * (u * u).sum(axis=0)
    yield Climb(u, score, here.value)
    for _ in range(_MOST_STEPS if len(u) else 0):
        factor, _ = cholesky(here.curvature, pull + damping)
        step = cholesky_solve(factor, here.gradient - pull * u)
        trial = np.clip(u + step, -_FURTHEST, _FURTHEST)
        there = posterior.log_likelihood(trial)
        tried = there.value - 0.5 * pull * (trial * trial).sum(axis=0)
        better = tried > score
        u, score = np.where(better, trial, u), np.where(better, tried, score)
        here.update(there, better)
        damping *= np.where(better, _EASE, _STIFFEN)
        yield Climb(u, score, here.value)


def levenberg_marquardt(posterior: Posterior, starts: Array, pull: float = _PULL) -> Mode:
    """The best of the maxima above these starts."""
    records: list[float] = []
    for reached in climb(posterior, starts, pull):
        if len(records) > _FEWEST_STEPS and records[-1] - records[-_PATIENCE] < _LEAST_GAIN:
            break
        records.append(reached.score.max())
    winner = np.argmax(reached.score)
    best = reached.u[:, [winner]]
    return Mode(posterior.box.to_model(best)[:, 0], best, float(reached.log_likelihood[winner]))


def choose_starts(u: Array, log_likelihood: Array, count: int) -> Array:
    """Starts among these draws: a quarter are the best of them, and the rest an even spread."""
    possible = np.flatnonzero(np.isfinite(log_likelihood))
    spread = possible[:: max(1, len(possible) // (count - count // 4))][: count - count // 4]
    return u.take(np.r_[np.argsort(-log_likelihood)[: count // 4], spread], axis=1)


def search(target: Target[Box], rng: np.random.Generator, starts: int = 32) -> Mode:
    """The best fit that can be found from the prior, with no help from a network."""
    posterior = Posterior(target)
    u = rng.standard_normal((len(target.prior.width), _SCREENED * starts))
    return levenberg_marquardt(
        posterior, choose_starts(u, posterior.log_likelihood(u).value, starts)
    )


def fit_noise(target: Target[Box], mode: Mode) -> tuple[NoiseModel, Mode]:
    """Settle the errors, and above all the blunders, by fitting them and the model in turn.

    ``mode`` is a fit under white noise. That returned has its likelihood under the target's own.
    Compare models under one result: each would otherwise set aside what tells against it.
    """

    def refit(noise: NoiseModel, start: Mode) -> Mode:
        return levenberg_marquardt(Posterior(target.with_noise(noise)), start.u)

    # A model that has lost sight of some readings has no reason to go back to them. So one try
    # believes them all, and the others set aside what it, or the first fit, misses.
    tries = [refit(target.noise.without_blunders(), mode)]
    for start in (mode, tries[0]):
        if (noise := target.noise.fit(target.misfit(start.model))).white.blunders.any():
            tries.append(refit(noise, start))
    scores = [float(target.noise.log_likelihood(target.misfit(each.model))) for each in tries]
    best = tries[int(np.argmax(scores))]._replace(log_likelihood=max(scores))
    return target.noise.fit(target.misfit(best.model)), best
