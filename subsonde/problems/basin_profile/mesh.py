"""The columns under a profile."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from subsonde.arrays import Array
from subsonde.physics.gravity import BasinProfileForward

# Columns beyond each end, as shares of the profile's length; one more then reaches to infinity.
# Their depths are solved for too, so a basin may be open or closed at either end.
_BEYOND = np.array([0.02, 0.06, 0.16])
MARGIN = len(_BEYOND) + 1
# Simulated readings come from columns this much narrower than a network's, so that its spread
# includes the relief that its own mesh cannot hold.
SPLIT = 3


@dataclass(frozen=True)
class Mesh:
    """Equal columns, the first and last centred on the end stations, and margins beyond them.

    With ``ground`` the columns hang from the stations' own heights, else from height zero. So
    many ``further`` columns of the same width come before the first station and after the last.
    """

    distance: Array
    height: Array
    columns: int
    ground: bool = False
    further: tuple[int, int] = (0, 0)

    @cached_property
    def inner(self) -> Array:
        """The centres of the columns under the profile."""
        (before, after), step = self.further, np.ptp(self.distance) / (self.columns - 1)
        ends = self.distance.min() - before * step, self.distance.max() + after * step
        return np.linspace(*ends, before + self.columns + after)

    @property
    def spacing(self) -> float:
        """Their width."""
        return float(self.inner[1] - self.inner[0])

    def edges(self, split: int = 1) -> Array:
        """All boundaries, with each inner column cut into ``split``."""
        half, beyond = self.spacing / 2, np.r_[_BEYOND * np.ptp(self.inner), np.inf]
        inner = np.linspace(
            self.inner[0] - half, self.inner[-1] + half, split * len(self.inner) + 1
        )
        return np.r_[inner[0] - beyond[::-1], inner, inner[-1] + beyond]

    def centres(self, split: int = 1) -> Array:
        """Every column's centre, or for the two infinite ones a point well inside."""
        edges = self.edges(split)
        edges[[0, -1]] = edges[[1, -2]] + np.ptp(self.inner) * np.array([-0.2, 0.2])
        return (edges[1:] + edges[:-1]) / 2

    def coarsened(self, fine: Array) -> Array:
        """Each column's middle value, from rows of values on columns cut into `SPLIT`."""
        middles = slice(MARGIN + SPLIT // 2, fine.shape[1] - MARGIN, SPLIT)
        return fine[:, np.r_[:MARGIN, middles, -MARGIN:0]]

    def tops(self, split: int = 1) -> Array:
        """The height of each column's top."""
        order = np.argsort(self.distance)
        return (
            np.interp(self.centres(split), self.distance[order], self.height[order]) * self.ground
        )

    def forward(self, max_depth: float, split: int = 1) -> BasinProfileForward:
        """The forward model of these columns."""
        edges, tops = self.edges(split), self.tops(split)
        # A level-topped column on a slope would bury the stations on its downhill side.
        height = np.maximum(self.height, tops[np.searchsorted(edges, self.distance) - 1])
        return BasinProfileForward(self.distance, edges, max_depth, height, tops)

    @cached_property
    def gridding(self) -> Array:
        """The matrix (stations, all columns) that averages the readings over each column."""
        places, which, repeats = np.unique(self.distance, return_inverse=True, return_counts=True)
        split = 1 + 2 * (len(places) // (self.columns + 1))
        points = self.centres(split)
        shares = np.array([np.interp(points, places, unit) for unit in np.eye(len(places))])
        inner = shares[:, MARGIN:-MARGIN].reshape(len(places), -1, split).mean(axis=2)
        shares = np.hstack([shares[:, :MARGIN], inner, shares[:, -MARGIN:]])
        return (shares / repeats[:, None])[which]
