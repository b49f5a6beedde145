"""Find the numbers that stand for a chargeability that was not measured."""

import numpy as np

from subsonde.arrays import Array

_MARKERS = (999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999)
# These could be readings, so they count as markers only where they stand out.
_SMALL_MARKERS = (0, -99, -99.9, -99.99, 99.9, 99.99)
_MOST_DECIMALS = 6
# Where the usual value is only so many steps of rounding, any number of them may round to zero.
_COARSE = 2
_HUGE = 1e9  # Markers such as 1e30 would overflow when squared in single precision.


def without_markers(values: Array) -> Array:
    """The values with NaN for what is infinite or a marker of no data, such as -9999."""
    size = abs(values)
    return np.where((size < _HUGE) & ~np.isin(size, _MARKERS), values, np.nan)


def without_gaps(listed: Array) -> Array:
    """As `without_markers`, and without zeros or -99 where rounding does not explain them."""
    values = without_markers(listed)
    others = values[np.isfinite(values) & ~np.isin(values, _SMALL_MARKERS)]
    if not others.size:
        return np.full(values.shape, np.nan)
    step = _rounding(others)
    if np.median(abs(others)) <= _COARSE * step and np.ptp(others):
        return values
    for marker in _SMALL_MARKERS:
        if count := np.count_nonzero(values == marker):
            # How many readings round to each neighbouring value, if all lie on one side.
            steps = abs(others - marker) / step
            expected = max(np.count_nonzero(steps < reach + 0.5) / reach for reach in (1, 10, 100))
            if count > 2 * expected + 3 * np.sqrt(expected):
                values[values == marker] = np.nan
    return values


def _rounding(values: Array) -> float:
    """The last decimal place that the values were written to."""
    decimals = range(_MOST_DECIMALS)
    exact = (d for d in decimals if np.allclose(values.round(d), values, rtol=1e-9, atol=0))
    return float(10.0 ** -next(exact, _MOST_DECIMALS))
