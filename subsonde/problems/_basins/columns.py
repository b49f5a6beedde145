"""A column of sediment's depth and its mass, which is what gravity sees of it."""

from dataclasses import dataclass

import numpy as np

from subsonde.arrays import Array
from subsonde.physics.gravity.constants import SLAB
from subsonde.physics.gravity.laws import Law
from subsonde.problems._basins.sediment import Sediment


@dataclass(frozen=True)
class Columns:
    """Mass is in metres: the thickness of a slab of ``contrast`` kg/m³ that is as heavy.

    ``beta`` is that of a hyperbolic law that leaves it out, and broadcasts against the depths.
    """

    sediment: Sediment
    contrast: float
    law: Law
    beta: Array | None = None

    @property
    def mgal(self) -> float:
        """The anomaly of an infinite slab, for each metre of mass."""
        return self.sediment.sign * SLAB * self.contrast

    def mass(self, depth: Array | float) -> Array:
        """Of columns so deep."""
        if self.beta is None:
            return self.sediment.slab_size(np.asarray(depth)) / abs(self.mgal)
        return depth * self.beta / (depth + self.beta)

    def depth(self, mass: Array) -> Array:
        """Of columns so heavy, within the bounds."""
        fill = self.sediment
        if self.beta is None:
            return np.maximum(fill.thickness(mass * abs(self.mgal)), fill.shallowest)
        mass = np.clip(mass, self.mass(fill.shallowest), self.mass(fill.deepest))
        return np.clip(mass * self.beta / (self.beta - mass), fill.shallowest, fill.deepest)

    def left(self, depth: Array) -> Array:
        """The share of the contrast that is left at this depth: the slope of `mass`."""
        fill = self.sediment
        return np.maximum(fill.sign * fill.law(self.beta)(depth) / self.contrast, 1e-4)
