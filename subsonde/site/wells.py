"""The site's wells, gathered from the surveys that were near them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.results.text import printable
from subsonde.site.stations import LINE, SOUNDING, Station
from subsonde.surveys.places import Frame

_ON_MAP = ("easting", "northing", "longitude", "latitude")


@dataclass(frozen=True, eq=False)
class Well:
    """A well as the nearest survey, ``station``, reports it. ``point`` is on the site's map."""

    record: Mapping[str, Any]
    station: Station
    point: Array

    @property
    def name(self) -> str:
        return printable(str(self.record.get("name") or "Well"))

    @property
    def depth(self) -> float:
        """Of the boundary in metres, or of the hole if that is not `reached`. It may be NaN."""
        return self.number("depth")

    @property
    def reached(self) -> bool:
        return self.record.get("reached") is not False

    @property
    def log(self) -> Sequence[Mapping[str, Any]]:
        return self.record.get("log") or ()

    def number(self, key: str) -> float:
        """One of the record's numbers, or of those in its ``left_out``. NaN if it has none."""
        value = self.record.get(key, (self.record.get("left_out") or {}).get(key))
        return np.nan if value is None else float(value)


def gather(points: Mapping[Station, Array], frame: Frame) -> tuple[Well, ...]:
    """Each well once. ``points`` has the place of each station's columns on ``frame``."""
    nearest: dict[tuple[Any, ...], tuple[Mapping[str, Any], Station]] = {}
    for station in points:
        if station.problem not in (SOUNDING, LINE):
            continue
        for record in station.details.get("wells") or ():
            key = _identity(record, station)
            if key not in nearest or _offset(record) < _offset(nearest[key][0]):
                nearest[key] = record, station
    return tuple(
        Well(record, station, _point(record, station, points[station], frame))
        for record, station in nearest.values()
    )


def _identity(record: Mapping[str, Any], station: Station) -> tuple[Any, ...]:
    """Two files may each have a BH1. A distance along a line is that line's alone."""
    place = tuple(record.get(key) for key in _ON_MAP)
    if any(value is not None for value in place):
        return record.get("name"), place
    own = station if station.problem == LINE else record.get("station")
    return record.get("name"), record.get("distance"), own


def _offset(record: Mapping[str, Any]) -> float:
    return np.inf if record.get("offset") is None else abs(record["offset"])


def _point(record: Mapping[str, Any], station: Station, columns: Array, frame: Frame) -> Array:
    on_line = station.problem == LINE
    if on_line and frame.along:
        return np.full(2, np.nan)
    (point,) = frame.locate([{"crs": station.places[0].get("crs"), **record}])
    if np.isfinite(point).all():
        return point
    if on_line and record.get("distance") is not None:
        return np.array([np.interp(record["distance"], station.distance, x) for x in columns.T])
    return columns[0] if not on_line and _offset(record) == 0 else point
