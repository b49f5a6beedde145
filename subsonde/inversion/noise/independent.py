"""Independent Gaussian errors, with their level and any linear nuisances integrated out."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from math import lgamma
from typing import NamedTuple, Self

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.algebra import Local, normal_equations
from subsonde.inversion.noise.model import Gaussian
from subsonde.recipes import Noise

# Up to this many readings, one product with a whitening matrix is quicker than its factors.
_SMALL = 128


class Nuisances(NamedTuple):
    """Effects ``design @ c`` on the readings, such as a trend, whose sizes c are of no interest.

    Each c has a Gaussian prior of ``width`` times the noise level. An infinite width is a flat
    prior: the likelihood is then that of the residuals' part that no c can change.
    """

    design: Array
    width: float = np.inf


@dataclass(frozen=True, eq=False)
class Independent(Gaussian, kind="white"):
    """Errors of covariance level² (diag(relative² + excess) + width² design designᵀ).

    Attributes
    ----------
    places
        Each reading's position, shaped (N, dimensions), in which neighbours are near each other.
    level, relative
        A reading's standard error is their product.
    level_prior
        None if the level is known. Otherwise ``level`` is an estimate, and the likelihood
        integrates over a scaled inverse χ² prior that is worth one reading with this error. That
        keeps a perfect fit from implying no noise at all.
    excess, inlier
        Set by `HeavyTailed.fit`: the variance added to blunders, and each reading's probability of
        being none.
    shared
        Whether the nuisances include errors that neighbouring readings share.
    """

    places: Array
    level: float = 1.0
    relative: Array | float = 1.0
    level_prior: float | None = None
    nuisances: Nuisances | None = None
    excess: Array | float = 0.0
    inlier: Array | float = 1.0
    shared: bool = False

    @classmethod
    def around(cls, white: Independent, settings: Noise) -> Independent:
        return white

    @property
    def white(self) -> Independent:
        return self

    @property
    def correlated(self) -> bool:
        return self.shared

    def on(self, white: Independent) -> Independent:
        return white

    def at_level(self, level: float) -> Self:
        """The same errors at a level that is known."""
        return replace(self, level=level, level_prior=None)

    @property
    def error(self) -> Array:
        """Each reading's standard error, if it is no blunder."""
        return np.full(len(self.places), self.level) * self.relative

    @property
    def blunders(self) -> Array:
        """Which readings are more likely blunders than not."""
        return np.broadcast_to(np.less(self.inlier, 0.5), len(self.places))

    @property
    def freedom(self) -> int:
        """The number of readings, less that of the nuisances with a flat prior."""
        return len(self.places) - int(np.sum(self._directions[1] == 0))

    @cached_property
    def scale(self) -> Array:
        """Each reading's standard deviation at a level of one."""
        return np.sqrt(np.zeros(len(self.places)) + np.square(self.relative) + self.excess)

    @cached_property
    def _directions(self) -> tuple[Array, Array]:
        """An orthonormal basis of the weighted nuisances, and what whitening leaves of each."""
        if self.nuisances is None:
            return np.zeros((len(self.places), 0)), np.zeros(0)
        design, width = self.nuisances
        basis, sizes, _ = np.linalg.svd(design / self.scale[:, None], full_matrices=False)
        return basis, 1 / np.hypot(1, width * sizes)

    @cached_property
    def log_determinant(self) -> float:
        """Half the ln determinant of the covariance, at a level of one."""
        total = np.log(self.scale).sum()
        if self.nuisances is None:
            return float(total)
        design, width = self.nuisances
        if np.isfinite(width):
            return float(total - np.log(self._directions[1]).sum())
        # That of orthonormal error contrasts (Harville 1974).
        weighted, plain = (
            np.linalg.slogdet(x.T @ x)[1] for x in (design / self.scale[:, None], design)
        )
        return float(total + (weighted - plain) / 2)

    def project(self, columns: Array) -> Array:
        """Shrink the nuisances' part of weighted values, whose readings' axis is second to last."""
        basis, left = self._directions
        return columns - (basis * (1 - left)) @ (basis.T @ columns) if left.size else columns

    def standardise(self, columns: Array) -> Array:
        """`whiten` at a level of one, for values whose readings' axis is second to last."""
        if self._matrix is not None:
            return self._matrix @ columns
        return self.project(columns if self._alike else columns / self.scale[:, None])

    @cached_property
    def _alike(self) -> bool:
        return bool(np.all(self.scale == 1))

    @cached_property
    def _matrix(self) -> Array | None:
        if self.nuisances is None or len(self.places) > _SMALL:
            return None
        return self.project(np.diag(1 / self.scale))

    def whiten(self, residual: Array) -> Array:
        return self._project_rows(residual / (self.level * self.scale))

    def whiten_adjoint(self, values: Array) -> Array:
        return self._project_rows(values) / (self.level * self.scale)

    def _project_rows(self, rows: Array) -> Array:
        basis, left = self._directions
        return rows - (rows @ basis * (1 - left)) @ basis.T if left.size else rows

    @property
    def precision(self) -> Array:
        basis, left = self._directions
        return (1 - basis**2 @ (1 - left**2)) / (self.level * self.scale) ** 2

    def squares(self, residual: Array) -> Array:
        """The sum of squared whitened residuals, at a level of one."""
        return np.sum(self.whiten(residual) ** 2, axis=-1) * self.level**2

    def marginalise_level(self, squares: Array) -> tuple[Array, Array]:
        """The ln density of whitened residuals with these `squares`, and the expected 1/level²."""
        count = self.freedom
        if self.level_prior is None:
            constant = count * np.log(2 * np.pi * self.level**2)
            return -0.5 * (squares / self.level**2 + constant), 0 * squares + self.level**-2
        # A multivariate Student's t of one degree of freedom.
        half, total = (count + 1) / 2, squares + self.level_prior**2
        constant = lgamma(half) - half * np.log(np.pi) + np.log(self.level_prior)
        return constant - half * np.log(total), (count + 1) / total

    def log_likelihood(self, residual: Array) -> Array:
        return self.marginalise_level(self.squares(residual))[0] - self.log_determinant

    def expand(self, residual: Array, jacobian: Array, scale: Array) -> Local:
        white = self.standardise(residual)
        value, weight = self.marginalise_level(np.einsum("np,np->p", white, white))
        derivatives = normal_equations(white, self.standardise(jacobian), weight, scale)
        return Local(value - self.log_determinant, *derivatives)

    def fit(self, residual: Array, parameters: float = 0) -> Self:
        """Estimate an inferred level. ``parameters`` is how many were fitted to the readings."""
        return self.with_squares(float(self.squares(residual)), parameters)

    def with_squares(self, squares: float, parameters: float = 0) -> Self:
        """`fit`, from the `squares` of the residuals."""
        if self.level_prior is None:
            return self
        freedom = max(1, self.freedom - parameters)
        return replace(self, level=float(np.sqrt((squares + self.level_prior**2) / freedom)))

    def nuisance_posterior(self, residual: Array) -> tuple[Array, Array]:
        """The nuisances' mean for each row of residuals, and their standard deviations."""
        if self.nuisances is None:
            return np.zeros((*residual.shape[:-1], 0)), np.zeros(0)
        design = self.nuisances.design / self.scale[:, None]
        prior = np.eye(design.shape[1]) / self.nuisances.width**2
        covariance = np.linalg.inv(design.T @ design + prior)
        mean = (residual / self.scale) @ design @ covariance
        return mean, self.level * np.sqrt(np.diag(covariance))

    def nuisance_effect(self, residual: Array) -> Array:
        """The part of the residuals that the nuisances explain."""
        if self.nuisances is None:
            return np.zeros_like(residual)
        return self.nuisance_posterior(residual)[0] @ self.nuisances.design.T

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        # Stored datasets depend on these draws being in single precision.
        values = rng.standard_normal((count, len(self.places)), dtype=np.float32)
        if self.level != 1 or not self._alike:
            values *= self.level * self.scale
        return self.add_nuisances(rng, values)

    def add_nuisances(self, rng: np.random.Generator, errors: Array) -> Array:
        """Add the effect of nuisances drawn from their prior, unless that is flat."""
        if self.nuisances is None or np.isinf(self.nuisances.width):
            return errors
        design, width = self.nuisances
        return errors + rng.normal(0, self.level * width, (len(errors), design.shape[1])) @ design.T
