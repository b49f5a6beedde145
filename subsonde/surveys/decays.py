"""Tell which readings' time windows are a decay: a curve of either sign whose size falls."""

from typing import NamedTuple

import numpy as np

from subsonde.arrays import Array

_FEWEST_WINDOWS = 3  # Any two lie on a line, which leaves nothing to measure their noise by.
# The share of a curve's length, from its start, that is not judged, as inductive coupling rules
# it: 40 ms of 2 s. Without times the windows count alike, though the first are often the shortest.
_EARLY, _EARLY_UNTIMED = 0.02, 0.1
# A misfit over this share of the amplitude is erratic. 1/√t from 0.5 to 3.7 s, run backwards,
# has 0.28.
_ERRATIC = 0.2
_SIGMAS = 3.0
_MEDIAN_KINK = 0.6745 * np.sqrt(6)  # the median size of a second difference of unit Gaussian noise
# Decays fall about as 1/t^p. The line's usual p is held to this range, so that a slow decay over
# ore passes on a line of fast ones, and a line whose curves are all flat is no excuse for them.
_USUAL_EXPONENT = (0.1, 0.5)
_FLAT = 0.1  # of the usual exponent
_WEAK = 0.2  # of the usual amplitude. Below it, a slight drift is enough to level a true decay.
_LENGTHS = (1e-3, 1e7)  # ms. Outside a microsecond to some hours, a time is a marker or damage.


class _Trend(NamedTuple):
    """Straight lines through the curves, against the logarithm of time."""

    size: Array
    fall: Array  # towards zero, as the time grows by a factor of e
    error: Array  # of the fall
    usual_noise: float  # in one window, over the whole line


def is_duration(times: Array) -> Array:
    """Which of these, in ms, can be a window's length or delay."""
    return (times > _LENGTHS[0]) & (times < _LENGTHS[1])


def window_widths(decay: Array, times: Array | None) -> tuple[Array, Array]:
    """The windows' widths in ms, and which readings have them. The others' are all 1."""
    if times is None or times.shape != (*decay.shape, 2):
        return np.ones(decay.shape), np.zeros(len(decay), bool)
    with np.errstate(all="ignore"):
        widths = times[..., 1] - times[..., 0]
    widths = np.where(is_duration(widths), widths, 0)
    timed = np.count_nonzero(widths, axis=1) > 0
    return np.where(timed[:, None], widths, 1), timed


def no_decay(decay: Array, times: Array | None = None) -> Array:
    """Mark the curves that rise, stay flat, oscillate or are erratic.

    Each is held against the line's usual amplitude and roughness as well as its own size. Judged
    by itself, every reading near zero would be marked, and those left would be too high.

    Parameters
    ----------
    decay
        The mean chargeability in each window, a row for each reading, with NaN at gaps.
    times
        When each window starts and ends, in ms, along a last axis. NaN or None if unknown.

    Returns
    -------
    Array
        A flag for each reading. One with fewer than three windows, or only zeros, is not marked.
    """
    widths, timed = window_widths(decay, times)
    weights = _judged(np.where(np.isfinite(decay), widths, 0), timed)
    curves = np.where(weights > 0, decay, 0)
    judged = (np.count_nonzero(weights, axis=1) >= _FEWEST_WINDOWS) & curves.any(axis=1)
    marked = np.zeros(len(decay), bool)
    if not judged.any():
        return marked
    centres = np.cumsum(widths, axis=1) - widths / 2
    if times is not None and timed.any():
        delays = np.fmin.reduce(times[..., 0], axis=1, keepdims=True)
        centres += np.where(is_duration(delays), delays, 0)
    curves, weights = curves[judged], weights[judged]
    weights /= weights.sum(axis=1, keepdims=True)
    log_time = np.log(np.where(weights > 0, centres[judged], 1))
    trend = _trend(curves, weights, log_time)
    marked[judged] = _erratic(curves, weights, trend) | _not_falling(trend)
    return marked


def _judged(weights: Array, timed: Array) -> Array:
    """The weights without the earliest windows', where enough others are left."""
    early = np.where(timed, _EARLY, _EARLY_UNTIMED) * weights.sum(axis=1)
    later = np.where(np.cumsum(weights, axis=1) > early[:, None], weights, 0)
    return np.where(np.count_nonzero(later, axis=1)[:, None] >= _FEWEST_WINDOWS, later, weights)


def _mean(values: Array, weights: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", values, weights))


def _trend(curves: Array, weights: Array, log_time: Array) -> _Trend:
    x = log_time - _mean(log_time, weights)[:, None]
    level, spread = _mean(curves, weights), _mean(x**2, weights)
    spread = np.where(spread > 0, spread, np.nan)
    slope = _mean(curves * x, weights) / spread
    count = np.count_nonzero(weights, axis=1)
    residual = curves - level[:, None] - np.nan_to_num(slope)[:, None] * x
    noise = np.sqrt(_mean(residual**2, weights) * count / (count - 2))
    usual = _usual_noise(np.where(weights > 0, curves, np.nan), abs(level), noise)
    leverage = np.sqrt(_mean(x**2, weights**2)) / spread
    return _Trend(abs(level), -np.sign(level) * slope, np.maximum(noise, usual) * leverage, usual)


def _usual_noise(curves: Array, size: Array, scatter: Array) -> float:
    """The least of three estimates, as curvature or unsound curves may inflate any of them.

    A curve's ``scatter`` about its trend holds its curvature too. That matters less in the weaker
    curves, unless most of those are erratic, and less between neighbours if windows are many.
    """
    estimates = [np.median(scatter), np.median(scatter[size <= np.median(size)])]
    kinks = abs(np.diff(curves, 2, axis=1))
    if (kinks := kinks[np.isfinite(kinks)]).size:
        estimates.append(np.median(kinks) / _MEDIAN_KINK)
    return float(min(estimates))


def _erratic(curves: Array, weights: Array, trend: _Trend) -> Array:
    size = np.sqrt(_mean(curves**2, weights))
    misfit = np.minimum(misfit_to_decay(curves, weights), misfit_to_decay(-curves, weights))
    large = misfit > _ERRATIC * np.maximum(size, np.median(size))
    return np.asarray(large & (misfit > _SIGMAS * trend.usual_noise))


def misfit_to_decay(curves: Array, weights: Array) -> Array:
    """Each row's weighted RMS distance from the nearest curve that is positive and never rises.

    Each row of ``weights`` sums to 1, and no row of ``curves`` is all zero.
    """
    from scipy.optimize import isotonic_regression  # Slow to import.

    peak = abs(curves).max(axis=1, keepdims=True)
    # With each row wholly below the one before, a single regression fits them all apart.
    steps = 3.0 * np.arange(len(curves))[:, None]
    used, fit = weights > 0, np.zeros(curves.shape)
    stairs = (curves / peak - steps)[used]
    fit[used] = isotonic_regression(stairs, weights=weights[used], increasing=False).x
    return np.sqrt(_mean((curves - peak * np.maximum(fit + steps, 0)) ** 2, weights))


def _not_falling(trend: _Trend) -> Array:
    """Whether the fall is next to none or a rise, beyond what noise explains."""
    size, fall, error, _ = trend
    if not (strong := (size > _WEAK * np.median(size)) & np.isfinite(fall)).any():
        return np.asarray(strong)
    expected = np.clip(np.median(fall[strong] / size[strong]), *_USUAL_EXPONENT) * size
    return np.asarray(strong & (fall < _FLAT * expected) & (expected - fall > _SIGMAS * error))
