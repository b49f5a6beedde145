"""pyGIMLi's chargeability on a synthetic line, with the help that only the truth can give."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from benchmarks.earths import rms
from benchmarks.earths.chargeable_lines import ChargeableCase
from benchmarks.pygimli_line import Peer
from subsonde.arrays import Array

# The λ that does best for resistivity on the untidy lines, in `benchmarks.line_section`.
RESISTIVITY_SMOOTHING = 1
SMOOTHINGS = (256, 32, 4, 0.5, 0.06)
DEFAULTS = "defaults"
# In V/V: the absolute error that `invertTDIP` assumes, and one that gives a reading no weight.
_USUAL_FLOOR, _IGNORED = 0.001, 1e3


class Trial(NamedTuple):
    """One section's RMS error in mV/V and in ln chargeability, and its χ²/N."""

    error: float
    ln_error: float
    chi2: float


def peer_errors(
    case: ChargeableCase, smoothings: Sequence[float] = SMOOTHINGS
) -> dict[float | str, Trial]:
    """pyGIMLi's errors at each λ given each reading's true noise, and then with its `DEFAULTS`.

    Blunders get no weight in either. Negative readings stay, for the misfit is linear in the data.
    """
    line, (x, z, truth) = case.line, case.points()
    peer = Peer(line.electrodes, line.observed, line.error, 1.6 * z.max())
    peer.invert(RESISTIVITY_SMOOTHING, stopAtChi1=False)

    def tried(error: Array | float, **options: Any) -> tuple[Array, Trial]:
        error = np.where(case.blunders, _IGNORED, error)
        model, chi2 = peer.invert_chargeability(case.observed / 1e3, absoluteError=error, **options)
        found = 1e3 * peer.sample(model, x, z)
        return model, Trial(rms(found - truth), rms(np.log(found / truth)), chi2)

    trials: dict[float | str, Trial] = {}
    start: dict[str, Array] = {}
    for smoothing in smoothings:
        # By default it stops at the first χ²/N under one, and a small λ would never take effect.
        start["startModel"], trials[smoothing] = tried(
            case.noise / 1e3, relativeError=0, lam=smoothing, stopAtChi1=False, **start
        )
    return trials | {DEFAULTS: tried(_USUAL_FLOOR)[1]}
