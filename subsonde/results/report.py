"""``report.html``: one page that needs no other file and no network."""

from __future__ import annotations

import base64
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np

from subsonde.results import chargeability, text
from subsonde.results.document import FORMAT, plain
from subsonde.results.record import Record, Table
from subsonde.results.spreadsheets import fit_table, model_table

# Longer tables are left to the CSV files.
_MOST_ROWS = 200
_LONGEST = 2000  # characters of wells among the options


def to_html(result: Record, png: bytes) -> bytes:
    """The report, with ``png`` as its figure."""
    small = all(np.size(estimate.best) <= _MOST_ROWS for estimate in result.model.values())
    tables = result.tables or ((model_table(result),) if small else ())
    kept = result.data.without_outliers()
    page = _template().render(
        result=result,
        format=FORMAT,
        kept=kept,
        misfit=text.misfit(kept),
        chargeability=result.details.get(chargeability.NAME),
        figure=base64.b64encode(png).decode(),
        tables=(*tables, *_excluded(result)),
        readings=fit_table(result) if len(result.data.observed) <= _MOST_ROWS else None,
        provenance=list(_flattened(plain(result.provenance))),
    )
    return page.encode(errors="replace")


def _excluded(result: Record) -> Iterator[Table]:
    if readings := result.details.get("excluded"):
        units = {"row": "", "observed": f" ({result.data.units})"}
        columns = tuple(name + units.get(name, " (m)") for name in readings[0])
        yield Table("Excluded readings", columns, tuple(tuple(one.values()) for one in readings))


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["cell"] = lambda x: x if isinstance(x, str) else text.number(x)
    source = files("subsonde.results").joinpath("report.html.jinja")
    return environment.from_string(source.read_text(encoding="utf-8"))


def _flattened(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if isinstance(value, dict) and value:
            yield from _flattened(value, f"{prefix}{key}.")
        elif key == "wells" and isinstance(value, list) and len(str(value)) > _LONGEST:
            yield prefix + key, f"{text.counted(len(value), 'well')}, in result.json"
        elif value in (None, [], {}):
            yield prefix + key, text.MISSING
        else:
            yield prefix + key, ", ".join(map(str, value if isinstance(value, list) else [value]))
