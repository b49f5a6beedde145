"""Describe any sounding to the network in the same few numbers.

Readings are placed at the AB/2 of the ideal Schlumberger array that sees as deep, and averaged
in a fixed number of bins across the spread. Lengths are then taken relative to the middle of the
spread and resistivities to the curve's mean, which is exact: the physics has no scale of its own.
The prior's bounds are inputs too, so one network serves whatever bounds a user sets.
"""

from dataclasses import dataclass

import numpy as np

from subsonde.arrays import Array, Batch
from subsonde.physics.resistivity import SoundingForward
from subsonde.physics.threads import kernel

BINS = 24
_POINTS_PER_BIN = 4
# Median depth of investigation of the ideal Schlumberger array, in units of AB/2.
_SCHLUMBERGER_DEPTH = 0.38321


def equivalent_spacing(forward: SoundingForward) -> Array:
    """For each reading, the AB/2 (m) of an ideal Schlumberger array that sees as deep."""
    return forward.median_depth / _SCHLUMBERGER_DEPTH


@dataclass(frozen=True)
class Encoded:
    """The network's inputs, and what to add to its outputs to get natural logarithms.

    Outputs run ρ₁, h₁, ρ₂, h₂, …, so that a model with fewer layers is a leading part of them.
    """

    inputs: Array
    origin: Array


def encode(batch: Batch, most_layers: int) -> Encoded:
    """Encode soundings whose readings are padded with NaN."""
    log_spacing = np.log(batch["spacing"], dtype=float)
    curve, first, last = bin_curves(log_spacing, np.log(batch["observed"], dtype=float))
    level, middle, span = curve.mean(axis=1), (first + last) / 2, np.maximum(last - first, 0.1)
    count = np.isfinite(log_spacing).sum(axis=1)
    dipoles = np.abs(batch["offset"]) > batch["ab2"]
    inputs = np.column_stack(
        [
            curve - level[:, None],
            np.arcsinh(np.diff(curve) * BINS / span[:, None]),
            span,
            np.log(count),
            np.log(np.maximum(batch["noise"], 1e-3) / np.sqrt(count)),
            np.nansum(batch["mn2"] / batch["ab2"] * ~dipoles, axis=1) / count,
            dipoles.sum(axis=1) / count,
            np.log(batch["resistivity_bounds"]) - level[:, None],
            np.log(batch["thickness_bounds"]) - middle[:, None],
            batch["layers"][:, None] == np.arange(1, most_layers + 1),
        ]
    )
    origin = interleave(
        np.repeat(level[:, None], most_layers, 1), np.repeat(middle[:, None], most_layers - 1, 1)
    )
    return Encoded(inputs, origin)


def interleave(resistivity: Array, thickness: Array) -> Array:
    """Values in the network's order."""
    out = np.empty((*resistivity.shape[:-1], 2 * resistivity.shape[-1] - 1))
    out[..., 0::2], out[..., 1::2] = resistivity, thickness
    return out


@kernel
def bin_curves(log_spacing: Array, values: Array) -> tuple[Array, Array, Array]:
    """Average each piecewise linear curve in equal bins between its first and last spacing."""
    curve = np.zeros((len(values), BINS))
    first, last = np.empty(len(values)), np.empty(len(values))
    x, y = np.empty(values.shape[1]), np.empty(values.shape[1])
    points = BINS * _POINTS_PER_BIN
    for row in range(len(values)):
        count = 0
        # An insertion sort, since the readings are nearly in order already.
        while count < len(x) and np.isfinite(log_spacing[row, count]):
            i = count
            while i > 0 and x[i - 1] > log_spacing[row, count]:
                x[i], y[i] = x[i - 1], y[i - 1]
                i -= 1
            x[i], y[i] = log_spacing[row, count], values[row, count]
            count += 1
        first[row], last[row] = x[0], x[count - 1]
        i = 0
        for point in range(points):
            at = x[0] + (x[count - 1] - x[0]) * (point + 0.5) / points
            while i < count - 2 and x[i + 1] < at:
                i += 1
            share = (at - x[i]) / max(x[i + 1] - x[i], 1e-12)
            value = y[i] + share * (y[i + 1] - y[i])
            curve[row, point // _POINTS_PER_BIN] += value / _POINTS_PER_BIN
    return curve, first, last
