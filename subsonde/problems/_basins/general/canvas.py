"""Any survey on one set of cells, in units of its own anomaly.

Readings are thicknesses of slab at the surface's contrast, and so is the answer: each column's
mass. The density law then matters only through how far its contrast fades with depth.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import ndimage

from subsonde._relief import blur
from subsonde.arrays import Array
from subsonde.problems._gravity.readings import trend_basis

# The network is told the share of the contrast that is left at the foot of columns of these masses,
# in units of the peak.
MASSES = np.array([0.3, 0.65, 1.0, 1.5, 2.2])
# `Sketch.order` when no trend is solved for.
NO_TREND = -1
# Gaussian filters, in cells. The anomaly's curvature carries the depth, and is too faint to be
# learnt quickly unless it is shown.
_CALM, _WIDE, _WIDER = 1.2, 3.0, 8.0


@dataclass(frozen=True)
class Sketch:
    """Surveys as a network sees them. Every array's first axis counts them, and lengths are metres.

    Attributes
    ----------
    readings, gaps
        On the inner cells: the anomaly, and how many cells away the nearest station is.
    bare
        Whether basement is known to crop out beyond a profile's start, and beyond its end.
    noise, correlated
        The scatter between neighbouring stations, and whether they also seem to share errors.
    sparseness
        Cells for each station, along each axis.
    extent, aspect, height
        The survey's length or the root of its area, its north side over its east side, and the
        stations' height above the ground.
    order
        That of the regional trend, if one is solved for.
    density_error, zero_error
        The doubts, as shares of the contrast and of the peak.
    """

    readings: Array
    gaps: Array
    bare: Array
    noise: Array
    correlated: Array
    sparseness: Array
    extent: Array
    aspect: Array
    height: Array
    order: Array
    density_error: Array
    zero_error: Array


@dataclass(frozen=True)
class Canvas:
    """``cells`` along each of a survey's ``dimensions``, and ``margin`` more beyond each edge."""

    dimensions: int
    cells: int
    margin: int

    @property
    def shape(self) -> tuple[int, ...]:
        """The inner cells."""
        return (self.cells,) * self.dimensions

    @property
    def whole(self) -> tuple[int, ...]:
        """With the margins."""
        return (self.cells + 2 * self.margin,) * self.dimensions

    @cached_property
    def plane(self) -> Array:
        """A level, and a tilt from −1 to 1 across the survey on each axis: (terms, *whole)."""
        tilts = (np.indices(self.whole) + 0.5 - self.margin) * 2 / self.cells - 1
        return np.concatenate([np.ones((1, *self.whole)), tilts])

    def inner(self, values: Array) -> Array:
        """Values without their margins."""
        within = slice(self.margin, -self.margin)
        return values[..., within] if self.dimensions == 1 else values[..., within, within]

    def smoothed(self, values: Array) -> Array:
        """One survey's values on the inner cells, smoothed and carried across the margins."""
        return self._blurred(self._padded(values[None]), _WIDE)[0]

    def levelled(self, sketch: Sketch) -> tuple[Array, Array]:
        """The readings less any trend, and the size of each survey's peak."""
        readings = sketch.readings.astype(np.float32)
        flat = readings.reshape(len(readings), -1)
        for order in set(sketch.order.astype(int)) - {NO_TREND}:
            rows, basis = sketch.order == order, self._trend(order)
            flat[rows] -= flat[rows] @ basis @ basis.T
        calm = self._blurred(readings, _CALM).reshape(flat.shape)
        # The zero went with the trend, so the weakest part is taken for it.
        zero = np.where(sketch.order == NO_TREND, 0, calm.min(axis=1))
        flat -= zero[:, None]
        return readings, np.maximum(calm.max(axis=1) - zero, sketch.noise)

    def inputs(self, sketch: Sketch, readings: Array, unit: Array, fading: Array) -> Array:
        """From what `levelled` gives, and the contrast that is left at `MASSES` times ``unit``."""
        each = (-1, *[1] * self.dimensions)
        size = self._padded(readings / unit.astype(np.float32).reshape(each))
        calm, wide, wider = (self._blurred(size, width) for width in (_CALM, _WIDE, _WIDER))
        scatter = np.maximum(sketch.noise / unit, 1e-3)
        beyond = np.where(np.abs(self.plane[1:]).max(axis=0) > 1, np.float32(1), np.float32(0))
        cells = [
            calm,
            size - calm,
            np.tanh((size - calm) / (2 * scatter).astype(np.float32).reshape(each)),
            calm - wide,
            wide - wider,
            np.log1p(self._padded(sketch.gaps)) + 2 * beyond,
            *self.plane[1:],
        ]
        # What the noise would be with one station in each cell.
        density = scatter * np.sqrt(sketch.sparseness.prod(axis=1))
        constants = [
            np.log(np.clip(density, 1.5e-3, 0.5)),
            sketch.correlated,
            np.log(np.maximum(sketch.sparseness, 0.5)).mean(axis=1),
            np.log(np.clip(unit / sketch.extent, 1e-3, 0.3)),
            np.log1p(sketch.height / sketch.extent * self.cells),
            *fading.T,
            sketch.order > NO_TREND,
            np.maximum(sketch.order, 0),
            sketch.density_error,
            sketch.zero_error,
            sketch.zero_error > 0,
            *(sketch.bare.T if self.dimensions == 1 else self._oblong(sketch)),
        ]
        out = np.empty((len(size), len(cells) + len(constants), *self.whole), np.float32)
        for index, values in enumerate([*cells, *(c.reshape(each) for c in constants)]):
            out[:, index] = values
        return out

    def _oblong(self, sketch: Sketch) -> list[Array]:
        stretch = np.log(np.clip(sketch.aspect, 1 / 4, 4))
        return [stretch, np.abs(stretch)]

    def _trend(self, order: int) -> Array:
        return trend_basis(self.inner(self.plane[1:]).reshape(self.dimensions, -1).T, order)

    def _padded(self, values: Array) -> Array:
        return np.pad(values, [(0, 0), *[(self.margin, self.margin)] * self.dimensions], "edge")

    def _blurred(self, values: Array, width: float) -> Array:
        matrix = _blur(values.shape[-1], width)
        return values @ matrix if self.dimensions == 1 else matrix @ values @ matrix


LINE, MAP = Canvas(1, 120, 4), Canvas(2, 50, 3)


@lru_cache(maxsize=16)
def _blur(cells: int, width: float) -> Array:
    return blur(cells, width).astype(np.float32)


def averaged(places: Array, values: Array, cells: int) -> Array:
    """The mean, in equal cells from 0 to 1, of straight lines between readings at rising places."""
    edges = np.arange(cells + 1) / cells
    knots = np.sort(np.concatenate([edges, places]))
    heights = np.interp(knots, places, values)
    areas = np.concatenate([[0], np.cumsum(np.diff(knots) * (heights[1:] + heights[:-1]))])
    return np.diff(np.interp(edges, knots, areas)) * cells / 2


def line_gaps(places: Array) -> Array:
    """`Sketch.gaps` for stations at rising places from 0 to 1."""
    centres = (np.arange(LINE.cells) + 0.5) / LINE.cells
    after = np.clip(np.searchsorted(places, centres), 1, len(places) - 1)
    return LINE.cells * np.minimum(abs(places[after] - centres), abs(places[after - 1] - centres))


def on_map(grid: Array) -> Array:
    """A grid of any shape, on the inner cells of `MAP`."""
    return _averaging(grid.shape[0]) @ grid @ _averaging(grid.shape[1]).T


def map_gaps(known: Array) -> Array:
    """`Sketch.gaps` for a grid that has readings in the ``known`` cells."""
    return on_map(ndimage.distance_transform_edt(~known, MAP.cells / np.array(known.shape)))


def filled(grid: Array, known: Array) -> Array:
    """A map whose gaps take the nearest reading, smoothed."""
    if known.all():
        return grid
    nearest = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
    return np.where(known, grid, ndimage.gaussian_filter(grid[tuple(nearest)], 2))


@lru_cache(maxsize=256)
def _averaging(count: int) -> Array:
    places = (np.arange(count) + 0.5) / count
    return np.column_stack([averaged(places, unit, MAP.cells) for unit in np.eye(count)])
