"""What every model of the errors can do, and the table of their kinds."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.algebra import Local, normal_equations
from subsonde.recipes import Noise

if TYPE_CHECKING:
    from subsonde.inversion.noise.independent import Independent

KINDS: dict[str, type[NoiseModel]] = {}


def kind_named(name: str) -> type[NoiseModel]:
    """The class for a recipe's ``noise.kind``."""
    if name not in KINDS:
        raise InputError(f"noise.kind: there is no {name!r}; choose from {', '.join(KINDS)}")
    return KINDS[name]


class NoiseModel(ABC):
    """A distribution of the errors on N readings.

    Residuals have the readings' axis last, and any axes before it. ``class Mine(NoiseModel,
    kind="mine")`` gives a subclass a name that recipes can use.
    """

    def __init_subclass__(cls, kind: str | None = None, **others: Any) -> None:
        super().__init_subclass__(**others)
        if kind is not None:
            KINDS[kind] = cls

    @classmethod
    @abstractmethod
    def around(cls, white: Independent, settings: Noise) -> NoiseModel:
        """This kind of noise, on the readings that ``white`` describes."""

    @property
    @abstractmethod
    def white(self) -> Independent:
        """The readings' places, standard errors and nuisances."""

    @property
    def correlated(self) -> bool:
        """Whether the likelihood allows for errors that neighbours share."""
        return False

    def without_blunders(self) -> NoiseModel:
        """The same errors, were every reading to be believed."""
        return self

    @abstractmethod
    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """Errors shaped (count, N). Whatever is inferred but the level is drawn from its prior."""

    @abstractmethod
    def log_likelihood(self, residual: Array) -> Array:
        """The ln density of residuals, with nuisances and whatever is inferred integrated out."""

    def whiten(self, residual: Array) -> Array:
        """A linear map that makes the errors independent, of unit variance.

        It takes the present values of whatever is inferred: see `fit`.
        """
        return self.white.whiten(residual)

    def whiten_adjoint(self, values: Array) -> Array:
        """The transpose of `whiten`."""
        return self.white.whiten_adjoint(values)

    def fit(self, residual: Array) -> NoiseModel:
        """The model with whatever is inferred set from one row of residuals."""
        return self

    def neighbour_correlation(self, residual: Array) -> float:
        """The expected correlation of neighbouring readings' errors, given these residuals."""
        return 0.0

    def expand(self, residual: Array, jacobian: Array, scale: Array) -> Local:
        """The ln likelihood of many models, with its gradient and Gauss-Newton curvature.

        Here alone the models' axis is last: ``residual`` is (N, models), and ``jacobian``
        (parameters, N, models), to be multiplied by ``scale`` (parameters, models). Samplers take
        only their steps from the derivatives, so these, from `whiten`, serve any likelihood.
        """
        white, slopes = self.whiten(residual.T).T, self.whiten(jacobian.mT).mT
        derivatives = normal_equations(white, slopes, np.ones(residual.shape[1]), scale)
        return Local(self.log_likelihood(residual.T), *derivatives)


class Gaussian(NoiseModel):
    """Errors that are Gaussian once whatever is inferred has been set."""

    @property
    @abstractmethod
    def precision(self) -> Array:
        """The diagonal of the inverse of their covariance."""

    @abstractmethod
    def on(self, white: Independent) -> Gaussian:
        """The same model, with other standard errors for the same readings."""

    @abstractmethod
    def fit(self, residual: Array) -> Gaussian: ...

    def leave_one_out(self, residual: Array) -> tuple[Array, Array]:
        """Each residual less what the others predict of it, and the variance of that.

        Equation 5.12 of Rasmussen and Williams (2006).
        """
        variance = 1 / np.maximum(self.precision, np.finfo(float).tiny ** 0.25)
        return self.whiten_adjoint(self.whiten(residual)) * variance, variance
