"""Lippmann's .tx0 files, which GeoTest writes."""

import re

from subsonde.errors import InputError
from subsonde.surveys.formats.format import Evidence, line_format
from subsonde.surveys.lines import columns as names
from subsonde.surveys.lines.assembly import Readings
from subsonde.surveys.lines.chargeability import read_chargeability
from subsonde.surveys.lines.numbered import (
    electrode_numbers,
    instrument_table,
    listed,
    numbered_readings,
)
from subsonde.surveys.soundings import columns as sounding
from subsonde.surveys.tables.cells import Row, Sheet, is_number, to_float
from subsonde.surveys.tables.passages import first_line, has_line, numbered_lines, words

_HEADER = re.compile(r"[^\w*]*\*\W*num\W+A\W+B\W+M\W+N\b", re.I)
_ELECTRODE = re.compile(r"\W*Electrode\W*\[\s*(\d{1,6})\s*\]\W*x\W*y\W*z[^=]*=(.*)", re.I)
_KNOWN = {
    "i": (sounding.CURRENT, "mA"),
    "u": (sounding.VOLTAGE, "mV"),
    "rho": (sounding.RESISTIVITY, "ohm m"),
    "phi": (names.CHARGEABILITY, "mrad"),
}
# The phase is U90 over U, so it has nearly the relative error of the far smaller U90. It is kept
# apart, as text in a known column rejects the whole reading.
_PHASE_ERROR = {"du90": (names.CHARGEABILITY_ERROR, "%")}


def _read(sheet: Sheet) -> Readings:
    start, lines = first_line(sheet, _HEADER), numbered_lines(sheet)
    places = {
        int(found[1]): _position(sheet, Row(number, words(found[2])))
        for number, line in lines
        if number < start and (found := _ELECTRODE.match(line))
    }
    header, *rows = (Row(n, cells) for n, line in lines if n >= start and (cells := words(line)))
    header = Row(start, tuple(filter(None, (text.lstrip("*") for text in header.filled))))
    rows = [row for row in rows if not row.text(0).startswith("*")]
    table = instrument_table(sheet, header, rows, _KNOWN)
    numbers = electrode_numbers(table, "ABMN")
    note = "Lippmann format, with the positions that it lists for its electrodes."
    readings = numbered_readings(table, numbers, listed(table, numbers, places), note)
    read_chargeability(instrument_table(sheet, header, rows, _KNOWN | _PHASE_ERROR), readings)
    return readings


def _position(sheet: Sheet, row: Row) -> list[float]:
    if len(row.cells) != 3 or not all(map(is_number, row.cells)):
        raise InputError(f"{sheet.place(row)}: an electrode needs its x, y and z. Correct the row.")
    # GeoTest writes three decimals in the computer's own way, and never groups thousands.
    return [to_float(text, "," if "." not in text else ".") for text in row.filled]


FORMATS = (line_format("Lippmann", Evidence.WORDS, has_line(_HEADER), _read),)
