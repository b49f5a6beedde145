"""``section.grd`` and ``chargeability.grd``: a section on regular nodes, as a Surfer text grid."""

from __future__ import annotations

import io
import math
from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import map_coordinates

from subsonde.results.record import Record
from subsonde.results.sections import elevation

if TYPE_CHECKING:
    from subsonde.arrays import Array

_BLANK = "1.70141e38"
_MOST_ON_AN_AXIS = 2001
_MOST_NODES = 1_000_000
_LEAST = 1e-30  # stands for a chargeability of zero, which has no logarithm
_ROUNDING = 1e-6  # m, within which a node is on the section's edge


def to_surfer(result: Record, quantity: str = "resistivity") -> bytes:
    """Distance by elevation, from the lowest row up. It is blank outside the section."""
    x, z = _nodes(result)
    depth = elevation(result, x) - z[:, None]
    inside = (depth > -_ROUNDING) & (depth < result.details["depth_edges"][-1] + _ROUNDING)
    values = np.where(inside, _interpolated(result, quantity, depth, x), np.nan)
    text = io.StringIO()
    text.write(f"DSAA\n{x.size} {z.size}\n")
    np.savetxt(text, [(np.nanmin(one), np.nanmax(one)) for one in (x, z, values)], "%.11e")
    np.savetxt(text, values, "%.5g")
    return text.getvalue().replace("nan", _BLANK).encode()


def _nodes(result: Record) -> tuple[Array, Array]:
    """Two nodes to the usual column and to the thinnest row, as far as the limits allow."""
    along, down = (np.asarray(result.details[f"{name}_edges"]) for name in ("distance", "depth"))
    x = _spread(along[0], along[-1], np.median(np.diff(along)) / 2, _MOST_ON_AN_AXIS)
    ground, most = elevation(result, x), min(_MOST_ON_AN_AXIS, _MOST_NODES // x.size)
    return x, _spread(ground.min() - down[-1], ground.max(), np.diff(down).min() / 2, most)


def _spread(start: float, end: float, step: float, most: int) -> Array:
    return np.linspace(start, end, min(math.ceil((end - start - _ROUNDING) / step) + 1, most))


def _interpolated(result: Record, quantity: str, depth: Array, distance: Array) -> Array:
    """Linear in its logarithm between the cells' centres, and constant beyond the outermost."""
    indices = [
        np.interp(places, result.coords[name], np.arange(len(result.coords[name])))
        for name, places in (("depth", depth), ("distance", distance))
    ]
    logs = np.log(np.maximum(result.model[quantity].best, _LEAST))
    return np.exp(map_coordinates(logs, np.broadcast_arrays(*indices), order=1, mode="nearest"))
