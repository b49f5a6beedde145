"""The Gaussian fields by which a column's true mass differs from what gravity shows of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from subsonde.arrays import Array
from subsonde.inversion.gauss_newton import FieldPrior
from subsonde.inversion.spectra import matern
from subsonde.problems._basins import doubts as usual
from subsonde.problems._basins.doubts import Doubts
from subsonde.problems._basins.general.adviser import ZeroLevel
from subsonde.problems._basins.general.site import SketchedSite
from subsonde.problems._basins.refine import Deviations

RESOLUTION, ZERO, CONTRAST, GEOLOGY = "resolution", "zero", "contrast", "geology"
# The contrast changes from place to place, and from thin fill to thick, each by this share of its
# doubt. The first does so over this share of the survey's length.
_CHANGE, _CHANGE_LENGTH = 1 / 3, 0.2
# Wells can show that the doubts were too small. So with wells there is this chance, beforehand,
# that the geology has one of these sizes instead, and that the zero level is so many times as
# unsure. A few wells are met by some contrast and plane however badly gravity follows them.
_WILD_GEOLOGY, _GEOLOGY_SIZES = 0.12, np.geomspace(0.04, 0.8, 7)
_WILD_ZERO, _ZERO_TIMES = 0.03, 2.5


class Term(NamedTuple):
    """One field: how to draw so many of it, and its covariance with each well, (wells, cells)."""

    name: str
    draw: Callable[[np.random.Generator, int], Array]
    with_wells: Array


@dataclass(frozen=True)
class Terms:
    """The fields, and hypotheses: rows of their ``scales``, and sizes of the ``geology``.

    Under each hypothesis the zero level has a mean too: that row of ``shifts`` times the ``plane``.
    """

    each: tuple[Term, ...]
    scales: Array
    geology: Array
    shifts: Array
    plane: Array
    log_prior: Array

    @classmethod
    def of(
        cls,
        site: SketchedSite,
        doubts: Doubts,
        resolution: Deviations,
        zero: ZeroLevel,
        centre: Array,
        mass: Array,
        peak: float,
    ) -> Self:
        """For a ``mass`` that was found at the zero level ``centre``, and a ``peak`` in metres."""
        wells = site.wells.matrix(site.size)

        def field(name: str, size: Array, length: float) -> Term:
            lengths = tuple(length * site.extent / step for step in site.spacing)
            unit = FieldPrior.standard(matern(site.shape, lengths, usual.GEOLOGY_SMOOTHNESS))
            prior = replace(unit, spread=unit.spread * size)
            reach = prior.covariance(wells) if len(wells) else wells
            return Term(name, prior.deviations, reach)

        def shape(name: str, values: Array) -> Term:
            reach = np.outer(wells @ values, values)
            return Term(name, lambda rng, count: np.outer(_even_normals(rng, count), values), reach)

        change = _CHANGE * doubts.density * mass
        thinness = 1 - mass / np.nanmax(site.reported(mass))
        each = (
            Term(RESOLUTION, lambda *_: resolution.draws, resolution.with_wells),
            *(shape(ZERO, term) for term in site.plane),
            field(CONTRAST, change, _CHANGE_LENGTH),
            shape(CONTRAST, np.sqrt(3) * change * thinness),
            *(field(GEOLOGY, peak * site.swayed, length) for length in usual.GEOLOGY_LENGTHS),
        )
        steps = np.linspace(-1.8, 2.4, 8) if doubts.geology else np.zeros(1)
        sizes, odds = doubts.geology * np.exp(usual.GEOLOGY_SPREAD * steps), np.exp(-(steps**2) / 2)
        geologies = list(zip(odds / odds.sum(), sizes, strict=True))
        zeros = list(zip(zero.weights, zero.means - centre, zero.widths, strict=True))
        if site.wells.given:
            geologies += [(_WILD_GEOLOGY / len(_GEOLOGY_SIZES), size) for size in _GEOLOGY_SIZES]
            wild = _ZERO_TIMES * doubts.zero * peak * np.r_[1, np.full(len(site.shape), 0.5)]
            zeros += [(_WILD_ZERO, 0 * wild, wild)]
        rows = [
            (np.r_[1, widths, 1, 1, size * which], size, shift, np.log(first * second + 1e-12))
            for (first, size), (second, shift, widths) in product(geologies, zeros)
            for which in np.eye(len(usual.GEOLOGY_LENGTHS))
        ]
        scales, geology, shifts, log_prior = map(np.array, zip(*rows, strict=True))
        return cls(each, scales, geology, shifts, site.plane, log_prior)


def _even_normals(rng: np.random.Generator, count: int) -> Array:
    """Spread evenly and shuffled, for every cell's percentiles hang on these few numbers."""
    return ndtri((rng.permutation(count) + 0.5) / count)
