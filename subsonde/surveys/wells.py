"""A well and its log, and its place and depth on a gravity survey."""

import re
from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from subsonde.checked import Checked
from subsonde.errors import InputError
from subsonde.surveys.grid import GravityGrid
from subsonde.surveys.lithology import logged_depth
from subsonde.surveys.profile import GravityProfile

# How far a well may be to the side of a profile, in lengths of the profile.
_ASIDE_WARNED, _ASIDE_REFUSED = 0.05, 1.0
# Ground that is interpolated between stations may be this far off: in m, or of the relief if more.
_GROUND_ERROR, _RELIEF_SHARE = 5.0, 0.1


class Bed(Checked):
    """One interval of a log, in metres below the ground. A single sample has no thickness.

    It has a ``resistivity`` in ohm m, a ``lithology`` in the logger's own words, or both.
    """

    top: float = Field(ge=0)
    base: float = Field(ge=0)
    resistivity: float | None = Field(None, gt=0)
    lithology: str = ""

    @model_validator(mode="after")
    def _is_an_interval(self) -> Self:
        if self.base < self.top:
            raise ValueError("a bed's base cannot be above its top")
        if self.resistivity is None and not self.lithology.strip():
            raise ValueError("a bed needs a resistivity or a lithology")
        return self


class Well(Checked):
    """What a borehole or an outcrop says of the ground, placed as the survey's stations are.

    Attributes
    ----------
    depth
        Of the basement, or of the boundary that a resistivity survey seeks, in metres below the
        ground.
    elevation
        Of the basement, in metres on the datum of the survey's elevations. It gives the depth
        where none is stated.
    reached
        False if the hole ended above the basement, so that ``depth`` is a least depth.
    error
        The depth's standard error, in metres.
    distance, easting, northing, longitude, latitude
        Its place: in metres along a profile or on the survey's map, or in degrees on WGS 84.
    station
        The name of the sounding at which it was drilled, or of the line on which its ``distance``
        was measured.
    log
        Its beds or samples, which are put in order from the top.
    water_table
        True if ``depth`` is the water table's.
    note
        What had to be assumed to read it from its file.
    """

    depth: float | None = Field(None, ge=0)
    error: float | None = Field(None, gt=0)
    name: str = ""
    distance: float | None = None
    easting: float | None = None
    northing: float | None = None
    longitude: float | None = None
    latitude: float | None = None
    elevation: float | None = None
    reached: bool = True
    station: str = ""
    log: tuple[Bed, ...] = ()
    water_table: bool = False
    note: str = ""

    @field_validator("log")
    @classmethod
    def _from_the_top(cls, log: tuple[Bed, ...]) -> tuple[Bed, ...]:
        return tuple(sorted(log, key=lambda bed: (bed.top, bed.base)))

    @model_validator(mode="after")
    def _has_a_level(self) -> Self:
        if self.depth is None and self.elevation is None and not self.log:
            raise ValueError("a well needs a depth, the bedrock's elevation or a log")
        return self


def name_key(name: str) -> str:
    """``VES 1``, ``ves_1`` and ``VES-1`` are one name, but ``1-1`` and ``11`` are two."""
    return re.sub(r"\s|(?<!\d)[-_]|[-_](?!\d)", "", name).casefold()


def reading_notes(wells: Sequence[Well]) -> list[str]:
    """What was assumed in reading these wells, each thing once."""
    return list(dict.fromkeys(well.note for well in wells if well.note))


def on_profile(
    wells: Sequence[Well], survey: GravityProfile
) -> tuple[tuple[Well, ...], tuple[str, ...]]:
    """The wells, each with a ``distance`` and a ``depth``, and warnings.

    A well may lie beyond the ends, where the ground is taken to be level with the last station.

    Raises
    ------
    InputError
        If a well cannot be placed, is far from the line, or has its bedrock above the ground.
    """
    order = np.argsort(survey.distance)
    placed: list[Well] = []
    warnings = reading_notes(wells)
    for number, well in enumerate(wells, 1):
        name = str(well.name or number)
        well = _for_gravity(well, name)
        distance = _along(well, name, survey, warnings) if well.distance is None else well.distance
        ground = None
        if survey.datum is not None:
            height = np.interp(distance, survey.distance[order], survey.height[order])
            ground = survey.datum + float(height)
        depth = depth_below(well, name, ground, float(np.ptp(survey.height)), warnings)
        placed.append(well.model_copy(update={"distance": distance, "depth": depth}))
    return tuple(placed), tuple(warnings)


def on_grid(wells: Sequence[Well], survey: GravityGrid) -> tuple[tuple[Well, ...], tuple[str, ...]]:
    """The wells, each with an ``easting``, a ``northing`` and a ``depth``, and warnings.

    A well may lie beyond the edges, where the ground is taken to be level with the nearest cell.

    Raises
    ------
    InputError
        If a well cannot be placed, or has its bedrock above the ground.
    """
    placed: list[Well] = []
    warnings = reading_notes(wells)
    for number, well in enumerate(wells, 1):
        name = str(well.name or number)
        well = _for_gravity(well, name)
        if (place := _on_map(well, name, survey.crs)) is None:
            raise InputError(f"well {name} needs easting and northing, or longitude and latitude")
        east, north = place
        ground, relief = None, 0.0
        if survey.elevation is not None and well.elevation is not None:
            column = [np.interp(east, survey.easting, row) for row in survey.elevation]
            ground = float(np.interp(north, survey.northing, column))
            relief = float(np.ptp(survey.elevation))
        depth = depth_below(well, name, ground, relief, warnings)
        placed.append(well.model_copy(update={"easting": east, "northing": north, "depth": depth}))
    return tuple(placed), tuple(warnings)


def _for_gravity(well: Well, name: str) -> Well:
    """A well with no log. If nothing else gives the basement, the log's rockhead does."""
    if well.distance is None and well.easting is None and well.longitude is None:
        raise InputError(
            f"well {name} has no position. For a gravity survey, it needs its distance along the "
            "profile, or easting and northing, or longitude and latitude"
        )
    if well.water_table and logged_depth(well.log) is None:
        raise InputError(
            f"well {name} gives the water table, and gravity needs the basement. Give it a "
            "'depth to bedrock'"
        )
    update: dict[str, object] = {"log": ()}
    if well.water_table or (well.depth is None and well.elevation is None):
        if (found := logged_depth(well.log)) is None:
            described = any(bed.lithology for bed in well.log)
            has = "no known rock or sediment in its log" if described else "only a resistivity log"
            raise InputError(
                f"well {name} has {has}, which does not say where the basement is. Give it a "
                "'depth to bedrock', or remove it"
            )
        update |= {"depth": found[0], "reached": found[1], "water_table": False}
    return well.model_copy(update=update)


def _on_map(well: Well, name: str, crs: str | None) -> tuple[float, float] | None:
    """Easting and northing in the survey's system, if the well has a map position."""
    if well.easting is not None and well.northing is not None:
        return well.easting, well.northing
    if well.longitude is None or well.latitude is None:
        return None
    if crs is None:
        raise InputError(f"well {name} is placed in degrees: name the survey's system with --crs")
    from pyproj import Transformer

    project = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    east, north = project(well.longitude, well.latitude)
    if not np.isfinite([east, north]).all():
        raise InputError(f"well {name} lies outside the survey's system: check its position")
    return east, north


def _along(well: Well, name: str, survey: GravityProfile, warnings: list[str]) -> float:
    """The distance of a well that has a map position."""
    if survey.easting is None or survey.northing is None:
        raise InputError(
            f"well {name} needs its distance along the profile, since the stations have no "
            "easting and northing"
        )
    if (place := _on_map(well, name, survey.crs)) is None:
        raise InputError(
            f"well {name} needs its distance along the profile, or easting and northing, or "
            "longitude and latitude"
        )
    stations = np.column_stack([survey.easting, survey.northing])
    direction = (survey.distance - survey.distance.mean()) @ (stations - stations.mean(axis=0))
    if not direction.any():
        raise InputError(f"well {name} needs its distance, since the stations share one position")
    east, north = direction / np.hypot(*direction)
    # From the nearest station, so that distances measured along a winding road hold too.
    nearest = np.hypot(*(stations - place).T).argmin()
    offset, length = place - stations[nearest], float(np.ptp(survey.distance))
    aside = abs(offset @ [-north, east])
    where = f"{name} is {aside:,.0f} m to the side of the profile, which is {length:,.0f} m long"
    if aside > _ASIDE_REFUSED * length:
        raise InputError(f"well {where}. Check its coordinates and their system, or remove it")
    if aside > _ASIDE_WARNED * length:
        warnings.append(f"Well {where}. The basement may lie at another depth under the line.")
    # To the millimetre, so that rounding does not put a well at the last station beyond it.
    return round(float(survey.distance[nearest] + offset @ [east, north]), 3)


def depth_below(
    well: Well, name: str, ground: float | None, relief: float, warnings: list[str]
) -> float:
    """As stated, or else from the bedrock's elevation and that of the survey's ``ground``."""
    room = max(_GROUND_ERROR, _RELIEF_SHARE * relief, 2 * (well.error or 0))
    if well.depth is not None:
        if ground is not None and well.elevation is not None:
            collar = well.elevation + well.depth
            if abs(collar - ground) > room:
                warnings.append(
                    f"Well {name} starts at an elevation of {collar:.1f} m, where the survey's "
                    f"ground is at {ground:.1f} m. Its own depth, {well.depth:.1f} m, is used."
                )
        return well.depth
    assert well.elevation is not None
    if ground is None:
        raise InputError(
            f"well {name} gives the bedrock's elevation, and the survey has no ground elevations. "
            "Give the survey a column headed 'elevation', or the well its depth or its collar's "
            "elevation"
        )
    if (above := well.elevation - ground) > 0:
        where = (
            f"{name} has its bedrock at {well.elevation:g} m, which is {above:.1f} m above the "
            "survey's ground"
        )
        if above > room:
            raise InputError(f"well {where}. Check that both have the same unit and datum")
        warnings.append(f"Well {where}. Its depth is taken as 0.")
    return max(0.0, -above)
