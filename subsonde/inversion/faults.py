"""How a surface of logarithms varies across a map: smoothly, and by steps along faults.

A fault is a straight or gently curved trace. Its throw is Gaussian, and so is integrated out, which
lets thousands of traces be weighed at once under every length and size of the smooth part.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from subsonde.arrays import Array

# Standard deviations beforehand: of the level about the values' median, and of a fault's throw.
LEVEL, THROW = 1.0, 0.45
# All alike beforehand: the smooth part's standard deviation, and the share of the values' stated
# variances that differs from one to the next.
_SIZES, _SCATTERS = np.geomspace(0.04, 1.5, 9), np.geomspace(0.12, 8, 9)
_LENGTHS = 6
# There are this many faults at most, each with this chance.
_MOST_FAULTS, _FAULT_CHANCE = 2, 0.35
_TRACES, _DRAWS = 4000, 24
# The standard deviation of a trace's departure from its tangent at the site's radius, in radii.
_BEND = 0.15


class Structure(NamedTuple):
    """One draw. ``traces`` has a row for each fault: a point, a normal, and a curvature."""

    length: float
    size: float
    scatter: float
    traces: Array


def matern(distance: Array) -> Array:
    """The correlation of smoothness 3/2, at distances in lengths."""
    return (1 + np.sqrt(3) * distance) * np.exp(-np.sqrt(3) * distance)


def sides(traces: Array, points: Array) -> Array:
    """±½ for the side of each trace on which each point lies, shaped (points, traces)."""
    east, north, across_east, across_north, bend = traces.T
    x, y = points[:, :1] - east, points[:, 1:] - north
    along = y * across_east - x * across_north
    return (x * across_east + y * across_north > bend * along**2) - 0.5


def draw_structures(
    points: Array,
    values: Array,
    variances: Array,
    shared: Array,
    faults: bool,
    rng: np.random.Generator,
) -> list[Structure]:
    """Draw from the posterior, by Gibbs sampling of each fault together with the smooth part."""
    distance, scale = cdist(points, points), np.sqrt(variances)[:, None]
    gap = np.where(distance > 0, distance, np.inf).min(axis=1)
    spacing = float(np.median(gap)) if distance.any() else 1.0
    lengths = np.geomspace(2 * spacing, 3 * max(np.percentile(distance, 90), spacing), _LENGTHS)
    traces, chances = _traces(points, rng) if faults else (np.empty((0, 5)), np.empty(0))
    # The last column is no fault.
    steps = np.c_[THROW * sides(traces, points), np.zeros(len(points))]
    prior = np.log(np.r_[_FAULT_CHANCE * chances, 1 - _FAULT_CHANCE])
    fixed = np.c_[values - np.median(values), np.full(len(points), LEVEL), shared]
    sizes, scatters = (grid.ravel() for grid in np.meshgrid(_SIZES, _SCATTERS))
    rotated = []
    for length in lengths:
        spectrum, axes = np.linalg.eigh(matern(distance / length) / scale / scale.T)
        weights = 1 / (sizes[:, None] ** 2 * spectrum.clip(0) + scatters[:, None])
        rotated.append((weights, axes.T @ (fixed / scale), axes.T @ (steps / scale)))

    @cache
    def odds(others: tuple[int, ...]) -> Array:
        known = [(w, np.c_[columns, step[:, others]], step) for w, columns, step in rotated]
        scores = (np.array([_evidence(*parts) for parts in known]) + prior).ravel()
        return np.cumsum(np.exp(scores - scores.max()))

    chosen, drawn = [len(traces)] * _MOST_FAULTS, []
    for step in range(_DRAWS + _MOST_FAULTS):
        total = odds(tuple(sorted(chosen := chosen[1:])))
        pick = np.searchsorted(total, rng.random() * total[-1])
        length, smooth, trace = np.unravel_index(pick, (_LENGTHS, len(sizes), len(prior)))
        chosen.append(int(trace))
        if step >= _MOST_FAULTS:
            present = traces[[index for index in chosen if index < len(traces)]]
            size, scatter = float(sizes[smooth]), float(scatters[smooth])
            drawn.append(Structure(float(lengths[length]), size, scatter, present))
    return drawn


def _evidence(weights: Array, columns: Array, steps: Array) -> Array:
    """ln p(values) for each row of diagonal precisions, with each of the steps added.

    The first of ``columns`` is the values. The others, and the step, have standard normal sizes.
    """
    weighted = weights[:, None] * columns.T
    among, with_step, step = weighted @ columns, weighted @ steps, weights @ steps**2
    score = np.log(weights).sum(axis=1)
    for _ in range(columns.shape[1] - 1):  # Integrate out the last column.
        pivot, link, last = 1 + among[:, -1, -1:], among[:, :-1, -1], with_step[:, -1]
        among = among[:, :-1, :-1] - link[:, :, None] * (link / pivot)[:, None]
        with_step = with_step[:, :-1] - link[:, :, None] * (last / pivot)[:, None]
        step, score = step - last**2 / pivot, score - np.log(pivot[:, 0])
    gain = with_step[:, 0] ** 2 / (1 + step) - np.log1p(step)
    return ((score - among[:, 0, 0])[:, None] + gain) / 2


def _traces(points: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """A random trace for each way in which they part the points, and how often each way came up."""
    if len(points) < 4:
        return np.empty((0, 5)), np.empty(0)
    first, second = points[rng.integers(len(points), size=(2, _TRACES))]
    strike = rng.uniform(0, np.pi, _TRACES)
    radius = max(np.median(np.hypot(*(points - np.median(points, axis=0)).T)), 1e-3) * np.sqrt(2)
    bend = rng.normal(0, _BEND / radius, _TRACES) * (rng.random(_TRACES) < 0.5)
    through = first + rng.random((_TRACES, 1)) * (second - first)
    traces = np.c_[through, np.cos(strike), np.sin(strike), bend]
    parted = sides(traces, points) != sides(traces, points[:1])
    _, index, counts = np.unique(
        np.packbits(parted, axis=0), axis=1, return_index=True, return_counts=True
    )
    # A trace round one point is no fault, but an outlier.
    real = np.minimum(parted.sum(axis=0), (~parted).sum(axis=0))[index] > 1
    return traces[index[real]], counts[real] / max(counts[real].sum(), 1)
