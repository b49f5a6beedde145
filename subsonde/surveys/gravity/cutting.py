"""Cut a gravity profile from a map."""

from collections.abc import Sequence

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.surveys.gravity import coordinates
from subsonde.surveys.gravity.cut_samples import Samples, across_nodes, beside_stations
from subsonde.surveys.gravity.levels import above_lowest
from subsonde.surveys.gravity.stations import Stations, in_metres, merge, naming_source, on_nodes
from subsonde.surveys.profile import FEWEST_STATIONS, GravityProfile

_MOST_IN_GAPS = 1 / 3  # of the length from the first sample to the last


def to_profile(stations: Stations, line: Sequence[float], crs: str | None) -> GravityProfile:
    """The readings from (E1, N1), which is at distance zero, to (E2, N2)."""
    with naming_source(stations):
        return _to_profile(stations, np.reshape(line, (2, 2)), crs)


def _to_profile(given: Stations, ends: Array, crs: str | None) -> GravityProfile:
    stations, system = in_metres(given, crs)
    named = crs or given.crs
    degrees = given.degrees or bool(named and coordinates.parse(named).is_geographic)
    if degrees and (abs(ends) <= [360, 90]).all():
        ends = np.column_stack(coordinates.project(ends[:, 0], ends[:, 1], system)[:2])
    start, end = ends
    if not (length := float(np.hypot(*(end - start)))):
        raise InputError("the two ends of --line are the same point.")
    stations = merge(stations)[0]
    grid = on_nodes(stations, None)
    samples = across_nodes(grid, start, end) if grid else beside_stations(stations, start, end)
    _require_enough(samples, length, _extent(stations, given if degrees else None))
    warnings = [*stations.warnings, *_gap_warnings(samples, length)]
    notes = [*stations.notes, *(grid.notes if grid else ()), _describe(samples, start, end)]
    height, datum = np.full(samples.distance.size, stations.height), None
    if samples.elevation is not None:
        height, datum, note = above_lowest(samples.elevation)
        notes.append(note)
        if stations.height:
            warnings.append(
                f"The readings' height of {stations.height:.4g} m is not used: on a profile with "
                "elevations, the stations stand on the ground."
            )
    easting, northing = (start + np.outer(samples.distance / length, end - start)).T
    if system:
        warnings += coordinates.distortion_warnings(system, easting, northing)
    return GravityProfile(
        name=stations.name,
        source=stations.source,
        distance=samples.distance,
        observed=samples.observed,
        height=height,
        datum=datum,
        error=samples.error,
        easting=easting,
        northing=northing,
        crs=system.to_string() if system else None,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _extent(stations: Stations, in_degrees: Stations | None) -> str:
    def span(values: Array) -> str:
        return f"{values.min():z.8g} to {values.max():z.8g}"

    extent = f"The map covers easting {span(stations.x)} m and northing {span(stations.y)} m"
    if in_degrees:
        extent += f", or longitude {span(in_degrees.x)} and latitude {span(in_degrees.y)}"
    return f"{extent}."


def _require_enough(samples: Samples, length: float, extent: str) -> None:
    if (count := np.unique(samples.distance).size) >= FEWEST_STATIONS:
        return
    needs = f"a profile needs at least {FEWEST_STATIONS}"
    if length < FEWEST_STATIONS * samples.step:
        raise InputError(
            f"--line is too short: it is {length:.4g} m long, the readings are about "
            f"{samples.step:.3g} m apart, and {needs}. {extent}"
        )
    if not count:
        raise InputError(f"--line is off the map, or in a gap: it meets no reading. {extent}")
    raise InputError(
        f"--line meets only {count} of the map's readings, and {needs}. Lengthen it, or keep it "
        f"on the map and out of its gaps. {extent}"
    )


def _gap_warnings(samples: Samples, length: float) -> list[str]:
    """Where the line has no readings. Refuses one that is largely gaps."""
    distance, warnings = samples.distance, []
    steps = np.diff(distance)
    if (gaps := steps > samples.widest).any():
        at = int(steps.argmax())
        widest = f"from {distance[at]:z.6g} to {distance[at + 1]:z.6g} m along it"
        if (share := steps[gaps].sum() / np.ptp(distance)) > _MOST_IN_GAPS:
            raise InputError(
                f"{share:.0%} of --line runs through gaps in the map, the widest {widest}. "
                "Move or shorten it."
            )
        which = "a gap in the map," if gaps.sum() == 1 else f"{gaps.sum()} gaps, the widest"
        warnings.append(f"The line crosses {which} {widest}.")
    if max(distance[0], length - distance[-1]) > samples.widest:
        warnings.append(
            f"The line is {length:.6g} m long, and has readings only from {distance[0]:z.6g} to "
            f"{distance[-1]:z.6g} m along it."
        )
    return warnings


def _describe(samples: Samples, start: Array, end: Array) -> str:
    count, as_read = samples.as_read.size, int(samples.as_read.sum())
    return (
        f"A profile of {count} stations was cut from easting {start[0]:z.8g} m, northing "
        f"{start[1]:z.8g} m, at distance 0, to easting {end[0]:z.8g} m, northing {end[1]:z.8g} m. "
        f"Readings on the line: {as_read}. Interpolated from beside it: {count - as_read}."
    )
