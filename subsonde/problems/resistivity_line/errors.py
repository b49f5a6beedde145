"""The errors that a line's readings share, as linear effects on ln apparent resistivity.

The same effects corrupt the network's training surveys and are unknowns of every fit.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from subsonde.arrays import Array
from subsonde.problems.resistivity_line.layout import Layout

# Of the paths AM, AN, BM and BN: the rows of their two ends, and their signs in a reading.
_FROM, _TO, _SIGNS = [0, 0, 1, 1], [2, 3, 2, 3], np.array([[1], [-1], [-1], [1]])
# How far the spheres that stand for ground beside the line are from it, in electrode spacings.
_DISTANCES = (1.0, 2.0, 4.0)
# A sphere's effect is dropped where it is under this, for a perfect conductor.
_NEGLIGIBLE = 2e-3
# No effect is taken to be larger: near a null of the array the linear ones grow without bound.
_LARGEST = 10.0


class SharedErrors:
    """Each effect is a matrix shaped (readings, causes).

    Attributes
    ----------
    index
        Rows A, B, M and N as indices of the layout's places, with −1 for a remote electrode.
    """

    def __init__(self, layout: Layout) -> None:
        self.places, self.spacing, x = layout.places, layout.spacing, layout.electrodes
        self._near = np.isfinite(x)
        self.index = np.where(self._near, np.searchsorted(self.places, x.round(4)), -1)
        with np.errstate(invalid="ignore"):
            paths = x[_TO] - x[_FROM]
        self._inverse = np.where(np.isfinite(paths), 1 / paths, 0)
        self._uniform = np.sum(_SIGNS * np.abs(self._inverse), axis=0)

    @property
    def factor(self) -> Array:
        """The size of each reading's geometric factor on level ground."""
        return 2 * np.pi / np.abs(self._uniform)

    def _by_electrode(self, values: Array) -> sparse.csr_array:
        at = np.nonzero(self._near)[1], self.index[self._near]
        return sparse.csr_array((values[self._near], at), (len(self._uniform), len(self.places)))

    @cached_property
    def gain(self) -> sparse.csr_array:
        """An electrode multiplies all its readings by one factor, whose logarithm is the cause."""
        return self._by_electrode(np.ones(self.index.shape))

    @cached_property
    def displacement(self) -> sparse.csr_array:
        """An electrode stands so many spacings further along than it should.

        A stone or a hollow beside an electrode has this effect too, as both make a dipole there.
        """
        slopes = _SIGNS * self._inverse * np.abs(self._inverse) * self.spacing / self._uniform
        am, an, bm, bn = slopes
        effect = np.array([am + an, bm + bn, -am - bm, -an - bn])
        return self._by_electrode(np.clip(effect, -_LARGEST, _LARGEST))

    @cached_property
    def beside(self) -> sparse.csr_array:
        """Ground that is not 2-D: `spheres` of several sizes all along the line."""
        parts = []
        for distance in self.spacing * np.array(_DISTANCES):
            step = 1.5 * distance
            along = np.unique(np.round((self.places - self.places[0]) / step)) * step
            for some in np.array_split(self.places[0] + along, -(-len(along) // 64)):
                effect = self.spheres(some, distance)
                parts.append(sparse.csr_array(effect * (np.abs(effect) > _NEGLIGIBLE)))
        return sparse.hstack(parts, "csr")

    def spheres(self, along: Array, distance: float) -> Array:
        """Spheres ``distance`` from the line, and half that in radius, in uniform ground.

        The cause is (ρ − ρ₀) / (2ρ + ρ₀): −1 for a conductor and ½ for an insulator. Each is the
        dipole that the current's field induces, doubled by its image in the surface.
        """
        offset = self.places[:, None] - along
        decay = np.hypot(offset, distance) ** -3
        a, b, m, n = self.index
        product = np.zeros((len(a), len(along)))
        for component in (offset * decay, distance * decay):
            field = np.pad(component, ((0, 1), (0, 0)))
            product += (field[a] - field[b]) * (field[m] - field[n])
        effect = 2 * (distance / 2) ** 3 * product / self._uniform[:, None]
        return np.clip(effect, -_LARGEST, _LARGEST)
