"""Lay a line along the ground that a list of points describes."""

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.surveys.gravity.levels import LAND
from subsonde.surveys.lines.assembly import Readings
from subsonde.surveys.lines.geometry import (
    drape,
    flat_factor,
    ground_points,
    naming,
    tape_distances,
)
from subsonde.surveys.lines.marks import by_number, in_order, in_turn, nearest, on_tape
from subsonde.surveys.lines.placing import along_line, is_elevation, remote
from subsonde.surveys.lines.plan import on_map, plan_of
from subsonde.surveys.points import Points
from subsonde.surveys.tables.units import LENGTHS

_MOSTLY = 0.8
# Lengths that differ by less are one length, measured along the ground and on the map.
_SAME_LENGTH = 0.15


def coordinates(points: Points, warnings: list[str]) -> tuple[Array, Array, Array]:
    """The points' x, y and z, with NaN for an elevation that is only a placeholder."""
    x, y, z = remote(points.column("x")), points.column("y", 0), points.column("z")
    near = np.isfinite(x)
    # A level line may run straight across its own axes; ground that straight has no z at all.
    bent = near.sum() > 2 and (not points.z or np.ptp(np.diff(y[near]) / _gaps(x[near])) > 0.02)
    if bent and is_elevation(x[near], y[near], z[near]):
        warnings.append(f"{points.name} has no elevations in z, so y is taken to hold them.")
        return x, np.zeros_like(y), y
    if (void := (z < LAND[0]) | (z > LAND[1])).any() and not void.all():
        warnings.append(f"{points.name}: the elevation {z[void][0]:g} is taken to mean none.")
        z = np.where(void, np.nan, z)
    return x, y, z


def _gaps(x: Array) -> Array:
    return np.where(np.diff(x) == 0, np.nan, np.diff(x))


def set_topography(readings: Readings, points: Points, marks: Array) -> None:
    """Lay the line along this ground, in place of any that it has."""
    notes: list[str] = []
    with naming(points.name):
        ground, taped, track = _ground(points, marks, notes, readings.warnings)
        taped = bool(points.taped) if readings.horizontal else taped
        tape = ground[0] if taped else tape_distances(ground)
        if min(tape[-1], marks[-1]) - max(tape[0], marks[0]) < 0.1 * np.ptp(marks):
            raise InputError(
                f"{points.name}: the points run from {tape[0]:g} to {tape[-1]:g} m, and the "
                f"electrodes from {marks[0]:g} to {marks[-1]:g} m. Give both the same origin."
            )
        if readings.topography is not None:
            readings.warnings.append(f"The file's own elevations give way to {points.name}.")
        elif readings.factor is None:
            readings.factor = flat_factor(readings.x)
        x, ground = drape(on_tape(readings), ground, taped=taped)
    readings.mapped = readings.plan
    if track is not None and not _crosses_map(readings.plan):
        on_its_scale = on_tape(readings) if taped or readings.horizontal else x
        readings.mapped, readings.crs = on_map(track, on_its_scale), points.crs
    readings.x, readings.topography = readings.x if readings.horizontal else x, ground
    readings.plan, readings.draped = None, not readings.horizontal
    kind = "along the ground" if taped else "horizontal"
    readings.notes += [
        *notes,
        f"Topography: {ground.shape[1]} points from {points.name}, whose distances are "
        f"{'taken to be ' * (points.taped is None)}{kind}. The electrodes were laid along it.",
    ]


def _crosses_map(plan: Array | None) -> bool:
    """Whether y varies, and so is more than a placeholder or the line's offset on a site."""
    return plan is not None and np.unique(plan[1, np.isfinite(plan).all(axis=0)]).size > 1


def _ground(
    points: Points, marks: Array, notes: list[str], warnings: list[str]
) -> tuple[Array, bool, Array | None]:
    """Distances on the line's own scale with elevations, and whether they are along the ground.

    Last comes the plan of the points on that scale, if they are on a map.
    """
    east, y, z = (axis[in_order(points)] for axis in coordinates(points, warnings))
    if np.isfinite(z).sum() < 2:
        raise InputError(f"{points.name}: there are no elevations. Head their column 'z'.")
    stations = in_turn(marks, points.count)
    if stations is None:
        stations = by_number(marks, np.sort(points.column("number")))
    mapped = _crosses_map(np.array([east, y]))
    x = _along_map(points.name, east, y, notes) if mapped else east
    if mapped and stations is None and points.count > marks.size:
        stations = by_number(marks, np.arange(1.0, points.count + 1))
    counted = x[0] in (0, 1) and (np.diff(x) == 1).all() and points.taped is None
    if stations is not None and (not points.x or counted or (mapped and _agree(x, z, stations))):
        notes.append(f"The elevations of {points.name} are taken to be those of the electrodes.")
        return ground_points(stations, z), True, plan_of(stations, east, y) if mapped else None
    if not points.x:
        raise InputError(
            f"{points.name}: there are {points.count} elevations for {marks.size} electrodes. "
            "Add a column of distances."
        )
    ground = _merged(x + marks[0], z) if mapped else ground_points(x, z)
    if ground.shape[1] < 2:
        raise InputError(f"{points.name}: fewer than two points have a distance and an elevation.")
    if not mapped:
        return *_on_line_scale(points, ground, marks, warnings), None
    notes.append(f"The first point of {points.name} is taken to be at the first electrode.")
    if not _same_length(np.ptp(tape_distances(ground)), marks):
        warnings.append(
            f"The points of {points.name} span {np.ptp(ground[0]):.4g} m, and the electrodes "
            f"{np.ptp(marks):.4g} m. Check that they start together, and the spacing."
        )
    return ground, False, plan_of(x + marks[0], east, y)


def _along_map(name: str, x: Array, y: Array, notes: list[str]) -> Array:
    """Distances from the first point."""
    if not np.isfinite(x[0] + y[0]):
        raise InputError(f"{name}: the first point has no position. Add it.")
    along = along_line(x, y, notes)
    return np.asarray(along - along[0])


def _merged(x: Array, z: Array) -> Array:
    """GPS points may repeat a place, each with an elevation of its own."""
    known = np.isfinite(x + z)
    places, which = np.unique(x[known].round(3), return_inverse=True)
    return np.array([places, np.bincount(which, z[known]) / np.bincount(which)])


def _agree(x: Array, z: Array, stations: Array) -> bool:
    """Whether points on a map can be at these marks, given a handheld GPS's few metres."""
    known = np.isfinite(x + z)
    x, z, stations = x[known], z[known], stations[known]
    if x.size < 2:
        return False
    off = x - np.polyval(np.polyfit(stations, x, 1), stations)
    steady = abs(off).max() < max(_SAME_LENGTH * np.ptp(x), 5.0) / 2
    return bool(steady and _same_length(np.hypot(np.ptp(x), z[-1] - z[0]), stations))


def _same_length(length: float, marks: Array) -> bool:
    return bool(abs(length / np.ptp(marks) - 1) < _SAME_LENGTH)


def _on_line_scale(
    points: Points, ground: Array, marks: Array, warnings: list[str]
) -> tuple[Array, bool]:
    if abs(LENGTHS["ft"] * np.ptp(ground[0]) / np.ptp(marks) - 1) < 0.03:
        warnings.append(
            f"{points.name} is 3.3 times as long as the line. If it is in feet, head its columns "
            "'x (ft)' and 'z (ft)'."
        )
    beyond = max(ground[0, 0] - marks[0], marks[-1] - tape_distances(ground)[-1])
    if _same_length(np.ptp(ground[0]), marks) and beyond > _SAME_LENGTH * np.ptp(marks):
        shift = marks[0] - ground[0, 0]
        warnings.append(f"{points.name} was moved by {shift:g} m, to start at the first electrode.")
        ground[0] += shift
    if points.taped is not None:
        return ground, points.taped
    # Distances that fall on the electrodes' marks were read from the same tape.
    inside = ground[0, (ground[0] >= marks[0]) & (ground[0] <= marks[-1])]
    possible = (abs(np.diff(ground[1])) < np.diff(ground[0])).all()
    return ground, bool(possible and inside.size and (nearest(inside, marks) >= 0).mean() > _MOSTLY)
