"""Where a line lies on the map. A plan has three rows: distance, easting and northing."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.surveys.gravity import coordinates
from subsonde.surveys.line import ResistivityLine

_HANDHELD_GPS = 10.0  # m
_BEND = 0.2  # of the distance between two parts of a line


def plan_of(distance: Array, east: Array, north: Array) -> Array | None:
    """Each place once, in order. None where y is zero throughout, as in files that have no map."""
    known = np.isfinite(distance) & np.isfinite(east) & np.isfinite(north)
    places, which = np.unique(distance[known].round(6), return_inverse=True)
    if places.size < 2 or not north[known].any():
        return None
    means = [np.bincount(which, axis[known]) / np.bincount(which) for axis in (east, north)]
    return np.array([places, *means])


def on_map(plan: Array, distance: Array) -> Array:
    """Easting and northing at these distances. Past its ends the line keeps its mean bearing."""
    along = plan[0] - plan[0].mean()
    beyond = np.where(
        np.isfinite(distance), distance - np.clip(distance, *plan[0, [0, -1]]), np.nan
    )
    slopes = (plan[1:] - plan[1:].mean(axis=1, keepdims=True)) @ along / (along @ along)
    return np.array(
        [
            np.interp(distance, plan[0], axis) + slope * beyond
            for axis, slope in zip(plan[1:], slopes, strict=True)
        ]
    )


def joined_plan(lines: Sequence[ResistivityLine]) -> tuple[Array | None, str | None]:
    """The first plan and its coordinate system, continued by those that are on the same map."""
    placed = [(line.plan, line.crs) for line in lines if line.plan is not None]
    if not placed:
        return None, None
    first, crs = placed[0]
    same = []
    for plan, _ in placed:
        apart = np.hypot(*(plan[1:] - on_map(first, plan[0]))).max()
        if apart < _HANDHELD_GPS + _BEND * np.ptp([*first[0], *plan[0]]):
            same.append(plan)
    return plan_of(*np.hstack(same)), crs


def in_system(line: ResistivityLine, crs: str | None) -> ResistivityLine:
    """Heed the option ``crs``: it names the plan's system, or is the one to bring the plan to."""
    try:
        own, wanted = (coordinates.parse(name) if name else None for name in (line.crs, crs))
        if wanted is None:
            return line
        if line.plan is None or not wanted.is_projected:
            cause = "with no easting and northing" if line.plan is None else "that is in metres"
            warning = f"The option crs has no effect on a resistivity line {cause}."
            return replace(line, warnings=(*line.warnings, warning))
        plan = line.plan
        if own is not None:
            import pyproj

            degrees = pyproj.Transformer.from_crs(own, wanted.geodetic_crs, always_xy=True)
            longitude, latitude = degrees.transform(plan[1], plan[2])
            plan = np.array([plan[0], *coordinates.project(longitude, latitude, wanted)[:2]])
    except InputError as error:
        raise InputError(f"{line.source}: {error}") from None
    return replace(line, plan=plan, crs=wanted.to_string())
