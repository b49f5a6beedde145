"""A first look at a profile: the template that best explains it as an anomaly of either sign.

Under a trend the largest reading says nothing of the sign, and a wide low is much like a high at
each end of the profile. So templates are fitted with the trend, and both signs may be kept.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from subsonde.arrays import Array
from subsonde.inversion.noise import Independent

# Bells are (1 + x²/reach²) to minus these powers: a vertical cylinder's, a horizontal one's and a
# sphere's. So many reaches are tried, at up to so many centres.
_POWERS, _REACHES, _CENTRES = (0.7, 1.0, 1.5), 16, 200
# Plateaus are the anomalies of thin sheets, whose edges lie at two of so many places and whose
# depths are these shares of the profile's length.
_EDGES, _DEPTHS = 25, (0.015, 0.05, 0.12)
# The lesser sign is kept if it explains this share of what the other does, as templates are crude,
# or if it is worse by less than this χ².
_NEARLY, _CHANCE = 0.85, 25.0
# A running median of so many readings passes over two wrong ones together.
_MEDIAN_OF = 5


class Template(NamedTuple):
    """A curve in mGal, its sign, its half-width in metres, and the fall in χ² that it gives."""

    gain: float
    sign: float
    reach: float
    curve: Array


def first_look(distance: Array, observed: Array, noise: Independent) -> list[Template]:
    """The best template of each sign that the readings allow, the better first."""
    data = noise.whiten(observed)
    best: dict[float, Template] = {}
    for reaches, curves in _templates(distance):
        white = noise.whiten(curves)
        overlap = white @ data
        sizes = overlap / np.sum(white * white, axis=1)
        for sign in (1.0, -1.0):
            gains = sign * np.abs(sizes) * overlap
            i = np.argmax(gains)
            if sign not in best or gains[i] > best[sign].gain:
                best[sign] = Template(float(gains[i]), sign, reaches[i], sizes[i] * curves[i])
    first, second = sorted(best.values(), key=lambda template: -template.gain)
    variance = float(data @ data - first.gain) / len(data)
    allowed = second.gain > max(0, min(_NEARLY * first.gain, first.gain - _CHANCE * variance))
    return [first, second] if allowed else [first]


def despiked(distance: Array, observed: Array) -> Array | None:
    """The readings with their gross spikes put level with their neighbours, or None if none is.

    A spike that is as large as all the rest of the anomaly would be taken for the body.
    """
    order, smooth = np.argsort(distance, kind="stable"), np.empty(len(observed))
    smooth[order] = median_filter(observed[order], _MEDIAN_OF, mode="mirror")
    gross = np.abs(observed - smooth) > np.ptp(smooth)
    return np.where(gross, smooth, observed) if gross.any() and np.ptp(smooth) > 0 else None


def _templates(distance: Array) -> Iterator[tuple[Array, Array]]:
    """Families of positive curves, shaped (curves, stations), with their half-widths."""
    stations = np.unique(distance)
    length, spacing = np.ptp(stations), np.median(np.diff(stations))
    squared = (distance - stations[:: -(-len(stations) // _CENTRES), None]) ** 2
    for reach in np.geomspace(spacing / 2, length / 2, _REACHES):
        for power in _POWERS:
            yield np.full(len(squared), reach), (1 + squared / reach**2) ** -power
    edges = np.linspace(stations[0], stations[-1], _EDGES)
    left, right = np.triu_indices(_EDGES, 1)
    for depth in length * np.array(_DEPTHS):
        steps = np.arctan((distance - edges[:, None]) / depth)
        yield np.hypot((edges[right] - edges[left]) / 2, depth), steps[left] - steps[right]
