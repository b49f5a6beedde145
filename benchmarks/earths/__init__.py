"""Synthetic surveys for the scoreboard, one module a problem.

Each has ``TITLE``, ``ABOUT``, ``METHODS``, ``COUNTS`` (of usual surveys, and of each surprise),
``SURPRISES`` and ``cases(count, surprise)``. None uses the generator that a network was trained on.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

import subsonde
from subsonde.arrays import Array
from subsonde.results.record import Estimate

OUTLIERS, RED = "Outliers", "Red noise"


class Score(NamedTuple):
    """How near an answer came to the truth, and how good its 90% intervals were.

    ``interval`` is the mean `interval_score`, in the units of ``error``. It and ``coverage`` are
    NaN for a method with no intervals.
    """

    error: float
    coverage: float
    interval: float


@dataclass(frozen=True)
class Case:
    """A survey with its noise level, and the function that scores a result against its truth."""

    survey: Any
    noise: float
    score: Callable[[subsonde.Result], Score]
    options: dict[str, Any] = field(default_factory=dict)


def noise(rng: np.random.Generator, shape: tuple[int, ...], surprise: str = "") -> Array:
    """Noise of unit variance: white, correlated 0.8 between neighbours, or with 5% of outliers."""
    values = rng.standard_normal(shape)
    if surprise == RED:
        for axis in range(len(shape)):
            series = np.moveaxis(values, axis, 0)
            for i in range(1, len(series)):
                series[i] = 0.8 * series[i - 1] + 0.6 * series[i]
    if surprise == OUTLIERS:
        wrong = rng.choice(values.size, -(-values.size // 20), replace=False)
        values.flat[wrong] = rng.choice([-1, 1], len(wrong)) * rng.uniform(8, 20, len(wrong))
    return values


def inside(found: Estimate, truth: Array) -> Array:
    """1 where the 90% interval holds the truth, else 0; NaN from a method with no intervals."""
    if found.p05 is None:
        return np.full(np.shape(truth), np.nan)
    return ((found.p05 <= truth) & (truth <= found.p95)) * 1.0


def ends(found: Estimate) -> Array:
    """The 90% interval's two ends, along a new first axis; NaN from a method with no intervals."""
    if found.p05 is None:
        return np.full((2, *np.shape(found.best)), np.nan)
    return np.array([found.p05, found.p95])


def interval_score(low: Array, high: Array, truth: Array | float) -> Array:
    """A 90% interval's width, plus 20 times the distance by which it misses the truth.

    The factor is 2 / (1 − 0.9), so the expected score is least at the true 5% and 95% quantiles.
    """
    return high - low + 20 * (np.maximum(low - truth, 0) + np.maximum(truth - high, 0))


def central(found: Estimate) -> Array:
    """The posterior median, if there is one."""
    return found.best if found.p50 is None else found.p50


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
