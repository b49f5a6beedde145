"""Random basins under random grids, for the network that serves every site."""

from functools import cache

import numpy as np
from scipy import ndimage
from scipy.interpolate import CubicSpline

from subsonde.arrays import Array
from subsonde.physics.gravity import BasinGridForward
from subsonde.physics.gravity.laws import Law
from subsonde.problems._basins.general.canvas import MAP, filled, map_gaps, on_map
from subsonde.problems._basins.general.simulator import EXTENT, GeneralSimulator, Stations
from subsonde.surveys.grid import FEWEST_CELLS

# A finer grid looks the same on the canvas, but for its noise.
_MOST_CELLS = 100


class AnyGrid(GeneralSimulator):
    canvas, points, group = MAP, MAP.shape, 25

    def geometry(self, rng: np.random.Generator) -> tuple[float, Array, Array]:
        aspect = float(np.clip(rng.lognormal(0, 0.5), 1 / 4, 4))
        # A survey is often shaped to its basin, and often not.
        stretch, axis = aspect ** rng.uniform(0, 0.5), MAP.plane[2, 0] / 2
        return aspect, axis * stretch, axis / stretch

    def survey(self, depth: Array, law: Law, aspect: float, height: float) -> tuple[Array, Array]:
        return depth, self.response(depth, law, aspect, height)

    def response(self, depth: Array, law: Law, aspect: float, height: float) -> Array:
        spacing, (rows, columns) = EXTENT / MAP.cells * aspect ** np.array([0.5, -0.5]), MAP.whole
        return MAP.inner(
            BasinGridForward((rows, columns), spacing, self.deepest, height)(depth, law)
        )

    def stations(self, clean: Array, depth: Array, rng: np.random.Generator) -> Stations:
        counts = rng.lognormal(np.log(36), 0.45) * np.exp(rng.normal(0, 0.2) * np.array([1, -1]))
        rows, columns = np.clip(counts, FEWEST_CELLS, _MOST_CELLS).astype(int)
        known, gaps = np.ones((rows, columns), bool), np.zeros(MAP.shape)
        if rng.random() < 0.25:
            # Lakes, mountains and a ragged outline.
            knots = rng.standard_normal(rng.integers(3, 9, 2))
            knots[1:-1, 1:-1] += rng.uniform(0, 2)
            access = ndimage.zoom(knots, np.divide(known.shape, knots.shape), order=1)
            known = access >= np.quantile(access, rng.uniform(0.02, 0.55))
            gaps = map_gaps(known)
        return Stations(
            _sampling(rows) @ clean @ _sampling(columns).T,
            lambda values: on_map(filled(values, known)),
            gaps,
            MAP.cells / np.array([rows, columns]),
            np.zeros(2),
        )


@cache
def _sampling(count: int) -> Array:
    """The matrix that takes values on the canvas to the centres of ``count`` cells."""
    theirs, own = ((np.arange(n) + 0.5) / n for n in (MAP.cells, count))
    return CubicSpline(theirs, np.eye(MAP.cells), bc_type="natural")(own)
