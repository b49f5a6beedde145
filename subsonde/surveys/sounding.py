"""A vertical electrical sounding."""

from dataclasses import dataclass, field

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.surveys.rows import SurveyWithRows

FEWEST_READINGS = 4
_SITE = ("distance", "easting", "northing", "crs", "longitude", "latitude", "elevation")


@dataclass(frozen=True, kw_only=True, eq=False)
class Sounding(SurveyWithRows):
    """Apparent resistivities from four collinear electrodes, in the order measured.

    Attributes
    ----------
    ab2, mn2
        Half the distance between the current and between the potential electrodes, in metres.
        ``mn2`` is zero for the ideal Schlumberger array.
    offset
        Distance between the centres of AB and MN, in metres: zero for Schlumberger and Wenner,
        (n + 1) a for dipole-dipole.
    observed
        Apparent resistivity, ohm m.
    error
        Each reading's relative standard error (0.03 for 3%), where the file states it.
    rows
        Each reading's row in its file, as messages name it and ``exclude`` takes it. By default,
        and where a station's readings share a row, they are numbered from 1.
    file_rows
        Every row of readings in the file, with those of its other stations and those that could
        not be used. ``exclude`` may name any of them. By default, ``rows``.
    whole
        The sounding before the option ``exclude`` took readings out of it, if it did.
    distance
        The station's position along a line in metres, where it is known.
    easting, northing
        Its place on the map in metres, where it is known.
    crs
        Their coordinate system, as pyproj reads it, if it is known.
    longitude, latitude
        Its place in decimal degrees, if that is how it was given.
    elevation
        The ground's elevation at the station in metres, where it is known.
    """

    ab2: Array
    observed: Array
    mn2: Array = field(default_factory=lambda: np.zeros(()))
    offset: Array = field(default_factory=lambda: np.zeros(()))
    error: Array | None = None
    whole: "Sounding | None" = field(default=None, repr=False)
    distance: float | None = None
    easting: float | None = None
    northing: float | None = None
    crs: str | None = None
    longitude: float | None = None
    latitude: float | None = None
    elevation: float | None = None

    def __post_init__(self) -> None:
        count = np.size(self.observed)
        if count < FEWEST_READINGS:
            raise InputError(
                f"{self.name}: a sounding needs at least {FEWEST_READINGS} readings, "
                f"and this one has {count}"
            )
        self._make_columns("ab2", "observed", "mn2", "offset", "error")
        self._require(self.ab2 > 0, "AB/2 must be positive")
        self._require(self.mn2 >= 0, "MN/2 cannot be negative")
        self._require(self.observed > 0, "apparent resistivity must be positive")
        self._require((self.offset != 0) | (self.mn2 < self.ab2), "MN/2 must be less than AB/2")
        gap = np.abs(np.abs(np.abs(self.offset) - self.ab2) - self.mn2)
        self._require(gap > 1e-9 * self.ab2, "two electrodes are at the same place")
        if self.error is not None:
            self._require(self.error > 0, "the error must be positive")
        self._make_rows(count)
        self._check_site()

    @property
    def site(self) -> dict[str, float | str]:
        """Those of the attributes from ``distance`` to ``elevation`` that are known."""
        return {name: value for name in _SITE if (value := getattr(self, name)) is not None}

    def _check_site(self) -> None:
        known = self.site
        for first, second in (("easting", "northing"), ("longitude", "latitude")):
            if (first in known) != (second in known):
                raise InputError(f"{self.name}: give both {first} and {second}, or neither")
        for name in known.keys() - {"crs"}:
            if np.ndim(known[name]) or not np.isfinite(value := float(known[name])):
                raise InputError(f"{self.name}: {name} must be one finite number, or None")
            object.__setattr__(self, name, value)
