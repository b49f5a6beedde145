"""Random basins under one profile's stations."""

from typing import Any

import numpy as np
from pydantic import Field

from subsonde.arrays import Array, Batch, Variable
from subsonde.problems._basins.shapes import Basins
from subsonde.problems._basins.simulator import BasinSimulator
from subsonde.problems._gravity.readings import trend_basis
from subsonde.problems._gravity.stations import Stations
from subsonde.problems.basin_profile.mesh import SPLIT, Mesh
from subsonde.recipes import Recipe


class Line(Stations):
    """``[survey]``: the stations, and the number of columns whose depths the network gives."""

    cells: int = Field(100, ge=8, le=2000)
    ground: bool = False


class ProfileSimulator(BasinSimulator):
    def __init__(self, recipe: Recipe) -> None:
        line = Line.check(recipe.survey, "[survey]")
        self.mesh = mesh = Mesh(*line.positions(), line.cells, line.ground)
        coords = {
            "column": (Variable(("column",), "m", "column's centre", "float64"), mesh.centres()),
            "station": (Variable(("station",), "m", "distance", "float64"), mesh.distance),
        }
        super().__init__(recipe, ("column",), ("station",), coords, mesh.spacing)
        self._fine = mesh.forward(self.sediment.deepest, SPLIT)
        self._coarse = mesh.forward(self.sediment.deepest)

    def simulate(self, rng: np.random.Generator, count: int) -> Batch:
        mesh = self.mesh
        east = (mesh.centres(SPLIT) - mesh.inner.mean()) / (mesh.columns * mesh.spacing)
        depth, beta = (v[:, 0] for v in Basins(rng, count, np.zeros(1), east).draw(self.prior))
        clean = self._fine(depth, self.sediment.law(beta))
        return self.batch(mesh.coarsened(depth), mesh.coarsened(beta), clean)

    def response(self, depth: Array, beta: Array | None) -> Array:
        return self._coarse(depth, self.sediment.law(beta))

    def on_cells(self, readings: Array) -> Array:
        return gridded(self.mesh, readings, self.prior.regional)

    def validity(self) -> dict[str, Any]:
        return super().validity() | {"columns": self.mesh.columns}


def gridded(mesh: Mesh, readings: Array, regional: int | None) -> Array:
    """Rows of readings on a mesh's columns, less their best-fitting trend."""
    basis = trend_basis(mesh.distance[:, None], regional)
    return (readings - readings @ basis @ basis.T) @ mesh.gridding
