"""``--lateral``: what a sounding's neighbours say of its boundary.

Each sounding is first inverted alone, and sketched by its boundary's depth and the resistivity of
the ground above, which trade off in its readings. A surface with faults is fitted through each of
those across the site. The two surfaces at a station then weigh its draws.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.interpretation.horizon import Horizon
from subsonde.inversion import kriging
from subsonde.inversion.kriging import Normals

# Neighbours lie over like ground, which misleads them all alike, so no number of them removes the
# whole doubt. In a station's own standard deviations: the error that the whole site shares, which
# wells can reveal, and that which only the nearest do. Chosen on the benchmarks' sites of seed 0.
_SITE_WIDE, _NEARBY = 0.62, 0.42
# The same for the resistivity above, which is counted in the depth already.
_ALIKE_ABOVE = 1.5
# The chance that a station is unlike its neighbours, and by how much then, in ln.
_STRAY, _STRAY_BY = 0.03, 1.0
# No station is surer than this, in ln.
_LEAST = 0.03


class Sketch(NamedTuple):
    """A station's ln depth and ln resistivity above, each with its standard deviation.

    ``slope`` is how much deeper its draws are for each step up in that resistivity.
    """

    depth: float
    depth_spread: float
    above: float
    above_spread: float
    slope: float


class Foretold(NamedTuple):
    """For one station: mixtures for its ln depth and ln resistivity above, and its own bias."""

    depth: Normals
    above: Normals
    bias: float

    def odds(self, ln_depth: float) -> float:
        """Between 0 and 1: how well a step of the median at this depth agrees."""
        mean, spread = self.depth.moments()
        return float(np.exp(-0.5 * (ln_depth - mean) ** 2 / (spread**2 + 0.5**2)))


def sketch(horizon: Horizon, rng: np.random.Generator) -> Sketch:
    """Sum up one sounding."""
    horizon = horizon.resampled(rng)
    unseen = np.mean(horizon.draws > np.log(horizon.columns.reach))
    (depth, spread), above = _moments(horizon.draws), _moments(_above(horizon))
    pair = np.array([horizon.draws[:, 0], _above(horizon)])
    # By ranks, since a few draws have no boundary at all.
    link = np.asarray(np.corrcoef(pair.argsort().argsort()))[0, 1] * np.ptp(pair, axis=1).all()
    return Sketch(depth, float(np.hypot(spread, unseen**2)), *above, link * spread / above[1])


def foretell(
    points: Array, sketches: Sequence[Sketch], wells: Array, seed: int
) -> tuple[list[Foretold], Normals, dict[str, float]]:
    """The surfaces at each station, each well as the rest give it, and what was learnt of the site.

    ``wells`` has rows of easting, northing, ln depth and its standard error.
    """
    depth, spread, above, above_spread, slope = np.transpose(sketches)
    covers = kriging.fit(points, above, above_spread**2, seed=seed).fitted()
    depth = depth + slope * (covers.moments()[0] - above)
    count, none = len(points), np.zeros(len(wells))
    surface = kriging.fit(
        np.vstack([points, wells[:, :2]]),
        np.r_[depth, wells[:, 2]],
        np.r_[spread, none + np.median(spread)] ** 2,
        shared=np.r_[np.full(count, _SITE_WIDE * np.median(spread)), none],
        # What misleads only the stations near a well says nothing of the whole site.
        exact=np.r_[np.full(count, np.nan), wells[:, 3] ** 2 + (_NEARBY * np.median(spread)) ** 2],
        seed=seed,
    )
    depths, bias = surface.fitted(), surface.bias()
    depths = depths._replace(variance=depths.variance + np.r_[_NEARBY * spread, none] ** 2)
    covers = covers._replace(variance=covers.variance + (_ALIKE_ABOVE * above_spread) ** 2)
    stations = [Foretold(depths.at(i), covers.at(i), float(bias[i])) for i in range(count)]
    return stations, surface.left_out().at(slice(count, None)), surface.summary()


def heed(horizon: Horizon, foretold: Foretold, rng: np.random.Generator) -> Horizon:
    """One sounding's draws, given its neighbours."""
    weights = horizon.weights * _density(foretold.depth, horizon.draws[:, 0] - foretold.bias)
    weights = weights * _density(foretold.above, _above(horizon))
    horizon = replace(horizon, weights=weights).resampled(rng)
    return horizon.moved(horizon.draws - foretold.bias)


def _above(horizon: Horizon) -> Array:
    above = horizon.beside(-1)[:, 0]
    return np.where(np.isnan(above), horizon.columns.draws[:, 0, 0], above)


def _moments(draws: Array) -> tuple[float, float]:
    low, middle, high = np.percentile(draws, [16, 50, 84])
    return float(middle), max(float(high - low) / 2, _LEAST)


def _density(normals: Normals, at: Array) -> Array:
    def mixture(variance: Array) -> Array:
        parts = np.exp(-0.5 * (at[:, None] - normals.mean) ** 2 / variance) / np.sqrt(variance)
        return parts.mean(axis=1)

    wide = mixture(normals.variance + _STRAY_BY**2)
    return (1 - _STRAY) * mixture(normals.variance) + _STRAY * wide + 1e-300
