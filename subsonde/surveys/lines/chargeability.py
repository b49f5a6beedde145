"""Keep the induced polarisation that a line's file has beside its resistivities."""

from dataclasses import replace

import numpy as np

from subsonde.arrays import Array
from subsonde.surveys import chargeability_units as units
from subsonde.surveys.chargeability_gaps import without_markers
from subsonde.surveys.lines import columns as names
from subsonde.surveys.lines.assembly import Readings
from subsonde.surveys.polarisation import whole_decay
from subsonde.surveys.tables.columns import Column, fold
from subsonde.surveys.tables.table import Table


def set_decay(readings: Readings, decay: Array, widths: Array, start: Array | float) -> None:
    """Keep the windows, and one value for them all unless the file lists one.

    The ``widths`` and the first window's ``start`` are in ms, for all readings or for each. With a
    ``start`` of NaN the widths are only weights. The readings' unit says whether each window is a
    mean or an integral.
    """
    widths = np.broadcast_to(np.nan_to_num(widths), decay.shape)
    if not (used := (widths > 0).any(axis=0)).any():
        return
    widths = widths[:, used]
    readings.decay = decay = np.where(widths > 0, decay[:, used], np.nan)
    if np.isfinite(start).any():
        ends = np.reshape(start, (-1, 1)) + np.cumsum(widths, axis=1)
        readings.decay_times = np.stack([ends - widths, ends], axis=-1)
    if readings.chargeability is None:
        integrals = readings.chargeability_unit in units.INTEGRALS
        readings.chargeability = whole_decay(without_markers(decay), widths, integrals=integrals)


def read_chargeability(table: Table, readings: Readings) -> list[Column]:
    """Set what the table has of it, and return those columns. A fault in them refuses nothing."""

    def numbers(column: Column) -> Array:
        return table.numbers(column, strict=False)

    totals = table.find_all(names.CHARGEABILITY)
    # Beside positions headed xM, a plain M is Syscal's chargeability.
    if table.find(names.X[0]):
        lettered = table.find_all(names.LETTERS[2])
        totals += [replace(c, quantity=None) for c in lettered if fold(c.heading) in ("m", "mmvv")]
    totals = [column for column in totals if np.nan_to_num(numbers(column)).any()][:1]
    windows, widths = table.find_all(names.WINDOW), table.find_all(names.WIDTH)
    delays = table.find_all(names.DELAY)
    for column in (*totals, *windows)[:1]:
        syscal = fold(column.heading) in ("m", "m1")
        readings.chargeability_unit = "mV/V" if syscal else _unit(column)
    for column in totals:
        readings.chargeability = numbers(column)
        readings.notes.append(f"Chargeability: column {column.heading!r}.")
    decay = np.array([numbers(column) for column in windows]).T
    if np.nan_to_num(decay).any():
        if len(widths) == len(windows) and delays:
            set_decay(readings, decay, np.array(list(map(numbers, widths))).T, numbers(delays[0]))
        else:
            set_decay(readings, decay, np.nan_to_num(decay).any(axis=0).astype(float), np.nan)
        span = f"{windows[0].heading!r} to {windows[-1].heading!r}"
        readings.notes.append(f"Chargeability in time windows: columns {span}.")
    _read_errors(table, readings)
    return [*totals, *windows, *widths, *delays] if readings.decay is not None else totals


def _unit(column: Column) -> str:
    """One that is not known is kept as it is written, for the note to name."""
    return units.unit_of(column.unit or column.heading) or column.unit


def _read_errors(table: Table, readings: Readings) -> None:
    """In the values' own unit. A percentage is of the value, unless that is in percent too."""
    columns = table.find_all(names.CHARGEABILITY_ERROR)
    if readings.chargeability is None or not columns:
        return
    error = table.numbers(columns[0], strict=False)
    unit, own = readings.chargeability_unit, _unit(columns[0])
    if own == "%" and unit != "%":
        error = error / 100 * abs(readings.chargeability)
    elif own and unit and own != unit:
        if (own in units.INTEGRALS) != (unit in units.INTEGRALS):
            return
        error = error * units.IN_MV_PER_V[own] / units.IN_MV_PER_V[unit]
    if (error > 0).any():
        readings.chargeability_error = error
        readings.notes.append(f"The chargeability's error: column {columns[0].heading!r}.")
