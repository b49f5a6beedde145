"""A surface through uncertain values on a map, whose smoothness and faults are learnt from them.

The surface is a Gaussian process (Rasmussen and Williams 2006) with steps along `subsonde.
inversion.faults`. Its length, its size, the values' scatter about it and the steps' traces are
drawn from their posterior, and every answer is an average over those draws.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from subsonde.arrays import Array
from subsonde.inversion.faults import LEVEL, THROW, Structure, draw_structures, matern, sides

# A larger site is cut into patches of so many points at most. Each also sees as many around it.
_PATCH = 64
# Scatter of up to this share of the values' variances is their error. The rest is the surface's.
_OWN_ERROR = 0.25
# A value that its neighbours miss by more than so many standard deviations has less say.
_OUTLIER = 2.5


class Normals(NamedTuple):
    """For each place, an even mixture of Gaussians. Both arrays are shaped (parts, places)."""

    mean: Array
    variance: Array

    def at(self, places: int | slice) -> "Normals":
        """The mixtures of these places alone."""
        return Normals(self.mean[:, places], self.variance[:, places])

    def moments(self) -> tuple[Array, Array]:
        """The mixture's mean and standard deviation."""
        return self.mean.mean(axis=0), np.sqrt(self.variance.mean(axis=0) + self.mean.var(axis=0))


@dataclass(frozen=True)
class _Patch:
    """Some of the points, by their ``rows`` among all. It answers for the first ``own`` of them."""

    rows: Array
    own: int
    points: Array
    values: Array
    variances: Array
    shared: Array
    exact: Array
    structures: list[Structure]

    @cached_property
    def level(self) -> float:
        return float(np.median(self.values))

    def covariance(self, structure: Structure, first: Array, second: Array) -> Array:
        steps = sides(structure.traces, first) @ sides(structure.traces, second).T
        smooth = structure.size**2 * matern(cdist(first, second) / structure.length)
        return LEVEL**2 + smooth + THROW**2 * steps

    def roughness(self, structure: Structure) -> Array:
        """The covariance of the surface's own scatter, which only values at one place share."""
        size = np.sqrt(max(structure.scatter - _OWN_ERROR, 0) * self.variances)
        return np.outer(size, size) * (cdist(self.points, self.points) == 0)

    def solved(self) -> Iterator[tuple[Structure, Array, Array, float]]:
        """Each structure, the values' precision, their weights, and the surface's roughness."""
        for structure in self.structures:
            own = min(structure.scatter, _OWN_ERROR) * self.variances
            errors = np.diag(np.where(np.isnan(self.exact), own, self.exact))
            errors += np.outer(self.shared, self.shared) + self.roughness(structure)
            precision = np.linalg.inv(self.covariance(structure, self.points, self.points) + errors)
            rough = max(structure.scatter - _OWN_ERROR, 0) * float(np.median(self.variances))
            yield structure, precision, precision @ (self.values - self.level), rough

    def predict(self, points: Array) -> Array:
        parts = []
        for structure, precision, weights, rough in self.solved():
            cross = self.covariance(structure, points, self.points)
            prior = self.covariance(structure, points[:1], points[:1]).item() + rough
            explained = np.sum(cross @ precision * cross, axis=1)
            parts.append((self.level + cross @ weights, np.maximum(prior - explained, 0)))
        return np.swapaxes(parts, 0, 1)

    def fitted(self) -> Array:
        parts = []
        for structure, precision, weights, _ in self.solved():
            cross = self.covariance(structure, self.points, self.points)
            cross += self.roughness(structure)
            left = np.diag(cross) - np.sum(cross @ precision * cross, axis=1)
            parts.append((self.level + cross @ weights, np.maximum(left, 1e-8)))
        return np.swapaxes(parts, 0, 1)

    def left_out(self) -> Array:
        parts = []
        for structure, precision, weights, _ in self.solved():
            cross = self.covariance(structure, self.points, self.points)
            cross += self.roughness(structure)
            through, own = cross @ precision, np.diag(precision)
            mean = self.level + cross @ weights - np.diag(through) * weights / own
            explained = np.sum(through * cross, axis=1) - np.diag(through) ** 2 / own
            parts.append((mean, np.maximum(np.diag(cross) - explained, 1e-8)))
        return np.swapaxes(parts, 0, 1)

    def surprises(self) -> Array:
        """How far the others miss each value, in standard deviations."""
        misses = [weights**2 / np.diag(precision) for _, precision, weights, _ in self.solved()]
        return np.sqrt(np.mean(misses, axis=0))


@dataclass(frozen=True)
class Surface:
    """What `fit` found."""

    patches: list[_Patch]

    def _gathered(self, parts: list[Array]) -> Array:
        """Each patch's values for its own points, along the last axis in the order given."""
        own = [part[..., : patch.own] for part, patch in zip(parts, self.patches, strict=True)]
        rows = np.concatenate([patch.rows[: patch.own] for patch in self.patches])
        return np.concatenate(own, axis=-1)[..., np.argsort(rows)]

    def _homes(self, points: Array) -> Iterator[tuple[_Patch, Array]]:
        """Each patch, and those of the points whose nearest value is its own."""
        places = self._gathered([patch.points.T for patch in self.patches]).T
        index = self._gathered([np.full(p.own, i) for i, p in enumerate(self.patches)])
        home = index[cKDTree(places).query(points)[1]]
        return ((self.patches[i], np.flatnonzero(home == i)) for i in np.unique(home))

    def predict(self, points: Array) -> tuple[Array, Array]:
        """The surface's mean and standard deviation at these points."""
        found = np.empty((2, len(points)))
        for patch, rows in self._homes(points):
            found[:, rows] = Normals(*patch.predict(points[rows])).moments()
        return found[0], found[1]

    def fitted(self) -> Normals:
        """The surface at each value's place."""
        return Normals(*self._gathered([patch.fitted() for patch in self.patches]))

    def left_out(self) -> Normals:
        """The surface at each value's place, as all the others give it."""
        return Normals(*self._gathered([patch.left_out() for patch in self.patches]))

    def bias(self) -> Array:
        """The part of each value's error that they share, as far as the others reveal it."""
        sizes = [
            np.mean([p.shared @ weights for *_, weights, _ in p.solved()]) for p in self.patches
        ]
        return self._gathered([p.shared * z for p, z in zip(self.patches, sizes, strict=True)])

    def summary(self) -> dict[str, float]:
        """The median length in metres, and the chance of a fault in the likeliest patch."""
        lengths = [s.length for patch in self.patches for s in patch.structures]
        chances = [np.mean([len(s.traces) > 0 for s in p.structures]) for p in self.patches]
        return {"length": float(np.median(lengths)), "fault_chance": float(max(chances))}

    def gain(self, candidates: Array, over: Array, variance: float) -> Array:
        """By how much one more value at each candidate would lower the mean variance ``over``."""
        gains = np.zeros(len(candidates))
        for patch, rows in self._homes(candidates):
            at, solved = candidates[rows], list(patch.solved())[::4]
            reach = np.hypot(*np.ptp(np.vstack([patch.points, at]), axis=0)) / 2
            near = over[cKDTree(at).query(over)[0] <= reach]
            for structure, precision, _, rough in solved:
                here, there = (patch.covariance(structure, x, patch.points) for x in (at, near))
                through = here @ precision
                left = patch.covariance(structure, at, near) - through @ there.T
                own = patch.covariance(structure, at[:1], at[:1]) - np.sum(through * here, axis=1)
                gains[rows] += np.sum(left**2, axis=1) / (own[0] + rough + variance) / len(solved)
        return gains / len(over)


def fit(
    points: Array,
    values: Array,
    variances: Array,
    faults: bool = True,
    shared: Array | None = None,
    exact: Array | None = None,
    seed: int = 0,
) -> Surface:
    """Fit logarithms, such as of depths, at ``points`` shaped (values, 2).

    ``variances`` say how the values' errors compare; how much of them differs from one value to
    the next is learnt. ``shared`` is each value's standard deviation from one error common to all.
    ``exact`` is the variance of each value whose error is known, as a well's is, and else NaN.
    """
    points, values = np.asarray(points, float), np.asarray(values, float)
    variances, rng = np.maximum(variances, 1e-6), np.random.default_rng(seed)
    common = np.zeros(len(values)) if shared is None else shared
    known = np.full(len(values), np.nan) if exact is None else exact
    patches = []
    for own in _cut(points, np.arange(len(points))):
        others = np.setdiff1d(np.arange(len(points)), own)
        rows = np.r_[
            own, others[np.argsort(cKDTree(points[own]).query(points[others])[0])[:_PATCH]]
        ]
        doubt = variances[rows]
        for _ in range(2):
            given = points[rows], values[rows], doubt, common[rows]
            patch = _Patch(
                rows, len(own), *given, known[rows], draw_structures(*given, faults, rng)
            )
            if (surprises := patch.surprises()).max() < _OUTLIER + 0.5:
                break
            doubt = doubt * np.maximum(surprises / _OUTLIER, 1) ** 4
        patches.append(patch)
    return Surface(patches)


def _cut(points: Array, rows: Array) -> Iterator[Array]:
    """Halve a site across its longer side until the parts are small."""
    if len(rows) <= _PATCH:
        yield rows
        return
    along = points[rows, np.argmax(np.ptp(points[rows], axis=0))]
    for half in np.array_split(rows[np.argsort(along, kind="stable")], 2):
        yield from _cut(points, half)
