"""Apparent chargeability as a mean of the cells', weighted by ∂ ln ρₐ / ∂ ln ρ (Seigel 1959)."""

from collections.abc import Iterable, Iterator

import numpy as np

from subsonde.arrays import Array
from subsonde.problems.resistivity_line.setting import Setting

# The largest change in ln ρ by which second derivatives are taken.
_STEP = 0.05


class Sensitivity:
    """The weights in one section of ln ``resistivity``. They are large, so in single precision."""

    def __init__(self, setting: Setting, resistivity: Array) -> None:
        self._setting, self._resistivity = setting, resistivity
        self.jacobians = list(self._at(resistivity))

    def _at(self, resistivity: Array) -> Iterator[Array]:
        line = self._setting.rough
        section = np.exp(resistivity).reshape(line.section.shape)
        return (slopes.astype(np.float32) for slopes in line.jacobians(section))

    def __call__(self, values: Array) -> Array:
        """Each reading's weighted mean of the cells' values, which may have a second axis."""
        return self._product(self.jacobians, values)

    def _product(self, jacobians: Iterable[Array], values: Array) -> Array:
        line, values = self._setting.rough, values.astype(np.float32)
        out = np.empty((len(line.geometric_factor), *values.shape[1:]))
        for stretch, slopes in zip(line.stretches, jacobians, strict=True):
            out[stretch.readings] = slopes @ values[stretch.cells(line.section)]
        return out

    def by_resistivity(self, chargeability: Array, changes: Array) -> Array:
        """What these ``changes`` in ln ρ, one to a column, add to the apparent chargeability.

        That is mᵀ H δ, where H is the Hessian of ln ρₐ. As H is symmetric, one more Jacobian, a
        step along m, serves for every δ.
        """
        step = _STEP / chargeability.max()
        moved = self._product(self._at(self._resistivity + step * chargeability), changes)
        return (moved - self(changes)) / step
