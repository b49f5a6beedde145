"""What follows each reading in a RES2DINV file: its error and its induced polarisation."""

from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.surveys.chargeability_units import INTEGRALS, METAL_FACTOR, unit_of
from subsonde.surveys.lines.assembly import Readings
from subsonde.surveys.lines.chargeability import set_decay
from subsonde.surveys.tables.cells import Row, is_number, to_float
from subsonde.surveys.tables.records import Records

# An integration time is in seconds. No pulse lasts this many, so a larger number is in ms.
_LONGEST_PULSE = 32


class Polarisation(NamedTuple):
    """What the header says of it."""

    unit: str
    times: list[float]

    @classmethod
    def take(cls, records: Records) -> "Polarisation":
        parts = ("name", "unit", "timing")
        name, unit, timing = (records.take(f"the {p} of the induced polarisation") for p in parts)
        metal = "metal" in " ".join(name.filled).lower()
        times = [to_float(cell) for cell in timing.cells if is_number(cell)]
        return cls(METAL_FACTOR if metal else unit_of(" ".join(unit.filled)), times)


def further_columns(
    records: Records, readings: Readings, values: Array, ip: Polarisation | None, *, errors: bool
) -> None:
    """Set the errors and the induced polarisation, which follow the readings in ``values``."""
    size = abs(np.where(values[0] == 0, np.nan, values[0]))
    if ip and errors and _is_error(values[2], values[1], size):
        values = values[[0, 2, 1]]
        readings.notes.append("The induced polarisation is taken to come before the errors.")
    if errors:
        readings.error = abs(values[1]) / size
        readings.notes.append("Errors: a column after the readings, in their unit.")
    if not ip:
        return
    readings.chargeability_unit = ip.unit
    # A count of windows, the delay, each window's width, and the pulse's times, in seconds.
    count, times = len(ip.times) - 4, 1000 * np.array(ip.times[1:-2])
    if count > 1 and ip.times[0] == count and not errors:
        ends = [Row(row.number, row.cells[-count:]) for row in readings.rows]
        set_decay(readings, records.numbers(ends, count).T, times[1:], times[0])
        return
    readings.chargeability = values[-1]
    # The first window's width, or else the second of a delay and an integration time.
    spans = ip.times[2:3] if count > 0 and ip.times[0] == count else ip.times[1:2]
    if ip.unit in INTEGRALS and spans and spans[0] > 0:
        length = spans[0] * (1000 if spans[0] <= _LONGEST_PULSE else 1)
        readings.chargeability_window = np.full(len(size), length)


def polarisation_errors(readings: Readings, widths: Array) -> None:
    """Read a last column beyond each row's ``widths``: a reading, its error and its IP."""
    rows = list(zip(readings.rows, widths.tolist(), strict=True))
    if all(len(row.filled) <= width + 1 for row, width in rows):
        cells = [row.cell(width) for row, width in rows]
        error = np.array([to_float(cell) if is_number(cell) else np.nan for cell in cells])
        if (error > 0).any() and not (error < 0).any():
            readings.chargeability_error = error
            readings.notes.append("The last column is taken to be the chargeability's error.")


def _is_error(column: Array, other: Array, size: Array) -> bool:
    """Programs differ on the order. An error is never negative, and grows with its reading."""
    if (column < 0).any() or (other < 0).any():
        return not (column < 0).any()
    known = (column > 0) & (other > 0) & (size > 0)
    if known.sum() < 3:
        return False
    own, others = (np.log(values[known] / size[known]).std() for values in (column, other))
    return bool(own < 0.7 * others)
