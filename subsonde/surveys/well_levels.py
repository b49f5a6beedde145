"""The depth or elevation in each row of a table of wells, and whether the hole reached it."""

import re
from dataclasses import replace

import numpy as np

from subsonde.arrays import Array
from subsonde.surveys import well_columns as names
from subsonde.surveys.constraints import require
from subsonde.surveys.tables.cells import Cell, Row, clean, is_missing, is_value
from subsonde.surveys.tables.columns import Column, fold
from subsonde.surveys.tables.table import Table


def levels(table: Table) -> tuple[dict[str, Array], Array, str]:
    """Each well's depth or elevation, whether it reached bedrock, and the unit of its error."""
    table.find(names.DEPTH)  # Refuses two of a kind.
    stated = [c for q in (names.DEPTH, names.BEDROCK) for c in table.columns if c.quantity is q]
    flags = table.find_all(names.REACHED) + table.find_all(names.SHORT)
    totals = table.find_all(names.TOTAL)
    short = np.array([any(map(_says_short, row.cells)) for row in table.rows])
    if not (stated or (totals and (flags or short.any()))):
        raise table.error(
            table.header,
            "no column says where the bedrock is. Head one 'depth to bedrock' or 'bedrock "
            "elevation': a total depth is the hole's, and a plain elevation is the collar's.",
        )
    main = table.find(names.DEPTH) or (stated or totals)[0]
    unit = next((u for u in ("ft", "feet") if fold(main.unit).startswith(u)), main.unit)
    unit = "m" if fold(unit) in names.ABOVE_SEA else unit
    depth, deeper = _bounded(table, table.find(names.DEPTH), unit, names.AT_LEAST)
    # A column is read only if some well needs it, so that a stray word in it does no harm.
    elevation = collar = total = np.full(depth.size, np.nan)
    denied = _denied(table, flags, has_total=bool(totals))
    reached = ~(short | denied | deeper)
    if (lacking := np.isnan(depth)).any():
        elevation, lower = _bounded(table, table.find(names.BEDROCK), unit, names.AT_MOST)
        elevation, reached = np.where(lacking, elevation, np.nan), reached & ~(lower & lacking)
    if np.isfinite(elevation).any():
        collar = _bounded(table, table.find(names.COLLAR), unit, None)[0]
        require(table, ~(collar < elevation), "the bedrock's elevation is above the collar's.")
    depth = np.where(lacking, collar - elevation, depth)
    unknown = lacking & np.isnan(elevation)
    if unknown.any() or not reached.all():
        total = _bounded(table, table.find(names.TOTAL), unit, names.AT_LEAST)[0]
    if flags or not stated:
        cause = "the well reached bedrock, but at no stated depth. Add a 'depth to bedrock'."
        require(table, ~(unknown & reached & np.isfinite(total) & _answered(table, flags)), cause)
    reached &= ~unknown
    depth = np.where(reached | np.isfinite(elevation), depth, np.fmax(depth, total))
    require(
        table,
        np.isfinite(depth) | np.isfinite(elevation),
        f"{main.heading!r} has no number. Fill it in, or remove the row. For a hole that ended "
        "above the bedrock, write its depth like >95.",
    )
    require(table, ~(depth < 0), "the depth is negative. Measure it downwards.")
    return {"depth": depth, "elevation": elevation}, reached, unit


def plain_row(row: Row) -> Row:
    """A row in which ``>95`` is a number, and "not reached" an empty cell."""
    cells = [_unmarked(_unmarked(cell, names.AT_LEAST), names.AT_MOST) for cell in row.cells]
    if sum(map(is_value, cells)) >= 2:
        cells = ["" if _stands_for_depth(cell) else cell for cell in cells]
    return Row(row.number, tuple(cells))


def _unmarked(cell: Cell, mark: re.Pattern[str]) -> Cell:
    found = mark.fullmatch(cell) if isinstance(cell, str) else None
    return number if found and is_value(number := clean("".join(found.groups("")))) else cell


def _says_short(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(re.fullmatch(names.SHORT.pattern, fold(cell)))


def _stands_for_depth(cell: Cell) -> bool:
    """Whether a cell says "not reached" in place of a number. Elsewhere, NR may be anything."""
    return _says_short(cell) or fold(str(cell)) == "nr"


def _bounded(
    table: Table, column: Column | None, unit: str, mark: re.Pattern[str] | None
) -> tuple[Array, Array]:
    """A column's numbers, NaN where it has none, and which were marked as only a bound."""
    if column is None:
        return np.full(len(table.rows), np.nan), np.zeros(len(table.rows), bool)
    rows, marked = [], []
    for row in table.rows:
        cell, at = row.cell(column.index), column.index
        bare = _unmarked(cell, mark) if mark else cell
        bare = "" if _stands_for_depth(cell) else bare
        rows.append(Row(row.number, (*row.cells[:at], bare, *row.cells[at + 1 :])))
        marked.append(bare != cell)
    return replace(table, rows=tuple(rows)).numbers(column, unit), np.array(marked)


def _answered(table: Table, flags: list[Column]) -> Array:
    """Which rows have a flag. With no column of flags, all: those that fell short say so."""
    return np.array([all(not is_missing(r.cell(c.index)) for c in flags) for r in table.rows])


def _denied(table: Table, flags: list[Column], has_total: bool) -> Array:
    """Which wells a column of yes and no marks as ending above the bedrock."""
    denied = np.zeros(len(table.rows), bool)
    for column in flags:
        cells = [row.text(column.index) for row in table.rows]
        empty = np.array([is_missing(cell) for cell in cells])
        yes, no = (
            np.array([bool(words.fullmatch(fold(cell.removesuffix(".0")))) for cell in cells])
            for words in (names.YES, names.NO)
        )
        short = np.array([_says_short(cell) for cell in cells])
        cause = f"write yes or no in column {column.heading!r}."
        require(table, yes | no | short | empty, cause)
        if column.quantity is names.SHORT:
            denied |= yes
            continue
        # Beside nothing but ticks, an empty cell may mean no, or only that nobody filled it in.
        require(table, ~empty | (no | short).any() | has_total | empty.all(), cause)
        denied |= no & ~empty
    return denied
