"""Check a line's readings, whatever format they came in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.surveys.line import FEWEST_READINGS, POLARISATION, ResistivityLine, reciprocals
from subsonde.surveys.lines.chargeability_notes import chargeability_notes
from subsonde.surveys.lines.geometry import flat_factor
from subsonde.surveys.lines.placing import along_line, ground_under, without_far_poles
from subsonde.surveys.lines.plan import plan_of
from subsonde.surveys.lines.polarity import reversed_readings
from subsonde.surveys.survey import usable_errors
from subsonde.surveys.tables.cells import Row, Sheet


@dataclass(eq=False, kw_only=True)
class Readings:
    """What a format's reader found: as in ``ResistivityLine``, but unchecked and NaN at gaps.

    ``x`` has the rows A, B, M and N. ``rejected`` marks readings by the reason to leave them out.

    Attributes
    ----------
    title
        What tells the line from others in its sheet.
    numbers
        The electrodes' numbers from 1, like ``x``, where the file gives them.
    unplaced
        Whether ``x`` is only those numbers, so that the user must say where the electrodes are.
    spaced
        Whether the reader has heeded the option ``spacing``.
    horizontal
        Whether ``x`` is known to be horizontal, and not from a tape along the ground.
    draped
        Whether ``x`` came from a tape, and was made horizontal over ``topography``.
    plan
        The electrodes' x and y on the map, each like ``x``.
    mapped
        The same, where they are only to be reported, as ``x`` no longer follows from them.
    crs
        The coordinate system of either, if it is known.
    resistance
        With its sign, where the file has it as well as ``observed``.
    """

    sheet: Sheet
    title: str = ""
    rows: Sequence[Row]
    x: Array
    observed: Array
    factor: Array | None
    topography: Array | None = None
    error: Array | None = None
    numbers: Array | None = None
    unplaced: bool = False
    spaced: bool = False
    horizontal: bool = False
    draped: bool = False
    plan: Array | None = None
    mapped: Array | None = None
    crs: str | None = None
    resistance: Array | None = None
    chargeability: Array | None = None
    chargeability_unit: str = ""
    chargeability_error: Array | None = None
    chargeability_window: Array | None = None
    decay: Array | None = None
    decay_times: Array | None = None
    only_chargeability: bool = False
    rejected: dict[str, Array] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def row_numbers(self) -> Array:
        return np.array([row.number for row in self.rows], int)

    def from_resistance(self, resistance: Array) -> None:
        """Set ``observed`` to the factor times these resistances."""
        assert self.factor is not None
        self.notes.append("Apparent resistivity was worked out as K·V/I.")
        # Many instruments drop the sign, which half of all dipole-dipole orderings would need.
        if (self.factor < 0).any() and not (resistance < 0).any():
            self.factor = abs(self.factor)
            self.notes.append("No resistance is negative, so they were taken to have no sign.")
        with np.errstate(invalid="ignore"):
            self.observed = self.factor * resistance


def on_the_ground(
    sheet: Sheet, rows: Sequence[Row], xyz: Iterable[Array], notes: list[str], warnings: list[str]
) -> Readings:
    """Readings without values yet, from the coordinates of their A, B, M and N."""
    east, north, z = xyz
    east = without_far_poles(np.where(np.isinf(north), np.inf, east), north, warnings)
    x = along_line(east, north, notes)
    return Readings(
        sheet=sheet,
        rows=rows,
        x=x,
        plan=np.array([east, north]),
        observed=np.full(len(rows), np.nan),
        factor=flat_factor(x, z),
        topography=ground_under(x, z, notes),
        notes=notes,
        warnings=warnings,
    )


def assemble(readings: Readings, name: str) -> ResistivityLine:
    x = readings.x.round(6)
    # A pair's remote electrode is always its second. The sign of the factor follows the swap.
    sign = np.ones(x.shape[1])
    for first in (0, 2):
        swap = np.isinf(x[first])
        x[first : first + 2, swap] = x[first : first + 2, swap][::-1]
        sign[swap] *= -1
    x[np.isinf(x)] = np.inf
    _mend_signs(readings)
    kept, warnings = _usable(readings, x)
    if (count := int(kept.sum())) < FEWEST_READINGS:
        raise InputError(
            f"{readings.sheet.place()}: {count} readings can be used, and a line needs at least "
            f"{FEWEST_READINGS}." + "".join(f" {warning}" for warning in warnings[:2])
        )
    error, doubts = usable_errors(readings.error, kept)
    warnings += doubts
    a, b, m, n = x = x[:, kept]
    places = np.unique(x[np.isfinite(x)])
    notes = [extent_note(x)]
    ground = readings.topography
    if ground is not None and not (ground.size and np.ptp(ground[1])):
        ground = None
    if ground is not None:
        slack = 0.01 * np.ptp(places)
        if ground[0, 0] > places[0] + slack or ground[0, -1] < places[-1] - slack:
            warnings.append(
                f"Elevations are given from {ground[0, 0]:g} to {ground[0, -1]:g} m only. "
                "Beyond them the ground is taken to be level."
            )
    mapped = readings.mapped if readings.plan is None else readings.plan
    plan = None if mapped is None else plan_of(readings.x[:, kept], *mapped[..., kept])
    line = ResistivityLine(
        name=name,
        source=readings.sheet.file,
        a=a,
        b=b,
        m=m,
        n=n,
        observed=readings.observed[kept],
        factor=None if readings.factor is None else (sign * readings.factor)[kept],
        topography=ground,
        plan=plan,
        crs=None if plan is None else readings.crs,
        error=error,
        rows=readings.row_numbers[kept],
        file_rows=readings.row_numbers,
        **_polarisation(readings, kept),
        notes=(*readings.sheet.notes, *readings.notes, *notes),
        warnings=(*readings.sheet.warnings, *readings.warnings, *warnings),
    )
    said = chargeability_notes(line)
    return replace(line, notes=(*line.notes, *said)) if said else line


def extent_note(x: Array) -> str:
    places = np.unique(x[np.isfinite(x)])
    pairs = int((reciprocals(x) >= 0).sum()) // 2
    return (
        f"{x.shape[1]} readings on {places.size} electrodes, {places[0]:g} to {places[-1]:g} m"
        + (f", with {pairs} reciprocal pair{'s' * (pairs > 1)}." if pairs else ".")
    )


def _polarisation(readings: Readings, kept: Array) -> dict[str, Any]:
    fields = {name: _kept(getattr(readings, name), kept) for name in POLARISATION}
    if fields["decay"] is None:
        del fields["decay_times"]
    if fields["chargeability"] is None:
        return {name: values for name, values in fields.items() if name.startswith("decay")}
    return fields | {"chargeability_unit": readings.chargeability_unit}


def _kept(values: Array | None, kept: Array) -> Array | None:
    """Nothing of a column of zeros, as instruments write what they did not measure."""
    return values[kept] if values is not None and np.nan_to_num(values[kept]).any() else None


def _mend_signs(readings: Readings) -> None:
    turned = reversed_readings(readings.x, readings.observed)
    if not turned.any():
        return
    negative = int((readings.observed[turned] < 0).sum())
    count = f"{negative} of {readings.observed.size} apparent resistivities are negative"
    if readings.resistance is not None and readings.factor is not None:
        with np.errstate(all="ignore"):
            worked = readings.factor * readings.resistance
            right = np.median(np.nan_to_num(worked / readings.observed)[turned])
        if abs(right + 1) < 0.03:
            readings.observed = np.where(turned, worked, readings.observed)
            readings.warnings.append(f"{count} as listed, but not as K·V/I, which is used.")
            return
    readings.observed = np.where(turned, -readings.observed, readings.observed)
    readings.warnings.append(
        f"{count}, and nearly all of their array. Its polarity is taken to be reversed, as by "
        "swapped leads, and its signs were changed."
    )


def _usable(readings: Readings, x: Array) -> tuple[Array, list[str]]:
    ordered, observed = np.sort(x, axis=0), readings.observed
    together = ((ordered[1:] == ordered[:-1]) & np.isfinite(ordered[1:])).any(axis=0)
    factor = np.ones_like(observed) if readings.factor is None else readings.factor
    reasons = readings.rejected | {
        "an electrode's position is missing": np.isnan(x).any(axis=0),
        "both electrodes of a pair are remote": np.isinf(x[[0, 2]]).any(axis=0),
        "two electrodes are at the same place": together,
        "the array has no geometric factor": ~np.isfinite(factor) | (factor == 0),
        "the reading is missing, or its current is zero": ~np.isfinite(observed),
        "the apparent resistivity is negative": observed < 0,
        "the apparent resistivity is zero": observed == 0,
    }
    kept, warnings = np.ones(len(observed), bool), []
    for reason, marked in reasons.items():
        if rows := [readings.rows[int(i)] for i in np.flatnonzero(marked & kept)]:
            warnings.append(f"{readings.sheet.places(rows)}: left out, as {reason}.")
        kept &= ~marked
    return kept, warnings
