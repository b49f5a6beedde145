"""``--target``: where the ground lies in a range of resistivity, and how thick that ground is."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.special import ndtri

from subsonde.arrays import Array
from subsonde.interpretation.columns import Columns
from subsonde.questions import Target

# A line's draws have the right doubt in each cell, but neither beds nor contacts. So this share of
# a cell's variance is made common to the draw, and in every other draw a change of over this factor
# within three rows is made a sharp contact. Chosen on the benchmarks' lines of seed 0.
_COMMON, _CONTACT = 0.5, 2.0


class Occurrence(NamedTuple):
    """``chance`` is shaped (places, depths), and ``thickness``, within reach, (draws, places)."""

    chance: Array
    thickness: Array


def occurrence(columns: Columns, target: Target, rng: np.random.Generator) -> Occurrence:
    """Of ground in this range."""
    draws = columns.draws if columns.distance is None else _bedded(columns.draws, rng)
    inside = (draws >= np.log(max(target.low, 1e-300))) & (draws <= np.log(target.high))
    heights = np.diff(np.minimum(columns.edges, columns.reach[:, None]), axis=1)
    return Occurrence(inside.mean(axis=0), np.sum(inside * heights, axis=2))


def _bedded(draws: Array, rng: np.random.Generator) -> Array:
    scores = ndtri((np.arange(len(draws)) + 0.5) / len(draws))
    mixed = np.sqrt(1 - _COMMON) * scores[draws.argsort(axis=0).argsort(axis=0)]
    mixed += np.sqrt(_COMMON) * rng.permutation(scores)[:, None, None]
    out = np.empty_like(draws)
    np.put_along_axis(out, mixed.argsort(axis=0), np.sort(draws, axis=0), axis=0)
    sharp = out[::2]
    low, high = ndimage.minimum_filter1d(sharp, 3), ndimage.maximum_filter1d(sharp, 3)
    nearer = np.where(sharp - low < high - sharp, low, high)
    out[::2] = np.where(high - low > np.log(_CONTACT), nearer, sharp)
    return out
