"""Wells from long tables of logs, joined by name to a table of their collars."""

from collections.abc import Sequence
from dataclasses import replace

from subsonde.surveys import well_columns as names
from subsonde.surveys.gravity import columns as gravity
from subsonde.surveys.lithology import rockhead
from subsonde.surveys.tables.cells import Row, is_missing
from subsonde.surveys.tables.table import Table
from subsonde.surveys.well_beds import beds, log_numbers, plain_depth, with_ranges_split
from subsonde.surveys.well_rows import Fields, boundary_wells, holding, identities, noted
from subsonde.surveys.wells import Bed, name_key

_LEVELS = (names.DEPTH, names.BEDROCK, names.WATER, names.BOUNDARY, names.REACHED, names.SHORT)
_SAME_DEPTH = 0.05  # m: logs are written to the decimetre


def is_log(table: Table) -> bool:
    """Whether a table's rows are beds or samples, and not wells with a word on their bedrock."""
    if not holding(table, names.LITHOLOGY, names.RESISTIVITY):
        return False
    table = with_ranges_split(table)
    intervals = table.find_all(names.TOP) and holding(table, names.BASE, names.THICKNESS)
    if intervals and not holding(table, names.DEPTH, names.BEDROCK):
        return True
    deep = plain_depth(table) or holding(table, names.TOP, names.BASE, names.THICKNESS)
    return bool(deep) and len(_groups(table)) < len(table.rows)


def logged_wells(logs: Sequence[Table], others: Sequence[Table]) -> list[Fields]:
    """The wells of the ``logs``, and those of the other tables that list wells by name."""
    wells: dict[object, Fields] = {}
    starts: dict[object, tuple[Table, Row]] = {}
    for table in map(with_ranges_split, logs):
        label = (table.title or table.sheet.name) if len(logs) > 1 else ""
        for row, well in _logs(table):
            if label and not well.keys() - {"log", "note"}:
                well["name"] = label
            key = name_key(well.get("name", "")) or len(wells)
            wells[key] = _merged(wells.get(key, {}), well, table, row)
            starts.setdefault(key, (table, row))
    logged, listed = dict(wells), set()
    for table in others:
        if not (table.find_all(names.NAME) or holding(table, names.DEPTH, names.BEDROCK)):
            continue
        for row, well in zip(table.rows, _collars(table, logged), strict=True):
            key = name_key(well.get("name", "")) or len(wells)
            if key in logged or well.keys() & {"depth", "elevation"}:
                wells[key] = _merged(wells.get(key, {}), well, table, row)
            if holding(table, *gravity.PLACES):
                listed.add(key)
    for lost in [key for key in logged if listed and key not in listed]:
        if not wells[lost].keys() & {"station", "distance", "easting", "longitude"}:
            table, row = starts[lost]
            cause = "the table of positions has no well of this log's name. Give both one name."
            raise table.error(row, cause)
    return list(wells.values())


def _groups(table: Table) -> list[list[int]]:
    """Each well's rows. A row that leaves its name and place empty belongs with the one above."""
    columns = holding(table, names.NAME, names.STATION, *gravity.PLACES)
    groups: dict[tuple[str, ...], list[int]] = {}
    key = ("",) * len(columns)
    for position, row in enumerate(table.rows):
        own = tuple("" if is_missing(row.cell(c.index)) else row.text(c.index) for c in columns)
        if any(cell and cell != above for cell, above in zip(own, key, strict=True)):
            key = own
        groups.setdefault(key, []).append(position)
    return list(groups.values())


def _logs(table: Table) -> list[tuple[Row, Fields]]:
    """Each well of a table, with its first row."""
    groups, numbers = _groups(table), log_numbers(table)
    depth = plain_depth(table)
    firsts = replace(
        table,
        rows=tuple(table.rows[rows[0]] for rows in groups),
        columns=tuple(column for column in table.columns if column != depth),
    )
    found = []
    for row, rows, well in zip(firsts.rows, groups, _collars(firsts, {}), strict=True):
        log, note = beds(table, rows, numbers)
        found.append((row, well | {"log": log} | ({"note": note} if note else {})))
    return found


def _collars(table: Table, logged: dict[object, Fields]) -> list[Fields]:
    """A well for each row, with a depth if the row gives one."""
    wells = identities(table)
    columns = holding(table, *_LEVELS)
    columns += table.find_all(names.TOTAL) if columns else []
    rows = [i for i, row in enumerate(table.rows) if any(row.text(c.index) for c in columns)]
    if not rows:
        return wells
    deep = boundary_wells(replace(table, rows=tuple(table.rows[i] for i in rows)))
    if column := plain_depth(table):
        taken = f"{table.sheet.place()}: {column.heading!r} was taken as"
        if _are_holes_own(deep, logged):
            return noted(wells, f"{taken} the hole's, since the logs end there.")
        deep = noted(deep, f"{taken} the bedrock's. If it is the hole's, head it 'total depth'.")
    found = dict(zip(rows, deep, strict=True))
    return [found.get(i, well) for i, well in enumerate(wells)]


def _are_holes_own(wells: Sequence[Fields], logged: dict[object, Fields]) -> bool:
    """Whether the depths are where the logs end, and some log has its bedrock higher up."""
    deeper = False
    for well in wells:
        log = [Bed(**bed) for bed in logged.get(name_key(well.get("name", "")), {}).get("log", ())]
        if log and "depth" in well:
            if abs(max(bed.base for bed in log) - well["depth"]) > _SAME_DEPTH:
                return False
            top = rockhead(log)
            deeper |= top is not None and top < well["depth"] - _SAME_DEPTH
    return deeper


def _merged(first: Fields, second: Fields, table: Table, row: Row) -> Fields:
    """One well from two tables or stretches of rows, which must agree."""
    for key in sorted(first.keys() & second.keys() - {"name", "log", "note"}):
        if first[key] != second[key]:
            cause = f"well {first['name']} already has another {key}. Correct it, or rename one."
            raise table.error(row, cause)
    both = second | first
    if "log" in first and "log" in second:
        both["log"] = first["log"] + second["log"]
    if (note := second.get("note")) and note not in both["note"]:
        (both,) = noted([both], note)
    return both
