"""The outcome of one inversion, with the ways to write it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from subsonde.results.record import Record

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False)
class Result(Record):
    """A model of the ground, its uncertainty, and a verdict on whether to trust it.

    Attributes
    ----------
    survey, problem, method
        What was inverted, and how.
    verdict
        ``good``, ``doubtful`` or ``poor``.
    findings
        Why the verdict is not ``good``, the gravest first. Each has a ``code``, the ``verdict``
        that it allows, and a ``reason``.
    reasons
        The findings' reasons alone.
    data
        The readings, with ``observed``, ``predicted`` and ``error`` for each.
    model
        For each quantity, such as ``depth``: its ``units``, the best-fitting model's value
        (``best``), the posterior percentiles ``p05``, ``p50`` and ``p95``, and the ``draws``, whose
        first axis counts them. A method with no intervals has None for the last four.
    coords
        Positions along the model's dimensions, in metres, by dimension.
    details
        What else the method found, as JSON values. Each problem's manual page lists them.
    tables
        The details that a reader of the report wants, laid out.
    notes, warnings
        How the file was read, and what in it or in the options needs a look.
    """

    # The writers load on first use: xarray and Matplotlib take longer to import than a sounding
    # takes to invert.

    def to_dict(self) -> dict[str, Any]:
        """The contents of ``result.json``."""
        from subsonde.results.document import to_document

        return to_document(self)

    def to_xarray(self) -> xr.Dataset:
        """The contents of ``result.nc``: data, model and posterior draws."""
        from subsonde.results.netcdf import to_dataset

        return to_dataset(self)

    def plot(self) -> Figure:
        """The problem's figure."""
        from subsonde.results.figures import draw

        return draw(self)

    def save(self, folder: str | Path, *, json_only: bool = False) -> Path:
        """Write the result's files to ``folder``, which appears whole or not at all."""
        from subsonde.results.files import render, write

        write(render(self, json_only), Path(folder))
        return Path(folder)
