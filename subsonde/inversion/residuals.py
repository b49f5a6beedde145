"""Patterns in residuals that independent errors would not make, along a line or over a map."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtri

from subsonde.arrays import Array

# Neighbours must correlate this much, and by this many standard errors of a correlation.
_ALIKE, _SIGNIFICANT = 0.25, 2.0
# A patch is a reading and its nearest neighbours: this many along a line, and on a map.
_PATCH = {1: 5, 2: 5}
# The chance that white noise gives a patch anywhere in the survey.
_FALSE_ALARM = 1e-4


class Patch(NamedTuple):
    """The index of its ``middle`` reading, and the mean of its residuals in standard errors."""

    middle: int
    mean: float


def _stations(places: Array, values: Array) -> tuple[Array, Array, Array]:
    """One reading a place: repeats share their station's error for reasons that do no harm."""
    stations, first = np.unique(places, axis=0, return_index=True)
    return stations, values[first], first


def autocorrelation(places: Array, values: Array) -> float:
    """Moran's I between nearest neighbours if it is beyond chance, and otherwise zero.

    On a map the neighbours along each axis are taken in turn. Taken together they would miss
    stripes, which are alike along their length and unlike across it.
    """
    stations, values, _ = _stations(places, values)
    count, dimensions = stations.shape
    if count <= 2 * dimensions or not values.any():
        return 0.0
    # Shrinking an axis brings the neighbours along it nearest.
    squeezes = 1 - 0.5 * np.eye(dimensions)
    neighbours = (KDTree(stations * s).query(stations * s, 3)[1][:, 1:] for s in squeezes)
    alike = max(np.mean(values[:, None] * values[near]) for near in neighbours) / np.mean(values**2)
    return float(alike) if alike > max(_ALIKE, _SIGNIFICANT / np.sqrt(count)) else 0.0


def worst_patch(places: Array, values: Array) -> Patch | None:
    """Neighbouring residuals, in standard errors, that are all out the same way: a scan statistic.

    It finds a fault or a body that is unexplained in one part of a survey which fits elsewhere.
    """
    stations, values, first = _stations(places, values)
    count, dimensions = stations.shape
    if count <= 2 * (size := _PATCH[dimensions]):
        return None
    # Along each axis, as strips: a fault's residuals change sign across it.
    squeezes = 1 - 0.7 * np.eye(dimensions)
    patches = np.vstack(
        [values[KDTree(stations * s).query(stations * s, size)[1]] for s in squeezes]
    )
    # Without its largest, so that one blunder makes no patch.
    means = (
        patches.sum(axis=1) - patches[np.arange(len(patches)), np.abs(patches).argmax(1)]
    ) / size
    worst = int(np.argmax(np.abs(means)))
    limit = -ndtri(_FALSE_ALARM / (2 * len(means))) / np.sqrt(size)
    if abs(means[worst]) <= limit:
        return None
    return Patch(int(first[worst % count]), float(patches[worst].mean()))
