"""A sounding's MN segments, and its errors as the papers' methods take them.

Moving the potential electrodes puts them on different ground, which multiplies the readings that
follow by a constant. In logarithms these offsets are linear and have a Gaussian prior, so they are
integrated out and cost a solver no dimensions.
"""

from dataclasses import dataclass

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.evidence import maximise_evidence
from subsonde.inversion.noise import Independent, Nuisances
from subsonde.inversion.noise.kernels import matern_correlation
from subsonde.surveys.sounding import Sounding

# The prior of an inferred noise level is worth one reading with this error.
_QUIET = 0.01
# The offsets' prior is at least this wide, and wider where the curve shows larger jumps.
_USUAL_OFFSET = 0.1
# A curve of ln resistivity varies by about a decade, over about a decade of AB/2.
_CURVE_VARIANCE, _CURVE_LENGTH = 2.0, 2.5
# Crews repeat at most this many spacings when they change MN.
_LONGEST_OVERLAP = 4


def find_segments(survey: Sounding) -> Array:
    """Each reading's segment, counted from zero in order of MN.

    An MN that was used only once starts no segment: an offset would explain its reading away.
    """
    if survey.whole is not None:
        kept = find_segments(survey.whole)[np.isin(survey.whole.rows, survey.rows)]
        return np.unique(kept, return_inverse=True)[1]
    if not (survey.mn2.any() or survey.offset.any()):
        return _from_repeats(survey.ab2)
    lengths, which, counts = np.unique(survey.mn2, return_inverse=True, return_counts=True)
    spacings = [np.unique((survey.ab2 + survey.offset)[which == i]) for i in range(len(lengths))]
    starts = np.array([len(distinct) >= 2 for distinct in spacings])
    if counts[starts].sum() < 0.5 * counts.sum():
        return np.zeros(len(which), int)
    return np.maximum(np.cumsum(starts) - 1, 0)[which]


def _from_repeats(ab2: Array) -> Array:
    """The segments of a sheet with no MN, on which a few AB/2 were read again after each change.

    The first reading at such a spacing ends one segment, and the second begins the next. A repeat
    at either end of the spread is a check, and so is a long run of them.
    """
    if ab2[0] > ab2[-1]:
        return _from_repeats(ab2[::-1])[::-1]
    _, first, which, counts = np.unique(ab2, True, True, True)
    again, segment = np.arange(len(ab2)) != first[which], np.zeros(len(ab2), int)
    for start, stop in np.flatnonzero(np.diff(np.r_[0, counts > 1, 0])).reshape(-1, 2):
        if start > 0 and stop < len(counts) and stop - start <= _LONGEST_OVERLAP:
            segment += (which >= stop) | (again & (which >= start))
    return segment


@dataclass(frozen=True)
class Segments:
    """White noise on ln(observed), and an offset on every segment but the first.

    Attributes
    ----------
    white
        The errors. If they are inferred, the level is a first estimate from a smooth curve.
    levelled
        The readings with first estimates of the offsets taken out.
    """

    white: Independent
    levelled: Array

    @classmethod
    def of(cls, survey: Sounding, spacing: Array, index: Array, error: Array | None) -> "Segments":
        """For readings in these segments, with these stated errors."""
        members = (index[:, None] == np.arange(1, index.max() + 1)).astype(float)
        places = np.log(spacing)[:, None]
        scatter, jumps = _smooth_fit(places, np.log(survey.observed), members)
        level = scatter if error is None else float(np.median(error))
        width = max(_USUAL_OFFSET, np.sqrt(np.sum(jumps**2) / max(1, len(jumps))))
        white = Independent(
            places,
            level,
            relative=1.0 if error is None else error / level,
            level_prior=_QUIET if error is None else None,
            nuisances=Nuisances(members, width / level) if index.any() else None,
        )
        return cls(white, survey.observed * np.exp(-members @ jumps))


def _smooth_fit(places: Array, y: Array, members: Array) -> tuple[float, Array]:
    """Noise level and ln offsets, from a Gaussian process that is as smooth as sounding curves."""
    curve = _CURVE_VARIANCE * matern_correlation(np.abs(places - places.T) / _CURVE_LENGTH, 2.5)
    levels, y = np.geomspace(_QUIET, 1, 25), y - y.mean()
    fits = {
        width: maximise_evidence(curve + width**2 * members @ members.T, y, levels, np.ones(1))
        for width in (_USUAL_OFFSET, 1.0)
    }
    width = max(fits, key=lambda width: fits[width].log_evidence)
    return fits[width].level, width**2 * members.T @ fits[width].weights
