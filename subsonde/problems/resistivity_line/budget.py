"""A line's errors as they are: what the fit learns of their sizes, and which readings to trust."""

from dataclasses import replace

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise import Independent
from subsonde.problems.problem import Job
from subsonde.problems.resistivity_line import scatter
from subsonde.problems.resistivity_line.screening import (
    DISAGREE,
    FEW,
    FEWEST_PAIRS,
    SCATTER,
    Screening,
    huber,
)
from subsonde.problems.resistivity_line.setting import NOISE_FLOOR, Setting
from subsonde.surveys.line import FEWEST_READINGS

# A reading is mostly noise, and its logarithm biased, if its voltage is this uncertain. It is set
# aside unless the other readings are nearly as bad: within this factor.
_TOO_WEAK, _TIMES_USUAL = 0.35, 3.0
# The error in the fit of a reading that is set aside.
_IGNORED = 30.0


class Budget(Screening):
    """The white errors, the blunders and the bad electrodes.

    Attributes
    ----------
    error
        Each reading's standard error, if it is no blunder.
    shown
        The same as the readings' scatter alone would have it, whatever is stated.
    inlier
        Its probability of being none, or zero if it is set aside for another reason.
    reciprocal
        The errors that the reciprocals show, if there are enough of them.
    """

    def __init__(self, setting: Setting, job: Job) -> None:
        super().__init__(setting, np.ones(len(setting.least), bool))
        self._setting, self._job = setting, job
        self.reciprocal: scatter.ErrorModel | None = None
        self._compare_reciprocals()
        self.error = self.shown = setting.least
        self._condemned = dict(self.bad)
        self.inlier, self._excess = 1.0 * ~self.spoilt, np.zeros(len(self.error))
        self._too_weak = np.zeros(len(self.error), bool)

    def _compare_reciprocals(self) -> None:
        readings, partner = self._setting.log_readings, self._setting.survey.reciprocal
        if len(first := np.flatnonzero(partner > np.arange(len(partner)))) < FEWEST_PAIRS:
            return
        normal, reciprocal = readings[first], readings[partner[first]]
        # This has the size of either one's error.
        misfit = (normal - reciprocal) / np.sqrt(2)
        resistance = np.exp((normal + reciprocal) / 2) / self._setting.shared.factor[first]
        model = scatter.error_model(misfit, resistance)
        self.suspect(first, misfit, model.error(resistance) ** 2, DISAGREE)
        if self.bad and (sound := ~self.spoilt[first]).any():
            model = scatter.error_model(misfit[sound], resistance[sound])
        self.reciprocal = model

    def update(self, predicted: Array, surprise: Array, doubt: Array) -> None:
        """Learn from each ln reading's ``surprise``, given what the others predict of it.

        ``doubt`` is that prediction's variance.
        """
        resistance, least = np.exp(predicted) / self._setting.shared.factor, self._setting.least
        sound = ~self.spoilt
        model = scatter.error_model(surprise[sound], resistance[sound], doubt[sound])
        if self.reciprocal is not None and self._job.options.error is None:
            least = np.maximum(least, self.reciprocal.error(resistance))
        inferred = model.error(resistance)
        error, self.shown = np.maximum(least, inferred), np.maximum(NOISE_FLOOR, inferred)
        self.error = self._job.noise(self._setting.white(error)).white.error
        variance = self.error**2 + doubt
        self.inlier, self._excess = scatter.blunders(surprise, variance)
        self.bad = dict(self._condemned)
        rest = np.flatnonzero(~self.spoilt)
        self.suspect(rest, surprise[rest], variance[rest], SCATTER)
        self._too_weak = model.ohm / resistance > max(_TOO_WEAK, _TIMES_USUAL * model.share)
        self._too_weak &= np.sum(~(self._too_weak | self.spoilt)) >= FEWEST_READINGS
        self.inlier *= ~(self.spoilt | self._too_weak)
        suspects = np.mean(self.inlier[~self._used_by(self._condemned)] < 0.5)
        self.lenient &= bool(suspects > FEW)
        if self.lenient:
            self.bad, self._too_weak = dict(self._condemned), np.zeros(len(error), bool)
            self.error = np.maximum(least, model.share)
            self._excess = huber(surprise, self.error, np.sqrt(self.error**2 + doubt))

    def condemn(self, electrodes: list[int], why: str) -> None:
        """Set these electrodes aside for good. Any others are judged afresh at every step."""
        self._blame(electrodes, why)
        self._condemned |= {index: self.bad[index] for index in electrodes if index in self.bad}
        self.inlier *= ~self.spoilt

    @property
    def weight(self) -> Array:
        """The reciprocal of each reading's standard deviation in the fit.

        A repeat shares most of its error, which is the model's, and so adds no weight.
        """
        variance = self.error**2 * self._repeats + self._excess
        return np.where(self.spoilt | self._too_weak, 1 / _IGNORED, variance**-0.5)

    def noise(self, beside: Array) -> Independent:
        """The errors against which the fit is judged, with what ground ``beside`` the line adds."""
        stated = self._setting.stated
        white = self._setting.white(np.hypot(self.error, beside) if stated is None else stated)
        return replace(white, inlier=self.inlier, shared=bool(beside.any()))
