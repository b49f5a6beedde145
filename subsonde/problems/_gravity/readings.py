"""A gravity survey's readings as an inversion weighs them: their errors, and a regional trend."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.scatter import scatter
from subsonde.inversion.verdict import Finding, misfit_against_errors, misfit_size
from subsonde.options import Options
from subsonde.problems._gravity.residuals import patterns
from subsonde.results.record import Readings

# RMS misfits, as fractions of the peak anomaly.
_DOUBTFUL, _POOR = 0.08, 0.2


def trend_basis(positions: Array, order: int | None) -> Array:
    """Orthonormal columns that span the polynomials up to ``order``; none if it is None."""
    if order is None:
        return np.zeros((len(positions), 0))
    x = (positions - positions.mean(axis=0)) / np.ptp(positions, axis=0).max()
    powers = [p for p in product(range(order + 1), repeat=x.shape[1]) if sum(p) <= order]
    return np.linalg.qr(np.column_stack([np.prod(x**p, axis=1) for p in powers]))[0]


@dataclass(frozen=True)
class Anomaly:
    """Readings in mGal, with all that the options say of their noise and regional trend.

    The trend's coefficients are solved for with the model, by `whiten`: removing a trend first
    would take part of the anomaly with it.

    Attributes
    ----------
    peak
        The largest anomaly, or with a regional trend the range that is left without it.
    level, relative
        Each reading's standard error is their product. ``level`` is in mGal.
    inferred
        Whether ``level`` is an estimate from the readings' scatter.
    """

    positions: dict[str, Array]
    observed: Array
    peak: float
    level: float
    relative: Array
    inferred: bool
    _trend: Array

    @classmethod
    def of(
        cls,
        positions: dict[str, Array],
        observed: Array,
        stated: Array | None,
        options: Options,
        floor: float,
    ) -> "Anomaly":
        """Weigh readings. No inferred noise is below ``floor``, as a fraction of the peak.

        ``positions`` has ``distance``, or ``easting`` and ``northing``, and may have ``height``.
        """
        places = np.column_stack([v for name, v in positions.items() if name != "height"])
        basis = trend_basis(places, options.regional)
        left = observed - basis @ (basis.T @ observed)
        peak = float(np.ptp(left) if basis.size else np.abs(observed).max())
        if not peak > 1e-9 * np.abs(observed).max():
            raise InputError("there is no anomaly to explain: the readings are zero, or all trend")
        if options.error is not None:
            size = options.error.size * (peak if options.error.relative else 1)
            stated = np.full(len(observed), size)
        if stated is None:
            level, relative = max(scatter(places, left), floor * peak), np.ones(len(observed))
        else:
            level = float(np.median(stated))
            relative = stated / level
        weighted = np.linalg.qr(basis / relative[:, None])[0] if basis.size else basis
        return cls(positions, observed, peak, level, relative, stated is None, weighted)

    def whiten(self, values: Array) -> Array:
        """Residuals or Jacobians, readings last, made alike in error and freed of the trend."""
        values = values / self.relative
        return values - (values @ self._trend) @ self._trend.T if self._trend.size else values

    def whiten_adjoint(self, values: Array) -> Array:
        """The transpose of `whiten`."""
        return self.whiten(values * self.relative) / self.relative

    def regional(self, response: Array) -> Array:
        """The trend that best explains what a model's response leaves over."""
        left = self.observed - response
        return left - self.whiten(left) * self.relative

    def readings(self, response: Array, level: float | None = None) -> Readings:
        """The data beside a model's response plus its trend. ``level`` is a better noise level."""
        extras = {"regional": self.regional(response)} if self._trend.size else {}
        predicted = response + extras.get("regional", 0)
        error = (level or self.level) * self.relative
        return Readings("mGal", self.positions, self.observed, predicted, error, extras=extras)

    def findings(self, data: Readings, causes: str) -> Iterator[Finding]:
        """Find a misfit that is beyond the errors, or large in itself. ``causes`` is a sentence."""
        if not self.inferred:
            yield from misfit_against_errors(data)
        elif data.rms > max(2 * self.level, 0.02 * self.peak):
            yield Finding(
                "doubtful",
                f"The best model misses the readings by {data.rms:.2g} mGal, while they scatter by "
                f"only {self.level:.2g} mGal: part of the anomaly is unexplained. {causes}",
            )
        yield from misfit_size(
            data.rms / self.peak, _DOUBTFUL, _POOR, "of the peak anomaly", causes
        )
        yield from patterns(data, self.peak, causes)
