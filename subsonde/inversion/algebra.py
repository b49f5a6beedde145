"""Small dense linear algebra for many particles at once. The particles' axis is last."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from subsonde.arrays import Array
from subsonde.physics.threads import kernel


@dataclass
class Local:
    """A log density at each particle, with its gradient and Gauss-Newton curvature."""

    value: Array
    gradient: Array
    curvature: Array

    def __iter__(self) -> Iterator[Array]:
        return iter((self.value, self.gradient, self.curvature))

    def take(self, particles: Array) -> Self:
        """These particles' values."""
        return type(self)(*(values.take(particles, axis=-1) for values in self))

    def update(self, other: Self, where: Array) -> None:
        """Take ``other``'s values for some particles."""
        chosen = (np.where(where, new, old) for new, old in zip(other, self, strict=True))
        self.value, self.gradient, self.curvature = chosen


def normal_equations(
    residual: Array, jacobian: Array, weight: Array, scale: Array
) -> tuple[Array, Array]:
    """``−Jᵀ W r`` and ``Jᵀ W J``, with J's columns multiplied by ``scale``.

    ``weight`` is W's diagonal: one value for each particle, or for each reading of each.
    """
    arrays = map(np.ascontiguousarray, (residual, jacobian, np.atleast_2d(weight), scale))
    return _normal_equations(*arrays)


@kernel
def _normal_equations(
    residual: Array, jacobian: Array, weight: Array, scale: Array
) -> tuple[Array, Array]:
    size, readings, count = jacobian.shape
    gradient, curvature = np.zeros((size, count)), np.zeros((size, size, count))
    weighted = np.empty(count)
    for i in range(size):
        for n in range(readings):
            row = n % len(weight)
            for p in range(count):
                weighted[p] = weight[row, p] * jacobian[i, n, p]
                gradient[i, p] -= weighted[p] * residual[n, p]
            for j in range(i + 1):
                for p in range(count):
                    curvature[i, j, p] += weighted[p] * jacobian[j, n, p]
        for p in range(count):
            gradient[i, p] *= scale[i, p]
        for j in range(i + 1):
            for p in range(count):
                curvature[i, j, p] *= scale[i, p] * scale[j, p]
            for p in range(count):
                curvature[j, i, p] = curvature[i, j, p]
    return gradient, curvature


@kernel
def cholesky(matrix: Array, damping: Array) -> tuple[Array, Array]:
    """The lower factor of ``matrix + damping I``, and the logarithm of the factor's determinant."""
    size, _, count = matrix.shape
    factor, product, row = np.zeros(matrix.shape), np.ones(count), np.empty(count)
    for i in range(size):
        for j in range(i + 1):
            for p in range(count):
                row[p] = matrix[i, j, p]
            for k in range(j):
                for p in range(count):
                    row[p] -= factor[i, k, p] * factor[j, k, p]
            if j < i:
                for p in range(count):
                    row[p] /= factor[j, j, p]
            else:
                # No pivot is below the damping, except by rounding.
                for p in range(count):
                    row[p] = np.sqrt(max(row[p], 0.0) + damping[p])
                    product[p] *= row[p]
            for p in range(count):
                factor[i, j, p] = row[p]
    return factor, np.log(product)


@kernel
def forward_substitution(factor: Array, vector: Array) -> Array:
    """``L⁻¹ v``."""
    out = vector.copy()
    for i in range(len(out)):
        for j in range(i):
            for p in range(out.shape[1]):
                out[i, p] -= factor[i, j, p] * out[j, p]
        for p in range(out.shape[1]):
            out[i, p] /= factor[i, i, p]
    return out


@kernel
def cholesky_solve(factor: Array, vector: Array) -> Array:
    """``(L Lᵀ)⁻¹ v``."""
    out = forward_substitution(factor, vector)
    for i in range(len(out) - 1, -1, -1):
        for j in range(i + 1, len(out)):
            for p in range(out.shape[1]):
                out[i, p] -= factor[j, i, p] * out[j, p]
        for p in range(out.shape[1]):
            out[i, p] /= factor[i, i, p]
    return out


def multiply(matrix: Array, vector: Array) -> Array:
    """``M v``."""
    return np.einsum("ijp,jp->ip", matrix, vector)
