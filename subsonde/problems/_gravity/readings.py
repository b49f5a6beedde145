"""A gravity survey's readings as an inversion weighs them: their errors, and a regional trend."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.noise import Independent, NoiseModel, Nuisances
from subsonde.inversion.scatter import scatter
from subsonde.inversion.solution import Fit, Tolerance
from subsonde.options import Options
from subsonde.results import text
from subsonde.results.record import Readings

_TOLERANCE = Tolerance(doubtful=0.08, poor=0.2, pattern=0.015, spike=0.1, of="of the peak anomaly")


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

    The trend's coefficients are nuisances of the ``noise``, and so are solved for with the model:
    removing a trend first would take part of the anomaly with it.

    Attributes
    ----------
    peak
        The largest anomaly, or with a regional trend the range that is left without it.
    inferred
        Whether the noise's level is an estimate from the readings' scatter.
    """

    positions: dict[str, Array]
    observed: Array
    peak: float
    noise: Independent
    inferred: bool

    @classmethod
    def of(
        cls,
        positions: dict[str, Array],
        observed: Array,
        stated: Array | None,
        options: Options,
        floor: float,
        least: Array | None = None,
    ) -> "Anomaly":
        """Weigh readings. No inferred noise is below ``floor``, as a fraction of the peak.

        ``positions`` has ``distance``, or ``easting`` and ``northing``, and may have ``height``.
        ``least`` is a second floor for an inferred noise: each reading's own, in mGal.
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
        error = stated
        if error is None:
            error = np.full(len(observed), max(scatter(places, left), floor * peak))
            error = error if least is None else np.maximum(error, least)
        level = float(np.median(error))
        relative = error / level
        noise = Independent(
            places, level, relative, nuisances=Nuisances(basis) if basis.size else None
        )
        return cls(positions, observed, peak, noise, stated is None)

    @property
    def level(self) -> float:
        """The median standard error, in mGal."""
        return self.noise.level

    def regional(self, response: Array) -> Array:
        """The trend that best explains what a model's response leaves over."""
        return self.noise.nuisance_effect(self.observed - response)

    def readings(self, response: Array, noise: NoiseModel | None = None) -> Readings:
        """The data beside a model's response plus its trend, under the errors of its fit."""
        white = (noise or self.noise).white
        trend = white.nuisance_effect(self.observed - response)
        extras = {"regional": trend} if white.nuisances else {}
        return Readings(
            "mGal", self.positions, self.observed, response + trend, white.error, extras=extras
        )

    def fit(self, causes: str, noise: NoiseModel | None = None) -> Fit:
        """The setting in which to judge `readings`. ``causes`` is a sentence."""
        rough = self.level if self.inferred else np.inf
        stated = not self.inferred
        return Fit(noise or self.noise, stated, _TOLERANCE, causes, self.locate, self.peak, rough)

    def locate(self, index: int) -> str:
        """Where a reading is, in words."""
        places = {name: at[index] for name, at in self.positions.items() if name != "height"}
        return ", ".join(f"{name} {text.number(value)} m" for name, value in places.items())
