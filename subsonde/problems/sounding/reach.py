"""The depth of investigation: how deep a buried half-space can still be told from another.

That is the measure of Spies (1989), with the two reference resistivities of Oldenburg and Li
(1999). It is not linearised: slopes say that nothing is seen under resistive bedrock, although a
conductor there would be.
"""

import numpy as np

from subsonde.arrays import Array
from subsonde.problems.sounding.setting import Setting
from subsonde.results.layers import at_depths

# The half-spaces are this many times more and less resistive than the deepest reading.
_CONTRAST = 2.0
# They are told apart when a reading differs by this many standard errors. However smooth a curve
# is, ground that changes sideways moves its far end by a tenth (`benchmarks.sounding_lateral`).
_STANDARD_ERRORS, _LEAST_ERROR = 2.0, 0.12
# Draws differ in how deep they see, and the median of a few would depend on the seed.
_DRAWS, _DEPTHS = 32, 14


def depth_of_investigation(setting: Setting, rho: Array, bases: Array, error: Array) -> float:
    """The median over some earths, whose resistivities and depths of bases are rows.

    ``error`` is each reading's standard error, and infinite for one that was set aside.
    """
    rho, bases = (rows[:: max(1, len(rho) // _DRAWS)] for rows in (rho, bases))
    used = np.flatnonzero(np.isfinite(error))
    deepest = used[np.argmax(setting.spacing[used])]
    depths = np.geomspace(setting.spacing[deepest], 0.01 * setting.spacing[deepest], _DEPTHS)
    # Each earth down to each depth: (earths, depths, layers).
    edges = np.c_[np.zeros(len(rho)), bases, np.full(len(rho), np.inf)]
    h = np.diff(np.minimum(edges[:, None], depths[:, None]))
    above = np.broadcast_to(rho[:, None], h.shape)
    reading = np.full(h.shape[:2], setting.curve[deepest])
    # Under ground that is more resistive still, the alternative to a conductor is more of it.
    there = np.maximum(at_depths(rho, bases, depths), _CONTRAST * reading)
    low, high = (
        setting.forward(np.dstack([above, below]), h) for below in (reading / _CONTRAST, there)
    )
    seen = np.max(np.abs(np.log(np.abs(high / low))) / np.maximum(error, _LEAST_ERROR), axis=2)
    rising = np.maximum.accumulate(seen, axis=1)
    return float(
        np.median([np.exp(np.interp(_STANDARD_ERRORS, row, np.log(depths))) for row in rising])
    )
