"""The gravity of a basin made of a regular grid of columns."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from subsonde.arrays import Array
from subsonde.physics.gravity.columns import DepthBasis, spread
from subsonde.physics.gravity.constants import G
from subsonde.physics.gravity.convolution import ByFFT, ByMatrices, convolutions
from subsonde.physics.gravity.ground import UnevenGround
from subsonde.physics.gravity.laws import Law, Tabulated
from subsonde.physics.threads import share, single_threaded_blas

# Cells worked on at once: enough to hide Python's overhead, few enough to stay in the cache.
_BLOCK = 2**14
# The least depth over which a density law may fall to a quarter, as a share of max_depth.
_STEEPEST = 1 / 50
# The ground's correction does without so many of the last moments. Three add under 0.05% of the
# peak to its error at a slope of 30%, and five add 1.3%.
_SPARED = 3

Product = Callable[[ArrayLike], Array]


class BasinGridForward:
    """The anomaly over the centre of each cell of a grid of sediment columns.

    A thin sheet of a column attracts a station by G Δρ Ω dz, where Ω is the solid angle that the
    sheet subtends there. Ω depends only on depth and on the offset between the cells, so the
    anomaly is a sum of convolutions, one for each of the columns' moments (see ``columns``).
    It is rounded to single precision in most geometries, so take slopes from ``linearise``.
    The error is below 1e-4 of the peak, unless a smooth law loses most of its contrast within
    the top fiftieth of ``max_depth``. There is no sediment outside the grid.

    Parameters
    ----------
    shape
        The number of cells along northing and easting.
    spacing
        The cells' size in metres: one number, or (northing, easting).
    max_depth
        The deepest that any column will be.
    height
        The stations' height above the columns' tops, in metres.
    top
        The ground's elevation in metres, shaped (northing, easting); level if left out. Each
        column hangs from its own cell's ground, from which depth and z in the density law are
        measured, and each station is ``height`` above its own. Uneven ground takes a few times as
        long, and its error grows with the slope, to 1% of the peak at `ground.STEEPEST_GROUND`.
    """

    def __init__(
        self,
        shape: tuple[int, int],
        spacing: ArrayLike,
        max_depth: float,
        height: float = 0.0,
        top: ArrayLike | None = None,
    ) -> None:
        if np.shape(shape) != (2,) or not all(n >= 1 and n % 1 == 0 for n in shape):
            raise ValueError("shape must be two positive counts: (northing, easting)")
        cell = np.asarray(spacing, float)
        if cell.shape not in ((), (2,)) or not np.all((cell > 0) & (cell < math.inf)):
            raise ValueError("spacing must be positive: one number, or (northing, easting)")
        if not 0 < max_depth < math.inf:
            raise ValueError("max_depth must be positive and finite")
        if not 0 <= height < math.inf:
            raise ValueError("height must be zero or more, and finite")
        self.shape, cell = (int(shape[0]), int(shape[1])), np.broadcast_to(cell, 2)
        top = np.asarray(0.0 if top is None else top, float)
        if top.shape not in ((), self.shape) or not np.isfinite(top).all():
            raise ValueError(f"top must be a finite elevation for each cell of a {self.shape} grid")

        reach = math.hypot(cell.min() / 2, height)
        self._basis = _basis(reach, max_depth)
        # The terms of a very slender column cancel, which single precision cannot afford.
        self._precision = np.float32 if max_depth < 200 * reach else np.float64
        depths, to_coefficients = self._basis.interpolation()
        angles = np.array([_solid_angles(self.shape, cell, z + height) for z in depths])
        level = convolutions(np.tensordot(G * to_coefficients, angles, 1))

        def change(rise: Array) -> Array:
            moved = (
                np.array([_solid_angles_by_cell(cell, z + height + rise) for z in depths]) - angles
            )
            # A station never rises above its own column.
            moved[:, 0, 0] = 0
            return np.tensordot(G * to_coefficients[:-_SPARED], moved, 1)

        self._convolve: ByFFT | ByMatrices | UnevenGround = (
            UnevenGround(level, top, cell.min(), change) if np.ptp(top) else level
        )

    def __call__(self, depth: ArrayLike, law: Law) -> Array:
        """The anomaly in mGal, for depths (models, northing, easting) in metres.

        The models' axis may be left out. The law's parameters broadcast against the depths.
        """
        depth = self._checked(depth, "depths")
        models = depth.reshape(-1, *self.shape)
        law_of = _laws_by_model(law, depth.shape)
        out = np.empty(models.shape)
        step = max(1, _BLOCK // math.prod(self.shape))

        def work(start: int, stop: int) -> None:
            for first in range(start, stop, step):
                part = slice(first, min(first + step, stop))
                moments = self._basis.moments(models[part], law_of(part), threaded=False)
                self._convolve.total(moments, out[part], self._precision)

        with single_threaded_blas():
            share(work, len(models), step)
        return out.reshape(depth.shape)

    def linearise(self, depth: ArrayLike, law: Law) -> tuple[Product, Product]:
        """Products with one model's Jacobian by depth (mGal/m), and with its transpose.

        Each takes and returns (rows, northing, easting), and the rows' axis may be left out.
        They work in double precision, unless the rows are single: that is quicker.
        """
        depth = self._checked(depth, "depths")
        if depth.size != math.prod(self.shape):
            raise ValueError(f"linearise takes one model, not depths of shape {depth.shape}")
        depth = depth.reshape(1, *self.shape)
        law = _laws_by_model(law, depth.shape)(slice(None))
        slopes = np.ascontiguousarray(self._basis.slopes(depth, law)[:, 0])
        if not np.isfinite(slopes).all():
            raise ValueError("the density law has a parameter that is not finite")
        by_precision = {np.float64: slopes, np.float32: slopes.astype(np.float32)}

        def product(apply: Callable[[Array, Array, Array], None], rows: ArrayLike) -> Array:
            rows = self._checked(rows, "rows")
            precision = np.float32 if rows.dtype == np.float32 else np.float64
            flat = np.require(rows.reshape(-1, *self.shape), precision, ["C", "W"])
            out, weights = np.empty_like(flat), by_precision[precision]
            with single_threaded_blas():
                share(
                    lambda start, stop: apply(weights, flat[start:stop], out[start:stop]),
                    len(flat),
                    max(1, _BLOCK // 8 // depth.size),
                )
            return out.reshape(rows.shape)

        convolve = self._convolve
        return partial(product, convolve.weighted), partial(product, convolve.transposed)

    def _checked(self, values: ArrayLike, name: str) -> Array:
        # Left in their own precision: a large batch is converted a block at a time.
        values = np.asarray(values)
        if values.shape[-2:] != self.shape:
            raise ValueError(f"a {self.shape} grid cannot have {name} of shape {values.shape}")
        return values


def _basis(reach: float, max_depth: float) -> DepthBasis:
    """Enough terms and quadrature points for stations ``reach`` from their own cell's edge."""
    # The kernel changes quickest over depths like that distance.
    span = math.log1p(max_depth / reach)
    size = math.ceil(4.6 + 2.9 * span + max(0, span - 4))
    # Gauss's rule converges at a rate set by the law's pole, so allow for the nearest in reason.
    gap = -math.log1p(-min(_STEEPEST * max_depth / reach, 0.9))
    points = max(size // 2 + 3, math.ceil(7.6 / math.acosh(1 + 2 * gap / span)))
    return DepthBasis(reach, max_depth, size, points)


def _solid_angles(shape: tuple[int, int], cell: Array, below: float) -> Array:
    """What each cell's sheet subtends at a station this far above the first cell's centre."""
    north = cell[0] * (np.arange(shape[0] + 1)[:, None] - 0.5)
    east = cell[1] * (np.arange(shape[1] + 1) - 0.5)
    return np.diff(np.diff(_corner(north, east, below), axis=0), axis=1)


def _solid_angles_by_cell(cell: Array, below: Array) -> Array:
    """The same, with each sheet at a depth of its own. One above the station pulls upward."""
    north, east = cell[:, None, None] * np.indices(below.shape)
    corners = (
        i * j * _corner(north + i * cell[0] / 2, east + j * cell[1] / 2, np.abs(below))
        for i in (-1, 1)
        for j in (-1, 1)
    )
    return np.sign(below) * sum(corners)


def _corner(north: Array, east: Array, below: Array | float) -> Array:
    """The solid angle of a rectangle from under the station to this corner."""
    return np.arctan2(north * east, below * np.sqrt(north**2 + east**2 + below**2))


class _Terms(Law):
    """Some models' share of another law."""

    def __init__(self, whole: Law, terms: list[Array]) -> None:
        self.formula, self._terms = whole.formula, terms  # type: ignore[misc]

    def terms(self) -> tuple[ArrayLike, ...]:
        return tuple(self._terms)


def _laws_by_model(law: Law, shape: tuple[int, ...]) -> Callable[[slice], Law]:
    """A function from a range of models to their law."""
    if isinstance(law, Tabulated):
        return lambda _: law
    terms = [np.asarray(term) for term in law.terms()]
    terms = [spread(t, shape).reshape(-1, *shape[-2:]) if t.ndim else t for t in terms]
    return lambda part: _Terms(law, [term[part] if term.ndim else term for term in terms])
