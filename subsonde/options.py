"""The options of an inversion, the same on the command line and in Python."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, field_validator

from subsonde.arrays import Array
from subsonde.checked import Checked
from subsonde.errors import InputError
from subsonde.questions import Boundary, Target
from subsonde.surveys.constraints import read_density
from subsonde.surveys.density import Density, table_text
from subsonde.surveys.exclusion import rows_text
from subsonde.surveys.gravity.cut_line import line_text
from subsonde.surveys.points import Points
from subsonde.surveys.side_names import ELECTRODES, TOPOGRAPHY
from subsonde.surveys.well_reader import read_wells
from subsonde.surveys.wells import Well

__all__ = ["Error", "Options", "Well"]

SIDE_OPTIONS = (TOPOGRAPHY, ELECTRODES)
FILE_OPTIONS = ("wells", "density", *SIDE_OPTIONS)  # Those that `Options.with_files` reads.


class Error(NamedTuple):
    """A standard error: a fraction if ``relative``, else in the data's units."""

    size: float
    relative: bool

    def __str__(self) -> str:
        return f"{100 * self.size:.10g}%" if self.relative else repr(self.size)


def _error(value: Any) -> Error:
    text = str(value).strip()
    size = _number(text.removesuffix("%"), "3% or 0.2")
    if not size > 0:
        raise ValueError("the error must be more than zero")
    if not 1e-12 <= size <= 1e12:
        raise ValueError(f"{text} is beyond any survey's error; write it like 3% or 0.2")
    return Error(size / 100, True) if text.endswith("%") else Error(size, False)


def _doubt(value: Any) -> Error:
    """Like a standard error, but it may be zero."""
    size = _number(str(value).strip().removesuffix("%"), "15% or 0")
    if size < 0:
        raise ValueError("it must be zero or more")
    return _error(value) if size else Error(0.0, False)


def _number(text: Any, example: str) -> float:
    try:
        if math.isfinite(number := float(text)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{text!r} is not a number; write it like {example}")


def _assignments(value: Any, example: str) -> dict[str, Any]:
    """``NAME=VALUE`` texts as a dictionary."""
    if value is None or isinstance(value, Mapping):
        return dict(value or {})
    if not isinstance(value, str | list | tuple):
        raise ValueError(f"write it like {example}")
    pairs = {}
    for item in [value] if isinstance(value, str) else value:
        name, equals, text = str(item).partition("=")
        if not equals:
            raise ValueError(f"{item!r} has no '='; write it like {example}")
        pairs[name.strip()] = text
    return pairs


class Options(Checked):
    """See `subsonde.invert`."""

    problem: str | None = None
    method: str = "auto"
    seed: int = Field(0, ge=0)
    model: str | None = None
    error: Annotated[Error, BeforeValidator(_error), PlainSerializer(str)] | None = None
    bounds: dict[str, tuple[float, float]] = {}
    fix: dict[str, float] = {}
    exclude: Annotated[str | None, BeforeValidator(rows_text)] = None
    layers: int | None = Field(None, ge=1)
    shifts: bool = True
    ip: bool = True
    smoothness: float | None = Field(None, ge=0.01, le=100)
    water_depth: float | None = Field(None, gt=0)
    water_resistivity: float | None = Field(None, gt=0)
    boundary: Annotated[Boundary, PlainValidator(Boundary.parse), PlainSerializer(str)] | None = (
        None
    )
    target: Annotated[Target, PlainValidator(Target.parse), PlainSerializer(str)] | None = None
    lateral: bool = False
    shape: str | None = None
    density: str | None = None
    density_error: Annotated[Error, BeforeValidator(_doubt), PlainSerializer(str)] | None = None
    zero_error: Annotated[Error, BeforeValidator(_doubt), PlainSerializer(str)] | None = None
    wells: tuple[Well, ...] = ()
    regional: int | None = Field(None, ge=0, le=3)
    spacing: float | None = Field(None, gt=0)
    crs: str | None = None
    line: Annotated[str | None, BeforeValidator(line_text)] = None
    columns: str | None = None
    encoding: str | None = None
    topography: Points | None = None
    electrodes: Points | None = None
    join: bool = False

    @classmethod
    def with_files(cls, values: Mapping[str, Any]) -> Self:
        """Like `check`, but ``density``, ``wells`` and side files may be paths, read now.

        Options hold the files' contents and never their paths, so they can be sent to a server.
        """
        values = dict(values)
        if isinstance(values.get("wells"), str | Path):
            values["wells"] = read_wells(values["wells"])
        for side in SIDE_OPTIONS:
            if isinstance(values.get(side), str | Path):
                from subsonde.surveys.point_reader import read_points  # Slow to import.

                values[side] = read_points(values[side], values.get("encoding"))
        density = values.get("density")
        if isinstance(density, Path) or (isinstance(density, str) and os.path.isfile(density)):  # noqa: PTH113  Path raises on long text.
            values["density"] = table_text(*read_density(density))
        return cls.check(values)

    @field_validator("density", mode="before")
    @classmethod
    def _density(cls, value: Any) -> str | None:
        return None if value is None else Density.parse(str(value)).text

    @field_validator("bounds", mode="before")
    @classmethod
    def _bounds(cls, value: Any) -> dict[str, tuple[float, float]]:
        example, bounds = "NAME=1:3000", {}
        for name, given in _assignments(value, example).items():
            ends = given.split(":") if isinstance(given, str) else given
            if not np.iterable(ends) or len(ends := list(ends)) != 2:
                raise ValueError(f"{name} needs two ends; write it like {example}")
            low, high = (_number(end, example) for end in ends)
            if not low < high:
                raise ValueError(f"{name}: {low:g} must be less than {high:g}")
            bounds[name] = (low, high)
        return bounds

    @field_validator("fix", mode="before")
    @classmethod
    def _fix(cls, value: Any) -> dict[str, float]:
        example = "NAME=12.5"
        return {name: _number(v, example) for name, v in _assignments(value, example).items()}

    def require_complete(self) -> None:
        """Refuse an option that means nothing without another.

        This is no validator, since the inbox checks each settings file alone before it merges them.
        """
        if self.water_depth is not None and self.water_resistivity is None:
            raise InputError("--water-depth needs --water-resistivity too, in ohm m")
        if self.water_resistivity is not None and self.water_depth is None:
            raise InputError(
                "--water-resistivity needs --water-depth too: the metres of water over the lowest "
                "electrode"
            )

    def relative_error(self, stated: Array | None, count: int) -> Array | None:
        """Each resistivity reading's error: this option's, else the file's, else None."""
        if self.error is None:
            return stated
        size = self.error.size
        if not self.error.relative:
            raise InputError(
                f"--error {size:g}: the error of a resistivity is relative, so write it as a "
                f"percentage, such as {100 * size if size < 0.5 else size:g}%"
            )
        return np.full(count, size)

    def for_reader(self) -> dict[str, Any]:
        """The keyword arguments of `subsonde.read`."""
        names = ("problem", "columns", "encoding", "spacing", "crs", "line", *SIDE_OPTIONS, "join")
        return {name: getattr(self, name) for name in names}

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults, as JSON that `check` reads back."""
        return self.model_dump(mode="json", exclude_defaults=True)
