"""``model.csv`` and ``fit.csv``."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable
from itertools import zip_longest
from typing import Any

import numpy as np

from subsonde.results import chargeability
from subsonde.results.document import summaries
from subsonde.results.record import Estimate, Record, Table

Columns = list[tuple[str, Any]]


def fit_table(result: Record) -> Table:
    """A row for each reading."""
    data = result.data
    scale = "ln" if data.logarithmic else data.units
    return _table(
        "Readings",
        [
            *((_header(name, "m"), values) for name, values in data.positions.items()),
            (_header("observed", data.units), data.observed),
            (_header("predicted", data.units), data.predicted),
            (_header("error", scale), data.error),
            (_header("residual", scale), data.residual),
            *(
                (_header(name, chargeability.EXTRA_UNITS.get(name, "")), values)
                for name, values in chargeability.last(data.extras).items()
            ),
        ],
    )


def model_table(result: Record) -> Table:
    """A row for each parameter, element or cell, as the model has no, one or more dimensions."""
    rank = max((len(estimate.dims) for estimate in result.model.values()), default=0)
    if rank == 0:
        rows = tuple(
            (name, estimate.units, *(_filled(estimate, x).item() for x in _values(estimate)))
            for name, estimate in result.model.items()
        )
        return Table("Model", ("parameter", "units", "best", "p05", "p50", "p95"), rows)
    sizes = {
        dim: size
        for estimate in sorted(result.model.values(), key=lambda e: -len(e.dims))
        for dim, size in zip(estimate.dims, np.shape(estimate.best), strict=True)
    }
    return _table("Model", (_side_by_side if rank == 1 else _long_form)(result, sizes))


def to_csv(table: Table) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles units such as kg/m³."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerows([_cell(value) for value in row] for row in (table.columns, *table.rows))
    return buffer.getvalue().encode("utf-8-sig", errors="replace")


def _side_by_side(result: Record, sizes: dict[str, int]) -> Columns:
    longest = max(sizes, key=sizes.__getitem__)
    columns = [_axis(result, d, sizes[d]) for d in sizes if d == longest or d in result.coords]
    for header, dims, values in _quantities(result):
        columns.append((header, values if dims else np.full(sizes[longest], values)))
    return columns


def _long_form(result: Record, sizes: dict[str, int]) -> Columns:
    cells = np.indices(tuple(sizes.values())).reshape(len(sizes), -1)
    index = dict(zip(sizes, cells, strict=True))
    columns = []
    for dim, size in sizes.items():
        header, values = _axis(result, dim, size)
        columns.append((header, values[index[dim]]))
    for header, dims, values in _quantities(result):
        picked = values[tuple(index[dim] for dim in dims)]
        columns.append((header, np.broadcast_to(picked, cells.shape[1])))
    return columns


def _axis(result: Record, dim: str, size: int) -> tuple[str, Any]:
    if dim in result.coords:
        return _header(dim, "m"), np.asarray(result.coords[dim])
    return dim, np.arange(1, size + 1)


def _quantities(result: Record) -> Iterable[tuple[str, tuple[str, ...], Any]]:
    for name, estimate in chargeability.last(result.model).items():
        for suffix, values in summaries(estimate).items():
            header = _header(f"{name} {suffix}", estimate.units)
            yield header, estimate.dims, _filled(estimate, values)


def _values(estimate: Estimate) -> Iterable[Any]:
    return summaries(estimate).values()


def _filled(estimate: Estimate, values: Any) -> Any:
    """Missing percentiles keep their columns, so that every method's file has one layout."""
    return np.full(np.shape(estimate.best), np.nan) if values is None else np.asarray(values)


def _header(name: str, units: str) -> str:
    return f"{name} ({units})" if units else name


def _table(title: str, columns: Columns) -> Table:
    rows = zip_longest(*(np.asarray(values).tolist() for _, values in columns))
    return Table(title, tuple(header for header, _ in columns), tuple(rows))


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        # A spreadsheet would run such text as a formula.
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    # Twelve figures keep a map coordinate to well under a millimetre.
    return "" if value is None or not math.isfinite(value) else f"{value:.12g}"
