"""What the general network needs of a site."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.physics.gravity.laws import Law
from subsonde.problems._basins.general.canvas import Canvas
from subsonde.problems._basins.site import Site


class SketchedSite(Site):
    """A site that can be put on the network's canvas.

    Attributes
    ----------
    sides
        The length in metres, along each axis, that the canvas's inner cells span.
    order
        That of the regional trend, if one is solved for.
    """

    canvas: Canvas
    sides: tuple[float, ...]
    order: int | None

    @abstractmethod
    def sketch(self, readings: Array) -> dict[str, Any]:
        """The ``readings``, ``gaps``, ``bare``, ``sparseness`` and ``height`` of a `Sketch`."""

    @abstractmethod
    def from_canvas(self, values: Array) -> Array:
        """Values on the whole canvas, on the site's cells."""

    @property
    @abstractmethod
    def station_plane(self) -> Array:
        """`Canvas.plane` at the stations."""

    @abstractmethod
    def unevenness(self, depth: Array, law: Law) -> Array | float:
        """What uneven ground and stations, which the network never saw, add to an anomaly."""

    @property
    def swayed(self) -> Array:
        """For each cell, the share of an error in the readings that passes into its mass."""
        return np.ones(self.size)

    @cached_property
    def plane(self) -> Array:
        """The mass that each term of `Canvas.plane`, in the readings, stands for."""
        return np.array([self.from_canvas(term) for term in self.canvas.plane]) * self.swayed

    @property
    def extent(self) -> float:
        """The survey's length, or the root of its area."""
        return float(np.prod(self.sides) ** (1 / len(self.sides)))
