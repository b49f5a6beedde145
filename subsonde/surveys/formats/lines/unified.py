"""The unified data format of BERT, pyGIMLi and DC2DInvRes: electrodes, readings, topography."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from subsonde.arrays import Array
from subsonde.surveys.formats.format import Evidence, line_format
from subsonde.surveys.lines.assembly import Readings
from subsonde.surveys.lines.chargeability import read_chargeability
from subsonde.surveys.lines.columns import CHARGEABILITY, CHARGEABILITY_ERROR, LETTERS, WINDOW
from subsonde.surveys.lines.geometry import drape, flat_factor, ground_points
from subsonde.surveys.lines.placing import along_line, ground_under, is_elevation, remote
from subsonde.surveys.lines.values import Values, compare, filled
from subsonde.surveys.soundings import columns as sounding
from subsonde.surveys.tables.cells import Row, Sheet, is_number
from subsonde.surveys.tables.columns import Quantity, fold, match
from subsonde.surveys.tables.records import Records
from subsonde.surveys.tables.table import Table
from subsonde.surveys.tables.units import LENGTHS

# Here "rho" is a resistance, and V and I are in volts and amperes.
_VALUES = Values(
    replace(sounding.RESISTIVITY, pattern="rhoa|ra"),
    replace(sounding.RESISTANCE, pattern="r|rho|z"),
    replace(sounding.VOLTAGE, pattern="u|v"),
    replace(sounding.CURRENT, pattern="i"),
    ("V", "A"),
)
_ERROR = Quantity("error", "err|error|std", {"%": 0.01, "1": 1.0, "ohm": 1.0, "ohmm": 1.0})
_FACTOR, _VALID = Quantity("geometric factor", "k"), Quantity("validity", "valid")
_IP, _MA = Quantity("phase or chargeability", "ip"), Quantity("chargeability", "ma")
# Numbered resistivities mark a spectrum, whose ip1, ip2... are phases and not time windows.
_SPECTRAL = Quantity("reading at one frequency", r"(?:rhoa|r)\d+")
_AXES = _X, _Y, _Z, _H = tuple(Quantity(axis, axis, LENGTHS) for axis in "xyzh")
_READINGS = (
    *(*LETTERS, _ERROR, _FACTOR, _VALID, _IP, _MA),
    *(_VALUES.resistivity, _VALUES.resistance, _VALUES.voltage, _VALUES.current),
    *(CHARGEABILITY, CHARGEABILITY_ERROR, WINDOW, _SPECTRAL),
)


def _fits(sheet: Sheet) -> bool:
    """Whether a count heads rows of coordinates, and another count rows of electrode numbers."""
    records = Records(sheet, "#", 3000)
    rows = records.rows

    def is_count(row: Row) -> bool:
        return len(row.cells) == 1 and row.text(0).isdecimal()

    opens = len(rows) > 1 and is_count(rows[0]) and all(map(is_number, rows[1].cells))
    for count, row in pairwise(rows[2:]):
        if is_count(count) and len(row.cells) >= 4:
            # The tokens mark a file whose top is damaged, which must not pass for a plain table.
            remarks = (records.remarks.get(n, "") for n in range(count.number, row.number))
            named = any(fold(remark).startswith("abmn") for remark in remarks)
            if named or (opens and "".join(row.filled[:4]).isdecimal()):
                return True
    return False


def _read(sheet: Sheet) -> Readings:
    records, notes = Records(sheet, "#"), ["Unified data format."]
    places, heights, plan = _points(_table(records, "electrodes", _AXES), notes)
    table = _table(records, "readings", _READINGS)
    numbers = _electrode_numbers(table, len(places))
    x, z = np.append(np.inf, places)[numbers], np.append(0, heights)[numbers]
    readings = Readings(
        sheet=sheet, rows=table.rows, x=x, observed=x[0], factor=flat_factor(x, z), notes=notes
    )
    readings.plan = np.insert(plan, 0, [np.inf, 0], axis=1)[:, numbers]
    if stated := filled(table, _FACTOR):
        readings.factor = table.numbers(stated)
        notes.append(table.describe(stated, "m"))
    resistance = _VALUES.read(table, readings)
    readings.topography = ground_under(places, heights, notes)
    if stated or readings.topography is None:
        compare(readings, resistance)
    elif filled(table, _VALUES.resistivity) and resistance is not None:
        readings.factor = readings.observed / np.where(resistance == 0, np.nan, resistance)
    elif resistance is None:
        readings.factor = None
        notes.append("With no k column, rhoa is taken to be corrected for topography already.")
    _errors(table, readings, resistance)
    read_chargeability(_polarisation(table), readings)
    if valid := table.find(_VALID):
        readings.rejected["the file marks it as not valid"] = table.numbers(valid) == 0
    if (row := records.peek()) and row.text(0).isdecimal() and row.text(0).strip("0"):
        _listed_ground(_table(records, "topography points", _AXES), readings)
    readings.warnings += records.warnings
    return readings


def _table(records: Records, what: str, vocabulary: tuple[Quantity, ...]) -> Table:
    """A count, perhaps a remark that names the columns, and that many rows."""
    count = records.whole(f"the number of {what}", range(1, 10**9))
    counted, first = records.rows[records.position - 1], records.peek()
    width = len(first.cells) if first else 2
    if width == 1 and vocabulary is _AXES:
        rows = [records.take(f"the last of {count} {what}") for _ in range(count)]
    else:
        least = 2 if vocabulary is _AXES else 4
        rows = records.block(count, what, least, slack=0 if what == "electrodes" else 1)
    plain = ["x", *"yz"[max(3 - width, 0) :]] if vocabulary is _AXES else [*"abmn", "rhoa", "err"]
    header = Row(counted.number, tuple(plain[:width]))
    for number in range(counted.number, rows[0].number):
        tokens = re.findall(r"[^\s,;#]+", records.remarks.get(number, ""))[:width]
        tokens = [re.sub(r"/(.+)", r" (\1)", token) for token in tokens]
        if tokens and all(match(0, token, vocabulary).quantity for token in tokens[:2]):
            header = Row(number, tuple(tokens))
    if short := next((row for row in rows if len(row.cells) < len(header.cells)), None):
        raise records.error(short, f"the row needs a value for each of {', '.join(header.filled)}.")
    columns = tuple(match(i, heading, vocabulary) for i, heading in enumerate(header.filled))
    return Table(records.sheet, header, columns, tuple(rows))


def _points(table: Table, notes: list[str]) -> tuple[Array, Array, Array]:
    """Distances along the line, elevations, and x and y on the map."""
    columns = table.find(_X), table.find(_Y), table.find(_Z) or table.find(_H)
    x, y, z = (table.numbers(c, "m") if c else np.zeros(len(table.rows)) for c in columns)
    x = np.where(np.isinf(remote(y)), np.inf, remote(x))
    near = ~np.isinf(x)
    if is_elevation(x[near], y[near], z[near]):
        notes.append("There are no elevations in z, so y is taken to hold them.")
        return x, y, np.array([x, np.zeros_like(x)])
    return along_line(x, y, notes), z, np.array([x, y])


def _electrode_numbers(table: Table, count: int) -> Array:
    """Rows A, B, M and N, counted from one. Zero is a remote electrode."""
    columns = [table.find(letter) for letter in LETTERS]
    if not (columns[0] and columns[2]):
        raise table.error(table.header, "the readings need the columns a, b, m and n.")
    numbers = np.array([table.numbers(c) if c else np.zeros(len(table.rows)) for c in columns])
    if (wrong := np.argwhere(~np.isin(numbers.T, np.arange(count + 1)))).size:
        position, electrode = wrong[0]
        raise table.error(
            table.rows[position],
            f"there is no electrode {numbers[electrode, position]:g}. They are numbered from 1 to "
            f"{count}, and 0 is a remote one.",
        )
    return numbers.astype(int)


def _errors(table: Table, readings: Readings, resistance: Array | None) -> None:
    if (column := filled(table, _ERROR)) is None:
        return
    readings.error = table.numbers(column)
    readings.notes.append(table.describe(column, "fractions of the reading"))
    with np.errstate(all="ignore"):
        if fold(column.unit) == "ohmm":
            readings.error /= abs(readings.observed)
        elif fold(column.unit) == "ohm":
            ohms = readings.observed / flat_factor(readings.x) if resistance is None else resistance
            readings.error /= abs(ohms)
    if np.median(readings.error) >= 1 and not column.unit:
        raise table.error(table.header, "errors are mostly 100% or more. Head percentages err/%.")


def _polarisation(table: Table) -> Table:
    """Its columns of induced polarisation, with ip before ma and either before any other name."""
    own = [replace(c, quantity=CHARGEABILITY) for q in (_IP, _MA) for c in table.find_all(q)]
    windows = [] if table.find_all(_SPECTRAL) else table.find_all(WINDOW)
    others = (*table.find_all(CHARGEABILITY), *table.find_all(CHARGEABILITY_ERROR), *windows)
    return replace(table, columns=(*own, *others))


def _listed_ground(table: Table, readings: Readings) -> None:
    """Use the list after the readings. Level electrodes were laid out along that ground."""
    ground = ground_points(*_points(table, [])[:2])
    if not ground.size:
        return
    if (own := readings.topography) is not None:
        outside = ground[:, (ground[0] < own[0, 0]) | (ground[0] > own[0, -1])]
        readings.topography = ground_points(*np.hstack([own, outside]))
        readings.notes.append("The topography list is used beyond the electrodes only.")
        return
    readings.x, readings.topography = drape(readings.x, ground, taped=bool(table.find(_H)))
    readings.draped = True
    readings.notes.append(
        f"Topography: {ground.shape[1]} points. The electrodes' distances are taken to be along "
        "the ground, and were made horizontal."
    )


FORMATS = (line_format("unified (BERT, pyGIMLi)", Evidence.SHAPE, _fits, _read),)
