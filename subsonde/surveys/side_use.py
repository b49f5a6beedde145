"""Apply a line's side files: those that the user gave, and those that lie beside it."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from functools import partial
from pathlib import Path

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.surveys.formats.format import File
from subsonde.surveys.formats.registry import recognise
from subsonde.surveys.line import POLARISATION, quadrupoles
from subsonde.surveys.lines.assembly import Readings
from subsonde.surveys.lines.electrodes import set_electrodes
from subsonde.surveys.lines.geometry import naming
from subsonde.surveys.lines.marks import marks_of
from subsonde.surveys.lines.table import UNIT_SPACING
from subsonde.surveys.lines.topography import set_topography
from subsonde.surveys.point_reader import read_points
from subsonde.surveys.points import Points
from subsonde.surveys.side_names import CHARGEABILITY, ELECTRODES, TOPOGRAPHY, named_role

# By their roles: the contents of an option's file, or a file that was listed with the survey.
Given = Mapping[str, Path | Points]
Found = Mapping[str, Sequence[Path]]
_Use = Callable[[Readings, Path | Points, Array], None]


def apply_sides(readings: Readings, given: Given, found: Found, marks: Array) -> None:
    """A file that was only found never makes a readable line unreadable."""
    if marks.size < 2:
        return
    uses: dict[str, _Use] = {
        CHARGEABILITY: _chargeability,
        ELECTRODES: partial(_electrodes, or_topography=TOPOGRAPHY not in {*given, *found}),
        TOPOGRAPHY: _topography,
    }
    for held, use in uses.items():
        paths = found.get(held, ())
        # Once there are elevations, a found file has nothing to add.
        settled = held != CHARGEABILITY and readings.topography is not None
        before = readings.x
        if held in given:
            use(readings, given[held], marks)
        elif settled:
            readings.notes += [
                f"{path.name} is not used, as the line has elevations. To use it, give --{held}."
                for path in paths
            ]
        elif paths:
            _try_found(readings, held, use, paths, marks)
        if held == ELECTRODES and readings.x is not before and not readings.draped:
            marks = marks_of([readings])


def _try_found(
    readings: Readings, held: str, use: _Use, paths: Sequence[Path], marks: Array
) -> None:
    needed = held == ELECTRODES and readings.unplaced
    try:
        if len(paths) > 1:
            fix = "Remove one" if held == CHARGEABILITY else f"Name one with --{held}"
            raise InputError(
                f"{readings.sheet.file}: {paths[0].name} and {paths[1].name} both hold its {held}. "
                f"{fix}."
            )
        _whole(readings, lambda trial: use(trial, paths[0], marks))
    except InputError as error:
        if needed:
            raise
        readings.warnings.append(f"A side file beside the survey is not used. {error}")
        return
    if held != CHARGEABILITY and not named_role(paths[0].name):
        readings.warnings.append(
            f"{paths[0].name} lies beside the survey, and is taken to hold its {held}. If it does "
            "not, rename it."
        )


def _whole(readings: Readings, change: Callable[[Readings], None]) -> None:
    """Make all of a change, or none of it if it fails."""
    trial = copy(readings)
    trial.notes, trial.warnings = [*readings.notes], [*readings.warnings]
    change(trial)
    vars(readings).update(vars(trial))


def _electrodes(
    readings: Readings, side: Path | Points, marks: Array, *, or_topography: bool
) -> None:
    """Where the role was guessed, points that are no list of the electrodes are topography."""
    points, named = (side, True) if isinstance(side, Points) else (read_points(side), False)
    # Numbers that stand in for positions are no tape to hold the list against.
    trusted = named or UNIT_SPACING in readings.warnings
    try:
        _whole(readings, partial(set_electrodes, points=points, marks=marks, named=trusted))
    except InputError as error:
        if named or readings.unplaced or not (points.z and or_topography):
            raise
        set_topography(readings, points, marks)
        cause = str(error).partition(". ")[0].rstrip(".")
        readings.warnings.append(f"{cause}. So it is used as topography alone.")
    else:
        readings.warnings = [warning for warning in readings.warnings if warning != UNIT_SPACING]


def _topography(readings: Readings, side: Path | Points, marks: Array) -> None:
    set_topography(readings, read_points(side) if isinstance(side, Path) else side, marks)


def _chargeability(readings: Readings, side: Path | Points, marks: Array) -> None:
    assert isinstance(side, Path)
    file = File(side)
    with naming(file.name):
        known = recognise(file)
        source = known.parse(file)[0] if known else None
    assert isinstance(source, Readings)
    assert source.chargeability is not None
    index = {key: row for row, key in enumerate(quadrupoles(source.x))}
    rows = np.array([index.get(key, -1) for key in quadrupoles(readings.x)])
    for name in POLARISATION:
        setattr(readings, name, None)
    readings.chargeability = np.where(rows >= 0, source.chargeability[rows], np.nan)
    if source.chargeability_error is not None:
        readings.chargeability_error = np.where(rows >= 0, source.chargeability_error[rows], np.nan)
    readings.chargeability_unit = source.chargeability_unit
    if not (count := int(np.isfinite(readings.chargeability).sum())):
        raise InputError(f"{side.name}: none of its readings is in {readings.sheet.file}.")
    readings.notes.append(f"Chargeability: {count} readings from {side.name}.")
