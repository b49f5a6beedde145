"""The contents of a side file: points on the ground, or electrodes."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from subsonde.arrays import Array
from subsonde.checked import Checked
from subsonde.surveys.limits import MOST_POINTS

_Column = Annotated[tuple[float | None, ...], Field(max_length=MOST_POINTS)]


class Points(Checked):
    """Columns in metres, with None at gaps. A column that the file lacks is empty.

    Attributes
    ----------
    name
        The file's name, for messages.
    x, y
        Distance along the line, or with ``y`` the place on a map. A remote electrode's ``x`` is
        9999999, as instruments write it.
    z
        Elevation.
    number
        Each electrode's number.
    taped
        Whether ``x`` is along the ground rather than horizontal, if the file says.
    crs
        The UTM zone of ``x`` and ``y``, if the file had longitude and latitude.
    """

    name: str = Field("the side file", max_length=255)
    x: _Column = ()
    y: _Column = ()
    z: _Column = ()
    number: _Column = ()
    taped: bool | None = None
    # Only a code, since points come through the service and PROJ's own notation can name files.
    crs: str | None = Field(None, pattern=r"^EPSG:[0-9]{1,9}$")

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if len({len(column) for column in (self.x, self.y, self.z, self.number)} - {0}) > 1:
            raise ValueError("x, y, z and number must be of one length")
        if self.count < 2:
            raise ValueError("x or z is needed, for two points or more")
        if any(abs(value or 0) > 1e12 for value in (*self.x, *self.y, *self.z, *self.number)):
            raise ValueError("a value is too large for a position")
        return self

    @property
    def count(self) -> int:
        return len(self.x or self.z)

    def column(self, name: str, absent: float = np.nan) -> Array:
        """With NaN at gaps, or ``absent`` throughout."""
        return np.array(getattr(self, name) or [absent] * self.count, float)
