"""Put stations and wells on one map, whichever way each one's position was given."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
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
        """More places on the same map. An easting with no ``crs`` is taken to be in the map's."""
        return np.array([self._locate(place) for place in places], float).reshape(-1, 2)

    def _locate(self, place: Place) -> tuple[float, float]:
        if self.along:
            return (place["distance"], 0) if _has(place, "distance") else (np.nan, np.nan)
        if _has(place, "easting", "northing"):
            point, own = (place["easting"], place["northing"]), place.get("crs")
            return _moved(point, own, self.crs) if own and self.crs and own != self.crs else point
        if self.crs and _has(place, "longitude", "latitude"):
            return _moved((place["longitude"], place["latitude"]), DEGREES, self.crs)
        return np.nan, np.nan


def frame(places: Sequence[Place]) -> Frame:
    """The map that holds most of these places, each of which is like a `Sounding.site`."""
    systems = Counter(p["crs"] for p in places if p.get("crs") and _has(p, "easting", "northing"))
    degrees = [p for p in places if _has(p, "longitude", "latitude")]
    maps = [Frame(np.empty((0, 2)), systems.most_common(1)[0][0] if systems else None)]
    if degrees and not systems:
        # Bare eastings are in some other system than this one, for all that is known.
        bare = [{name: p.get(name) for name in ("longitude", "latitude")} for p in places]
        zone = Frame(np.empty((0, 2)), _utm_zone(degrees[len(degrees) // 2]))
        filled = [zone._replace(points=zone.locate(bare))]
    else:
        filled = []
    maps.append(Frame(np.empty((0, 2)), along=True))
    on_map, along = (one._replace(points=one.locate(places)) for one in maps)
    return max([on_map, *filled, along], key=lambda one: one.known.sum())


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
