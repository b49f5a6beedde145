"""``section.xyz``: a row for each cell of a section, for Surfer, QGIS or pandas."""

from __future__ import annotations

import io

import numpy as np

from subsonde.results import chargeability
from subsonde.results.document import summaries
from subsonde.results.record import Record
from subsonde.results.sections import elevation, on_cells
from subsonde.surveys.lines.plan import on_map

_LENGTHS = ("distance", "elevation", "depth", "easting", "northing")


def to_xyz(result: Record) -> bytes:
    """Separated by commas, with x, y and the value first, where a gridding program expects them."""
    distance, depth = np.meshgrid(result.coords["distance"], result.coords["depth"])
    quantities = on_cells(result)
    main = summaries(quantities.pop("resistivity"))
    columns = {
        "distance": distance,
        "elevation": elevation(result, distance[0]) - depth,
        "resistivity": main.pop("best"),
        "depth": depth,
        **main,
    }
    for name, estimate in quantities.items():
        for suffix, values in summaries(estimate).items():
            if values is not None:
                columns[name if suffix == "best" else f"{name}_{suffix}"] = values
    if plan := result.details.get("plan"):
        points = np.array([plan[name] for name in ("distance", "easting", "northing")])
        columns["easting"], columns["northing"] = on_map(points, distance)
    columns = chargeability.last(columns)
    # Missing percentiles keep their columns, so that every method's file starts alike.
    table = [np.full(depth.size, np.nan) if v is None else np.ravel(v) for v in columns.values()]
    # Eleven figures keep a northing to the millimetre.
    formats = ["%.11g" if name in _LENGTHS else "%.6g" for name in columns]
    np.savetxt(body := io.StringIO(), np.transpose(table), formats, delimiter=",")
    return f"{','.join(columns)}\n{body.getvalue().replace('nan', '')}".encode()
