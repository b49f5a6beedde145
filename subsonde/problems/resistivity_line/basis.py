"""A random section as a sum of B-splines of many widths, each with an independent weight.

Narrow ones stop at a depth of about their own width. Readings cannot tell narrow features apart
below that, and a prior that offers them there is what draws stripes and pipes.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from subsonde.physics.resistivity import Section

# A spline fades out by this depth, in distances between its knots.
_REACH = 1.6
# The knots' distance in columns, their distance in rows, and the splines' relative size.
Level = tuple[int, float, float]
LINE: tuple[Level, ...] = (
    (1, 3.0, 0.7),
    (2, 3.0, 0.8),
    (4, 3.0, 0.9),
    (8, 2.5, 1.0),
    (16, 2.5, 1.0),
    (32, 1.5, 0.7),
    (32, 6.0, 1.0),
)
# Soundings are far apart, and each tells more of its layers than of its neighbours.
ROW: tuple[Level, ...] = ((2, 1.2, 1.0), (3, 3.0, 1.0), (9, 2.0, 0.7))


def basis(
    section: Section, levels: tuple[Level, ...] = LINE, reach: float = _REACH
) -> sparse.csr_array:
    """Shaped (cells, splines). With standard normal weights every cell has unit variance."""
    rows, columns = section.shape
    depth = section.depth / np.median(np.diff(section.distance_edges))
    widest, parts = max(level[0] for level in levels), []
    for along, down, size in levels:
        # The widest go all the way down.
        fading = np.maximum(1 - (depth / (reach * along)) ** 2 * (along < widest), 0)
        if used := int(np.count_nonzero(fading)):
            vertical = size * fading[:used, None] * _splines(used, down).toarray()
            vertical = np.pad(vertical, ((0, rows - used), (0, 0)))
            parts.append(sparse.kron(sparse.coo_array(vertical), _splines(columns, along), "csr"))
    matrix = sparse.hstack(parts, "csr")
    return sparse.csr_array(sparse.diags_array(matrix.power(2).sum(axis=1) ** -0.5) @ matrix)


@lru_cache(maxsize=64)
def _splines(cells: int, step: float) -> sparse.csr_array:
    """Quadratic splines on knots at most ``step`` cells apart, symmetric about the middle."""
    spans = math.ceil(cells / step)
    knots = cells / 2 + step * (np.arange(-2, spans + 3) - spans / 2)
    points = np.arange(cells) + 0.5
    # Those centred beyond the ends are folded back in, so that the ends vary no less.
    fold = sparse.eye_array(spans, format="csr")[np.clip(np.arange(-1, spans + 1), 0, spans - 1)]
    return BSpline.design_matrix(points, knots, 2) @ fold
