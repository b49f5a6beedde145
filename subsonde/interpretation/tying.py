"""Bring draws of a boundary to the depths in wells, and foretell each well from the others.

Each draw is kriged to the wells (Journel and Huijbregts 1978). Wells may miss by more than the
draws allow, as when the rock that a driller calls fresh is not where the resistivity rises. So a
discrepancy is added first, whose size and length are learnt from the wells, and which widens the
intervals away from them.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp, softmax

from subsonde.arrays import Array
from subsonde.interpretation.horizon import ANISOTROPY, Horizon
from subsonde.interpretation.marks import Mark, wander

# The discrepancy's standard deviation in ln depth, with the chance of each beforehand.
_DISCREPANCIES = {0.0: 0.6, 0.1: 0.2, 0.2: 0.12, 0.4: 0.06, 0.8: 0.02}
# Its lengths, and that of the draws' own errors, in depths of the boundary.
_LENGTHS, _OWN_LENGTH = (1.0, 4.0, 16.0), 1.5
# The share of its variance that the whole line has in common.
_COMMON = 0.3
# The correlation between the errors that wells owe to their offsets.
_ALIKE_ASIDE = 0.5
# A well to the side begins to lose its say at so many standard deviations.
_SURPRISE = 1.5
# A sounding's draw is swapped for one of so many whose boundary is nearest its new depth.
_STAND_INS = 48


class Tied(NamedTuple):
    """The horizon, and what the wells showed of it.

    Attributes
    ----------
    foretold
        The 5, 50 and 95% ln depths at each well without it, shaped (3, wells).
    discrepancy
        Its likeliest standard deviation, in ln depth.
    """

    horizon: Horizon
    foretold: Array
    discrepancy: float


class _Wells(NamedTuple):
    """Arrays over wells. ``mix`` gives the depth at each from those under the places."""

    mix: Array
    value: Array
    errors: Array
    reached: Array


def tie(horizon: Horizon, marks: Sequence[Mark], rng: np.random.Generator) -> Tied:
    """Tie equally weighted draws to these wells."""
    draws, columns = horizon.draws, horizon.columns
    scale = max(float(np.exp(np.median(draws))), float(np.median(columns.reach)) / 10)
    wells = _wells(marks, horizon, scale)
    along = np.zeros(1) if columns.distance is None else columns.distance / scale
    tied, foretold, discrepancy = _krige(draws, along, wells, rng)
    if columns.distance is None:
        # The readings need the ground above to change with the depth, as other draws' does.
        order = np.argsort(draws[:, 0])
        rank = np.searchsorted(draws[order, 0], tied[:, 0]) - _STAND_INS // 2
        rank = rank.clip(0, max(len(order) - _STAND_INS, 0))
        rank += rng.integers(min(_STAND_INS, len(order)), size=len(order))
        horizon = horizon.taken(order[rank])
    return Tied(horizon.moved(tied), foretold, discrepancy)


def _wells(marks: Sequence[Mark], horizon: Horizon, scale: float) -> _Wells:
    columns, mix = horizon.columns, np.ones((len(marks), 1))
    if columns.distance is not None:
        at = [mark.tie.well.distance or 0.0 for mark in marks]
        index = np.interp(at, columns.distance, places := np.arange(len(columns.distance)))
        mix = np.maximum(1 - np.abs(index[:, None] - places), 0)
    aside = wander(np.array([mark.tie.offset for mark in marks]), scale)
    # An outcrop is as shallow as the columns can show.
    value = np.maximum([mark.value for mark in marks], np.log(columns.depth[0] / 2))
    reached = np.array([mark.reached for mark in marks])
    low, middle, high = np.percentile(horizon.draws @ mix.T, [16, 50, 84], axis=0)
    miss = np.where(reached, np.abs(value - middle), np.maximum(value - middle, 0))
    # A fault or a sinkhole may lie between, so a surprise from the side is put down to that.
    surprise = np.clip(miss / np.hypot((high - low) / 2, aside + 1e-6) - _SURPRISE, 0, 1)
    between = 2 * miss * surprise * [not mark.here for mark in marks]
    own = np.array([mark.error for mark in marks]) ** 2 + between**2 + (1 - _ALIKE_ASIDE) * aside**2
    return _Wells(mix, value, np.diag(own) + _ALIKE_ASIDE * np.outer(aside, aside), reached)


def _krige(
    draws: Array, along: Array, wells: _Wells, rng: np.random.Generator
) -> tuple[Array, Array, float]:
    low, middle, high = np.percentile(draws, [10, 50, 90], axis=0)
    spread = np.maximum((high - low) / (2 * ndtri(0.9)), 0.02)
    used = wells.mix.any(axis=0)
    mix, apart = wells.mix[:, used], np.abs(along[:, None] - along[used])
    common = np.minimum(ANISOTROPY[1], spread)
    local = np.sqrt(spread**2 - common**2)
    own = np.outer(common, common[used]) + np.outer(local, local[used]) * np.exp(
        -apart / _OWN_LENGTH
    )
    kinds = list(product(_DISCREPANCIES, _LENGTHS))
    # Between the places and the wells, for each kind of discrepancy.
    cross = [
        (own + size**2 * (_COMMON + (1 - _COMMON) * np.exp(-apart / length))) @ mix.T
        for size, length in kinds
    ]
    among = np.array([wells.mix @ one + wells.errors for one in cross])
    prior = np.log([_DISCREPANCIES[size] for size, _ in kinds])
    scores, mean, variance = _weigh(among, wells.value - wells.mix @ middle, wells.reached)
    chances = softmax(prior + scores[:, -1])
    foretold = _foretold(draws, wells, softmax(prior[:, None] + scores[:, :-1], 0), mean, variance)

    tied, met = draws.copy(), np.flatnonzero(wells.reached)
    kind = np.searchsorted(np.cumsum(chances)[:-1], (np.arange(len(draws)) + 0.5) / len(draws))
    noise = rng.standard_normal((len(draws), len(mix))) @ np.linalg.cholesky(wells.errors).T
    for index in np.unique(kind):
        rows = kind == index
        size, length = kinds[index]
        tied[rows] += _discrepancy(along, size, length, int(rows.sum()), rng)
        gain = np.linalg.solve(among[index][np.ix_(met, met)], cross[index][:, met].T)
        tied[rows] += (wells.value + noise[rows] - tied[rows] @ wells.mix.T)[:, met] @ gain
    usual = int(chances.argmax())
    gain = np.linalg.solve(among[usual][np.ix_(met, met)], among[usual][met])
    left = cross[usual] - cross[usual][:, met] @ gain
    for well in np.flatnonzero(~wells.reached):
        # Each draw keeps its rank, in a Gaussian that is cut off at the hole's end.
        there = tied @ wells.mix[well] + noise[:, well]
        share = (there.argsort().argsort() + 0.5) / len(there)
        centre, size = there.mean(), there.std()
        cut = log_ndtr((centre - wells.value[well]) / size) + np.log1p(-share)
        change = np.maximum(centre - size * ndtri_exp(cut), wells.value[well]) - there
        change *= np.mean(there < wells.value[well]) > 0.01
        whole = wells.mix[well] @ left[:, well] + wells.errors[well, well]
        tied += np.outer(change, left[:, well] / whole)
    return tied, foretold, kinds[usual][0]


def _weigh(among: Array, miss: Array, reached: Array) -> tuple[Array, Array, Array]:
    """For each kind: ln evidence without each well and then with all, and each well's prediction.

    Predictions come from the other wells that reached the boundary.
    """
    met = np.flatnonzero(reached)
    precision = np.linalg.inv(among[:, met][:, :, met])
    weights, own = precision @ miss[met], np.diagonal(precision, 0, 1, 2)
    mean = np.einsum("kwm,km->kw", among[:, :, met], weights)
    variance = np.diagonal(among, 0, 1, 2) - np.sum(
        among[:, :, met] @ precision * among[:, :, met], 2
    )
    mean[:, met], variance[:, met] = miss[met] - weights / own, 1 / own
    z = (mean - miss) / np.sqrt(variance)
    each = np.where(reached, -(z**2 + np.log(variance)) / 2, log_ndtr(z))
    whole = (np.linalg.slogdet(precision)[1] - weights @ miss[met]) / 2 + each[:, ~reached].sum(1)
    return np.c_[whole[:, None] - each, whole], mean, variance


def _foretold(draws: Array, wells: _Wells, chances: Array, mean: Array, variance: Array) -> Array:
    """Percentiles of each well's mixture over the kinds, by bisection."""
    wanted, found = np.array([[0.05], [0.5], [0.95]]), np.zeros((3, len(wells.value)))
    for step in 8 * 0.5 ** np.arange(20):
        below = np.sum(chances * ndtr((found[:, None] - mean) / np.sqrt(variance)), axis=1)
        found += step * np.sign(wanted - below)
    return found + wells.mix @ np.median(draws, axis=0)


def _discrepancy(
    along: Array, size: float, length: float, count: int, rng: np.random.Generator
) -> Array:
    field = rng.standard_normal((len(along), count))
    for i, memory in enumerate(np.exp(-np.abs(np.diff(along)) / length), 1):
        field[i] = memory * field[i - 1] + np.sqrt(1 - memory**2) * field[i]
    return size * (np.sqrt(1 - _COMMON) * field + np.sqrt(_COMMON) * rng.standard_normal(count)).T
