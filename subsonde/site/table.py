"""``site.csv``: a row for each survey."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.results import spreadsheets
from subsonde.results.record import Table
from subsonde.results.text import printable
from subsonde.site.layout import Site
from subsonde.site.stations import Interval, Station, median
from subsonde.surveys.places import DEGREES

Row = dict[str, Any]

FAILED = "failed"
# Scripts rely on these names. Add new ones at the end, and change none.
COLUMNS: dict[str, type] = {
    **dict.fromkeys(("survey", "file", "folder", "problem", "verdict"), str),
    **dict.fromkeys(("rms", "easting", "northing"), float),
    "crs": str,
    **dict.fromkeys(("longitude", "latitude", "distance", "elevation"), float),
    **{f"boundary_{key}": float for key in (*Interval._fields, "elevation")},
    "sense": str,
    **dict.fromkeys(("through", "chance_below_investigation", "depth_of_investigation"), float),
    **dict.fromkeys(("target_low", "target_high"), float),
    **{f"target_thickness_{key}": float for key in Interval._fields},
    "rank": int,
    "reasons": str,
}
_CHARGEABILITY = "chargeability_verdict"


def columns(surveys: list[Row]) -> dict[str, type]:
    """`COLUMNS`, and last the chargeability's verdict if any of the rows has one."""
    some = any(row.get(_CHARGEABILITY) for row in surveys)
    return COLUMNS | ({_CHARGEABILITY: str} if some else {})


def rows(site: Site) -> list[Row]:
    """The surveys in the order given, then the failures. A missing key is an unknown value."""
    failed = [{"survey": name, "verdict": FAILED, "reasons": why} for name, why in site.failures]
    return [*(_row(site, station) for station in site.stations), *failed]


def to_csv(surveys: list[Row]) -> bytes:
    """The contents of ``site.csv``."""
    names = tuple(columns(surveys))
    cells = tuple(tuple(row.get(name) for name in names) for row in surveys)
    return spreadsheets.to_csv(Table("Site", names, cells))


def measures(station: Station) -> Iterator[tuple[str, Array]]:
    """The quantities that have a value in each column, under their headers."""
    yield from ((f"boundary_{key}", x) for key, x in station.boundary._asdict().items())
    yield "boundary_elevation", station.elevation - station.boundary.middle
    yield "chance_below_investigation", station.below
    yield "depth_of_investigation", station.reach
    yield from ((f"target_thickness_{key}", x) for key, x in station.thickness._asdict().items())


def position(site: Site, point: Array) -> Row:
    """A point of the site's map, in the columns that say where it is."""
    if not np.isfinite(point).all():
        return {}
    if site.frame.along:
        return {"distance": float(point[0])}
    return _with_degrees(
        {"easting": float(point[0]), "northing": float(point[1]), "crs": site.frame.crs}
    )


def _row(site: Site, station: Station) -> Row:
    given = {k: v for k, v in station.places[station.centre].items() if v is not None}
    place = _with_degrees(given) if "easting" in given else position(site, site.centre(station))
    low, high = station.target or (None, None)
    return {
        **place,
        **given,
        "survey": station.name,
        "file": station.file,
        "folder": printable(station.link.split("/")[0]) if station.link else None,
        "problem": station.problem,
        "verdict": station.verdict,
        "rms": (station.document.get("fit") or {}).get("rms"),
        "distance": float(station.distance[station.centre]),
        "elevation": float(station.elevation[station.centre]),
        **{name: median(values) for name, values in measures(station)},
        "sense": station.kind and station.kind.sense,
        "through": station.kind and station.details["boundary"].get("through"),
        "target_low": low,
        "target_high": high,
        "rank": site.ranking.ranks.get(station),
        "reasons": printable(" ".join(station.document.get("reasons") or ())),
        _CHARGEABILITY: station.chargeability_verdict,
    }


def _with_degrees(place: Row) -> Row:
    if not place.get("crs") or "northing" not in place:
        return place
    degrees = _to_degrees(place["crs"])(place["easting"], place["northing"])
    return dict(zip(("longitude", "latitude"), degrees, strict=True)) | place


@cache
def _to_degrees(crs: str) -> Any:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(crs, DEGREES, always_xy=True).transform
    except ProjError:  # A local grid has no place on the globe.
        return lambda *_: (np.nan, np.nan)
