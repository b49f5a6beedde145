"""A map's readings along a straight line, no closer together than the map's own.

Each sample rests mostly on a reading of its own, and is that reading where the line passes through
it. Evenly spaced samples of a smooth surface would share their noise, and pass for more data.
"""

from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.surveys.gravity.gridding import Gridded, mean_separation
from subsonde.surveys.gravity.levels import ground_at
from subsonde.surveys.gravity.stations import Stations

# In cells, or in mean separations of scattered stations.
_ON_LINE = 0.05  # A reading this near is taken as it is.
_REACH = 1.0  # Stations are seldom farther from a point of the map: 4% of random ones.
_MOST_TRIANGULATED = 20_000
_NEIGHBOURS = 8
_OVERSHOOT = 0.25  # of the neighbours' range: room for a peak between them


class Samples(NamedTuple):
    """Values in order along a line.

    Attributes
    ----------
    as_read
        Which are the map's readings, untouched.
    step
        The usual distance between samples, in metres.
    widest
        The farthest apart that two can be, in metres, with no gap in the map between them.
    """

    distance: Array
    observed: Array
    error: Array | None
    elevation: Array | None
    as_read: Array
    step: float
    widest: float


def across_nodes(grid: Gridded, start: Array, end: Array) -> Samples:
    """A sample where the line crosses each column of nodes, or each row if it crosses more."""
    axes = (grid.easting, grid.northing)
    cell = np.array([axis[1] - axis[0] for axis in axes])
    first, last = ((point - [axis[0] for axis in axes]) / cell for point in (start, end))
    main = int(np.argmax(abs(last - first)))
    crossed = abs(last - first)[main]
    column = np.arange(axes[main].size)[:: 1 if last[main] > first[main] else -1]
    share = (column - first[main]) / (last - first)[main]
    row = first[1 - main] + share * (last - first)[1 - main]
    row = np.where(abs(row - np.rint(row)) <= _ON_LINE, np.rint(row), row)
    inside = (abs(share - 0.5) <= 0.5 + _ON_LINE / crossed) & (row >= 0)
    inside &= row <= axes[1 - main].size - 1
    column, share, row = column[inside], share[inside], row[inside]
    below, t = np.floor(row).astype(int), row % 1

    def between(values: Array, cubic: bool = False) -> Array:
        padded = np.pad(values.T if main else values, ((1, 2), (0, 0)), constant_values=np.nan)
        a, b, c, d = (padded[below + k, column] for k in range(4))
        linear = np.where(t == 0, b, b + t * (c - b))
        # The cubic through four nodes, where there are four: a straight line would blunt a peak.
        bend = t * (t - 1) * ((2 - t) * (a - 2 * b + c) + (1 + t) * (b - 2 * c + d)) / 6
        return linear + np.nan_to_num(bend) if cubic else linear

    observed = between(grid.observed, cubic=True)
    kept, length = np.isfinite(observed), float(np.hypot(*(end - start)))
    error, elevation = (
        None if values is None else between(values)[kept] for values in (grid.error, grid.elevation)
    )
    step = length / crossed
    return Samples(
        share[kept] * length, observed[kept], error, elevation, t[kept] == 0, step, 1.5 * step
    )


def beside_stations(stations: Stations, start: Array, end: Array) -> Samples:
    """A sample at the foot of each station on the line, unless another station is nearer to it."""
    from scipy.spatial import KDTree

    points = np.column_stack([stations.x, stations.y])
    apart, length = mean_separation(points), float(np.hypot(*(end - start)))
    east, north = (end - start) / length
    points = (points - start) @ np.array([[east, -north], [north, east]])
    along, aside = points[:, 0], abs(points[:, 1])
    beyond = np.maximum(abs(along - length / 2) - length / 2, 0)
    used = np.flatnonzero((aside <= _REACH * apart) & (beyond <= _ON_LINE * apart))
    used = used[np.argsort(along[used], kind="stable")]
    near = np.argsort(np.hypot(beyond, aside))[: max(_MOST_TRIANGULATED, 6 * used.size)]
    tree = KDTree(points[near])
    used = used[near[tree.query(points[used] * [1, 0])[1]] == used]
    feet, as_read = points[used] * [1, 0], aside[used] <= _ON_LINE * apart
    observed = stations.observed[used]
    if not as_read.all():
        # Left as it is, a reading beside the line would turn the sideways slope into noise.
        moved = _surface(points[near], stations.observed[near], feet)
        observed = np.where(as_read, observed, moved)
    kept = np.isfinite(observed)
    used, feet, as_read = used[kept], feet[kept], as_read[kept]
    elevation = None
    if stations.elevation is not None:
        elevation = stations.elevation[used]
        if (wanted := ~as_read | np.isnan(elevation)).any():
            known = near if np.isfinite(stations.elevation[near]).any() else slice(None)
            elevation[wanted] = ground_at(points[known], stations.elevation[known], feet[wanted])
    error = None if stations.error is None else stations.error[used]
    # A line across traverses meets a station only at each of them.
    step = max(apart, float(np.median(np.diff(along[used])))) if used.size > 2 else apart
    return Samples(along[used], observed[kept], error, elevation, as_read, step, 4 * step)


def _surface(points: Array, values: Array, wanted: Array) -> Array:
    """A cubic surface through the readings, at ``wanted``. NaN outside them."""
    from scipy.interpolate import CloughTocher2DInterpolator
    from scipy.spatial import KDTree, QhullError

    try:
        cubic = CloughTocher2DInterpolator(points, values)(wanted)
    except QhullError:  # The points stand on a line.
        return np.full(len(wanted), np.nan)
    # Two close stations that disagree would give it a steep slope.
    nearest = values[KDTree(points).query(wanted, _NEIGHBOURS)[1]]
    room = _OVERSHOOT * np.ptp(nearest, axis=1)
    return np.clip(cubic, nearest.min(axis=1) - room, nearest.max(axis=1) + room)
