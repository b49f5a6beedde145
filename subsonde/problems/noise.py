"""A recipe's noise, drawn for simulated readings."""

from functools import lru_cache

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise import Independent, NoiseModel, kind_named
from subsonde.recipes import Noise

# A log-uniform range cannot start at zero.
_QUIETEST = 1e-4


def log_uniform(
    rng: np.random.Generator, low: Array | float, high: Array | float, size: int | tuple[int, ...]
) -> Array:
    """Draws whose logarithms are uniform."""
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def draw_noise(
    noise: Noise, rng: np.random.Generator, shape: tuple[int, ...]
) -> tuple[Array, Array]:
    """Each earth's level, and noise of that standard deviation shaped (earths, ...)."""
    low, high = noise.level
    level = np.full(shape[0], high)
    if low < high:
        level = log_uniform(rng, max(low, min(_QUIETEST, high)), high, shape[0])
    values = _on_lattice(noise, shape[1:]).sample(rng, shape[0]).reshape(shape)
    values = values.astype(np.float32, copy=False)
    values *= level.reshape(-1, *[1] * (len(shape) - 1))
    return level, values


@lru_cache(maxsize=8)
def _on_lattice(noise: Noise, shape: tuple[int, ...]) -> NoiseModel:
    """The model for readings one step apart, of a level that an inversion would have to infer."""
    places = np.indices(shape).reshape(len(shape), -1).T
    return kind_named(noise.kind).around(Independent(places, level_prior=1.0), noise)
