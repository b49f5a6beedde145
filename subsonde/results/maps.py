"""Put a result's maps on the Earth: ``depth.tif``, and the grid mapping in ``result.nc``."""

from __future__ import annotations

from typing import Any

import numpy as np

from subsonde.results.document import FORMAT, summaries
from subsonde.results.record import Record

MAP_DIMS = ("northing", "easting")


def has_depth_map(result: Record) -> bool:
    return "depth" in result.model and result.model["depth"].dims == MAP_DIMS


def grid_mapping(result: Record) -> dict[str, Any]:
    """The CF attributes of the result's coordinate system; none if that is unknown."""
    if not result.details.get("crs"):
        return {}
    import pyproj

    return pyproj.CRS.from_user_input(result.details["crs"]).to_cf()


def to_geotiff(result: Record) -> bytes:
    """Depth and its percentiles, north up. A method without intervals has the first band alone."""
    from rasterio.io import MemoryFile
    from rasterio.transform import Affine

    depth = result.model["depth"]
    bands = {name: band for name, band in summaries(depth).items() if band is not None}
    north, east = (np.asarray(result.coords[dim], float) for dim in MAP_DIMS)
    tall, wide = (np.ptp(axis) / (axis.size - 1) for axis in (north, east))
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            width=east.size,
            height=north.size,
            count=len(bands),
            dtype="float32",
            nodata=np.nan,
            crs=result.details.get("crs"),
            transform=Affine(wide, 0, east[0] - wide / 2, 0, -tall, north[-1] + tall / 2),
            compress="deflate",
            predictor=3,
        ) as file:
            # Before the pixels, so that the tags stay in the head of the file.
            file.update_tags(TIFFTAG_SOFTWARE="Subsonde", format=FORMAT)
            file.descriptions = tuple(f"depth {name}" for name in bands)
            file.units = (depth.units,) * len(bands)
            file.write(np.array(list(bands.values()), np.float32)[:, ::-1])
        return memory.read()
