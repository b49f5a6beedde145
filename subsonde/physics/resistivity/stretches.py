"""A long line as overlapping stretches, each on a mesh of its own.

A reading feels the detail only of the ground near its electrodes. Further off, columns are merged,
so the work and the Jacobian grow in proportion to the line's length. A short line is one stretch.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.physics.resistivity.line import LineForward
from subsonde.physics.resistivity.section import Section

# A stretch's own columns go on beyond its electrodes by this share of the longest spread. After
# them each merged column is this much wider than the one before.
_MARGIN, _GROWTH = 0.2, 1.5
# Shorter stretches than this many columns save nothing, and more readings take too much memory.
_FEWEST_COLUMNS, _MOST_READINGS = 48, 2500
# An electrode is remote beyond so many of the line's widest gaps from its end, or its whole length.
_REMOTE = 30


class Stretch(NamedTuple):
    """Some neighbouring readings, by their indices, and the section's columns that they feel."""

    readings: Array
    columns: slice

    def edges(self, section: Section) -> Array:
        """The indices of the edges that it keeps: all of its own, and ever fewer beyond."""
        columns = section.shape[1]
        away = np.cumsum(_GROWTH ** np.arange(1, math.log(columns + 1, _GROWTH) + 1)).astype(int)
        start, stop = self.columns.start, self.columns.stop
        return np.unique(np.r_[start - away, start : stop + 1, stop + away].clip(0, columns))

    def merged(self, section: Section) -> Section:
        """The section on those edges."""
        return Section(section.distance_edges[self.edges(section)], section.depth_edges)

    def cells(self, section: Section) -> Array:
        """The flat indices of the cells in its own columns."""
        return np.arange(math.prod(section.shape)).reshape(section.shape)[:, self.columns].ravel()


def with_remote_at_infinity(electrodes: Array) -> Array:
    """For a file that gives the remote electrodes' real places: up to two beyond either end."""
    places = np.unique(electrodes[np.isfinite(electrodes)])[2:-2]
    if len(places) < 4:
        return electrodes
    far = min(np.ptp(places), _REMOTE * np.diff(places).max())
    remote = (electrodes < places[0] - far) | (electrodes > places[-1] + far)
    both = remote.reshape(2, 2, -1).all(axis=1).any()
    return electrodes if both else np.where(remote, np.inf, electrodes)


def extents(electrodes: Array) -> tuple[Array, Array]:
    """Each reading's first and last electrode, of those that are not remote."""
    near = with_remote_at_infinity(electrodes)
    near = np.where(np.isfinite(near), near, np.nan)
    return np.nanmin(near, axis=0), np.nanmax(near, axis=0)


def divide(electrodes: Array, section: Section) -> list[Stretch]:
    """The stretches, in order along the line."""
    (first, last), edges = extents(electrodes), section.distance_edges
    spread, centres = float(np.max(last - first)), (first + last) / 2
    width = max(spread, _FEWEST_COLUMNS * float(np.median(np.diff(edges))))
    order, groups = np.argsort(centres, kind="stable"), []
    # No stretch crosses a break in the line.
    for piece in np.split(order, np.flatnonzero(np.diff(centres[order]) > width) + 1):
        count = max(
            int((np.ptp(centres[piece]) - spread) / width), -(-len(piece) // _MOST_READINGS)
        )
        groups += np.array_split(piece, min(count, len(piece)))
    if len(groups) == 1:
        return [Stretch(np.arange(len(centres)), slice(0, section.shape[1]))]
    margin, stretches = _MARGIN * spread, []
    for own in groups:
        ends = np.searchsorted(edges, [first[own].min() - margin, last[own].max() + margin])
        start, stop = max(ends[0] - 1, 0), min(ends[1] + 1, section.shape[1])
        stretches.append(Stretch(own, slice(int(min(start, stop - 1)), int(stop))))
    return stretches


class LongLine:
    """`LineForward` for one model at a time, by stretches. ``electrodes`` has rows A, B, M, N."""

    def __init__(
        self,
        electrodes: Array,
        section: Section,
        topography: Array | None = None,
        groups: Array | None = None,
        fineness: float = 4,
        water: tuple[float, float] | None = None,
    ) -> None:
        self.section, self.stretches = section, divide(electrodes, section)
        self.geometric_factor = np.empty(electrodes.shape[1])
        self._forwards = []
        for stretch in self.stretches:
            own = stretch.readings
            (a, b, m, n), labels = electrodes[:, own], 0 if groups is None else groups[own]
            cells = stretch.merged(section)
            forward = LineForward(a, b, m, n, cells, topography, labels, fineness, water)
            self.geometric_factor[own] = forward.geometric_factor
            self._forwards.append(forward)

    def __call__(self, resistivity: Array) -> Array:
        """Each reading's apparent resistivity."""
        out = np.empty(len(self.geometric_factor))
        for stretch, forward in zip(self.stretches, self._forwards, strict=True):
            out[stretch.readings] = forward(self._merged(stretch, resistivity))
        return out

    def jacobians(self, resistivity: Array) -> Iterator[Array]:
        """For each stretch, ∂ ln ρₐ / ∂ ln ρ shaped (its readings, its cells).

        The derivatives by all that lies beyond its first or last column are added to that column's.
        """
        for stretch, forward in zip(self.stretches, self._forwards, strict=True):
            slopes = forward.jacobian(self._merged(stretch, resistivity))[1]
            edges = stretch.edges(self.section)
            start, stop = np.searchsorted(edges, [stretch.columns.start, stretch.columns.stop])
            slopes[..., start] += slopes[..., :start].sum(axis=-1)
            slopes[..., stop - 1] += slopes[..., stop:].sum(axis=-1)
            by_cell = np.moveaxis(slopes[..., start:stop], 0, -1)
            yield by_cell.reshape(-1, len(slopes)).T
            del slopes, by_cell  # Before the next stretch needs as much.

    def _merged(self, stretch: Stretch, resistivity: Array) -> Array:
        edges = stretch.edges(self.section)
        return np.exp(np.add.reduceat(np.log(resistivity), edges[:-1], axis=1) / np.diff(edges))
