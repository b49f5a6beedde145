"""Bilinear finite elements for the 2.5-D potential, on a mesh that follows the ground.

A point source over an earth that does not change across the line becomes, after a cosine transform
across it, the 2-D problem −∇·(σ∇u) + k²σu = δ for each wavenumber k (Dey and Morrison 1979).
"""

import math
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import k0

from subsonde.arrays import Array
from subsonde.physics.resistivity import banded
from subsonde.physics.resistivity.section import Section, nodes

# Quadrature at ±√(2/3), halfway between finite elements and finite differences, cancels the
# leading error of both on an even mesh. Rows that thicken with depth move the best point inwards.
_QUADRATURE = 0.5 + 0.5 * math.sqrt(0.64) * np.array([-1, 1])
_WAVENUMBER_STEP = 1.0
# Where the water is shallow or absent its rows close up, to this share of the finest cell. Those
# over dry land then conduct this share of what the most resistive ground does.
_CLOSED, _AIR = 1e-5, 1e-6


class Water(NamedTuple):
    """Water over the electrodes: its surface's elevation in m, and its resistivity in ohm m."""

    level: float
    resistivity: float


class Elements:
    """The mesh for some readings. ``electrodes`` has rows A, B, M and N, ``inf`` if remote."""

    def __init__(
        self,
        electrodes: Array,
        section: Section,
        ground: Array | None,
        fineness: float,
        water: Water | None = None,
    ) -> None:
        near = np.isfinite(electrodes)
        places, index = np.unique(electrodes[near], return_inverse=True)
        self._abmn = np.full(electrodes.shape, -1)
        self._abmn[near] = index

        # Near an electrode, cells are small beside the shortest path of current that it serves.
        with np.errstate(invalid="ignore"):
            paths = np.abs(electrodes[:2, None] - electrodes[None, 2:])
        paths = np.where(np.isnan(paths), np.inf, paths)
        shortest = np.full(len(places), np.inf)
        np.minimum.at(shortest, index, np.vstack([paths.min(axis=1), paths.min(axis=0)])[near])
        # The potential of a lone electrode is felt much further away than that of a pair.
        reach, farthest = np.ptp(places) * np.array(
            (300, 40) if (near.sum(axis=0) == 2).any() else (5, 3)
        )
        gaps = np.diff(places)
        sizes = np.clip(
            np.minimum(np.r_[gaps, np.inf], np.r_[np.inf, gaps]), shortest / 3, shortest
        )
        # Sheared cells are less accurate, so a slope gets up to twice as many.
        steepest = 0 if ground is None else np.abs(np.diff(np.interp(places, *ground)) / gaps).max()
        fineness *= 1 + min(2 * steepest, 1)
        sizes, growth = sizes / fineness, 1.32 / fineness
        x = nodes(
            places,
            sizes,
            section.distance_edges[1:-1],
            places[0] - reach,
            places[-1] + reach,
            growth,
        )
        z = nodes(np.zeros(1), sizes.min(keepdims=True), section.depth_edges, 0, reach, growth)

        height = np.zeros(len(x)) if ground is None else np.interp(x, *ground)
        self._ones = np.ones(math.prod(section.shape))
        self._cells = section.cell_at((z[1:] + z[:-1]) / 2, (x[1:] + x[:-1])[:, None] / 2)
        # Each node's depth below the ground, and the rows of them that are in the water.
        below, self._water, afloat = np.tile(z, (len(x), 1)), water, 0
        if water is not None:
            above = _flood(z, np.maximum(water.level - height, 0))
            below, afloat = np.hstack([-above[:, ::-1], below]), above.shape[1]
            dry = np.maximum(water.level - height[1:], water.level - height[:-1]) <= 0
            # The water and the air are two more cells after the section's.
            added = np.tile(self._ones.size + dry[:, None], afloat)
            self._cells = np.hstack([added, self._cells])
        self._members = np.argsort(self._cells.ravel(), kind="stable")
        self._starts = np.searchsorted(
            self._cells.ravel()[self._members], np.arange(self._ones.size + 3)
        )
        self._at = np.searchsorted(x, places)
        self._sources = self._at * below.shape[1] + afloat
        self._wavenumbers, self._weights = _transform(shortest.min(), farthest)
        self._nodes = x, below, height

    @property
    def field_bytes(self) -> int:
        """What `linearise` holds: each electrode's potential at every node and wavenumber."""
        return 8 * self._nodes[1].size * len(self._sources) * len(self._wavenumbers)

    @cached_property
    def _matrices(self) -> tuple[Array, Array]:
        return _matrices(*self._nodes)

    @cached_property
    def uniform(self) -> Array:
        """`resistance` over ground of 1 ohm m."""
        return self.resistance(self._ones)

    @cached_property
    def geometric_factor(self) -> Array:
        """What the mesh gets wrong over level, uniform ground, it gets wrong in much the same ratio
        over any ground. That takes the place of removing the singularity, and keeps reciprocity.
        """
        (x, z, height), level = self._nodes, self.uniform
        along = np.r_[0, np.cumsum(np.hypot(np.diff(x), np.diff(height)))]
        if np.ptp(height):
            level = self._resistance(self._ones, _matrices(along, z, 0 * height))
        at = along[self._at]
        with np.errstate(divide="ignore"):
            exact = np.where(at == at[:, None], 0, 1 / (2 * np.pi * np.abs(at - at[:, None])))
        return level / (self.uniform * self._readings(exact))

    def resistance(self, resistivity: Array) -> Array:
        """Each reading's V/I on this mesh, for a flat array of the section's resistivities."""
        return self._resistance(resistivity, self._matrices)

    def potentials(self, resistivity: Array) -> Array:
        """The potential at each electrode due to each other, whose differences are any reading."""
        return self._potentials(resistivity, self._matrices)

    def _resistance(self, resistivity: Array, matrices: tuple[Array, Array]) -> Array:
        return self._readings(self._potentials(resistivity, matrices))

    def _conductivity(self, resistivity: Array) -> Array:
        if self._water is not None:
            resistivity = np.r_[resistivity, self._water.resistivity, resistivity.max() / _AIR]
        return 1 / resistivity[self._cells]

    def _potentials(self, resistivity: Array, matrices: tuple[Array, Array]) -> Array:
        conductivity, pairs = self._conductivity(resistivity), np.zeros(())
        for wavenumber, weight in zip(self._wavenumbers, self._weights, strict=True):
            half = banded.descend(banded.factor(*matrices, conductivity, wavenumber), self._sources)
            half = half[self._sources[0] :, : len(self._sources)]
            pairs = pairs + weight * (half.T @ half)  # Eᵀ A⁻¹ E needs no back substitution.
        return pairs

    def linearise(self, resistivity: Array) -> tuple[Array, Array]:
        """V/I, and its derivatives by ln ρ shaped (cells, readings)."""
        conductivity, fields = self._conductivity(resistivity), np.empty(0)
        for index, wavenumber in enumerate(self._wavenumbers):
            band = banded.factor(*self._matrices, conductivity, wavenumber)
            field = banded.ascend(band, banded.descend(band, self._sources))
            if not index:
                fields = np.empty((len(self._wavenumbers), *field.shape), field.dtype)
            fields[index] = field
        slopes = np.zeros((len(self._starts) - 1, len(self._abmn[0])))
        transform, groups = (self._wavenumbers, self._weights), (self._members, self._starts)
        banded.sensitivity(
            fields, *self._matrices, conductivity, *transform, *groups, self._abmn, slopes
        )
        return slopes.sum(axis=0), slopes[: resistivity.size]

    def _readings(self, pairs: Array) -> Array:
        """From the potential at each electrode due to each other."""
        pairs, (a, b, m, n) = np.pad(pairs, (0, 1)), self._abmn
        return pairs[a, m] - pairs[a, n] - pairs[b, m] + pairs[b, n]


def _transform(nearest: float, farthest: float) -> tuple[Array, Array]:
    """Wavenumbers, and weights fitted so that Σ w K₀(kr) = ½ / r between two distances."""
    low, high = 0.35 / farthest, 4.0 / nearest
    wavenumbers = np.geomspace(low, high, math.ceil(math.log(high / low) / _WAVENUMBER_STEP) + 1)
    r = np.geomspace(0.8 * nearest, farthest, 200)[:, None]
    return wavenumbers, np.linalg.lstsq(2 * r * k0(r * wavenumbers), np.ones(len(r)))[0]


def _flood(z: Array, depth: Array) -> Array:
    """The heights above the bed of the water's nodes: the ground's rows mirrored, up to the top."""
    heights = np.r_[z[1:][z[1:] < depth.max()], depth.max()]
    return np.minimum(heights, depth[:, None]) + _CLOSED * z[1] * np.arange(1, len(heights) + 1)


def _matrices(x: Array, below: Array, height: Array) -> tuple[Array, Array]:
    """Stiffness and mass of each cell, whose sides are vertical, shaped (columns, rows, 4, 4)."""
    width, sides = np.diff(x)[:, None, None], np.diff(below)[..., None]
    slopes = (np.diff(height)[:, None] - np.diff(below, axis=0))[..., None] / width
    stiffness, mass = np.zeros((2, len(x) - 1, sides.shape[1], 4, 4))
    for s, t in product(_QUADRATURE, repeat=2):
        thickness = (1 - s) * sides[:-1] + s * sides[1:]
        slope = (1 - t) * slopes[:, :-1] + t * slopes[:, 1:]
        shape = np.outer([1 - s, s], [1 - t, t]).ravel()
        down = np.outer([1 - s, s], [-1, 1]).ravel() / thickness
        across = np.outer([-1, 1], [1 - t, t]).ravel() / width + slope * down
        area = (width * thickness / 4)[..., None]
        stiffness += area * (
            across[..., None] * across[..., None, :] + down[..., None] * down[..., None, :]
        )
        mass += area * np.outer(shape, shape)
    return stiffness, mass
