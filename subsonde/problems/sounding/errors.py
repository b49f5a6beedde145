"""The errors of a real sounding, on ln apparent resistivity. Beside white noise, they are:

- shared by neighbouring spacings, from the ground at the current electrodes;
- a slow drift along the spread, from ground that changes sideways;
- an offset on every MN segment, from the ground at the potential electrodes;
- blunders.

One description serves twice: `FieldErrors.sample` corrupts the training data, and
`subsonde.problems.sounding.appraisal` finds how much of each a survey has. Stored datasets depend
on every number here.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise.kernels import factoriser
from subsonde.problems.noise import log_uniform

# The shared errors' standard deviations and their lengths in ln spacing, each with its chance.
_SHARED = {0.0: 0.4, 0.02: 0.22, 0.045: 0.22, 0.09: 0.13, 0.18: 0.03}
_SHARED_LENGTHS = {0.3: 0.5, 0.9: 0.5}
# Sideways changes, from `benchmarks.sounding_lateral`: the RMS over the spread with its chance, its
# share of that at the first and the last spacing, and the length in ln spacing. Most of its earths
# leave the first readings alone.
_SIDEWAYS = {0.01: 0.4, 0.04: 0.27, 0.12: 0.23, 0.26: 0.1}
_SIDEWAYS_GROWTH, _SIDEWAYS_LENGTH = (0.2, 1.6), 1.1
# Offsets are Student's t, of this scale where readings overlap another segment's. Without that, a
# jump cannot be told from the curve, so it is taken to be small.
OFFSET_FREEDOM, _TIED, _UNTIED = 4, 0.08, 0.03
# This share of surveys are on even ground, and have this share of those offsets.
_EVEN, _EVEN_OFFSETS = 0.35, 0.2
# The share of readings that are blunders, and of surveys in which they all are.
BLUNDER_RATE, _CARELESS = 0.02, 0.4
# A blunder is a slipped decimal this often. Otherwise its ln is log-uniform in this range.
_SLIPPED, _BLUNDER = 0.25, (0.15, 1.5)


@dataclass(frozen=True, eq=False)
class FieldErrors:
    """The errors' prior for one layout.

    Attributes
    ----------
    places
        ln of each reading's equivalent spacing.
    segment
        Each reading's MN segment.
    overlapped
        Which segments count as tied whatever their readings.
    """

    places: Array
    segment: Array
    overlapped: Array | bool = False

    @cached_property
    def members(self) -> Array:
        """1 where a reading (row) is in a segment (column)."""
        return (self.segment[:, None] == np.arange(self.segment.max() + 1)).astype(float)

    @cached_property
    def tied(self) -> Array:
        """Which segments have readings that overlap another's."""
        inside = np.where(self.members > 0, self.places[:, None], np.nan)
        first, last = np.nanmin(inside, axis=0), np.nanmax(inside, axis=0)
        # At one AB/2 a longer MN has a shorter equivalent spacing, so a single repeat overlaps.
        meets = (first[:, None] <= last + 1e-6) & (first <= last[:, None] + 1e-6)
        return (meets.sum(axis=1) > 1) | self.overlapped

    @property
    def offset_scales(self) -> Array:
        """The scale of each segment's ln offset."""
        return np.where(self.tied, _TIED, _UNTIED)

    @cached_property
    def shared(self) -> list[tuple[float, Array]]:
        """Hypotheses of the shared errors: each one's chance, and a root of its covariance."""
        factorise = factoriser(self.places[:, None])
        roots = [
            (chance, factorise(length, 0.5).root) for length, chance in _SHARED_LENGTHS.items()
        ]
        kinds = product(list(_SHARED.items())[1:], roots)
        some = [(chance * other, size * root) for (size, chance), (other, root) in kinds]
        return [(_SHARED[0.0], 0 * roots[0][1]), *some]

    def shared_root(self, chances: Array | None = None) -> Array:
        """A root of the shared errors' mean covariance, by default under their prior chances."""
        if chances is None:
            chances = np.array([chance for chance, _ in self.shared])
        # The hypotheses of one length differ only in size, so the largest stands for them all.
        lengths, sizes = len(_SHARED_LENGTHS), np.array(list(_SHARED)[1:])
        shares = (sizes / sizes[-1]) ** 2 @ chances[1:].reshape(-1, lengths)
        largest = (root for _, root in self.shared[-lengths:])
        return np.hstack([np.sqrt(s) * root for s, root in zip(shares, largest, strict=True)])

    @cached_property
    def _sideways(self) -> Array:
        growth = np.interp(self.places, (self.places.min(), self.places.max()), _SIDEWAYS_GROWTH)
        return growth[:, None] * factoriser(self.places[:, None])(_SIDEWAYS_LENGTH, 2.5).root

    @property
    def sideways(self) -> Array:
        """A root of the covariance from sideways changes, over all their sizes.

        Layers can mimic so smooth an error, so the readings say next to nothing of its size.
        """
        return np.sqrt(sum(p * size**2 for size, p in _SIDEWAYS.items())) * self._sideways

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """All but the white noise, shaped (count, readings)."""
        sizes = rng.choice(list(_SIDEWAYS), (count, 1), p=list(_SIDEWAYS.values()))
        errors = sizes * rng.standard_normal((count, self._sideways.shape[1])) @ self._sideways.T
        kinds = rng.choice(len(self.shared), count, p=[chance for chance, _ in self.shared])
        for kind, (_, root) in list(enumerate(self.shared))[1:]:
            rows = np.flatnonzero(kinds == kind)
            errors[rows] += rng.standard_normal((len(rows), root.shape[1])) @ root.T
        offsets = rng.standard_t(OFFSET_FREEDOM, (count, len(self.offset_scales)))
        offsets *= self.offset_scales * np.where(rng.random((count, 1)) < _EVEN, _EVEN_OFFSETS, 1)
        errors += offsets[:, self.segment]

        rate = BLUNDER_RATE / _CARELESS * (rng.random((count, 1)) < _CARELESS)
        wrong = rng.random(errors.shape) < rate
        sizes = log_uniform(rng, *_BLUNDER, int(wrong.sum()))
        sizes[rng.random(len(sizes)) < _SLIPPED] = np.log(10)
        errors[wrong] += rng.choice([-1, 1], len(sizes)) * sizes
        return errors


def blunder_log_odds(surprise: Array, variance: Array) -> Array:
    """The ln odds that a reading is a blunder, given how far it is from what the others predict.

    The sampled sizes are smoothed to a Cauchy distribution, so that no size is ruled out.
    """
    width = np.sqrt(_BLUNDER[0] * _BLUNDER[1] + variance)
    blunder = np.log(BLUNDER_RATE / (np.pi * width)) - np.log1p((surprise / width) ** 2)
    return blunder + 0.5 * (surprise**2 / variance + np.log(2 * np.pi * variance))
