"""Describe any sounding to the ground's network in the same few numbers, free of scale."""

import numpy as np

from subsonde.arrays import Array
from subsonde.problems.sounding.encoding import BINS, Encoded, bin_curves
from subsonde.problems.sounding.errors import FieldErrors
from subsonde.problems.sounding.screening import Screened


def encode(electrodes: Array, errors: FieldErrors, screened: Screened) -> Encoded:
    """Encode curves that share a layout, whose ``electrodes`` are rows of AB/2, MN/2 and offset.

    The outputs are each cell's ln resistivity, less the curve's mean.
    """
    places, count = errors.places, len(screened.curve)
    span = max(float(np.ptp(places)), 0.1)

    def binned(values: Array, together: int = 1) -> Array:
        values = np.atleast_2d(values).astype(float)
        bins = bin_curves(np.tile(places, (len(values), 1)), values)[0]
        return bins.reshape(len(values), -1, together).mean(axis=2)

    ab2, mn2, offset = electrodes
    dipoles = np.abs(offset) > ab2
    density = np.exp(-0.5 * ((places[:, None] - places) / 0.3) ** 2).sum(axis=1)
    layout = np.r_[
        binned(np.log(density), 3)[0],
        binned(np.minimum(mn2 / ab2, 1) * ~dipoles, 3)[0],
        span,
        np.log(len(places)),
        dipoles.mean(),
        np.log(len(errors.offset_scales)),
        errors.offset_scales.mean(),
    ]
    curve = binned(screened.curve)
    level = curve.mean(axis=1, keepdims=True)
    inputs = np.column_stack(
        [
            curve - level,
            np.arcsinh(np.diff(curve) * BINS / span),
            np.arcsinh(10 * binned(screened.offsets[:, errors.segment], 2)),
            binned(screened.blunders, 3),
            np.log(screened.level),
            np.tile(layout, (count, 1)),
        ]
    )
    return Encoded(inputs, level)
