"""A line's apparent chargeability in mV/V, whatever its file lists."""

from dataclasses import dataclass

import numpy as np

from subsonde.arrays import Array
from subsonde.surveys import chargeability_units as units
from subsonde.surveys.chargeability_gaps import without_gaps, without_markers
from subsonde.surveys.decays import is_duration, no_decay, window_widths
from subsonde.surveys.line import ResistivityLine

_WHOLE = 1000.0  # mV/V: no ground gives back all of the voltage.
_ASSUMED_WINDOW = 1000.0  # ms
# Values without a unit are fractions if 95% are below this: 0.5 mV/V is within an instrument's
# noise, and 500 mV/V is beyond nearly all ground.
_LARGEST_FRACTION = 0.5
# Real negative chargeabilities come from the geometry of a minority of readings, so a line with
# this share of them has the other sign convention.
_NEARLY_ALL = 0.9


@dataclass(frozen=True, kw_only=True, eq=False)
class Apparent:
    """Apparent chargeability, ready to invert.

    Attributes
    ----------
    values
        mV/V, one for each reading, with NaN at gaps. Negative values are kept.
    error
        The stated standard errors in mV/V, with NaN where unknown. None if none is stated.
    no_decay
        For each reading, whether it has a value and time windows, and they are not a decay.
    factor
        A listed value times this is in mV/V. It is negative where the signs were changed. If
        integrals span windows of several lengths, it is the median.
    assumed
        What the listed values were taken to be, in a sentence or two for the user.
    impossible
        How many of the gaps are values of 1000 mV/V or more.
    """

    values: Array
    error: Array | None
    no_decay: Array
    factor: float
    assumed: str
    impossible: int


def apparent_chargeability(line: ResistivityLine) -> Apparent | None:
    """Convert a line's chargeability or phase to mV/V, and find its gaps and unsound decays.

    Returns
    -------
    Apparent or None
        None if the line has no chargeability, or only gaps and zeros.
    """
    unit = units.named_unit(line.chargeability_unit)
    listed = line.chargeability
    if listed is None and line.decay is not None:
        widths, _ = window_widths(line.decay, line.decay_times)
        listed = whole_decay(without_markers(line.decay), widths, integrals=unit in units.INTEGRALS)
    if listed is None or line.chargeability_unit == units.METAL_FACTOR:
        return None
    listed = without_gaps(listed)
    if np.isnan(listed).all():
        return None
    factors, assumed = _conversion(line, unit, listed)
    values = np.where(abs(listed * factors) < _WHOLE, listed * factors, np.nan)
    known = np.isfinite(values)
    if not values[known].any():
        return None
    negative = np.mean(values[known & (values != 0)] < 0)
    if negative > (0.5 if not unit or unit in units.PHASES else _NEARLY_ALL):
        values, factors = 0.0 - values, -factors
        assumed += (
            f" {negative:.0%} of the values are negative, so the opposite sign convention is "
            "assumed and all signs are changed."
        )
    return Apparent(
        values=values,
        error=_errors(line.chargeability_error, np.where(known, factors, np.nan)),
        no_decay=_unsound(line, unit, known),
        factor=float(np.median(factors[known])),
        assumed=assumed,
        impossible=int(np.sum(np.isfinite(listed) & ~known)),
    )


def whole_decay(decay: Array, widths: Array, *, integrals: bool) -> Array:
    """One value for each row of windows: their mean by width, or their sum if each is an integral.

    A sum is made up for its missing windows in proportion to their widths.
    """
    known = np.isfinite(decay) & (widths > 0)
    spanned = np.where(known.any(axis=1), (known * widths).sum(axis=1), np.nan)
    weights = widths.sum(axis=1, keepdims=True) if integrals else widths
    return np.asarray((np.where(known, decay, 0) * weights).sum(axis=1) / spanned)


def window_means(line: ResistivityLine) -> Array | None:
    """The line's windows, with NaN at markers, and divided by their widths if they are integrals.

    Beside a total in ms some instruments list means in mV/V. Their sum is far from that total.
    """
    if line.decay is None:
        return None
    decay = without_markers(line.decay)
    if units.named_unit(line.chargeability_unit) not in units.INTEGRALS:
        return decay
    widths, _ = window_widths(decay, line.decay_times)
    if line.chargeability is not None:
        listed = without_markers(line.chargeability)
        summed = abs(whole_decay(decay, widths, integrals=True) - listed)
        integrated = abs(whole_decay(decay * widths / 1000, widths, integrals=True) - listed)
        if np.sum(integrated < summed) > np.sum(integrated >= summed):
            return decay
    return np.asarray(decay / np.where(widths > 0, widths, np.nan))


def _conversion(line: ResistivityLine, unit: str, listed: Array) -> tuple[Array, str]:
    """What turns each listed value into mV/V, and a sentence that says so."""
    factor = units.IN_MV_PER_V.get(unit, 1.0)
    if unit in units.INTEGRALS:
        lengths, over = _window_lengths(line)
        return factor * 1000 / lengths, f"Chargeability is listed in {unit}, as an integral {over}."
    if unit in units.PHASES:
        said = (
            f"Phase is listed in {unit}, and 1 mrad is taken as 1 mV/V: the true ratio depends on "
            "the instrument's timing."
        )
    elif unit:
        scaled = f", and multiplied by {factor:g} to give mV/V" * (factor != 1)
        said = f"Chargeability is listed in {unit}{scaled}."
    elif written := line.chargeability_unit.strip():
        said = f"Chargeability is listed in {written!r}, which is not known and is taken as mV/V."
    elif np.nanpercentile(abs(listed), 95) < _LARGEST_FRACTION:
        factor = units.IN_MV_PER_V["V/V"]
        said = (
            f"Chargeability has no stated unit and is nearly all below {_LARGEST_FRACTION:g}, so "
            "it is taken as a fraction (V/V) and multiplied by 1000 to give mV/V."
        )
    else:
        said = "Chargeability has no stated unit, and is taken as mV/V."
    return np.full(listed.size, factor), said


def _window_lengths(line: ResistivityLine) -> tuple[Array, str]:
    """How long each reading was integrated for, in ms, and words that say so."""
    lengths = np.full(line.observed.size, np.nan)
    if line.decay is not None:
        widths, timed = window_widths(line.decay, line.decay_times)
        lengths[timed] = widths.sum(axis=1)[timed]
    if (stated := line.chargeability_window) is not None:
        lengths = np.where(is_duration(stated), stated, lengths)
    if not (known := lengths[np.isfinite(lengths)]).size:
        over = "over a window that is not stated: 1 s is assumed, so 1 ms is taken as 1 mV/V"
        return np.full(lengths.size, _ASSUMED_WINDOW), over
    usual = np.median(known)
    over = f"over {usual:g} ms, so 1 ms is taken as a mean of {1000 / usual:.3g} mV/V"
    if not np.allclose(known, usual):
        over = f"over {known.min():g} to {known.max():g} ms, and is taken as its mean in mV/V"
    return np.where(np.isfinite(lengths), lengths, usual), over


def _errors(listed: Array | None, factors: Array) -> Array | None:
    if listed is None:
        return None
    error = without_markers(listed) * abs(factors)
    return np.where(error > 0, error, np.nan) if (error > 0).any() else None


def _unsound(line: ResistivityLine, unit: str, known: Array) -> Array:
    decay = window_means(line)
    # Phases at several frequencies are no decay, and need not fall.
    if decay is None or not decay.size or unit in units.PHASES:
        return np.zeros(known.size, bool)
    judged = known.copy()
    if unit in units.INTEGRALS:  # Over windows that widen, the integrals of a decay can rise.
        judged &= window_widths(decay, line.decay_times)[1]
    return no_decay(np.where(judged[:, None], decay, np.nan), line.decay_times)
