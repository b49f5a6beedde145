"""A well from each row of a table: its name, its place and its depth."""

from dataclasses import replace
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.surveys import well_columns as names
from subsonde.surveys.constraints import require
from subsonde.surveys.gravity import columns as gravity
from subsonde.surveys.tables.cells import is_missing
from subsonde.surveys.tables.columns import Column, Quantity, fold
from subsonde.surveys.tables.table import Table
from subsonde.surveys.well_levels import levels

Fields = dict[str, Any]

NEEDS = "wells need a depth, and a distance, easting and northing, or longitude and latitude."


def holding(table: Table, *quantities: Quantity) -> list[Column]:
    """The columns of these quantities that are not wholly blank."""
    return [column for quantity in quantities for column in table.find_all(quantity)]


def place_columns(table: Table) -> dict[str, Column]:
    """The columns of a position, by `Well`'s names. Half of one is an error."""
    north, east, x = (table.find(q) for q in (gravity.NORTHING, gravity.EASTING, gravity.X))
    places = {"distance": table.find(gravity.DISTANCE) or (None if north else x)}
    if north and (east or x):
        places |= {"easting": east or x, "northing": north}
    if table.find(gravity.LONGITUDE) and table.find(gravity.LATITUDE):
        places["longitude"] = table.find(gravity.LONGITUDE)
        places["latitude"] = table.find(gravity.LATITUDE)
    if not any(places.values()) and holding(table, *gravity.PLACES):
        raise table.error(table.header, NEEDS)
    return {key: column for key, column in places.items() if column}


def identities(table: Table) -> list[Fields]:
    """Each row's name, station and position. One with a station may leave its position out."""
    station = next(iter(table.find_all(names.STATION)), None)
    stations = [row.text(station.index) if station else "" for row in table.rows]
    tied = np.array([not is_missing(text) for text in stations])
    columns = place_columns(table)
    values = {key: table.numbers(column) for key, column in columns.items()}
    for key, column in columns.items():
        others = [v for k, v in values.items() if (k == "distance") == (key == "distance")]
        good = ~np.isnan(values[key]) | (tied & np.isnan(others).all(axis=0))
        require(table, good, f"{column.heading!r} has no number. Fill it in, or remove the row.")
    if station and not columns:
        require(table, tied, f"{station.heading!r} is empty. Fill it in, or remove the row.")
    if "latitude" in values:
        beyond = (abs(values["latitude"]) > 90) | (abs(values["longitude"]) > 360)
        require(table, ~beyond, "longitude and latitude must be in decimal degrees.")
    name = next(iter(table.find_all(names.NAME)), None)
    return [
        _numbers(values, i)
        | ({"name": row.text(name.index)} if name else {})
        | ({"station": stations[i]} if tied[i] else {})
        for i, row in enumerate(table.rows)
    ]


def depth_wells(table: Table) -> list[Fields]:
    """The wells of a table in which each row has a depth, an elevation or a least depth."""
    wells = identities(table)
    values, reached, unit = levels(table)
    if error := table.find(names.ERROR):
        values["error"] = table.numbers(error, unit)
        require(table, ~(values["error"] <= 0), "the error must be positive, or left empty.")
    return [
        _numbers(values, i) | well | ({} if reached[i] else {"reached": False})
        for i, well in enumerate(wells)
    ]


def boundary_wells(table: Table) -> list[Fields]:
    """Like `depth_wells`, where the depth may be the water table's or another boundary's."""
    if not (others := holding(table, names.WATER, names.BOUNDARY)):
        return depth_wells(table)
    holes = [c for c in table.find_all(names.DEPTH) if names.WELL_DEPTH.fullmatch(fold(c.name))]
    rivals = [c for c in holding(table, names.DEPTH, names.BEDROCK) if c not in holes] + others
    if len(rivals) > 1:
        raise table.error(
            table.header,
            f"columns {rivals[0].heading!r} and {rivals[1].heading!r} could both be the boundary. "
            "Remove one, or head the hole's own depth 'total depth'.",
        )
    meant = {others[0].index: names.DEPTH} | {c.index: names.TOTAL for c in holes}
    columns = tuple(replace(c, quantity=meant.get(c.index, c.quantity)) for c in table.columns)
    water = {"water_table": True} if others[0].quantity is names.WATER else {}
    return [well | water for well in depth_wells(replace(table, columns=columns))]


def noted(wells: list[Fields], note: str) -> list[Fields]:
    """The wells, each with one more sentence on how it was read."""
    return [well | {"note": f"{well.get('note', '')} {note}".strip()} for well in wells]


def _numbers(values: dict[str, Array], row: int) -> Fields:
    return {key: float(column[row]) for key, column in values.items() if not np.isnan(column[row])}
