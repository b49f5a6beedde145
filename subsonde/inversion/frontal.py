"""The posterior of a linear problem whose readings come in groups, each feeling few unknowns.

This is the frontal method (Irons 1970). The normal equations are summed group by group, and an
unknown is eliminated once no later group feels it. Only the *front* of unknowns in between is ever
a dense matrix, so a long survey costs in proportion to its length. One group is plain Cholesky.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from subsonde.arrays import Array


class Front(NamedTuple):
    """A group's readings and unknowns, by index. Later groups feel none of the first ``leaving``.

    The others are at the places ``onward`` in the next front.
    """

    readings: Array
    unknowns: Array
    leaving: int
    onward: Array


def fronts(readings: Sequence[Array], felt: Sequence[Array], size: int) -> list[Front]:
    """The fronts of groups of ``readings``, in order, that feel these of ``size`` unknowns.

    An unknown that no group feels is in no front.
    """
    first, last = np.full(size, len(felt)), np.full(size, -1)
    for index, own in enumerate(felt):
        first[own], last[own] = np.minimum(first[own], index), index
    order = np.argsort(last, kind="stable")
    members = [order[((first <= i) & (i <= last))[order]] for i in range(len(felt) + 1)]
    return [
        Front(own, now, int(np.sum(last[now] == i)), np.flatnonzero(first[members[i + 1]] <= i))
        for i, (own, now) in enumerate(zip(readings, members, strict=False))
    ]


class Frontal:
    """Readings = G z + errors, with independent Gaussian priors on the errors and on z.

    ``blocks`` are the parts of G, one for each front, shaped (its readings, its unknowns).
    ``prior`` has the unknowns' standard deviations, and ``weight`` the readings' reciprocal ones.
    Values have the readings' or the unknowns' axis first.
    """

    def __init__(
        self, layout: Sequence[Front], blocks: Sequence[Array], prior: Array, weight: Array
    ) -> None:
        self.layout, self.blocks, self.prior, self.weight = layout, blocks, prior, weight
        self._factors: list[tuple[Array, Array]] = []
        rest, onward = np.zeros((0, 0)), np.zeros(0, int)
        for front, block in zip(layout, blocks, strict=True):
            # In units of the prior. Only the lower triangles are filled.
            normal = blas.dsyrk(1.0, self._standard(front, block).T, lower=True)
            normal.T[np.ix_(onward, onward)] += rest.T
            n, onward = front.leaving, front.onward
            root = linalg.cholesky(normal[:n, :n] + np.eye(n), lower=True, check_finite=False)
            coupling = _solve(root, normal[n:, :n].T)
            rest = normal[n:, n:]
            if coupling.size:
                rest = blas.dsyrk(-1.0, coupling, 1.0, rest, trans=True, lower=True)
            self._factors.append((root, coupling))

    def _standard(self, front: Front, block: Array) -> Array:
        scaled = np.multiply(block, self.weight[front.readings, None], order="C")
        scaled *= self.prior[front.unknowns]
        return scaled

    def predict(self, unknowns: Array) -> Array:
        """G z."""
        out = np.empty((len(self.weight), *unknowns.shape[1:]))
        for front, block in zip(self.layout, self.blocks, strict=True):
            out[front.readings] = block @ unknowns[front.unknowns]
        return out

    def mean(self, readings: Array) -> Array:
        """The unknowns' posterior mean."""
        weighted = (readings.T * self.weight**2).T
        right = np.zeros((len(self.prior), *readings.shape[1:]))
        for front, block in zip(self.layout, self.blocks, strict=True):
            right[front.unknowns] += block.T @ weighted[front.readings]
        right = (right.T * self.prior).T
        for front, (root, coupling) in zip(self.layout, self._factors, strict=True):
            own, later = np.split(front.unknowns, [front.leaving])
            right[own] = _solve(root, right[own])
            right[later] -= coupling.T @ right[own]
        return self._back_substitution(right)

    def deviations(self, rng: np.random.Generator, count: int) -> Array:
        """Posterior draws less the mean, shaped (unknowns, count)."""
        return self._back_substitution(rng.standard_normal((len(self.prior), count)))

    def _back_substitution(self, values: Array) -> Array:
        for front, (root, coupling) in zip(self.layout[::-1], self._factors[::-1], strict=True):
            own, later = np.split(front.unknowns, [front.leaving])
            values[own] = _solve(root, values[own] - coupling @ values[later], "T")
        return (values.T * self.prior).T

    def covariances(self) -> Iterator[tuple[int, Array]]:
        """Each front's index and posterior covariance, in units of the prior, the last first.

        They follow from the factors with no whole inverse (Takahashi, Fagan and Chen 1973).
        """
        covariance = np.zeros((0, 0))
        for index in reversed(range(len(self.layout))):
            (root, coupling), onward = self._factors[index], self.layout[index].onward
            later, gain = covariance[np.ix_(onward, onward)], _solve(root, coupling, "T")
            cross, own = -gain @ later, np.zeros((0, 0))
            if root.size:
                own = lapack.dpotri(root, lower=True)[0]
                own = own + np.tril(own, -1).T - cross @ gain.T
            covariance = np.block([[own, cross], [cross.T, later]])
            yield index, covariance

    def variances(self) -> tuple[Array, Array]:
        """The posterior variance of each unknown, and of each reading's signal."""
        unknowns, signal = np.ones(len(self.prior)), np.empty(len(self.weight))
        for index, covariance in self.covariances():
            front = self.layout[index]
            block = self.blocks[index] * self.prior[front.unknowns]
            unknowns[front.unknowns] = np.diag(covariance)
            signal[front.readings] = np.einsum("ij,ij->i", block @ covariance, block)
        return unknowns * self.prior**2, np.maximum(signal, 0)


def _solve(root: Array, right: Array, trans: str = "N") -> Array:
    return linalg.solve_triangular(root, right, trans, lower=True, check_finite=False)
