"""Wells as bare columns of x, z and perhaps resistivity, as pyGIMLi's examples keep them."""

from dataclasses import replace

import numpy as np

from subsonde.arrays import Array
from subsonde.surveys import well_columns as names
from subsonde.surveys.constraints import filled
from subsonde.surveys.tables.cells import Sheet, is_value
from subsonde.surveys.tables.columns import fold, match
from subsonde.surveys.tables.search import bare_table
from subsonde.surveys.well_rows import Fields, noted

# With fewer rows at an x, the columns may as well be easting, northing and depth.
_FEWEST_SAMPLES = 3


def xz_wells(sheet: Sheet) -> list[Fields]:
    """The wells, or none unless every z is negative or zero: a positive one could be anything."""
    first = [fold(text) for text in sheet.rows[0].filled]
    rho = all(match(0, text, [names.RESISTIVITY]).quantity for text in first[2:])
    if first[:2] == ["x", "z"] and rho:
        sheet = replace(sheet, rows=sheet.rows[1:])
    width = max((sum(map(is_value, row.cells)) for row in sheet.rows), default=0)
    headings = ("distance", "depth", "resistivity")[: max(width, 2)]
    if not (tables := bare_table(sheet, headings, names.LOG_VOCABULARY)):
        return []
    x, z, *more = (filled(tables[0], column) for column in tables[0].columns)
    if z.max() > 0 or z.min() == 0:
        return []
    note = f"{sheet.place()}: the columns were taken as distance, depth (negative downwards)"
    if not more:
        pairs = zip(x.tolist(), abs(z).tolist(), strict=True)
        return noted([{"distance": at, "depth": depth} for at, depth in pairs], f"{note}, in m.")
    places, counts = np.unique(x, return_counts=True)
    if counts.min() < _FEWEST_SAMPLES or more[0].min() <= 0:
        return []
    wells = [
        {"distance": float(at), "log": samples(abs(z[x == at]), more[0][x == at])} for at in places
    ]
    return noted(wells, f"{note} and resistivity, in m and ohm m.")


def samples(depth: Array, resistivity: Array) -> list[Fields]:
    """The fields of a `Bed` with no thickness for each reading, from the top."""
    pairs = sorted(zip(depth.tolist(), resistivity.tolist(), strict=True))
    return [{"top": at, "base": at, "resistivity": value} for at, value in pairs]
