"""The surveys and wells of a site, on one map."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from subsonde.arrays import Array
from subsonde.results.text import printable
from subsonde.site.ranking import Ranking, rank
from subsonde.site.stations import Entry, Kind, Station, read
from subsonde.site.wells import Well, gather
from subsonde.surveys.places import Frame, frame, traverses

# A survey this many times as far out as all the nearer ones would shrink them to an eighth of
# the map. It is taken for a slip if it is also a kilometre out, and among the outer third.
_STRAY_RATIO, _STRAY_METRES, _CORE = 8.0, 1000.0, 2 / 3


@dataclass(frozen=True, eq=False)
class Site:
    """Everything that the site's files share.

    Attributes
    ----------
    failures
        The name and cause of each survey that has no result.
    points
        Each station's columns on ``frame``, shaped (columns, 2). NaN if it is not on that map.
    placed, strays
        The stations that are drawn, and those that are too far from the others.
    kind
        The commonest kind of boundary, which is the one mapped.
    """

    title: str
    stations: tuple[Station, ...]
    failures: tuple[tuple[str, str], ...]
    frame: Frame
    points: Mapping[Station, Array]
    placed: tuple[Station, ...]
    strays: tuple[Station, ...]
    kind: Kind | None
    wells: tuple[Well, ...]
    ranking: Ranking

    def shapes(self, station: Station) -> bool:
        """Whether the station's boundary may be joined to its neighbours'."""
        return self.kind is not None and station.kind == self.kind and station.verdict != "poor"

    def centre(self, station: Station) -> Array:
        """A sounding's place on the map, or a line's middle."""
        return self.points[station][station.centre]

    @property
    def placed_wells(self) -> list[Well]:
        """The wells that are drawn on the map."""
        placed = set(self.placed)
        return [w for w in self.wells if w.station in placed and np.isfinite(w.point).all()]

    def rows_by_file(self) -> list[list[Station]]:
        """The `traverses` of a site that has only distances. None for a site on a map."""
        if not self.frame.along:
            return []
        placed = self.placed
        rows = traverses([s.file for s in placed], [s.distance[0] for s in placed])
        return [[placed[index] for index in row] for row in rows]


def assemble(entries: Sequence[Entry], title: str, failures: Sequence[tuple[str, str]]) -> Site:
    """Read the results, and place and rank them."""
    stations = tuple(map(read, entries))
    chart = frame([station.places[station.centre] for station in stations])
    points = {station: chart.locate(station.places) for station in stations}
    known = {station: xy for station, xy in points.items() if np.isfinite(xy).all()}
    strays = _strays(known)
    kinds = Counter(s.kind for s in stations if s.kind and s.verdict != "poor")
    kinds = kinds or Counter(s.kind for s in stations if s.kind)
    kind = kinds.most_common(1)[0][0] if kinds else None
    return Site(
        title=printable(title),
        stations=stations,
        failures=tuple((printable(name), printable(cause)) for name, cause in failures),
        frame=chart,
        points=points,
        placed=tuple(station for station in known if station not in strays),
        strays=strays,
        kind=kind,
        wells=gather(points, chart),
        ranking=rank(stations, kind),
    )


def _strays(points: Mapping[Station, Array]) -> tuple[Station, ...]:
    if len(points) < 3:
        return ()
    middle = np.median([xy[station.centre] for station, xy in points.items()], axis=0)
    ranges = {station: np.hypot(*(xy - middle).T) for station, xy in points.items()}
    outwards = sorted(ranges, key=lambda station: ranges[station].min())
    radius = 0.0
    for count, station in enumerate(outwards):
        far = ranges[station].min() > max(_STRAY_RATIO * radius, _STRAY_METRES)
        if far and radius > 0 and count >= _CORE * len(outwards):
            return tuple(outwards[count:])
        radius = max(radius, ranges[station].max())
    return ()
