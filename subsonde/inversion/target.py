"""What a solver is given: a forward model, a prior, a model of the errors, and the readings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise import NoiseModel

Operator = Callable[[Array], Array]
Prior = TypeVar("Prior", covariant=True)


class Linear(NamedTuple):
    """Products of a batch of rows with a Jacobian and with its transpose.

    ``dense`` says that they are quick enough for the system to be formed and factored. Otherwise
    it is solved by conjugate gradients. ``matrix`` is the Jacobian itself, where it exists.
    """

    forward: Operator
    adjoint: Operator
    dense: bool
    matrix: Array | None = None

    @classmethod
    def of(cls, jacobian: Array, dense: bool = True) -> "Linear":
        """The products with a matrix shaped (readings, parameters)."""
        return cls(lambda rows: rows @ jacobian.T, lambda rows: rows @ jacobian, dense, jacobian)


class Forward(NamedTuple):
    """The physics: from a flat model to its readings, and to their Jacobian.

    ``batch`` is for a model of few parameters, which samplers need by the thousand. It takes them
    shaped (parameters, models), and gives readings (N, models) and Jacobians (parameters, N,
    models). The readings of a model that cannot be are NaN.

    ``many`` gives those readings alone, where that is much quicker.

    ``slide`` is for physics with a known equivalence. It takes such models and a step for each, and
    gives others of nearly the same readings, with the ln of the map's Jacobian determinant. The
    opposite step must lead back.
    """

    predict: Operator
    linearise: Callable[[Array], Linear]
    batch: Callable[[Array], tuple[Array, Array]] | None = None
    slide: Callable[[Array, Array], tuple[Array, Array]] | None = None
    many: Operator | None = None

    @classmethod
    def of_batch(
        cls, batch: Callable[[Array], tuple[Array, Array]], many: Operator | None = None
    ) -> "Forward":
        """The physics of a model of few parameters."""
        return cls(
            lambda model: batch(model[:, None])[0][:, 0],
            lambda model: Linear.of(batch(model[:, None])[1][..., 0].T),
            batch,
            many=many,
        )

    @classmethod
    def of_matrix(cls, matrix: Array) -> "Forward":
        """Readings that are a matrix, shaped (readings, parameters), times the model."""
        return cls(lambda model: model @ matrix.T, lambda _: Linear.of(matrix))


class LeastSquares(Protocol[Prior]):
    """A prior, and residuals of unit variance: a `Target`, or a `Stack` of them."""

    @property
    def prior(self) -> Prior: ...

    def residual(self, model: Array) -> Array: ...

    def linearise(self, model: Array) -> Linear: ...


@dataclass(frozen=True, eq=False)
class Target(Generic[Prior]):
    """A posterior. Each solver takes one kind of prior: a box, a random field or a lattice."""

    forward: Forward
    prior: Prior
    noise: NoiseModel
    observed: Array

    def with_noise(self, noise: NoiseModel) -> Self:
        """The same readings under other errors."""
        return replace(self, noise=noise)

    def misfit(self, model: Array) -> Array:
        """Predicted less observed."""
        return self.forward.predict(model) - self.observed

    def residual(self, model: Array) -> Array:
        """The misfit, whitened."""
        return self.noise.whiten(self.misfit(model))

    def linearise(self, model: Array) -> Linear:
        """Products with the Jacobian of `residual`."""
        product, transpose, dense, _ = self.forward.linearise(model)
        return Linear(
            lambda rows: self.noise.whiten(product(rows)),
            lambda rows: transpose(self.noise.whiten_adjoint(rows)),
            dense,
        )

    def jacobian(self, model: Array) -> Array:
        """The Jacobian of `residual` as a matrix, shaped (readings, parameters)."""
        matrix = self.forward.linearise(model).matrix
        assert matrix is not None
        return self.noise.whiten(matrix.T).T


@dataclass(frozen=True, eq=False)
class Stack(Generic[Prior]):
    """Several sets of readings of one model, whose errors are unrelated, under one prior.

    The parts' own priors are not used. A coupling is one more part: its forward model gives what
    should be small, such as the differences between neighbours, and its readings are zero.
    """

    parts: Sequence[Target[object]]
    prior: Prior

    def residual(self, model: Array) -> Array:
        """The parts' residuals, end to end."""
        return np.concatenate([part.residual(model) for part in self.parts])

    def linearise(self, model: Array) -> Linear:
        """Products with the Jacobian of `residual`."""
        linears = [part.linearise(model) for part in self.parts]
        ends = np.cumsum([len(part.observed) for part in self.parts])[:-1]

        def adjoint(rows: Array) -> Array:
            pieces = zip(linears, np.split(rows, ends, axis=1), strict=True)
            first, *others = (linear.adjoint(piece) for linear, piece in pieces)
            return sum(others, first)

        return Linear(
            lambda rows: np.hstack([linear.forward(rows) for linear in linears]),
            adjoint,
            all(linear.dense for linear in linears),
        )


@dataclass(frozen=True)
class Diagnostics:
    """How a solver fared.

    Attributes
    ----------
    unsettled
        Why it cannot be said to have converged, as a sentence; empty if it did.
    lag, expected_lag
        How much less likely the draws' median is than the best model, as a rise in χ², and the most
        that chance explains.
    forward_calls
        How many models were computed, where the solver counts them.
    """

    unsettled: str = ""
    lag: float = 0.0
    expected_lag: float = np.inf
    forward_calls: int = 0

    @property
    def lagging(self) -> bool:
        """Whether the best model fits far better than the draws do."""
        return self.lag > self.expected_lag


class Inference(NamedTuple):
    """What every solver returns. ``draws`` is shaped (draws, parameters)."""

    best: Array
    draws: Array
    diagnostics: Diagnostics
