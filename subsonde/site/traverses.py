"""Which soundings to draw together: the rows that they form, or else cuts through them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from subsonde.arrays import Array
from subsonde.site import geometry
from subsonde.site.layout import Site
from subsonde.site.stations import SOUNDING, Station
from subsonde.site.wells import Well

# More would make a page that nobody reads, and columns too thin to see.
_MOST_SECTIONS, _MOST_COLUMNS = 10, 40
# A row has at least this many places, none further from it or from the next than these spacings.
_FEWEST, _ASIDE, _GAP = 4, 0.3, 3.5
# Scattered stations fall into short rows by chance. Real rows hold this share of the places.
_IN_ROWS = 0.8
# Up to this many scattered soundings share one section. Of more, a cut takes those within
# so many spacings, which is about one from each row that it crosses.
_FEW, _CORRIDOR = 12, 0.6


class Traverse(NamedTuple):
    """Soundings in order along a section.

    Attributes
    ----------
    distance
        Of each along the section in metres, or None if they have no positions.
    ends
        The section's ends on the site's frame, shaped (2, 2).
    aside
        How far the furthest is from the section, in metres.
    """

    label: str
    stations: tuple[Station, ...]
    distance: Array | None = None
    ends: Array | None = None
    aside: float = 0.0

    @property
    def places(self) -> Array:
        """Where to draw each: at its distance, or else at its number."""
        return np.arange(float(len(self.stations))) if self.distance is None else self.distance


class Beside(NamedTuple):
    """A well's place along a section, as in `Traverse.places`, and how far off it in metres."""

    along: float
    aside: float


def find(site: Site) -> list[Traverse]:
    """The sections through the placed soundings, then strips of the others in file order."""
    placed = [station for station in site.placed if station.problem == SOUNDING]
    if site.frame.along:
        groups = [(row, np.array([1.0, 0])) for row in site.rows_by_file()]
    elif placed and geometry.spacing(points := np.array([site.centre(s) for s in placed])):
        groups = [([placed[i] for i in members], way) for members, way in _groups(points)]
    else:
        groups, placed = [], []
    pieces = [piece for stations, way in groups for piece in _pieces(site, stations, way)]
    sections = [
        piece._replace(label=label)
        for label, piece in zip(ascii_uppercase, _some(pieces), strict=False)
    ]
    drawn = set(placed)
    others = [s for s in site.stations if s.problem == SOUNDING and s not in drawn]
    strips = [tuple(others[i : i + _MOST_COLUMNS]) for i in range(0, len(others), _MOST_COLUMNS)]
    return sections + [Traverse("", strip) for strip in strips[:_MOST_SECTIONS]]


def wells_beside(site: Site, traverses: Sequence[Traverse]) -> list[dict[Well, Beside]]:
    """For each section, the wells whose nearest survey is on it, or that are as near as those.

    A well among the soundings that is near no section goes on the nearest one.
    """
    found: list[dict[Well, Beside]] = [{} for _ in traverses]
    for well in site.wells:
        options = {i: at for i, one in enumerate(traverses) if (at := _beside(site, one, well))}
        near = [
            i
            for i, at in options.items()
            if well.station in traverses[i].stations or at.aside <= traverses[i].aside
        ]
        if options and not near and well.station.problem == SOUNDING:
            near = [min(options, key=lambda i: options[i].aside)]
        for i in near:
            found[i][well] = options[i]
    return found


def _beside(site: Site, traverse: Traverse, well: Well) -> Beside | None:
    x, home = traverse.places, well.station in traverse.stations
    if traverse.ends is None or not np.isfinite(well.point).all() or not np.ptp(x):
        shift = 0.5 * (traverse.ends is None)
        return Beside(x[traverse.stations.index(well.station)] + shift, 0) if home else None
    way = np.diff(traverse.ends, axis=0)[0] / np.ptp(x)
    along, across = np.array([way, [-way[1], way[0]]]) @ (well.point - traverse.ends[0])
    within = 0 <= along <= np.ptp(x) and not site.frame.along
    return Beside(x[0] + along, abs(across)) if home or within else None


def _some(pieces: list[Traverse]) -> list[Traverse]:
    kept = np.linspace(0, len(pieces) - 1, min(len(pieces), _MOST_SECTIONS))
    return [pieces[round(i)] for i in kept]


def _pieces(site: Site, stations: Sequence[Station], way: Array) -> Iterator[Traverse]:
    points = np.array([site.centre(station) for station in stations])
    along, normal = points @ way, np.array([-way[1], way[0]])
    for part in np.array_split(np.argsort(along, kind="stable"), -(-len(along) // _MOST_COLUMNS)):
        across = points[part] @ normal
        ends = np.outer(along[part[[0, -1]]], way) + across.mean() * normal
        distance = along[part] - (0 if site.frame.along else along.min())
        aside = float(np.abs(across - across.mean()).max())
        yield Traverse("", tuple(stations[i] for i in part), distance, ends, aside)


def _groups(points: Array) -> list[tuple[Array, Array]]:
    """Each section's members, and its direction."""
    long, short = geometry.axes(points)
    if geometry.narrow(points):
        return [(np.arange(len(points)), long)]
    places, home = np.unique(points, axis=0, return_inverse=True)
    spacing = geometry.spacing(places)
    if rows := _rows(places, spacing):
        sideways = geometry.axes(places[rows[0]])[1]
        sideways *= np.sign(sideways[np.argmax(np.abs(sideways))])
        rows.sort(key=lambda row: places[row].mean(axis=0) @ sideways)
        return [(np.flatnonzero(np.isin(home, r)), geometry.axes(places[r])[0]) for r in rows]
    if len(places) <= _FEW:
        return [(np.arange(len(points)), long)]
    # The side of the square that each has to itself, had they filled their bounding box.
    spacing = max(
        spacing, np.sqrt(np.ptp(places @ np.c_[long, short], axis=0).prod() / len(places))
    )
    shares = (0.2, 0.5, 0.8) if len(places) > 3 * _FEW else (0.5,)
    cuts = [*((long, short, share) for share in shares), (short, long, 0.5)]
    found = []
    for way, normal, share in cuts:
        across = points @ normal
        aside = np.abs(across - np.quantile(across, share, method="nearest"))
        near = np.argsort(aside)[: min(np.sum(aside <= _CORRIDOR * spacing), _MOST_COLUMNS)]
        if len(near) > 2:
            found.append((np.sort(near), way * np.sign(way[np.argmax(np.abs(way))])))
    return found or [(np.arange(len(points)), long)]


def _rows(places: Array, spacing: float) -> list[Array]:
    """Straight rows, taken in turn by how many new places they hold. None if they hold too few."""
    if len(places) < _FEWEST:
        return []
    candidates: list[Array] = []
    within: list[set[int]] = [set() for _ in places]
    for first, neighbours in enumerate(KDTree(places).query(places, k=3)[1]):
        for second in neighbours[1:]:
            if within[first] & within[second]:
                continue
            if len(row := _row(places, first, second, spacing)) >= _FEWEST:
                for member in row:
                    within[member].add(len(candidates))
                candidates.append(row)
    free, rows = np.ones(len(places), bool), []
    # On a square grid, a row of fewer than half its side is more likely chance than design.
    fewest = max(_FEWEST - 1, np.sqrt(len(places)) / 2)
    while candidates and free[row := max(candidates, key=lambda r: free[r].sum())].sum() >= fewest:
        free[row] = False
        rows.append(row)
    return rows if 1 - free.mean() >= _IN_ROWS else []


def _row(places: Array, first: int, second: int, spacing: float) -> Array:
    """The unbroken run of places on the line through these two, refitted as it grows."""
    row = np.array([first, second])
    step = max(spacing, float(np.hypot(*(places[first] - places[second]))))
    for _ in range(4):
        along, across = geometry.axes(places[row]) @ (places - places[row].mean(axis=0)).T
        near = np.union1d(np.flatnonzero(np.abs(across) <= _ASIDE * spacing), [first])
        near = near[np.argsort(along[near])]
        runs = np.split(near, np.flatnonzero(np.diff(along[near]) > _GAP * step) + 1)
        row = next(run for run in runs if first in run)
    return row
