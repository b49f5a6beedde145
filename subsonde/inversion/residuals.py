"""Patterns in residuals that independent errors would not make, along a line or over a map.

On a map, neighbours are taken along each of several strikes in turn. Taken all round, they would
miss the stripes that a fault leaves, which are alike along it and opposite across it.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri

from subsonde.arrays import Array

# Neighbours must correlate this much, and by this many standard errors along a line and on a map,
# where the best of several strikes is taken.
_ALIKE, _SIGNIFICANT = 0.25, {1: 2.0, 2: 3.0}
# So many strikes. Distances along one count for this share of those across it.
_STRIKES, _ALONG = 8, 0.2
# The readings in a strip, and the chance that white noise gives one anywhere in the survey.
_STRIP, _FALSE_ALARM = 6, 1e-4
# So many readings at most are looked round, for a correlation and for a strip.
_MOST_PAIRS, _MOST_STRIPS = 5000, 500


class Strip(NamedTuple):
    """The index of its ``middle`` reading, and the mean of its residuals in standard errors."""

    middle: int
    mean: float


def autocorrelation(places: Array, values: Array) -> float:
    """Moran's I between nearest neighbours if it is beyond chance, and otherwise zero."""
    # Repeats at one station share its error for reasons that do no harm.
    stations, first = np.unique(places, axis=0, return_index=True)
    values, (count, dimensions) = values[first], stations.shape
    if count < 3 or not values.any():
        return 0.0
    some = np.arange(0, count, -(-count // _MOST_PAIRS))
    pairs = values[some, None] * values[_nearest(stations, some, 3)[..., 1:]]
    alike = float(pairs.mean(axis=(1, 2)).max() / np.mean(values**2))
    return alike if alike > max(_ALIKE, _SIGNIFICANT[dimensions] / np.sqrt(len(some))) else 0.0


def worst_strip(places: Array, values: Array) -> Strip | None:
    """A run of residuals, in standard errors, that are all out the same way: a scan statistic.

    It finds a fault or a body that is unexplained in one part of a survey which fits elsewhere.
    """
    stations, first = np.unique(places, axis=0, return_index=True)
    if len(stations) <= 2 * _STRIP:
        return None
    values = values[first]
    middles = np.argsort(-np.abs(values))[:_MOST_STRIPS]
    strips = values[_nearest(stations, middles, _STRIP)]
    # Without its largest, so that one blunder makes no strip.
    largest = np.take_along_axis(strips, np.abs(strips).argmax(axis=2)[..., None], axis=2)
    scores = np.abs(strips.sum(axis=2) - largest[..., 0]) / np.sqrt(_STRIP - 1)
    strike, worst = np.unravel_index(np.argmax(scores), scores.shape)
    if scores[strike, worst] < -ndtri(_FALSE_ALARM / (2 * len(strips) * len(stations))):
        return None
    return Strip(int(first[middles[worst]]), float(strips[strike, worst].mean()))


def _nearest(stations: Array, middles: Array, count: int) -> Array:
    """For each strike and each of ``middles``: itself and its neighbours, ``count`` in all."""
    tree = KDTree(stations)
    if stations.shape[1] == 1:
        return tree.query(stations[middles], count)[1][None]
    around = tree.query(stations[middles], min(count * count + count, len(stations)))[1]
    offsets = (stations[around] - stations[middles, None]) @ [1, 1j]
    turned = offsets * np.exp(1j * np.pi * np.arange(_STRIKES) / _STRIKES)[:, None, None]
    order = np.argsort(np.hypot(_ALONG * turned.real, turned.imag), axis=2)[..., :count]
    return np.take_along_axis(around[None], order, axis=2)
