"""What a line's readings resolve, measured against one standard prior."""

from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from subsonde.arrays import Array
from subsonde.inversion.frontal import Frontal
from subsonde.physics.resistivity.stretches import Stretch
from subsonde.problems.resistivity_line.basis import basis
from subsonde.problems.resistivity_line.linear import Unknowns
from subsonde.problems.resistivity_line.setting import Setting

# The prior: bumps of ½ in the logarithm, four columns and three rows apart.
_STANDARD, _STANDARD_SIZE = ((4, 3.0, 1.0),), 0.5


class Resolution:
    """From the ``jacobians`` of `Setting.rough`. Weights are the reciprocals of relative errors."""

    def __init__(self, setting: Setting, jacobians: Iterable[Array]) -> None:
        line, (rows, columns) = setting.rough, setting.section.shape

        def inner(stretch: Stretch, slopes: Array) -> Array:
            # The outermost cells stand for all the ground beyond them, which is not their merit.
            row, column = np.divmod(stretch.cells(setting.section), columns)
            return slopes * ((row < rows - 1) & (column > column.min()) & (column < column.max()))

        self._unknowns = Unknowns(line, [basis(setting.section, _STANDARD)])
        self._blocks = self._unknowns.blocks(map(inner, line.stretches, jacobians))
        self._repeats = setting.repeats

    def _posterior(self, weights: Array) -> Frontal:
        prior = np.full(len(self._unknowns.group), _STANDARD_SIZE)
        return Frontal(self._unknowns.fronts, self._blocks, prior, weights / np.sqrt(self._repeats))

    def coverage(self, weights: Array) -> Array:
        """The share of each cell's variance that the readings would remove."""
        resolved = self._unknowns.resolved(self._posterior(weights))
        return ndimage.gaussian_filter(resolved, (0.8, 1.2))  # Or the knots would show.

    def inverted(self, changes: Array, weights: Array) -> Array:
        """The changes in the cells that explain these in the readings, one to a column."""
        return np.asarray(self._unknowns.splines @ self._posterior(weights).mean(changes))
