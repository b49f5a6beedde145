"""A gravity grid over a basin."""

from functools import cache
from typing import Any

import numpy as np
from scipy import ndimage

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.target import Linear
from subsonde.options import Options, Well
from subsonde.physics.gravity.ground import STEEPEST_GROUND, steepest_slope
from subsonde.physics.gravity.laws import Law
from subsonde.problems._basins.general.canvas import MAP, filled, map_gaps, on_map
from subsonde.problems._basins.proposals import NetworkSite
from subsonde.problems._basins.sediment import Sediment
from subsonde.problems._basins.site import NOISE_FLOOR
from subsonde.problems._basins.wells import Wells
from subsonde.problems._gravity.readings import Anomaly, trend_basis
from subsonde.problems.basin_grid.simulator import MOST_MARGIN, Area
from subsonde.store.models import Card
from subsonde.surveys.grid import GravityGrid
from subsonde.surveys.wells import on_grid

# As a share of the longer side.
_FARTHEST_OUTCROP = 0.25


def usual_margin(shape: tuple[int, ...]) -> int:
    """Cells to solve for beyond each edge, where the basin may go on."""
    return max(2, round(max(shape) / 20))


class GridSite(NetworkSite):
    canvas = MAP

    def __init__(self, survey: GravityGrid, options: Options, card: Card | None = None) -> None:
        shape = survey.observed.shape
        margin = usual_margin(shape)
        if card is not None:
            margin = round(card.validity["margin"] * max(shape) / max(card.validity["shape"]))
        self.coords = {"northing": survey.northing, "easting": survey.easting}
        wells, self.warnings = on_grid(options.wells, survey)
        # In cells from the first, along each axis.
        at = np.array(
            [
                [(getattr(w, name) - axis[0]) / (axis[1] - axis[0]) for w in wells]
                for name, axis in self.coords.items()
            ]
        )
        margin = max(margin, self._margin_for(wells, at))
        self.area = Area(shape=shape, spacing=survey.spacing, height=survey.height, margin=margin)
        self.shape, self.spacing = self.area.whole, survey.spacing
        self.sides, self.order = tuple(np.multiply(shape, survey.spacing)), options.regional
        self.details, self.bare = {"crs": survey.crs}, np.zeros(self.size, bool)
        self._survey, self._known = survey, ~np.isnan(survey.observed)

        rows, columns = np.nonzero(self._known)
        positions = {"easting": survey.easting[columns], "northing": survey.northing[rows]}
        error, least = (
            e if e is None else e[self._known] for e in (survey.error, survey.least_error)
        )
        self.anomaly = Anomaly.of(
            positions, survey.observed[self._known], error, options, NOISE_FLOOR, least=least
        )
        self.sediment = Sediment.of(options, float(np.max(np.multiply(shape, survey.spacing))))
        self.sediment.require_possible(self.anomaly, options)
        self._cells = np.ravel_multi_index((rows + margin, columns + margin), self.shape)
        self.wells = self._place(wells, at + margin)
        top = None if survey.elevation is None else self.area.padded(survey.elevation[None])[0]
        self._forward = cache(lambda: self.area.forward(self.sediment.deepest, top))
        if survey.elevation is not None:
            self.details["top"] = survey.elevation
            self.warnings += _too_steep(survey.elevation, survey.spacing)

    def _margin_for(self, wells: tuple[Well, ...], at: Array) -> int:
        """The cells that it takes to reach any outcrop beyond the grid."""
        counts = np.array([[len(axis)] for axis in self.coords.values()])
        beyond = np.maximum(-at, at - (counts - 1))
        farthest = min(_FARTHEST_OUTCROP * counts.max(), MOST_MARGIN - 1)
        for axis, index in np.argwhere(beyond > 0.5 + 1e-9):
            well, (label, along) = wells[index], list(self.coords.items())[axis]
            if not (well.reached and well.depth == 0 and beyond[axis, index] <= farthest):
                raise InputError(
                    f"well {well.name or index + 1}, at {label} {getattr(well, label):,.0f} m, is "
                    f"off the grid, which is from {along[0]:,.0f} to {along[-1]:,.0f} m. Only an "
                    f"outcrop, of depth 0, may lie beyond it, by up to {farthest:.0f} cells"
                )
        return int(np.ceil(beyond.max(initial=0)))

    def _place(self, wells: tuple[Well, ...], at: Array) -> Wells:
        cells, shares = np.zeros((len(wells), 1), int), np.ones((len(wells), 1))
        for place, size in zip(at[:, :, None], self.shape, strict=True):
            pair = np.minimum(np.floor(place).astype(int), size - 2) + np.arange(2)
            width = (len(wells), 2 * cells.shape[1])
            cells = (size * cells[:, :, None] + pair[:, None]).reshape(width)
            shares = (shares[:, :, None] * (1 - np.abs(place - pair))[:, None]).reshape(width)
        return Wells(wells, cells, shares, self.depth_scale)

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
        return filled(grid, self._known)

    @property
    def station_plane(self) -> Array:
        cells = np.array(np.nonzero(self._known))
        return np.r_[
            np.ones((1, cells.shape[1])), (2 * cells + 1) / np.c_[list(self._known.shape)] - 1
        ]

    def sketch(self, readings: Array) -> dict[str, Any]:
        return {
            "readings": on_map(self.filled(readings)),
            "gaps": map_gaps(self._known),
            "bare": (False, False),
            "sparseness": MAP.cells / np.array(self._known.shape),
            "height": self.area.height,
        }

    def unevenness(self, depth: Array, law: Law) -> Array | float:
        if self._survey.elevation is None:
            return 0.0
        level = self.area.forward(self.sediment.deepest)(depth.reshape(self.shape), law)
        return self.response(depth, law) - level.ravel()[self._cells]

    def from_canvas(self, values: Array) -> Array:
        return self._from(values, MAP.shape, MAP.margin)

    def unseen(self) -> Array:
        return self.area.padded(~self._known[None]).ravel()

    def for_network(self, readings: Array, card: Card) -> Array:
        known, places = card.validity, np.column_stack(list(self.anomaly.positions.values()))
        basis = trend_basis(places, known["regional"])
        grid = resampled(self.filled(readings - basis @ (basis.T @ readings)), known["shape"])
        return np.pad(grid, known["margin"], mode="edge")

    def network_spacing(self, card: Card) -> float:
        return float(np.mean(np.divide(self.sides, card.validity["shape"])))

    def from_network(self, values: Array, card: Card) -> Array:
        return self._from(values, card.validity["shape"], card.validity["margin"])

    def _from(self, values: Array, shape: tuple[int, ...], margin: int) -> Array:
        """Values on another grid of the same area, with its own margin, on this one."""
        axes = (
            (np.arange(-self.area.margin, own + self.area.margin) + 0.5) * n / own - 0.5 + margin
            for own, n in zip(self.area.shape, shape, strict=True)
        )
        points = np.meshgrid(*axes, indexing="ij")
        return ndimage.map_coordinates(values, points, order=1, mode="nearest").ravel()


def _too_steep(ground: Array, spacing: tuple[float, float]) -> tuple[str, ...]:
    slope = steepest_slope(ground, spacing)
    warning = (
        f"The ground slopes by up to {slope:.0%}. Where it is steeper than {STEEPEST_GROUND:.0%}, "
        "the anomaly of any sediment there is modelled only roughly."
    )
    return (warning,) if slope > STEEPEST_GROUND else ()


def resampled(grid: Array, shape: tuple[int, ...] | list[int]) -> Array:
    """A map of the same area with another number of cells, averaged where they are larger."""
    ratios = np.divide(grid.shape, shape)
    calm = ndimage.gaussian_filter(
        grid, 0.4 * np.sqrt(np.maximum(ratios**2 - 1, 0)), mode="nearest"
    )
    return ndimage.zoom(calm, 1 / ratios, order=1, mode="nearest", grid_mode=True)
