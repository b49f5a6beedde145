"""A line's readings as a linear function of its splines' weights and of its shared errors."""

from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from subsonde.arrays import Array
from subsonde.inversion.frontal import Frontal, fronts
from subsonde.physics.resistivity.stretches import LongLine


class Unknowns:
    """The weights of each of ``splines``, shaped (cells, splines), then the causes of ``effects``.

    Each matrix is a group of a `subsonde.inversion.frontal_fit.Design`.
    """

    def __init__(
        self,
        line: LongLine,
        splines: Sequence[sparse.csr_array],
        effects: Sequence[sparse.csr_array] = (),
    ) -> None:
        sizes = [matrix.shape[1] for matrix in (*splines, *effects)]
        self.group = np.repeat(np.arange(len(sizes)), sizes)
        self._line, count = line, len(line.geometric_factor)
        self.of_model, weights = self.group < len(splines), sum(sizes[: len(splines)])
        rest = sparse.csr_array((splines[0].shape[0], sum(sizes) - weights))
        self.splines = sparse.hstack([*splines, rest], "csr")
        self.effects = sparse.hstack([sparse.csr_array((count, weights)), *effects], "csr")
        parts = [
            (self.splines[stretch.cells(line.section)], self.effects[stretch.readings])
            for stretch in line.stretches
        ]
        felt = [np.union1d(cells.indices, readings.indices) for cells, readings in parts]
        self.fronts = fronts([s.readings for s in line.stretches], felt, len(self.group))
        self._parts = [
            (cells[:, front.unknowns], readings[:, front.unknowns])
            for (cells, readings), front in zip(parts, self.fronts, strict=True)
        ]

    def blocks(self, jacobians: Iterable[Array], slope: Array | None = None) -> list[Array]:
        """The derivatives by the unknowns, from each stretch's by its cells.

        Those are first multiplied by each cell's ``slope``, if there is one.
        """
        blocks = []
        for stretch, by_cell, (cells, readings) in zip(
            self._line.stretches, jacobians, self._parts, strict=True
        ):
            if slope is not None:
                cells = sparse.diags_array(slope[stretch.cells(self._line.section)]) @ cells
            blocks.append((cells.astype(by_cell.dtype, copy=False).T @ by_cell.T).T + readings)
        return blocks

    def resolved(self, posterior: Frontal) -> Array:
        """The share of each cell's prior variance that the readings remove."""
        section, line = self._line.section, self._line
        share = np.zeros(np.prod(section.shape))
        for index, covariance in posterior.covariances():
            cells = self._parts[index][0] * posterior.prior[self.fronts[index].unknowns]
            left = cells.multiply(cells @ covariance).sum(axis=1)
            share[line.stretches[index].cells(section)] = 1 - left / cells.power(2).sum(axis=1)
        return np.clip(share, 0, 1).reshape(section.shape)
