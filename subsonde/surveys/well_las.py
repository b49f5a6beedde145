"""A resistivity log in the Log ASCII Standard, LAS 1.2 or 2.0."""

import re
from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.surveys import well_columns as names
from subsonde.surveys.tables.cells import is_number, to_float
from subsonde.surveys.tables.columns import fold
from subsonde.surveys.tables.encodings import decode
from subsonde.surveys.tables.units import LENGTHS
from subsonde.surveys.well_rows import Fields
from subsonde.surveys.well_xz import samples

_START = re.compile(rb"(?:\xef\xbb\xbf)?(?:[ \t]*(?:#[^\r\n]*)?[\r\n])*+[ \t]*~V", re.I)
_ITEM = re.compile(r"\s*([^.]*?)\s*\.([^\s:]*)(.*):(.*)")
# Tools that see past the borehole's mud, the deepest first.
_DEEP = ("RT", "RDEP", "RESD", "RD", "ILD", "RILD", "LLD", "RLLD", "R64", "N64", "RLN", "LN")
_FLUID = re.compile(r"\b(?:mud|fluid|water|filtrate)\b", re.I)
_LENGTHS = LENGTHS | {"f": LENGTHS["ft"]}
_PLACES = {
    ("easting", "northing"): (("X", "XCOORD", "EAST"), ("Y", "YCOORD", "NORTH")),
    ("longitude", "latitude"): (("LONG", "LON"), ("LATI", "LAT")),
}
# A tool reads every few centimetres, which is far finer than a survey at the surface resolves.
_MOST_SAMPLES = 500


class _Item(NamedTuple):
    name: str
    unit: str
    value: str
    description: str


def is_las(data: bytes) -> bool:
    return bool(_START.match(data))


def las_well(data: bytes, file: str) -> Fields:
    """The well, with the curve of resistivity that sees deepest as its log."""
    sections = _sections(decode(data, file, None)[0])
    version, curves = _items(sections.get("V", [])), _items(sections.get("C", []))
    well = {item.name: item for item in _items(sections.get("W", []))}
    number = next((item.value for item in version if item.name == "VERS"), "2")
    if not number.startswith(("1", "2")):
        raise InputError(f"{file}: LAS {number} is not read. Export the log as LAS 2.0 or CSV.")
    curve = _resistivity(curves, file)
    if (metres := _LENGTHS.get(fold(curves[0].unit))) is None:
        raise InputError(f"{file}: the first curve, {curves[0].name}, must be a depth in M or FT.")
    values = _values(sections.get("A", []), len(curves), file)
    depth, rho = values[:, 0] * metres, values[:, curves.index(curve)]
    kept = (depth >= 0) & (rho > 0) & np.isfinite(depth + rho) & (rho != _number(well.get("NULL")))
    if not kept.any():
        raise InputError(f"{file}: curve {curve.name} has no positive reading below the ground.")
    rho = rho[kept] * names.RESISTIVITY.units[fold(curve.unit)]
    fields: Fields = {"log": samples(*_thinned(depth[kept], rho))}
    if name := well.get("WELL"):
        # LAS 1.2 puts the value after the colon.
        fields["name"] = name.description if number.startswith("1") else name.value
    for keys, mnemonics in _PLACES.items():
        place = [next((_number(well[m]) for m in one if m in well), np.nan) for one in mnemonics]
        if np.isfinite(place).all() and any(place):
            fields |= dict(zip(keys, place, strict=True))
    return fields | {"note": f"{file}: curve {curve.name} was read, with depths from the ground."}


def _sections(text: str) -> dict[str, list[str]]:
    sections: dict[str, list[str]] = {}
    lines: list[str] = []
    for line in map(str.strip, text.splitlines()):
        if line.startswith("~"):
            lines = sections.setdefault(line[1:2].upper(), [])
        elif line and not line.startswith("#"):
            lines.append(line)
    return sections


def _items(lines: list[str]) -> list[_Item]:
    found = filter(None, (_ITEM.match(line if ":" in line else line + ":") for line in lines))
    return [_Item(one[1].upper(), one[2], one[3].strip(), one[4].strip()) for one in found]


def _number(item: _Item | None) -> float:
    if not (item and is_number(item.value)):
        return np.nan
    return to_float(item.value) * _LENGTHS.get(fold(item.unit), 1.0)


def _resistivity(curves: list[_Item], file: str) -> _Item:
    found = [
        curve
        for curve in curves[1:]
        if fold(curve.unit) in names.RESISTIVITY.units and not _FLUID.search(curve.description)
    ]
    if not found:
        raise InputError(f"{file}: no curve is a resistivity of the ground in OHMM.")
    if deep := [curve for name in _DEEP for curve in found if curve.name == name]:
        return deep[0]
    if len(found) > 1:
        listed = ", ".join(curve.name for curve in found)
        raise InputError(
            f"{file}: curves {listed} are all resistivities. Rename the one to use RT."
        )
    return found[0]


def _values(lines: list[str], width: int, file: str) -> Array:
    """A row for each depth, whether or not the lines are wrapped."""
    try:
        values = np.array(" ".join(lines).replace("\x1a", "").split(), float).reshape(-1, width)
    except ValueError:
        raise InputError(
            f"{file}: the ~A section needs a number for each of {width} curves at every depth."
        ) from None
    steps = np.diff(values[:, 0])
    if not ((steps >= 0).all() or (steps <= 0).all()):
        raise InputError(f"{file}: the depths in ~A are out of order, so a value may be missing.")
    return values


def _thinned(depth: Array, rho: Array) -> tuple[Array, Array]:
    """Means of neighbouring samples, geometric for resistivity, if there are too many."""
    if (step := -(-depth.size // _MOST_SAMPLES)) == 1:
        return depth, rho
    group = np.arange(depth.size) // step
    counts = np.bincount(group)
    return np.bincount(group, depth) / counts, np.exp(np.bincount(group, np.log(rho)) / counts)
