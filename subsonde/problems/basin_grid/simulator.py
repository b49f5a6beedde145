"""Random basins under a grid."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from subsonde.arrays import Array, Batch, Variable
from subsonde.checked import Checked
from subsonde.errors import InputError
from subsonde.physics.gravity import BasinGridForward
from subsonde.problems._basins.sediment import BasinPrior
from subsonde.problems._basins.shapes import Basins
from subsonde.problems._basins.simulator import BasinSimulator
from subsonde.problems._gravity.readings import trend_basis
from subsonde.problems.basin_grid import zhang
from subsonde.recipes import Recipe
from subsonde.surveys.grid import FEWEST_CELLS, MOST_CELLS

Cells = Annotated[int, Field(ge=FEWEST_CELLS, le=MOST_CELLS)]
MOST_MARGIN = 100
# Cells of basin at a time, so that the generators' many passes stay in the cache.
_CELLS_AT_ONCE = 100_000


class Area(Checked):
    """``[survey]``: readings over each of ``shape`` cells, with ``margin`` more cells all round."""

    shape: tuple[Cells, Cells]
    spacing: tuple[PositiveFloat, PositiveFloat] | PositiveFloat
    height: NonNegativeFloat = 0.0
    margin: int = Field(0, ge=0, le=MOST_MARGIN)

    @property
    def sizes(self) -> tuple[float, float]:
        """The cells' size along northing and easting."""
        return self.spacing if isinstance(self.spacing, tuple) else (self.spacing, self.spacing)

    @property
    def whole(self) -> tuple[int, int]:
        """The shape with the margins."""
        return self.shape[0] + 2 * self.margin, self.shape[1] + 2 * self.margin

    def axes(self, margin: int = 0) -> list[Array]:
        """Northing and easting of the cells' centres, from the survey's corner."""
        pairs = zip(self.shape, self.sizes, strict=True)
        return [(np.arange(-margin, n + margin) + 0.5) * size for n, size in pairs]

    def forward(self, max_depth: float, top: Array | None = None) -> BasinGridForward:
        """The forward model of all the cells, whose ground may have elevations."""
        return BasinGridForward(self.whole, self.sizes, max_depth, self.height, top)

    def inner(self, values: Array) -> Array:
        """Maps without their margins."""
        (rows, columns), margin = self.shape, self.margin
        return values[..., margin : margin + rows, margin : margin + columns]

    def padded(self, maps: Array) -> Array:
        """Maps shaped (count, *shape), with their edges carried across the margins."""
        return np.pad(maps, [(0, 0), *[(self.margin, self.margin)] * 2], mode="edge")


class GridPrior(BasinPrior):
    """``[prior]``, with the generator: Subsonde's own, or one of Zhang et al.'s."""

    generator: Literal["varied", "slab", "site"] = "varied"
    families: tuple[zhang.Family, ...] = Field(zhang.FAMILIES, min_length=1)
    base: list[list[NonNegativeFloat]] | None = None

    @model_validator(mode="after")
    def _base(self) -> Self:
        if (self.generator == "site") != (self.base is not None):
            raise ValueError("the generator `site`, and no other, needs `base`, a map of depths")
        return self


class GridSimulator(BasinSimulator):
    prior_settings = GridPrior
    prior: GridPrior

    def __init__(self, recipe: Recipe) -> None:
        self.area = area = Area.check(recipe.survey, "[survey]")
        stations = ("northing", "easting")
        cells = ("cell_northing", "cell_easting") if area.margin else stations
        axes = zip((*cells, *stations), (*area.axes(area.margin), *area.axes()), strict=True)
        coords = {name: (Variable((name,), "m", name, "float64"), axis) for name, axis in axes}
        super().__init__(recipe, cells, stations, coords, float(np.mean(area.sizes)))
        base = self.prior.base
        if base and (len(base), *set(map(len, base))) != area.whole:
            raise InputError(f"[prior]: base must have the shape {area.whole}")
        self._forward = area.forward(self.sediment.deepest)
        places = np.stack(np.meshgrid(*area.axes(), indexing="ij"), axis=-1).reshape(-1, 2)
        self._trend = trend_basis(places, self.prior.regional)

    def simulate(self, rng: np.random.Generator, count: int) -> Batch:
        step = max(1, _CELLS_AT_ONCE // int(np.prod(self.area.whole)))
        parts = []
        for start in range(0, count, step):
            depth, beta = self._draw(rng, min(step, count - start))
            part = self.batch(depth, beta, self.response(depth, beta))
            parts.append({name: values.astype(np.float32) for name, values in part.items()})
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _draw(self, rng: np.random.Generator, count: int) -> tuple[Array, Array]:
        prior, area = self.prior, self.area
        if prior.generator == "varied":
            lengths = np.multiply(area.shape, area.sizes)
            axes = (axis / n - 0.5 for axis, n in zip(area.axes(area.margin), lengths, strict=True))
            return Basins(rng, count, *axes).draw(prior)
        if prior.generator == "slab":
            families = rng.choice([zhang.FAMILIES.index(name) for name in prior.families], count)
            depth, uncompacted = zhang.slab_basins(rng, families, area.whole, prior.depth)
        else:
            base, middle = np.array(prior.base), np.sqrt(np.prod(prior.beta))
            depth, uncompacted = zhang.site_basins(rng, count, base), base / (1 + base / middle)
        depth = np.minimum(depth, self.sediment.deepest)
        return depth, zhang.beta_from(depth, uncompacted, prior.beta)

    def response(self, depth: Array, beta: Array | None) -> Array:
        return self.area.inner(self._forward(depth, self.sediment.law(beta)))

    def on_cells(self, readings: Array) -> Array:
        if self._trend.size:
            flat = readings.reshape(len(readings), -1)
            readings = (flat - flat @ self._trend @ self._trend.T).reshape(readings.shape)
        return self.area.padded(readings)

    def validity(self) -> dict[str, Any]:
        known = {name: value for name, value in super().validity().items() if name != "base"}
        return known | {"shape": self.area.shape, "margin": self.area.margin}
