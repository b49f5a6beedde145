"""Which of a line's electrodes are bad, whether for its resistivity or for its chargeability."""

from collections.abc import Iterable

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise.heavy_tailed import MAD_TO_STD
from subsonde.problems.resistivity_line import scatter
from subsonde.problems.resistivity_line.setting import Setting

DISAGREE = "its normal and reciprocal readings disagree"
SCATTER = "its readings scatter far more than the others"
FEWEST_PAIRS = 10
# The share of the start's misfit that is first taken to be error.
_STAGE = 0.3
# Up to this share of the readings may be set aside before the model has had its chance to fit them.
# Until then a reading's pull stops growing at so many standard errors.
FEW, _HUBER = 0.03, 2.0


class Screening:
    """The `subsonde.inversion.frontal_fit.LearntErrors` that both of a line's fits share.

    Attributes
    ----------
    bad
        Why each bad electrode is so, by its index.
    lenient
        Whether many misfits are still taken for ground that the model has yet to find. A narrow
        dyke at first looks just like a bad electrode.
    """

    error: Array
    _excess: Array

    def __init__(self, setting: Setting, usable: Array) -> None:
        self._usable = usable
        self._uses, self._repeats = setting.shared.gain, setting.repeats
        # A row's electrodes each serve a reading or two.
        self._by_electrode = setting.layout.station is None
        self.bad: dict[int, str] = {}
        self.lenient = True

    def start(self, residual: Array) -> None:
        """Before any fit: take a share of a model's misfit to be error."""
        usual = MAD_TO_STD * float(np.median(np.abs(residual[self._usable])))
        self.error = np.maximum(self.error, _STAGE * usual)
        self._excess = huber(residual, self.error, np.hypot(self.error, usual))

    def suspect(self, readings: Array, surprise: Array, variance: Array, why: str) -> None:
        """Blame any electrodes for the scatter of these readings, which is relative."""
        if self._by_electrode:
            self._blame(scatter.faulty(self._uses[readings], surprise, variance), why)

    def _blame(self, electrodes: list[int], why: str) -> None:
        """Add bad electrodes, while at least half of the readings remain."""
        for index in electrodes:
            if self._share(self._used_by([*self.bad, index])) <= 0.5:
                self.bad.setdefault(index, why)

    def _share(self, readings: Array) -> float:
        return float(readings[self._usable].mean())

    @property
    def spoilt(self) -> Array:
        """Which readings use a bad electrode."""
        return self._used_by(self.bad)

    @property
    def lost(self) -> float:
        """Their share."""
        return self._share(self.spoilt)

    def _used_by(self, electrodes: Iterable[int]) -> Array:
        chosen = np.zeros(self._uses.shape[1])
        chosen[list(electrodes)] = 1
        return self._uses @ chosen > 0


def huber(misfit: Array, error: Array, expected: Array) -> Array:
    """The variance that Huber's weights add, under which no reading loses its pull on the model."""
    return error**2 * np.maximum(np.abs(misfit) / (_HUBER * expected) - 1, 0)
