"""Put a result's section under its ground: the cells' corners, and ``section.vtk``."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

import numpy as np

from subsonde.results import chargeability
from subsonde.results.document import FORMAT, summaries
from subsonde.results.record import Estimate, Record

if TYPE_CHECKING:
    from subsonde.arrays import Array


def has_section(result: Record) -> bool:
    return {"depth_edges", "distance_edges"} <= result.details.keys()


def on_cells(result: Record) -> dict[str, Estimate]:
    """Those of the model's quantities that have a value in each cell."""
    model = chargeability.last(result.model)
    return {name: one for name, one in model.items() if one.dims == ("depth", "distance")}


def elevation(result: Record, distance: Array) -> Array:
    """The ground's elevation, which is zero with no topography."""
    ground = result.details.get("topography")
    return np.zeros(len(distance)) if ground is None else np.interp(distance, *ground)


def corners(result: Record) -> tuple[Array, Array]:
    """Distance and elevation of the cells' corners, shaped (depth + 1, distance + 1)."""
    x, depth = np.meshgrid(result.details["distance_edges"], result.details["depth_edges"])
    return x, elevation(result, x[0]) - depth


def to_vtk(result: Record) -> bytes:
    """A structured grid in the legacy text format, standing in the plane y = 0 with z up."""
    x, z = corners(result)
    text = io.StringIO()
    text.write(f"# vtk DataFile Version 3.0\nSubsonde section, format {FORMAT}\nASCII\n")
    text.write(f"DATASET STRUCTURED_GRID\nDIMENSIONS {x.shape[1]} {x.shape[0]} 1\n")
    text.write(f"POINTS {x.size} double\n")
    np.savetxt(text, np.c_[x.ravel(), np.zeros(x.size), z.ravel()], "%.10g")
    cells = (x.shape[0] - 1) * (x.shape[1] - 1)
    arrays = {
        f"{name}_{suffix}": values
        for name, estimate in on_cells(result).items()
        for suffix, values in summaries(estimate).items()
        if values is not None
    }
    # One FIELD, since VTK's reader by default keeps only the first of several SCALARS.
    text.write(f"CELL_DATA {cells}\nFIELD model {len(arrays)}\n")
    for name, values in arrays.items():
        text.write(f"{name} 1 {cells} double\n")
        np.savetxt(text, values, "%.7g")
    return text.getvalue().encode()
