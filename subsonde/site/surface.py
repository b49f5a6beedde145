"""The boundary between the stations: ln depth, kriged."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, KDTree
from scipy.special import ndtri

from subsonde.arrays import Array
from subsonde.inversion import kriging
from subsonde.site import geometry
from subsonde.site.layout import Site
from subsonde.site.stations import median

Z95 = float(ndtri(0.95))
# Standard deviations of ln depth. A drilled depth is good to about 5%, and none to better than 1%.
# A method without intervals is taken to be within a factor of 1.6, nine times in ten.
HOLE, _FINEST, _UNSTATED = 0.05, 0.01, 0.3
_SHALLOWEST = 0.01  # metres; zero has no logarithm
# A line's neighbouring columns share their errors, so more of them would add nothing.
_COLUMNS_OF_A_LINE = 16
_FEWEST_PLACES = 3
_NEAREST = 6  # about the ring of stations round a place
# The search for faults takes 11 ms a point.
_MOST_WITH_FAULTS = 1200
# Gaps are filled up to this many spacings from a value, or this share of the site's length.
_FILL_SPACINGS, _FILL_SHARE = 1.5, 0.15
# The same for the rim round the outermost values.
_RIM_SPACINGS, _RIM_SHARE = 0.5, 0.04


@dataclass(frozen=True)
class Surface:
    """The values that shape the maps, and their fit.

    Attributes
    ----------
    points, sd
        Each value's place, and the standard deviation of its ln depth.
    drilled
        Which of them are wells.
    seeing, too_deep, absent
        The places where surveys that are not poor see this boundary, where they find it to be
        below their reach, and where they find another or none.
    """

    points: Array
    sd: Array
    drilled: Array
    seeing: Array
    too_deep: Array
    absent: Array
    fitted: kriging.Surface

    @property
    def usual(self) -> float:
        """The standard deviation of ln depth for the median survey."""
        return median(self.sd[~self.drilled])

    def predict(self, points: Array) -> tuple[Array, Array]:
        """The mean and standard deviation of ln depth.

        Kriging averages the surveys' errors away, but they are partly shared. So the deviation is
        at least that of the nearest surveys, except within half a spacing of a well.
        """
        mean, sd = self.fitted.predict(points)
        surveys, own = self.points[~self.drilled], self.sd[~self.drilled]
        distance, nearest = KDTree(surveys).query(points, k=min(_NEAREST, len(surveys)))
        # Franke and Nielson's (1980) weights, which are zero for the last, so leave no seams.
        weights = (1 / (distance + 1e-3) - 1 / (distance[:, -1:] + 1e-3)) ** 2 + 1e-30
        floor = np.average(own[nearest], axis=1, weights=weights)
        to_well = _distance(self.points[self.drilled], points)
        return mean, np.maximum(sd, floor * np.minimum(2 * to_well / geometry.spacing(surveys), 1))

    def sight(self, points: Array, drilling: bool = False) -> Array:
        """How much nearer each point is to a survey that sees the boundary than to a blind one.

        With ``drilling``, one that is too deep for the survey counts as seen.
        """
        seeing, deep, absent = (
            _distance(places, points) for places in (self.seeing, self.too_deep, self.absent)
        )
        return absent - np.minimum(seeing, deep) if drilling else np.minimum(absent, deep) - seeing

    def depths(self, points: Array) -> Array:
        """The 5th, 50th and 95th percentiles of depth in metres, shaped (3, points)."""
        mean, sd = self.predict(points)
        return np.exp(mean + Z95 * np.outer([-1, 0, 1], sd))

    def margin(self, points: Array) -> Array:
        """How far inside the mapped area each point is, in metres. Negative outside it."""
        spacing, length = geometry.spacing(self.points), geometry.length(self.points)
        turn = np.linspace(0, 2 * np.pi, 24, endpoint=False)
        rim = max(_RIM_SPACINGS * spacing, _RIM_SHARE * length) * np.c_[np.cos(turn), np.sin(turn)]
        origin = self.points.mean(axis=0)
        edges = ConvexHull((self.points[:, None] - origin + rim).reshape(-1, 2)).equations
        inside = -((points - origin) @ edges[:, :2].T + edges[:, 2]).max(axis=1)
        fill = max(_FILL_SPACINGS * spacing, _FILL_SHARE * length)
        return np.minimum(inside, fill - _distance(self.points, points))


def krige(site: Site) -> Surface | None:
    """Fit the surveys that may shape the maps, and the wells. None with too few places."""
    surveys = np.vstack([np.empty((0, 4)), *_from_surveys(site)])
    if len(np.unique(surveys[:, :2], axis=0)) < _FEWEST_PLACES or len(site.rows_by_file()) > 1:
        return None
    values = np.vstack([surveys, *_from_wells(site)])
    points, sd = values[:, :2], np.maximum(values[:, 3], _FINEST)
    logs = np.log(np.maximum(values[:, 2], _SHALLOWEST))
    fitted = kriging.fit(points, logs, sd**2, faults=len(points) <= _MOST_WITH_FAULTS)
    trusted = [station for station in site.placed if station.verdict != "poor"]
    places = np.vstack([site.points[station] for station in trusted])
    absent = np.concatenate([np.isnan(s.boundary.middle) | (s.kind != site.kind) for s in trusted])
    deep = np.concatenate([station.unseen for station in trusted]) & ~absent
    drilled = np.arange(len(points)) >= len(surveys)
    seeing = np.vstack([places[~(absent | deep)], points[drilled]])
    return Surface(points, sd, drilled, seeing, places[deep], places[absent], fitted)


def _distance(places: Array, points: Array) -> Array:
    """From each point to the nearest place. Finite even with none, so that it can be subtracted."""
    return np.minimum(KDTree(places).query(points)[0], 1e12)


def _from_surveys(site: Site) -> Iterator[Array]:
    """Rows of easting, northing, depth and the standard deviation of its logarithm."""
    for station in filter(site.shapes, site.placed):
        depth = station.boundary
        low, high = np.log(np.maximum([depth.p05, depth.p95], _SHALLOWEST))
        sd = np.nan_to_num((high - low) / (2 * Z95), nan=_UNSTATED)
        rows = np.c_[site.points[station], depth.middle, sd][np.isfinite(depth.middle)]
        kept = np.linspace(0, len(rows) - 1, min(len(rows), _COLUMNS_OF_A_LINE))
        yield rows[kept.round().astype(int)]


def _from_wells(site: Site) -> Iterator[Array]:
    for well in site.placed_wells:
        if well.reached and well.depth > 0 and well.station.kind == site.kind:
            yield np.r_[
                well.point, well.depth, np.nan_to_num(well.number("error") / well.depth, nan=HOLE)
            ]
