"""What ground beside a line does to its readings, by finite volumes in three dimensions.

The mesh is coarse, so its potentials are several per cent out near a source. They are out by much
the same with a body as without it, and only the ratio of the two is meant for use.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np
from scipy import linalg

from subsonde.arrays import Array

# Resistivity at distances along the line, across it and down, in electrode spacings.
Ground = Callable[[Array, Array, Array], Array]

_PADDING = np.cumsum(1.9 ** np.arange(1, 8))
_ACROSS = np.r_[-_PADDING[::-1] - 1, -1, -0.5, 0:3:0.5, 3:8, 7 + _PADDING]
_DOWN = np.r_[0:3:0.5, 3:7, 6 + _PADDING]


def resistances(ground: Ground, abmn: Array) -> Array:
    """V/I of each reading at unit spacing. Rows A, B, M and N number the electrodes from zero.

    Cells are small on the positive side of the line, to 7 spacings across and 6 down.
    """
    count = int(abmn.max()) + 1
    nodes = np.r_[-_PADDING[::-1], :count, count - 1 + _PADDING], _ACROSS, _DOWN
    centres = np.meshgrid(*((x[1:] + x[:-1]) / 2 for x in nodes), indexing="ij")
    factor = linalg.cholesky_banded(
        _conductances(1 / ground(*centres), nodes), overwrite_ab=True, lower=True
    )
    currents = np.zeros((*map(len, nodes), count))
    each = np.arange(count)
    currents[len(_PADDING) + each, np.searchsorted(_ACROSS, 0), 0, each] = 1
    # With A = L Lᵀ, the potentials Eᵀ A⁻¹ E need only L⁻¹ E.
    half = linalg.lapack.dtbtrs(factor, currents.reshape(-1, count), uplo="L")[0]
    potential, (a, b, m, n) = half.T @ half, abmn
    return potential[a, m] - potential[a, n] - potential[b, m] + potential[b, n]


def _conductances(conductivity: Array, nodes: tuple[Array, ...]) -> Array:
    """Kirchhoff's matrix of the nodes, as its lower bands. No current leaves the mesh."""
    widths = np.meshgrid(*map(np.diff, nodes), indexing="ij")
    shape = tuple(map(len, nodes))
    strides = shape[1] * shape[2], shape[2], 1
    bands = np.zeros((strides[0] + 1, np.prod(shape)), order="F")
    for axis, stride in enumerate(strides):
        # A cell lends a quarter of its cross-section to each of its four edges along this axis.
        quarter = conductivity * np.prod(widths, axis=0) / widths[axis] ** 2 / 4
        edges = reduce(_onto_nodes, {0, 1, 2} - {axis}, quarter)
        onward = np.pad(edges, [(0, int(other == axis)) for other in range(3)])
        bands[stride] = -onward.ravel()
        bands[0] += _onto_nodes(edges, axis).ravel()
    # Earthing one node fixes the zero of potential, which no four-electrode reading feels.
    bands[0, -1] *= 2
    return bands


def _onto_nodes(values: Array, axis: int) -> Array:
    """The sum of the values on either side of each node along an axis."""
    padded = np.pad(np.moveaxis(values, axis, 0), [(1, 1), (0, 0), (0, 0)])
    return np.moveaxis(padded[1:] + padded[:-1], 0, axis)
