"""A first look at curves, with no physics: their noise, their offsets and their blunders.

A curve is taken for a Gaussian process as smooth as sounding curves are. The network's training
data pass through here as a survey does, so it learns what this gets wrong. Stored networks depend
on every number here.
"""

from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise.kernels import matern_correlation
from subsonde.problems.sounding.errors import FieldErrors, blunder_log_odds

# The variance of a curve of ln resistivity, and its length in ln spacing.
_CURVE_VARIANCE, _CURVE_LENGTH = 3.0, 2.0
# The offsets' standard deviations: wide enough for overlaps to decide, and where there are none.
_TIED, _UNTIED = 0.5, 0.06
_LEVELS = np.geomspace(0.007, 0.3, 9)
# So many blunders are sought, or a twelfth of a long curve, but never over a quarter of it.
_MOST_BLUNDERS, _SWEEPS = 5, 3
# The loss in ln evidence at which a careful search ends. A sound reading costs about 3.
_PATIENCE = 5.0


class Screened(NamedTuple):
    """One row for each curve.

    Attributes
    ----------
    curve
        ln of the readings less their offsets, with what the others predict for each blunder.
    offsets
        Each segment's ln offset, of which the median is zero.
    blunders
        Which readings are.
    level
        The scatter of the others.
    """

    curve: Array
    offsets: Array
    blunders: Array
    level: Array


def screen(
    errors: FieldErrors, readings: Array, signal: Array | None = None, suspects: Array | None = None
) -> Screened:
    """Screen ln readings, shaped (curves, readings), that share a layout.

    ``signal`` is the covariance of all but offsets and white noise, if more is known of it.
    ``suspects`` are an earlier look's blunders, and ask for a more careful search. It goes on past
    a loss of evidence, since blunders of a size hide each other, and tries each suspect again.
    """
    gaps = np.abs(errors.places[:, None] - errors.places)
    spread = errors.members * np.where(errors.tied, _TIED, _UNTIED) ** 2
    if signal is None:
        signal = _CURVE_VARIANCE * matern_correlation(gaps / _CURVE_LENGTH, 2.5)
    sizes, basis = np.linalg.eigh(signal + spread @ errors.members.T)
    inverse = 1 / (np.maximum(sizes, 0) + _LEVELS[:, None] ** 2)
    # The variance of each reading given the others (Rasmussen and Williams 2006, equation 5.12).
    variance = 1 / (inverse @ (basis**2).T)

    def evidence(y: Array) -> Array:
        return 0.5 * (np.log(inverse).sum(axis=1) - (y @ basis) ** 2 @ inverse.T)

    def weights(y: Array, level: Array) -> Array:
        return (y @ basis * inverse[level]) @ basis.T

    def single(values: Array) -> Array:
        """This search is most of the cost of feeding the network, and needs few digits."""
        return values.astype(np.float32)

    mean = np.median(readings, axis=1, keepdims=True)
    y, blunders, rows = readings - mean, np.zeros(readings.shape, bool), np.arange(len(readings))
    patience = 0.0 if suspects is None else _PATIENCE
    best, behind = (y.copy(), blunders.copy()), np.zeros(len(y))
    for _ in range(min(max(_MOST_BLUNDERS, len(gaps) // 12), len(gaps) // 4)):
        # A blunder swells the level that would show it up, so each level is tried with each.
        plain, parts = evidence(y[rows]), single(y[rows] @ basis)[:, None] * single(inverse)
        surprise = (parts.reshape(-1, len(gaps)) @ single(basis.T)).reshape(parts.shape)
        surprise *= single(variance)
        odds = single(plain[..., None]) + blunder_log_odds(surprise, single(variance))
        odds -= single(np.where(blunders[rows, None], np.inf, 0))
        odds = odds.reshape(len(rows), -1)
        behind[rows] += plain.max(axis=1) - odds.max(axis=1)
        found = behind[rows] < patience
        level, worst = np.divmod(odds.argmax(axis=1)[found], len(gaps))
        rows = rows[found]
        if not rows.size:
            break
        blunders[rows, worst] = True
        y[rows, worst] -= surprise[found, level, worst]
        for _ in range(_SWEEPS):
            # Half steps, since neighbouring blunders would each correct for the other.
            y[rows] -= 0.5 * blunders[rows] * weights(y[rows], level) * variance[level]
        gained = rows[behind[rows] < 0]
        best[0][gained], best[1][gained], behind[gained] = y[gained], blunders[gained], 0

    y, blunders = best
    if suspects is not None:
        blunders |= suspects
        for row in np.flatnonzero(blunders.any(axis=1)):
            precision = basis * inverse[evidence(y[[row]]).argmax()] @ basis.T
            y[row], blunders[row] = _confirmed(readings[row] - mean[row], blunders[row], precision)
    fits = evidence(y)
    chances = np.exp(fits - fits.max(axis=1, keepdims=True))
    offsets = weights(y, fits.argmax(axis=1)) @ spread
    offsets -= np.median(offsets, axis=1, keepdims=True)
    level = np.exp(chances @ np.log(_LEVELS) / chances.sum(axis=1))
    return Screened(y + mean - offsets[:, errors.segment], offsets, blunders, level)


def _confirmed(y: Array, suspects: Array, precision: Array) -> tuple[Array, Array]:
    """The mended curve and its blunders, once each suspect is judged by the sound readings alone.

    A sound reading beside blunders may have been taken for one before they were found.
    """
    suspects, mended = suspects.copy(), y.copy()
    while (rows := np.flatnonzero(suspects)).size:
        covariance = np.linalg.inv(precision[np.ix_(rows, rows)])
        surprise = covariance @ precision[rows] @ y
        odds = blunder_log_odds(surprise, np.diag(covariance))
        if odds.min() > 0 and len(rows) <= len(y) // 4:
            mended[rows] -= surprise
            break
        suspects[rows[odds.argmin()]] = False
    return mended, suspects
