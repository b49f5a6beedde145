"""What uneven ground adds to the gravity of a grid of columns.

A station whose ground is δ = h_station − h_column above a column's sees that column's sheet at
depth z from z + δ above it. The solid angle is then no function of the offset alone, but the
parabola through its values at three rises stands for it well:

    Ω(z + δ) ≈ Ω(z) + A(z) δ + B(z) δ².

A and B depend only on the offset, and the powers of δ separate into those of the two elevations.
So the correction is five more sums of convolutions.

The three rises are 0 and ±√(⟨δ⁴⟩ / ⟨δ²⟩), averaged over the pairs of cells at each offset: the
nodes of Gauss's rule for the rises that occur. Taylor's series, which has all three at zero,
diverges once a rise passes the distance to the column's edge. This parabola only loses accuracy.
"""

from collections.abc import Callable
from math import comb

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from subsonde.arrays import Array
from subsonde.physics.gravity.convolution import ByFFT, ByMatrices, convolutions

# Up to this `steepest_slope`, the anomaly is within about 1% of its peak of that of exact prisms.
# tests/physics/test_ground.py measures it. A pit of one cell over a thin basin sets it.
STEEPEST_GROUND = 0.25
# The separated powers cancel, by a factor of about (relief / cell)². Single precision serves while
# the ground stays within this many cells' widths of its middle elevation.
_SINGLE_RELIEF = 8.0
# The least rise at which the solid angle is sampled, in cells' widths, so that rounding is no risk.
_LEAST_RISE = 1e-3


def steepest_slope(top: ArrayLike, spacing: ArrayLike) -> float:
    """The greatest rise over run from a cell to its neighbours, to compare with `STEEPEST_GROUND`.

    ``top`` is a map (northing, easting) of elevations, and ``spacing`` the cells' size: one number,
    or (northing, easting). Both are in metres.
    """
    top, cell = np.asarray(top, float), np.broadcast_to(spacing, 2)
    north, east = (np.diff(top, axis=i, append=top.take([-1], i)) / cell[i] for i in (0, 1))
    return float(np.hypot(north, east).max())


class UnevenGround:
    """The sums of `convolution`, for stations and columns that follow the ground.

    Parameters
    ----------
    level
        The sums for level ground.
    top
        Each cell's elevation in metres.
    width
        The cells' shorter side in metres.
    change
        Takes a rise in metres for each offset, and gives what it adds to the kernels of ``level``.
    """

    def __init__(
        self, level: ByFFT | ByMatrices, top: Array, width: float, change: Callable[[Array], Array]
    ) -> None:
        self._level, h = level, (top - (top.max() + top.min()) / 2) / width
        self._precision = np.float32 if h.max() < _SINGLE_RELIEF else np.float64
        rise = np.maximum(_typical_rises(h), _LEAST_RISE)
        up, down = change(width * rise), change(-width * rise)
        a, b = (up - down) / (2 * rise), (up + down) / (2 * rise**2)
        self._terms, one = len(a), np.ones_like(h)
        # A δ + B δ² by powers of the station's elevation: that factor, the columns', the kernels.
        self._parts = [
            (at_station, np.stack(at_columns), convolutions(np.concatenate(kernels)))
            for at_station, at_columns, kernels in (
                (one, [-h, h * h], [a, b]),
                (h, [one, -2 * h], [a, b]),
                (h * h, [one], [b]),
            )
        ]

    def total(self, layers: Array, out: Array, precision: type) -> None:
        """Write the anomaly of moments shaped (terms, rows, northing, easting)."""
        self._level.total(layers, out, precision)
        added, precision = np.empty_like(out), np.promote_types(precision, self._precision).type
        for at_station, at_columns, sums in self._parts:
            sums.total(self._times(at_columns[:, None], layers), added, precision)
            out += at_station * added

    def weighted(self, weights: Array, rows: Array, out: Array) -> None:
        """Write the anomaly of the moments weightsₖ row, for each row."""
        self._level.weighted(weights, rows, out)
        rows = rows.astype(np.promote_types(rows.dtype, self._precision), copy=False)
        added, total = np.empty_like(rows), out.astype(rows.dtype)
        for at_station, at_columns, sums in self._parts:
            sums.weighted(self._times(at_columns.astype(rows.dtype), weights), rows, added)
            total += at_station * added
        out[:] = total

    def transposed(self, weights: Array, rows: Array, out: Array) -> None:
        """The transpose of `weighted`."""
        self._level.transposed(weights, rows, out)
        dtype = np.promote_types(rows.dtype, self._precision)
        added, total = np.empty(rows.shape, dtype), out.astype(dtype)
        for at_station, at_columns, sums in self._parts:
            scaled = np.multiply(at_station, rows, dtype=dtype)
            sums.transposed(self._times(at_columns.astype(dtype), weights), scaled, added)
            total += added
        out[:] = total

    def _times(self, factors: Array, layers: Array) -> Array:
        """Each factor times each layer, in the order of a part's kernels."""
        return (factors[:, None] * layers[: self._terms]).reshape(-1, *layers.shape[1:])


def _typical_rises(h: Array) -> Array:
    """√(⟨δ⁴⟩ / ⟨δ²⟩) at each offset of zero and more, over its four directions."""
    padded = [fft.next_fast_len(2 * n - 1, real=True) for n in h.shape]
    waves = [fft.rfft2(h**power, padded) for power in range(5)]

    def sum_over_pairs(power: int) -> Array:
        terms = (
            (-1) ** k * comb(power, k) * waves[k] * waves[power - k].conj()
            for k in range(power + 1)
        )
        sums = fft.irfft2(sum(terms), padded)[: h.shape[0]]
        east = np.arange(h.shape[1])
        return np.maximum(sums[:, east] + sums[:, -east], 0)

    squares = sum_over_pairs(2)
    # Where no pair differs both sums are rounding, and so must not be divided as they are.
    return np.sqrt(sum_over_pairs(4) / (squares + 1e-9 * squares.max()))
