"""The beds or samples in the rows of one well's log."""

import re
from dataclasses import replace

import numpy as np

from subsonde.arrays import Array
from subsonde.surveys import well_columns as names
from subsonde.surveys.constraints import require
from subsonde.surveys.tables.cells import Row, is_missing
from subsonde.surveys.tables.columns import Column, fold
from subsonde.surveys.tables.table import Table
from subsonde.surveys.well_rows import Fields, holding

_NULLS = (-999.25, -999.0, -9999.0)  # what logging software writes for no reading
_RANGE = re.compile(r"([\d.,]+) ?(?:[-–—]|to) ?([\d.,]+ ?[a-z]*)")
_ROUNDING = 1e-6  # m


def plain_depth(table: Table) -> Column | None:
    """The column headed only "depth", which in a log is each row's own."""
    columns = holding(table, names.DEPTH, names.BOUNDARY)
    return next((c for c in columns if names.PLAIN_DEPTH.fullmatch(fold(c.name))), None)


def with_ranges_split(table: Table) -> Table:
    """Turn a depth column of cells like ``5-12`` into two more columns, of tops and bases."""
    if not (column := plain_depth(table)):
        return table
    found = [_RANGE.fullmatch(row.text(column.index)) for row in table.rows]
    if not all(found):
        return table
    width = max(len(table.columns), *(len(row.cells) for row in table.rows))
    rows = tuple(
        Row(row.number, (*map(row.cell, range(width)), *ends.groups()))
        for row, ends in zip(table.rows, filter(None, found), strict=True)
    )
    ends = (
        replace(column, index=width + i, quantity=q) for i, q in enumerate((names.TOP, names.BASE))
    )
    return replace(table, rows=rows, columns=(*(c for c in table.columns if c != column), *ends))


def beds(table: Table, rows: list[int], numbers: dict[str, Array]) -> tuple[list[Fields], str]:
    """The fields of a `Bed` for each of these rows that says anything, and a note on any guess.

    ``numbers`` are the table's `log_numbers`.
    """
    own = replace(table, rows=tuple(table.rows[i] for i in rows))
    values = {key: column[rows] for key, column in numbers.items()}
    column = table.find(names.LITHOLOGY)
    words = [row.text(column.index) if column else "" for row in own.rows]
    rho = values.get("resistivity", np.full(len(rows), np.nan))
    top, base, note = _intervals(own, values, sampled=not column or bool(np.isfinite(rho).all()))
    found = []
    for i in np.argsort(top, kind="stable"):
        said: Fields = {} if np.isnan(rho[i]) else {"resistivity": float(rho[i])}
        if said := said | ({} if is_missing(words[i]) else {"lithology": words[i]}):
            found.append({"top": float(top[i]), "base": float(base[i])} | said)
    if not found:
        raise table.error(own.rows[0], "this well's log has no lithology and no resistivity.")
    return found, note


def log_numbers(table: Table) -> dict[str, Array]:
    """A log's columns of numbers, by the labels of their quantities."""
    lengths = {q.label: table.find(q) for q in (names.TOP, names.BASE, names.THICKNESS)}
    if not (lengths["top"] or lengths["base"]):
        lengths["depth"] = plain_depth(table)
    unit = next((column.unit for column in lengths.values() if column and column.unit), "")
    numbers = {key: table.numbers(column, unit) for key, column in lengths.items() if column}
    for values in numbers.values():
        require(table, ~(values < 0), "the depth is negative. Measure it downwards.")
    if column := table.find(names.RESISTIVITY):
        rho = table.numbers(column)
        numbers["resistivity"] = rho = np.where(np.isin(rho, _NULLS), np.nan, rho)
        require(table, ~(rho <= 0), "the resistivity must be positive, or left empty.")
    return numbers


def _intervals(table: Table, values: dict[str, Array], sampled: bool) -> tuple[Array, Array, str]:
    blank, note = np.full(len(table.rows), np.nan), ""
    top, base, thickness = (values.get(key, blank) for key in ("top", "base", "thickness"))
    if (depth := values.get("depth")) is not None:
        require(table, ~np.isnan(depth), "the depth has no number. Fill it in, or remove the row.")
        if sampled and "thickness" not in values:
            return depth, depth, ""
        top, base, end = (depth, blank, "top") if depth[0] == 0 else (blank, depth, "base")
        note = f"{table.sheet.place()}: each depth was taken as the {end} of its bed."
    top, base = top.copy(), base.copy()
    for i in range(len(top)):
        if np.isnan(top[i]) and np.isfinite([base[i], thickness[i]]).any():
            above = base[i - 1] if i else 0.0
            top[i] = (
                max(base[i] - thickness[i], 0) if np.isfinite(base[i] + thickness[i]) else above
            )
        elif np.isnan(top[i]) and i and "top" not in values and i == len(top) - 1:
            top[i] = base[i - 1]  # the last bed, whose base the hole did not find
        if np.isnan(base[i]):
            below = top[min(i + 1, len(top) - 1)]
            base[i] = below if np.isnan(thickness[i]) else top[i] + thickness[i]
    require(table, np.isfinite(top + base), "the bed has no depth. Fill it in, or remove the row.")
    require(table, base >= top, "the bed ends above its top. Give depths, measured downwards.")
    order = np.lexsort((base, top))
    apart = np.ones(len(top), bool)
    apart[order[1:]] = top[order[1:]] >= base[order[:-1]] - _ROUNDING
    require(table, apart, "the bed overlaps another. If a new well starts here, give its name.")
    return top, base, note
