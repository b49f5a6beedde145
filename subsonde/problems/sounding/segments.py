"""The noise on a sounding, and the offsets between its MN segments.

Moving the potential electrodes puts them on different ground, which multiplies the readings that
follow by a constant. The first segment is the reference. In logarithms the other segments'
offsets are linear and have a Gaussian prior, so they are integrated out and cost the sampler no
dimensions.
"""

from dataclasses import dataclass

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.evidence import maximise_evidence
from subsonde.inversion.noise import Independent, Nuisances
from subsonde.inversion.noise.kernels import matern_correlation
from subsonde.options import Options
from subsonde.surveys.sounding import Sounding

# The prior of an inferred noise level is worth one reading with this error.
_QUIET = 0.01
# The offsets' prior is at least this wide, and wider where the curve shows larger jumps.
_USUAL_OFFSET = 0.1
# A curve of ln resistivity varies by about a decade, over about a decade of AB/2.
_CURVE_VARIANCE, _CURVE_LENGTH = 2.0, 2.5


def find_segments(survey: Sounding) -> Array:
    """Each reading's segment, counted from zero in order of MN.

    An MN that was used only once starts no segment: an offset would explain its reading away.
    """
    lengths, which, counts = np.unique(survey.mn2, return_inverse=True, return_counts=True)
    spacings = [np.unique((survey.ab2 + survey.offset)[which == i]) for i in range(len(lengths))]
    starts = np.array([len(distinct) >= 2 for distinct in spacings])
    if counts[starts].sum() < 0.5 * counts.sum():
        return np.zeros(len(which), int)
    return np.maximum(np.cumsum(starts) - 1, 0)[which]


@dataclass(frozen=True)
class Segments:
    """A sounding's segments, and the errors on ln(observed) that they are part of.

    Attributes
    ----------
    index
        Each reading's segment.
    white
        The errors. If they are inferred, the level is a first estimate from a smooth curve.
    levelled
        The readings with first estimates of the offsets taken out, for the network.
    """

    index: Array
    white: Independent
    levelled: Array

    @classmethod
    def of(cls, survey: Sounding, spacing: Array, options: Options) -> "Segments":
        """What the options and the file call for."""
        error = options.relative_error(survey.error, len(spacing))
        index = find_segments(survey) if options.shifts else np.zeros(len(spacing), int)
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
        return cls(index, white, survey.observed * np.exp(-members @ jumps))


def segment_offsets(white: Independent, misfit: Array) -> tuple[Array, Array]:
    """Each segment's mean ln offset for rows of ln(observed / response), and its spread."""
    mean, spread = white.nuisance_posterior(misfit)
    return np.insert(mean, 0, 0, axis=-1), np.insert(spread, 0, 0)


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
