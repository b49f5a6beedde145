"""``site.gpkg``: the site's layers of points."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from subsonde.arrays import Array
from subsonde.site import geopackage, table
from subsonde.site.advice import Advice
from subsonde.site.layout import Site
from subsonde.site.stations import LINE
from subsonde.site.table import Row
from subsonde.site.wells import Well

_LEFT_OUT = ("p05", "p50", "p95", "miss")
_WELL = {"name": str, "survey": str, "reached": bool}
_WELL |= dict.fromkeys(("depth", "error", "offset", "distance"), float)
_WELL |= {f"left_out_{key}": float for key in _LEFT_OUT}
_MEASURES = ("boundary_", "chance_", "depth_", "target_thickness_")
_HORIZON = {"survey": str, "verdict": str, "sense": str, "distance": float, "elevation": float}
_HORIZON |= {name: float for name in table.COLUMNS if name.startswith(_MEASURES)}
_EXPECTED = ("boundary_p05", "boundary_p50", "boundary_p95")
_NEXT = {"kind": str} | dict.fromkeys(("longitude", "latitude", "distance", *_EXPECTED), float)


def to_geopackage(site: Site, surveys: list[Row], advice: Sequence[Advice]) -> bytes:
    """The contents of ``site.gpkg``. ``surveys`` are the rows of ``site.csv``."""

    def layer(
        name: str, about: str, columns: Mapping[str, type], rows: list[Row], points: Sequence[Array]
    ) -> geopackage.Layer:
        places = np.array(points, float).reshape(-1, 2)
        # A distance along a line is no place on a map.
        places = np.full_like(places, np.nan) if site.frame.along else places
        return geopackage.Layer(name, about, columns, rows, places)

    centres = [*map(site.centre, site.stations), *np.full((len(site.failures), 2), np.nan)]
    wells = [_well(well) for well in site.wells], [well.point for well in site.wells]
    places = [_next(site, one) for one in advice], [one.point for one in advice]
    fields = table.columns(surveys)
    stations = layer("stations", "a point for each survey", fields, surveys, centres)
    others = (
        layer("wells", "wells, and their leave-one-out misses", _WELL, *wells),
        layer("horizon", "the boundary along each line", _HORIZON, *_horizon(site)),
        layer("next", "where one more sounding or hole would tell most", _NEXT, *places),
    )
    return geopackage.to_geopackage([stations, *(x for x in others if x.rows)], site.frame.crs)


def _well(well: Well) -> Row:
    return {
        "name": well.name,
        "survey": well.station.name,
        "reached": well.reached,
        **{key: well.number(key) for key in ("depth", "error", "offset", "distance")},
        **{f"left_out_{key}": well.number(key) for key in _LEFT_OUT},
    }


def _next(site: Site, advice: Advice) -> Row:
    depths = dict(zip(_EXPECTED, advice.depths.tolist(), strict=True))
    return {"kind": advice.kind, **depths, **table.position(site, advice.point)}


def _horizon(site: Site) -> tuple[list[Row], list[Array]]:
    rows, points = [], []
    for line in site.stations:
        if line.problem != LINE or not (line.kind or line.target):
            continue
        shared = {"survey": line.name, "verdict": line.verdict}
        columns = {"distance": line.distance, "elevation": line.elevation}
        columns |= table.measures(line)
        for i, point in enumerate(site.points[line]):
            own = {name: float(values[i]) for name, values in columns.items()}
            rows.append({**shared, "sense": line.kind and line.kind.sense, **own})
            points.append(point)
    return rows, points
