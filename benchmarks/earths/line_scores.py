"""Score a section against a synthetic line's truth, at points that no code's cells decide."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage

from benchmarks.earths import Score, interval_score, rms
from benchmarks.earths.untidy_lines import LineCase
from benchmarks.release import Answer
from subsonde.arrays import Array
from subsonde.physics.resistivity import Section
from subsonde.physics.resistivity.pseudosection import pseudodepth

# Subsonde's figure draws a cell at full strength from this coverage up.
UNFADED = 0.2
# The least area of a false feature, in square electrode spacings.
LEAST_AREA = 1.0
# The grid's steps in electrode spacings. They keep its points off the edges of regular cells.
_ALONG, _DOWN = 0.37, 0.17


@dataclass(frozen=True, eq=False)
class Found:
    """The section that a version of Subsonde found."""

    cells: Section
    best: Array
    p05: Array
    p95: Array
    coverage: Array

    @classmethod
    def of(cls, answer: Answer) -> Self:
        edges = (np.asarray(answer.details[f"{axis}_edges"]) for axis in ("distance", "depth"))
        best, p05, p95 = (answer.model["resistivity"][key] for key in ("best", "p05", "p95"))
        return cls(Section(*edges), best, p05, p95, answer.model["coverage"]["best"])

    def at(self, x: Array, z: Array) -> Array:
        """``best``, ``p05``, ``p95`` and ``coverage`` of the cells that hold these points."""
        values = np.reshape([self.best, self.p05, self.p95, self.coverage], (4, -1))
        return values[:, self.cells.cell_at(z, x)]


def _grid(case: LineCase, depths: float) -> list[Array]:
    """Points under the whole line, to so many times the deepest reading's median depth."""
    ends = case.electrodes.max(), depths * pseudodepth(case.electrodes).max()
    steps = case.spacing * np.array([_ALONG, _DOWN])
    return list(np.meshgrid(*map(np.arange, steps / 2, ends, steps)))


def points(case: LineCase) -> tuple[Array, Array, Array]:
    """Distance, depth and true resistivity of the points that the readings reach.

    They go down to the deepest reading's median depth, and no deeper than half their distance
    from the nearer end of the line.
    """
    x, z = _grid(case, 1)
    seen = z < np.minimum(x, case.electrodes.max() - x) / 2
    return x[seen], z[seen], case.truth.ravel()[case.section.cell_at(z, x)][seen]


def score(case: LineCase, found: Found) -> Score:
    """The error of ``best`` and the worth of the 90% interval, in ln resistivity."""
    x, z, truth = points(case)
    best, low, high = np.log(found.at(x, z)[:3] / truth)
    held = (low <= 0) & (high >= 0)
    return Score(rms(best), float(held.mean()), float(interval_score(low, high, 0).mean()))


def false_features(case: LineCase, found: Found) -> tuple[int, float]:
    """Over a half-space: how many unfaded regions exclude it, and the unfaded share of `points`.

    A region is connected, and wholly too high or wholly too low. The share shows whether a code
    avoids false features by fading everything.
    """
    host = case.truth[0, 0]
    _, low, high, coverage = found.at(*_grid(case, 1.5))
    count = 0
    for wrong in (low > host, high < host):
        labels = ndimage.label(wrong & (coverage >= UNFADED))[0]
        count += int(np.sum(np.bincount(labels.ravel())[1:] * _ALONG * _DOWN >= LEAST_AREA))
    return count, float(np.mean(found.at(*points(case)[:2])[3] >= UNFADED))
