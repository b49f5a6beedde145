"""Gravity over an area."""

from dataclasses import dataclass

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.surveys.survey import Survey

FEWEST_CELLS, MOST_CELLS = 6, 1024


@dataclass(frozen=True, kw_only=True, eq=False)
class GravityGrid(Survey):
    """A residual or Bouguer anomaly at the centres of a regular grid of cells.

    Attributes
    ----------
    easting, northing
        The centres' coordinates in metres, evenly spaced and increasing.
    observed
        The anomaly in mGal, shaped (northing, easting). NaN marks a cell with no reading.
    height
        The readings' height above the ground, which is the basin's top, in metres.
    error
        The readings' standard error in mGal, one value or one a cell, where the file states it.
    crs
        The coordinate system of ``easting`` and ``northing``, as pyproj reads it, if it is known.
    stations
        If scattered stations were gridded: their easting, northing and anomaly, as three rows.
    elevation
        The ground's elevation in metres, finite in every cell, where it is known. The stations
        stand ``height`` above it. With None the ground is flat.
    least_error
        Where no error is stated: the least that each cell's can be in mGal, as repeated readings
        and the gridding show. It is a floor for the noise that an inversion infers.
    """

    easting: Array
    northing: Array
    observed: Array
    height: float = 0.0
    error: Array | None = None
    crs: str | None = None
    stations: Array | None = None
    elevation: Array | None = None
    least_error: Array | None = None

    def __post_init__(self) -> None:
        for name in ("easting", "northing", "observed"):
            object.__setattr__(self, name, np.array(getattr(self, name), float))
        for name, axis in (("easting", self.easting), ("northing", self.northing)):
            if axis.ndim != 1 or not FEWEST_CELLS <= axis.size <= MOST_CELLS:
                raise InputError(
                    f"{self.name}: a grid needs {FEWEST_CELLS} to {MOST_CELLS} cells along "
                    f"{name}, and this one has {axis.size}"
                )
            steps = np.diff(axis)
            if not (steps.min() > 0 and np.ptp(steps) < 0.02 * steps.mean()):
                raise InputError(f"{self.name}: {name} must increase in even steps")
        if self.observed.shape != (self.northing.size, self.easting.size):
            raise InputError(f"{self.name}: the anomaly must be shaped (northing, easting)")
        known = ~np.isnan(self.observed)
        if known.sum() < FEWEST_CELLS**2 or np.isinf(self.observed).any():
            raise InputError(
                f"{self.name}: a grid needs at least {FEWEST_CELLS**2} finite readings"
            )
        if not self.height >= 0:
            raise InputError(f"{self.name}: the readings cannot be below the basin's top")
        for name in ("error", "least_error"):
            if (error := self._make_map(name)) is not None:
                self._require(error[known] > 0, f"the {name.replace('_', ' ')} must be positive")
        if (ground := self._make_map("elevation")) is not None and not np.isfinite(ground).all():
            raise InputError(f"{self.name}: the elevation must be finite in every cell")

    def _make_map(self, name: str) -> Array | None:
        """Turn this field, where set, into an array with one number for each cell."""
        if getattr(self, name) is None:
            return None
        try:
            values = np.broadcast_to(getattr(self, name), self.observed.shape).astype(float)
        except ValueError:
            raise InputError(f"{self.name}: {name} must be shaped (northing, easting)") from None
        object.__setattr__(self, name, values)
        return values

    @property
    def spacing(self) -> tuple[float, float]:
        """The cells' size along northing and easting."""
        north, east = (float(np.diff(axis).mean()) for axis in (self.northing, self.easting))
        return north, east
