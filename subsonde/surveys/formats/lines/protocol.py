"""The protocol.dat files of R2, cR2 and ResIPy: electrode numbers and resistances."""

import numpy as np

from subsonde.arrays import Array
from subsonde.surveys.formats.format import Evidence, line_format
from subsonde.surveys.lines.assembly import Readings
from subsonde.surveys.tables.cells import Row, Sheet, is_number
from subsonde.surveys.tables.records import Records

_ON_STRINGS = 10  # values in a row of R3t's, which names each electrode's string too
_CURRENT_FIRST = [2, 3, 0, 1]  # The file has P+, P-, C+, C-.


def _is_reading(row: Row) -> bool:
    """An index, then four different electrodes or four with their strings, then a value."""
    whole = 9 if len(row.cells) >= _ON_STRINGS else 5
    numbers = row.filled[:whole]
    named = "".join(numbers).isdecimal() and (whole > 5 or len(set(numbers[1:])) == 4)
    return whole < len(row.cells) <= whole + 4 and named and is_number(row.cell(whole))


def _fits(sheet: Sheet) -> bool:
    count, *rows = Records(sheet, "#", 40).rows or [Row(0, ("",))]
    counted = len(count.cells) == 1 and count.text(0).isdecimal()
    return counted and len(rows) > 3 and sum(map(_is_reading, rows)) > 0.7 * len(rows)


def _read(sheet: Sheet) -> Readings:
    records = Records(sheet, "#")
    count = records.whole("the number of readings", range(1, 10**9))
    width = len(records.rows[1].cells)
    rows = records.block(count, "readings", max(width, 6), slack=1)
    if wide := next((row for row in rows if len(row.cells) != width), None):
        raise records.error(wide, f"the row needs {width} values, as the first has.")
    table = records.numbers(rows, width)[1:]
    if width >= _ON_STRINGS:
        if np.unique(table[:8:2]).size > 1:
            raise records.error(
                rows[0],
                "this is a 3-D or borehole survey, with electrodes on several strings. Only one "
                "line on the surface can be inverted: export each line alone.",
            )
        table = np.delete(table, slice(0, 8, 2), axis=0)
    numbers, resistance = table[_CURRENT_FIRST], table[4]
    if (wrong := np.flatnonzero(~((numbers >= 1) & (numbers % 1 == 0)).all(axis=0))).size:
        raise records.error(rows[wrong[0]], "electrodes have whole numbers from 1. Correct it.")
    readings = Readings(
        sheet=sheet,
        rows=rows,
        x=numbers - 1,
        numbers=numbers,
        unplaced=True,
        observed=resistance,
        resistance=resistance,
        factor=None,
        notes=["R2 protocol format: P+, P-, C+, C- and resistance."],
        warnings=records.warnings,
    )
    _further(readings, resistance, table[5:])
    if more := records.peek():
        readings.warnings.append(f"{sheet.place(more)}: what follows the readings is not used.")
    return readings


def _further(readings: Readings, resistance: Array, columns: Array) -> None:
    """Only the settings in R2.in say what follows the resistance, so its numbers must."""
    if len(columns) and np.isclose(columns[0], resistance, rtol=0.5, atol=0).mean() > 0.75:
        readings.notes.append("The next column is taken to be a baseline's, and is not used.")
        columns = columns[1:]
    elif len(columns) > 1 or (len(columns) and (columns[0] < 0).mean() > 0.5):
        readings.chargeability, readings.chargeability_unit = columns[0], "mrad"
        readings.notes.append("The column after the resistances is taken to be their phase.")
        if len(columns) == 3 and not (columns[2] < 0).any():
            readings.chargeability_error = columns[2]
            readings.notes.append("The last column is taken to be the phase's error.")
        columns = columns[1:-1]
    if not len(columns):
        return
    sound = (columns[0] > 0).all() and (abs(resistance) > 0).all()
    relative = columns[0] / abs(resistance) if sound else np.ones(1)
    # Errors grow with the resistance, and stay well below it.
    if np.median(relative) < 0.3 and np.log(relative).std() < np.log(columns[0]).std():
        readings.error = relative
        readings.notes.append("The next column is taken to be each resistance's error, in ohm.")
    else:
        readings.notes.append("The last column is not used.")


FORMATS = (line_format("R2 protocol", Evidence.SHAPE, _fits, _read),)
