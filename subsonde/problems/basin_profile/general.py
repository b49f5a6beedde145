"""Random basins under random profiles, for the network that serves every site."""

from functools import lru_cache, partial

import numpy as np

from subsonde.arrays import Array
from subsonde.physics.gravity import BasinProfileForward
from subsonde.physics.gravity.laws import Law
from subsonde.problems._basins.general.canvas import LINE, averaged, line_gaps
from subsonde.problems._basins.general.simulator import EXTENT, GeneralSimulator, Stations
from subsonde.problems.basin_profile.mesh import MARGIN, SPLIT, Mesh
from subsonde.surveys.profile import FEWEST_STATIONS

_POINTS = (np.arange(2 * LINE.cells) + 0.5) / (2 * LINE.cells)
_MESH = Mesh(EXTENT * (np.arange(LINE.cells) + 0.5) / LINE.cells, np.zeros(LINE.cells), LINE.cells)


class AnyProfile(GeneralSimulator):
    canvas, points, group = LINE, _POINTS.shape, 100

    def geometry(self, rng: np.random.Generator) -> tuple[float, Array, Array]:
        return 1.0, np.zeros(1), _MESH.centres(SPLIT) / EXTENT - 0.5

    def survey(self, depth: Array, law: Law, aspect: float, height: float) -> tuple[Array, Array]:
        fine = depth[:, 0]
        return _MESH.coarsened(fine), _forward(self.deepest, height, SPLIT)(fine, law)

    def response(self, depth: Array, law: Law, aspect: float, height: float) -> Array:
        return averaged(_POINTS, _forward(self.deepest, height, 1)(depth, law), LINE.cells)

    def stations(self, clean: Array, depth: Array, rng: np.random.Generator) -> Stations:
        count = int(np.clip(rng.lognormal(np.log(50), 0.85), FEWEST_STATIONS, 500))
        # Even, a little uneven, or at random.
        steps = rng.gamma(rng.choice([1e6, 1e6, 8, 1]), size=count)
        if rng.random() < 0.15:
            steps[rng.integers(count)] += steps.sum() * rng.uniform(0.05, 0.3)
        places = np.cumsum(steps) - steps[0]
        # Where basement is seen to crop out, the stations often stop short of it.
        bare = np.array([depth[:MARGIN].max(), depth[-MARGIN:].max()]) < 1e-3 * depth.max()
        bare &= (rng.random() < 0.25) & (rng.random(2) < 0.85)
        start, end = 0.5 / max(count, 48) + bare * rng.uniform(0, 0.25, 2)
        places = start + places / places[-1] * (1 - start - end)
        sparseness = np.array([LINE.cells * (1 - start - end) / count])
        gridded = partial(averaged, places, cells=LINE.cells)
        return Stations(
            np.interp(places, _POINTS, clean), gridded, line_gaps(places), sparseness, bare
        )


@lru_cache(maxsize=4)
def _forward(deepest: float, height: float, split: int) -> BasinProfileForward:
    return BasinProfileForward(EXTENT * _POINTS, _MESH.edges(split), deepest, height)
