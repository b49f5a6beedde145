"""Read a file of wells: depths or elevations of a boundary, holes that fell short, and logs."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from subsonde.errors import InputError
from subsonde.surveys import well_columns as names
from subsonde.surveys.constraints import whole_tables
from subsonde.surveys.gravity import columns as gravity
from subsonde.surveys.tables.cells import Sheet
from subsonde.surveys.tables.files import load_bytes, to_sheets
from subsonde.surveys.tables.search import check_widths
from subsonde.surveys.tables.table import Table
from subsonde.surveys.well_las import is_las, las_well
from subsonde.surveys.well_logs import is_log, logged_wells
from subsonde.surveys.well_rows import (
    NEEDS,
    Fields,
    boundary_wells,
    depth_wells,
    holding,
    noted,
    place_columns,
)
from subsonde.surveys.well_tables import headed_tables, numeric_tables, settled
from subsonde.surveys.well_xz import xz_wells

_IF_A_LOG = "A log needs a filled column headed 'lithology' or 'resistivity'."


def read_wells(path: str | Path) -> list[Fields]:
    """The fields of `subsonde.options.Well` for each well. A row with a gap is an error."""
    data, file = load_bytes(Path(path)), Path(path).name
    if is_las(data):
        return [las_well(data, file)]
    sheets = to_sheets(data, file)
    if len(sheets) == 1 and (wells := xz_wells(sheets[0])):
        return wells
    tables = [settled(table) for sheet in sheets for table in headed_tables(sheet)]
    if logs := [table for table in tables if is_log(table)]:
        return _with_logs(logs, tables, sheets)
    if not any(map(_has_depths, tables)):
        for table in tables:
            if table.find_all(names.TOP) and table.find_all(names.BASE):
                raise table.error(table.header, f"the beds are not described. {_IF_A_LOG}")
    tables = [table for table in tables if _has_depths(table)]
    if tables and all(map(_is_bedrock_by_station, tables)):
        # A row with a station and no position has too few numbers for `_placed` to see it.
        with suppress(InputError):
            return _listed(tables)
    try:
        return _placed(sheets)
    except InputError:
        if all(map(_is_placed_bedrock, tables)):
            raise
    return _listed(tables)


def _placed(sheets: Sequence[Sheet]) -> list[Fields]:
    """The wells of tables that give a position and the bedrock in each row."""
    found = [table for sheet in sheets for table in numeric_tables(sheet)]
    wells = []
    for table in whole_tables(found, sheets[0], "a position and a depth or 'bedrock elevation'"):
        if not place_columns(table):
            raise table.error(table.header, NEEDS)
        own = depth_wells(table)
        if unused := holding(table, names.WATER, names.BOUNDARY):
            note = f"{table.sheet.place()}: {unused[0].heading!r} is not used, as another column is"
            own = noted(own, f"{note} taken for the bedrock. Remove that one to use it.")
        wells += own
    return wells


def _listed(tables: Sequence[Table]) -> list[Fields]:
    """The wells of tables that may have no position, and whose depth may be any boundary's."""
    for table in tables:
        check_widths(table)
        unknown = [c for c in table.columns if not c.quantity and table.has_numbers(c)]
        if unknown and len(table.rows) > 1 and not holding(table, names.STATION, *gravity.PLACES):
            raise table.error(
                table.header,
                f"no position was found, and column {unknown[0].heading!r} may be one. Head it "
                "'distance', 'easting', 'northing', 'longitude', 'latitude' or 'station', or "
                "remove it.",
            )
        labels = holding(table, names.NAME, names.STATION)
        wells = {tuple(row.text(column.index) for column in labels) for row in table.rows}
        if len(wells) < len(table.rows) and not holding(table, *gravity.PLACES):
            raise table.error(
                table.header,
                f"several depths have one name and no position. Name each well. {_IF_A_LOG}",
            )
    return [well for table in tables for well in boundary_wells(table)]


def _with_logs(logs: list[Table], tables: list[Table], sheets: Sequence[Sheet]) -> list[Fields]:
    try:
        for table in tables:
            check_widths(table)
        return logged_wells(logs, [table for table in tables if table not in logs])
    except InputError as error:
        # A workbook's sheet of depths to bedrock stands without the logs that it was made from.
        if others := [s for s in sheets if all(s.name != table.sheet.name for table in logs)]:
            with suppress(InputError):
                return noted(_placed(others), f"The logs are not used: {error}")
        raise


def _has_depths(table: Table) -> bool:
    levels = (names.DEPTH, names.BEDROCK, names.TOTAL, names.WATER, names.BOUNDARY)
    return bool(holding(table, *levels))


def _is_bedrock_by_station(table: Table) -> bool:
    return bool(holding(table, names.STATION)) and not holding(table, names.WATER, names.BOUNDARY)


def _is_placed_bedrock(table: Table) -> bool:
    other = holding(table, names.WATER, names.BOUNDARY, names.STATION)
    return bool(holding(table, *gravity.PLACES)) and not other
