"""Patterns in a gravity fit's residuals that independent noise would not make."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from subsonde.inversion.verdict import Finding
from subsonde.results.record import Readings

# A spike is this many times the other residuals' scatter, and this share of the peak.
_SPIKE, _LEAST_SPIKE = 6.0, 0.1
# A pattern counts when neighbours correlate this much, in a misfit of this share of the peak.
_ALIKE, _LEAST_MISFIT = 0.25, 0.015


def patterns(data: Readings, peak: float, causes: str) -> Iterator[Finding]:
    """Find spikes, and residuals that follow their neighbours. ``causes`` is a sentence."""
    places = {name: values for name, values in data.positions.items() if name != "height"}
    scaled = data.residual / data.error
    size = np.abs(scaled)
    spikes = size > _SPIKE * 1.4826 * np.median(size)
    spikes &= (size > _SPIKE / 2) & (np.abs(data.residual) > _LEAST_SPIKE * peak)
    if spikes.any():
        worst = np.argmax(size * spikes)
        where = ", ".join(f"{name} {values[worst]:,.0f} m" for name, values in places.items())
        yield Finding(
            "doubtful",
            f"The fit misses {spikes.sum()} of the readings by far more than the rest, the worst "
            f"by {abs(data.residual[worst]):.2g} mGal at {where}. A wrong reading pulls the model "
            "towards it: check the stations there.",
        )
    # Errors that were given generously already allow for a pattern.
    if data.rms < _LEAST_MISFIT * peak or data.chi2 < 0.7:
        return
    # Repeats at one station share its error for reasons that do no harm.
    stations, first = np.unique(np.column_stack(list(places.values())), axis=0, return_index=True)
    scaled = scaled[first]
    neighbours = KDTree(stations).query(stations, 3)[1][:, 1:]
    alike = np.mean(scaled[:, None] * scaled[neighbours]) / np.mean(scaled**2)
    if alike > max(_ALIKE, 2 / np.sqrt(len(stations))):
        yield Finding(
            "doubtful",
            f"Neighbouring stations are missed in the same direction (correlation {alike:.2f}). "
            "The errors are not independent, or part of the anomaly is unexplained, so the "
            f"intervals are too narrow. {causes}",
        )
