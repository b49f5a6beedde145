"""Find the tables of a file of wells, and settle what their columns hold."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from subsonde.surveys import well_columns as names
from subsonde.surveys.gravity import columns as gravity
from subsonde.surveys.tables.cells import Row, Sheet, is_missing, is_value
from subsonde.surveys.tables.columns import Column, fold, match
from subsonde.surveys.tables.headers import is_note
from subsonde.surveys.tables.search import find_tables
from subsonde.surveys.tables.table import Table
from subsonde.surveys.tables.text import split_lines
from subsonde.surveys.well_levels import plain_row

_UNITS = {unit for quantity in names.LOG_VOCABULARY for unit in quantity.units}
_SYNONYMS = {names.LOG_NAME: names.NAME, names.DESCRIPTION: names.LITHOLOGY}


def numeric_tables(sheet: Sheet) -> list[Table]:
    """The tables that have a position and a level in each row, found by their numbers."""
    # Search a copy in which >95 is a number, and give the rows as they were written.
    plain = replace(sheet, rows=tuple(map(plain_row, sheet.rows)))
    written = {row.number: row for row in sheet.rows}
    for key in (names.DEPTH, names.BEDROCK, names.TOTAL, names.BARE_ROCK, names.COLLAR):
        if tables := find_tables(plain, names.VOCABULARY, (key,)):
            for table in tables:
                _refuse_lone_numbers(table)
            return [
                settled(replace(t, sheet=sheet, rows=tuple(written[r.number] for r in t.rows)))
                for t in tables
            ]
    return []


def _refuse_lone_numbers(table: Table) -> None:
    """Refuse a first or last well with so few numbers that it passed for a heading or a note."""
    rows, inside = table.sheet.rows, {row.number for row in table.rows}
    first = next(row for row in rows if row.number > table.header.number)
    last = next((row for row in rows if row.number > table.rows[-1].number), None)
    levels = [c.index for c in table.columns if c.quantity in (names.TOTAL, names.BEDROCK)]
    for row, indices in ((first, range(len(first.cells))), (last, levels)):
        passed_over = row and row.number not in inside and not is_note(row)
        if row and passed_over and any(is_value(row.cell(index)) for index in indices):
            raise table.error(
                row, "the position or the depth is not a number. Correct it, or remove the row."
            )


def headed_tables(sheet: Sheet) -> list[Table]:
    """The tables found by their headings alone, since ``VES 1, 12`` is also how a title looks.

    Every row below a header belongs to it, except comments and captions at its foot.
    """
    for least in (2, 1):
        for split in _splittings(sheet):
            if tables := list(_under_headers(split, least)):
                return tables
    return []


def _splittings(sheet: Sheet) -> Iterator[Sheet]:
    """A text under each delimiter: the usual choice needs rows with two numbers."""
    # "VES 1, 12" has two numbers only when it is cut at its spaces.
    if sheet.delimiter != " " or not all("," in sheet.lines[r.number - 1] for r in sheet.rows):
        yield sheet
    for mark in "\t;, " if sheet.lines else "":
        lines = ["\t".join(line.split()) for line in sheet.lines] if mark == " " else sheet.lines
        declared = f'"sep={mark}"'.replace(" ", "\t")  # quoted, or a tab is stripped as padding
        split = split_lines([declared, *lines], sheet.file, sheet.notes)
        rows = tuple(Row(row.number - 1, row.cells) for row in split.rows)
        yield replace(sheet, rows=rows, delimiter=mark)


def _under_headers(sheet: Sheet, least: int) -> Iterator[Table]:
    """The tables whose headers have at least so many known headings."""
    rows = sheet.rows
    starts = [at for at, row in enumerate(rows) if _is_header(row, least)]
    if least == 1:
        # One known word may be a title's or a remark's, so take the last above the numbers.
        first = next((at for at, row in enumerate(rows) if _has_value(row)), 0)
        starts = [at for at in starts if at < first][-1:]
    table, used = None, 0
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
        header, titles = rows[start], rows[used:start]
        body = [row for row in rows[start + 1 : end] if not is_note(row)]
        while body and _is_caption(body[-1]):
            body.pop()
        columns = _columns(header, body.pop(0) if body and _is_units(body[0]) else Row(0, ()))
        if not any(map(_has_value, body)):
            continue
        used = rows.index(body[-1], start) + 1
        body = [_rejoined(row, columns, sheet.delimiter) for row in body]
        if table and not titles and table.header.cells == header.cells:
            table = replace(table, rows=(*table.rows, *body))  # as on a new page
            continue
        if table:
            yield table
        table = Table(sheet, header, columns, tuple(body), titles)
    if table:
        yield table


def _has_value(row: Row) -> bool:
    return any(re.match(r"[>≥<≤= +-]*[.,]?\d", text) for text in row.filled)


def _is_caption(row: Row) -> bool:
    """Whether a row is a line of text, or a label and its value such as ``Elevation, 54``."""
    if not (first := row.text(0)) or len(row.filled) > 2:
        return False
    if len(row.filled) == 1:
        return not _has_value(row)
    known = match(0, first, names.VOCABULARY).quantity and len(first) > 1
    return first.endswith(":") or bool(known and row.text(1))


def _is_header(row: Row, least: int) -> bool:
    if any(map(is_value, row.cells)):
        return False
    known = {column.quantity for column in _columns(row, Row(0, ()))} - {None}
    return len(known) >= least


def _is_units(row: Row) -> bool:
    bracketed = all(text[0] in "([" or is_missing(text) for text in row.filled)
    return not _has_value(row) and (bracketed or any(fold(text) in _UNITS for text in row.filled))


def _columns(header: Row, units: Row) -> tuple[Column, ...]:
    columns = []
    for index in range(len(header.cells)):
        heading, unit = " ".join(header.text(index).split()), units.text(index).strip("()[]")
        heading = f"{heading} ({unit})" if fold(unit) else heading
        columns.append(match(index, heading, names.LOG_VOCABULARY))
    for synonym, meant in _SYNONYMS.items():
        if all(column.quantity is not meant for column in columns):
            found = next((c for c in columns if c.quantity is synonym), None)
            columns = [replace(c, quantity=meant) if c is found else c for c in columns]
    return tuple(columns)


def _rejoined(row: Row, columns: Sequence[Column], delimiter: str) -> Row:
    """Put back together a last column of words that the delimiter has cut."""
    last = len(columns) - 1
    if columns[last].quantity is not names.LITHOLOGY or delimiter not in (",", " "):
        return row
    if len(row.cells) <= len(columns) or is_value(row.cell(last)):
        return row
    words = filter(None, map(row.text, range(last, len(row.cells))))
    return Row(row.number, (*row.cells[:last], (delimiter.strip() + " ").join(words)))


def settled(table: Table) -> Table:
    """Name the columns whose headings alone do not say what they hold."""

    def settle(column: Column) -> Column:
        name = fold(column.name)
        if re.fullmatch(names.BARE_ROCK.pattern, name):
            if fold(column.unit) in names.ABOVE_SEA:
                return replace(column, quantity=names.BEDROCK)
            words = [fold(text) for row in table.rows if (text := row.text(column.index))]
            flags = all(names.YES.fullmatch(word) or names.NO.fullmatch(word) for word in words)
            if flags and any(word.isalpha() for word in words):
                return replace(column, quantity=names.REACHED)
        return column

    table = replace(table, columns=tuple(map(settle, table.columns)))
    if len(along := table.find_all(gravity.DISTANCE)) > 1:
        # Beside a distance along the line, an offset is across it.
        aside = [c for c in along if fold(c.name) == "offset"]
        table = replace(table, columns=tuple(c for c in table.columns if c not in aside))
    depths = table.find_all(names.DEPTH)
    if len(depths) > 1:
        holes = [c for c in depths if names.WELL_DEPTH.fullmatch(fold(c.name))]
        columns = (replace(c, quantity=names.TOTAL) if c in holes else c for c in table.columns)
        table = replace(table, columns=tuple(columns))
    return table
