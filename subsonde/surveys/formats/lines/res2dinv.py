"""RES2DINV's data files: the standard arrays and the general one."""

from dataclasses import dataclass

import numpy as np

from subsonde.arrays import Array
from subsonde.surveys.formats.format import Evidence, line_format
from subsonde.surveys.formats.lines.res2dinv_arrays import (
    ARRAYS,
    BOREHOLES,
    POLE_DIPOLE,
    UNSUPPORTED,
    general,
    standard,
    takes_n,
)
from subsonde.surveys.formats.lines.res2dinv_columns import (
    Polarisation,
    further_columns,
    polarisation_errors,
)
from subsonde.surveys.formats.lines.res2dinv_origin import place
from subsonde.surveys.lines.assembly import Readings
from subsonde.surveys.lines.geometry import drape, flat_factor, ground_points, tape_distances
from subsonde.surveys.tables.cells import Row, Sheet, is_number, to_float
from subsonde.surveys.tables.records import Records

_GENERAL = (11, 15)  # The gradient array is written in the general form.


@dataclass(frozen=True)
class _Header:
    spacing: float
    array: int
    resistance: bool
    sloping_factor: bool
    count: int
    location: int
    ip: Polarisation | None
    errors: bool


def _fits(sheet: Sheet) -> bool:
    """Whether a title is followed by the spacing, an array's code, a count and a flag."""
    rows = _body(Records(sheet, ";", 60))
    codes = {str(code) for code in (*ARRAYS, *UNSUPPORTED, *_GENERAL)}
    if len(rows) < 6 or not all(map(_is_lone, rows[:2])) or rows[1].text(0) not in codes:
        return False
    # Boreholes' readings come only after long lists of electrodes.
    if int(rows[1].text(0)) in BOREHOLES and "surface electrodes" in _words(rows[2:9]):
        return True
    if not any(len(row.cells) >= 3 and all(map(is_number, row.cells[:3])) for row in rows):
        return False
    if any(row.text(0).lower() in ("remote", "type") for row in rows[2:4]):
        return True
    return _is_lone(rows[2]) and any(_is_lone(r) and r.text(0) in ("0", "1") for r in rows[3:6])


def _read(sheet: Sheet) -> Readings:
    records = Records(sheet, ";")
    records.position = len(records.rows) - len(_body(records))
    notes: list[str] = []
    warnings: list[str] = []
    header = _header(records, warnings)
    extra = header.errors + (header.ip is not None)
    if header.array in _GENERAL:
        rows, x, z, values = general(records, header.count, extra)
        kind, width = "general", 2 + 2 * int(np.isfinite(x[:, 0]).sum()) + extra
        widths = np.array([2 + 2 * int(to_float(row.cell(0))) + extra for row in rows])
    else:
        rows, start, offsets, values = standard(records, header.array, header.count, extra)
        x, notes, doubts = place(
            start,
            offsets,
            header.spacing,
            midpoint=bool(header.location),
            pole_dipole=header.array == POLE_DIPOLE,
        )
        warnings += doubts
        z, kind = np.zeros_like(x), ARRAYS[header.array][0]
        width = 3 + takes_n(header.array) + extra
        widths = np.full(len(rows), width)
    if not header.ip and is_number(rows[0].cell(width)):
        warnings.append(
            f"{sheet.place(rows[0])}: the {kind} array has {width} values a row, and the rest "
            "are not used. Check the array's code."
        )
    quantity = "resistances" if header.resistance else "apparent resistivities"
    readings = Readings(
        sheet=sheet,
        rows=rows,
        x=x,
        observed=values[0],
        factor=flat_factor(x, z if header.sloping_factor and header.location == 1 else None),
        notes=[f"RES2DINV format, {kind} array, with {quantity}.", *notes],
        warnings=warnings,
    )
    if header.resistance:
        readings.from_resistance(values[0])
    further_columns(records, readings, values, header.ip, errors=header.errors)
    if header.ip and header.errors:
        polarisation_errors(readings, widths)
    _topography(records, header, readings, z)
    rest = records.rows[records.position :]
    if more := next((r for r in rest if is_number(r.cell(0)) and r.text(0).strip("0.")), None):
        readings.warnings.append(
            f"{sheet.place(more)}: what follows, such as fixed regions, a water layer or map "
            "coordinates, is not used."
        )
    readings.warnings += records.warnings
    return readings


def _is_lone(row: Row) -> bool:
    """Whether a line is one number, perhaps with words after it."""
    return is_number(row.cell(0)) and not is_number(row.cell(1))


def _words(rows: list[Row]) -> str:
    return " ".join(text for row in rows for text in row.filled).lower()


def _body(records: Records) -> list[Row]:
    """The rows below the title, which may be blank or take several lines."""
    rows = records.rows
    untitled = rows and rows[0].number > 1 and not records.remarks and _is_lone(rows[0])
    first = next((i for i, row in enumerate(rows[:10]) if i and _is_lone(row)), 1)
    return rows if untitled else rows[first:]


def _header(records: Records, warnings: list[str]) -> _Header:
    spacing = abs(to_float(records.take("the electrode spacing").cell(0)))
    code = records.rows[records.position]
    array = records.whole("an array's code")
    if array in UNSUPPORTED:
        raise records.error(
            code,
            f"array {array} is {UNSUPPORTED[array]}, whose electrodes are not on one surface "
            "line. It cannot be inverted.",
        )
    if array in _GENERAL:
        records.whole("the general array's sub-type")
    if records.says("remote electrodes"):
        warnings.append("The remote electrodes' positions are not used: they are taken as far off.")
        while not records.says("geometric factor"):
            records.take("the line on the remote electrodes' geometric factor")
    resistance = sloping = False
    if records.says("." if array in _GENERAL else "type of"):
        resistance = bool(records.whole("the type of measurement (0 or 1)", range(2)))
    if records.says("geometric factor"):
        sloping = bool(records.whole("the type of geometric factor (0 or 1)", range(2)))
    count = records.whole("the number of readings", range(1, 10**9))
    kinds = range(3 if array in _GENERAL else 2)
    location = records.whole(f"the type of x-location (0 to {kinds[-1]})", kinds)
    polarised = records.whole("the flag for induced polarisation")
    ip = Polarisation.take(records) if polarised else None
    if errors := records.says("error"):
        records.says("type of error")
        records.whole("the type of error (0, for the unit of the data)", range(1))
    return _Header(spacing, array, resistance, sloping, count, location, ip, errors)


def _topography(records: Records, header: _Header, readings: Readings, z: Array) -> None:
    """Set the ground, from its own list or else the electrodes, and make distances horizontal."""
    records.says("topo")
    row = records.peek()
    flag = (
        records.whole("the topography flag (0, 1 or 2)", range(3)) if row and _is_lone(row) else 0
    )
    level = header.array in _GENERAL and header.location == 1
    if flag and (count := records.whole("the number of topography points")):
        x, elevation = records.numbers(records.block(count, "topography points", 2, slack=1), 2)
        ground, taped, level = ground_points(x, elevation), flag == 2, level and flag == 1
        first = records.whole("a point's number") if (r := records.peek()) and _is_lone(r) else 0
        if header.array not in _GENERAL and 1 <= first <= len(x):
            _align(readings, ground, x[first - 1], taped)
    else:
        ground, taped = ground_points(readings.x, z), header.location != 1
    if not (ground.size and np.ptp(ground[1])):
        return
    readings.topography = ground
    if not level:
        readings.x, readings.topography = drape(readings.x, ground, taped=taped)
        readings.draped = True
    measured = "horizontal" if level else "along the ground, and were made horizontal"
    readings.notes.append(f"Topography: {ground.shape[1]} points. Distances are {measured}.")


def _align(readings: Readings, ground: Array, first: float, taped: bool) -> None:
    """Put the first electrode at the topography point that the file names for it.

    Files often name point 1 without meaning it, so electrodes within the list stay where they are.
    """
    tape = ground[0] if taped else tape_distances(ground)
    places = readings.x[np.isfinite(readings.x)]
    if places.size and (places.min() < tape[0] - 1e-6 or places.max() > tape[-1] + 1e-6):
        shift = places.min() - np.interp(first, ground[0], tape)
        if abs(shift) > 1e-6:
            ground[0] += shift
            readings.notes.append(
                f"The topography was moved by {shift:g} m, to start at the first electrode."
            )


FORMATS = (line_format("RES2DINV", Evidence.SHAPE, _fits, _read),)
