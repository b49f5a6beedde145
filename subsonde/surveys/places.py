"""Put stations and wells on one map, whichever way each one's position was given."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from subsonde.arrays import Array

DEGREES = "EPSG:4326"

Place = Mapping[str, Any]


class Frame(NamedTuple):
    """Positions in metres, shaped (places, 2), with NaN for a place that is not on this map.

    Attributes
    ----------
    crs
        Their coordinate system, if it is known.
    along
        Whether they are distances along one line, each beside a zero.
    """

    points: Array
    crs: str | None = None
    along: bool = False

    @property
    def known(self) -> Array:
        """Which places are on the map."""
        return np.isfinite(self.points[:, 0])

    def locate(self, places: Sequence[Place]) -> Array:
        """More places on the same map.

        An easting with no ``crs`` is taken to be in the map's, unless degrees say where it is.
        """
        return np.array([self._locate(place) for place in places], float).reshape(-1, 2)

    def _locate(self, place: Place) -> tuple[float, float]:
        if self.along:
            return (place["distance"], 0) if _has(place, "distance") else (np.nan, np.nan)
        own, projected = place.get("crs"), _has(place, "easting", "northing")
        if self.crs and _has(place, "longitude", "latitude") and not (own and projected):
            return _moved((place["longitude"], place["latitude"]), DEGREES, self.crs)
        if projected:
            point = place["easting"], place["northing"]
            return _moved(point, own, self.crs) if own and self.crs and own != self.crs else point
        return np.nan, np.nan


def frame(places: Sequence[Place]) -> Frame:
    """The map that holds most of these places, each of which is like a `Sounding.site`."""
    systems = Counter(p["crs"] for p in places if p.get("crs") and _has(p, "easting", "northing"))
    angular = [p for p in places if _has(p, "longitude", "latitude")]
    maps = [Frame(np.empty((0, 2)), systems.most_common(1)[0][0] if systems else None)]
    if angular and not systems:
        # Bare eastings are in some other system than this one, for all that is known.
        bare = [{name: p.get(name) for name in ("longitude", "latitude")} for p in places]
        zone = Frame(np.empty((0, 2)), _utm_zone(angular[len(angular) // 2]))
        filled = [zone._replace(points=zone.locate(bare))]
    else:
        filled = []
    maps.append(Frame(np.empty((0, 2)), along=True))
    on_map, along = (one._replace(points=one.locate(places)) for one in maps)
    return max([on_map, *filled, along], key=lambda one: one.known.sum())


def traverses(files: Sequence[str], distances: Sequence[float]) -> list[list[int]]:
    """The indices on each traverse, of stations that have a file and a distance and no more.

    Files of several stations whose distances overlap are each a traverse of their own.
    """
    rows: dict[str, list[int]] = {}
    for index, file in enumerate(files):
        rows.setdefault(file, []).append(index)
    spans = sorted(sorted(distances[i] for i in row) for row in rows.values() if len(row) > 1)
    apart = any(later[0] < earlier[-1] for earlier, later in pairwise(spans))
    return list(rows.values()) if apart else [list(range(len(files)))]


def degrees(place: Place) -> dict[str, float]:
    """A place's ``longitude`` and ``latitude``, or nothing if they cannot be known."""
    if _has(place, "longitude", "latitude"):
        point = place["longitude"], place["latitude"]
    elif place.get("crs") and _has(place, "easting", "northing"):
        point = _moved((place["easting"], place["northing"]), place["crs"], DEGREES)
    else:
        return {}
    return {"longitude": point[0], "latitude": point[1]} if np.isfinite(point).all() else {}


def separation(first: Place, second: Place) -> float | None:
    """Metres between two places, or None if they share no kind of position."""
    if _has(second, "longitude", "latitude") or second.get("crs"):
        one, other = degrees(first), degrees(second)
        if one and other:
            from pyproj import Geod

            ends = one["longitude"], one["latitude"], other["longitude"], other["latitude"]
            metres = Geod(ellps="WGS84").inv(*ends)[2]
            return round(metres, 3) if np.isfinite(metres) else None
    for names in (("easting", "northing"), ("distance",)):
        if _has(first, *names) and _has(second, *names):
            return math.hypot(*(first[name] - second[name] for name in names))
    return None


def _has(place: Place, *names: str) -> bool:
    return all(place.get(name) is not None for name in names)


def _utm_zone(place: Place) -> str:
    zone = int((place["longitude"] + 180) % 360 // 6) + 1
    return f"EPSG:{(32600 if place['latitude'] >= 0 else 32700) + zone}"


def _moved(point: tuple[float, float], source: str, target: str) -> tuple[float, float]:
    moved = _transformer(source, target).transform(*point)
    return moved if np.isfinite(moved).all() else (np.nan, np.nan)


@cache
def _transformer(source: str, target: str) -> Any:
    from pyproj import Transformer

    return Transformer.from_crs(source, target, always_xy=True)
