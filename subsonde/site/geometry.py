"""Measures of points on a map, shaped (points, 2)."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from subsonde.arrays import Array

# Points that lie within a band this share of their length wide are one traverse, not an area.
_NARROW = 0.08


def spacing(points: Array) -> float:
    """The median distance from a place to the nearest other. Zero if there is only one."""
    places = np.unique(points, axis=0)
    return float(np.median(KDTree(places).query(places, k=2)[0][:, 1])) if len(places) > 1 else 0.0


def length(points: Array) -> float:
    """Their extent along their long axis."""
    return float(np.ptp(points @ axes(points)[0]))


def axes(points: Array) -> Array:
    """Unit vectors along and across their long axis, which runs more east or north than not."""
    centred = points - points.mean(axis=0)
    along = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    along = along * np.sign(along[np.argmax(np.abs(along))])
    return np.array([along, [-along[1], along[0]]])


def narrow(points: Array) -> bool:
    """Whether they lie along one straight line, or nearly."""
    along, across = np.ptp(points @ axes(points).T, axis=0)
    return bool(across <= _NARROW * along)


def grid(low: Array, high: Array, nodes: int) -> Array:
    """Nodes from corner to corner, so many on the longer side, shaped (north, east, 2)."""
    counts = np.maximum(np.round(nodes * (high - low) / (high - low).max()).astype(int), 2)
    return np.stack(np.meshgrid(*map(np.linspace, low, high, counts)), axis=-1)
