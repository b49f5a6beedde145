"""A gravity grid over a basin."""

from functools import cache

import numpy as np
from scipy import ndimage

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.target import Linear
from subsonde.options import Options, Well
from subsonde.physics.gravity.laws import Law
from subsonde.problems._basins.proposals import NetworkSite
from subsonde.problems._basins.sediment import Sediment
from subsonde.problems._basins.site import NOISE_FLOOR, Wells
from subsonde.problems._gravity.readings import Anomaly, trend_basis
from subsonde.problems.basin_grid.simulator import Area
from subsonde.store.models import Card
from subsonde.surveys.grid import GravityGrid


def usual_margin(shape: tuple[int, ...]) -> int:
    """Cells to solve for beyond each edge, where the basin may go on."""
    return max(2, round(max(shape) / 20))


class GridSite(NetworkSite):
    def __init__(self, survey: GravityGrid, options: Options, card: Card | None = None) -> None:
        shape = survey.observed.shape
        margin = usual_margin(shape)
        if card is not None:
            margin = round(card.validity["margin"] * max(shape) / max(card.validity["shape"]))
        self.area = Area(shape=shape, spacing=survey.spacing, height=survey.height, margin=margin)
        self.shape, self.spacing = self.area.whole, survey.spacing
        self.coords = {"northing": survey.northing, "easting": survey.easting}
        self.details = {"crs": survey.crs}
        self._survey, self._known = survey, ~np.isnan(survey.observed)

        rows, columns = np.nonzero(self._known)
        positions = {"easting": survey.easting[columns], "northing": survey.northing[rows]}
        error = None if survey.error is None else survey.error[self._known]
        self.anomaly = Anomaly.of(
            positions, survey.observed[self._known], error, options, NOISE_FLOOR
        )
        self.sediment = Sediment.of(options, float(np.max(np.multiply(shape, survey.spacing))))
        self.sediment.require_possible(self.anomaly, options.regional is not None)
        self._cells = np.ravel_multi_index((rows + margin, columns + margin), self.shape)
        self.wells = self._place(options.wells)
        self._forward = cache(lambda: self.area.forward(self.sediment.deepest))

    def _place(self, wells: tuple[Well, ...]) -> Wells:
        wells = tuple(self._projected(well, number) for number, well in enumerate(wells, 1))
        cells, shares = np.zeros((len(wells), 1), int), np.ones((len(wells), 1))
        for (name, axis), size in zip(self.coords.items(), self.shape, strict=True):
            at = np.array([getattr(well, name) for well in wells], float)
            place = np.interp(at, axis, np.arange(len(axis)))[:, None] + self.area.margin
            pair = np.minimum(np.floor(place).astype(int), size - 2) + np.arange(2)
            width = (len(wells), 2 * cells.shape[1])
            cells = (size * cells[:, :, None] + pair[:, None]).reshape(width)
            shares = (shares[:, :, None] * (1 - np.abs(place - pair))[:, None]).reshape(width)
        return Wells(wells, cells, shares, self.depth_scale)

    def _projected(self, well: Well, number: int) -> Well:
        name, crs = f"well {well.name or number}", self._survey.crs
        if well.easting is None or well.northing is None:
            if well.longitude is None or well.latitude is None:
                raise InputError(f"{name} needs easting and northing, or longitude and latitude")
            if crs is None:
                raise InputError(
                    f"{name} is placed in degrees: name the survey's system with --crs"
                )
            from pyproj import Transformer

            project = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
            east, north = project(well.longitude, well.latitude)
            well = well.model_copy(update={"easting": east, "northing": north})
        for (label, axis), size in zip(self.coords.items(), self.spacing, strict=True):
            if not abs(getattr(well, label) - axis.mean()) <= (np.ptp(axis) + size) / 2:
                raise InputError(
                    f"{name}, at {label} {getattr(well, label):,.0f} m, is off the grid, which is "
                    f"from {axis[0]:,.0f} to {axis[-1]:,.0f} m"
                )
        return well

    def response(self, depth: Array, law: Law) -> Array:
        return self._forward()(depth.reshape(self.shape), law).ravel()[self._cells]

    def law(self, beta: Array | None = None) -> Law:
        return self.sediment.law(None if beta is None else beta.reshape(self.shape))

    def linearise(self, depth: Array, law: Law) -> Linear:
        product, transpose = self._forward().linearise(depth.reshape(self.shape), law)

        def forward(rows: Array) -> Array:
            return product(rows.reshape(-1, *self.shape)).reshape(rows.shape)[:, self._cells]

        def adjoint(rows: Array) -> Array:
            maps = np.zeros((len(rows), depth.size))
            maps[:, self._cells] = rows
            return transpose(maps.reshape(-1, *self.shape)).reshape(maps.shape)

        return Linear(forward, adjoint, dense=False)

    def reported(self, values: Array) -> Array:
        maps = self.area.inner(values.reshape(*values.shape[:-1], *self.shape))
        return np.where(self._known, maps, np.nan)

    def filled(self, values: Array) -> Array:
        """A map of one value for each reading, whose gaps take the nearest, smoothed."""
        grid = np.zeros(self._known.shape)
        grid[self._known] = values
        nearest = ndimage.distance_transform_edt(
            ~self._known, return_distances=False, return_indices=True
        )
        return np.where(self._known, grid, ndimage.gaussian_filter(grid[tuple(nearest)], 2))

    def unseen(self) -> Array:
        gaps = ndimage.distance_transform_edt(~self._known)
        return np.minimum(self.area.padded(gaps[None]).ravel() / 5, 1)

    def for_network(self, card: Card) -> tuple[Array, float]:
        observed, known = self.anomaly.observed, card.validity
        basis = trend_basis(
            np.column_stack(list(self.anomaly.positions.values())), known["regional"]
        )
        grid = resampled(self.filled(observed - basis @ (basis.T @ observed)), known["shape"])
        sizes = np.multiply(self.area.shape, self.spacing) / known["shape"]
        return np.pad(grid, known["margin"], mode="edge"), float(sizes.mean())

    def from_network(self, values: Array, card: Card) -> Array:
        theirs, margin = card.validity["shape"], card.validity["margin"]
        axes = (
            (np.arange(-self.area.margin, own + self.area.margin) + 0.5) * n / own - 0.5 + margin
            for own, n in zip(self.area.shape, theirs, strict=True)
        )
        points = np.meshgrid(*axes, indexing="ij")
        return ndimage.map_coordinates(values, points, order=1, mode="nearest").ravel()


def resampled(grid: Array, shape: tuple[int, ...] | list[int]) -> Array:
    """A map of the same area with another number of cells, averaged where they are larger."""
    ratios = np.divide(grid.shape, shape)
    calm = ndimage.gaussian_filter(
        grid, 0.4 * np.sqrt(np.maximum(ratios**2 - 1, 0)), mode="nearest"
    )
    return ndimage.zoom(calm, 1 / ratios, order=1, mode="nearest", grid_mode=True)
