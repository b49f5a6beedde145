"""Interpolate scattered stations onto a grid, with Verde."""

from typing import Any, NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.surveys.grid import FEWEST_CELLS, MOST_CELLS

FEWEST_STATIONS = 20
_USUAL_CELLS, _MOST_CHOSEN_CELLS = 60, 256  # along the longer side
_REACH = 1.5  # mean station spacings; leaves 0.1% of a randomly sampled area masked
_MOST_SPLINE_POINTS = 1200  # The spline's cost is cubic, and denser stations do not need it.
_DAMPINGS = (1e-8, 1e-6, 1e-4, 1e-2)
_FOLDS = 5
_NEIGHBOURS = 8
_MISS_SHARES = (0.25, 1.5)  # of the cross-validated miss: at a station, and far from any
_STRAY = 10  # times the distance from the middle that holds nine stations in ten


class Gridded(NamedTuple):
    """The fields of a `GravityGrid` that depend on how it was made."""

    easting: Array
    northing: Array
    observed: Array
    error: Array | None
    notes: tuple[str, ...]
    elevation: Array | None = None


def interpolate(stations: Array, spacing: float | None, least_error: float) -> Gridded:
    """Grid rows of easting, northing and anomaly, leaving NaN far from any station."""
    apart = mean_separation(stations[:2].T)
    sides = np.ptp(stations[:2], axis=1)
    chosen = "as asked" if spacing else "chosen from the stations' density"
    spacing = spacing or _spacing(apart, sides)
    easting, northing = (_nodes(values, spacing) for values in stations[:2])

    import verde
    from scipy.spatial import KDTree

    half = spacing / 2
    region = (easting[0] - half, easting[-1] + half, northing[0] - half, northing[-1] + half)
    blocks = verde.BlockReduce("mean", shape=(northing.size, easting.size), region=region)
    places, values = blocks.filter(tuple(stations[:2]), stations[2])
    cells = np.stack(np.meshgrid(easting, northing), axis=-1)
    reach = max(_REACH * apart, 0.75 * spacing)
    distance = KDTree(stations[:2].T).query(cells)[0]
    near = distance <= reach
    observed, error = np.full(near.shape, np.nan), np.full(near.shape, least_error)
    missed = 0.0
    if values.size <= _MOST_SPLINE_POINTS:
        observed[near], missed = _spline(np.array(places), values, cells[near].T)
        how = "a damped spline, held within the range of the nearest blocks"
        # The miss was measured about as far from data as a block is from its neighbour.
        points = np.transpose(places)
        gap = np.sqrt(np.mean(KDTree(points).query(points, [2])[0] ** 2))
        error = np.hypot(error, missed * np.clip(distance / gap, *_MISS_SHARES))
    else:
        observed[near] = verde.Linear().fit(places, values).predict(tuple(cells[near].T))
        how = "linear interpolation"
    notes = [
        f"{stations.shape[1]} stations were averaged in {values.size} blocks and gridded by {how}: "
        f"{easting.size} × {northing.size} cells (east × north) of {spacing:g} m, {chosen}.",
        f"{np.isnan(observed).sum()} cells are masked: they are outside the survey or more than "
        f"{reach:.0f} m from any station.",
    ]
    if missed:
        notes.append(f"The spline predicts blocks left out of its fit to {missed:.2g} mGal RMS.")
    if not error.all():
        return Gridded(easting, northing, observed, None, tuple(notes))
    notes.append(
        f"The grid is good to no better than {error[near].min():.2g} mGal at stations, and "
        f"{error[near].max():.2g} mGal farthest from them."
    )
    return Gridded(easting, northing, observed, error, tuple(notes))


def mean_separation(points: Array) -> float:
    """The side of the square that each station would have, were they evenly spread."""
    from scipy.spatial import ConvexHull

    if len(points) < FEWEST_STATIONS:
        raise InputError(
            f"a map needs at least {FEWEST_STATIONS} stations, and this one has {len(points)}."
        )
    centred = points - np.median(points, axis=0)
    radius = np.hypot(*centred.T)
    if radius.max() > _STRAY * np.quantile(radius, 0.9):
        east, north = points[radius.argmax()]
        raise InputError(
            f"the station at easting {east:.0f} m, northing {north:.0f} m is "
            f"{radius.max() / 1e3:.1f} km from the rest. Correct its position, or remove it."
        )
    long, short = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if short < 0.02 * long:
        raise InputError("the stations stand on a line. Invert them with --problem basin-profile.")
    return float(np.sqrt(ConvexHull(centred).volume / len(points)))


def _spacing(apart: float, sides: Array) -> float:
    """No coarser than the stations, and at most three times finer."""
    spacing = np.clip(sides.max() / _USUAL_CELLS, apart / 3, apart)
    spacing = min(max(spacing, sides.max() / _MOST_CHOSEN_CELLS), sides.min() / FEWEST_CELLS)
    return float(f"{spacing:.2g}")


def _nodes(values: Array, spacing: float) -> Array:
    count = np.rint(np.ptp(values) / spacing) + 1
    if not FEWEST_CELLS <= count <= MOST_CELLS:
        raise InputError(
            f"a spacing of {spacing:g} m gives {count:.0f} cells along a side {np.ptp(values):.0f} "
            f"m long, and a grid needs {FEWEST_CELLS} to {MOST_CELLS}. Choose another --spacing."
        )
    return (values.min() + values.max()) / 2 + spacing * (np.arange(count) - (count - 1) / 2)


def _spline(places: Array, values: Array, cells: Array) -> tuple[Array, float]:
    """Values at ``cells``, by the damping that best predicts unseen blocks, and its RMS miss."""
    import verde
    from scipy.spatial import KDTree

    # Verde's Green's function depends on the unit of length, and so would the damping.
    middle, size = places.mean(axis=1, keepdims=True), np.ptp(places, axis=1).max()
    places, cells = (places - middle) / size, (cells - middle) / size

    def predict(damping: float, used: Any, at: Array) -> Array:
        steps = [("trend", verde.Trend(1)), ("spline", verde.Spline(damping=damping))]
        chain = verde.Chain(steps).fit(tuple(places[:, used]), values[used])
        # A spline carries a slope on past the last station, and would invent a basin there.
        count = min(_NEIGHBOURS, values[used].size)
        nearest = values[used][KDTree(places[:, used].T).query(at.T, count)[1]]
        return np.clip(chain.predict(tuple(at)), nearest.min(axis=1), nearest.max(axis=1))

    fold = np.random.default_rng(0).permutation(values.size) % _FOLDS

    def missed(damping: float) -> float:
        misses = [
            predict(damping, fold != k, places[:, fold == k]) - values[fold == k]
            for k in np.unique(fold)
        ]
        return float(np.sqrt(np.mean(np.concatenate(misses) ** 2)))

    least, damping = min((missed(damping), damping) for damping in _DAMPINGS)
    return predict(damping, slice(None), cells), least
