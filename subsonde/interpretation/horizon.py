"""Draws of an interface's depth, each with the columns of ground that go with it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import ndimage
from scipy.special import ndtri

from subsonde.arrays import Array
from subsonde.interpretation.columns import Columns
from subsonde.interpretation.interface import Interface
from subsonde.interpretation.picking import TOPSOIL

# The next three were chosen by coverage and interval score on the benchmarks' earths of seed 0.
# A sounding's main interface is a step in its median, which draws unlike the median do not have.
# A draw's weight falls by e to this power for each typical distance from it.
_TYPICAL = 1.75
# The networks' priors have stronger contrasts than most ground, so crossings of a given
# resistivity are drawn towards their median by this factor.
_NARROWER = 0.85
# Bedding that a line cannot resolve makes every depth seem greater, by the coefficient of
# anisotropy (Maillet 1947). This is the mean and standard deviation of its logarithm.
ANISOTROPY = 0.05, 0.08
# A move of the interface is taken up by the ground above, over this much in ln depth or more.
_GIVE = 2.0


@dataclass(frozen=True)
class Horizon:
    """``draws`` is ln depth, shaped (draws, places). ``weights`` has one value for each draw."""

    interface: Interface
    columns: Columns
    draws: Array
    weights: Array

    @classmethod
    def of(cls, interface: Interface, columns: Columns, rng: np.random.Generator) -> Self:
        """From the readings alone."""
        draws, weights = interface.find(columns.draws, columns), np.ones(len(columns.draws))
        inside = (draws < np.log(columns.bottom)) & (draws > np.log(columns.depth[0]))
        if columns.learnt and interface.top is None:
            draws = draws + inside * (_NARROWER - 1) * (draws - np.median(draws, axis=0))
        elif columns.learnt and columns.distance is None:
            weights = _typical(columns)
        if columns.distance is not None:
            mean, spread = ANISOTROPY
            stretch = mean + spread * ndtri((rng.permutation(len(draws)) + 0.5) / len(draws))
            draws = np.minimum(draws - inside * stretch[:, None], np.log(columns.bottom))
        return cls(interface, columns, draws, weights)

    def resampled(self, rng: np.random.Generator) -> Self:
        """With equal weights, by systematic resampling."""
        count, total = len(self.weights), np.cumsum(self.weights)
        if not np.ptp(self.weights):
            return self
        rows = np.searchsorted(total, (np.arange(count) + rng.random()) / count * total[-1])
        return self.taken(rng.permutation(rows))

    def taken(self, rows: Array) -> Self:
        """These draws, with equal weights."""
        columns = replace(self.columns, draws=self.columns.draws[rows])
        return replace(self, columns=columns, draws=self.draws[rows], weights=np.ones(len(rows)))

    def moved(self, draws: Array) -> Self:
        """With the interface at these ln depths, and the ground stretched to meet it."""
        columns, at = self.columns, np.log(self.columns.depth)
        draws = np.maximum(draws, at[0] - np.log(2))
        shift = (draws - self.draws)[..., None]
        share = 1 - (draws[..., None] - at) / np.maximum(_GIVE, 2 * np.abs(shift))
        source = np.interp(at - shift * share.clip(0, 1), at, np.arange(len(at)))
        above = np.minimum(source.astype(int), len(at) - 2)
        first, second = (np.take_along_axis(columns.draws, above + i, axis=-1) for i in (0, 1))
        ground = first + (source - above) * (second - first)
        return replace(self, columns=replace(columns, draws=ground), draws=draws)

    def beside(self, side: int) -> Array:
        """Each draw's mean ln resistivity just above (−1) or below (1), shaped as ``draws``."""
        away = side * (np.log(self.columns.depth) - self.draws[..., None])
        near = (away > 0) & (away < 1)
        with np.errstate(invalid="ignore"):
            return np.sum(self.columns.draws * near, axis=-1) / near.sum(axis=-1)


def _typical(columns: Columns) -> Array:
    seen = (columns.depth > TOPSOIL * columns.reach) & (columns.depth < 2 * columns.reach)
    # Over a cell or so of the prior's, and against the spread, which is never taken for nil.
    ground = ndimage.uniform_filter1d(columns.draws[:, 0], 15, axis=1)[:, seen]
    squares = (ground - np.median(ground, axis=0)) ** 2 / (ground.var(axis=0) + 0.1)
    distance = np.sqrt(squares.mean(axis=1))
    return np.exp(-_TYPICAL * distance / max(np.median(distance), 1e-6))
