"""Settle a sounding's errors by fitting layers and screening their misfit in turn.

The misfit is that of the best model with any number of layers, whatever the options. So no reading
is called a blunder, and no curve noisy, for a misfit that more layers remove.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise import Independent
from subsonde.problems.sounding import appraisal
from subsonde.problems.sounding.appraisal import Appraisal
from subsonde.problems.sounding.counting import Scan
from subsonde.problems.sounding.layering import Layering
from subsonde.problems.sounding.screening import Screened
from subsonde.problems.sounding.setting import FieldSetting

if TYPE_CHECKING:
    from subsonde.inversion.proposer import Proposer

_MOST_ROUNDS = 3
# A blunder was badly mended if its ln then changes by this.
_MOVED = 0.2


class Settled(NamedTuple):
    """``fits`` is the best model with each usual number of layers, and ``screened`` is of the best
    one's misfit. ``setting`` has the curve with those blunders mended."""

    setting: FieldSetting
    scan: Scan
    fits: dict[int, Array]
    screened: Screened
    errors: Appraisal


def settle(setting: FieldSetting, network: Proposer | None, rng: np.random.Generator) -> Settled:
    """Fit and screen until the same readings are set aside twice running."""
    screened, stated = setting.screened, setting.stated
    if setting.exact and stated is not None:
        errors = appraisal.as_stated(setting.errors, stated)
    else:
        errors = appraisal.at_first_sight(setting.errors, screened, stated)
    for left in reversed(range(_MOST_ROUNDS)):
        scan = Scan.start(setting, network, errors.whole, rng)
        fits, before = scan.best(errors.plain), screened.blunders
        if setting.exact:
            break
        _, layers = min((rms_misfit(setting, errors, x), n) for n, x in fits.items())
        misfit, slopes = _linearised(setting, scan.layerings[layers], fits[layers])
        screened = appraisal.screen_misfit(setting.errors, before, misfit, slopes, stated)
        errors = appraisal.appraise(setting.errors, screened, misfit, slopes, stated)
        mended = setting.readings - misfit + _with_offsets(setting, screened)
        moved = np.abs(mended - _with_offsets(setting, setting.screened))[screened.blunders[0]]
        if not left or (np.array_equal(screened.blunders, before) and np.all(moved < _MOVED)):
            break
        # The networks would take a blunder that is left in the curve for noise, or for ground.
        setting = setting.mended(mended, screened.blunders[0])
    return Settled(setting, scan, fits, screened, errors)


def _with_offsets(setting: FieldSetting, screened: Screened) -> Array:
    return screened.curve[0] + screened.offsets[0, setting.segment]


def reappraise(settled: Settled, layering: Layering, own: Array) -> Appraisal:
    """The errors that another model leaves, with the same readings set aside."""
    if (setting := settled.setting).exact:
        return settled.errors
    misfit, slopes = _linearised(setting, layering, own)
    return appraisal.appraise(setting.errors, settled.screened, misfit, slopes, setting.stated)


def _linearised(setting: FieldSetting, layering: Layering, own: Array) -> tuple[Array, Array]:
    """ln(observed / response), and its change if each free parameter moved by a factor of e."""
    target = setting.target(layering, Independent(setting.errors.places[:, None]))
    slopes = target.jacobian(own) * np.minimum(layering.box.high - layering.box.low, 1)
    return -target.misfit(own), slopes


def rms_misfit(setting: FieldSetting, errors: Appraisal, x: Array) -> float:
    """A model's misfit after the segments' offsets, without blunders, weighted by stated errors."""
    misfit, plain = setting.readings - setting.predict(x[:, None])[:, 0], errors.plain
    left = (misfit - plain.nuisance_effect(misfit)) / plain.relative
    return float(np.sqrt(np.mean(left[~plain.blunders] ** 2)))
