"""The errors of apparent chargeability: their sizes, the blunders and the bad electrodes."""

from typing import NamedTuple, Self

import numpy as np

from subsonde.arrays import Array
from subsonde.problems.resistivity_line import scatter
from subsonde.problems.resistivity_line.chargeability.prior import usual_size
from subsonde.problems.resistivity_line.screening import (
    DISAGREE,
    FEW,
    FEWEST_PAIRS,
    SCATTER,
    Screening,
    huber,
)
from subsonde.problems.resistivity_line.setting import NOISE_FLOOR, Setting

# No reading is taken to be better than this share of the line's usual one.
_LEAST = 0.005
# The error in the fit of a reading that is set aside, in mV/V.
_IGNORED = 1e6


class ErrorModel(NamedTuple):
    """σ² = floor² + (share m)² + weak² / R + (volts / R)², in mV/V for a resistance of R ohm.

    The last two terms are the errors that grow as the voltage falls.
    """

    floor: float
    share: float
    weak: float
    volts: float

    @classmethod
    def of(
        cls, values: Array, chargeability: Array, resistance: Array, known: Array | float = 0.0
    ) -> Self:
        """The likeliest, if ``values`` are its errors plus others of ``known`` variance."""
        factors = scatter.variance_components(values, _terms(chargeability, resistance), known)
        return cls(*np.sqrt(factors).tolist())

    def error(self, chargeability: Array, resistance: Array) -> Array:
        """The standard errors of these readings."""
        return np.sqrt(np.square(self) @ _terms(chargeability, resistance))


def _terms(chargeability: Array, resistance: Array) -> Array:
    return np.array([np.ones(len(resistance)), chargeability**2, 1 / resistance, resistance**-2])


class Errors(Screening):
    """Those of the ``observed`` readings that are ``usable``. Any ``stated`` are the least.

    Attributes
    ----------
    error
        Each reading's standard error, if it is no blunder.
    model, reciprocal
        The errors that the fit shows, and that the reciprocals do if there are enough of them.
    """

    def __init__(
        self, setting: Setting, observed: Array, usable: Array, stated: Array | None
    ) -> None:
        super().__init__(setting, usable)
        self._usual = usual_size(observed[usable])
        # Values that were rounded to a step are uniformly wrong over it.
        steps = np.diff(np.unique(observed[usable]))
        self._smallest = max(
            _LEAST * self._usual, steps.min() / np.sqrt(12) if steps.size > 1 else 0
        )
        self._resistance = setting.survey.observed / setting.shared.factor
        self._stated = 0.0 if stated is None else np.nan_to_num(stated)
        self.reciprocal = self._compare_reciprocals(observed, setting.survey.reciprocal)
        self._condemned = dict(self.bad)
        self.model = ErrorModel(0, 0, 0, 0)
        self.error = self._least(np.full(len(usable), self._usual))
        self.inlier, self._excess = 1.0 * self.in_use, np.zeros(len(usable))

    @property
    def in_use(self) -> Array:
        """Which readings are usable, and use no bad electrode."""
        return self._usable & ~self.spoilt

    def _compare_reciprocals(self, observed: Array, partner: Array) -> ErrorModel | None:
        paired = (partner > np.arange(len(partner))) & self._usable & self._usable[partner]
        if len(first := np.flatnonzero(paired)) < FEWEST_PAIRS:
            return None
        normal, reciprocal = observed[first], observed[partner[first]]
        # This has the size of either one's error.
        misfit = (normal - reciprocal) / np.sqrt(2)
        # A blunder swells the pair's mean, and would pass for a share of it.
        size, resistance = np.minimum(abs(normal), abs(reciprocal)), self._resistance[first]
        model = ErrorModel.of(misfit, size, resistance)
        error = np.maximum(model.error(size, resistance), self._floor(size))
        self._suspect_scores(first, misfit / error, DISAGREE)
        if self.bad and (sound := ~self.spoilt[first]).sum() >= FEWEST_PAIRS:
            return ErrorModel.of(misfit[sound], size[sound], resistance[sound])
        return model

    def _suspect_scores(self, readings: Array, scores: Array, why: str) -> None:
        """`suspect` is for relative errors, so these are scaled to the least of those."""
        self.suspect(readings, NOISE_FLOOR * scores, np.full(len(scores), NOISE_FLOOR**2), why)

    def _floor(self, chargeability: Array) -> Array:
        return np.hypot(self._smallest, NOISE_FLOOR * chargeability)

    def _least(self, chargeability: Array) -> Array:
        least = np.maximum(self._stated, self._floor(chargeability))
        if self.reciprocal is None:
            return least
        return np.maximum(least, self.reciprocal.error(chargeability, self._resistance))

    def update(self, predicted: Array, surprise: Array, doubt: Array) -> None:
        """Learn from each reading's ``surprise``, given what the others predict of it."""
        used, resistance = self.in_use, self._resistance
        self.model = ErrorModel.of(surprise[used], predicted[used], resistance[used], doubt[used])
        self.error = np.maximum(self._least(predicted), self.model.error(predicted, resistance))
        deviation = np.sqrt(self.error**2 + doubt)
        self.bad = dict(self._condemned)
        rest = np.flatnonzero(self.in_use)
        self.inlier, self._excess = np.zeros((2, len(used)))
        self.inlier[rest], self._excess[rest] = scatter.blunders(
            surprise[rest], deviation[rest] ** 2
        )
        self._suspect_scores(rest, (surprise / deviation)[rest], SCATTER)
        self.inlier *= self.in_use
        self.lenient &= bool(np.mean(self.inlier[rest] < 0.5) > FEW)
        if self.lenient:
            self.bad, self._excess = dict(self._condemned), huber(surprise, self.error, deviation)

    @property
    def weight(self) -> Array:
        """The reciprocal of each reading's standard deviation in the fit."""
        variance = self.error**2 * self._repeats + self._excess
        return np.where(self.in_use, variance**-0.5, 1 / _IGNORED)
