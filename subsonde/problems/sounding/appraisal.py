"""How much of each kind of error one sounding has, as the Gaussian errors that solvers take."""

from dataclasses import dataclass, replace

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.evidence import maximise_evidence
from subsonde.inversion.noise import Independent, Nuisances
from subsonde.problems.sounding.errors import OFFSET_FREEDOM, FieldErrors
from subsonde.problems.sounding.screening import Screened, screen

# However smooth the curve, the ground is not layered to better than this.
QUIETEST = 0.01
_LEVELS = np.geomspace(QUIETEST, 1, 41)
# Stated errors are the least that is believed. They may be too small by these factors.
_UNDERSTATED = np.geomspace(1, 100, 21)
# A blunder's variance over that of the other readings, which leaves it no say.
_SET_ASIDE = 1e8
# So many readings are enough to size the errors that they share.
_ENOUGH = 160


@dataclass(frozen=True)
class Appraisal:
    """A sounding's errors. Blunders are set aside in both forms.

    Attributes
    ----------
    plain
        The readings' scatter and the segments' offsets. The best model is fitted under these, so
        that its curve runs through the readings.
    whole
        Those, and the errors that readings share. Intervals and probabilities come from these.
    """

    plain: Independent
    whole: Independent


def as_stated(errors: FieldErrors, stated: Array) -> Appraisal:
    """White noise of this size, and nothing else."""
    level = float(np.median(stated))
    white = Independent(errors.places[:, None], level, stated / level)
    return Appraisal(white, white)


def at_first_sight(errors: FieldErrors, screened: Screened, stated: Array | None) -> Appraisal:
    """The errors that screening suggests, before any model has been fitted."""
    least = QUIETEST if stated is None else float(np.median(stated))
    level = max(float(screened.level[0]), least)
    relative = _relative(stated, np.sqrt(level**2 - least**2), len(errors.places))
    return _appraisal(errors, screened, relative, (level, level), None)


def screen_misfit(
    errors: FieldErrors, suspects: Array, misfit: Array, slopes: Array, stated: Array | None
) -> Screened:
    """Find the blunders and offsets in ln(observed / response) of a model that fits well.

    ``slopes`` is how the response might change with the model, as a root of its covariance.
    """
    root = np.hstack([slopes, errors.sideways, errors.shared_root()])
    own = np.diag(np.zeros(len(misfit)) if stated is None else stated**2)
    return screen(errors, misfit[None], root @ root.T + own, suspects)


def appraise(
    errors: FieldErrors, screened: Screened, misfit: Array, slopes: Array, stated: Array | None
) -> Appraisal:
    """Size the errors by the evidence, given the blunders and a model's misfit and `slopes`."""
    kept = np.flatnonzero(~screened.blunders[0])
    kept = kept[:: -(-len(kept) // _ENOUGH)]
    relative = _relative(stated, float(screened.level[0]), len(misfit))
    scale = relative[kept, None]
    others = np.hstack([slopes, _offsets(errors, screened)])
    levels = _LEVELS if stated is None else np.median(stated) * _UNDERSTATED

    def weigh(*roots: Array) -> tuple[float, float]:
        root = np.hstack([others, *roots])[kept] / scale
        found = maximise_evidence(root @ root.T, misfit[kept] / scale[:, 0], levels, np.ones(1))
        return found.log_evidence, found.level

    scores, whites = np.transpose([weigh(errors.sideways, root) for _, root in errors.shared])
    chances = np.exp(scores - scores.max()) * [chance for chance, _ in errors.shared]
    chances /= chances.sum()
    white = float(np.sqrt(chances @ whites**2))
    return _appraisal(errors, screened, relative, (weigh()[1], white), chances)


def _relative(stated: Array | None, unstated: float, count: int) -> Array:
    """Each reading's error over their median. Stated ones, as from stacking, may leave some out."""
    errors = np.ones(count) if stated is None else np.hypot(stated, unstated)
    return errors / np.median(errors)


def _offsets(errors: FieldErrors, screened: Screened) -> Array:
    """A root of the offsets' covariance.

    Student's t is a Gaussian of unknown variance. This takes its mean, given each offset, so one
    segment that is far out does not drag the others' level after it.
    """
    squares = OFFSET_FREEDOM * errors.offset_scales**2 + screened.offsets[0] ** 2
    return errors.members * np.sqrt(squares / (OFFSET_FREEDOM - 1))


def _appraisal(
    errors: FieldErrors,
    screened: Screened,
    relative: Array,
    levels: tuple[float, float],
    chances: Array | None,
) -> Appraisal:
    """``levels`` are the readings' scatter and its white part; ``chances``, the shared errors'."""
    (scatter, white), blunders, offsets = levels, screened.blunders[0], _offsets(errors, screened)
    plain = Independent(
        errors.places[:, None],
        scatter,
        relative,
        nuisances=Nuisances(offsets, 1 / scatter) if errors.segment.any() else None,
        excess=_SET_ASIDE * blunders,
        inlier=1.0 - blunders,
    )
    design = np.hstack([offsets, errors.sideways, errors.shared_root(chances)])
    whole = replace(plain, level=white, nuisances=Nuisances(design, 1 / white), shared=True)
    return Appraisal(plain, whole)
