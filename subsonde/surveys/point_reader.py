"""Read a list of points: AGI's .trn, GPX, or a table with or without headings."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.surveys.formats.format import File
from subsonde.surveys.gravity import columns as gravity
from subsonde.surveys.gravity import coordinates
from subsonde.surveys.limits import MOST_POINTS, at_most
from subsonde.surveys.lines.placing import REMOTE
from subsonde.surveys.points import Points
from subsonde.surveys.tables.cells import Row, Sheet, is_missing, is_number, is_value
from subsonde.surveys.tables.columns import Column, Quantity, fold, match
from subsonde.surveys.tables.headers import is_note
from subsonde.surveys.tables.records import Records
from subsonde.surveys.tables.search import find_tables
from subsonde.surveys.tables.table import Table
from subsonde.surveys.tables.units import LENGTHS

_TAPE = Quantity(
    "distance", "(?:tape|slope|ground|surface)(?:dist|distance|measure)|tape(?:mark)?", LENGTHS
)
_LEVEL = Quantity("distance", "(?:horizontal|horiz|true)(?:x|dist|distance)?", LENGTHS)
_DISTANCE = Quantity("distance", "(?:x?dist|x?distance|distancia|x?pos|position|chainage)", LENGTHS)
_EAST = Quantity("easting", "(?:utm|point)?(?:x|e|east|easting)(?:coord|utm)?|rechtswert", LENGTHS)
_NORTH = Quantity(
    "northing", "(?:utm|point)?(?:y|n|north|northing)(?:coord|utm)?|hochwert", LENGTHS
)
_UP = Quantity(
    "elevation",
    "(?:point)?z(?:coord)?|h|(?:ortho|orthometric)?height|hohe|ele|" + gravity.ELEVATION.pattern,
    gravity.ELEVATION.units,
)
_ELLIPSOIDAL = Quantity("elevation", "ellip(?:s|soid|soidal)?(?:height|h|elevation)", LENGTHS)
_NUMBER = Quantity("number", "label|(?:electrode|elec|el)s?(?:no|nr|num|number|id)?")
_NAME = Quantity("name", "no|nr|num|number|id|name|point|pt|station")
_REMOTE, _BURIED = Quantity("remote", "remote"), Quantity("buried", "buried")
_PLACES = (_TAPE, _LEVEL, _DISTANCE, _EAST, gravity.LONGITUDE)
_VOCABULARY = (
    *_PLACES,
    _NORTH,
    gravity.LATITUDE,
    _UP,
    _ELLIPSOIDAL,
    _NUMBER,
    _NAME,
    _REMOTE,
    _BURIED,
)
_GPX = re.compile(r"<(wpt|rtept|trkpt)\b([^<>]*)>((?:\s*<(?:ele|time|name)>[^<]*</\w+>)*)")
# No line is shorter than this many metres, and none is longer than as many degrees.
_DEGREES = 0.2

# Those of `Points`: its columns as arrays, and perhaps ``crs``.
_Fields = dict[str, Any]


def read_points(path: str | Path, encoding: str | None = None) -> Points:
    """The points in a side file. Longitude and latitude are projected to the local UTM zone."""
    file = File(Path(path), encoding)
    if "<gpx" in file.opening:
        columns = _gpx(file)
    else:
        sheet = file.sheets[0]
        at_most(len(sheet.rows), MOST_POINTS, sheet.place(), "points", "Thin them out.")
        if is_trn(file):
            return _trn(sheet)
        table = headed_table(sheet)
        if table:
            return _points(file.name, _headed(table), _taped(table))
        return _points(file.name, *_bare(sheet))
    return _points(file.name, columns)


def is_trn(file: File) -> bool:
    return bool(re.search(r"^\W*(?:trn file|units?\s*=\s*[a-z])", file.opening[:500], re.I | re.M))


def headed_table(sheet: Sheet) -> Table | None:
    """The first table whose headings name an elevation, or both axes of a map."""
    for table in find_tables(sheet, _VOCABULARY, (*_PLACES, _UP)):
        held = {column.quantity for column in table.columns}
        placed = held & {*_PLACES, _NUMBER, _NAME} and held & {_UP, _NORTH, gravity.LATITUDE}
        if placed or (_NUMBER in held and held & {*_PLACES}):
            return table
    return None


def _points(name: str, columns: _Fields, taped: bool | None = None) -> Points:
    values = {
        key: own if key == "crs" else [None if np.isnan(v) else v for v in own]
        for key, own in columns.items()
    }
    return Points.check({"name": name[:255], "taped": taped, **values}, name)


def _trn(sheet: Sheet) -> Points:
    """A unit, 1 for horizontal distances or 2 for a tape's, and then distance and elevation."""
    records = Records(sheet, ";")
    words = " ".join(text for row in records.rows[:5] for text in row.filled)
    unit = found[1].lower() if (found := re.search(r"units?\s*[=:]\s*(\w+)", words, re.I)) else "m"
    if unit not in LENGTHS:
        raise InputError(f"{sheet.place()}: the unit {unit!r} is not known. Use Meters or Feet.")
    while records.says("."):
        pass
    taped = None
    if (row := records.peek()) and not is_number(row.cell(1)):
        taped = records.whole("the kind of distance (1 or 2)", range(1, 3)) == 2
    rows = records.rows[records.position :]
    if odd := next((row for row in rows if len(row.cells) != 2), None):
        raise records.error(odd, "a line's terrain file has a distance and an elevation a row.")
    x, z = records.numbers(rows, 2) * LENGTHS[unit]
    return _points(sheet.file, {"x": x, "z": z}, taped)


def _gpx(file: File) -> _Fields:
    found = _GPX.findall(file.text)
    at_most(len(found), MOST_POINTS, file.name, "points", "Thin them out.")
    # Marked points are the electrodes; a track beside them is the walk.
    found = [point for point in found if point[0] == "wpt"] or found
    try:
        named = [dict(re.findall(r"""\b(lat|lon)\s*=\s*["']([^"']*)""", p[1])) for p in found]
        lon, lat = (np.array([float(point[key]) for point in named]) for key in ("lon", "lat"))
        z = np.array([float(_element("ele", point[2]) or "nan") for point in found])
    except (KeyError, ValueError):
        raise file.error("a point of the GPX file is damaged. Export it again.") from None
    return (
        _projected(file.name, lon, lat) | {"z": z} | _numbers(_element("name", p[2]) for p in found)
    )


def _element(name: str, text: str) -> str:
    return found[1].strip() if (found := re.search(f"<{name}>([^<]*)", text)) else ""


def _projected(place: str, longitude: Array, latitude: Array) -> _Fields:
    known = np.isfinite(longitude + latitude)
    if known.sum() < 2:
        raise InputError(f"{place}: there are fewer than two points.")
    metres = np.full((2, len(known)), np.nan)
    try:
        east, north, crs = coordinates.project(longitude[known], latitude[known], None)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    metres[:, known] = east, north
    return {"x": metres[0], "y": metres[1], "crs": crs.to_string()}


def _in_degrees(x: Array, y: Array) -> bool:
    known = np.isfinite(x + y)
    return bool(known.sum() > 1 and all(np.ptp(v[known]) < _DEGREES for v in (x, y)))


def _taped(table: Table) -> bool | None:
    return False if table.find(_LEVEL) else True if table.find(_TAPE) else None


def _headed(table: Table) -> _Fields:
    if table.warnings:
        raise InputError(f"{table.warnings[0]} Each point counts, so correct or remove that row.")
    columns: _Fields = {}
    along = next(filter(None, map(table.find, (_LEVEL, _TAPE, _DISTANCE))), None)
    east, north = map(table.find, (_EAST, _NORTH))
    up = table.find(_UP) or table.find(_ELLIPSOIDAL)
    longitude, latitude = map(table.find, (gravity.LONGITUDE, gravity.LATITUDE))
    along = along or next(
        (_as_distance(c) for c in table.find_all(_NAME) if c.unit and not east), None
    )
    # Positions in feet come with elevations in feet, but not always the other way round.
    units = [c.unit for c in (along, east, north) if c and fold(c.unit) in ("ft", "feet")]
    unit = units[0] if units else "m"
    if along or (east and not (north or longitude)):
        column = along or east
        assert column
        columns["x"] = table.numbers(column, unit)
        up = up or north
    elif east and north:
        columns = {"x": table.numbers(east, unit), "y": table.numbers(north, east.unit or unit)}
        if not east.unit and _in_degrees(*columns.values()):
            columns = _projected(table.sheet.place(), *columns.values())
    elif longitude and latitude:
        columns = {"x": table.numbers(longitude), "y": table.numbers(latitude)}
        # Some lists keep those headings over projected coordinates.
        if (abs(columns["x"]) < 1000).any():
            columns = _projected(table.sheet.place(), *columns.values())
    if up:
        columns["z"] = table.numbers(up, unit)
    for label in (*table.find_all(_NUMBER), *table.find_all(_NAME))[:1]:
        columns |= {} if label.unit else _numbers(row.text(label.index) for row in table.rows)
    if (buried := np.flatnonzero(_flags(table, _BURIED))).size:
        raise table.error(
            table.rows[buried[0]],
            "this electrode is buried, as in a borehole. Only electrodes on the surface can be "
            "inverted.",
        )
    if "x" in columns:
        columns["x"][_flags(table, _REMOTE)] = REMOTE
    return columns


def _as_distance(column: Column) -> Column:
    """A station with a unit, as in ``Station (m)``."""
    return replace(column, quantity=_DISTANCE)


def _numbers(labels: Iterable[str]) -> dict[str, Array]:
    """The number that ends each label, as in ``E12`` or ``1 12``, if no two are the same."""
    found = [re.search(r"(\d{1,6})(?:\.0+)?$", label) for label in labels]
    numbers = [int(one[1]) for one in found if one]
    return {"number": np.array(numbers, float)} if len(set(numbers)) == len(found) else {}


def _flags(table: Table, quantity: Quantity) -> Array:
    column = table.find(quantity)
    texts = [row.text(column.index).lower() if column else "" for row in table.rows]
    return np.array([text in ("1", "1.0", "true", "yes", "y") for text in texts])


def _bare(sheet: Sheet) -> tuple[dict[str, Array], bool | None]:
    """Columns without headings: z; x z; x y z; or those after a number or a name."""
    rows, taped = _bare_rows(sheet)
    width = max((len(row.cells) for row in rows), default=0)
    # A surveyor's list ends in a description.
    while width and not any(is_value(row.cell(width - 1)) for row in rows):
        width -= 1
    named = bool(rows) and not any(is_value(r.cell(0)) or is_missing(r.cell(0)) for r in rows)
    if len(rows) < 2 or not 1 <= width - named <= 4:
        raise InputError(
            f"{sheet.place()}: no list of points was found. It needs the headings x and z, or "
            "easting, northing and elevation, or longitude, latitude and elevation."
        )
    if sheet.delimiter == " " and (odd := next((r for r in rows if len(r.cells) < width), None)):
        raise InputError(f"{sheet.place(odd)}: the row needs {width} values, as the others have.")
    headings = tuple(f"column {index + 1}" for index in range(width))
    columns = tuple(match(i, heading, ()) for i, heading in enumerate(headings))
    table = Table(sheet, Row(rows[0].number, headings), columns, tuple(rows))
    values = [table.numbers(column) for column in columns[named:]]
    found = _numbers(row.text(0) for row in rows) if named else {}
    # UBC's topography starts with its count and the top of the mesh.
    if len(values) == 2 and values[0][0] == len(rows) - 1 > values[0][1] < values[0][-1]:
        values, taped = [column[1:] for column in values], False
    counts = not named and (values[0] == np.arange(1, len(values[0]) + 1)).all()
    if len(values) == 4 or (len(values) == 3 and counts and np.ptp(values[1]) > 0):
        if not (np.diff(values[0]) > 0).all() or (values[0] % 1).any() or named:
            raise table.error(rows[0], "four columns need headings, such as x, y, z and buried.")
        found["number"] = values.pop(0)
    if len(values) == 3 and _in_degrees(*values[:2]):
        raise table.error(rows[0], "these are degrees. Head the columns latitude and longitude.")
    return found | dict(zip(("z", "xz", "xyz")[len(values) - 1], values, strict=True)), taped


def _bare_rows(sheet: Sheet) -> tuple[list[Row], bool | None]:
    """The rows of points, and whether RES2DINV's flag above them says that they are a tape's."""
    # Spaces and commas may be mixed, which the table layer does not expect of one column.
    source = Records(sheet, "#").rows if all(len(r.cells) == 1 for r in sheet.rows) else sheet.rows
    rows = [row for row in source if not is_note(row)]
    while (
        rows
        and set(rows[-1].filled) == {"0"}
        and len(rows[-1].cells) > len(rows[len(rows) // 2].cells)
    ):
        rows.pop()
    width = min(2, max((len(row.cells) for row in rows[len(rows) // 2 :]), default=0))
    # A title, a flag and a count may stand above, and closing flags below.
    full = [i for i, row in enumerate(rows) if sum(map(is_value, row.cells)) >= width > 0]
    if not full:
        return [], None
    above = [row.filled for row in rows[: full[0]]][-2:]
    taped = {"1": False, "2": True}.get(above[0][0]) if above[1:] == [[str(len(full))]] else None
    return rows[full[0] : full[-1] + 1], taped
