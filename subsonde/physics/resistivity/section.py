"""The cells of a resistivity section, and the finer, wider mesh on which its response is found."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from subsonde.arrays import Array

_ROW_GROWTH = 1.17


@dataclass(frozen=True, eq=False)
class Section:
    """Cells that hang from the ground. The outermost ones go on for ever, sideways and down.

    ``distance_edges`` are horizontal positions and ``depth_edges`` start at zero, in metres.
    """

    distance_edges: Array
    depth_edges: Array

    @classmethod
    def graded(
        cls, distance_edges: Array, first: float, bottom: float, growth: float = _ROW_GROWTH
    ) -> Self:
        """Rows that thicken from ``first`` metres at the surface until they pass ``bottom``."""
        rows = max(4, math.ceil(math.log1p(bottom / first * (growth - 1)) / math.log(growth)))
        return cls(distance_edges, np.r_[0, np.cumsum(first * growth ** np.arange(rows))])

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return len(self.depth_edges) - 1, len(self.distance_edges) - 1

    @property
    def depth(self) -> Array:
        """The rows' centres."""
        return (self.depth_edges[1:] + self.depth_edges[:-1]) / 2

    @property
    def distance(self) -> Array:
        """The columns' centres."""
        return (self.distance_edges[1:] + self.distance_edges[:-1]) / 2

    def cell_at(self, depth: Array, distance: Array) -> Array:
        """The flat index of the cell that holds each point."""
        row = np.searchsorted(self.depth_edges[1:-1], depth)
        return row * self.shape[1] + np.searchsorted(self.distance_edges[1:-1], distance)


def nodes(
    anchors: Array, sizes: Array, lines: Array, low: float, high: float, growth: float
) -> Array:
    """Points from ``low`` to ``high`` that are ``sizes`` apart at the anchors, and wider away.

    The gaps grow by ``growth`` of the distance from an anchor. The points include the anchors,
    and each of ``lines`` unless it would make a sliver.
    """

    def size(x: Array) -> Array:
        return np.min(sizes + growth * np.abs(x[..., None] - anchors), axis=-1)

    lines = lines[(lines > low) & (lines < high)]
    clear = np.abs(lines[:, None] - anchors).min(axis=1) > 0.05 * size(lines)
    fixed = np.unique(np.r_[low, anchors, lines[clear], high])
    # Samples that crowd towards both ends of each gap, where the size changes quickest.
    half = np.geomspace(1e-5, 0.5, 40)
    samples = fixed[:-1, None] + np.diff(fixed)[:, None] * np.r_[0, half, 1 - half[-2::-1], 1]
    points = [fixed[:1]]
    for x in samples:
        steps = np.r_[0, np.cumsum(np.diff(x) / size((x[1:] + x[:-1]) / 2))]
        cells = math.ceil(steps[-1] - 0.1) or 1
        points += [np.interp(np.arange(1, cells) / cells * steps[-1], steps, x), x[-1:]]
    return np.concatenate(points)
