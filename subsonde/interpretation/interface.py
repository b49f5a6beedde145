"""Decide which interface is meant, once for all the draws, and find it in each."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from subsonde.arrays import Array
from subsonde.interpretation.columns import Columns
from subsonde.interpretation.picking import SURFACE_LAYERS, TOPSOIL, first_rise, rise_between
from subsonde.questions import FALL, RISE, Boundary

SIGNS = {RISE: 1, FALL: -1}
# A step counts by its size in ln resistivity: times this in the topsoil, and times this if it is a
# fall, since most surveys are for the bedrock and most ground is drier at the top.
_IN_TOPSOIL, _IF_A_FALL = 0.25, 0.45
# A step keeps this share of its score however little other evidence agrees.
_DESPITE = 0.05
# The least step, as a factor.
_LEAST_STEP = 1.3
# Steps are sought in the median down to this many depths of investigation, blurred by this much in
# ln depth. Two are told apart where the slope between them is under this share of the lesser's.
_BEYOND, _BLUR, _PLATEAU = 2.0, 0.1, 0.4
# In depths of investigation, or of a step that is deeper: where ground ceases to have a say.
_SEEN = 1.5
# The interface is where the step has gone this share of its way: the readings blur its foot more.
_MARK = 0.45
# What a horizon pays to move by one in ln depth, in steps of one in ln resistivity for as far along
# the line as the depth of investigation.
_STIFFNESS = 0.35

# From 0 to 1: how well other evidence agrees with an interface at this ln depth under this place.
Evidence = Callable[[int, float], float]


class Step(NamedTuple):
    """A change of the median with depth: where it begins and ends, and its ln resistivity there."""

    top: float
    middle: float
    base: float
    above: float
    below: float
    score: float

    @property
    def sense(self) -> str:
        return RISE if self.below > self.above else FALL


@dataclass(frozen=True)
class Interface:
    """One interface under every place. Each array has a value for each.

    Attributes
    ----------
    through
        The ln resistivity that marks it.
    top, base
        The depths between which it is sought; None for the first crossing of ``through``.
    score
        How clear a step it is.
    """

    sense: str
    through: Array
    top: Array | None = None
    base: Array | None = None
    score: float = 1.0

    def find(self, values: Array, columns: Columns) -> Array:
        """Its ln depth in ``values``, shaped (..., places, depths), within the columns' depths."""
        excess = SIGNS[self.sense] * (values - self.through[:, None].astype(values.dtype))
        if self.top is None or self.base is None:
            found = first_rise(excess, columns.depth, columns.reach)
        else:
            found = rise_between(excess, columns.depth, self.top, self.base)
        found = np.clip(found, np.log(columns.depth[0] / 2), np.log(columns.bottom))
        return along(found, columns, 0.25, ndimage.median_filter)


def choose(columns: Columns, asked: Boundary, evidence: Evidence | None = None) -> Interface | None:
    """The interface that was asked for, or None if the ground shows none."""
    if asked.through is not None:
        return Interface(asked.sense, np.full(len(columns.reach), np.log(asked.through)))
    found = steps(columns)
    if evidence:
        found = [
            [
                s._replace(score=s.score * (_DESPITE + evidence(place, np.log(s.middle))))
                for s in own
            ]
            for place, own in enumerate(found)
        ]
    senses = [asked.sense] if asked.sense in SIGNS else list(SIGNS)
    paths = [
        _follow([[s for s in own if s.sense == one] for own in found], columns) for one in senses
    ]
    path = max(paths, key=lambda path: sum(step.score for step in path.values()))
    if not path:
        return None
    places, path = np.arange(len(found)), _alike(path)
    top, _, base, above, below, score = (
        np.interp(places, list(path), values) for values in np.transpose(list(path.values()))
    )
    through = along(above + _MARK * (below - above), columns, 1.0, ndimage.median_filter)
    through = along(through, columns, 0.5, ndimage.uniform_filter)
    sense = next(iter(path.values())).sense
    # Where the step is missing, its resistivity is followed: up, if the ground is well past it.
    for place in np.setdiff1d(places, list(path)):
        base[place] = max(base[place], _SEEN * columns.reach[place])
        excess = SIGNS[sense] * (np.median(columns.draws[:, place], axis=0) - through[place])
        within = (columns.depth >= top[place]) & (columns.depth <= base[place])
        top[place] *= np.any(excess[within] < np.log(_LEAST_STEP))
    return Interface(sense, through, top, base, float(score.mean()))


def steps(columns: Columns) -> list[list[Step]]:
    """The steps in the median under each place."""
    found = []
    for median, reach in zip(np.median(columns.draws, axis=0), columns.reach, strict=True):
        ends = np.log([columns.depth[0], min(_BEYOND * reach, columns.depth[-1])])
        at = np.arange(ends[0], max(ends[1], ends[0] + _BLUR), _BLUR / 4)
        profile = ndimage.gaussian_filter1d(np.interp(at, np.log(columns.depth), median), 4)
        found.append(list(_steps(np.exp(at), profile, reach, columns.bottom)))
    return found


def _steps(depth: Array, profile: Array, reach: float, bottom: float) -> Iterator[Step]:
    slope = np.diff(profile)
    turns = np.r_[0, np.flatnonzero(np.diff(slope > 0)) + 1, len(slope)].tolist()
    runs = [run for start, end in pairwise(turns) for run in _parted(np.abs(slope), start, end)]
    runs = [(a, b) for a, b in runs if abs(profile[b] - profile[a]) > np.log(_LEAST_STEP)]
    for index, (start, end) in enumerate(runs):
        above, below = profile[start], profile[end]
        middle = depth[start + np.abs(profile[start:end] - (above + below) / 2).argmin()]
        weight = np.interp(
            np.log(middle / reach), np.log([TOPSOIL, SURFACE_LAYERS]), [_IN_TOPSOIL, 1]
        )
        score = abs(below - above) * weight * (1 if below > above else _IF_A_FALL)
        # It is sought from halfway to the step above, to halfway to the one below.
        top = np.sqrt(depth[start] * depth[runs[index - 1][1]]) if index else depth[start]
        base = np.sqrt(depth[end] * depth[runs[index + 1][0]]) if index + 1 < len(runs) else bottom
        base = min(base, _SEEN * max(reach, middle))
        yield Step(top, middle, base, above, below, score)


def _parted(slope: Array, start: int, end: int) -> Iterator[tuple[int, int]]:
    """Cut a run of one sign at its plateaus."""
    own = slope[start:end]
    lesser = np.minimum(np.maximum.accumulate(own), np.maximum.accumulate(own[::-1])[::-1])
    share = (own + 1e-3) / (lesser + 1e-3)
    if share.min() > _PLATEAU:
        yield start, end
    else:
        cut = start + int(share.argmin())
        yield from _parted(slope, start, cut)
        yield from _parted(slope, cut, end)


def _follow(found: list[list[Step]], columns: Columns) -> dict[int, Step]:
    """The best chain of steps by place, which pays for every jump (Viterbi 1967)."""
    places = [place for place, own in enumerate(found) if own]
    if not places:
        return {}
    cost = _STIFFNESS * _places_in_reach(columns)
    at = [np.log([step.middle for step in found[place]]) for place in places]
    totals = [np.array([step.score for step in found[place]]) for place in places]
    for i in range(1, len(places)):
        totals[i] += np.max(totals[i - 1] - cost * np.abs(at[i][:, None] - at[i - 1]), axis=1)
    chosen = [int(totals[-1].argmax())]
    for i in range(len(places) - 2, -1, -1):
        chosen.append(int(np.argmax(totals[i] - cost * np.abs(at[i] - at[i + 1][chosen[-1]]))))
    return {place: found[place][i] for place, i in zip(places, chosen[::-1], strict=True)}


def _alike(path: dict[int, Step]) -> dict[int, Step]:
    """Without the weak steps that do not even pass the usual step's middle resistivity."""
    *_, above, below, score = np.transpose(list(path.values()))
    usual = np.percentile((above + below) / 2, 50, weights=score, method="inverted_cdf")
    kept = ((above - usual) * (below - usual) < 0) | (score > np.median(score) / 2)
    return {place: step for (place, step), keep in zip(path.items(), kept, strict=True) if keep}


def along(values: Array, columns: Columns, reaches: float, filter: Callable[..., Array]) -> Array:
    """Filter the last axis over so many depths of investigation along the line."""
    size = 2 * round(reaches * _places_in_reach(columns) / 2) + 1
    return filter(values, size=(*[1] * (values.ndim - 1), size), mode="nearest")


def _places_in_reach(columns: Columns) -> float:
    if columns.distance is None:
        return 0.0
    return float(np.median(columns.reach) / np.median(np.diff(columns.distance)))
