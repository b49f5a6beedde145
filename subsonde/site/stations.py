"""What a site needs of each survey, read from its ``result.json`` of any version."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.results.text import printable
from subsonde.surveys.places import Place

SOUNDING, LINE = "sounding", "resistivity-line"
# With a greater chance that the boundary is below the depth of investigation, it was not seen.
_UNSEEN = 0.5


class Entry(NamedTuple):
    """One survey of a site.

    Attributes
    ----------
    document
        Its ``result.json``, parsed.
    link
        The relative URL of its report, unquoted. The first part is its folder.
    """

    document: Mapping[str, Any]
    link: str | None


class Interval(NamedTuple):
    """A best value and percentiles in metres, each shaped (columns,), and NaN where unknown."""

    best: Array
    p05: Array
    p50: Array
    p95: Array

    @property
    def middle(self) -> Array:
        """The median, or the best value for a method without intervals."""
        return np.where(np.isfinite(self.p50), self.p50, self.best)


class Kind(NamedTuple):
    """Which boundary a survey found. Only boundaries of one kind may be joined.

    ``through`` is in ohm m, and is None unless the user named it.
    """

    sense: str
    through: float | None


@dataclass(frozen=True, eq=False)
class Station:
    """A survey as columns of ground: one for a sounding, many for a line.

    Attributes
    ----------
    places
        Each column's position, like a `Sounding.site`.
    distance, elevation
        Of each column, in metres. A line's distances are its own.
    below
        Each column's chance that the boundary is below ``reach``, its depth of investigation.
    target
        The range of resistivity whose ``thickness`` is given. An open end is None.
    """

    document: Mapping[str, Any]
    link: str | None
    places: tuple[Place, ...]
    distance: Array
    elevation: Array
    boundary: Interval
    kind: Kind | None
    below: Array
    reach: Array
    thickness: Interval
    target: tuple[float, float | None] | None

    @property
    def name(self) -> str:
        return printable(self.document["survey"])

    @property
    def file(self) -> str:
        return printable((self.document.get("provenance") or {}).get("file") or "")

    @property
    def problem(self) -> str:
        return self.document["problem"]

    @property
    def verdict(self) -> str:
        return self.document["verdict"]

    @property
    def chargeability_verdict(self) -> str | None:
        return (self.details.get("chargeability") or {}).get("verdict")

    @property
    def details(self) -> Mapping[str, Any]:
        return self.document.get("details") or {}

    @property
    def centre(self) -> int:
        """The column at the middle."""
        if len(self.places) == 1:
            return 0
        return int(np.argmin(np.abs(self.distance - self.distance[[0, -1]].mean())))

    @property
    def unseen(self) -> Array:
        """Which columns give only a least depth."""
        return (self.below > _UNSEEN) & np.isfinite(self.boundary.middle)

    @property
    def least_only(self) -> bool:
        """Whether most of the survey gives only a least depth."""
        return self.kind is not None and median(self.below) > _UNSEEN

    @property
    def least(self) -> Array:
        """The depth that the boundary lies below, in a column that does not see it."""
        return np.fmin(self.boundary.p05, self.reach)


def read(entry: Entry) -> Station:
    """The station of a result. What the result lacks is NaN or None."""
    document = entry.document
    details, model = document.get("details") or {}, document.get("model") or {}
    if document["problem"] == LINE:
        distance = numbers(document["coords"]["distance"])
        places, elevation = _along(details, distance), ground(details, distance)
    else:
        if document["problem"] != SOUNDING:
            details, model = {}, {}
        site = details.get("site") or {}
        places = (site,)
        distance, elevation = (numbers([site.get(key)]) for key in ("distance", "elevation"))

    def column(values: Any) -> Array:
        return np.broadcast_to(numbers(values), distance.shape)

    def interval(name: str) -> Interval:
        return Interval(*(column((model.get(name) or {}).get(key)) for key in Interval._fields))

    found, target = details.get("boundary") or {}, details.get("target")
    boundary = interval("boundary")
    return Station(
        document=document,
        link=entry.link,
        places=places,
        distance=distance,
        elevation=elevation,
        boundary=boundary,
        kind=_kind(found) if np.isfinite(boundary.middle).any() else None,
        below=column(found.get("chance_below_investigation")),
        reach=column(details.get("depth_of_investigation")),
        thickness=interval("target_thickness"),
        target=(target.get("low") or 0.0, target.get("high")) if target else None,
    )


def numbers(values: Any) -> Array:
    """JSON's numbers as an array, with NaN for null."""
    return np.array(values, dtype=float)


def median(values: Array) -> float:
    """That of the known values, or NaN."""
    known = values[np.isfinite(values)]
    if known.size < 2:
        return float(known[0]) if known.size else np.nan
    return float(np.median(known))


def ground(details: Mapping[str, Any], distance: Array) -> Array:
    """A line's elevation at these distances, or NaN if it has no topography."""
    if details.get("topography") is None:
        return np.full(distance.shape, np.nan)
    along, elevation = numbers(details["topography"])
    return np.interp(distance, along, elevation)


def _along(details: Mapping[str, Any], distance: Array) -> tuple[Place, ...]:
    if not (plan := details.get("plan")):
        return ({},) * len(distance)
    east, north = (np.interp(distance, plan["distance"], plan[k]) for k in ("easting", "northing"))
    return tuple(
        {"easting": e, "northing": n, "crs": plan.get("crs")}
        for e, n in zip(east.tolist(), north.tolist(), strict=True)
    )


def _kind(found: Mapping[str, Any]) -> Kind | None:
    named = any(character.isdigit() for character in str(found.get("asked")))
    sense = found.get("sense")
    return Kind(sense, found.get("through") if named else None) if sense else None
