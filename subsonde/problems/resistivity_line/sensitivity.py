"""What a line's readings feel of each cell, in the section that was found.

The derivatives ∂ ln ρₐ / ∂ ln ρ say what is resolved. They are also the weights by which apparent
chargeability is a mean of the cells' (Seigel 1959).
"""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
from scipy import ndimage

from subsonde.arrays import Array
from subsonde.inversion.frontal import Frontal
from subsonde.physics.resistivity.stretches import Stretch
from subsonde.problems.resistivity_line.basis import basis
from subsonde.problems.resistivity_line.linear import Unknowns
from subsonde.problems.resistivity_line.setting import Setting

# Coverage is measured against this prior: bumps of ½ in ln, four columns and three rows apart.
_STANDARD, _STANDARD_SIZE = ((4, 3.0, 1.0),), 0.5
# The largest change in ln ρ by which second derivatives are taken.
_STEP = 0.05


class Sensitivity:
    """In the section of this ``model``. All weights are the reciprocals of relative errors.

    Attributes
    ----------
    resistivity
        The model within its bounds: ln ρ.
    jacobians
        Each stretch's, kept only for a chargeability. They are large, so in single precision.
    """

    def __init__(self, setting: Setting, model: Array) -> None:
        self.setting, self.model = setting, model
        self.resistivity = np.clip(model, setting.low, setting.high)
        self.jacobians: list[Array] = []
        line, (rows, columns) = setting.rough, setting.section.shape

        def inner(stretch: Stretch, slopes: Array) -> Array:
            if setting.chargeability is not None:
                self.jacobians.append(slopes.astype(np.float32))
            # The outermost cells stand for all the ground beyond them, which is not their merit.
            row, column = np.divmod(stretch.cells(setting.section), columns)
            slopes *= (row < rows - 1) & (column > column.min()) & (column < column.max())
            return slopes

        self._standard = Unknowns(line, [basis(setting.section, _STANDARD)])
        self._blocks = self._standard.blocks(map(inner, line.stretches, self._at(self.resistivity)))

    def _at(self, resistivity: Array) -> Iterator[Array]:
        return self.setting.rough.jacobians(np.exp(resistivity).reshape(self.setting.section.shape))

    def _posterior(self, weights: Array) -> Frontal:
        prior = np.full(len(self._standard.group), _STANDARD_SIZE)
        weights = weights / np.sqrt(self.setting.repeats)
        return Frontal(self._standard.fronts, self._blocks, prior, weights)

    def coverage(self, weights: Array) -> Array:
        """The share of each cell's variance that the readings would remove from one prior."""
        resolved = self._standard.resolved(self._posterior(weights))
        return ndimage.gaussian_filter(resolved, (0.8, 1.2))  # Or the knots would show.

    def unseen(self, changes: Array, weights: Array) -> Array:
        """These changes in ln ρ, one to a column, less the part that the readings would show."""
        seen = self._posterior(weights).mean(self(changes))
        return changes - self._standard.splines.astype(changes.dtype) @ seen.astype(changes.dtype)

    def __call__(self, values: Array) -> Array:
        """Each reading's weighted mean of the cells' values, which may have a second axis."""
        return self._product(self.jacobians, values)

    def _product(self, jacobians: Iterable[Array], values: Array) -> Array:
        line, values = self.setting.rough, values.astype(np.float32, copy=False)
        out = np.empty((len(line.geometric_factor), *values.shape[1:]))
        parts = (values[stretch.cells(line.section)] for stretch in line.stretches)
        for stretch, means in zip(line.stretches, map(np.matmul, jacobians, parts), strict=True):
            out[stretch.readings] = means
        return out

    def by_resistivity(self, chargeability: Array, changes: Array) -> Array:
        """What these ``changes`` in ln ρ, one to a column, add to the apparent chargeability.

        That is mᵀ H δ, where H is the Hessian of ln ρₐ. As H is symmetric, one more Jacobian, a
        step along m, serves for every δ.
        """
        step = _STEP / chargeability.max()
        moved = self._at(self.resistivity + step * chargeability)
        # Unlike a loop's variables, `map` lets go of each Jacobian before it asks for the next.
        differences = map(partial(np.subtract, dtype=np.float32), moved, self.jacobians)
        return self._product(differences, changes) / step
