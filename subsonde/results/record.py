"""What an inversion found, as plain data. Every writer reads this, and it imports none of them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from subsonde.arrays import Array

Verdict = Literal["good", "doubtful", "poor"]


@dataclass(frozen=True)
class Finding:
    """One reason for doubt.

    Attributes
    ----------
    code
        Names the check, for programs. docs/verdicts.md lists the codes.
    verdict
        The best verdict that it allows.
    reason
        A sentence or two for people. Its wording may change between releases.
    """

    code: str
    verdict: Literal["doubtful", "poor"]
    reason: str


@dataclass(frozen=True, eq=False)
class Estimate:
    """One quantity of the model: its best-fitting value and its posterior percentiles.

    The percentiles are None for a method that gives no intervals. ``draws`` has one more axis
    than ``best``, the first. NaN marks a cell about which the survey says nothing.
    """

    units: str
    dims: tuple[str, ...]
    best: Array
    p05: Array | None = None
    p50: Array | None = None
    p95: Array | None = None
    draws: Array | None = None

    @classmethod
    def from_draws(
        cls, units: str, dims: tuple[str, ...], best: ArrayLike, draws: Array
    ) -> Estimate:
        """Summarise equally weighted posterior draws."""
        p05, p50, p95 = map(np.asarray, np.percentile(draws, [5, 50, 95], axis=0))
        return cls(units, dims, np.asarray(best), p05, p50, p95, draws)


@dataclass(frozen=True, eq=False)
class Readings:
    """The data beside the best model's response. Every array has one value a reading.

    ``positions`` says where each reading was taken, in metres. ``error`` is the standard
    error, given or inferred: of the logarithm if ``logarithmic``, else in ``units``.
    ``extras`` are further columns, such as a factor or a trend that ``predicted`` includes.
    The extra ``outlier`` is 1 for a reading that was set aside as a blunder, and such readings
    count in neither ``rms`` nor ``chi2``.
    """

    units: str
    positions: dict[str, Array]
    observed: Array
    predicted: Array
    error: Array
    logarithmic: bool = False
    extras: dict[str, Array] = field(default_factory=dict)

    @property
    def residual(self) -> Array:
        """Predicted less observed, or the logarithm of their ratio."""
        if self.logarithmic:
            return np.log(self.predicted / self.observed)
        return self.predicted - self.observed

    @property
    def set_aside(self) -> Array:
        """Whether each reading is marked as a blunder by the extra ``outlier``."""
        return np.asarray(self.extras.get("outlier", np.zeros(np.shape(self.observed)))) != 0

    @property
    def outliers(self) -> int:
        """How many readings ``rms`` and ``chi2`` leave out."""
        return int(self.set_aside.sum())

    def without_outliers(self) -> Readings:
        """The same readings, with those whose extra ``weight`` is under a half set aside too.

        A line's own ``rms`` and ``chi2`` count such readings. What people are shown does not.
        """
        if "weight" not in self.extras:
            return self
        aside = self.set_aside | (self.extras["weight"] < 0.5)
        return replace(self, extras=self.extras | {"outlier": aside.astype(int)})

    @property
    def rms(self) -> float:
        """Root mean square of the residual."""
        return float(np.sqrt(np.mean(self.residual[~self.set_aside] ** 2)))

    @property
    def chi2(self) -> float:
        """Mean square of the residual, in standard errors."""
        return float(np.mean((self.residual / self.error)[~self.set_aside] ** 2))


@dataclass(frozen=True, eq=False)
class Table:
    """A small table for the report. Cells are text, numbers or None."""

    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str | float | None, ...], ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Record:
    """The fields of a `subsonde.Result`, which describes them."""

    survey: str
    problem: str
    method: str
    verdict: Verdict
    reasons: tuple[str, ...]
    data: Readings
    model: dict[str, Estimate]
    coords: dict[str, Array] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    tables: tuple[Table, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    provenance: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.0
    findings: tuple[Finding, ...] = ()
