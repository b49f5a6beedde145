"""Move a line's electrodes to the places that a list gives."""

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.surveys.lines.assembly import Readings
from subsonde.surveys.lines.geometry import drape, flat_factor, ground_points, naming
from subsonde.surveys.lines.marks import by_number, in_order, in_turn, nearest, on_tape
from subsonde.surveys.lines.placing import along_line, ground_under, without_far_poles
from subsonde.surveys.lines.topography import coordinates
from subsonde.surveys.points import Points

# Stakes along a tape are within a few percent of their spacing; a handheld GPS is off by metres.
_SCATTERED = 0.1
_OTHER_LENGTH = 0.15


def set_electrodes(readings: Readings, points: Points, marks: Array, *, named: bool) -> None:
    """A list that nobody ``named`` is refused where the tape is likelier to be right."""
    if not points.x:
        raise InputError(f"{points.name}: there are no positions. Give it as --topography.")
    x, y, z = coordinates(points, readings.warnings)
    if (gaps := np.flatnonzero(np.isnan(x) | (np.isnan(y) & np.isfinite(x)))).size:
        raise InputError(f"{points.name}: electrode {gaps[0] + 1} of the list has no position.")
    notes = [f"Electrodes: {points.count} from {points.name}."]
    rows = _rows(readings, points, marks, x, y)
    # The two entries after the list stand for a remote electrode and for one that is missing.
    x, y, z = np.append(x, [np.inf, np.nan]), np.append(y, [0, 0]), np.append(z, [np.nan] * 2)
    with naming(points.name):
        east, north = without_far_poles(x[rows], y[rows], readings.warnings), y[rows]
        along = along_line(east, north, notes)
        if on_map := along is not east:
            along = _same_way(along, readings.x)
        if not readings.unplaced:
            _compare(readings, points.name, along, z[rows], doubted=on_map, named=named)
        ground = ground_under(along, z[rows], notes)
        if ground is not None and points.taped:
            along, ground = drape(along, ground, taped=True)
        if ground is None and readings.topography is not None and not np.isfinite(z).any():
            ground = ground_points(along, np.interp(readings.x, *readings.topography))
    readings.notes += notes
    readings.plan, readings.topography, readings.draped = np.array([east, north]), ground, False
    readings.crs = points.crs
    move(readings, along)


def move(readings: Readings, x: Array) -> None:
    """Give the electrodes other places. What was measured is the resistance, which stays."""
    level = np.zeros_like(x)
    if readings.topography is not None:
        level = np.interp(x, *readings.topography)
    if readings.unplaced and readings.resistance is not None:
        readings.x, readings.unplaced, readings.factor = x, False, flat_factor(x, level)
        readings.from_resistance(readings.resistance)
        return
    old = flat_factor(readings.x) if readings.factor is None else readings.factor
    with np.errstate(all="ignore"):
        scale = abs(flat_factor(x, level) / old)
    known = scale[np.isfinite(scale)]
    readings.x = x
    # The inversion allows for small differences from the factor that the readings were made with.
    if known.size and np.median(abs(known - 1)) > 0.02:
        readings.factor, readings.observed = old * scale, readings.observed * scale
        readings.notes.append("Apparent resistivity was worked out anew for those positions.")
    elif readings.factor is None and readings.topography is None:
        readings.factor = old


def _compare(
    readings: Readings, name: str, along: Array, z: Array, *, doubted: bool, named: bool
) -> None:
    """Weigh the list's gaps between neighbours against the tape's."""
    tape = on_tape(readings)
    known = np.isfinite(tape) & np.isfinite(along)
    marks, first = np.unique(tape[known].round(4), return_index=True)
    if marks.size < 3:
        return
    gaps = np.hypot(np.diff(along[known][first]), np.nan_to_num(np.diff(z[known][first])))
    ratios, scale = gaps / np.diff(marks), gaps.sum() / np.ptp(marks)
    if doubted and (scatter := ratios.std()) > _SCATTERED * scale:
        cause = f"the gaps between its points scatter by {scatter / scale:.0%} about the tape's"
        if not named:
            raise InputError(f"{name}: {cause}, as from a handheld GPS.")
        readings.warnings.append(f"{name}: {cause}. To keep the tape's, give it as --topography.")
    if not named and abs(scale - 1) > _OTHER_LENGTH:
        readings.warnings.append(
            f"{name}, which lies beside the survey, makes the line {scale:.3g} times as long as "
            "its file does, and its resistivities change with that."
        )


def _same_way(along: Array, before: Array) -> Array:
    """Distances from map positions, growing the way that the file's own do."""
    known = np.isfinite(along) & np.isfinite(before)
    if known.sum() < 2 or np.cov(along[known], before[known])[0, 1] >= 0:
        return along
    return np.where(np.isfinite(along), along[np.isfinite(along)].max() - along, along)


def _rows(readings: Readings, points: Points, marks: Array, x: Array, y: Array) -> Array:
    """The row in the list of each reading's A, B, M and N: -2 if remote, -1 if missing."""
    far, gaps = np.isinf(readings.x), np.isnan(readings.x)
    if readings.numbers is None:
        rows = _rows_by_place(readings, points, marks, x, y)
    else:
        used = readings.numbers[~far & ~gaps]
        labels = points.column("number")
        # Some lists count from 0, and a surveyor's from anywhere.
        if not np.isfinite(labels).all() or labels.min() > used.max(initial=0):
            labels = np.argsort(in_order(points)) + 1.0
        rows = nearest(readings.numbers, labels + (labels.min() == 0))
        if (lost := used[rows[~far & ~gaps] < 0]).size:
            raise InputError(
                f"{points.name}: there is no electrode {lost[0]:g}, which {readings.sheet.file} "
                f"uses. The list has {points.count}."
            )
    return np.where(far, -2, np.where(gaps, -1, rows))


def _rows_by_place(readings: Readings, points: Points, marks: Array, x: Array, y: Array) -> Array:
    order = in_order(points)
    near = order[np.isfinite(x[order])]
    stations = in_turn(marks, near.size)
    if stations is None and near.size > marks.size:
        # A longer list has electrodes that no reading uses. It may be on the line's own scale.
        if np.ptp(y[near]) == 0 and (nearest(marks, x[near], 0.25) >= 0).all():
            stations = x[near]
        elif (stations := by_number(marks, np.arange(1.0, near.size + 1))) is not None:
            readings.warnings.append(
                f"{points.name} has {near.size} electrodes, and the readings use {marks.size}. The "
                f"first is taken to be at {stations[0]:g} m on the file's scale."
            )
    if stations is None or (nearest(marks, stations, 0.25) < 0).any():
        raise InputError(
            f"{points.name}: the list has {near.size} electrodes, and {readings.sheet.file} "
            f"uses {marks.size}, from {marks[0]:g} to {marks[-1]:g} m. List each once, in "
            "order. If these are other points on the ground, give them as --topography."
        )
    return near[nearest(on_tape(readings), stations, 0.25)]
