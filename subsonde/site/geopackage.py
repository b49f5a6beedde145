"""Layers of points as a GeoPackage: OGC 12-128r17, version 1.3."""

from __future__ import annotations

import math
import sqlite3
import struct
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from subsonde.arrays import Array

_AUTHOR = "Subsonde: "
_CARTESIAN, _WGS84 = -1, 4326
_CUSTOM = 100_000  # The first id that GDAL, too, gives to a system with no EPSG code.
_TYPES = {str: "TEXT", float: "DOUBLE", int: "MEDIUMINT", bool: "BOOLEAN"}
# The standard's Annex C. The application id spells GPKG.
_SCHEMA = """
PRAGMA application_id = 0x47504B47;
PRAGMA user_version = 10300;
CREATE TABLE gpkg_spatial_ref_sys (
  srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
  organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
CREATE TABLE gpkg_contents (
  table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
  description TEXT DEFAULT '',
  last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
  min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE,
  srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
CREATE TABLE gpkg_geometry_columns (
  table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name),
  column_name TEXT NOT NULL, geometry_type_name TEXT NOT NULL,
  srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id),
  z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name));
"""
# Written out, so that a site with no coordinate system need not load PROJ.
_WGS84_TEXT = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563,'
    'AUTHORITY["EPSG","7030"]],AUTHORITY["EPSG","6326"]],PRIMEM["Greenwich",0,'
    'AUTHORITY["EPSG","8901"]],UNIT["degree",0.0174532925199433,AUTHORITY["EPSG","9122"]],'
    'AUTHORITY["EPSG","4326"]]'
)
_REQUIRED_SYSTEMS = (
    ("Undefined Cartesian SRS", _CARTESIAN, "NONE", _CARTESIAN, "undefined"),
    ("Undefined geographic SRS", 0, "NONE", 0, "undefined"),
    ("WGS 84", _WGS84, "EPSG", _WGS84, _WGS84_TEXT),
)


class Layer(NamedTuple):
    """Rows and their ``points``, shaped (rows, 2). A point of NaN is stored as no geometry."""

    name: str
    description: str
    columns: Mapping[str, type]
    rows: Sequence[Mapping[str, Any]]
    points: Array


def to_geopackage(layers: Sequence[Layer], crs: str | None) -> bytes:
    """The file's contents. With no ``crs``, the points are in the undefined Cartesian system."""
    system = _system(crs) if crs else _REQUIRED_SYSTEMS[0]
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(_SCHEMA)
        database.executemany(
            "INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES (?, ?, ?, ?, ?, NULL)",
            (*_REQUIRED_SYSTEMS, system),
        )
        for layer in layers:
            _add(database, layer, system[1])
        database.commit()
        return database.serialize()


def is_ours(path: Path) -> bool:
    """Whether this is a GeoPackage with no layer but those that `to_geopackage` wrote."""
    address = f"{path.resolve().as_uri()}?immutable=1"
    try:
        with closing(sqlite3.connect(address, uri=True)) as database:
            found = database.execute("SELECT description FROM gpkg_contents").fetchall()
    except sqlite3.Error:
        return False
    return bool(found) and all(str(words).startswith(_AUTHOR) for (words,) in found)


def _system(crs: str) -> tuple[str, int, str, int, str]:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    system = CRS(crs)
    try:
        definition = system.to_wkt("WKT1_GDAL")
    except CRSError:  # A few projections have no name in the first version of WKT.
        definition = system.to_wkt()
    code = system.to_epsg(min_confidence=100)
    return system.name, code or _CUSTOM, "EPSG" if code else "NONE", code or _CUSTOM, definition


def _add(database: sqlite3.Connection, layer: Layer, srs: int) -> None:
    fields = "".join(f', "{name}" {_TYPES[kind]}' for name, kind in layer.columns.items())
    database.execute(
        f'CREATE TABLE "{layer.name}" '
        f"(fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, geom POINT{fields})"
    )
    known = layer.points[np.isfinite(layer.points).all(axis=1)]
    box = [*known.min(axis=0), *known.max(axis=0)] if len(known) else [None] * 4
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, description, "
        "min_x, min_y, max_x, max_y, srs_id) VALUES (?, 'features', ?, ?, ?, ?, ?, ?, ?)",
        (layer.name, layer.name, _AUTHOR + layer.description, *box, srs),
    )
    database.execute(
        "INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', 'POINT', ?, 0, 0)", (layer.name, srs)
    )
    database.executemany(
        f'INSERT INTO "{layer.name}" VALUES (NULL, ?{", ?" * len(layer.columns)})',
        (
            (_geometry(point, srs), *(_value(row.get(name)) for name in layer.columns))
            for row, point in zip(layer.rows, layer.points, strict=True)
        ),
    )


def _geometry(point: Array, srs: int) -> bytes | None:
    """Clause 2.1.3: a header (version 0, little-endian, no envelope), then a point in WKB."""
    if not np.isfinite(point).all():
        return None
    return struct.pack("<2sBBi", b"GP", 0, 1, srs) + struct.pack("<BIdd", 1, 1, *point)


def _value(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
