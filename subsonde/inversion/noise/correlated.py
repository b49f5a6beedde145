"""Gaussian errors that neighbouring readings share, with the correlation inferred.

The covariance is one of a few dozen hypotheses, each a white part plus a Matérn field, and the
likelihood sums over them. Stationary covariances have nearly the same eigenvectors, as they would
all have the Fourier basis on an endless line. So the residuals are rotated once, into the
eigenvectors of the likeliest hypothesis, and each of the others is then just a variance for each
mode. That is exact for the likeliest and for white noise, and is Whittle's approximation for the
rest.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from scipy.spatial import KDTree

from subsonde.arrays import Array
from subsonde.inversion.algebra import Local, normal_equations
from subsonde.inversion.noise.independent import Independent
from subsonde.inversion.noise.kernels import Factor, factoriser
from subsonde.inversion.noise.model import Gaussian
from subsonde.recipes import Noise

# Stored datasets depend on this prior. It gives even odds that the errors are white.
_WHITE = 0.5
# If not, the odds of each Matérn smoothness: rough, as from drift or terrain; smooth, as from
# shallow geology; or with no short wavelengths at all, as from gridding.
_SMOOTHNESS = {0.5: 0.7, 2.5: 0.15, np.inf: 0.15}
# Lengths run from this many spacings to this share of the survey, by at most this factor. What is
# longer is a trend.
_SHORTEST, _LONGEST, _LENGTH_STEP = 1.5, 0.25, 2.2
# The white part's share of an inferred variance.
_WHITE_SHARES = (0.6, 0.25, 0.05, 5e-3, 1e-3)
# A known level is that of the white part, to which the correlated part adds this many times its
# variance. Were it the total, readings that are better than stated would seem correlated.
_ADDED = (0.5, 2.0, 8.0, 32.0)
# `fit` rotates anew until the likeliest hypothesis stays the same, at most this many times.
_ROTATIONS = 3


class Hypothesis(NamedTuple):
    """The covariance level² (white · diag(relative²) + shared · correlation)."""

    prior: float
    white: float
    shared: float
    correlation: Factor


class _Modes(NamedTuple):
    """Orthonormal modes (N, M) of the standardised residuals, and their variances.

    ``variances`` is (hypotheses, M + 1): the last is that of the ``rest`` other dimensions.
    """

    basis: Array
    variances: Array
    rest: int
    log_weights: Array


@dataclass(frozen=True, eq=False)
class Correlated(Gaussian, kind="correlated"):
    """A mixture of ``hypotheses``, of which `whiten` takes the ``likeliest``."""

    readings: Independent
    hypotheses: tuple[Hypothesis, ...]
    likeliest: int = 0

    @classmethod
    def around(cls, white: Independent, settings: Noise) -> Self:
        places = np.unique(white.places, axis=0)
        spacing = float(np.median(KDTree(places).query(places, 2)[0][:, 1]))
        shortest = _SHORTEST * spacing
        longest = max(_LONGEST * float(np.ptp(places, axis=0).max()), shortest)
        count = 1 + int(np.ceil(np.log(longest / shortest) / np.log(_LENGTH_STEP)))
        factorise = factoriser(white.places)
        shapes = product(np.geomspace(shortest, longest, count), _SMOOTHNESS.items())
        kernels = [(odds, factorise(length, smoothness)) for length, (smoothness, odds) in shapes]
        parts = [(share, 1 - share) for share in _WHITE_SHARES]
        if white.level_prior is None:
            parts = [(1.0, added) for added in _ADDED]
        each = (1 - _WHITE) / (count * len(parts))
        others = (
            Hypothesis(each * odds, *part, kernel)
            for (odds, kernel), part in product(kernels, parts)
        )
        # White noise has any eigenvectors, so it borrows those of a rough field of middle length.
        _, middle = kernels[len(_SMOOTHNESS) * (count // 2)]
        return cls(white, (Hypothesis(_WHITE, 1.0, 0.0, middle), *others))

    @property
    def white(self) -> Independent:
        return self.readings

    @property
    def correlated(self) -> bool:
        return True

    def on(self, white: Independent) -> Self:
        return replace(self, readings=white)

    def _variances(self, hypotheses: tuple[Hypothesis, ...], basis: Array) -> Array:
        """The variance of standardised residuals along each column of ``basis``."""
        white = self.white
        pulled = white.project(basis) / white.scale[:, None]
        own = np.square(white.relative) * np.ones(len(pulled)) @ pulled**2
        factors = {id(h.correlation): h.correlation for h in hypotheses}
        shared = {
            key: np.sum((root.T @ pulled) ** 2, axis=0) + rest @ pulled**2
            for key, (root, rest) in factors.items()
        }
        return np.array(
            [1 + (h.white - 1) * own + h.shared * shared[id(h.correlation)] for h in hypotheses]
        )

    @cached_property
    def _modes(self) -> _Modes:
        white, hypothesis = self.white, self.hypotheses[self.likeliest]
        root, rest = hypothesis.correlation
        # All that is not alike for every reading: the field, the blunders and the nuisances.
        lone = np.flatnonzero(white.excess > np.square(white.relative) * np.ones(len(root)) / 4)
        columns = [root, (np.arange(len(root))[:, None] == lone) * white.scale[:, None]]
        columns += [white.nuisances.design] if white.nuisances else []
        span, sizes, _ = np.linalg.svd(white.standardise(np.hstack(columns)), full_matrices=False)
        span = span[:, sizes > 1e-8 * sizes[0]][:, : white.freedom]
        pulled = white.project(span) / white.scale[:, None]
        shared = hypothesis.shared or 1.0
        diagonal = (hypothesis.white - 1) * np.square(white.relative) + shared * rest
        along = root.T @ pulled
        basis = span @ np.linalg.eigh(shared * along.T @ along + pulled.T * diagonal @ pulled)[1]

        others = white.freedom - basis.shape[1]
        # The other dimensions hold the white part, and what the factor left on the diagonal.
        share = len(root) / max(others, 1) if others else 0
        remainder = [
            h.white + h.shared * min(1, share * np.mean(h.correlation.rest / white.scale**2))
            for h in self.hypotheses
        ]
        variances = np.column_stack([self._variances(self.hypotheses, basis), remainder])
        log_determinants = 0.5 * np.log(variances) @ np.r_[np.ones(basis.shape[1]), others]
        log_priors = np.log([h.prior for h in self.hypotheses])
        log_weights = log_priors - log_determinants - white.log_determinant
        return _Modes(basis, variances, others, log_weights)

    def _weigh(self, standard: Array) -> tuple[Array, Array, Array]:
        """For columns of standardised residuals: the ln likelihood, each hypothesis's posterior
        probability, and the expected 1/level² under each."""
        basis, variances, rest, log_weights = self._modes
        modes = basis.T @ standard
        left = standard - basis @ modes if rest else np.zeros((1, standard.shape[1]))
        power = np.vstack([modes**2, np.einsum("np,np->p", left, left)])
        value, precision = self.white.marginalise_level((1 / variances) @ power)
        value += log_weights[:, None]
        top = value.max(axis=0)
        # The floor keeps subnormal numbers, which are slow, out of the products that follow.
        odds = np.exp(np.maximum(value - top, -60))
        total = odds.sum(axis=0)
        return top + np.log(total), odds / total, precision

    def _columns(self, residual: Array) -> Array:
        return self.white.standardise(residual.reshape(-1, residual.shape[-1]).T)

    def log_likelihood(self, residual: Array) -> Array:
        return self._weigh(self._columns(residual))[0].reshape(residual.shape[:-1])

    def probabilities(self, residual: Array) -> Array:
        """Each hypothesis's posterior probability, averaged over rows of residuals."""
        return self._weigh(self._columns(residual))[1].mean(axis=1)

    def neighbour_correlation(self, residual: Array) -> float:
        first = np.unique(self.white.places, axis=0, return_index=True)[1]
        places = self.white.places[first]
        near = first[KDTree(places).query(places, 2)[1][:, 1]]
        each = [
            np.sum(root[first] * root[near]) / len(first) * shared / (white + shared)
            for _, white, shared, (root, _) in self.hypotheses
        ]
        return float(self.probabilities(residual) @ each)

    def expand(self, residual: Array, jacobian: Array, scale: Array) -> Local:
        basis, variances, rest, _ = self._modes
        standard = self.white.standardise(residual)
        value, chances, precision = self._weigh(standard)
        weights = (1 / variances).T @ (chances * precision)
        if not rest:
            slopes = self._rotation @ jacobian
            return Local(value, *normal_equations(basis.T @ standard, slopes, weights[:-1], scale))
        # Every dimension is weighed as the rest are, and then the modes are put right.
        slopes = self.white.standardise(jacobian)
        gradient, curvature = normal_equations(standard, slopes, weights[-1], scale)
        modes = normal_equations(
            basis.T @ standard, basis.T @ slopes, weights[:-1] - weights[-1], scale
        )
        return Local(value, gradient + modes[0], curvature + modes[1])

    @cached_property
    def _rotation(self) -> Array:
        """The matrix from residuals to their standardised modes."""
        return self.white.project(self._modes.basis).T / self.white.scale

    def _shrink(self, rows: Array) -> Array:
        basis, variances, *_ = self._modes
        factors = variances[self.likeliest] ** -0.5
        return factors[-1] * rows + (rows @ basis * (factors[:-1] - factors[-1])) @ basis.T

    def whiten(self, residual: Array) -> Array:
        return self._shrink(self.white.whiten(residual))

    def whiten_adjoint(self, values: Array) -> Array:
        return self.white.whiten_adjoint(self._shrink(values))

    @property
    def precision(self) -> Array:
        inverse = 1 / self._modes.variances[self.likeliest]
        modes = (inverse[:-1] - inverse[-1]) @ self._rotation**2 / self.white.level**2
        return inverse[-1] * self.white.precision + modes

    def fit(self, residual: Array) -> Self:
        fitted = self
        for _ in range(_ROTATIONS):
            likeliest = int(np.argmax(fitted.probabilities(residual)))
            if likeliest == fitted.likeliest:
                break
            fitted = replace(self, likeliest=likeliest)
        if self.white.level_prior is None:
            return fitted
        squares = float(np.sum(fitted.whiten(residual) ** 2)) * self.white.level**2
        levelled = fitted.on(self.white.with_squares(squares))
        # The modes are those of a level of one, so they need not be found again.
        levelled.__dict__["_modes"] = fitted._modes
        return levelled

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        white = self.white
        drawn = rng.choice(len(self.hypotheses), count, p=[h.prior for h in self.hypotheses])
        errors = rng.standard_normal((count, len(white.places)))
        for index, (_, own, shared, (root, rest)) in enumerate(self.hypotheses):
            rows = np.flatnonzero(drawn == index)
            errors[rows] *= np.sqrt(own * np.square(white.relative) + white.excess + shared * rest)
            if shared:
                field = rng.standard_normal((len(rows), root.shape[1])) @ root.T
                errors[rows] += np.sqrt(shared) * field
        return white.add_nuisances(rng, white.level * errors)
