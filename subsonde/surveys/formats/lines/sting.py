"""AGI's SuperSting .stg files."""

import re

import numpy as np

from subsonde.errors import InputError
from subsonde.surveys.formats.format import Evidence, line_format
from subsonde.surveys.lines.assembly import Readings, on_the_ground
from subsonde.surveys.lines.placing import remote
from subsonde.surveys.lines.values import compare
from subsonde.surveys.tables.cells import Row, Sheet, is_number, to_float
from subsonde.surveys.tables.records import Records
from subsonde.surveys.tables.units import LENGTHS

_RESISTANCE, _LISTED, _ELECTRODES, _WIDTH = 4, 7, 9, 21


def _fits(sheet: Sheet) -> bool:
    top = " ".join(text for row in sheet.rows[:10] for text in row.filled).lower()
    return "advanced geosciences" in top and "records" in top


def _read(sheet: Sheet) -> Readings:
    rows = [row for row in sheet.rows if row.text(0).isdigit()]
    top = " ".join(text for row in sheet.rows[:10] for text in row.filled)
    found = re.search(r"Unit:\s*(\w+)", top, re.I)
    unit = found[1].lower() if found else "meter"
    if unit not in LENGTHS:
        raise InputError(f"{sheet.place()}: the unit {unit!r} is not known. Use meter or feet.")
    if not rows:
        raise InputError(f"{sheet.place()}: there are no readings below the header.")
    if short := next((row for row in rows if len(row.cells) < _WIDTH), None):
        raise InputError(
            f"{sheet.place(short)}: a SuperSting record has at least {_WIDTH} values, with x, y "
            f"and z for each electrode, and this has {len(short.cells)}. Is it cut short?"
        )
    picked = [
        Row(row.number, (row.cell(_RESISTANCE), row.cell(_LISTED), *row.cells[_ELECTRODES:]))
        for row in rows
    ]
    values = Records(sheet, "#", 0).numbers(picked, 14)
    xyz = (remote(values[2:]) * LENGTHS[unit]).reshape(4, 3, -1).transpose(1, 0, 2)
    readings = on_the_ground(
        sheet, rows, xyz, [f"AGI SuperSting format, with lengths in {unit}."], []
    )
    readings.observed = values[1] * LENGTHS[unit]
    readings.notes.append("The repeat errors are not used: they understate a reading's error.")
    _chargeability(readings)
    compare(readings, values[0])
    stated = re.search(r"Records:\s*(\d+)", top, re.I)
    if stated and int(stated[1]) != len(rows):
        readings.warnings.append(f"The header states {stated[1]} records; there are {len(rows)}.")
    return readings


def _chargeability(readings: Readings) -> None:
    """After "IP:" come a slot's length in ms, a time constant, six integrals in s and their sum."""
    values = np.full((len(readings.rows), 9), np.nan)
    for own, row in zip(values, readings.rows, strict=True):
        cells = row.cells[_WIDTH + 1 : _WIDTH + 10]
        if row.text(_WIDTH).startswith("IP:") and len(cells) == 9 and all(map(is_number, cells)):
            own[:] = list(map(to_float, cells))
    readings.chargeability, readings.chargeability_unit = 1000 * values[:, 8], "ms"
    readings.chargeability_window = 6 * values[:, 0]
    readings.decay = 1000 * values[:, 2:8]


FORMATS = (line_format("AGI SuperSting", Evidence.WORDS, _fits, _read),)
