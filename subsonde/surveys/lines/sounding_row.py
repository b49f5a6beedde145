"""Soundings along a line, each spread along it, as one set of readings."""

from collections.abc import Sequence

import numpy as np

from subsonde.errors import InputError
from subsonde.surveys.line import ResistivityLine
from subsonde.surveys.lines.geometry import flat_factor, naming
from subsonde.surveys.lines.placing import along_line, ground_under
from subsonde.surveys.lines.plan import plan_of
from subsonde.surveys.rows import rows_of_parts
from subsonde.surveys.soundings.reader import read_soundings
from subsonde.surveys.tables.cells import Sheet

# An ideal array's MN, as a fraction of the shortest AB: it changes a reading by under 1%.
_IDEAL_MN = 0.1


def read_row(sheets: Sequence[Sheet], stem: str, crs: str | None = None) -> ResistivityLine:
    soundings = read_soundings(sheets, stem, crs)
    file = sheets[0].file
    if len(soundings) < 2:
        raise InputError(
            f"{file}: the file holds one sounding, and a resistivity line needs a row of them. "
            "Leave out --problem to invert it alone."
        )
    notes = [f"A row of {len(soundings)} soundings, each taken to be spread along the line."]
    distance, east, north, elevation = (
        np.array([getattr(one, name) for one in soundings], float)
        for name in ("distance", "easting", "northing", "elevation")
    )
    if np.isnan(distance).any() and not np.isnan([east, north]).any():
        with naming(file):
            distance = along_line(east, north, notes)
    if (unplaced := np.flatnonzero(np.isnan(distance))).size:
        raise InputError(
            f"{file}: sounding {soundings[unplaced[0]].name} has no position along the line. Add a "
            "column 'position (m)', or a row that starts with it above the readings. "
            "Or leave out --problem to invert each sounding alone."
        )
    order = np.argsort(distance, kind="stable")
    if (twins := np.flatnonzero(np.diff(distance[order]) == 0)).size:
        first, second = (soundings[i].name for i in order[twins[0] : twins[0] + 2])
        raise InputError(f"{file}: soundings {first} and {second} have the same position.")
    ab2, mn2, offset, observed = (
        np.concatenate([getattr(one, name) for one in soundings])
        for name in ("ab2", "mn2", "offset", "observed")
    )
    if not mn2.all():
        mn2 = np.where(mn2 > 0, mn2, _IDEAL_MN * ab2.min())
        notes.append(f"Where there is no MN, MN/2 is taken as {_IDEAL_MN * ab2.min():g} m.")
    station = np.repeat(distance, [len(one.observed) for one in soundings])
    x = station + np.array([-ab2, ab2, offset - mn2, offset + mn2]) - offset / 2
    errors = [one.error for one in soundings if one.error is not None]
    warnings = [warning for one in soundings for warning in one.warnings]
    if 0 < len(errors) < len(soundings):
        warnings.append("The errors are not used: some soundings have none.")
    with naming(file):
        ground = ground_under(distance, elevation, notes)
    rows = rows_of_parts(soundings, [one.name for one in soundings])
    notes += filter(None, [rows["numbering"]])
    plan = plan_of(distance, east, north)
    systems = {one.crs for one in soundings if one.easting is not None}
    return ResistivityLine(
        name=stem,
        source=file,
        a=x[0],
        b=x[1],
        m=x[2],
        n=x[3],
        observed=observed,
        factor=flat_factor(x),
        topography=ground,
        plan=plan,
        crs=systems.pop() if plan is not None and len(systems) == 1 else None,
        error=np.concatenate(errors) if len(errors) == len(soundings) else None,
        station=station,
        notes=tuple(dict.fromkeys([*notes, *(note for one in soundings for note in one.notes)])),
        warnings=tuple(dict.fromkeys(warnings)),
        **rows,
    )
