"""Bring draws of the ground to wells' logs, by the ensemble Kalman update (Evensen 1994)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.interpretation.columns import Columns
from subsonde.surveys.lithology import typical
from subsonde.surveys.wells import Bed

# A log is compared in intervals of this much in ln depth, which is finer than a survey resolves.
_INTERVAL = 0.25
# By how much in ln a log, which sees centimetres, differs from the same ground in bulk.
_LOG_ERROR = 0.2
# A lithology's usual range spans this many standard deviations. One that the readings put further
# off than the second is taken to be unusual here, and left out.
_RANGE, _UNUSUAL = 4.0, 2.5
# The change dies away over this much in ln depth, and over this many depths along a line.
_UP_AND_DOWN, _SIDEWAYS = 0.6, 2.0
_SAMPLES = 1000


class Logged(NamedTuple):
    """A well's log, its distance from each place, and what its offset adds to its errors."""

    log: Sequence[Bed]
    away: Array
    error: float


class _Reading(NamedTuple):
    """ln resistivity between two depths. ``measured`` is false if it is a lithology's usual one."""

    top: float
    base: float
    value: float
    error: float
    measured: bool


def sampled(log: Sequence[Bed], deepest: float) -> tuple[Array, Array]:
    """Depths down a log of resistivity, as far as the ``deepest``, and its logarithm at each."""
    beds = [bed for bed in log if bed.resistivity]
    if not beds or (bottom := min(max(bed.base for bed in beds), deepest)) <= beds[0].top:
        return np.empty(0), np.empty(0)
    depth = np.geomspace(max(beds[0].top, bottom / _SAMPLES), bottom, _SAMPLES)
    # A gap, or the space between two samples, is shared by its neighbours.
    between = [(upper.base + lower.top) / 2 for upper, lower in pairwise(beds)]
    return depth, np.log([bed.resistivity or 1 for bed in beds])[np.searchsorted(between, depth)]


def heed(columns: Columns, logs: Sequence[Logged], rng: np.random.Generator) -> Columns:
    """The draws after each log in turn."""
    for logged in logs:
        if readings := list(_readings(logged.log, 0.99 * columns.bottom)):
            columns = replace(columns, draws=_update(columns, readings, logged, rng))
    return columns


def _readings(log: Sequence[Bed], deepest: float) -> Iterator[_Reading]:
    depth, values = sampled(log, deepest)
    interval = np.floor(np.log(depth) / _INTERVAL)
    for own in (interval == one for one in np.unique(interval)):
        yield _Reading(depth[own][0], depth[own][-1], values[own].mean(), _LOG_ERROR, True)
    for bed in (bed for bed in log if bed.top < deepest):
        if not bed.resistivity and bed.base > bed.top and (usual := typical(bed.lithology)):
            low, high = np.log(usual)
            yield _Reading(bed.top, bed.base, (low + high) / 2, (high - low) / _RANGE, False)


def _update(
    columns: Columns, readings: list[_Reading], logged: Logged, rng: np.random.Generator
) -> Array:
    top, base, value, error, measured = np.array(readings, float).T
    draws, edges, place = columns.draws, columns.edges, int(logged.away.argmin())
    base = np.maximum(base, top * 1.001)
    overlap = np.diff(np.clip(edges, top[:, None], base[:, None]), axis=1)
    predicted = draws[:, place] @ (overlap / overlap.sum(axis=1, keepdims=True)).T
    miss, spread = value - predicted.mean(axis=0), predicted.std(axis=0)
    error = np.hypot(error, logged.error)
    error = np.where(measured + (np.abs(miss) < _UNUSUAL * np.hypot(spread, error)), error, 1e3)
    # Where a log is further off than the draws allow, the draws were too sure.
    beyond = np.sum(measured * (miss**2 - spread**2 - error**2)) / max(measured.sum(), 1)
    # Or, for a well to the side, the ground is different there.
    aside = min(logged.error / _LOG_ERROR * 2, 1)
    error = np.sqrt(error**2 + 4 * aside * max(beyond, 0))
    extra = (1 - aside) * max(beyond, 0) * measured

    def taper(depth: Array) -> Array:
        nearest = np.clip(depth[:, None], np.maximum(top, edges[1] / 2), base)
        return np.exp(-0.5 * (np.log(depth[:, None] / nearest) / _UP_AND_DOWN) ** 2)

    middle = np.maximum((top + base) / 2, columns.depth[0])
    apart = np.log(np.r_[middle, columns.depth][:, None] / middle)
    unsure = extra * np.exp(-0.5 * (apart / _INTERVAL) ** 2)
    centred = (predicted - predicted.mean(axis=0)) / (len(draws) - 1)
    among = predicted.T @ centred * np.exp(-0.5 * (apart[: len(top)] / _UP_AND_DOWN) ** 2)
    among += unsure[: len(top)] * measured[:, None] + np.diag(error**2)
    cross = np.tensordot(draws, centred, (0, 0)) * taper(columns.depth) + unsure[len(top) :]
    length = _SIDEWAYS * np.maximum(middle, np.median(columns.reach) / 4)
    cross *= np.exp(-(logged.away - logged.away[place])[:, None, None] / length)
    noise = np.minimum(error, 10) * rng.standard_normal(predicted.shape)
    return draws + np.tensordot(
        np.linalg.solve(among, (value + noise - predicted).T), cross, (0, 2)
    )
