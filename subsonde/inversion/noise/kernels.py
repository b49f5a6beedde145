"""Correlation between readings, as factors whose memory grows only linearly with their number."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

from subsonde.arrays import Array

# A correlation matrix is exact up to this many places, and beyond it is of this rank.
RANK = 128
# Added to a correlation matrix's diagonal, so that a smooth one has a Cholesky factor.
_JITTER = 1e-9


def matern_correlation(distance: Array, smoothness: float) -> Array:
    """For distances in correlation lengths, and a smoothness ν of 1/2, 5/2 or infinity.

    Section 4.2.1 of Rasmussen and Williams (2006).
    """
    if np.isinf(smoothness):
        return np.exp(-0.5 * distance**2)
    r = np.sqrt(2 * smoothness) * distance
    return np.exp(-r) * {0.5: 1.0, 2.5: 1 + r + r * r / 3}[smoothness]


def line_ranks(places: Array) -> Array:
    """Each reading's place in the order along a line. Repeats at one place follow each other."""
    return np.argsort(np.argsort(places, axis=0, kind="stable"), axis=0)


class Factor(NamedTuple):
    """The correlation matrix ``root rootᵀ + diag(rest)``."""

    root: Array
    rest: Array


def factoriser(places: Array, metric: str = "euclidean") -> Callable[[float, float], Factor]:
    """A function from a Matérn length and smoothness to its `Factor` on these places.

    It is Nyström's approximation on places that are spread evenly, with the diagonal put right.
    """
    inducing = _farthest_points(places)
    gaps = cdist(places, places[inducing], metric)

    def factorise(length: float, smoothness: float) -> Factor:
        cross = matern_correlation(gaps / length, smoothness)
        lower = linalg.cholesky(cross[inducing] + _JITTER * np.eye(len(inducing)), lower=True)
        root = linalg.solve_triangular(lower, cross.T, lower=True).T
        return Factor(root, np.maximum(1 - np.sum(root**2, axis=1), 0))

    return factorise


def _farthest_points(places: Array) -> Array:
    """Indices of up to `RANK` distinct places, each as far as can be from those before it."""
    distinct = np.unique(places, axis=0, return_index=True)[1]
    if len(distinct) <= RANK:
        return distinct
    chosen, nearest = [distinct[0]], np.full(len(places), np.inf)
    for _ in range(RANK - 1):
        nearest = np.minimum(nearest, np.linalg.norm(places - places[chosen[-1]], axis=1))
        chosen.append(np.argmax(nearest))
    return np.array(chosen)
