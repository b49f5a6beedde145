"""Resistivity readings along a line of surface electrodes."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.surveys.rows import SurveyWithRows

FEWEST_READINGS = 10
# The fields of induced polarisation that have a row for each reading, and their numbers of axes.
POLARISATION = {
    **{"chargeability": 1, "chargeability_error": 1, "chargeability_window": 1},
    **{"decay": 2, "decay_times": 3},
}


@dataclass(frozen=True, kw_only=True, eq=False)
class ResistivityLine(SurveyWithRows):
    """Four-electrode readings along a straight line.

    Attributes
    ----------
    a, b, m, n
        Each reading's current and potential electrodes, as horizontal distances along the line in
        metres. ``b`` and ``n`` are ``inf`` where they are remote.
    observed
        Apparent resistivity, ohm m.
    factor
        The geometric factor (m) that turned each resistance into ``observed``, with its sign. With
        None, ``observed`` is taken to be free of the effect of topography already.
    topography
        Horizontal distances, increasing, and the ground's elevations there, as two rows.
    plan
        Horizontal distances, increasing, and the easting and northing there in metres, as three
        rows: of each electrode or sounding, where the file or a side file gives them.
    crs
        Their coordinate system, as pyproj reads it, if it is known.
    error
        Each reading's relative standard error, where the file states it.
    station
        If the line is a row of soundings: the centre of each reading's sounding.
    chargeability
        Apparent chargeability or phase, as the file lists it, with NaN at gaps.
    chargeability_unit
        ``mV/V``, ``%``, ``V/V``, ``ms``, ``s``, ``mrad``, ``rad`` or ``degrees``; empty if the file
        does not say.
    chargeability_error
        Its standard error in that unit, where it is stated, with NaN at gaps. One number stands
        for all readings.
    chargeability_window
        For an integral in ``ms`` or ``s``: how long each reading, or all, was integrated for, in
        ms. Without it, the windows of ``decay_times`` say.
    decay
        The chargeability in each time window, as a row for each reading, with NaN at gaps. In
        ``ms`` or ``s``, each is the integral over its own window.
    decay_times
        When each of those starts and ends after the current is cut, in ms, along a last axis.
    rows
        Each reading's row in its file, as messages name it and ``exclude`` takes it. By default
        they are numbered from 1.
    file_rows
        Every row of readings in the file, with those of its other lines and those that could not
        be used. ``exclude`` may name any of them. By default, ``rows``.
    numbering
        For a line of several files or soundings whose rows clash, a sentence on how they are told
        apart: row 7 of the second part is 2007.
    """

    a: Array
    b: Array
    m: Array
    n: Array
    observed: Array
    factor: Array | None = None
    topography: Array | None = None
    plan: Array | None = None
    crs: str | None = None
    error: Array | None = None
    station: Array | None = None
    chargeability: Array | None = None
    chargeability_unit: str = ""
    chargeability_error: Array | None = None
    chargeability_window: Array | None = None
    decay: Array | None = None
    decay_times: Array | None = None

    def __post_init__(self) -> None:
        if (count := np.size(self.observed)) < FEWEST_READINGS:
            raise InputError(
                f"{self.name}: a line needs at least {FEWEST_READINGS} readings, "
                f"and this one has {count}"
            )
        self._make_columns("a", "m", "observed", "factor", "error", "station")
        self._make_columns("b", "n", infinite=True)
        self._require(self.observed > 0, "apparent resistivity must be positive")
        ordered = np.sort(self.electrodes, axis=0)
        apart = (ordered[1:] != ordered[:-1]) | np.isinf(ordered[1:])
        self._require(np.all(apart, axis=0), "two electrodes are at the same place")
        if self.error is not None:
            self._require(self.error > 0, "the error must be positive")
        self._check_chargeability(count)
        self._make_rows(count)
        self._check_along("topography", (2, 1), "an elevation at each of")
        self._check_along("plan", (3, 2), "an easting and a northing at each of two or more")

    def _check_along(self, name: str, least: tuple[int, int], needs: str) -> None:
        """Check a field whose first row is distances. ``least`` is its shape with fewest points."""
        if getattr(self, name) is None:
            return
        values = np.array(getattr(self, name), float)
        object.__setattr__(self, name, values)
        shaped = values.ndim == 2 and len(values) == least[0] and values.shape[1] >= least[1]
        if not (shaped and np.isfinite(values).all() and np.all(np.diff(values[0]) > 0)):
            raise InputError(f"{self.name}: {name} needs {needs} increasing distances")

    def _check_chargeability(self, count: int) -> None:
        for name, axes in POLARISATION.items():
            if getattr(self, name) is None:
                continue
            values = np.array(getattr(self, name), float)
            if not values.ndim and name in ("chargeability_error", "chargeability_window"):
                values = np.full(count, values)
            fits = values.ndim == axes and len(values) == count
            # `dataclasses.replace` with another number of readings brings a file's values along.
            if not (fits or self.format):
                raise InputError(f"{self.name}: {name} needs a row for each of {count} readings")
            object.__setattr__(self, name, values if fits else None)

    @property
    def reciprocal(self) -> Array:
        """For each reading, the index of one with current and potential pairs swapped, or -1."""
        return reciprocals(self.electrodes)

    @property
    def electrodes(self) -> Array:
        """A, B, M and N as four rows."""
        return np.stack([self.a, self.b, self.m, self.n])


def quadrupoles(x: Array) -> list[tuple[float, ...]]:
    """Each reading's places to the millimetre, whichever way round its pairs are connected."""
    ordered = np.vstack([np.sort(x[:2], axis=0), np.sort(x[2:], axis=0)]).round(3)
    return list(map(tuple, ordered.T.tolist()))


def reciprocals(x: Array) -> Array:
    """See `ResistivityLine.reciprocal`. Repeats are paired in order, so each has one partner."""
    partners = np.full(x.shape[1], -1)
    waiting: dict[tuple[float, ...], list[int]] = defaultdict(list)
    for index, key in enumerate(quadrupoles(x)):
        if earlier := waiting.get(key[2:] + key[:2]):
            partners[index] = earlier.pop(0)
            partners[partners[index]] = index
        else:
            waiting[key].append(index)
    return partners
